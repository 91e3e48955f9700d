"""The Sun and Moon from JPL's DE421, or from ERFA's series outside its span."""

import threading
from functools import cache
from importlib.metadata import distribution

import erfa
import numpy as np
from jplephem.spk import SPK

from app.compute.arrays import Floats
from app.compute.constants import AU, DAY
from app.compute.earth.instant import Instant

SOURCE = "DE421"
FILE = str(distribution("skyfield-data").locate_file("skyfield_data/data/de421.bsp"))
_SUN, _BARYCENTRE, _MOON, _EARTH = (0, 10), (0, 3), (3, 301), (3, 399)
_reading = threading.Lock()  # the segments share one file handle until they are mapped


@cache
def _ephemeris() -> SPK:
    # Opened directly: the package's own accessor warns about an unrelated file that has expired.
    return SPK.open(FILE)


def sun_moon_and_earth_velocity(times: Instant) -> Floats:
    """Columns: geocentric Sun, geocentric Moon, barycentric velocity of the Earth; ICRF axes."""
    day, fraction = times.tt  # TDB differs by 2 ms at most
    with _reading:
        spk = _ephemeris()
        if spk[_SUN].start_jd < day.min() and day.max() + 2 < spk[_SUN].end_jd:
            earth, velocity = spk[_EARTH].compute_and_differentiate(day, fraction)
            centre, centre_velocity = spk[_BARYCENTRE].compute_and_differentiate(day, fraction)
            sun = spk[_SUN].compute(day, fraction) - centre - earth
            moon = spk[_MOON].compute(day, fraction) - earth
            return 1000 * np.vstack([sun, moon, (velocity + centre_velocity) / DAY]).T
    heliocentric, barycentric, _ = erfa.ufunc.epv00(day, fraction)
    return AU * np.hstack([-heliocentric["p"], erfa.moon98(day, fraction)["p"], barycentric["v"] / DAY])


def chebyshev_records(segment: tuple[int, int]) -> tuple[float, float, Floats]:
    """The first Julian date, the days of a record, and the coefficients in km, of shape (3, records, terms)."""
    with _reading:
        return _ephemeris()[segment].load_array()
