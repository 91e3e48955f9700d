"""Taking observations in. A batch commits whole, and what is stored already adds nothing."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection

from app.compute.satellites import known_sphere
from app.formats import registry
from app.formats.api_json import SHOWN_ONLY
from app.formats.reading import MOST_RECORDS, Format, Hints, Reading, RecordError, TooLarge
from app.formats.records import BareObservation, ObservationRecord
from app.formats.registry import Part
from app.notices import Notice
from app.schemas.observations import ObservationImport
from app.schemas.uploads import ObjectReceipt
from app.services.callers import CALLER
from app.services.clock import now
from app.services.errors import ClientError
from app.services.objects import claims, refits
from app.services.objects.names import display_names, is_called
from app.services.observing import laser_releases
from app.services.observing.placing import StationFinder
from app.services.uploads import joined, keep, receipt
from app.store import observations, stations
from app.store.database import Database
from app.store.names import Holder


def post(database: Database, items: list[Any]) -> ObjectReceipt:
    """`items` is emptied as it is read, to spare memory."""
    reading = Reading[ObservationRecord]()
    for index, item in enumerate(items):
        items[index] = None
        with reading.at(index):
            if not isinstance(item, dict):
                raise RecordError("invalid_value", "an observation is a JSON object")
            for name in SHOWN_ONLY:
                item.pop(name, None)
            reading.records.append((index, ObservationRecord.model_validate(item)))
    with database.write() as connection:
        return store(connection, reading, "")


def store_all(connection: Connection, object_name: str, records: list[BareObservation]) -> None:
    """Any record that cannot be stored is an error."""
    reading = Reading.of(record.of(object_name) for record in records)
    for rejection in store(connection, reading, "").rejected:
        raise ClientError(rejection.reason, f"observations.{rejection.index}")


def import_file(database: Database, data: bytes, request: ObservationImport) -> ObjectReceipt:
    parts = read_parts(database, registry.OBSERVATIONS, data, request)
    with database.write() as connection:
        upload = keep(connection, "observations", parts[0].format.name, data, request.model_dump(exclude={"format"}))
        return ObjectReceipt(**joined(store_parts(connection, parts, request.station, upload)))


def read_parts(
    database: Database, formats: Sequence[Format[Any]], data: bytes, request: ObservationImport
) -> list[Part]:
    """With the request's name and conventions put into the observations."""
    conventions = request.model_dump(include={"aberration", "refraction", "troposphere"}, exclude_none=True)
    with database.read() as connection:
        directory = stations.Directory(connection)
    hints = Hints(request.object, request.station, request.two_way_values, lambda code: bool(directory.matching(code)))
    parts = registry.read_upload(formats, data, request.format, hints)
    readings = [each.reading for each in parts if each.resource == "observations"]
    if sum(len(each.records) for each in readings) > MOST_RECORDS:
        raise TooLarge(f"the upload has more than {MOST_RECORDS:,} records")
    for reading in readings:
        if conventions:
            reading.records.edit(lambda item: vars(item[1]).update(conventions))
        if request.object:
            rename(reading, request.object)
    return parts


def store_parts(
    connection: Connection, parts: list[Part], station: str | None, upload: int
) -> list[tuple[Part, ObjectReceipt]]:
    # A station named by the sender may belong to any list.
    lists = stations.Directory(connection).matching(station) if station else None
    receipts = []
    for each in parts:
        network = each.format.network if lists is None or each.format.network in lists else ""
        receipts.append((each, store(connection, each.reading, network, each.format.name, upload)))
    return receipts


def rename(reading: Reading[ObservationRecord], wanted: str) -> None:
    """File all records under the sender's name. Each keeps the offset that its own name implied."""
    aliases = reading.aliases_of(record.object for _, record in reading.records)
    if len(aliases) > 1:
        reading.warn(Notice("objects_joined", f"The file names {len(aliases)} objects; all are stored as {wanted}."))
    foreign = {
        name: known_sphere((name, *others)) for name, others in aliases.items() if not is_called(name, others, wanted)
    }

    def refile(item: tuple[int, ObservationRecord]) -> None:
        if (record := item[1]).object in foreign:
            sphere = foreign[record.object]
            if sphere and not record.center_of_mass_applied and record.center_of_mass_offset_m is None:
                record.center_of_mass_offset_m = sphere.center_of_mass_offset_m
            record.object = wanted

    reading.records.edit(refile)


def store(
    connection: Connection,
    reading: Reading[ObservationRecord],
    network: str,
    format_name: str | None = None,
    upload: int | None = None,
) -> ObjectReceipt:
    CALLER.get().require("station")
    if len(reading.records) > MOST_RECORDS:
        raise TooLarge(f"the upload has more than {MOST_RECORDS:,} records")
    finder, common = StationFinder(connection, reading, network), {"received_at": now(), "upload_id": upload}
    identities: dict[str, Holder] = {}
    newest, placed_count, created = observations.newest_id(connection), 0, 0
    for chunk in reading.records.chunks():
        placed = finder.place(chunk)
        aliases = reading.aliases_of(record.object for record, _ in placed if record.object not in identities)
        found, warnings = claims.resolve(connection, aliases, "observation", upload)
        identities |= found
        reading.warnings += warnings
        rows = [(record, identities[record.object].id, *station) for record, station in placed]
        if (added := observations.add(connection, rows, common)) < len(rows):
            finder.check_duplicates(rows)
        placed_count, created = placed_count + len(rows), created + added
    if created and any(each.kept_current for each in identities.values()):
        refits.schedule(connection, observations.objects_after(connection, newest))
    if reading.passes and upload:
        laser_releases.take(connection, reading, network, upload)
    counted = receipt(reading, created, placed_count - created, format_name, upload)
    return ObjectReceipt(**dict(counted), objects=display_names(identities))
