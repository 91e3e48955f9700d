"""Stations in a table, under the API's own names or the usual ones."""

from app.formats.delimited import identifier
from app.formats.reading import Format, FormatError, Hints, Reading, RecordError
from app.formats.records import StationRecord
from app.formats.stations.site_lists import COSPAR
from app.formats.tables import grid
from app.formats.tables.kinds import observation_score, station_score
from app.formats.tables.numbers import take_numbers
from app.formats.tables.sheet import Sheet
from app.formats.tables.titles import title_of

_PLACE = ("latitude_deg", "longitude_deg", "height_m", "elevation_deg")
_WANTED = {
    "code": "the code is missing (add a column 'Code' or 'Name', or station= to the request)",
    "latitude_deg": "the latitude is missing",
    "longitude_deg": "the longitude is missing",
    "height_m": "the height is missing (such as 'Height (m)')",
}


def _header_line(text: str) -> int | None:
    """Titles over a COSPAR list make it a table only if they differ from that list's order, sense or units."""
    header = grid.find_header(text, station_score)
    if header and (site := COSPAR.found_in(text)):
        titles = [each for each in map(title_of, header.titles) if each.quantity in _PLACE]
        is_usual = all(each.unit in (None, "deg", "m") and (each.side or "N")[0] in "NE" for each in titles)
        if header.delimiter not in text.split("\n")[site - 1] or (is_usual and titles[0].quantity == "latitude_deg"):
            return None
    return header.place if header else None


def read(text: str, hints: Hints) -> Reading[StationRecord]:
    reading = Reading[StationRecord]()
    if not (header := grid.find_header(text, station_score) or grid.any_header(text)):
        raise FormatError("no line is the header of a table")
    if observation_score(header.titles):
        raise FormatError("this table holds observations: send it to /v1/observations/import", header.place)
    learned: dict[str, str] = {}
    for block in grid.blocks(text, header, station_score, reading):
        sheet = Sheet(block, reading, learned)
        take_numbers(sheet, "latitude_deg")
        take_numbers(sheet, "longitude_deg")
        height = take_numbers(sheet, "height_m", "height_m", "elevation_deg", usual_unit="m")
        _take_names(sheet, hints)
        if missing := [words for name, words in _WANTED.items() if name not in sheet.values]:
            raise sheet.refusal("stations", missing)
        if height and height.title.above_sea:
            sheet.warn(
                "height_above_sea",
                "Heights above sea level are taken as above the ellipsoid, which is up to 100 m off.",
            )
        for item in sheet.finish().records(StationRecord, reading):
            reading.records.append(item)
    if not reading.records:
        reading.passed_over.clear()  # its spare columns do not make a table readable
    return reading


def _take_names(sheet: Sheet, hints: Hints) -> None:
    """A column called just "ID" or "No" may count the rows, so it is the code only where nothing else is."""
    counters = [each for each in sheet.offering("code") if not each.title.is_field]
    for each in counters:
        each.doubt = "another column gives the code"
    codes, names = sheet.take("code", "station", "designation"), sheet.take("name", "station_name")
    if not codes and counters and not (names and list(counters[0].cells[:2]) == ["1", "2"][: len(sheet)]):
        codes, counters[0].is_read = counters[0], True
    blank = [""] * len(sheet)
    if names:
        sheet.values["name"] = [cell or None for cell in names.cells]
    if codes or names or hints.station:
        given = [hints.station] * len(sheet)
        sheet.values["code"] = sheet.each(
            _code, codes.cells if codes else blank, names.cells if names else blank, given
        )


def _code(cell: str, name: str, given: str | None) -> str | None:
    code = identifier(cell) or name or given
    if code and code.casefold().rstrip(":") in ("total", "totals", "sum", "average"):
        raise RecordError("summary_row", f"a row called {code} is taken for a spreadsheet's summary, not for a station")
    return code


FORMAT = Format("csv", _header_line, read, has_preamble=True)
