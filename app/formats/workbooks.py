"""The sheets of an .xlsx workbook as tab-separated text, so that one reader serves every table."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import Any
from zipfile import ZipFile

from app.formats.reading import FormatError
from app.formats.spellings import clock_of
from app.formats.text import too_large

_NO_RESULT = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')
_MOST_ROWS = 2**20  # as in Excel


def sheets(archive: ZipFile, data: bytes, most_bytes: int) -> Iterator[tuple[str, bytes]]:
    """Each visible sheet with its name. A row keeps its number as that of its line."""
    import openpyxl  # slow to import, and seldom needed

    # A program that writes formulas may leave it to the spreadsheet to work them out. They would read as empty cells.
    names = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
    if any(_NO_RESULT.search(archive.read(name)) for name in names):
        raise FormatError("the workbook has formulas without their results: open it in a spreadsheet, and save it")
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        for sheet in book.worksheets:
            if sheet.sheet_state == "visible" and (content := _text(sheet, most_bytes)).strip():
                yield sheet.title, content
    except FormatError:
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged part
        raise FormatError(f"the workbook is damaged: {str(error)[:200]}") from None


def _text(sheet: Any, most_bytes: int) -> bytes:
    sheet.reset_dimensions()  # some programs state them wrongly
    out, width = io.BytesIO(), 0
    for count, row in enumerate(sheet.iter_rows()):
        cells = [_cell(each) for each in row]
        width = max(width, len(cells))
        out.write("\t".join(cells + [""] * (width - len(cells))).encode() + b"\n")
        if out.tell() > most_bytes or count > _MOST_ROWS:
            raise too_large()
    return out.getvalue()


def _cell(cell: Any) -> str:
    """Its whole value, whatever the sheet shows of it."""
    value = cell.value
    if isinstance(value, datetime):
        is_date = value.time() == time() and "h" not in cell.number_format.lower()
        return value.date().isoformat() if is_date else value.isoformat()
    if isinstance(value, timedelta):  # as a spreadsheet keeps an angle such as 58:37:30
        return "-" * (value < timedelta()) + clock_of(abs(value) // timedelta(microseconds=1) * 1000)
    if isinstance(value, int | float) and value == int(value) and re.fullmatch("0{2,9}", cell.number_format):
        return f"{int(value):0{len(cell.number_format)}}"  # a code such as 0433
    written = "" if value is None else re.sub(r"[\t\r\n]+", " ", str(value))
    return '"{}"'.format(written.replace('"', '""')) if written.startswith(('"', "#")) else written
