"""Damped Gauss iteration."""

import math
import time
from dataclasses import dataclass

import numpy as np

from app.compute.arrays import Floats
from app.compute.errors import ComputeError
from app.compute.fitting.linear import Solution
from app.compute.fitting.problem import OrbitProblem, Trial
from app.compute.fitting.screening import Weighting, screen

FREE = 1e-4  # the least brake: it bounds only what the data do not determine at all
_RETREATS = 6
_REJECTION_ITERATIONS = 8  # after these, the choice of points stands


@dataclass(frozen=True)
class Descent:
    """Where an iteration ended. Orbit, residuals, weights and covariance all belong to this one trial."""

    problem: OrbitProblem
    trial: Trial
    weighting: Weighting
    solution: Solution
    converged: bool
    iterations: int


def descend(
    problem: OrbitProblem,
    trial: Trial,
    *,
    rough: bool,
    reject: bool,
    most: int,
    deadline: float,
    brake: float = FREE,
) -> Descent:
    """Iterate until a step would gain nothing, or until the `deadline`, on the monotonic clock.

    A `rough` descent stops within a sigma or so.
    """
    radius, settled, close = math.inf, None, 0
    for iteration in range(most + 1):
        weighting = screen(trial.equations, brake, rough, reject and close < _REJECTION_ITERATIONS, settled)
        weights = weighting.weights
        solution = Solution(trial.equations, weights, brake)
        # Data that fit better than their sigmas are followed further.
        scatter = min(trial.equations.cost(weights) / max(weighting.redundancy, 1.0), 1.0)
        converged = solution.gain < (3.0 if rough else 1e-3 * scatter + 1e-7)
        if converged or iteration == most or time.monotonic() > deadline:
            break
        if not rough and (settled or solution.gain < 100):
            settled, close = weighting, close + 1
        better, radius = _improve(problem, trial, solution, weights, radius, brake)
        if better is None:
            converged = solution.gain < 1  # what is left is the integrator's noise
            break
        trial = better
    return Descent(problem, trial, weighting, solution, converged, iteration)


def _improve(
    problem: OrbitProblem, trial: Trial, solution: Solution, weights: Floats, radius: float, brake: float
) -> tuple[Trial | None, float]:
    """A trial of lower cost, found by shrinking the trust radius, and the radius to use next."""
    cost = trial.equations.cost(weights)
    for _ in range(_RETREATS):
        step = solution.step_within(radius)
        length = float(np.linalg.norm(step))
        moved = _try(problem, trial, step)
        if moved and cost <= moved.equations.cost(weights) < math.inf and solution.gain > 0.1:
            # In a curved valley a good step lands on the wall; a short second one slides back to the floor.
            moved = _try(problem, moved, Solution(moved.equations, weights, brake).step_within(length / 4))
        if moved and moved.equations.cost(weights) < cost:
            return moved, max(radius, 3 * length)
        if solution.gain <= 0.1:
            break
        radius = length / 4
    return None, radius


def _try(problem: OrbitProblem, trial: Trial, step: Floats) -> Trial | None:
    try:
        return problem.evaluate(*problem.moved(trial, step), near=trial)
    except ComputeError:  # a wild step can give an orbit that takes too long to integrate
        return None
