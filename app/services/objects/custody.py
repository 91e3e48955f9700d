"""Custody in words: of an object, and as a warning wherever its orbit is used."""

from collections.abc import Iterable

from app.notices import Notice, listed
from app.store.orbits import Custody


def custody_reason(custody: Custody, recorded: str | None) -> Notice:
    """`recorded` is what a fit found against the current orbit."""
    if custody == "held":
        return Notice("orbit_stands", "No fit has found newer observations that its current orbit cannot explain.")
    if recorded is None:
        return Notice("no_orbit", "It has no accepted or imported orbit that is not withdrawn.")
    if custody == "doubtful":
        return Notice("one_night_unexplained", recorded)
    return Notice("nights_unexplained", recorded)


def custody_warnings(custody: Custody | None, text: str | None) -> list[Notice]:
    if custody == "doubtful":
        return [Notice("custody_doubtful", f"Custody is doubtful. {text}")]
    return [Notice("custody_lost", f"Custody is lost. {text}")] if custody == "lost" else []


def warnings_of_many(objects: Iterable[tuple[str, Custody]]) -> list[Notice]:
    names: dict[Custody, list[str]] = {}
    for name, custody in objects:
        names.setdefault(custody, []).append(name)
    return [
        warning
        for custody, each in sorted(names.items())
        for warning in custody_warnings(custody, f"Newer observations disagree with the orbit of {listed(each)}.")
    ]
