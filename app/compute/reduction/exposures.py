"""The moments of exposures on AFU-75 film (Balodis and Abakumov 1982).

The film moves in strokes, each with two timed marks, and is exposed in the pauses, each of which leaves a stop mark.
Times and places have a row for each stroke. Times are centred before any fit: the paper's are not, and lose 1 ms.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.polynomial import Polynomial

from app.compute.arrays import Floats
from app.compute.errors import ComputeError
from app.notices import Notice

FEWEST_FOR_SMOOTHING = 4
ALARM = 6.0  # sigmas: a plate has hundreds of marks, and none should be named by chance

Suspect = tuple[Literal["stroke", "stop"], int, Notice]


@dataclass(frozen=True)
class Moments:
    """Rows of start and end, by constant speed within a stroke and by speed smoothed over the plate."""

    constant: Floats
    smoothed: Floats | None
    speed_residuals: Floats | None


def exposure_moments(times: Floats, places: Floats, stops: Floats) -> Moments:
    if np.any(backwards := np.diff(times.ravel()) <= 0):
        raise ComputeError(
            f"the times do not increase at stroke {(np.argmax(backwards) + 1) // 2 + 1}; count on past midnight"
        )
    speeds = np.diff(places)[:, 0] / np.diff(times)[:, 0]
    if np.any(odd := speeds * np.sign(np.median(speeds)) <= 0):
        raise ComputeError(f"the film stands still or runs the other way in stroke {np.argmax(odd) + 1}")
    after, before = (stops - places[:-1, 1]) / speeds[:-1], (places[1:, 0] - stops) / speeds[1:]
    if np.any(outside := np.minimum(after, before) < 0):
        raise ComputeError(
            f"the stop after stroke {np.argmax(outside) + 1} does not lie between its neighbouring marks"
        )
    constant = _in_order(np.column_stack([times[:-1, 1] + after, times[1:, 0] - before]))
    if len(times) < FEWEST_FOR_SMOOTHING:
        return Moments(constant, None, None)
    middles = times.mean(axis=1)
    speed = Polynomial.fit(middles, speeds, 3)
    a, b, c = np.array(
        [_parabola(each - each.mean(), marks, speed(each)) for each, marks in zip(times, places, strict=True)]
    ).T
    ends = []
    for strokes in (slice(-1), slice(1, None)):
        distance = stops - c[strokes]
        if np.any(never := (square := b[strokes] ** 2 + 4 * a[strokes] * distance) < 0):
            raise ComputeError(
                f"at its smoothed speed the film never reaches the stop after stroke {np.argmax(never) + 1}"
            )
        # This root tends to that of constant speed; the usual formula would divide by nearly zero.
        ends.append(middles[strokes] + 2 * distance / (b[strokes] + np.sign(b[strokes]) * np.sqrt(square)))
    return Moments(constant, _in_order(np.column_stack(ends)), speeds - speed(middles) if len(times) > 4 else None)


def _parabola(since: Floats, places: Floats, speeds: Floats) -> Floats:
    design = np.vstack([np.vander(since, 3), np.column_stack([2 * since, np.ones(2), np.zeros(2)])])
    return np.linalg.lstsq(design, np.concatenate([places, speeds]))[0]


def _in_order(moments: Floats) -> Floats:
    if np.any(reversed_ := moments[:, 1] < moments[:, 0]):
        raise ComputeError(f"the exposure after stroke {np.argmax(reversed_) + 1} would end before it starts")
    return moments


def suspects(times: Floats, places: Floats, stops: Floats, moments: Moments, sigma: float) -> list[Suspect]:
    """Each as `stroke` or `stop`, its number from 1, and why. `sigma` is that of a measured place.

    The two methods agree even when both marks of a stroke, or a stop, are wrong; only the regularity of the plate
    shows those.
    """
    found: list[Suspect] = []
    spacing = np.median(np.diff(stops)) * np.arange(stops.size) if stops.size > 2 else stops
    shifts = stops - spacing - np.median(stops - spacing)
    for index in np.flatnonzero(np.abs(shifts) > ALARM * sigma * np.sqrt(stops.size)).tolist():
        text = f"It lies {abs(shifts[index]):.3f} mm from its place in the even row of stops."
        found.append(("stop", index + 1, Notice("stop_misplaced", text)))
    speeds, middles = np.diff(places)[:, 0] / np.diff(times)[:, 0], times.mean(axis=1)
    limit = ALARM * sigma * 2 / float(np.median(np.diff(times)))
    odd_speed = _odd_one(middles, speeds, limit) if len(times) > 4 else None
    if odd_speed is not None:
        text = "Its speed does not follow the others, so one of its marks is wrong."
        found.append(("stroke", odd_speed + 1, Notice("stroke_speed_odd", text)))
    durations = np.diff(moments.constant)[:, 0]
    excess, limit = durations - np.median(durations), 2 * ALARM * sigma / abs(np.median(speeds))
    beside = np.pad(np.where(np.abs(excess) > limit, excess, 0.0), 1)
    shifted = (beside[:-1] * beside[1:] < 0) & (durations.size > 2)
    if durations.size > 2 and not shifted.any():  # the first and last strokes have an exposure on one side only
        shifted[[0, -1]] = (beside[[1, -2]] != 0) & (beside[[2, -3]] == 0)
    for index in np.flatnonzero(shifted).tolist() if odd_speed is None else ():
        late = (beside[index] - beside[index + 1]) / np.count_nonzero(beside[index : index + 2])
        text = f"The exposures beside it suggest that its times are off by {late:+.3f} s."
        found.append(("stroke", index + 1, Notice("stroke_mistimed", text)))
    return found


def _odd_one(middles: Floats, speeds: Floats, limit: float) -> int | None:
    """The stroke without which the speeds are smoothest, if it stands out."""
    degree, misses = min(3, len(speeds) - 4), []
    for index in range(len(speeds)):
        others = np.arange(len(speeds)) != index
        residuals = speeds - Polynomial.fit(middles[others], speeds[others], degree)(middles)
        misses.append((residuals[others].std(), abs(residuals[index]), index))
    rest, miss, index = min(misses)
    return index if miss > max(limit, 10 * rest) * (3 if index in (0, len(speeds) - 1) else 1) else None
