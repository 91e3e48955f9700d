"""One linearised least-squares problem, solved by the singular value decomposition."""

from dataclasses import dataclass

import numpy as np

from app.compute.arrays import Floats, Ints, Mask
from app.compute.fitting.trust import Trust


@dataclass(frozen=True)
class Equations:
    """Condition equations, one for each measured number, in unknowns scaled so that a step of 1 is a bold one."""

    residuals: Floats  # zero where not `valid`
    design: Floats
    valid: Mask  # the trajectory reaches the observation
    sigmas: Floats
    time_sigmas: Floats  # what the error of the observation's time adds to them
    group: Ints  # equations of one group share an excess noise
    owner: Ints  # the observation
    station: Ints
    trust: Trust
    curvature: Floats  # about how far the linearisation may be out
    prior_residuals: Floats  # already divided by their sigmas
    prior_design: Floats

    def cost(self, weights: Floats) -> float:
        """Chi-squared; infinite if a weighted observation is out of reach."""
        if np.any(weights[~self.valid]):
            return np.inf
        return float(np.sum((weights * self.residuals) ** 2) + np.sum(self.prior_residuals**2))

    def stacked(self, weights: Floats) -> tuple[Floats, Floats]:
        """The weighted design and residuals, with the priors beneath them."""
        design = np.vstack([weights[:, None] * self.design, self.prior_design])
        return design, np.concatenate([weights * self.residuals, self.prior_residuals])


class Solution:
    """Minimises |weights (residuals - design step)|^2 + priors + brake |step|^2."""

    def __init__(self, equations: Equations, weights: Floats, brake: float) -> None:
        self._equations, self._brake = equations, brake
        design, sides = equations.stacked(weights)
        if (lacking := design.shape[1] - len(design)) > 0:  # rows of zeros keep the decomposition whole
            design, sides = np.pad(design, ((0, lacking), (0, 0))), np.pad(sides, (0, lacking))
        left, self._singular, right = np.linalg.svd(design, full_matrices=False)
        self._axes, self._sides = right.T, sides @ left
        self.step = self._damped(brake)

    def _damped(self, damping: float) -> Floats:
        return self._axes @ (self._sides * self._singular / (self._singular**2 + damping))

    def step_within(self, radius: float) -> Floats:
        """The Levenberg-Marquardt step no longer than `radius`."""
        damping, step = self._brake, self.step
        while step @ step > radius**2:
            damping = max(2 * damping, self._singular[-1] ** 2 / 2)
            step = self._damped(damping)
        return step

    @property
    def gain(self) -> float:
        """About the fall in chi-squared that the step should bring."""
        return float(np.sum(self._sides**2 * self._singular**2 / (self._singular**2 + self._brake)))

    @property
    def residuals(self) -> Floats:
        """What would be left after the step."""
        return self._equations.residuals - self._equations.design @ self.step

    @property
    def covariance_root(self) -> Floats:
        """R, with the covariance of the unknowns R R^T."""
        return self._axes / np.sqrt(self._singular**2 + self._brake)

    @property
    def prediction_variances(self) -> Floats:
        return np.sum((self._equations.design @ self.covariance_root) ** 2, axis=1)
