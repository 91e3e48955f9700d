"""The estimator for a comet or an asteroid, which takes up outgassing only if the observations call for it."""

from dataclasses import replace

import numpy as np

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.fitting.budget import Budget
from app.compute.fitting.errors.model import with_astrometric_sigmas
from app.compute.fitting.errors.solution import Solution
from app.compute.fitting.estimate import Estimate
from app.compute.fitting.judging.rivals import CLEARLY, better, cost
from app.compute.fitting.judging.verdict import is_poor, judge
from app.compute.fitting.options import FitOptions
from app.compute.fitting.problem.orbit_problem import Linearisation, OrbitProblem
from app.compute.fitting.problem.priors import Prior
from app.compute.fitting.solver.estimator import BatchEstimator
from app.compute.measurements.observations import Observations
from app.compute.motion.forces.small_body import OUTGASSING
from app.compute.motion.solar import SolarOrbit
from app.compute.motion.trajectory import Trajectory

_OUTGASSING = dict.fromkeys(OUTGASSING, Prior(0.0, 1e-6))  # the liveliest comets have a third of this
_MATERIAL = 0.1  # of log likelihood for each night: a gain that the biases of star catalogues do not bring about
_FOLLOWED = 3e-4  # radians
# Astrometry's errors have long tails, so it is cut at a chi-squared of 8 and restored at 7 (Carpino et al. 2003).
_DROP, _RESTORE = 0.018, 0.03


class SmallBodyEstimator(BatchEstimator):
    def __init__(self, observations: Observations, options: FitOptions, budget: Budget) -> None:
        priors, guessed = dict(_OUTGASSING) if options.nongravitational else {}, np.isnan(observations.sigmas)
        super().__init__(with_astrometric_sigmas(observations), guessed, priors, options.biases, options, budget)
        self.errors = replace(self.errors, drop=_DROP, restore=_RESTORE)

    def _starting(self, epoch: Instant, state: Floats, like: Trajectory) -> SolarOrbit:
        known = like.parameters if isinstance(like, SolarOrbit) else {}
        return SolarOrbit(
            epoch,
            state,
            {name: known.get(name, 0.0) for name in self.problem.priors},
            like.law if isinstance(like, SolarOrbit) else "water_ice",
        )

    def _first_span(self, point: Linearisation, away: Floats) -> float:
        """As far as the start follows the observations, stray ones aside."""
        away = away[point.equations.observation]
        order = np.argsort(away, kind="stable")
        lost = ~(point.equations.valid & (point.misfit < _FOLLOWED))[order]
        return float(away[order[np.argmax(np.cumsum(1 - 2 * lost))]])

    def _reconsidered(self, best: Estimate, first: Linearisation, persist: bool) -> Estimate:
        if self.options.nongravitational is not None or judge(best).verdict == "poorly_determined":
            return best
        active = replace(self.problem, priors=dict(_OUTGASSING))
        point, hypothesis = self._outgassing(active, best.point), self.assumed(best.point)
        needed = max(CLEARLY, _MATERIAL * len(self.problem.tracks))
        foreseen = Solution(replace(best.solution.problem, equations=point.equations), best.hypothesis).gain
        if not is_poor(best) and foreseen < needed:
            return best
        freed = self.finish(active, point, hypothesis)
        if persist and is_poor(freed):
            freed = better(freed, self._grow(active, self._outgassing(active, first), hypothesis))
        return freed if cost(freed) < cost(best) - needed and _is_significant(freed) else best

    @staticmethod
    def _outgassing(problem: OrbitProblem, point: Linearisation) -> Linearisation:
        return problem.linearised(replace(point.orbit, parameters=dict.fromkeys(OUTGASSING, 0.0)), point.biases)


def _is_significant(estimate: Estimate) -> bool:
    """Whether the terms stand out from their own errors, and the gain is not just that of a second try."""
    root = estimate.uncertainty.root[6 : 6 + len(OUTGASSING)]
    sizes = np.array([estimate.orbit.parameters[name] for name in OUTGASSING])
    return bool(sizes @ np.linalg.solve(root @ root.T, sizes) > 2 * CLEARLY)
