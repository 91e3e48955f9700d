"""Seeded tracking of random orbits, of the kinds that the search must solve with no first guess."""

import math
from dataclasses import dataclass, replace

import numpy as np

from app.compute.constants import ARCSEC, DAY, EARTH_RADIUS
from app.compute.earth.instant import Instant
from app.compute.measurements.observations import Observations
from app.compute.motion.choices import choose_forces, choose_integrator
from app.compute.motion.elements import Elements
from app.compute.motion.numerical import NumericalOrbit
from app.compute.sky.ephemeris import view_from
from tests.support import observations, site_at

NONE = np.nan
RADAR = [NONE, NONE, math.radians(0.2), math.radians(1.0), 1500.0, 10.0]


def optical(arcsec):
    return [arcsec * ARCSEC] * 2 + [NONE] * 4


@dataclass(frozen=True)
class Family:
    perigee_km: tuple[float, float]  # heights
    eccentricity: tuple[float, float]
    sigmas: list[float]
    days: float
    tracks: tuple[int, int]
    points: int
    seconds: float  # of a track
    inclination_deg: tuple[float, float] = (20, 110)
    outliers: float = 0.0


_LOW = (400, 1400), (0, 0.04)
FAMILIES = {
    "one pass": Family(*_LOW, optical(2), 1, (1, 1), 25, 360),
    "sparse": Family(*_LOW, optical(10), 3, (3, 5), 4, 21),
    "sparse, weeks": Family((300, 1200), (0, 0.06), optical(60), 14, (5, 8), 3, 40),
    "radar": Family(*_LOW, RADAR, 1, (2, 4), 10, 90),
    "medium": Family((5_000, 25_000), (0, 0.1), optical(1), 3, (4, 7), 5, 120),
    "geostationary": Family((35_300, 35_900), (0, 0.01), optical(1), 3, (4, 7), 5, 120, (0, 15)),
    "eccentric": Family((400, 3_000), (0.4, 0.75), optical(1), 3, (4, 7), 5, 120, (5, 70)),
    "eccentric, weeks": Family((400, 3_000), (0.2, 0.75), optical(20), 30, (4, 6), 4, 180, (5, 70)),
    "far": Family((10_000, 60_000), (0.3, 0.7), optical(1), 10, (5, 8), 4, 600),
    "outliers": Family((5_000, 36_000), (0, 0.1), optical(1), 3, (4, 7), 5, 120, outliers=0.1),
    "two tracks": Family(*_LOW, optical(10), 2, (2, 2), 4, 21),
    "too short": Family((15_000, 36_000), (0, 0.2), optical(1), 1, (1, 1), 5, 40),
}


@dataclass(frozen=True)
class Case:
    truth: NumericalOrbit
    seen: Observations

    def error(self, fitted):
        return fitted.state - self.truth.state(fitted.epoch)

    def is_solved(self, fitted):
        """On the true revolution, and within the fit's own errors."""
        error = self.error(fitted)
        return bool(error[:3] @ np.linalg.solve(fitted.covariance[:3, :3], error[:3]) < 50) and math.isclose(
            Elements.of(fitted.state).period, Elements.of(fitted.state - error).period, rel_tol=0.005
        )


def moving(epoch, elements, ratio=0.01):
    """Under a fuller field than a fit of coarse data chooses."""
    state = elements.state()
    forces = choose_forces(state, precise=True)
    parameters = dict(zip(forces.parameters, (1.3 * ratio, 2.2 * ratio), strict=False))
    return NumericalOrbit(epoch, state, forces, parameters, choose_integrator(state, forces))


def sighted(truth, site, times, sigmas, random):
    values = view_from(site, truth, times).values
    errors = random.normal(size=values.shape) * sigmas
    errors[:, 0] /= np.cos(values[:, 1])
    return observations(times, [site], values + errors, sigmas)


def simulate(family, seed):
    random = np.random.default_rng(seed)
    while True:
        epoch = Instant.parse("2023-01-01T00:00:00Z") + random.uniform(0, 700 * DAY)
        perigee, e = EARTH_RADIUS + 1e3 * random.uniform(*family.perigee_km), random.uniform(*family.eccentricity)
        angles = math.radians(random.uniform(*family.inclination_deg)), *random.uniform(0, math.tau, 2)
        elements = Elements(perigee, e, *angles, 0.0)
        elements = replace(elements, since_periapsis=random.uniform(-0.5, 0.5) * elements.period)
        truth = moving(epoch, elements, random.uniform(0.004, 0.02))
        site = site_at(random.uniform(-55, 55), random.uniform(-180, 180), random.uniform(0, 2000))
        arc = truth.over(epoch, epoch + (family.days * DAY + 1000))
        starts = _track_starts(family, arc, site, random)
        if len(starts) >= family.tracks[0]:
            break
    times = epoch + (np.sort(starts)[:, None] + np.linspace(0, family.seconds, family.points)).ravel()
    seen = sighted(arc, site, times, family.sigmas, random)
    for row in random.choice(len(seen), round(family.outliers * len(seen)), replace=False):
        size, bearing = ARCSEC * math.exp(random.uniform(math.log(30), math.log(1000))), random.uniform(0, math.tau)
        seen.values[row, :2] += size * math.cos(bearing) / math.cos(seen.values[row, 1]), size * math.sin(bearing)
    return Case(truth, seen)


def _track_starts(family, arc, site, random):
    """Times when a whole track is above 15 degrees; an optical one also at night."""
    seconds = np.arange(0, family.days * DAY, 60.0)
    up = view_from(site, arc, arc.epoch + seconds).values[:, 3] > math.radians(15)
    usable = up & np.roll(up, -math.ceil(family.seconds / 60))
    if np.isfinite(family.sigmas[0]):
        usable &= (seconds / DAY + random.uniform()) % 1 < 0.4
    starts, wanted = [], random.integers(family.tracks[0], family.tracks[1] + 1)
    for start in random.permutation(seconds[usable]):
        if len(starts) < wanted and all(abs(start - other) > 2700 for other in starts):
            starts.append(start)
    return starts
