"""A nearly geostationary orbit from a short arc of directions (Demchenko, Komarov and Usoltseva).

What the arc cannot tell is taken from priors. The elements are ln a, tan(i/2) sin and cos of the node, e sin and
cos of the longitude of perigee, and the mean longitude. Eqs. 7 and 8 are corrected: the printed derivative by the
fifth element has two wrong signs, and B a misplaced bracket.
"""

import math
from dataclasses import dataclass

import numpy as np

from app.compute.arrays import Floats, norms
from app.compute.constants import GM_EARTH
from app.compute.errors import ComputeError
from app.compute.initial.sightings import Sightings, sphere_intersection
from app.compute.motion.elements import Elements
from app.compute.motion.kepler import conic_states
from app.notices import Notice

RADIUS = 42_165e3
# Prior sigmas of ln a, of the two inclination elements and of the two eccentricity elements: for a satellite that
# is kept on station, and for one that drifts.
KEPT, DRIFTING = (5e-5, 4e-4, 2e-4), (4e-3, 0.05, 4e-3)

_NOMINAL = np.array([math.log(RADIUS), 0, 0, 0, 0, 0])
_MOST_ITERATIONS = 50


@dataclass(frozen=True)
class ShortArcOrbit:
    seconds: float
    elements: Floats
    covariance: Floats
    state: Floats
    state_covariance: Floats
    iterations: int
    warnings: list[Notice]


def motion(elements: Floats, seconds: Floats) -> tuple[Floats, Floats]:
    """States, and the partials of the positions by the elements, of shape (n, 3, 6)."""
    a, e, perigee = math.exp(elements[0]), math.hypot(*elements[3:5]), math.atan2(*elements[3:5])
    i, node, n = 2 * math.atan(math.hypot(*elements[1:3])), math.atan2(*elements[1:3]), math.sqrt(GM_EARTH / a**3)
    at_perigee = Elements(a * (1 - e), e, i, node, perigee - node, 0.0).state()
    states = conic_states(at_perigee, (elements[5] - perigee) / n + seconds, GM_EARTH)
    (p, q), r, v = at_perigee.reshape(2, 3) / norms(at_perigee.reshape(2, 3))[:, None], states[:, :3], states[:, 3:]
    s = math.sqrt(1 - e * e)
    cos, sin = r @ p / a + e, r @ q / (a * s)
    v1, v2 = e / (1 + s), 1 - e * cos
    f = a * (np.outer(sin * (cos - e) / (s * v2), q) - np.outer(1 + sin**2 / v2, p))
    g = a * (np.outer((cos * (e - cos + v1) - 1) / v2, q) + np.outer(sin * (v1 + s * cos) / v2, p))
    (x, y, z), w1, w2, w3 = r.T, math.sin(i) * math.sin(node), math.sin(i) * math.cos(node), 1 + math.cos(i)
    partials = [
        r - 1.5 * seconds[:, None] * v,
        np.column_stack([z - x * w1, x * w2, -x * w3]),
        np.column_stack([y * w1, -z - y * w2, y * w3]),
        f * math.sin(perigee) + g * math.cos(perigee),
        f * math.cos(perigee) - g * math.sin(perigee),
        v / n,
    ]
    return states, np.stack(partials, axis=2)


def short_arc(
    sightings: Sightings, prior_sigmas: tuple[float, ...], damping: tuple[float, ...] = (0, 0, 0, 0)
) -> ShortArcOrbit:
    """An infinite sigma leaves its elements free. `damping` is the paper's b4 to b7, which only slow the steps."""
    seen = sightings[sightings.directed]
    priors = np.append(1 / np.repeat(prior_sigmas, [1, 2, 2]), 0.0)
    if (times := np.unique(seen.seconds).size) < (least := 2 if priors[:5].all() else 3):
        raise ComputeError(f"the directions are at {times} distinct times, and this takes {least}")
    epoch, weights = float(seen.seconds[[0, -1]].mean()), 1 / seen.sigmas[:, :2]
    damping_rows = np.sqrt(np.repeat(damping, [1, 2, 2, 1])) * np.median(weights)
    x, y, _ = sphere_intersection(seen.station[0], seen.direction[0], RADIUS)
    elements = _NOMINAL.copy()
    elements[5] = math.atan2(y, x) + math.sqrt(GM_EARTH / RADIUS**3) * (epoch - seen.seconds[0])
    for iteration in range(1, _MOST_ITERATIONS + 1):
        states, partials = motion(elements, seen.seconds - epoch)
        residuals = (weights * seen.residuals(states)[:, :2]).ravel()
        by_position = seen.axes[:, :2] * (weights / norms(seen.offsets(states))[:, None])[:, :, None]
        design = np.vstack([(by_position @ partials).reshape(-1, 6), np.diag(priors)])
        sides = np.concatenate([residuals, priors * (_NOMINAL - elements), np.zeros(6)])
        step = np.linalg.lstsq(np.vstack([design, np.diag(damping_rows)]), sides)[0]
        elements += step
        if not (math.hypot(*elements[3:5]) < 0.95 and abs(elements[0] - _NOMINAL[0]) < 3):
            raise ComputeError("the iteration ran away: the object is not nearly geostationary, or needs firmer priors")
        if np.abs(step).max() < 1e-8:
            root = np.linalg.pinv(design, rcond=1e-15)
            warnings = _warnings(seen, elements, residuals, priors * norms(root))
            state, by_elements = _state(elements)
            carried = by_elements @ root
            return ShortArcOrbit(epoch, elements, root @ root.T, state, carried @ carried.T, iteration, warnings)
    raise ComputeError(
        f"the iteration did not converge in {_MOST_ITERATIONS} rounds" + "; try less damping" * any(damping)
    )


def _state(elements: Floats) -> tuple[Floats, Floats]:
    states, partials = motion(elements, np.array([-0.5, 0.0, 0.5]))
    return states[1], np.vstack([partials[1], partials[2] - partials[0]])


def _warnings(seen: Sightings, elements: Floats, residuals: Floats, posterior_over_prior: Floats) -> list[Notice]:
    hours = math.tau * math.sqrt(math.exp(3 * elements[0]) / GM_EARTH) / 3600
    e, i = math.hypot(*elements[3:5]), math.degrees(2 * math.atan(math.hypot(*elements[1:3])))
    warnings = []
    if np.unique(seen.seconds).size < 3 or np.ptp(seen.seconds) < 3600 or posterior_over_prior[[0, 3, 4]].max() > 0.5:
        text = "The arc is too short to fix the size and the eccentricity; small residuals prove nothing."
        warnings.append(Notice("arc_too_short", text))
    if (scatter := math.sqrt(np.mean(residuals**2))) > 3:
        text = f"The residuals are {scatter:.0f} times their sigmas: the priors may be too firm."
        warnings.append(Notice("priors_too_firm", text))
    if not (22 <= hours <= 26 and e <= 0.1 and i <= 15):
        text = "The method is meant for periods of 22 to 26 h, eccentricities to 0.1 and inclinations to 15."
        warnings.append(Notice("outside_method_range", text))
    return warnings
