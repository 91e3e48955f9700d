"""The columns and the checksum of a TLE's lines, and their repair where a mail program has collapsed the spaces."""

import re
from contextlib import suppress

from app.formats.names import ALPHA5_FIELD
from app.formats.reading import FieldError, RecordError, columns

_LENGTH = 68  # without the checksum
# What each character adds to the checksum: a digit its value, and a minus sign one.
_WORTH = bytes(int(sign) if sign in "0123456789" else sign == "-" for sign in map(chr, range(256)))
_NUMBER = (3, 7, "the catalogue number", ALPHA5_FIELD)
_EXPONENTIAL, _ANGLE = r"[-+ ][ \d]{4}\d[-+ 0]\d| +", r" *\d*\.\d{4}"
_FIELDS = {
    "1": (
        _NUMBER,
        (19, 32, "the epoch", r"\d\d *\d+\.\d{8}"),
        (34, 43, "the mean motion's derivative", r"[-+ 0]\.\d{8}"),
        (45, 52, "the mean motion's second derivative", _EXPONENTIAL),
        (54, 61, "the drag term", _EXPONENTIAL),
        (63, 63, "the ephemeris type", r"[\d ]"),
    ),
    "2": (
        _NUMBER,
        (9, 16, "the inclination", _ANGLE),
        (18, 25, "the node", _ANGLE),
        (27, 33, "the eccentricity", r" *\d+"),
        (35, 42, "the argument of perigee", _ANGLE),
        (44, 51, "the mean anomaly", _ANGLE),
        (53, 63, "the mean motion", r" *\d*\.\d{8}"),
    ),
}
# The same checks in one pattern, which passes a sound line several times faster.
_ALL_FIELDS = {
    kind: re.compile("".join(rf"(?=.{{{first - 1}}}(?:{form})(?<=^.{{{last}}}))" for first, last, _, form in fields))
    for kind, fields in _FIELDS.items()
}
# Each line as words, and the layout that puts them back in their columns. The last digit is the checksum.
_WORDS = {
    "1": (
        r"1 (\w?\d{1,4})([A-Z]?) (?:(\d{5} ?[A-Z]{0,3}) )?(\d{5}\.\d{8}) ([-+0]?\.\d{8}) ([-+]?\d{5}[-+]\d) "
        r"([-+]?\d{5}[-+]\d) (\d) ?(\d{1,5})",
        "1 {:>5}{:1} {:8} {} {:>10} {:>8} {:>8} {} {:>5}",
    ),
    "2": (
        r"2 (\w?\d{1,4}) (\d*\.\d{4}) (\d*\.\d{4}) (\d{7}) (\d*\.\d{4}) (\d*\.\d{4}) (\d*\.\d{8}) ?(\d{1,6})",
        "2 {:>5} {:>8} {:>8} {} {:>8} {:>8} {:>11}{:>6}",
    ),
}
_IN_COLUMNS, _COLLAPSED = (
    r" [\dA-Z ]{4}\d[A-Z ] .{8} [\d ]{5}\.",
    r"[ \t]+\w{1,6}[ \t]+(?:\w+[ \t]+){0,2}\d{5}\.\d{8}\s",
)
SIGNATURE = re.compile(rf"^\s*(?:TLE1 *= *)?1(?:{_IN_COLUMNS}|{_COLLAPSED})", re.MULTILINE)


def checksum(line: str) -> int:
    return sum(line[:_LENGTH].encode("ascii", "replace").translate(_WORTH)) % 10


def with_checksum(line: str) -> str:
    return f"{line:{_LENGTH}}{checksum(line)}"


def require_sgp4(ephemeris_type: float) -> None:
    """Types 0 to 3 have all been used for SGP4's elements."""
    if ephemeris_type > 3:
        theory = " (SGP4-XP)" if ephemeris_type == 4 else ""
        reason = f"the elements are of ephemeris type {ephemeris_type:g}{theory}, and only SGP4's, 0 to 3, are read"
        raise RecordError("unsupported_theory", reason)


def lack_checksums(*lines: str) -> bool:
    """Whether the lines are sound but for that. One line alone that is short has more likely lost a digit."""
    if max(map(len, lines)) > _LENGTH:
        return False
    try:
        for line in lines:
            _check_fields(line)
    except FieldError:
        return False
    return True


def in_columns(line: str) -> str:
    """The line, with its spaces put back if need be. Raises RecordError if a field or the checksum is wrong."""
    try:
        _check(line)
    except FieldError:
        pattern, layout = _WORDS[line[0]]
        if not (words := re.fullmatch(pattern, " ".join(line.split()), re.ASCII)):
            raise
        with suppress(FieldError):
            return _check(layout.format(*words.groups("")))
        if len(line) >= _LENGTH:
            raise
        raise RecordError(
            "wrong_checksum", "the line has lost spaces, and its last digit is not its checksum"
        ) from None
    return line


def _check_fields(line: str) -> None:
    if not (line.isascii() and line.isprintable()):
        column = next(place for place, sign in enumerate(line, 1) if not (sign.isascii() and sign.isprintable()))
        raise FieldError(f"column {column} holds a character that is not plain ASCII", column)
    if not _ALL_FIELDS[line[0]].match(line):
        for field in _FIELDS[line[0]]:
            columns(line, *field)


def _check(line: str) -> str:
    _check_fields(line)
    if line[_LENGTH : _LENGTH + 1] != str(total := checksum(line)):
        stated = columns(line, _LENGTH + 1, _LENGTH + 1, "the checksum")
        raise FieldError(f"the checksum is {stated}, but the line sums to {total}", _LENGTH + 1, "wrong_checksum")
    if line[0] == "1":
        require_sgp4(int(line[62].strip() or 0))
    return line
