"""The schemes of Chernitsov and Kraev, applied to an orbit before the estimator's own steps."""

import numpy as np

from app.compute.arrays import Floats
from app.compute.errors import ComputeError
from app.compute.fitting.iteration_schemes import LeastSquares, StepRule, converge
from app.compute.fitting.problem.orbit_problem import Linearisation, OrbitProblem, Step


def follow(
    problem: OrbitProblem, first: Linearisation, rule: StepRule, length: float
) -> tuple[Linearisation, list[float], bool]:
    """Where the rule ends, or `first` if it fails; the weighted RMS at each step; and whether it converged.

    Drag and radiation pressure are left to the Gauss steps.
    """
    weights = first.equations.valid / np.hypot(first.equations.sigmas, first.equations.time_sigmas)

    def moved(point: Linearisation, step: Floats) -> Linearisation:
        held = [0 * each.logs for each in point.equations.coefficients]
        point = problem.linearised(*problem.moved(point, Step(step, held, point.orbit.manoeuvres)), near=point)
        if np.any(weights[~point.equations.valid]):
            raise ComputeError("the orbit no longer reaches every observation")
        return point

    least_squares = LeastSquares[Linearisation](lambda point: _weighted(point, weights), moved)
    end, history = converge(least_squares, first, rule, length)
    return end or first, history, end is not None


def _weighted(point: Linearisation, weights: Floats) -> tuple[Floats, Floats]:
    """The design and the residuals, with the priors beneath them."""
    equations = point.equations
    design = np.vstack([weights[:, None] * equations.design, np.eye(equations.design.shape[1])[6:]])
    return design, np.concatenate([weights * equations.residuals, equations.prior_residuals])
