"""Taking out of each track the errors that its points share, so that the number of unknowns does not grow.

A track's covariance is W^-2 + U U', with W its weights and U the effects of its shared errors, each of one sigma.
For any column x, let s = (I + U' W^2 U)^-1 U' W^2 x be the shared errors that best explain it. The rows W (x - U s)
and s then have the sum of squares x' (W^-2 + U U')^-1 x, so plain least squares on them is the generalised one.
"""

import math

import numpy as np

from app.compute.arrays import Floats, Ints
from app.compute.jit import kernel


@kernel
def _invert(matrix: Floats) -> float:
    """A positive definite matrix in place, by Gauss-Jordan sweeps. Returns the log of its determinant."""
    size, log_determinant = len(matrix), 0.0
    for k in range(size):
        pivot = max(matrix[k, k], 1.0)  # exactly so, but for rounding
        log_determinant += math.log(pivot)
        matrix[k, k] = 1.0
        for j in range(size):
            matrix[k, j] /= pivot
        for i in range(size):
            if i != k:
                factor, matrix[i, k] = matrix[i, k], 0.0
                for j in range(size):
                    matrix[i, j] -= factor * matrix[k, j]
    return log_determinant


@kernel
def whiten(columns: Floats, effects: Floats, weights: Floats, starts: Ints) -> tuple[Floats, Floats, Floats, float]:
    """Turn `columns` into x - U s, in place. The tracks begin at the rows `starts`.

    Returns s for each track; the variances that are left of each s and of each row's U s, were the orbit known; and
    the log of the determinant that the shared errors add to the covariance.
    """
    tracks, kinds, width = len(starts) - 1, effects.shape[1], columns.shape[1]
    shared, variances = np.zeros((tracks, kinds, width)), np.empty((tracks, kinds))
    row_variances, log_determinant = np.zeros(len(columns)), 0.0
    inverse, gain = np.empty((kinds, kinds)), np.empty(kinds)
    for track in range(tracks):
        for i in range(kinds):
            for j in range(kinds):
                inverse[i, j] = i == j
                for row in range(starts[track], starts[track + 1]):
                    inverse[i, j] += weights[row] ** 2 * effects[row, i] * effects[row, j]
        log_determinant += _invert(inverse)
        for row in range(starts[track], starts[track + 1]):
            for i in range(kinds):
                gain[i] = 0.0
                for j in range(kinds):
                    gain[i] += inverse[i, j] * effects[row, j]
                row_variances[row] += gain[i] * effects[row, i]
                for column in range(width):
                    shared[track, i, column] += gain[i] * weights[row] ** 2 * columns[row, column]
        for i in range(kinds):
            variances[track, i] = inverse[i, i]
            for row in range(starts[track], starts[track + 1]):
                for column in range(width):
                    columns[row, column] -= effects[row, i] * shared[track, i, column]
    return shared, variances, row_variances, log_determinant
