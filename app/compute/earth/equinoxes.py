"""Directions given on other equators and equinoxes, brought to the ICRF."""

from typing import Literal

import erfa
import numpy as np

from app.compute.arrays import Floats, turn, turn_back
from app.compute.constants import ARCSEC
from app.compute.earth.frames import GCRF_TO_EME2000, EarthFrame
from app.compute.earth.instant import Instant

CelestialFrame = Literal["ICRF", "EME2000", "MOD", "TOD", "TEME", "B1855", "B1875", "B1900", "B1950", "J2050"]


def _newcomb_precession_to_1950(year: float) -> Floats:
    """Explanatory Supplement to the Astronomical Ephemeris (1961), section 2B."""
    start, span = (year - 1900) / 100, (1950 - year) / 100
    zeta = (2304.250 + 1.396 * start) * span + 0.302 * span**2 + 0.018 * span**3
    z = zeta + 0.791 * span**2
    theta = (2004.682 - 0.853 * start) * span - 0.426 * span**2 - 0.042 * span**3
    return erfa.rz(-z * ARCSEC, erfa.ry(theta * ARCSEC, erfa.rz(-zeta * ARCSEC, np.eye(3))))


def to_icrf(frame: str, directions: Floats, times: Instant) -> Floats:
    """Unit vectors in `frame`, observed at `times`, as ICRF vectors. Besselian equinoxes are FK4's."""
    match frame:
        case "ICRF":
            return directions
        case "EME2000":
            return turn_back(GCRF_TO_EME2000, directions)
        case "MOD":
            return turn_back(erfa.pmat06(*times.tt), directions)
        case "TOD":
            return turn_back(erfa.pnm06a(*times.tt), directions)
        case "TEME":
            return turn_back(EarthFrame(times).gcrf_to_teme(), directions)
        case "J2050":
            return turn_back(erfa.pmat06(*erfa.epj2jd(2050.0)), directions)
    b1950 = turn(_newcomb_precession_to_1950(float(frame.removeprefix("B"))), directions)
    return turn_back(GCRF_TO_EME2000, erfa.s2c(*erfa.fk45z(*erfa.c2s(b1950), erfa.epb(*times.tt))))
