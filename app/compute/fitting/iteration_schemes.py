"""The iterations of Chernitsov and Kraev (1982) for nonlinear least squares, with their lost inverses restored.

With R the design, R0 that at the start, d the residuals and h the step length:

    gauss                      eq. 3; Euler's explicit scheme for eq. 14 if h < 1
    frozen_transpose           eq. 8, Newton's method for R0' d = 0; eq. 11 if h < 1
    continuation               eq. 10: one Newton step towards R0' d = R0' d0 exp(-lambda), as lambda grows by h
    newton_continuation        eq. 9: two such steps for each lambda, as in the paper's table 4
    implicit_frozen_transpose  eq. 12, solved by two rounds of eq. 13
    implicit_gauss             the same scheme for eq. 14

With noisy data R0' d = 0 is not the condition of least squares, so Gauss steps must follow.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import count, islice
from typing import Generic, Literal, TypeVar

import numpy as np

from app.compute.arrays import Floats
from app.compute.errors import ComputeError

StepRule = Literal[
    "gauss", "frozen_transpose", "continuation", "newton_continuation", "implicit_frozen_transpose", "implicit_gauss"
]
Point = TypeVar("Point")

_ROUNDS = 2  # within a step of eq. 9 or of an implicit scheme: the paper's p = 0, 1
_LARGEST_LAMBDA = 40.0  # the sum of the step lengths; exp(-40) is below rounding error
_CONVERGED = 0.01  # the fall of chi-squared that a whole step would still bring


@dataclass(frozen=True)
class LeastSquares(Generic[Point]):
    equations: Callable[[Point], tuple[Floats, Floats]]  # the weighted design, and observed minus computed
    moved: Callable[[Point, Floats], Point]  # by a step in the design's columns


def usual_step_length(rule: StepRule) -> float:
    """Near the solution an implicit step multiplies the error by 1 - h + h^2: least at a half, and no gain at 1."""
    return 0.5 if rule.startswith("implicit") else 1.0


def iterates(
    problem: LeastSquares[Point], start: Point, rule: StepRule, length: float
) -> Iterator[tuple[Point, float]]:
    """The start and each point after it, with the fall of chi-squared that a whole step from there predicts."""
    first_design, first_residuals = problem.equations(start)
    frozen = np.linalg.qr(first_design)[0]  # spans what R0 does, without squaring its condition number

    def correction(point: Point, unsolved: float = 0.0) -> Floats:
        """The step to where only that share of the first residuals is left."""
        design, residuals = problem.equations(point)
        basis = np.linalg.qr(design)[0] if rule in ("gauss", "implicit_gauss") else frozen
        return np.linalg.solve(basis.T @ design, basis.T @ (residuals - unsolved * first_residuals))

    point = start
    for number in count(1):
        step = correction(point)
        yield point, float(np.sum((problem.equations(point)[0] @ step) ** 2))
        if rule in ("continuation", "newton_continuation"):
            for _ in range(1 if rule == "continuation" else _ROUNDS):
                point = problem.moved(point, correction(point, math.exp(-number * length)))
        elif rule in ("implicit_frozen_transpose", "implicit_gauss"):
            following = point
            for _ in range(_ROUNDS):
                following = problem.moved(point, length * correction(following))
            point = following
        else:
            point = problem.moved(point, length * step)


def converge(
    problem: LeastSquares[Point], start: Point, rule: StepRule, length: float
) -> tuple[Point | None, list[float]]:
    """Where the rule ends, or None if it fails; and the RMS of the weighted residuals at each step."""
    history: list[float] = []
    with suppress(np.linalg.LinAlgError, ComputeError):
        for point, fall in islice(iterates(problem, start, rule, length), math.ceil(_LARGEST_LAMBDA / length)):
            if not math.isfinite(rms := math.sqrt(np.mean(problem.equations(point)[1] ** 2))):
                break
            history.append(rms)
            if fall < _CONVERGED:
                # The frozen equations also have roots that are no minimum.
                return point if rms <= history[0] + 1 else None, history
    return None, history
