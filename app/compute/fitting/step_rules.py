"""The frozen transpose and continuation (Chernitsov and Kraev 1982, eqs. 8 and 10).

Both solve R0' W d(x) = 0, with R0 the design at the start. With noisy data that is not least squares, so Gauss
steps must follow. They converge from a smaller region than Gauss steps alone, and are offered as published.
"""

import math
from typing import Literal

import numpy as np

from app.compute.arrays import Floats
from app.compute.errors import ComputeError
from app.compute.fitting.problem.orbit_problem import Linearisation, OrbitProblem, Step

StepRule = Literal["gauss", "frozen_transpose", "continuation"]

_MOST_STEPS = 40
_SETTLED = 0.01  # in chi-squared


class FrozenTranspose:
    """Takes weighted equations, with residuals as observed minus computed."""

    def __init__(self, design: Floats, residuals: Floats, continuation: bool) -> None:
        self._basis = np.linalg.qr(design)[0]  # spans what R0 does, without squaring its condition number
        self._kept = residuals * continuation

    def step(self, design: Floats, residuals: Floats) -> Floats:
        self._kept = self._kept / math.e
        return np.linalg.solve(self._basis.T @ design, self._basis.T @ (residuals - self._kept))


def follow(problem: OrbitProblem, first: Linearisation, rule: StepRule) -> tuple[Linearisation, list[float], bool]:
    """Where the rule ends, or `first` if it fails; the weighted RMS at each step; and whether it converged.

    Drag and radiation pressure are left to the Gauss steps.
    """
    weights = first.equations.valid / np.hypot(first.equations.sigmas, first.equations.time_sigmas)
    frozen = FrozenTranspose(*_weighted(first, weights), continuation=rule == "continuation")
    point, history = first, []
    for _ in range(_MOST_STEPS):
        if np.any(weights[~point.equations.valid]):
            break
        design, residuals = _weighted(point, weights)
        history.append(math.sqrt(residuals @ residuals / weights.size))
        try:
            step = frozen.step(design, residuals)
            if np.sum((design @ step) ** 2) < _SETTLED:
                if history[-1] > history[0] + 1:  # a root of the frozen equations, but no minimum
                    break
                return point, history, True
            held = [0 * each.logs for each in point.equations.coefficients]
            point = problem.linearised(*problem.moved(point, Step(step, held, point.orbit.manoeuvres)), near=point)
        except (np.linalg.LinAlgError, ComputeError):
            break
    return first, history, False


def _weighted(point: Linearisation, weights: Floats) -> tuple[Floats, Floats]:
    """The design and the residuals, with the priors beneath them."""
    equations = point.equations
    design = np.vstack([weights[:, None] * equations.design, np.eye(equations.design.shape[1])[6:]])
    return design, np.concatenate([weights * equations.residuals, equations.prior_residuals])
