"""Observations as the files that other programs read."""

from typing import Literal

from pydantic import Field

from app.compute.earth.instant import Instant
from app.formats.delimited import write_rows
from app.formats.names import Labels
from app.formats.observations import ades, iod, tdm_writer
from app.formats.records import Name, ObservationRecord
from app.notices import Notice
from app.schemas.common import Span
from app.services.errors import ClientError, NotFound
from app.services.files import File
from app.services.observing import observations as observation_service
from app.services.paging import Paging
from app.services.uploads import now
from app.store import objects
from app.store.database import Database

MOST_OBSERVATIONS = 200_000


class ObservationExport(Span):
    format: Literal["iod", "tdm", "csv", "ades", "ades-xml"] = Field(examples=["csv"])
    """`ades` is its pipe-separated form."""
    object: Name | None = None
    station: Name | None = None


def export_observations(database: Database, request: ObservationExport) -> File:
    chosen = request.object, request.station, request.start, request.stop
    listing = observation_service.listing(database, *chosen, Paging(MOST_OBSERVATIONS))
    if listing["next"]:
        raise ClientError(f"that is more than {MOST_OBSERVATIONS:,} observations: choose by start and stop", "start")
    if not listing["items"]:
        raise NotFound(" ".join(listing.get("warnings", ["there are no such observations"])))
    items = [
        {name: value for name, value in item.items() if name in ObservationRecord.model_fields}
        for item in listing["items"]
    ]
    if request.format == "csv":
        return File(write_rows(items, list(ObservationRecord.model_fields)), "csv", [])
    records = [ObservationRecord.model_construct(**item) for item in items if not item["noise"]]
    with database.read() as connection:
        records = observation_service.in_icrf(connection, records)
        names = {name: objects.find(connection, name) for name in {record.object for record in records}}
        labels = {name: Labels.of(name, objects.names_of(connection, each.id)) for name, each in names.items() if each}
    if request.format.startswith("ades"):
        text, warnings = ades.write(records, labels, xml=request.format == "ades-xml")
    elif any(record.observer_frame for record in records):
        raise ClientError(
            f"{request.format.upper()} has no room for an observer's own place: use ades or csv", "format"
        )
    else:
        text, warnings = (
            iod.write(records, labels) if request.format == "iod" else tdm_writer.write(records, Instant(now()))
        )
    if not text:
        raise ClientError(f"none of these observations can be written as {request.format.upper()}", "format")
    warnings += [Notice("noise_left_out", "Returns marked as noise are left out.")] * (len(records) < len(items))
    return File(text, {"ades": "psv", "ades-xml": "xml"}.get(request.format, request.format), [*warnings])
