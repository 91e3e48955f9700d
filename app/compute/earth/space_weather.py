"""Solar and geomagnetic indices, from CelesTrak's table in the CSSI format."""

import csv
import lzma
import re
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.earth.timescales import ticks_of
from app.notices import Notice

_TYPICAL_AP = 12.0  # monthly predictions carry none
_FLARE_RATIO = 2.0  # a day's flux this far above its 81-day mean was measured during a radio burst
# Such as MONTHLY_FIT, a second forecast of the same months.
_OTHER_BLOCKS = re.compile(r"^BEGIN (?!OBSERVED|DAILY_PREDICTED|MONTHLY_PREDICTED).*?(^END \w+|\Z)", re.M | re.S)


class Indices(NamedTuple):
    rows: Floats  # MJD, the observed flux, its centred 81-day mean, and the day's eight ap
    last_measured: float


class _Table(NamedTuple):
    noon: Floats
    flux: Floats
    mean_flux: Floats
    ap_mjd: Floats
    ap_means: Floats  # three-hourly ap, and its running daily mean
    last_observed: int


_newer: Indices | None = None


def read_indices(text: str) -> Indices:
    """From either of CelesTrak's forms. Raises ValueError, or an error of lookup."""
    dates, values, last = _from_csv(text) if "DATE,BSRN" in text[:2000] else _from_columns(text)
    mjd = (np.array([*dates, last], dtype="datetime64[D]") - np.datetime64("1858-11-17")).astype(float)
    # Monthly predictions may begin before the daily rows end, which are then kept.
    latest = np.maximum.accumulate(np.append(0, mjd[:-2]))
    overlap = (latest >= mjd[-1]) & (mjd[:-1] <= latest)
    mjd, values = mjd[np.append(~overlap, True)], values[~overlap]
    if not (np.all(np.diff(mjd[:-1]) > 0) and np.all((values >= 0) & (values < 1000)) and values[:, 1].min() > 50):
        raise ValueError("its days are out of order, or a value is missing or out of range")
    return Indices(np.column_stack([mjd[:-1], values]), float(mjd[-1]))


def _from_csv(text: str) -> tuple[list[str], Floats, str]:
    rows = list(csv.DictReader(text[text.index("DATE,BSRN") :].split()))
    names = ["F10.7_OBS", "F10.7_OBS_CENTER81", *(f"AP{k}" for k in range(1, 9))]
    values = np.array([[float(row[name] or _TYPICAL_AP) for name in names] for row in rows])
    return [row["DATE"] for row in rows], values, [row["DATE"] for row in rows if row["F10.7_DATA_TYPE"] == "OBS"][-1]


def _from_columns(text: str) -> tuple[list[str], Floats, str]:
    text = _OTHER_BLOCKS.sub("", text)
    lines = [line for line in text.splitlines() if line[:4].isdigit()]
    chars = np.array([line.ljust(130) for line in lines], dtype="S130").view(np.uint8).reshape(-1, 130)

    def field(first: int, width: int) -> Floats:
        """Fixed columns of every line at once; a point is skipped, and blanks read as zero."""
        signs = chars[:, first : first + width]
        signs = signs[:, signs[0] != ord(".")]
        return np.maximum(signs - 48.0, 0) @ 10.0 ** np.arange(signs.shape[1])[::-1]

    ap = np.column_stack([field(46 + 4 * k, 4) for k in range(8)])
    ap[chars[:, 49] == ord(" ")] = _TYPICAL_AP
    dates = [
        line[:10].replace(" ", "-")
        for line in (*lines, text[: text.index("END OBSERVED")].rstrip().rpartition("\n")[2])
    ]
    return dates[:-1], np.column_stack([field(112, 6) / 10, field(118, 6) / 10, ap]), dates[-1]


def adopt(newer: Indices | None) -> None:
    """They are used while they are no older than those shipped."""
    global _newer
    _newer = newer
    _table.cache_clear()


@cache
def _table() -> _Table:
    rows, last = read_indices(lzma.decompress((files(__package__) / "data/space-weather.txt.xz").read_bytes()).decode())
    if _newer and _newer.last_measured >= last:
        before, after = rows[rows[:, 0] < _newer.rows[0, 0]], rows[rows[:, 0] > _newer.rows[-1, 0]]
        rows, last = np.vstack([before, _newer.rows, after]), _newer.last_measured
    (mjd, flux, mean_flux), ap = rows[:, :3].T, rows[:, 3:].ravel()
    return _Table(
        mjd + 0.5,
        np.where(flux > _FLARE_RATIO * mean_flux, mean_flux, flux),  # a radio burst heats nothing, and breaks MSIS
        mean_flux.copy(),
        (mjd[:, None] + (np.arange(8) + 0.5) / 8).ravel(),
        np.array([ap, np.convolve(ap, np.full(8, 1 / 8), "same")]),
        int(last),
    )


def span() -> tuple[float, float]:
    """The last observed MJD, and the last predicted."""
    return _table().last_observed, float(_table().noon[-1]) - 0.5


def last_observed() -> str:
    return str(Instant(ticks_of(_table().last_observed, 0)))[:10]


def indices(times: Instant) -> tuple[Floats, Floats, Floats]:
    """F10.7 of the day before, its 81-day mean, and the seven ap values of NRLMSISE-00.

    They are interpolated, so that the density has no steps.
    """
    table, mjd = _table(), times.mjd
    first, last = np.searchsorted(table.ap_mjd, [mjd.min() - 3, mjd.max() + 1])
    near = slice(max(first - 2, 0), last + 2)
    hourly, daily = table.ap_means[:, near]
    lags = [(daily, 0), (hourly, 0), (hourly, 3), (hourly, 6), (hourly, 9), (daily, 22.5), (daily, 46.5)]
    ap = np.column_stack([np.interp(mjd - hours / 24, table.ap_mjd[near], series) for series, hours in lags])
    return np.interp(mjd - 1, table.noon, table.flux), np.interp(mjd, table.noon, table.mean_flux), ap


def space_weather_warnings(times: Instant) -> list[Notice]:
    age = float(times.max().mjd) - _table().last_observed - 1
    if age <= 0:
        return []
    ended = f"the observed indices end on {last_observed()}, {age:.0f} days earlier"
    return [Notice("space_weather_predicted", f"Drag uses predicted space weather: {ended}.")]
