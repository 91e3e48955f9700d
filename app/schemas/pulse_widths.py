"""Ranges from the edges and widths of laser pulses."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, SkipValidation

from app.formats.reading import number
from app.formats.records import Name, Number, Record, Time
from app.schemas.common import Answer, Omitted, Warned
from app.schemas.uploads import ObjectReceipt, Rejection

Typed = Annotated[Number, BeforeValidator(lambda value: number(value, "it") if isinstance(value, str) else value)]
Edge = Annotated[Typed, Field(ge=-1e15, le=1e15)]
Width = Annotated[Typed, Field(gt=0, le=1e9)]


class Shot(Record):
    """The leading edges are on one counter. A width is the whole time above the threshold. Numbers may be text."""

    time: Time
    """Of the firing."""
    start_edge_ns: Edge
    start_width_ns: Width
    return_edge_ns: Edge
    return_width_ns: Width


class DataSet(Record):
    """The shots of one pass."""

    shots: list[SkipValidation[Shot]] = Field([], max_length=500_000)
    text: str = ""
    """More shots, one a line: the five fields in the order above, between spaces, commas or semicolons."""
    delay_ns: Number = Field(0, ge=-1e9, le=1e9)
    """The calibration delay, measured with this same reduction."""
    max_width_ns: Number | None = Field(None, gt=0)
    """A wider return is flagged, and not stored. Default: three times the median."""
    object: Name | None = None
    station: Name | None = None
    wavelength_nm: Number | None = Field(None, ge=200, le=11_000)
    sigma_range_m: Number = Field(1, ge=1e-6, le=1e6)
    """Of the stored ranges, if there are too few shots to show their scatter."""


class PulseWidthRequest(Record):
    data_sets: list[DataSet] = Field(min_length=1, max_length=1000)
    store: bool = False
    """Store the ranges of each data set that names its object and station. They still hold the troposphere."""


class ReducedShot(Answer):
    index: Omitted[int] = None
    line: Omitted[int] = None
    time: Time
    flight_ns: float
    """From middle to middle, less the delay."""
    range_m: float
    correction_m: float
    """What was added to the range of the leading edges."""
    status: Literal["reduced", "wide", "narrow"]
    """`wide`: either pulse is far wider than usual. `narrow`: the start pulse is far narrower. Neither is stored."""


class ReducedSet(Warned):
    reduced: int
    shots: list[ReducedShot] = []
    skipped: list[Rejection]
    scatter_before_m: float | None = None
    """About the curve of the pass, if there are 15 shots or more."""
    scatter_after_m: float | None = None
    stored: ObjectReceipt | None = None


class PulseWidths(Answer):
    data_sets: list[ReducedSet]
