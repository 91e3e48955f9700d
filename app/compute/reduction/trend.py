"""The polynomial trend of a series, by the group method of data handling (Shaporev 1982) and by plain least squares.

Plain least squares usually does better: a high degree from the first is no evidence of a trend. Both take times
scaled to run from -1 to 1, and give coefficients from the constant up.
"""

import math

import numpy as np
from numpy.polynomial import polynomial

from app.compute.arrays import Floats, Mask, norms, triangular_factor

FEWEST_POINTS = 5
_LEAST_GAIN, _MOST_LAYERS = 1e-3, 30  # the share by which a layer must lower the score, for another to follow
_MOST_PLAIN_DEGREE = 8


def check_set(count: int, stride: int) -> Mask:
    """The points that are held out of the fits, to score them."""
    return np.arange(1, count + 1) % stride == 0


def by_gmdh(x: Floats, values: Floats, most_degree: int, stride: int, survivors: int) -> Floats:
    checked, columns = check_set(x.size, stride), np.column_stack([polynomial.polyvander(x, most_degree), values])
    # Triangular factors stand for the points, so that the layers cost the same however long the series is.
    training, checking = (triangular_factor(columns[rows]) for rows in (~checked, checked))
    models = [_layers(training, checking, degree, survivors) for degree in range(min(3, most_degree), most_degree + 1)]
    best = min(models, key=lambda model: norms(columns[:, :-1] @ model - values))
    return polynomial.polytrim(best, 1e-13 * np.abs(best).max())


def _layers(training: Floats, checking: Floats, degree: int, survivors: int) -> Floats:
    """Each layer fits every pair of the last one's best models, and is scored on the points that it did not see."""
    powers = np.eye(training.shape[1] - 1)
    inputs, best, score = powers[1 : degree + 1], powers[0] * 0, math.inf
    for _ in range(_MOST_LAYERS):
        first, second = np.triu_indices(len(inputs), 1)
        if not first.size:
            break
        terms = np.stack([np.broadcast_to(powers[0], (first.size, len(powers))), inputs[first], inputs[second]], axis=2)
        models = (terms @ (np.linalg.pinv(training[:, :-1] @ terms, rcond=1e-12) @ training[:, -1:]))[:, :, 0]
        scores = norms(models @ checking[:, :-1].T - checking[:, -1])
        order = np.argsort(scores, kind="stable")[:survivors]
        if not scores[order[0]] < (1 - _LEAST_GAIN) * score:
            break
        inputs, best, score = models[order], models[order[0]], scores[order[0]]
    return best


def by_least_squares(x: Floats, values: Floats) -> Floats:
    """Of the degree that the Bayesian information criterion prefers."""
    powers, floor = polynomial.polyvander(x, _MOST_PLAIN_DEGREE), 1e-28 * np.mean(values**2) + 1e-300
    most = min(_MOST_PLAIN_DEGREE, np.unique(x).size - 1, x.size // 2 - 1)
    models = [np.linalg.lstsq(powers[:, : degree + 1], values)[0] for degree in range(most + 1)]

    def criterion(model: Floats) -> float:
        variance = np.mean((polynomial.polyval(x, model) - values) ** 2)
        return x.size * math.log(variance + floor) + model.size * math.log(x.size)

    return min(models, key=criterion)
