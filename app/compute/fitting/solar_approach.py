"""The approach to an orbit about the Sun, which takes up outgassing only if the observations call for it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.fitting.approach import Approach
from app.compute.fitting.descent import FREE, Descent
from app.compute.fitting.linear import Solution
from app.compute.fitting.options import FitOptions
from app.compute.fitting.priors import Prior
from app.compute.fitting.problem import OrbitProblem, Trial
from app.compute.fitting.rivals import CLEARLY, better, unlikelihood
from app.compute.fitting.trust import for_astrometry
from app.compute.fitting.verdict import is_poor, judge
from app.compute.measurements.observations import Observations
from app.compute.motion.forces.small_body import OUTGASSING
from app.compute.motion.solar import SolarOrbit
from app.compute.motion.trajectory import Trajectory

_OUTGASSING = dict.fromkeys(OUTGASSING, Prior(0.0, 1e-6))  # the liveliest comets have a third of this
_MATERIAL = 0.05  # a fall in the residuals that the biases of star catalogues do not bring about
_FOLLOWED = 3e-4  # radians


class SolarApproach(Approach):
    def __init__(self, observations: Observations, options: FitOptions, report: Callable[[float], None]) -> None:
        priors = dict(_OUTGASSING) if options.nongravitational else {}
        super().__init__(*for_astrometry(observations), priors, options, report)

    def _starting(self, epoch: Instant, state: Floats, like: Trajectory) -> SolarOrbit:
        known = like.parameters if isinstance(like, SolarOrbit) else {}
        return SolarOrbit(epoch, state, {name: known.get(name, 0.0) for name in self.problem.priors})

    def _first_span(self, trial: Trial, away: Floats) -> float:
        """As far as the start follows the observations, stray ones aside."""
        order = np.argsort(away[trial.equations.owner], kind="stable")
        lost = ~(trial.equations.valid & (trial.misfit < _FOLLOWED))[order]
        return float(away[trial.equations.owner[order[np.argmax(np.cumsum(1 - 2 * lost))]]])

    def _reconsidered(self, best: Descent, first: Trial, persist: bool) -> Descent:
        if self.options.nongravitational is not None or judge(best).verdict == "poorly_determined":
            return best
        active = replace(self.problem, priors=dict(_OUTGASSING))
        trial, weights = self._outgassing(active, best.trial), best.weighting.weights
        needed = max(CLEARLY, _MATERIAL * float(np.sum(best.weighting.shares**2)))
        if not is_poor(best) and Solution(trial.equations, weights, FREE).gain < needed:
            return best
        freed = self._finish(active, trial)
        if persist and is_poor(freed):
            freed = better(freed, self._grow(active, self._outgassing(active, first)))
        return freed if unlikelihood(freed) < unlikelihood(best) - needed and _is_significant(freed) else best

    @staticmethod
    def _outgassing(problem: OrbitProblem, trial: Trial) -> Trial:
        return problem.evaluate(replace(trial.orbit, parameters=dict.fromkeys(OUTGASSING, 0.0)), trial.biases)


def _is_significant(descent: Descent) -> bool:
    """Whether the terms stand out from their own errors, and the gain is not just that of a second try."""
    root = (descent.trial.scale @ descent.solution.covariance_root)[6 : 6 + len(OUTGASSING)]
    sizes = np.array([descent.trial.orbit.parameters[name] for name in OUTGASSING])
    return bool(sizes @ np.linalg.solve(root @ root.T, sizes) > 2 * CLEARLY)
