"""Cubic interpolation in evenly spaced tables."""

import numpy as np

from app.compute.arrays import Floats
from app.compute.jit import kernel


@kernel
def cubic_row(table: Floats, place: float, out: Floats) -> None:
    """Fill `out` with the row at a fractional index; past either end the end row is held."""
    last = table.shape[0] - 1
    place = min(max(place, 0.0), last)
    i = min(max(int(place), 1), last - 2)
    x = place - i
    before, at = -x * (x - 1) * (x - 2) / 6, (x + 1) * (x - 1) * (x - 2) / 2
    after, beyond = -(x + 1) * x * (x - 2) / 2, (x + 1) * x * (x - 1) / 6
    for j in range(table.shape[1]):
        out[j] = before * table[i - 1, j] + at * table[i, j] + after * table[i + 1, j] + beyond * table[i + 2, j]


@kernel
def cubic_rows(table: Floats, places: Floats) -> Floats:
    rows = np.empty((places.size, table.shape[1]))
    for i in range(places.size):
        cubic_row(table, places[i], rows[i])
    return rows
