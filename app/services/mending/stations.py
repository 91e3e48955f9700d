"""Retiring a station, and bringing it back."""

from app.schemas.mending import StationChoice
from app.schemas.stations import Station
from app.services import changes
from app.services.clock import now
from app.services.observing.stations import require_id, show_station
from app.store import stations
from app.store.database import Database


def retire(database: Database, request: StationChoice) -> Station:
    with database.write() as connection:
        (row,) = stations.by_ids(connection, {require_id(connection, request.code)})
        if row.retired_at is None:
            row = stations.update(connection, row.id, {"retired_at": now(), "retirement_reason": request.reason})
            changes.record(connection, "retire_station", request.reason, station=row.qualified_code)
        return show_station(row)


def restore(database: Database, request: StationChoice) -> Station:
    with database.write() as connection:
        directory = stations.Directory(connection)
        retired = directory.retired.intersection(directory.matching(request.code).values())
        (row,) = stations.by_ids(connection, retired if len(retired) == 1 else {require_id(connection, request.code)})
        if row.retired_at is not None:
            row = stations.update(connection, row.id, stations.IN_SERVICE)
            changes.record(connection, "restore_station", request.reason, station=row.qualified_code)
        return show_station(row)
