"""A station corrects a laser pass by sending it again under a higher release number, which replaces the earlier ones.

Which ranges are in use follows from all the releases that are stored, so the order of their arrival does not matter.
"""

from collections import defaultdict
from contextlib import suppress
from functools import cache, partial
from itertools import groupby
from typing import NamedTuple

from sqlalchemy import Connection

from app.compute.earth.instant import Instant
from app.formats import registry
from app.formats.observations import crd
from app.formats.reading import FormatError, Hints, Reading
from app.formats.records import LaserPass, ObservationRecord
from app.notices import Notice
from app.services.clock import now
from app.services.objects import refits
from app.store import laser_passes, observations, stations, uploads
from app.store.laser_passes import PassRow, Range, RangeRow

REPLACED = "Replaced by a later release of its pass."
_SAME_COLOUR = 50.0  # nanometres; the two colours of one pass are released each by itself
_CONDITIONS = {"time_tag", "troposphere", "center_of_mass_applied", "noise"}
_CONDITIONS |= {"wavelength_nm", "pressure_hpa", "temperature_k", "humidity_percent"}


class _Outcome(NamedTuple):
    newest: PassRow
    withdrawn: int
    kept: dict[Range, RangeRow]  # the ranges that this release shares with an earlier file


def take(connection: Connection, reading: Reading[ObservationRecord], network: str, upload: int) -> None:
    """After the file's records are stored."""
    is_new = _list(connection, upload, reading.passes, network)
    for span in laser_passes.spans_of(connection, upload):
        for earlier, options in laser_passes.unlisted_uploads(connection, *span).items():
            for again in _read_again(connection, earlier):
                _list(connection, earlier, again.passes, "" if options.get("station") else crd.FORMAT.network)
    kept: dict[Range, RangeRow] = {}
    for newest, withdrawn, shared in settle(connection, upload):
        which = f"the pass of {newest.target} at {Instant(newest.start)}"
        if withdrawn or newest.upload_id != upload:
            text = f"Release {newest.release} of {which} replaces the earlier ones: their ranges are withdrawn."
            reading.warn(Notice("pass_replaced", text))
        kept |= shared if is_new and newest.upload_id == upload else {}
    _set_conditions(connection, kept, reading)


def undo(connection: Connection, upload: int) -> None:
    """After the file's records are taken back. The releases that it replaced return, with their weather and flags."""
    shared: dict[PassRow, dict[Range, RangeRow]] = defaultdict(dict)
    for own, ranges in laser_passes.unlist(connection, upload):
        span = own.station_id, own.start, own.stop
        others = [each for each in laser_passes.overlapping(connection, *span) if _is_same_pass(own, each)]
        if not any(each.release < own.release for each in others):
            continue
        _settle_one(connection, others)
        stored = (row for row in laser_passes.stored_ranges(connection, *span) if _is_usable(row))
        rows = {(row.time, row.range_m): row for row in stored if (row.time, row.range_m) in ranges}
        for each in others if rows else ():
            shared[each] |= rows
    read = cache(partial(_read_again, connection))
    for each in sorted(shared, key=lambda each: each.release):
        for reading in read(each.upload_id):
            _set_conditions(connection, shared[each], reading)


def _set_conditions(connection: Connection, rows: dict[Range, RangeRow], reading: Reading[ObservationRecord]) -> None:
    """A release may correct only the weather or the flags. Its ranges are then known already, and take its values."""
    for _, record in reading.records if rows else ():
        if row := rows.get((int(record.time), record.range_m or 0.0)):
            observations.change(connection, [row.id], **record.model_dump(include=_CONDITIONS))
    refits.schedule(connection, {row.object_id for row in rows.values()})


def settle(connection: Connection, upload: int) -> list[_Outcome]:
    """Puts the newest release of each of an upload's passes in use. One that was withdrawn whole counts for nothing."""
    outcomes = []
    for station_id, start, stop in laser_passes.spans_of(connection, upload):
        near = laser_passes.overlapping(connection, station_id, start, stop)
        for own in (each for each in near if each.upload_id == upload) if any(each.release for each in near) else ():
            releases = [each for each in near if _is_same_pass(own, each)]
            if len({each.release for each in releases}) > 1 and (outcome := _settle_one(connection, releases)):
                outcomes.append(outcome)
    return outcomes


def _is_same_pass(one: PassRow, other: PassRow) -> bool:
    colours = one.wavelength_nm, other.wavelength_nm
    same_colour = colours[0] is None or colours[1] is None or abs(colours[0] - colours[1]) < _SAME_COLOUR
    overlap = one.start <= other.stop and other.start <= one.stop
    return (one.target, one.data_type) == (other.target, other.data_type) and same_colour and overlap


def _is_usable(row: RangeRow) -> bool:
    return row.withdrawn_at is None or row.withdrawal_reason == REPLACED


def _settle_one(connection: Connection, releases: list[PassRow]) -> _Outcome | None:
    span = min(each.start for each in releases), max(each.stop for each in releases)
    stored = laser_passes.stored_ranges(connection, releases[0].station_id, *span)
    rows = [row for row in stored if _is_usable(row)]
    usable = {(row.time, row.range_m) for row in rows}
    newest, current, replaced = None, set[Range](), set[Range]()
    for _, group in groupby(sorted(releases, key=lambda each: -each.release), lambda each: each.release):
        blocks = list(group)
        ranges = set[Range]().union(*(laser_passes.ranges_of(connection, each.id) for each in blocks))
        if newest:
            replaced |= ranges - current
        elif ranges & usable:
            newest, current = blocks[0], ranges
    if newest is None:
        return None
    out = [row for row in rows if row.withdrawn_at is None and (row.time, row.range_m) in replaced]
    kept = [row for row in rows if (row.time, row.range_m) in current]
    back = [row for row in kept if row.withdrawn_at is not None]
    observations.change(connection, [row.id for row in out], withdrawn_at=now(), withdrawal_reason=REPLACED)
    observations.change(connection, [row.id for row in back], withdrawn_at=None, withdrawal_reason=None)
    refits.schedule(connection, {row.object_id for row in out + back})
    return _Outcome(
        newest, len(out), {(row.time, row.range_m): row for row in kept if row.upload_id != newest.upload_id}
    )


def _list(connection: Connection, upload: int, passes: list[LaserPass], network: str) -> bool:
    """Whether any is new. One of an unknown station is left out, as its records were."""
    directory, placed = stations.Directory(connection), []
    for each in passes:
        with suppress(ValueError):
            placed.append((directory.find(each.station, network), each))
    return laser_passes.add(connection, upload, placed) > 0


def _read_again(connection: Connection, upload: int) -> list[Reading[ObservationRecord]]:
    """The CRD files of a stored upload."""
    row, content = uploads.get(connection, upload), uploads.content(connection, upload) or b""
    hints = Hints(row.options.get("object"), row.options.get("station")) if row else Hints()
    try:
        return [part.reading for part in registry.read_upload([crd.FORMAT], content, None, hints)]
    except FormatError:
        return []
