"""The moments of the exposures on a plate."""

import numpy as np

from app.compute.arrays import Floats
from app.compute.reduction.exposures import ALARM, FEWEST_FOR_SMOOTHING, exposure_moments, suspects
from app.notices import Notice
from app.schemas.exposures import Exposure, Exposures, Moments, Plate, Suspect


def reduce(plate: Plate) -> Exposures:
    times, places = (
        np.array([getattr(each, name) for each in plate.strokes], dtype=float) for name in ("times_s", "marks_mm")
    )
    stops = np.array([each.stop_mm for each in plate.strokes[:-1]], dtype=float)
    moments = exposure_moments(times, places, stops)
    exposures = [Exposure(constant_speed=_show(each)) for each in moments.constant]
    warnings = []
    if moments.smoothed is None:
        text = f"With fewer than {FEWEST_FOR_SMOOTHING} strokes there is only the first method, unchecked."
        warnings.append(Notice("few_strokes", text))
    else:
        differences = (moments.smoothed - moments.constant).mean(axis=1)
        for exposure, smoothed, difference in zip(exposures, moments.smoothed, differences, strict=True):
            exposure.smoothed_speed, exposure.difference_s = _show(smoothed), float(difference)
        limit = ALARM * plate.sigma_mm / abs(np.median(np.diff(places) / np.diff(times)))
        if apart := (np.flatnonzero(np.abs(differences) > limit) + 1).tolist():
            text = f"The methods differ by more than {limit:.2g} s on exposure {', '.join(map(str, apart))}."
            warnings.append(Notice("methods_disagree", text))
    named = suspects(times, places, stops, moments, plate.sigma_mm)
    return Exposures(
        exposures=exposures,
        speed_residuals_mm_s=None if moments.speed_residuals is None else moments.speed_residuals.tolist(),
        suspects=[Suspect(kind=kind, number=number, reason=why, code=why.code) for kind, number, why in named],
        warnings=warnings,
    )


def _show(moments: Floats) -> Moments:
    start, end = moments.tolist()
    return Moments(start_s=start, end_s=end, middle_s=(start + end) / 2, duration_s=end - start)
