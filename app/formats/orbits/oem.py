"""The CCSDS Orbit Ephemeris Message. An object's segments that follow each other make one table."""

import re
from contextlib import suppress

import numpy as np

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.earth.timescales import parse_time
from app.compute.motion.sampling import POINTS
from app.compute.motion.tabulated import PositionTable, TableFrame
from app.formats.names import Labels
from app.formats.orbits import odm_syntax
from app.formats.orbits.odm_syntax import Message
from app.formats.orbits.position_tables import Positions
from app.formats.reading import Format, Hints, Reading, RecordError, number
from app.formats.records import OrbitRecord
from app.notices import Notice

_COARSE = 1.0  # metres a second between a stated velocity and that which the positions give


def read(text: str, hints: Hints) -> Reading[OrbitRecord]:
    reading = Reading[OrbitRecord]()
    chains: dict[str, list[list[tuple[Message, PositionTable]]]] = {}
    for message in odm_syntax.messages(text, reading):
        with reading.at(message.place):
            message.require_earth()
            if not (names := message.names(hints)):
                raise RecordError("missing_field", "the segment names no object")
            table, chain = _segment(message, names[0], reading), chains.setdefault(names[0], [])
            reading.aliases[names[0]] = tuple(names[1:])
            last = chain[-1][-1][1] if chain else None
            if last is None or last.frame != table.frame or table.bounds[0] - last.bounds[1] < 0:
                chain.append([])
            chain[-1].append((message, table))
    for name, chain in chains.items():
        for segments in chain:
            reading.records.append((segments[0][0].place, _joined(name, segments)))
    return reading


def _segment(message: Message, name: str, reading: Reading[OrbitRecord]) -> PositionTable:
    message.time(message.text("START_TIME"))  # so that a bad time system is one fault, not one for each line
    rows = Positions(message.place)
    for place, cells in message.rows:
        with reading.at(place):
            if len(cells) not in (7, 10):
                raise RecordError("wrong_cell_count", f"the line has {len(cells)} fields, and a state has 7 or 10")
            ticks, state = int(message.time(cells[0])), [1000 * number(cell, "a component") for cell in cells[1:7]]
            rows.add(ticks, state[:3], state[3:])
    read = rows.table(name)
    times, stated = read.times, np.hstack([read.positions, np.asarray(read.velocities)])
    gcrf = message.in_gcrf(times, stated)
    frame: TableFrame = "ITRF" if message.earth_fixed else "GCRF"
    positions, velocities = np.hsplit(stated if message.earth_fixed else gcrf, 2)
    if np.abs(PositionTable(times, positions, frame, []).states(times)[:, 3:] - gcrf[:, 3:]).max() > _COARSE:
        causes = "the steps are too long, there is a burn, or a line is wrong"
        reading.warn(
            Notice("velocities_disagree", f"The positions of {name} do not give the stated velocities: {causes}.")
        )
    with suppress(ValueError):
        if message.time(message.text("STOP_TIME")) - times[-1] > np.diff(times - times[0]).max():
            reading.warn(
                Notice("cut_short", f"The ephemeris of {name} ends before its STOP_TIME: it may have been cut short.")
            )
    return PositionTable(times, positions, frame, [], velocities, [_useable_span(message, times)])


def _useable_span(message: Message, times: Instant) -> list[int]:
    """Rows outside it pad the segment for interpolation, and are not the object's path."""
    first, last = (
        int(message.time(message.fields[key]).clip(times[0], times[-1]) if message.fields.get(key) else end)
        for key, end in (("USEABLE_START_TIME", times[0]), ("USEABLE_STOP_TIME", times[-1]))
    )
    if last <= first:
        raise ValueError("no rows lie between USEABLE_START_TIME and USEABLE_STOP_TIME")
    return [first, last]


def _joined(name: str, segments: list[tuple[Message, PositionTable]]) -> OrbitRecord:
    """What lies after the message was made is a prediction, and rests on no later data."""
    tables = [table for _, table in segments]
    table = PositionTable(
        Instant(np.concatenate([each.times.ticks for each in tables])),
        np.vstack([each.positions for each in tables]),
        tables[0].frame,
        np.cumsum([len(each.times) for each in tables[:-1]], dtype=int).tolist(),
        np.vstack([np.asarray(each.velocities) for each in tables]),
        [[int(end) for end in each.bounds] for each in tables],
    )
    made = table.bounds[0]
    with suppress(ValueError):
        made = Instant(parse_time(segments[0][0].text("CREATION_DATE"), "UTC"))
    return OrbitRecord(name, table, made.clip(*table.bounds))


def write(labels: Labels, times: Instant, states: Floats, frame: str, created: Instant, comments: list[str]) -> str:
    stamps = [text.removesuffix("Z") for text in times.texts()]
    span = {"START_TIME": stamps[0], "STOP_TIME": stamps[-1], "INTERPOLATION": "LAGRANGE"}
    fields = odm_syntax.metadata(labels, "ITRF2020" if frame == "ITRF" else frame) | span
    fields["INTERPOLATION_DEGREE"] = str(min(POINTS, len(times)) - 1)
    rows = [
        f"{stamp} {x:.7f} {y:.7f} {z:.7f} {u:.10f} {v:.10f} {w:.10f}"
        for stamp, (x, y, z, u, v, w) in zip(stamps, (states / 1000).tolist(), strict=True)
    ]
    head = [*odm_syntax.header("OEM", created, comments), "META_START", *odm_syntax.keyword_lines(fields.items())]
    return "\n".join([*head, "META_STOP", *rows, ""])


FORMAT = Format("oem", re.compile(r"CCSDS_OEM_VERS|<(\w+:)?oem[\s>]", re.IGNORECASE), read)
