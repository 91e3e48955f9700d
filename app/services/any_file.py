"""Importing a file of whatever kind it turns out to be."""

from app.formats import registry
from app.schemas.observations import ObservationImport
from app.schemas.orbits import OrbitImport
from app.schemas.stations import StationImport
from app.schemas.uploads import AnyImport, AnyReceipt, Receipt
from app.services.callers import CALLER
from app.services.observing import intake, stations
from app.services.orbits import stored
from app.store.database import Database


def import_file(database: Database, data: bytes, request: AnyImport) -> AnyReceipt:
    resource = registry.resource_of(data)
    CALLER.get().require("station" if resource == "observations" else "admin")
    receipt: Receipt
    if resource == "observations":
        receipt = intake.import_file(database, data, ObservationImport(**dict(request)))
    elif resource == "orbits":
        receipt = stored.import_file(database, data, OrbitImport(object=request.object))
    else:
        receipt = stations.import_file(database, data, StationImport())
    return AnyReceipt.model_validate(dict(receipt, resource=resource))
