"""Observations for a computation that stores nothing: those posted with it, or an object's stored ones."""

from typing import Self

from pydantic import Field, model_validator

from app.compute.measurements.observations import Observations
from app.formats.records import BareObservation, Name, StationRecord
from app.services import objects as object_service
from app.services.errors import ClientError, NotFound
from app.services.fields import Span
from app.services.observing.observations import Tracking, posted_columns
from app.store import observations, stations
from app.store.database import Database
from app.store.observations import Selection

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

    def _signal(self) -> list[BareObservation]:
        if not (records := [each for each in self.observations if not each.noise]):
            raise ClientError("every observation is marked as noise", "observations")
        return sorted(records, key=lambda record: int(record.time))

    def read(self, database: Database) -> Observations:
        with database.read() as connection:
            if self.observations:
                return posted_columns(connection, self._signal(), self.stations)
            if self.object is None:
                raise ClientError("give observations, or an object that has some", "observations")
            identity = object_service.require(connection, self.object)
            station_ids = list(stations.Directory(connection).matching(self.station).values()) if self.station else None
            if self.station and not station_ids:
                raise NotFound(f"station {self.station} is unknown", "station")
            selection = Selection(identity.id, station_ids, self.start, self.stop, with_noise=False)
            rows = observations.selected(connection, selection, limit=MOST_OBSERVATIONS + 1)
            if not 0 < len(rows) <= MOST_OBSERVATIONS:
                found = f"more than {MOST_OBSERVATIONS}" if rows else "no"
                raise ClientError(f"{self.object} has {found} such observations; choose by start and stop", "object")
            return Tracking.of(connection, identity.id, rows).columns
