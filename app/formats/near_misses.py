"""Why a text was not recognised: which format came closest, and what stopped it."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from itertools import islice
from typing import Any

from app.formats.pasted import SEARCHED
from app.formats.reading import Format, FormatError, Hints, numbered_lines
from app.formats.tables.grid import any_header

_LINES_TRIED = 40
_ALIKE = 0.6  # the share of a line's shape that it must have in common with a format's example


def explain(text: str, formats: Sequence[Format[Any]]) -> str:
    top = text[:SEARCHED]
    if opening := re.match(r"\s*(?:<\?xml.*?\?>\s*)?<(?:!DOCTYPE )?([\w:]+)", top):
        return f"It is markup that begins with <{opening[1][:40]}>, and the XML that is read is CCSDS's or ADES"
    if re.match(r"\s*(\[\s*)?\{", top):
        keys = ", ".join(list(dict.fromkeys(re.findall(r'"([^"\n]{1,40})"\s*:', top)))[:12])
        return (
            f"It is JSON with the keys {keys or 'missing'}, and none is a measurement, a latitude_deg or a MEAN_MOTION"
        )
    return (
        _headless(top, formats) or _as_table(top, formats) or _by_shape(top, formats) or "No line of it looks like data"
    )


def _first_fault(chosen: Format[Any], text: str) -> tuple[int, int, str]:
    """How many records the reader finds, how many it rejects, and the first fault."""
    try:
        reading = chosen.read(text, Hints(two_way_values="halved"))
    except FormatError as error:
        return 0, 1, str(error)
    faults = [f"line {each.place}: {each.reason}" for each in reading.rejected]
    return len(reading.records), len(faults), next(iter(faults), "")


def _headless(top: str, formats: Sequence[Format[Any]]) -> str | None:
    """A file whose first line is lost or damaged still has the other marks of its format."""
    for each in formats:
        if each.traces and each.traces.search(top):
            records, _, fault = _first_fault(each, top)
            advice = f"send it with format={each.name} to read it even so" if records else fault
            return f"The closest is {each.name.upper()}, but its opening line is missing or damaged; {advice}"
    return None


def _as_table(top: str, formats: Sequence[Format[Any]]) -> str | None:
    tables = [each for each in formats if each.has_preamble]
    if not (tables and (header := any_header(top))):
        return None
    of_places = re.search(r"(?i)lat|lon|height", header.line)
    return f"The closest is a table: {_first_fault(tables[-1 if of_places else 0], top)[2] or 'it has no rows'}"


def _shape(line: str) -> str:
    return re.sub(r"[^\W\d]", "a", re.sub(r"\d", "9", line.strip()[:200])).replace("+", "-")


def _by_shape(top: str, formats: Sequence[Format[Any]]) -> str | None:
    lines = [each for each in islice(numbered_lines(top), _LINES_TRIED) if sum(map(str.isdigit, each[1])) > 5]
    matches = [
        (
            SequenceMatcher(None, _shape(each.lines.example), _shape(line), autojunk=False).ratio(),
            place,
            line,
            each.lines,
            each,
        )
        for each in formats
        if each.lines
        for place, line in lines
    ]
    if not matches:
        return None
    likeness, place, line, layout, chosen = max(matches, key=lambda match: match[0])
    if likeness < _ALIKE:
        return (
            f"Line {place} has numbers, but not in the layout of any format; a table needs a row of titles above them"
        )
    fault = _first_fault(chosen, "\n" * (place - 1) + line)[2] or f"line {place} is out of its columns"
    return f"The closest is {chosen.name.upper()}, whose lines are like {layout.example!r}; {fault}"
