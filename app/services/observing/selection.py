"""Observations for a computation that stores nothing: those posted with it, or an object's stored ones."""

from app.compute.measurements.observations import Observations
from app.formats.records import BareObservation
from app.schemas.observations import MOST_OBSERVATIONS, Observed
from app.services.errors import ClientError, NotFound
from app.services.objects.names import require_object
from app.services.observing.observations import Tracking, posted_columns
from app.store import observations, stations
from app.store.database import Database
from app.store.observations import Selection


def read_observed(database: Database, request: Observed) -> Observations:
    with database.read() as connection:
        if request.observations:
            return posted_columns(connection, _without_noise(request.observations), request.stations)
        if request.object is None:
            raise ClientError("give observations, or an object that has some", "observations")
        identity, station = require_object(connection, request.object), request.station
        station_ids = list(stations.Directory(connection).matching(station).values()) if station else None
        if station and not station_ids:
            raise NotFound(f"station {station} is unknown", "station")
        selection = Selection(identity.id, station_ids, request.start, request.stop, with_noise=False)
        rows = observations.selected(connection, selection, limit=MOST_OBSERVATIONS + 1)
        if not 0 < len(rows) <= MOST_OBSERVATIONS:
            found = f"more than {MOST_OBSERVATIONS}" if rows else "no"
            raise ClientError(f"{request.object} has {found} such observations; choose by start and stop", "object")
        return Tracking.of(connection, identity.id, rows).columns


def _without_noise(posted: list[BareObservation]) -> list[BareObservation]:
    if not (records := [each for each in posted if not each.noise]):
        raise ClientError("every observation is marked as noise", "observations")
    return sorted(records, key=lambda record: int(record.time))
