"""One orbit from several short radar passes, revolutions apart (Dedenok and Tkachenko 2004).

The only search is over the area constant |r x v|. The paper's misprints are corrected; the one that matters most
is the sign of the change of latitude argument inside the rounding of the revolution count.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, minimize_scalar

from app.compute.arrays import Floats, Mask, crosses, dots, norms, units
from app.compute.constants import FIELD_RADIUS, GM_EARTH, J2
from app.compute.errors import ComputeError
from app.compute.initial.secular import MEAN_MOTION, RETROGRADE_FACTOR, SecularOrbit, elements_of
from app.compute.initial.sightings import Sightings
from app.compute.measurements.observations import PASS_GAP
from app.compute.motion.elements import Elements
from app.compute.motion.kepler import conic_states
from app.notices import Notice

_DELTA = 1.5 * J2 * FIELD_RADIUS**2  # the paper's constant of the secular rates
_STATE_SCALE = np.repeat([1e3, 1.0], 3)
_DOUBTFUL_COUNT = 0.15  # the sigma of a count of revolutions at which a neighbour lies about three sigmas off
_LEAST_INCLINATION = math.radians(1)  # nearer the equator the node, from which angles count, is lost
_MODEL_ERROR = 10e3  # metres: the periodic terms of J2, which the mean ellipse lacks


@dataclass(frozen=True)
class MeanOrbit:
    """The paper's model: an ellipse whose node and perigee turn steadily. Its elements are not osculating ones."""

    seconds: float
    elements: Elements
    node_rate: float
    perigee_rate: float

    def positions(self, seconds: Floats) -> Floats:
        since, state = seconds - self.seconds, self.elements.state()
        fixed = conic_states(state, since, GM_EARTH)[:, :3]
        angle, normal = self.perigee_rate * since[:, None], units(crosses(state[:3], state[3:]))
        return _about_z(np.cos(angle) * fixed + np.sin(angle) * crosses(normal, fixed), self.node_rate * since)

    def trajectory(self, sightings: Sightings) -> SecularOrbit:
        elements = elements_of(self.elements.state()[None])[0]
        elements[MEAN_MOTION] += self.perigee_rate + elements[RETROGRADE_FACTOR] * self.node_rate
        return SecularOrbit(sightings.epoch + self.seconds, elements, sightings.from_gcrf)


@dataclass(frozen=True)
class Joined:
    orbit: MeanOrbit
    revolutions: list[float]  # from each pass to the next
    misfit: float  # the mean distance from the measured positions


@dataclass(frozen=True)
class _Pass:
    seconds: float
    normal: Floats
    latitude_argument: float
    values: Floats  # period, inclination, eccentricity
    sigmas: Floats
    period_bias: float  # the error from biases as large as the noise


def join_passes(sightings: Sightings) -> tuple[list[Joined], list[Notice]]:
    """The orbit, then those of the neighbouring revolution counts if the count is in doubt; and warnings."""
    seen = sightings[sightings.located & np.isfinite(sightings.range_rate)]
    if not len(seen):
        raise ComputeError("no observation has all of a range, a direction and a range rate")
    runs = [rows for rows in seen.runs(PASS_GAP) if np.unique(seen.seconds[rows]).size > 1]
    if len(runs) < 2:
        raise ComputeError("this takes two passes or more, each with a range, a direction and a rate at two times")
    passes, seen = [_fit_pass(seen[rows]) for rows in runs], seen[np.concatenate(runs)]
    weights = 1 / np.array([each.sigmas for each in passes])
    weights /= weights.sum(axis=0)
    period, inclination, e = (weights * [each.values for each in passes]).sum(axis=0)
    if e >= 0.9 or not _LEAST_INCLINATION < inclination < math.pi - _LEAST_INCLINATION:
        raise ComputeError("the orbit is too eccentric, or too near the equator, for this method")
    gaps = np.diff([each.seconds for each in passes])
    fractions = np.diff([each.latitude_argument for each in passes]) / math.tau
    counts = np.round(gaps / period - fractions) + fractions
    if counts.sum() < 0.5:
        raise ComputeError("the passes are all on one revolution")
    choices, warnings = [counts], []
    period_sigma = norms(weights[:, 0] * [math.hypot(each.sigmas[0], each.period_bias) for each in passes])
    if counts.max() * period_sigma / period > _DOUBTFUL_COUNT:
        text = "The number of revolutions between the passes is in doubt; the neighbouring counts follow."
        warnings.append(Notice("revolution_count_uncertain", text))
        others = (counts.max() + change for change in (-1, 1))
        choices += [np.round(gaps * other / gaps.max() - fractions) + fractions for other in others if other > 0.5]
    last = np.arange(len(seen)) >= len(seen) - runs[-1].size
    joined = [_join(seen, last, passes, each, inclination, e) for each in choices]
    if joined[0].misfit > 3 * seen.position_sigmas.mean() + _MODEL_ERROR:
        text = "The misfit is several times the noise: the passes may be of different objects, or manoeuvred."
        warnings.append(Notice("passes_inconsistent", text))
    return joined, warnings


def _fit_pass(seen: Sightings) -> _Pass:
    """The conic that fits one pass, and how well the pass fixes its period, inclination and eccentricity."""
    middle = float(seen.seconds[[0, -1]].mean())
    since, positions = seen.seconds - middle, seen.positions
    falling = -GM_EARTH * positions / norms(positions)[:, None] ** 3 * since[:, None] ** 2 / 2
    start = np.polynomial.polynomial.polyfit(since, positions - falling, 1).ravel()
    if not norms(start[3:]) ** 2 * norms(start[:3]) < 4 * GM_EARTH:
        raise ComputeError(f"the pass at {seen.epoch + middle} is far too fast for a closed orbit")
    fit = least_squares(
        lambda change: (seen.conic_residuals(middle, start + _STATE_SCALE * (change - 1)) / seen.sigmas).ravel(),
        np.ones(6),
        method="lm",
        diff_step=1e-4,
        max_nfev=200,
    )
    state = start + _STATE_SCALE * (fit.x - 1)
    nearby = [Elements.of(each) for each in (state, *(state + 1e-3 * np.diag(_STATE_SCALE)))]
    if max(each.eccentricity for each in nearby) >= 1:
        raise ComputeError(f"the pass at {seen.epoch + middle} does not give a closed orbit by itself")
    values = np.array([(each.period, each.inclination, each.eccentricity) for each in nearby])
    by_noise = (values[1:] - values[0]).T / 1e-3 @ np.linalg.pinv(fit.jac)
    normal = units(crosses(state[:3], state[3:]))
    argument = float(_latitude_arguments(state[None, :3], normal)[0])
    bias = float(norms(by_noise[0].reshape(-1, 4).sum(axis=0)))
    return _Pass(middle, normal, argument, values[0], norms(by_noise), bias)


def _join(seen: Sightings, last: Mask, passes: list[_Pass], counts: Floats, inclination: float, e: float) -> Joined:
    turns, epoch = np.cumsum(counts), passes[-1].seconds
    nodal_period = float(turns @ [each.seconds - passes[0].seconds for each in passes[1:]] / (turns @ turns))
    since, positions = seen.bounce_seconds - epoch, seen.positions

    def orbit(area: float) -> MeanOrbit:
        p = area**2 / GM_EARTH
        turning = math.pi * _DELTA / (p * p * nodal_period)
        node_rate, perigee_rate = -2 * turning * math.cos(inclination), turning * (4 - 5 * math.sin(inclination) ** 2)
        fixed = _about_z(positions, -node_rate * since)
        normal = np.linalg.eigh(fixed.T @ fixed)[1][:, 0]
        normal *= math.copysign(1, normal @ passes[-1].normal)
        angles, radii = _latitude_arguments(fixed, normal) - perigee_rate * since, norms(fixed)
        sight, outward = _about_z(seen.direction, -node_rate * since), units(fixed)
        closing = seen.range_rate + dots(seen.direction, seen.station_velocity)
        climb = (closing - area / radii * dots(sight, crosses(normal, outward))) / dots(sight, outward)
        perigee = np.mean((p / radii - 1 - 1j * climb * area / GM_EARTH) * np.exp(1j * angles))
        e, argument = min(abs(perigee), 0.95), float(np.angle(perigee))
        n = math.sqrt(GM_EARTH * ((1 - e * e) / p) ** 3)
        anomalies = angles[last] - argument
        eccentric = np.arctan2(math.sqrt(1 - e * e) * np.sin(anomalies), e + np.cos(anomalies))
        mean = float(np.angle(np.exp(1j * (eccentric - e * np.sin(eccentric) - n * since[last])).sum()))
        tilt, node = math.acos(normal[2]), math.atan2(normal[0], -normal[1]) % math.tau
        elements = Elements(p / (1 + e), e, tilt, node, argument % math.tau, mean / n)
        return MeanOrbit(epoch, elements, node_rate, perigee_rate)

    def misfit(area: float) -> float:
        return float(norms(orbit(area).positions(epoch + since) - positions).mean())

    # After n revolutions the misfit has false minima 1/(3n) of the area constant apart; the scan stays between them.
    likely = math.sqrt(GM_EARTH * (GM_EARTH * (nodal_period / math.tau) ** 2) ** (1 / 3) * (1 - e * e))
    areas = likely * (1 + min(0.03, 1 / (6 * turns[-1])) * np.linspace(-1, 1, 21))
    nearest, step = areas[np.argmin([misfit(area) for area in areas])], areas[1] - areas[0]
    best = minimize_scalar(misfit, bounds=(nearest - step, nearest + step), options={"xatol": 1e-7 * likely})
    return Joined(orbit(best.x), counts.tolist(), float(best.fun))


def _latitude_arguments(positions: Floats, normal: Floats) -> Floats:
    node = np.array([-normal[1], normal[0], 0.0])
    return np.arctan2(positions @ crosses(normal, node), positions @ node)


def _about_z(vectors: Floats, angles: Floats) -> Floats:
    turned = (vectors[:, 0] + 1j * vectors[:, 1]) * np.exp(1j * angles)
    return np.column_stack([turned.real, turned.imag, vectors[:, 2]])
