"""Passes. They are plain dictionaries, because there may be too many to make a model of each."""

from typing import Annotated, Self

from pydantic import Field, model_validator, with_config
from typing_extensions import TypedDict

from app.formats.records import Name, Time
from app.schemas.common import Answer, Id, PageQuery, Span, TimeText


class PassSearch(Span):
    station: Name = Field(examples=["simulated-radar"])
    start: Time | None = Field(None, examples=["2026-03-22T00:00:00Z"])
    """Default: now."""
    stop: Time | None = Field(None, examples=["2026-03-23T00:00:00Z"])
    """Default: a day after the start."""
    object: Name | None = None
    """Default: every satellite that has a current orbit."""
    orbit: Id | None = None
    """Or this orbit alone."""
    min_elevation_deg: float = Field(0, ge=-90, le=90)
    """The station's horizon mask applies where it is higher."""
    visible: bool = False
    """Only passes in which the object is sunlit under a dark sky."""
    max_sun_elevation_deg: float = Field(-6, ge=-90, le=90)
    """Below which the sky is dark."""

    @model_validator(mode="after")
    def _is_bounded(self) -> Self:
        if self.object is not None and self.orbit is not None:
            raise ValueError("give object or orbit, not both")
        return self


class PassQuery(PassSearch, PageQuery):
    pass


@with_config(Answer.model_config)
class PassEvent(TypedDict):
    """Geometric: without light time or refraction."""

    time: TimeText
    azimuth_deg: float
    elevation_deg: float
    range_m: float
    sun_elevation_deg: float


@with_config(Answer.model_config)
class Interval(TypedDict):
    start: TimeText
    stop: TimeText


@with_config(Answer.model_config)
class PassShape(TypedDict):
    # Pydantic does not find docstrings on the inherited fields of a dictionary.
    rise: Annotated[
        PassEvent | None, Field(description="Null where the window, or the start of the orbit, cuts the pass.")
    ]
    culmination: Annotated[PassEvent, Field(description="The highest point within the window.")]
    set: PassEvent | None
    visible: bool
    sunlit_intervals: list[Interval]
    visible_intervals: Annotated[list[Interval], Field(description="Sunlit under a dark sky.")]


@with_config(Answer.model_config)
class Pass(PassShape):
    object: str
    orbit: int
    orbit_age_days: float
    """From the orbit's latest data to the start of the window."""
