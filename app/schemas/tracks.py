"""Tracks whose object is not known."""

from pydantic import Field

from app.formats.records import BareObservation, Name, Record, Time
from app.schemas.common import Answer, PageQuery
from app.schemas.observations import MOST_OBSERVATIONS


class NewTrack(Record):
    observations: list[BareObservation] = Field(min_length=1, max_length=MOST_OBSERVATIONS)


class TrackQuery(PageQuery):
    assigned: bool | None = None


class Assignment(Record):
    object: Name
    """An unknown name makes a new object."""


class Track(Answer):
    id: int
    object: str
    """A made-up name, under which the track can be listed and fitted, until it is assigned."""
    assigned: bool
    observations: int
    start: Time
    stop: Time
    created_at: Time


class AssignedTrack(Track):
    moved: int
    duplicates: int
    """Observations that the object had already."""
