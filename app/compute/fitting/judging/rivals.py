"""Comparing fits of the same observations."""

import math

import numpy as np

from app.compute.arrays import Floats, norms
from app.compute.fitting.estimate import Estimate
from app.compute.fitting.judging.verdict import APART, judge

CLEARLY = 10.0  # the gain in log likelihood for which a second try displaces the first
RIVAL = math.log(1000)  # an orbit that is not this many times less likely than the best cannot be ruled out
_USUAL_ECCENTRICITY = 0.02


def cost(estimate: Estimate) -> float:
    """That of its explanation, with what its step would still gain, and more if it must be rejected."""
    unfinished = 0.0 if estimate.converged else estimate.solution.state_gain / 2
    return estimate.explanation.cost + unfinished + 2 * CLEARLY * (judge(estimate).verdict == "rejected")


def rarity(eccentricity: Floats | float) -> Floats:
    """Most orbits are nearly round. This tips a tie that way, and is too small to rule an orbit out."""
    return np.log1p(np.square(np.minimum(eccentricity, 1.0) / _USUAL_ECCENTRICITY)) / 2


def better(first: Estimate, second: Estimate) -> Estimate:
    return second if cost(second) < cost(first) - CLEARLY else first


def are_distinct(first: Estimate, second: Estimate) -> bool:
    """Whether the second orbit lies outside the errors of the first, at the first's last observation."""
    difference = second.point.arc.central_state(first.data_until) - first.point.arc.central_state(first.data_until)
    return not np.all(np.abs(difference) < APART * norms(first.uncertainty.root[:6]))
