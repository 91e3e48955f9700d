"""The ways in which an object's name is spelled."""

import re
from dataclasses import dataclass

from app.formats.small_body_names import small_body_designation

_ALPHA5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # no I or O; launch pieces are lettered the same way
ALPHA5_FIELD = rf" *\d+|[{_ALPHA5}]\d{{4}}"  # what `from_alpha5` reads
LAST_ALPHA5 = 339_999
_DESIGNATION = re.compile(r"(19|20)?(\d\d)[- ]?(\d{3}) ?([A-Z]{1,3})", re.ASCII)


def full_year(two_digits: int) -> int:
    """The first satellite flew in 1957."""
    return two_digits + (1900 if two_digits >= 57 else 2000)


def catalogue_number(name: str) -> int | None:
    return int(name) if re.fullmatch(r"\d{1,9}", name, re.ASCII) else None


def from_alpha5(field: str) -> str:
    """The catalogue number in five columns, where A0000 follows 99999."""
    field = field.strip()
    return str((_ALPHA5.index(field[0]) + 10) * 10_000 + int(field[1:]) if field[0].isalpha() else int(field))


def to_alpha5(number: int) -> str:
    return f"{number:05}" if number < 100_000 else f"{_ALPHA5[number // 10_000 - 10]}{number % 10_000:04}"


def designation(name: str) -> str | None:
    """The COSPAR designation in the form 1992-070B, from that or 92070B or 92 070B."""
    match = _DESIGNATION.fullmatch(name.strip().upper())
    if not match or match[4] == "UNK":
        return None
    return f"{match[1] + match[2] if match[1] else full_year(int(match[2]))}-{match[3]}{match[4]}"


def ilrs_aliases(identifier: str, number: str) -> tuple[str, ...]:
    """The catalogue number and the designation, from the header of a CRD or CPF file."""
    names = [str(int(number))] if catalogue_number(number) not in (None, 0, 99_999) else []
    if (value := catalogue_number(identifier)) and value < 9_999_999 and 1 <= value % 100 <= len(_ALPHA5):
        names.append(f"{full_year(value // 100_000)}-{value // 100 % 1000:03}{_ALPHA5[value % 100 - 1]}")
    return tuple(names)


def ilrs_identifier(launch: str | None) -> int:
    """Nines stand for a designation that the seven digits cannot hold."""
    if launch is None or len(launch) != 9 or launch[8] not in _ALPHA5:
        return 9_999_999
    return int(launch[2:4] + launch[5:8]) * 100 + _ALPHA5.index(launch[8]) + 1


@dataclass(frozen=True)
class Labels:
    """What a file may call an object."""

    name: str
    number: int | None
    designation: str | None
    small_body: str | None = None  # the designation of a comet or an asteroid

    @classmethod
    def of(cls, name: str, others: list[str]) -> "Labels":
        """The name is a title if there is one, as the number and the designation have places of their own."""
        names = [name, *others]
        titles = (
            each
            for each in names
            if not (catalogue_number(each) or designation(each) or re.fullmatch(ALPHA5_FIELD, each))
        )
        number = next(filter(None, map(catalogue_number, names)), None)
        launch, small_body = (
            next(filter(None, map(read, names)), None) for read in (designation, small_body_designation)
        )
        return cls(next(titles, name), number, launch, small_body)

    @property
    def ilrs_name(self) -> str:
        return re.sub(r"[^a-z0-9]", "", self.name.lower())[:10] or "unnamed"

    @property
    def number_or_stand_in(self) -> int:
        return self.number or 99_999


def name_key(name: str) -> str:
    """What all spellings of one name have in common."""
    number = catalogue_number(name)
    return str(number) if number is not None else " ".join((designation(name) or name).casefold().split())
