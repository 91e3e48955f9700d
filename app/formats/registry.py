"""The formats that each import route reads, and their recognition from the content."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

from app.formats import delimited, reference_data
from app.formats.observations import ades, b3, crd, iod, obs80, tdm
from app.formats.orbits import cpf, mpc_elements, oem, omm, opm, solar_elements, sp3, tle
from app.formats.reading import Format, FormatError, Hints, Reading
from app.formats.records import ObservationRecord, OrbitRecord
from app.formats.stations import sinex, site_lists
from app.formats.text import decode
from app.notices import Notice

T = TypeVar("T")

# In each list the formats with a header come first: their comments may look like anything.
OBSERVATIONS: list[Format[ObservationRecord]] = [
    tdm.FORMAT,
    crd.FORMAT,
    ades.FORMAT,
    iod.FORMAT,
    obs80.FORMAT,
    b3.FORMAT,
    delimited.OBSERVATIONS,
]
ORBITS: list[Format[OrbitRecord]] = [cpf.FORMAT, sp3.FORMAT, oem.FORMAT, opm.FORMAT, tle.FORMAT, omm.FORMAT]
ORBITS += [mpc_elements.FORMAT, solar_elements.FORMAT]
STATIONS: list[Format[Any]] = [sinex.FORMAT, site_lists.SENSORS, site_lists.COSPAR, delimited.STATIONS]
REFERENCE_DATA: list[Format[Any]] = [reference_data.ORIENTATION, reference_data.WEATHER]

_BY_CONTENT: dict[str, Sequence[Format[Any]]] = {"observations": OBSERVATIONS, "orbits": ORBITS, "stations": STATIONS}
_BY_CONTENT["reference-data"] = REFERENCE_DATA
_SEARCHED = 50_000  # characters


def read_file(
    formats: Sequence[Format[T]], data: bytes, name: str | None, hints: Hints
) -> tuple[Format[T], Reading[T]]:
    """Raises FormatError if the file holds nothing that can be read."""
    text, guessed = decode(data)
    chosen = _named(formats, name) if name else _recognised(formats, text[:_SEARCHED])
    reading = chosen.read(text, hints)
    if not reading.records and not reading.passed_over:
        if not reading.rejected:
            raise FormatError(f"the file holds no {chosen.name.upper()} records")
        first = min(reading.rejected, key=lambda rejection: rejection.place)
        faults = f"of {len(reading.rejected)} faults, this is the first"
        raise FormatError(f"{first.reason} (no record can be read as {chosen.name.upper()}; {faults})", first.place)
    if guessed and (name := next((name for name in _texts(reading) if not name.isascii()), None)):
        reading.warn(
            Notice(
                "encoding_guessed",
                f"The file is not UTF-8, so {name!r} was read as Windows-1252. If that is wrong, save it as UTF-8.",
            )
        )
    return chosen, reading


def resource_of(data: bytes) -> str:
    """Whether a file holds observations, orbits or stations."""
    top = decode(data)[0][:_SEARCHED]
    for resource in ("observations", "orbits", "stations"):
        if _matching(_BY_CONTENT[resource], top):
            return resource
    raise FormatError("the file was not recognised as observations, orbits or stations, in any format that is read")


def _texts(reading: Reading[T]) -> Iterator[str]:
    yield from (value for _, record in reading.records for value in vars(record).values() if isinstance(value, str))
    yield from (alias for aliases in reading.aliases.values() for alias in aliases)


def _names(formats: Sequence[Format[T]]) -> str:
    return ", ".join(each.name for each in formats)


def _named(formats: Sequence[Format[T]], name: str) -> Format[T]:
    for each in formats:
        if each.name == name.lower():
            return each
    raise FormatError(f"format must be one of {_names(formats)}")


def _matching(formats: Sequence[Format[T]], top: str) -> Format[T] | None:
    return next((each for each in formats if each.signature.search(top)), None)


def _recognised(formats: Sequence[Format[T]], top: str) -> Format[T]:
    if found := _matching(formats, top):
        return found
    for content, others in _BY_CONTENT.items():
        if other := _matching(others, top):
            raise FormatError(f"this {other.name.upper()} file holds {content}: send it to /v1/{content}/import")
    raise FormatError(
        f"the format was not recognised as any of {_names(formats)}; name one with `format` to see what is wrong"
    )
