"""Observations: sending, choosing, listing and correcting them."""

from typing import Self

from pydantic import Field, model_validator

from app.formats.records import BareObservation, Name, StationRecord
from app.schemas.common import Span

MOST_OBSERVATIONS = 20_000


class Observed(Span):
    """Give `observations`, or an `object` whose stored ones are taken, within `start`, `stop` and `station`."""

    object: Name | None = None
    station: Name | None = None
    observations: list[BareObservation] = Field([], max_length=MOST_OBSERVATIONS)
    stations: list[StationRecord] = Field([], max_length=1000)
    """Stations of the posted observations that are not stored."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.observations and any(each is not None for each in (self.object, self.station, self.start, self.stop)):
            raise ValueError("object, station, start and stop choose stored observations: give them or observations")
        return self
