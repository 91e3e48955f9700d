"""Pointing a transit instrument with a stepper motor (Bichevska 1982; the paper has the drive, and no formulae)."""

import math
from dataclasses import dataclass

import erfa
import numpy as np

from app.compute.arrays import Floats
from app.compute.constants import EARTH_SPIN
from app.compute.earth.frames import EarthFrame
from app.compute.earth.instant import Instant
from app.compute.measurements.troposphere import Weather


@dataclass(frozen=True)
class Drive:
    """A stepper motor whose rate ramps at a constant acceleration."""

    start_hz: float
    top_hz: float
    acceleration_hz_s: float
    ramps: int  # 2 to brake as it sped up, 1 to stop dead

    def peak(self, steps: int) -> float:
        return min(self.top_hz, math.sqrt(self.start_hz**2 + 2 * self.acceleration_hz_s * steps / self.ramps))

    def ramp_steps(self, steps: int) -> float:
        """The steps that one ramp takes, in a move of so many."""
        return (self.peak(steps) ** 2 - self.start_hz**2) / (2 * self.acceleration_hz_s)

    def seconds(self, steps: int) -> float:
        ramping = self.ramps * (self.peak(steps) - self.start_hz) / self.acceleration_hz_s
        return ramping + (steps - self.ramps * self.ramp_steps(steps)) / self.peak(steps)

    def frequencies(self, steps: int, done: Floats) -> Floats:
        from_rest = np.minimum(done, steps - done) if self.ramps == 2 else done
        return np.minimum(self.top_hz, np.sqrt(self.start_hz**2 + 2 * self.acceleration_hz_s * from_rest))


def zenith_distance(latitude: float, declination: float, upper: bool) -> float:
    """Positive to the south."""
    return latitude - declination if upper else math.remainder(latitude + declination - math.pi, math.tau)


def with_refraction(distance: float, air: Weather, wavelength: float) -> float:
    """The observed zenith distance, from the true one."""
    a, b = erfa.refco(air.pressure / 100, air.temperature - 273.15, air.humidity, wavelength * 1e6)
    seen = abs(distance)
    for _ in range(10):
        tangent = math.tan(min(seen, math.radians(86)))  # beyond, the series turns back
        seen = abs(distance) - (a + b * tangent**2) * tangent
    return math.copysign(seen, distance)


def apparent_place(ra: float, dec: float, yearly: tuple[float, float], time: Instant) -> tuple[float, float]:
    """On the true equator and equinox, from the ICRS at J2000 and a proper motion on the sky."""
    from_origin, dec, origins = erfa.atci13(ra, dec, yearly[0] / max(math.cos(dec), 1e-9), yearly[1], 0, 0, *time.tt)
    return float(from_origin - origins) % math.tau, float(dec)


def next_transit(ra: float, longitude: float, upper: bool, after: Instant) -> Instant:
    """When an apparent right ascension next crosses the meridian."""
    sidereal = EarthFrame(after.as_array()).angle[0] - erfa.eo06a(*after.tt) + longitude
    return after + (ra + math.pi * (not upper) - sidereal) % math.tau / EARTH_SPIN
