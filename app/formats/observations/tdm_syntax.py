"""The two encodings of a CCSDS Tracking Data Message, keyword = value and XML, read into one structure."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from app.formats.reading import FormatError, Reading, RecordError, TooLarge, numbered_lines
from app.formats.xml_elements import Element, is_xml, walk
from app.notices import Notice

MOST_IN_A_SEGMENT = 500_000


class Datum(NamedTuple):
    line: int
    keyword: str
    epoch: str
    value: str


@dataclass
class Segment:
    metadata: dict[str, str] = field(default_factory=dict)
    data: list[Datum] = field(default_factory=list)
    damaged_at: int | None = None  # a line of its metadata that could not be read

    def add(self, datum: Datum) -> None:
        if len(self.data) >= MOST_IN_A_SEGMENT:
            raise TooLarge(f"a segment of the message has more than {MOST_IN_A_SEGMENT:,} values")
        self.data.append(datum)


def segments(text: str, reading: Reading[Any]) -> Iterator[Segment]:
    segment = None
    for segment in _from_xml(text) if is_xml(text) else _from_keywords(text, reading):
        yield segment
    if segment is None:
        raise FormatError("the message has no segment of metadata and data")


def _from_keywords(text: str, reading: Reading[Any]) -> Iterator[Segment]:
    found: list[Segment] = []
    section = "header"
    for place, line in numbered_lines(text):
        keyword, equals, value = (part.strip() for part in line.partition("="))
        keyword = keyword.upper()
        if keyword.startswith("COMMENT"):
            continue
        if keyword == "META_START":
            yield from found
            found, section = [Segment()], "metadata"
        elif keyword in ("META_STOP", "DATA_START") and section in ("metadata", "data"):
            section = "data"
        elif keyword == "DATA_STOP":
            section = "header"
        elif section == "metadata" and equals:
            found[-1].metadata[keyword] = value
        else:
            with reading.at(place):
                parts = re.sub(r"\[.*\]$", "", value).split()  # a unit may follow the value
                if section == "metadata":
                    found[-1].damaged_at = place
                if not equals:
                    raise RecordError("invalid_line", "the line is not of the form KEYWORD = value")
                if section == "data" and len(parts) != 2:
                    raise RecordError("missing_field", f"{keyword[:40]} needs an epoch and a value")
                if section == "data":
                    found[-1].add(Datum(place, keyword, *parts))
                elif len(parts) == 2 and re.match(r"\d{4}-\d", parts[0]):
                    raise RecordError("missing_header", "the measurement is outside any segment")
    if section == "data":
        reading.warn(Notice("cut_short", "The message ends without DATA_STOP: it may have been cut short."))
        if found[-1].data and found[-1].data[-1].line == text.count("\n") + 1:
            with reading.at(found[-1].data.pop().line):
                raise RecordError("cut_short", "the message breaks off in this line")
    yield from found


def _from_xml(text: str) -> list[Segment]:
    found, epoch = [Segment()], ""

    def handle(element: Element) -> None:
        nonlocal epoch
        if element.name in ("EPOCH", "observation"):
            epoch = element.text if element.name == "EPOCH" else ""
        elif element.name == "segment":
            found.append(Segment())
        elif element.parents[-2:] == ["segment", "metadata"]:
            found[-1].metadata[element.name] = element.text
        elif element.parents[-3:] == ["segment", "data", "observation"] and element.name != "COMMENT":
            found[-1].add(Datum(element.line, element.name, epoch, element.text))

    walk(text, handle)
    return found[:-1]
