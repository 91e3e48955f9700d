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
            tables, chain = _segment(message, names[0], reading), chains.setdefault(names[0], [])
            reading.aliases[names[0]] = tuple(names[1:])
            last = chain[-1][-1][1] if chain else None
            if last is None or last.frame != tables[0].frame or tables[0].bounds[0] - last.bounds[1] < 0:
                chain.append([])
            chain[-1] += [(message, table) for table in tables]
    for name, chain in chains.items():
        for segments in chain:
            reading.records.append((segments[0][0].place, _joined(name, segments)))
    return reading


def _segment(message: Message, name: str, reading: Reading[OrbitRecord]) -> list[PositionTable]:
    """Rows outside the USEABLE span pad the segment for interpolation, and are not the object's path."""
    message.time(message.text("START_TIME"))  # so that a bad time system is one fault, not one for each line
    arcs = _arcs(message, reading)
    read = [arc.table(name) for arc in [each for each in arcs if len(each) > 1] or arcs]
    with suppress(ValueError):
        times = read[-1].times
        if message.time(message.text("STOP_TIME")) - times[-1] > np.diff(times - times[0]).max():
            text = f"The ephemeris of {name} ends before its STOP_TIME: it may have been cut short."
            reading.warn(Notice("cut_short", text))
    useable = [
        message.time(message.fields[key]) if message.fields.get(key) else end
        for key, end in (("USEABLE_START_TIME", read[0].times[0]), ("USEABLE_STOP_TIME", read[-1].times[-1]))
    ]
    spans = [[int(end.clip(*table.bounds)) for end in useable] for table in read]
    tables = [
        _in_frame(message, name, table, span, reading)
        for table, span in zip(read, spans, strict=True)
        if span[0] < span[1]
    ]
    if not tables:
        raise ValueError("no rows lie between USEABLE_START_TIME and USEABLE_STOP_TIME")
    return tables


def _arcs(message: Message, reading: Reading[OrbitRecord]) -> list[Positions]:
    """An impulsive burn may be written as two rows of one time and place, with different velocities."""
    arcs, before = [Positions(message.place)], (0, [0.0] * 6)
    for place, cells in message.rows:
        with reading.at(place):
            if len(cells) not in (7, 10):
                raise RecordError("wrong_cell_count", f"the line has {len(cells)} fields, and a state has 7 or 10")
            ticks, state = int(message.time(cells[0])), [1000 * number(cell, "a component") for cell in cells[1:7]]
            if (ticks, state[:3]) == (before[0], before[1][:3]) and state != before[1]:
                arcs.append(Positions(place))
            arcs[-1].add(ticks, state[:3], state[3:])
            before = ticks, state
    return arcs


def _in_frame(
    message: Message, name: str, read: PositionTable, span: list[int], reading: Reading[OrbitRecord]
) -> PositionTable:
    times, stated = read.times, np.hstack([read.positions, np.asarray(read.velocities)])
    gcrf = message.in_gcrf(times, stated)
    frame: TableFrame = "ITRF" if message.earth_fixed else "GCRF"
    positions, velocities = np.hsplit(stated if message.earth_fixed else gcrf, 2)
    if np.abs(PositionTable(times, positions, frame, []).states(times)[:, 3:] - gcrf[:, 3:]).max() > _COARSE:
        causes = "the steps are too long, there is a burn, or a line is wrong"
        text = f"The positions of {name} do not give the stated velocities: {causes}."
        reading.warn(Notice("velocities_disagree", text))
    return PositionTable(times, positions, frame, [], velocities, [span])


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


def write(
    labels: Labels, segments: list[tuple[Instant, Floats]], frame: str, created: Instant, comments: list[str]
) -> str:
    """Each segment has its times and its states."""
    lines = [line for times, states in segments for line in _segment_lines(labels, times, states, frame)]
    return "\n".join([*odm_syntax.header("OEM", created, comments), *lines, ""])


def _segment_lines(labels: Labels, times: Instant, states: Floats, frame: str) -> list[str]:
    stamps = [text.removesuffix("Z") for text in times.texts()]
    span = {"START_TIME": stamps[0], "STOP_TIME": stamps[-1], "INTERPOLATION": "LAGRANGE"}
    fields = odm_syntax.metadata(labels, "ITRF2020" if frame == "ITRF" else frame) | span
    fields["INTERPOLATION_DEGREE"] = str(min(POINTS, len(times)) - 1)
    rows = [
        f"{stamp} {x:.7f} {y:.7f} {z:.7f} {u:.10f} {v:.10f} {w:.10f}"
        for stamp, (x, y, z, u, v, w) in zip(stamps, (states / 1000).tolist(), strict=True)
    ]
    return ["META_START", *odm_syntax.keyword_lines(fields.items()), "META_STOP", *rows]


FORMAT = Format("oem", re.compile(r"CCSDS_OEM_VERS|<(\w+:)?oem[\s>]", re.IGNORECASE), read)
