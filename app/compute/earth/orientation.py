"""Measured Earth orientation: the IERS C04 series, continued by Bulletin A."""

from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np
from astropy_iers_data import IERS_A_FILE, IERS_B_FILE

from app.compute.arrays import Floats
from app.compute.constants import ARCSEC
from app.compute.earth.instant import Instant
from app.compute.earth.timescales import ORIGIN_MJD, ticks_of
from app.compute.interpolation import cubic_rows

SOURCE = f"astropy-iers-data {version('astropy-iers-data')}"
_TRUSTED_PREDICTION_DAYS = 30


class _Series(NamedTuple):
    days: Instant
    values: Floats
    last_measured: Instant


@cache
def _series() -> _Series:
    rows = np.loadtxt(IERS_B_FILE, usecols=(4, 5, 6, 7, 8, 9)).tolist()
    last_measured = rows[-1][0]
    for line in Path(IERS_A_FILE).read_text().splitlines():
        if line[58:68].strip() and (mjd := float(line[7:15])) > rows[-1][0]:
            pole_offsets = [float(field.strip() or 0) / 1000 for field in (line[97:106], line[116:125])]
            rows.append([mjd, float(line[18:27]), float(line[37:46]), float(line[58:68]), *pole_offsets])
            last_measured = mjd if line[57] == "I" else last_measured
    table = np.array(rows)
    days = Instant([ticks_of(int(mjd), 0) for mjd in table[:, 0]])
    tai_minus_utc = (days - Instant(0)) - (table[:, 0] - ORIGIN_MJD) * 86_400
    values = table[:, 1:] * [ARCSEC, ARCSEC, 1, ARCSEC, ARCSEC]
    values[:, 2] -= tai_minus_utc  # UT1 - TAI has no leaps to spoil interpolation
    return _Series(days, values, Instant(ticks_of(int(last_measured), 0)))


def orientation(times: Instant) -> Floats:
    """Columns: pole x and y, UT1 - TAI, and the celestial pole offsets dX and dY.

    The last values are held past the series' end. Before its start in 1962 they fade to zero by 1960,
    where ticks count Universal Time.
    """
    days, values, _ = _series()
    rows = cubic_rows(values, np.interp(times.mjd, days.mjd, np.arange(len(days))))
    return rows * np.clip(1 + (times.mjd - days.mjd[0]) / 731, 0, 1)[:, None]


def orientation_warnings(times: Instant) -> list[str]:
    days, _, last_measured = _series()
    age = float(times.max() - last_measured) / 86_400
    warnings = []
    if times.min() - days[0] < 0:
        warnings.append("Earth orientation is not tabulated before 1962: UT1 is taken as UTC.")
    if age > _TRUSTED_PREDICTION_DAYS:
        how = "held at its last predicted value" if times.max() - days[-1] > 0 else "predicted"
        warnings.append(
            f"Earth orientation is {how}: the measured data end on {str(last_measured)[:10]}, "
            f"{age:.0f} days earlier. A newer astropy-iers-data package extends them."
        )
    return warnings
