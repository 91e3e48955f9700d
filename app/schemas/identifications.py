"""Naming the object that made a track."""

from typing import Literal

from pydantic import Field

from app.compute.sky.identification import LONGEST_OFFSET
from app.formats.records import Number
from app.schemas.common import Answer, Id, Omitted, Warned
from app.schemas.observations import Observed


class IdentificationRequest(Observed):
    track: Id | None = None
    """Or a stored track."""
    max_time_offset_s: Number | None = Field(None, ge=0, le=LONGEST_OFFSET)
    """How early or late an object may run. Default: 10 s for a fresh orbit, 16 s after a day, 94 s after a week;
    or four sigmas of a fitted orbit, if that is more.
    """
    max_rms_arcsec: Number | None = Field(None, gt=0, le=36_000)
    """Default: five sigmas, plus what an orbit of that age or uncertainty may stray across its track."""


class Match(Answer):
    object: str
    orbit: int
    rms_arcsec: float
    """Once the offset is allowed for."""
    rms_range_m: Omitted[float] = None
    time_offset_s: float
    """Positive if the object was seen later than its orbit says."""
    offset_of: Literal["object", "clock"]
    """Which explains the offset better: the object's place along its orbit, or the station's clock."""
    max_rms_arcsec: float
    """The most that counts as a match for this orbit."""


class Identification(Warned):
    items: list[Match]
    """Best first; empty if none matches."""
    matched: bool
    nearest: Match | None
    """If none matches, the object that comes nearest."""
