"""Precession, nutation, polar motion, UT1, the Sun, the Moon and the tides' amplitudes, tabulated every three hours.

They change slowly and cost much to compute, so frames and forces interpolate them.

The grid is the same for every arc, so results do not depend on the span asked for. It is cached in pages, which
fits share. Cubic interpolation errs by microarcseconds, and by about 20 m on the Moon.
"""

from functools import lru_cache

import erfa
import numpy as np

from app.compute.arrays import Floats
from app.compute.constants import EARTH_SPIN
from app.compute.earth.bodies import sun_moon_and_earth_velocity
from app.compute.earth.instant import Instant
from app.compute.earth.orientation import orientation
from app.compute.earth.tides import field_corrections, pole_field, rotation_waves
from app.compute.earth.timescales import SECOND
from app.compute.interpolation import cubic_rows
from app.compute.jit import kernel
from app.compute.vectors import Matrix, mix

STEP = 10_800  # seconds
_STEP_TICKS = STEP * SECOND
_PAGE = 32  # rows: four days
_MANY_PAGES = 20  # beyond this, sparse times are computed directly, which is cheaper than filling their pages
_SPARE_ROWS = 4  # at each end of a table, for the cubic and for an integrator that steps past its span

# Columns: the celestial intermediate pole, the Earth's rotation angle less `uniform_angle`, polar motion, UT1 - TAI.
CIP_X, CIP_Y, PHASE, POLE_X, POLE_Y, UT1 = range(6)
# The first columns of three GCRF vectors, of `field_corrections` and of `pole_field`.
SUN, MOON, EARTH_VELOCITY, TIDES, POLE_TIDES = 6, 9, 12, 15, 20
WIDTH = 22  # of what the forces need; the waves of `sub_daily` follow


@lru_cache(maxsize=4096)
def _page(number: int) -> Floats:
    """The rows of one page, with one before and two after so that it can be interpolated alone."""
    return _rows(Instant((number * _PAGE + np.arange(-1, _PAGE + 2)) * _STEP_TICKS))


def _rows(times: Instant) -> Floats:
    pole_x, pole_y, ut1, dx, dy = orientation(times).T
    x, y, s = erfa.xys06a(*times.tt)
    phase = EARTH_SPIN * ut1 - s + erfa.sp00(*times.tt)
    rotation = [x + dx, y + dy, phase, pole_x, pole_y, ut1]
    tides = field_corrections(times), pole_field(times, np.column_stack([pole_x, pole_y])), rotation_waves(times)
    return np.column_stack([*rotation, sun_moon_and_earth_velocity(times), *tides])


def forget() -> None:
    """Drop the cached pages, once newer Earth orientation has been loaded."""
    _page.cache_clear()


def table(start: Instant, stop: Instant) -> tuple[Instant, Floats]:
    """The first row's time, and rows that cover a span with hours to spare."""
    first, last = int(start) // _STEP_TICKS - _SPARE_ROWS, int(stop) // _STEP_TICKS + 1 + _SPARE_ROWS
    pages = np.vstack([_page(number)[1:-2, :WIDTH] for number in range(first // _PAGE, last // _PAGE + 1)])
    return Instant(first * _STEP_TICKS), pages[first % _PAGE :][: last - first + 1]


def rows_at(times: Instant) -> Floats:
    """Interpolated rows at scattered times."""
    numbers, offsets = np.divmod(times.ticks, _PAGE * _STEP_TICKS)
    needed, ranks = np.unique(numbers, return_inverse=True)
    if needed.size > _MANY_PAGES and len(times) < needed.size * _PAGE:  # as for a comet, seen now and then for years
        return _rows(times)
    pages = np.vstack([_page(int(number)) for number in needed])
    return cubic_rows(pages, ranks * (_PAGE + 3) + 1 + offsets / _STEP_TICKS)


def uniform_angle(times: Instant) -> Floats:
    """The Earth rotation angle as it would be if UT1 were TAI."""
    return erfa.era00(*times.julian())


@kernel
def gcrf_to_itrf(row: Floats, cos_angle: float, sin_angle: float) -> Matrix:
    """IERS Conventions 2010, eqs. 5.1 and 5.10; the angle is the uniform one plus the row's PHASE."""
    x, y, pole_x, pole_y = row[CIP_X], row[CIP_Y], row[POLE_X], row[POLE_Y]
    z = np.sqrt(1 - x * x - y * y)
    a = 1 / (1 + z)
    origin, normal, pole = (1 - a * x * x, -a * x * y, -x), (-a * x * y, 1 - a * y * y, -y), (x, y, z)
    first, second = mix(cos_angle, origin, sin_angle, normal), mix(-sin_angle, origin, cos_angle, normal)
    cos_x, cos_y = 1 - pole_x * pole_x / 2, 1 - pole_y * pole_y / 2
    tilted = mix(cos_x, pole, -pole_x, first)
    return (mix(cos_x, first, pole_x, pole), mix(cos_y, second, -pole_y, tilted), mix(pole_y, second, cos_y, tilted))
