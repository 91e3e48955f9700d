"""Comparing fits of the same observations."""

import math

import numpy as np

from app.compute.arrays import Floats, norms
from app.compute.fitting.descent import Descent
from app.compute.fitting.verdict import judge

CLEARLY = 10.0  # the gain in log likelihood for which a second try displaces the first
RIVAL = math.log(1000)  # an orbit that is not this many times less likely than the best cannot be ruled out
_USUAL_ECCENTRICITY = 0.02
_APART = 5.0  # sigmas


def unlikelihood(descent: Descent) -> float:
    """Minus the log likelihood. An outlier costs as much as a point that is only just rejected."""
    equations, weighting = descent.trial.equations, descent.weighting
    outlier = 16.0 if descent.trial.orbit.center == "earth" else 6.0
    squares = np.where(weighting.used, (equations.residuals / weighting.sigmas) ** 2, outlier)
    misfit = weighting.shares**2 @ (np.log(weighting.sigmas) + squares / 2) + np.sum(equations.prior_residuals**2) / 2
    return float(misfit) + 2 * CLEARLY * (judge(descent).verdict == "rejected")


def rarity(eccentricity: Floats | float) -> Floats:
    """Most orbits are nearly round. This tips a tie that way, and is too small to rule an orbit out."""
    return np.log1p(np.square(np.minimum(eccentricity, 1.0) / _USUAL_ECCENTRICITY)) / 2


def better(first: Descent, second: Descent) -> Descent:
    return second if unlikelihood(second) < unlikelihood(first) - CLEARLY else first


def are_distinct(first: Descent, second: Descent) -> bool:
    """Whether the second orbit lies outside the errors of the first."""
    trial = first.trial
    difference = second.trial.arc.central_state(trial.orbit.epoch) - trial.orbit.initial
    sigmas = norms((trial.scale @ first.solution.covariance_root)[:6])
    return not np.all(np.abs(difference) < _APART * sigmas)
