"""The designations of comets and asteroids, and the MPC's packed forms of them.

A numbered asteroid is written in brackets, as (433), to keep it apart from the satellite of that number.
"""

import re
import string
from typing import Literal

_DIGITS = string.digits + string.ascii_uppercase + string.ascii_lowercase
_LETTERS = "ABCDEFGHJKLMNOPQRSTUVWXYZ"
_SURVEYS = {"PLS": "P-L", "T1S": "T-1", "T2S": "T-2", "T3S": "T-3"}
_BEGINNING = re.compile(r"\s*(?:[\d(]|[A-Z]/)")  # of every form; it spares a catalogue's titles the trial of each
_FRAGMENT = r"(?:-([A-Z]{1,2}))?"
_NUMBERED_COMET = re.compile(rf"0*([1-9]\d{{0,3}}[PDI]){_FRAGMENT}(?:/.*?{_FRAGMENT})?", re.ASCII)
_OTHER_COMET = re.compile(rf"([CPDXAI]/-?\d{{1,4}} [A-Y][A-Z]?\d{{0,3}}){_FRAGMENT}(?: \(.*\))?", re.ASCII)
_NUMBERED_ASTEROID = re.compile(r"\(0*([1-9]\d{0,7})\)(?: .*)?", re.ASCII)
_MOON = re.compile(r"\(0*([1-9]\d{0,7})\) (?:(\d{1,3})|(?:[^\d()]+ )?(I|II|III|IV|V)(?: [^\d]+)?)", re.ASCII)
_OTHER_MOON = re.compile(r"S/\d{4} (?:[MJSUN]|\([\dA-Z ]+\)) \d+", re.ASCII)
_ROMAN = ("I", "II", "III", "IV", "V")
_OTHER_ASTEROID = re.compile(r"\d{4} (?:[A-Y][A-Z]\d{0,6}|P-L|T-[123])", re.ASCII)


def small_body_designation(name: str) -> str | None:
    """From a full name such as 73P/Schwassmann-Wachmann 3-B. A fragment or a moon is an object of its own."""
    if not _BEGINNING.match(name):
        return None
    name = " ".join(name.split())
    if match := _NUMBERED_COMET.fullmatch(name) or _OTHER_COMET.fullmatch(name):
        return "-".join([part for part in match.groups() if part][:2])
    if match := _MOON.fullmatch(name):
        return f"({match[1]}) {int(match[2]) if match[2] else _ROMAN.index(match[3]) + 1}"
    if match := _NUMBERED_ASTEROID.fullmatch(name):
        return f"({match[1]})"
    return name if _OTHER_ASTEROID.fullmatch(name) or _OTHER_MOON.fullmatch(name) else None


def permanent_kind(designation: str) -> Literal["asteroid", "comet"] | None:
    """None for a provisional designation, of which a body may have several."""
    return "asteroid" if designation[0] == "(" else "comet" if _NUMBERED_COMET.fullmatch(designation) else None


def names_within(name: str) -> list[str]:
    """The designation in a full name; and in a numbered asteroid's, such as (433) Eros, also what follows it."""
    designation = small_body_designation(name)
    if designation and designation.endswith(")") and designation[0] == "(":
        proper, _, provisional = " ".join(name.split()).partition(" ")[2].removesuffix(")").partition("(")
        return [designation, *(each for each in (proper.strip(), provisional) if each and not each.isdigit())]
    return [designation] if designation else []


def is_asteroid(name: str) -> bool:
    return bool(re.match(r"\(|\d{4} |A/", small_body_designation(name) or ""))


def _base_62(digits: str) -> int:
    return sum(_DIGITS.index(digit) * 62**place for place, digit in enumerate(reversed(digits)))


def _lettered(digits: str) -> int:
    """A number whose first digit may be a letter."""
    return _DIGITS.index(digits[0]) * 10 ** (len(digits) - 1) + int(digits[1:])


def _with_letter(number: int, width: int) -> str:
    return _DIGITS[number // 10 ** (width - 1)] + f"{number:0{width}}"[1 - width :]


def unpack_provisional(packed: str) -> str | None:
    if match := re.fullmatch(r"([A-L]\d\d)([A-Y])([0-9A-Za-z]\d)([0A-Za-z])", packed, re.ASCII):
        year, count, last = _lettered(match[1]), _lettered(match[3]), match[4]
        if last.isupper():
            return f"{year} {match[2]}{last}{count or ''}"
        return f"{year} {match[2]}{count}" + f"-{last.upper()}" * last.islower()
    if match := re.fullmatch(r"_([0-9A-Za-z])([A-Y])([0-9A-Za-z]{4})", packed):
        cycle, letter = divmod(15_500 + _base_62(match[3]), 25)
        return f"{2000 + _base_62(match[1])} {match[2]}{_LETTERS[letter]}{cycle}"
    match = re.fullmatch(r"(PLS|T[123]S)(\d{4})", packed, re.ASCII)
    return match and f"{match[2]} {_SURVEYS[match[1]]}"


def unpack_number(packed: str) -> str | None:
    if re.fullmatch(r"[0-9A-Za-z]\d{4}", packed, re.ASCII):
        return f"({_lettered(packed)})"
    return f"({620_000 + _base_62(packed[1:])})" if re.fullmatch(r"~[0-9A-Za-z]{4}", packed) else None


def unpack(columns: str) -> list[str]:
    """The names in the first twelve columns of a record, the most lasting first. The last may be an observer's own."""
    head, tail = columns[:5].ljust(5), columns[5:12].strip()
    provisional = unpack_provisional(tail)
    if re.fullmatch(r"\d{4}[PDI]", head, re.ASCII):
        piece = re.search(r"(?<=-)[A-Z]$", provisional) if provisional else re.fullmatch(r"[a-z]{1,2}", tail)
        numbered = f"{int(head[:4])}{head[4]}" + (f"-{piece[0].upper()}" if piece else "")
        return [numbered, *([f"{head[4]}/{provisional}"] if provisional else [])]
    if re.fullmatch(r" {4}[CPDXAI]", head):
        return [f"{head[4]}/{provisional}" if provisional else tail] if tail else []
    if numbered_asteroid := unpack_number(head):
        return [numbered_asteroid, *([provisional] if provisional else [])]
    return [name] if (name := (provisional if head.isspace() else None) or columns[:12].strip()) else []


def _pack_provisional(name: str) -> str | None:
    if match := re.fullmatch(r"(\d{4}) ([A-Y])([A-Z]?)(\d*)(?:-([A-Z]))?", name):
        year, count = int(match[1]), int(match[4] or 0)
        last = match[3] or (match[5] or "0").lower()
        return (
            f"{_with_letter(year, 3)}{match[2]}{_with_letter(count, 2)}{last}" if count < 620 and year < 2200 else None
        )
    return next((code + name[:4] for code, survey in _SURVEYS.items() if name[5:] == survey), None)


def pack(designation: str) -> str | None:
    """Twelve columns, or None for a designation that the older packed forms cannot hold."""
    if _MOON.fullmatch(designation):
        return None
    if match := _NUMBERED_COMET.fullmatch(designation):
        return f"{match[1]:0>5}{(match[2] or '').lower():>7}"
    if match := _NUMBERED_ASTEROID.fullmatch(designation):
        if (beyond := int(match[1]) - 620_000) < 0:
            return f"{_with_letter(int(match[1]), 5):12}"
        return f"{'~' + ''.join(_DIGITS[beyond // 62**place % 62] for place in (3, 2, 1, 0)):12}"
    kind, _, provisional = designation.rpartition("/")
    packed = _pack_provisional(provisional)
    return packed and f"{kind:>5}{packed}"
