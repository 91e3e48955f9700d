"""Seeded astrometry of random comets and asteroids."""

import math
from dataclasses import dataclass

import numpy as np

from app.compute.arrays import dots, units
from app.compute.constants import ARCSEC, AU, DAY, GM_SUN
from app.compute.earth.instant import Instant
from app.compute.earth.planets import earth_about_sun
from app.compute.motion.elements import Elements
from app.compute.motion.solar import SolarOrbit, state_of_elements
from tests.simulation import optical, sighted
from tests.support import site_at

SITE = site_at(20, -30, 1000)


@dataclass(frozen=True)
class Family:
    perihelion_au: tuple[float, float]
    eccentricity: tuple[float, float]
    most_inclination_deg: float
    days: float
    nights: int
    outgassing: float = 0.0
    seasons: int = 1  # in which the nights are bunched


FAMILIES = {
    "near-parabolic": Family((0.4, 5), (0.99, 1.005), 180, 200, 20),
    "a month": Family((0.8, 2.5), (0.1, 1), 180, 30, 8),
    "interstellar": Family((0.5, 3), (1.2, 6), 180, 90, 12),
    "near-Earth": Family((0.6, 1.1), (0.1, 0.6), 40, 120, 12),
    "main belt, decades": Family((1.8, 3), (0, 0.25), 25, 11_000, 40, seasons=8),
    "distant": Family((30, 45), (0, 0.3), 30, 3000, 20, seasons=5),
    "outgassing": Family((0.5, 1.5), (0.98, 1.001), 180, 400, 50, 1e-7),
    "periodic, decades": Family((0.8, 2), (0.4, 0.7), 30, 9_000, 60, 3e-9, seasons=8),
}


def simulate(family, seed):
    """The truth, and three positions a night with 0.5 arcsec of noise; one in thirty is off by up to a degree."""
    random = np.random.default_rng(seed)
    while True:
        epoch = Instant.parse("2008-01-01T00:00:00Z") + random.uniform(0, 1000 * DAY)
        shape = AU * random.uniform(*family.perihelion_au), random.uniform(*family.eccentricity)
        angles = math.radians(random.uniform(0, family.most_inclination_deg)), *random.uniform(0, math.tau, 2)
        state = state_of_elements(Elements(*shape, *angles, random.uniform(-80, 80) * DAY, GM_SUN))
        terms = {"a1_au_day2": family.outgassing, "a2_au_day2": family.outgassing / 8} if family.outgassing else {}
        truth = SolarOrbit(epoch, state, terms)
        days = np.arange(-family.days / 2, family.days / 2)
        if family.seasons > 1:
            days = days[np.abs(days[:, None] - random.choice(days, 2 * family.seasons)).min(axis=1) < 25]
        times = epoch + (DAY * days[:, None] + np.arange(0, DAY, 7200)).ravel()
        arc = truth.over(times[0], times[-1] + DAY)
        sight = units(arc.states(times)[:, :3])
        elongated = dots(sight, units(earth_about_sun(times)[:, :3])) > -0.6
        sidereal = math.tau * (0.7790573 + 1.0027378 * (times.mjd - 51_544.5)) + math.radians(-30)
        zenith = np.column_stack([0.94 * np.cos(sidereal), 0.94 * np.sin(sidereal), 0.34 + 0 * sidereal])
        usable = (elongated & (dots(sight, zenith) > 0.5)).reshape(days.size, -1)
        if (nights := np.flatnonzero(usable.any(axis=1))).size >= max(family.nights, days.size / 3):
            break
    nights = np.sort(random.choice(nights, family.nights, replace=False))
    starts = times[nights * usable.shape[1] + usable[nights].argmax(axis=1)]
    seen = sighted(
        arc, SITE, Instant(np.repeat(starts.ticks, 3)) + np.tile([0, 900, 1800], nights.size), optical(0.5), random
    )
    wild = random.random(len(seen)) < 1 / 30
    seen.values[wild, :2] += (
        ARCSEC * random.normal(size=(wild.sum(), 2)) * 10 ** random.uniform(1, 3.5, (wild.sum(), 1))
    )
    seen.sigmas[:] = np.nan
    return truth, seen
