"""The moments of the exposures on a plate."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from app.compute.arrays import Floats
from app.compute.reduction.exposures import FEWEST_FOR_SMOOTHING, exposure_moments, suspects
from app.formats.records import Number, Record
from app.services.paging import Document

Measure = Annotated[Number, Field(ge=-1e10, le=1e10)]
_ALARM = 6.0  # sigmas


class Stroke(Record):
    """Its two marks, on one unbroken scale of time, and the stop mark after it."""

    times_s: tuple[Measure, Measure]
    marks_mm: tuple[Measure, Measure]
    stop_mm: Measure | None = None
    """The last stroke needs none."""


class Plate(Record):
    strokes: list[Stroke] = Field(min_length=2, max_length=1000)
    sigma_mm: Number = Field(0.002, ge=1e-9, le=10)
    """Of a measured mark. The alarms go by it."""

    @model_validator(mode="after")
    def _has_its_stops(self) -> Self:
        if missing := [number for number, stroke in enumerate(self.strokes[:-1], 1) if stroke.stop_mm is None]:
            raise ValueError(f"stroke {missing[0]} has no stop_mm")
        return self


def reduce(plate: Plate) -> Document:
    times, places = (
        np.array([getattr(each, name) for each in plate.strokes], dtype=float) for name in ("times_s", "marks_mm")
    )
    stops = np.array([each.stop_mm for each in plate.strokes[:-1]], dtype=float)
    moments = exposure_moments(times, places, stops)
    exposures: list[Document] = [{"constant_speed": _show(each)} for each in moments.constant]
    warnings = []
    if moments.smoothed is None:
        warnings.append(f"With fewer than {FEWEST_FOR_SMOOTHING} strokes there is only the first method, unchecked.")
    else:
        differences = (moments.smoothed - moments.constant).mean(axis=1)
        for exposure, smoothed, difference in zip(exposures, moments.smoothed, differences, strict=True):
            exposure |= {"smoothed_speed": _show(smoothed), "difference_s": difference}
        limit = _ALARM * plate.sigma_mm / abs(np.median(np.diff(places) / np.diff(times)))
        if apart := (np.flatnonzero(np.abs(differences) > limit) + 1).tolist():
            warnings.append(f"The methods differ by more than {limit:.2g} s on exposure {', '.join(map(str, apart))}.")
    named = suspects(times, places, stops, moments, plate.sigma_mm)
    return {
        "exposures": exposures,
        "speed_residuals_mm_s": None if moments.speed_residuals is None else moments.speed_residuals.tolist(),
        "suspects": [{"kind": kind, "number": number, "reason": f"{why.capitalize()}."} for kind, number, why in named],
        "warnings": warnings,
    }


def _show(moments: Floats) -> Document:
    start, end = moments.tolist()
    return {"start_s": start, "end_s": end, "middle_s": (start + end) / 2, "duration_s": end - start}
