"""Solar and geomagnetic indices, from CelesTrak's table in the CSSI format."""

import lzma
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.earth.timescales import mjd_of, ticks_of

_TYPICAL_AP = 12.0  # monthly predictions carry none
_FLARE_RATIO = 2.0


class _Table(NamedTuple):
    noon: Floats
    flux: Floats
    mean_flux: Floats
    ap_mjd: Floats
    ap_means: Floats  # three-hourly ap, and its running daily mean
    last_observed: int


@cache
def _table() -> _Table:
    text = lzma.decompress((files(__package__) / "data" / "space-weather.txt.xz").read_bytes()).decode()
    observed = text.partition("END OBSERVED")[0].splitlines()[-1]
    lines = [line for line in text.splitlines() if line[:4].isdigit()]
    chars = np.array([line.ljust(130) for line in lines], dtype="S130").view(np.uint8).reshape(-1, 130)

    def field(first: int, width: int) -> Floats:
        """Fixed columns of every line at once; a point is skipped, and blanks read as zero."""
        signs = chars[:, first : first + width]
        signs = signs[:, signs[0] != ord(".")]
        return np.maximum(signs - 48.0, 0) @ 10.0 ** np.arange(signs.shape[1])[::-1]

    days = np.array([line[:10].replace(" ", "-") for line in lines], dtype="datetime64[D]")
    mjd = (days - np.datetime64("1858-11-17")).astype(float)
    flux, mean_flux = field(112, 6) / 10, field(118, 6) / 10
    ap = np.column_stack([field(46 + 4 * k, 4) for k in range(8)])
    ap[chars[:, 49] == ord(" ")] = _TYPICAL_AP
    return _Table(
        mjd + 0.5,
        np.where(flux > _FLARE_RATIO * mean_flux, mean_flux, flux),  # a radio burst heats nothing, and breaks MSIS
        mean_flux,
        (mjd[:, None] + (np.arange(8) + 0.5) / 8).ravel(),
        np.array([ap.ravel(), np.convolve(ap.ravel(), np.full(8, 1 / 8), "same")]),
        mjd_of(*map(int, observed.split()[:3])),
    )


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


def space_weather_warnings(times: Instant) -> list[str]:
    age = float(times.max().mjd) - _table().last_observed - 1
    if age <= 0:
        return []
    ended = f"the observed indices end on {last_observed()}, {age:.0f} days earlier"
    return [f"Drag uses predicted space weather: {ended}."]
