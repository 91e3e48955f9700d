"""Tables of a trajectory that are fine enough to interpolate."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from app.compute.arrays import Floats, norms
from app.compute.earth.frames import EarthFrame
from app.compute.earth.instant import Instant
from app.compute.errors import ComputeError
from app.compute.interpolation import polynomial_states
from app.compute.motion.burns import just_after
from app.compute.motion.manoeuvres import Impulse
from app.compute.motion.trajectory import Trajectory

POINTS = 8  # of the interpolation for which the step is chosen; more do better
MOST_ROWS = 200_000

_TOO_MANY_ROWS = f"that makes more than {MOST_ROWS:,} rows: lengthen step_s, or shorten the span"
_STEPS = (900, 600, 300, 240, 180, 120, 90, 60, 45, 30, 20, 15, 10, 5)  # seconds that divide an hour
_TOLERANCE = 0.004  # metres: below the noise of a laser range


def tabulate(
    trajectory: Trajectory, start: Instant, stop: Instant, step: float | None, earth_fixed: bool, spare: int
) -> tuple[Instant, Floats, float]:
    """Times, states, and the largest error of interpolating between `start` and `stop`.

    The table runs on for `spare` steps at each end, where the trajectory does. A step that is not given is the
    longest usual one that keeps the error to a few millimetres.
    """
    span = float(stop - start)
    usual: list[float] = [each for each in _STEPS if POINTS <= span / each + 2 * spare < MOST_ROWS]
    for tried in [step] if step else usual or [span / POINTS]:
        if span / tried > MOST_ROWS:
            raise ComputeError(_TOO_MANY_ROWS)
        seconds = tried * np.arange(-spare, math.ceil(span / tried - 1e-9) + spare + 1.0)
        seconds = seconds if spare else np.append(seconds[seconds < span - tried / 10], span)
        middles = ((seconds[1:] + seconds[:-1]) / 2).clip(0, span)
        times = start + np.concatenate([seconds, middles])
        states = trajectory.states(times)
        states = EarthFrame(times).itrf_states(states) if earth_fixed else states
        table, between = states[: seconds.size], states[seconds.size :]
        kept = np.isfinite(table[:, 0])
        if np.isnan(between).any() or not kept[(seconds >= 0) & (seconds <= span)].all() or kept.sum() < 2:
            raise ComputeError(f"the orbit does not cover that span: {trajectory.limits()}")
        seconds, table, count = seconds[kept], table[kept], min(POINTS, kept.sum())
        firsts = np.clip(np.searchsorted(seconds, middles) - count // 2, 0, seconds.size - count)
        guessed = polynomial_states(seconds, table[:, :3], middles, firsts, np.full(middles.size, count))
        if (error := float(norms(guessed[:, :3] - between[:, :3]).max())) < _TOLERANCE:
            break
    return start + seconds, table, error


def tabulate_between(
    trajectory: Trajectory,
    impulses: Sequence[Impulse],
    start: Instant,
    stop: Instant,
    step: float | None,
    earth_fixed: bool,
) -> tuple[list[tuple[Instant, Floats]], float]:
    """A table for each coast between the trajectory's impulses, and the largest error of interpolating in them."""
    cuts = sorted({int(each.time) for each in impulses if int(start) < int(each.time) < int(stop)})
    tables, errors = [], []
    for first, last in pairwise(map(Instant, (int(start), *cuts, int(stop)))):
        own_step = step if not (cuts and step) or last - first >= POINTS * step else None
        times, states, error = tabulate(trajectory, first, last, own_step, earth_fixed, 0)
        if impulses:  # the ends must lie on the right side of them
            times, ends = Instant([*times.ticks[:-1], int(last)]), Instant([int(first), int(last)])
            exact = np.array([just_after(trajectory.state(first), first, impulses), trajectory.state(last)])
            states[[0, -1]] = EarthFrame(ends).itrf_states(exact) if earth_fixed else exact
        tables.append((times, states))
        errors.append(error)
        if sum(len(times) - 1 for times, _ in tables) > MOST_ROWS:
            raise ComputeError(_TOO_MANY_ROWS)
    return tables, max(errors)
