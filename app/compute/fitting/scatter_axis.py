"""One equation from each rejected position, across the axis along which they scatter (Salitis 1982).

Position angles run from north through east. The paper gives no rule for the axis: here it is that of the second
moments. Its Monte Carlo test states no statistic, so Rayleigh's test on doubled angles takes its place.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from app.compute.arrays import Floats, Ints, norms, turn, units
from app.compute.constants import ARCSEC
from app.compute.fitting.estimate import Estimate
from app.compute.fitting.options import AxisChoice
from app.compute.fitting.solver.gauss_newton import GaussNewton
from app.compute.measurements.observations import DEC, RA
from app.notices import Notice

_FEWEST, _BY_CHANCE = 5, 0.05
_MOST_ITERATIONS = 10
_NEAR_THE_TRACK = math.radians(15)


@dataclass(frozen=True)
class ScatterAxis:
    points: int  # the rejected positions
    position_angle: float | None = None  # from the reference
    chance: float | None = None
    recovered: Ints = field(default_factory=lambda: np.empty(0, dtype=int))
    across: Floats = field(default_factory=lambda: np.empty(0))  # their residuals
    warnings: tuple[Notice, ...] = ()


def axis_of(residuals: Floats) -> tuple[float, float]:
    """For rows of east and north: the position angle, and the chance of so strong an axis in round scatter."""
    doubled, count = (residuals[:, 1] + 1j * residuals[:, 0]) ** 2, len(residuals)
    length = abs(np.exp(1j * np.angle(doubled)).sum())
    chance = math.exp(math.sqrt(max(1 + 4 * count + 4 * (count**2 - length**2), 0.0)) - (1 + 2 * count))
    return float(np.angle(doubled.sum())) / 2 % math.pi, chance


def along_and_across(residuals: Floats, position_angles: Floats | float) -> Floats:
    sine, cosine = np.sin(position_angles), np.cos(position_angles)
    east, north = residuals.T
    return np.column_stack([sine * east + cosine * north, sine * north - cosine * east])


def recover(estimate: Estimate, choice: AxisChoice) -> tuple[Estimate, ScatterAxis]:
    problem, point = estimate.problem, estimate.point
    rows = np.flatnonzero(~estimate.used & np.isfinite(point.comparison.residuals[:, RA]))
    if rows.size < (_FEWEST if choice.position_angle is None else 1):
        return estimate, ScatterAxis(
            rows.size,
            warnings=(Notice("too_few_for_an_axis", f"{rows.size} rejected positions are too few for an axis."),),
        )
    residuals, references = point.comparison.residuals[rows, : DEC + 1], _references(estimate, rows, choice)
    along, across = along_and_across(residuals, references).T
    found, chance = axis_of(np.column_stack([-across, along]))
    axis = ScatterAxis(rows.size, found if choice.position_angle is None else choice.position_angle, chance)
    if choice.position_angle is None and chance > _BY_CHANCE:
        return estimate, replace(
            axis, warnings=(Notice("no_axis", "The rejected positions show no axis beyond chance."),)
        )
    angles = references + (axis.position_angle or 0.0)
    scatter = 1.4826 * float(np.median(np.abs(along_and_across(residuals, angles)[:, 1])))
    # Those that were rejected and have no part here stay out by their own residuals.
    problem = replace(problem, timing=problem.timing.across_only(rows, np.pi / 2 - angles, scatter))
    first = problem.linearised(point.orbit, point.biases, point)
    solver = GaussNewton(problem, estimate.solution.problem.errors, reject=True, find_burns=False)
    final = solver.iterate(
        first, replace(estimate.hypothesis, used=np.full_like(estimate.used, True)), _MOST_ITERATIONS
    )
    kept = final.used[rows]
    across = along_and_across(final.point.comparison.residuals[rows, : DEC + 1], angles)[kept, 1]
    motion = along_and_across(problem.model.rates(point.comparison)[rows, : DEC + 1], angles)
    on_track = np.median(np.abs(motion[:, 1]) / np.maximum(norms(motion), 1e-9 * ARCSEC)) < math.sin(_NEAR_THE_TRACK)
    warnings = (
        Notice("axis_along_the_track", "The axis lies along the track, as errors of the clock or of the orbit would."),
    ) * bool(on_track)
    return final, replace(axis, recovered=rows[kept], across=across, warnings=warnings)


def _references(estimate: Estimate, rows: Ints, choice: AxisChoice) -> Floats:
    """The position angle of north, or of the direction away from the Sun."""
    if not choice.antisolar:
        return np.zeros(rows.size)
    model = estimate.problem.model
    east, north, _ = turn(model.lines_of_sight()[0][rows], -units(model.observer.earth.sun[rows])).T
    return np.arctan2(east, north)
