"""Taking observations in, and listing them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from sqlalchemy import Connection

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.measurements.model import MeasurementModel
from app.compute.measurements.observations import Observations
from app.compute.satellites import Sphere, known_sphere
from app.formats import registry
from app.formats.mpc_sites import NETWORK as MPC
from app.formats.mpc_sites import observatory
from app.formats.reading import Hints, Reading, TwoWayValues
from app.formats.records import BareObservation, ObservationRecord, StationRecord
from app.formats.small_body_names import small_body_designation
from app.services.errors import ClientError
from app.services.objects import display_names, is_called
from app.services.paging import Document, Paging, nothing_known
from app.services.stations import admit_observatories, require_site
from app.services.uploads import now, receipt
from app.store import objects, observations, stations, tables
from app.store.database import AnyRow, Database, insert_new
from app.store.observations import Selection

# A convention is shown only beside a measurement that it applies to.
_APPLIES_TO = {
    "frame": ("ra_deg",),
    "aberration": ("ra_deg",),
    "refraction": ("elevation_deg",),
    "path": ("range_m", "range_rate_m_s"),
    "troposphere": ("range_m", "range_rate_m_s"),
    "center_of_mass_applied": ("range_m",),
}
_SHOWN = ("id", *(name for name in ObservationRecord.model_fields if name not in ("station", "time")))


def post(database: Database, items: list[Any]) -> Document:
    reading = Reading[ObservationRecord]()
    for index, item in enumerate(items):
        with reading.at(index):
            if not isinstance(item, dict):
                raise ValueError("an observation is a JSON object")
            item.pop("id", None)  # so that a listing can be posted as it stands
            reading.records.append((index, ObservationRecord.model_validate(item)))
    with database.write() as connection:
        return store(connection, reading, "") | receipt(reading, None)


def store_all(connection: Connection, object_name: str, records: list[BareObservation]) -> None:
    """Any record that cannot be stored is an error."""
    reading = Reading[ObservationRecord]()
    reading.records = list(enumerate(record.of(object_name) for record in records))
    store(connection, reading, "")
    for rejection in receipt(reading, None)["rejected"]:
        raise ClientError(rejection["reason"], f"observations.{rejection['index']}")


def import_file(
    database: Database,
    data: bytes,
    format_name: str | None,
    object_name: str | None,
    station: str | None,
    two_way_values: TwoWayValues | None,
    conventions: dict[str, str],
) -> Document:
    with database.read() as connection:
        directory = stations.Directory(connection)
    hints = Hints(object_name, station, two_way_values, lambda code: bool(directory.matching(code)))
    chosen, reading = registry.read_file(registry.OBSERVATIONS, data, format_name, hints)
    for _, record in reading.records:
        vars(record).update(conventions)
    if object_name:
        rename(reading, object_name)
    # A station named by the sender may belong to any list.
    network = chosen.network if not station or chosen.network in directory.matching(station) else ""
    for code in sorted({record.station for _, record in reading.records}) if network else ():
        if directory.matching(code).keys() >= {network, ""}:
            reading.warn(f"Station {code} is taken from the {network} list; to use your own, add station=own:{code}.")
    with database.write() as connection:
        return store(connection, reading, network) | receipt(reading, chosen.name)


def rename(reading: Reading[ObservationRecord], wanted: str) -> None:
    """File all records under the sender's name. Each keeps the offset that its own name implied."""
    aliases = reading.aliases_of(record.object for _, record in reading.records)
    if len(aliases) > 1:
        reading.warn(f"The file names {len(aliases)} objects; all are stored as {wanted}.")
    foreign = {
        name: known_sphere((name, *others)) for name, others in aliases.items() if not is_called(name, others, wanted)
    }
    for _, record in reading.records:
        if record.object in foreign:
            sphere = foreign[record.object]
            if sphere and not record.center_of_mass_applied and record.center_of_mass_offset_m is None:
                record.center_of_mass_offset_m = sphere.center_of_mass_offset_m
            record.object = wanted


def store(connection: Connection, reading: Reading[ObservationRecord], network: str) -> Document:
    directory, placed = _placed(connection, reading, network)
    aliases = reading.aliases_of(record.object for record, _ in placed)
    identities, warnings = objects.resolve(connection, aliases)
    received = now()
    rows = [
        observations.row_of(record, identities[record.object].id, station, directory.codes[station], received)
        for record, station in placed
    ]
    created = insert_new(connection, tables.observations, rows)
    reading.warnings += warnings
    return {"created": created, "duplicates": len(rows) - created} | display_names(identities)


def _placed(
    connection: Connection, reading: Reading[ObservationRecord], network: str
) -> tuple[stations.Directory, list[tuple[ObservationRecord, int]]]:
    """Each record that has a station, with that station's id."""
    directory, placed = stations.Directory(connection), []
    codes = {record.station for _, record in reading.records if _may_be_of_mpc(record, network)}
    if codes := {code for code in codes if network == MPC or not directory.matching(code)}:
        admit_observatories(connection, codes)
        directory = stations.Directory(connection)
    asteroid = cache(lambda name: (found := objects.find(connection, name)) and found.name)
    for place, record in reading.records:
        with reading.at(place):
            station = directory.find(record.station, network)
            if directory.networks[station] == MPC:
                _check_observatory(record, network, reading)
                record.object = (record.object.isdecimal() and asteroid(record.object)) or record.object
            placed.append((record, station))
    return directory, placed


def _may_be_of_mpc(record: ObservationRecord, network: str) -> bool:
    """A bare code that the user has not stored is taken for the MPC's only in plain astrometry."""
    astrometry = record.azimuth_deg is record.range_m is record.range_rate_m_s is None
    return network == MPC or record.station.startswith(f"{MPC}:") or (astrometry and not network)


def _check_observatory(record: ObservationRecord, network: str, reading: Reading[ObservationRecord]) -> None:
    if not _may_be_of_mpc(record, network):
        raise ValueError(f"station {record.station} is unknown: post it, or write {MPC}:{record.station} for the MPC's")
    if record.observer_frame is None and (known := observatory(record.station)) and not known.markers:
        raise ValueError(f"station {record.station} has no fixed place, and the record does not give the observer's")


def listing(
    database: Database,
    object_name: str | None,
    station: str | None,
    start: Instant | None,
    stop: Instant | None,
    paging: Paging,
) -> Document:
    with database.read() as connection:
        identity = objects.find(connection, object_name) if object_name else None
        station_ids = list(stations.Directory(connection).matching(station).values()) if station else None
        if object_name and identity is None:
            return nothing_known("object", object_name)
        if station and not station_ids:
            return nothing_known("station", station)
        selection = Selection(identity.id if identity else None, station_ids, start, stop)
        rows = observations.selected(connection, selection, paging.after_time(), paging.fetch)
        directory = stations.Directory(connection)  # after the rows, so that it knows all their stations

    def show(row: AnyRow) -> Document:
        stored = row._mapping
        idle = {name for name, values in _APPLIES_TO.items() if all(stored[value] is None for value in values)}
        shown = {name: stored[name] for name in _SHOWN if name not in idle and stored[name] is not None}
        return shown | {"station": directory.label(row.station_id), "time": Instant(row.time)}

    return paging.page(rows, show, by_time=True)


@dataclass(frozen=True)
class Tracking:
    """Stored observations of one object, made ready for the core."""

    ids: list[int]
    columns: Observations
    stations: list[AnyRow]  # one for each of the columns' sites
    sphere: Sphere | None
    small_body: str | None  # its designation as a comet or an asteroid
    magnitudes: Floats
    warnings: list[str]

    @classmethod
    def of(cls, connection: Connection, object_id: int, rows: Sequence[AnyRow]) -> "Tracking":
        names = objects.names_of(connection, object_id)
        sphere, small_body = known_sphere(names), next(filter(None, map(small_body_designation, names)), None)
        station_rows = stations.by_ids(connection, {row.station_id for row in rows})
        warnings = []
        if bare := [row.code for row in station_rows if row.network == "ilrs" and not row.eccentricities]:
            warnings.append(
                f"No eccentricities are stored for {', '.join(bare)}; they can be metres. Import their SINEX file."
            )
        if sphere is None and any(
            not row.center_of_mass_applied and row.center_of_mass_offset_m is None for row in rows
        ):
            warnings.append("The object's centre-of-mass offset is not known, so ranges are taken to its centre.")
        columns = observations.as_columns(rows, station_rows, sphere.center_of_mass_offset_m if sphere else 0.0)
        magnitudes = np.array([row.magnitude for row in rows], dtype=float)
        return cls([row.id for row in rows], columns, station_rows, sphere, small_body, magnitudes, warnings)


def posted_columns(
    connection: Connection, records: Sequence[ObservationRecord], given: Sequence[StationRecord] = (), network: str = ""
) -> Observations:
    """Records that are not stored, made ready for the core. Stations that are `given` come before stored ones."""
    own = {record.code: record.site() for record in given}
    codes, site = np.unique([record.station for record in records], return_inverse=True)
    fixed = {record.station for record in records if record.observer_frame is None}
    sites = tuple(own.get(code) or require_site(connection, code, network, code in fixed) for code in codes.tolist())
    columns = {name: [getattr(record, name) for record in records] for name in ObservationRecord.model_fields}
    return observations.from_fields(columns | {"time": [int(time) for time in columns["time"]]}, sites, site, 0.0)


def in_icrf(connection: Connection, records: list[ObservationRecord]) -> list[ObservationRecord]:
    """With every right ascension and declination in the default conventions."""
    others = [each for each in records if (each.frame, each.aberration) != ("ICRF", "astrometric")]
    if not others:
        return records
    directions = MeasurementModel(posted_columns(connection, others)).astrometric_directions()
    changes = {
        id(record): {"ra_deg": ra, "dec_deg": dec, "frame": "ICRF", "aberration": "astrometric"}
        for record, (ra, dec) in zip(others, np.degrees(directions).tolist(), strict=True)
    }
    return [record.model_copy(update=changes[id(record)]) if id(record) in changes else record for record in records]
