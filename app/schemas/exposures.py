"""The moments of the exposures on a plate."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.formats.records import Number, Record
from app.schemas.common import Answer, Warned

Measure = Annotated[Number, Field(ge=-1e10, le=1e10)]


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


class Moments(Answer):
    start_s: float
    end_s: float
    middle_s: float
    duration_s: float


class Exposure(Answer):
    constant_speed: Moments
    smoothed_speed: Moments | None = None
    """The better of the two; it takes four strokes."""
    difference_s: float | None = None


class Suspect(Answer):
    kind: Literal["stroke", "stop"]
    number: int
    """Of the stroke, or of the one before the stop, from 1."""
    reason: str
    code: str
    """Of the reason."""


class Exposures(Warned):
    exposures: list[Exposure]
    speed_residuals_mm_s: list[float] | None
    suspects: list[Suspect]
