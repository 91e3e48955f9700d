"""Importing a file of whatever kind it turns out to be."""

from app.formats import registry
from app.formats.reading import TwoWayValues
from app.formats.records import Name, Record
from app.services import orbits
from app.services.callers import CALLER
from app.services.observing import intake, stations
from app.services.paging import Document
from app.store.database import Database


class AnyImport(Record):
    object: Name | None = None
    """As on the import routes of observations and of orbits."""
    station: Name | None = None
    """Overrides or supplies the station of observations."""
    two_way_values: TwoWayValues | None = None
    """Whether a TDM's two-way ranges and rates are `halved`, or for the `round_trip`."""


def import_file(database: Database, data: bytes, request: AnyImport) -> Document:
    resource = registry.resource_of(data)
    CALLER.get().require("station" if resource == "observations" else "admin")
    if resource == "observations":
        receipt = intake.import_file(database, data, None, request.object, request.station, request.two_way_values, {})
    elif resource == "orbits":
        receipt = orbits.import_file(database, data, None, request.object)
    else:
        receipt = stations.import_file(database, data, None, None)
    return receipt | {"resource": resource}
