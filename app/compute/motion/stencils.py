"""Which rows of a table to interpolate through, interval by interval, and how far the result can be trusted.

A polynomial that reaches across a burn or a sharp change of step can be kilometres off. So where the usual centred
stencil fits badly, the smoothest of the others is taken, as in the ENO schemes of Harten et al. 1987.
"""

from typing import NamedTuple

import numpy as np

from app.compute.arrays import Floats, Ints, norms
from app.compute.constants import GM_EARTH
from app.compute.interpolation import polynomial_states

POSITIONS, STATES = 3, 6  # the columns used: Lagrange's polynomial takes positions, and Hermite's velocities as well
_SIZES = {STATES: (6, 4, 3), POSITIONS: (12, 8, 6)}  # in rows. The first is the usual one, of degree 11
_TWO_DEGREES = {STATES: 1, POSITIONS: 2}  # in rows
_EXTRAPOLATED_FROM = {STATES: 5, POSITIONS: 10}  # rows; more would magnify their rounding
_BEYOND_DOUBT = 4.0  # on smooth tables, real and simulated, the two sides agree better than this many of their errors
_EVEN = 0.5  # how far a step may differ from the mean of those around it, if they are to be extrapolated across it
_ALIKE = 10.0  # a side this much rougher than the other holds a burn itself, and proves nothing
_GOOD = 0.1  # metres: above what rounding in a sound table brings about, so that it keeps the usual stencil
_CLEARLY_BETTER = 10.0  # the least of many rough estimates may be low by chance, but hardly by this factor


class Stencils(NamedTuple):
    """One for each of some intervals."""

    first: Ints
    size: Ints
    columns: Ints
    error: Floats  # an estimate, in metres, at the middle of the interval


class Interpolator:
    def __init__(self, seconds: Floats, rows: Floats) -> None:
        self._seconds, self._rows = seconds, rows

    def stencils(self, intervals: Ints, starts: Ints, ends: Ints) -> Stencils:
        """An interval goes by the row at which it begins. Its stencil stays within the rows from `start` to `end`."""
        columns = self._rows.shape[1]
        size = _SIZES[columns][0]
        chosen = self._placed(intervals, starts, ends, columns, size, size // 2 - 1)
        if (rough := np.flatnonzero(chosen.error > _GOOD)).size:
            best = self._smoothest(intervals[rough], starts[rough], ends[rough])
            better = best.error * _CLEARLY_BETTER < chosen.error[rough]
            for field, values in zip(chosen, best, strict=True):
                field[rough[better]] = values[better]
        return chosen

    def states(self, seconds: Floats, stencils: Stencils, which: Ints) -> Floats:
        """At each time, by the stencil of that index."""
        states = np.empty((seconds.size, 6))
        for columns in np.unique(stencils.columns):
            own = stencils.columns[which] == columns
            states[own] = self._at(seconds[own], stencils.first[which[own]], stencils.size[which[own]], columns)
        return states

    def kinks(self, intervals: Ints, starts: Ints, ends: Ints) -> Floats:
        """The error that a burn within each interval brings about, in metres, or zero.

        Polynomials of all degrees round off such a corner alike, so the stencils' own estimates miss it. But the
        rows before it and those after it, each extrapolated to the middle, disagree by more than their own errors.
        """
        columns, kinks = self._rows.shape[1], np.zeros(intervals.size)
        size, spare = _EXTRAPOLATED_FROM[columns], _TWO_DEGREES[columns]
        room = (intervals + 1 - starts >= size) & (ends - intervals - 1 >= size)
        inner = intervals[room]
        mean_step = (self._seconds[inner + size] - self._seconds[inner + 1 - size]) / (2 * size - 1)
        room[room] = np.isclose(self._seconds[inner + 1] - self._seconds[inner], mean_step, rtol=_EVEN)
        if (inner := intervals[room]).size:
            step = self._seconds[inner + 1] - self._seconds[inner]
            before, rougher_before, after, rougher_after = (
                self._at(self._seconds[inner] + step / 2, first, np.full(inner.size, count), columns)
                for first, count in (
                    (inner + 1 - size, size),
                    (inner + 1 - size + spare, size - spare),
                    (inner + 1, size),
                    (inner + 1, size - spare),
                )
            )
            doubts = np.array([_distance(before - rougher_before, step), _distance(after - rougher_after, step)])
            mismatch, alike = (
                _distance(after - before, step),
                doubts.max(axis=0) < _ALIKE * (doubts.min(axis=0) + _GOOD),
            )
            kinks[room] = mismatch * (alike & (mismatch > _BEYOND_DOUBT * doubts.sum(axis=0)))
        return kinks

    def _at(self, seconds: Floats, first: Ints, count: Ints, columns: int) -> Floats:
        low, high = first.min(), (first + count).max()
        return polynomial_states(self._seconds[low:high], self._rows[low:high, :columns], seconds, first - low, count)

    def _smoothest(self, intervals: Ints, starts: Ints, ends: Ints) -> Stencils:
        """Positions alone are tried too, in case the stated velocities do not belong to them."""
        others = [
            self._placed(intervals, starts, ends, columns, size, before)
            for columns, sizes in _SIZES.items()
            if columns <= self._rows.shape[1]
            for size in sizes
            for before in range(size - 1)
        ]
        best = np.argmin([each.error for each in others], axis=0)
        return Stencils(*(np.array(field)[best, np.arange(best.size)] for field in zip(*others, strict=True)))

    def _placed(self, intervals: Ints, starts: Ints, ends: Ints, columns: int, size: int, before: int) -> Stencils:
        """Stencils of `size` rows that begin `before` rows ahead of their intervals, as far as there is room.

        The error is taken as the change when the degree is lowered by two, from either end.
        """
        count = np.minimum(ends - starts, size)
        first = np.clip(intervals - before, starts, ends - count)
        step = self._seconds[intervals + 1] - self._seconds[intervals]
        middle, spare = self._seconds[intervals] + step / 2, _TWO_DEGREES[columns]
        front, back = np.minimum(intervals - first, spare), np.minimum(first + count - intervals - 2, spare)
        firsts, counts = (
            np.concatenate([first, first + front, first]),
            np.concatenate([count, count - front, count - back]),
        )
        whole, *shorter = self._at(np.tile(middle, 3), firsts, counts, columns).reshape(3, -1, 6)
        error = _distance(np.array(shorter) - whole, step).max(axis=0)
        error = np.where(count > 2, error, _error_of_two_rows(whole, step, columns))
        return Stencils(first, count, np.full_like(first, columns), error)


def _distance(change: Floats, step: Floats) -> Floats:
    """A change of state at the middle of a step, as one of position: its slope counts for a quarter of the step."""
    return norms(change[..., :3]) + norms(change[..., 3:]) * step / 4


def _error_of_two_rows(states: Floats, step: Floats, columns: int) -> Floats:
    """Two rows cannot check themselves: this is the error of a line or a cubic on a circle."""
    radius = np.maximum(norms(states[:, :3]), 1.0)
    angle = step * np.maximum(norms(states[:, 3:]) / radius, np.sqrt(GM_EARTH / radius**3))
    return radius * (angle**2 / 8 if columns == POSITIONS else angle**4 / 384)
