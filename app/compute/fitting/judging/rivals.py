"""Comparing fits of the same observations."""

import math

import numpy as np

from app.compute.arrays import Floats, norms
from app.compute.constants import EARTH_SPIN
from app.compute.fitting.estimate import Estimate
from app.compute.fitting.judging.verdict import APART, judge
from app.compute.motion.elements import Elements

CLEARLY = 10.0  # the gain in log likelihood for which a second try displaces the first
RIVAL = math.log(1000)  # an orbit that is not this many times less likely than the best cannot be ruled out
_USUAL_ECCENTRICITY = 0.02
# Periods at which the catalogue crowds, in sidereal days; the relative width of each; and about how many times as
# dense it is there: the geosynchronous orbit, the drifters about it, and the navigation and Molniya orbits.
_CROWDS = ((1.0, 4e-4, 2000.0), (1.0, 0.015, 30.0), (0.5, 1e-3, 300.0))


def cost(estimate: Estimate) -> float:
    """That of its explanation, with what its step would still gain, and more if it must be rejected."""
    unfinished = 0.0 if estimate.converged else estimate.solution.state_gain / 2
    return estimate.explanation.cost + unfinished + 2 * CLEARLY * (judge(estimate).verdict == "rejected")


def rarity(eccentricity: Floats | float) -> Floats:
    """Most orbits are nearly round. This tips a tie that way, and is too small to rule an orbit out."""
    return np.log1p(np.square(np.minimum(eccentricity, 1.0) / _USUAL_ECCENTRICITY)) / 2


def rareness(estimate: Estimate) -> float:
    """The negative log of how common such orbits are, but for a constant. About the Sun, only a hyperbola is rare."""
    eccentricity = Elements.of(estimate.orbit.initial, estimate.orbit.gm).eccentricity
    if estimate.orbit.center == "sun":
        return float(rarity(max(eccentricity - 1, 0)))
    days = estimate.period * EARTH_SPIN / math.tau
    crowding = sum(
        factor * math.exp(-(min(abs(days / period - 1) / width, 30) ** 2) / 2) for period, width, factor in _CROWDS
    )
    return float(rarity(eccentricity)) - math.log1p(crowding)


def better(first: Estimate, second: Estimate) -> Estimate:
    return second if cost(second) < cost(first) - CLEARLY else first


def are_distinct(first: Estimate, second: Estimate) -> bool:
    """Whether the second orbit lies outside the errors of the first, at the first's last observation."""
    difference = second.point.arc.central_state(first.data_until) - first.point.arc.central_state(first.data_until)
    return not np.all(np.abs(difference) < APART * norms(first.uncertainty.root[:6]))
