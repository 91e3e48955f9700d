"""Trends in a posted series, or in each station's residuals against a stored orbit."""

import math
from collections import defaultdict

import numpy as np
from numpy.polynomial import polynomial

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.errors import ComputeError
from app.compute.reduction import trend
from app.notices import Notice
from app.schemas.trends import MOST_POINTS, Polynomial, Trend, TrendRequest, Trends
from app.services.errors import ClientError
from app.services.fitting import residuals
from app.services.paging import Paging
from app.store.database import Database
from app.store.residuals import RESIDUALS

_FEW, _LONG_GAP = 25, 0.25  # points, and a share of the span
_MOST_TESTED = 5000  # beyond, the test of normality is not calibrated


def find(database: Database, request: TrendRequest) -> Trends:
    if request.orbit is None:
        found = _trend(np.array(request.times_s, float), np.array(request.values, float), request)
        return Trends(items=[found], warnings=[])
    items, warnings = [], []
    for (station, name), points in sorted(_residual_series(database, request.orbit, request).items()):
        times = Instant([int(time) for time, _ in points])
        try:
            found = _trend(times - times[0], np.array([value for _, value in points]), request)
        except ComputeError as error:
            warnings.append(Notice("no_trend", f"No trend in {name} for {station}: {error}."))
        else:
            found.station, found.of, found.origin = station, name, times[0]
            items.append(found)
    if not items and not warnings:
        warnings.append(Notice("no_residuals", "The orbit has no such residuals."))
    return Trends(items=items, warnings=warnings)


def _residual_series(
    database: Database, orbit: int, request: TrendRequest
) -> dict[tuple[str, str], list[tuple[Instant, float]]]:
    """The method is not robust, so the points that a fit rejected are left out."""
    page = residuals.of_orbit(database, orbit, Paging(MOST_POINTS))
    if page.next:
        raise ClientError(f"the orbit has more than {MOST_POINTS:,} residuals", "orbit")
    first, last = (
        default if bound is None else int(bound)
        for bound, default in ((request.start, -math.inf), (request.stop, math.inf))
    )
    screened, series = any(item.used for item in page.items), defaultdict(list)
    for item in page.items:
        at_station = request.station in (None, item.station, item.station.rpartition(":")[2])
        if item.used == screened and at_station and first <= int(item.time) <= last:
            for name in RESIDUALS:
                if getattr(item, name) is not None:
                    series[item.station, name].append((item.time, getattr(item, name)))
    return series


def _trend(times: Floats, values: Floats, request: TrendRequest) -> Trend:
    if times.size < (fewest := max(trend.FEWEST_POINTS, request.check_stride)) or np.ptp(times) == 0:
        raise ComputeError(f"it takes {fewest} points, at more than one time")
    order = np.argsort(times, kind="stable")
    times, values, centre, half = times[order], values[order], (times.min() + times.max()) / 2, np.ptp(times) / 2
    x, checked = (times - centre) / half, trend.check_set(times.size, request.check_stride)
    grouped = trend.by_gmdh(x, values, request.max_degree, request.check_stride, request.survivors)
    left = values - polynomial.polyval(x, grouped)
    gmdh, warnings = _show(x, values, grouped), []
    gmdh.training_rms, gmdh.check_rms = _rms(left[~checked]), _rms(left[checked])
    if times.size < _FEW:
        text = f"With fewer than {_FEW} points, the check set is too small to steer the choice."
        warnings.append(Notice("few_points", text))
    if np.diff(x).max() > 2 * _LONG_GAP:
        warnings.append(Notice("long_gap", "The series has a long gap, in which the trends mean nothing."))
    return Trend(
        times_s=times.tolist(),
        values=values.tolist(),
        center_s=centre,
        half_span_s=float(half),
        rms=_rms(values),
        normality=_normality(values),
        gmdh=gmdh,
        least_squares=_show(x, values, trend.by_least_squares(x, values)),
        warnings=warnings,
    )


def _show(x: Floats, values: Floats, coefficients: Floats) -> Polynomial:
    fitted = polynomial.polyval(x, coefficients)
    return Polynomial(
        degree=coefficients.size - 1,
        coefficients=coefficients.tolist(),
        trend=fitted.tolist(),
        detrended=(values - fitted).tolist(),
        rms=_rms(values - fitted),
        normality=_normality(values - fitted),
    )


def _rms(values: Floats) -> float:
    return math.sqrt(np.mean(values**2))


def _normality(values: Floats) -> float | None:
    from scipy.stats import shapiro  # here, because importing it would add a fifth to the start-up time

    sample = values[:: math.ceil(values.size / _MOST_TESTED)]
    return float(shapiro((sample - sample.mean()) / np.ptp(sample)).pvalue) if np.ptp(sample) > 0 else None
