"""Angles and dates as people write them in tables. What could mean two things is refused."""

import re

from app.compute.earth.instant import Instant
from app.compute.earth.timescales import nanoseconds, parse_time, ticks_of
from app.formats.reading import RecordError, number, sexagesimal

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = r"(?:[ T,_]+(?P<clock>\d\d?:\d\d.*)|[T ]?(?P<packed>\d{6}(?!\d).*))"
_DATES = [
    re.compile(date + _CLOCK, re.ASCII | re.IGNORECASE)
    for date in (
        r"(?P<year>\d{4})[-/. ](?P<month>\d\d?|[a-z]{3,9})[-/. ](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})",
        r"(?:[a-z]{3}, )?(?P<day>\d\d?)[- ](?P<month>[a-z]{3,9})[- ](?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
    )
]
_SIDES = {"latitude_deg": "NS", "longitude_deg": "EW", "dec_deg": "NS"}


def time_of(text: str, scale: str | None) -> Instant:
    """It must state its zone, unless the `scale` is known."""
    if text[4:5] == "-" == text[7:8] and text[13:14] == ":" and text[-1] not in "Mm":
        return Instant(parse_time(text, scale))
    if re.match(r"\d\d?[-/]\d\d?[-/]\d\d", text):
        raise RecordError(
            "ambiguous_date", f"{text[:40]!r} may have its day or its month first: write the year first, as 2026-03-29"
        )
    if match := next(filter(None, (each.fullmatch(text) for each in _DATES)), None):
        month, clock = match["month"].lower(), match["clock"] or re.sub(r"^(..)(..)", r"\1:\2:", match["packed"])
        month = str(_MONTHS.index(month[:3]) + 1) if month[:3] in _MONTHS else month
        hour, _, rest = re.sub(r"(?i)(GMT|UT)$", "Z", clock).partition(":")
        if (half := re.search(r"(?i) ?([ap])m\b", rest)) and 1 <= int(hour) <= 12:
            hour, rest = str(int(hour) % 12 + 12 * (half[1] in "Pp")), rest.replace(half[0], "")
        text = f"{match['year']}-{month:0>2}-{match['day']:0>2}T{hour:0>2}:{rest}"
    return Instant(parse_time(text, scale))


def time_of_days(text: str, modified: bool) -> Instant:
    """From a Julian date of UTC, read digit for digit."""
    if not (match := re.fullmatch(r"(\d{1,7})(?:[.,](\d*))?", text, re.ASCII)):
        raise RecordError("invalid_time", f"{text[:40]!r} is not a Julian date")
    digits = (match[2] or "").ljust(18, "0")
    ticks = 86_400 * nanoseconds(f"{digits[:9]}.{digits[9:]}") // 10**9 + (not modified) * 43_200 * 10**9
    days, of_day = divmod(ticks, 86_400 * 10**9)
    return Instant(ticks_of(int(match[1]) + days - (not modified) * 2_400_001, of_day))


def degrees_of(text: str, column: str) -> float:
    """Decimal or sexagesimal, with a sign or a side. In `ra_deg` the latter must say whether it is in hours."""
    try:
        return number(text, column)
    except ValueError:
        sides = _SIDES.get(column, "")
        side = re.fullmatch(rf"([{sides}]) ?(\d.*)|(\d.*?) ?([{sides}])", text) if sides else None
        bare = (side[2] or side[3] if side else text).removesuffix("°").strip()
        sign = -1 if side and (side[1] or side[4]) == sides[1] else 1
        if not re.search(r"\d[ :hd°]+\d", bare):
            return sign * number(bare, column)
    if column == "ra_deg" and not re.search("[hd°]", bare):
        raise RecordError(
            "ambiguous_unit",
            f"ra_deg is {text[:40]!r}, which may be in hours or in degrees: for hours, name the column ra_hms",
        )
    if "h" in bare and column != "ra_deg":
        raise RecordError("invalid_angle", f"{column} is {text[:40]!r}, in hours")
    return sign * sexagesimal(bare, column) * (15 if "h" in bare else 1)
