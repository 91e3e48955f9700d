"""What the CCSDS Orbit Data Messages (502.0-B-2 and B-3) share: their encodings, their metadata and their header."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import erfa
import numpy as np

from app.compute.arrays import Floats
from app.compute.earth.frames import Frame, in_gcrf, turn_states_back
from app.compute.earth.instant import Instant
from app.compute.earth.timescales import SCALES, parse_time
from app.formats.names import Labels, designation, is_stand_in
from app.formats.reading import FormatError, Hints, Reading, RecordError, number, numbered_lines
from app.formats.xml_elements import Element, is_xml, walk

STATE = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")
_FRAMES: dict[str, Frame] = {
    "GCRF": "GCRF",
    "ICRF": "GCRF",
    "EME2000": "EME2000",
    "J2000": "EME2000",
    "TEME": "TEME",
    "GRC": "ITRF",
}
_OF_DATE = {"TOD": erfa.pnm06a, "MOD": erfa.pmat06}
_UNITS = {"m": 1e-3, "m/s": 1e-3}  # seen in real files, though the standard has none but km


@dataclass
class Message:
    """One set of metadata with its data. Values may end in a unit in brackets."""

    place: int
    fields: dict[str, str] = field(default_factory=dict)
    rows: list[tuple[int, list[str]]] = field(default_factory=list)  # an ephemeris: line, then epoch and state
    manoeuvres: list[dict[str, str]] = field(default_factory=list)

    def put(self, key: str, value: str) -> None:
        """Only the keywords of manoeuvres repeat, and each repeat begins another."""
        if not key.startswith("MAN_"):
            self.fields[key] = value
        elif self.manoeuvres and key not in self.manoeuvres[-1]:
            self.manoeuvres[-1][key] = value
        else:
            self.manoeuvres.append({key: value})

    def text(self, key: str, default: str | None = None) -> str:
        if (value := self.fields.get(key) or default) is None:
            raise RecordError("missing_field", f"{key} is missing")
        return value

    def number(self, key: str, unit: str = "", default: str | None = None) -> float:
        value, _, stated = self.text(key, default).partition("[")
        stated = stated.strip("] ").lower()
        if unit and stated not in ("", unit) and not (unit.startswith("km") and stated == unit[1:]):
            raise RecordError("unsupported_unit", f"{key} is in {stated[:20]}, not in {unit}")
        return number(value, key) * (_UNITS.get(stated, 1.0) if unit.startswith("km") else 1.0)

    def time(self, text: str, default_scale: str | None = None) -> Instant:
        if (scale := self.text("TIME_SYSTEM", default_scale).upper()) not in SCALES:
            raise RecordError(
                "unsupported_time_scale", f"TIME_SYSTEM is {scale[:20]}; those read are {', '.join(SCALES)}"
            )
        return Instant(parse_time(text, scale))

    def names(self, hints: Hints) -> list[str]:
        """The designation first, as the surer."""
        identifier, title = (self.fields.get(key, "")[:100] for key in ("OBJECT_ID", "OBJECT_NAME"))
        names = [designation(identifier) or identifier, title]
        names = [name for name in names if name and name.isprintable()]
        # A stand-in number is the last resort, and a stand-in word none.
        names = [name for name in names if not is_stand_in(name)] or [name for name in names if name.isdigit()]
        return names or ([hints.object] if hints.object else [])

    def require_earth(self, default: str | None = None) -> None:
        if (centre := self.text("CENTER_NAME", default)).upper() != "EARTH":
            raise RecordError(
                "unsupported_center", f"CENTER_NAME is {centre[:40]}, and only orbits about the Earth are read"
            )

    @property
    def earth_fixed(self) -> bool:
        return self.text("REF_FRAME").upper().startswith(("ITRF", "GRC"))

    @property
    def is_inertial(self) -> bool:
        return not self.earth_fixed and self.text("REF_FRAME").upper() in (*_FRAMES, *_OF_DATE)

    def in_gcrf(self, times: Instant, states: Floats) -> Floats:
        frame = self.text("REF_FRAME").upper()
        if frame in _OF_DATE:
            fixed = self.fields.get("REF_FRAME_EPOCH")
            return turn_states_back(_OF_DATE[frame](*(self.time(fixed) if fixed else times).tt), states)
        if not self.earth_fixed and frame not in _FRAMES:
            known = ", ".join(["ITRF", *_FRAMES, *_OF_DATE])
            raise RecordError("unsupported_frame", f"REF_FRAME is {frame[:20]}; those read are {known}")
        return in_gcrf("ITRF" if self.earth_fixed else _FRAMES[frame], times, states)


def messages(text: str, reading: Reading[Any]) -> list[Message]:
    found = _from_xml(text, reading) if is_xml(text) else _from_keywords(text, reading)
    if not found:
        raise FormatError("the file has no message with metadata and data")
    return found


def _from_keywords(text: str, reading: Reading[Any]) -> list[Message]:
    found: list[Message] = []
    header: dict[str, str] = {}
    in_covariance = False
    for place, line in numbered_lines(text):
        keyword, equals, value = (part.strip() for part in line.partition("="))
        keyword = keyword.upper()
        if keyword in ("COVARIANCE_START", "COVARIANCE_STOP"):
            in_covariance = keyword == "COVARIANCE_START"
            reading.passed_over.update(["covariance"] * in_covariance)
        elif in_covariance or keyword.startswith("COMMENT") or keyword == "META_STOP":
            continue
        elif re.fullmatch(r"CCSDS_O[MP]M_VERS|META_START", keyword):
            found.append(Message(place, dict(header)))
        elif keyword == "CREATION_DATE":
            header[keyword] = value
        elif found and equals:
            found[-1].put(keyword, value)
        elif found and line.lstrip()[0].isdigit():
            found[-1].rows.append((place, line.split()))
        elif not equals:
            with reading.at(place):
                raise RecordError("invalid_line", "the line is not of the form KEYWORD = value")
    return [message for message in found if message.fields.keys() - header.keys()]


def _from_xml(text: str, reading: Reading[Any]) -> list[Message]:
    found = [Message(0)]
    header: dict[str, str] = {}

    def handle(element: Element) -> None:
        message, parent = found[-1], element.parents[-1] if element.parents else ""
        if element.name == "segment":
            message.fields |= header
            found.append(Message(0))
        elif element.name == "CREATION_DATE":
            header[element.name] = element.text
        elif element.name == "stateVector":
            message.rows.append(
                (
                    element.line,
                    [
                        message.fields.get(key, "").removesuffix(" [km]").removesuffix(" [km/s]")
                        for key in ("EPOCH", *STATE)
                    ],
                )
            )
        elif element.name == "covarianceMatrix":
            reading.passed_over["covariance"] += 1
        elif "segment" in element.parents and element.name.isupper() and parent != "covarianceMatrix":
            message.place = message.place or element.line
            message.put(element.name, element.text + (f" [{element.units}]" if element.units else ""))

    walk(text, handle)
    return found[:-1]


def stamp(time: Instant) -> str:
    return str(time).removesuffix("Z")


def keyword_lines(fields: Iterable[tuple[str, Any]]) -> list[str]:
    return [f"COMMENT {value}" if key == "COMMENT" else f"{key} = {value}" for key, value in fields]


def header(kind: str, created: Instant, comments: list[str]) -> list[str]:
    remarks = [("COMMENT", plain(comment)) for comment in comments]
    made = [("CREATION_DATE", stamp(created.rounded(1e-3))), ("ORIGINATOR", "ALMUCANTAR")]
    return keyword_lines([(f"CCSDS_{kind}_VERS", "2.0"), *remarks, *made])


def metadata(labels: Labels, frame: str) -> dict[str, str]:
    names = {"OBJECT_NAME": object_name(labels), "OBJECT_ID": labels.designation or "UNKNOWN"}
    return names | {"CENTER_NAME": "EARTH", "REF_FRAME": frame, "TIME_SYSTEM": "UTC"}


def object_name(labels: Labels) -> str:
    return labels.spelled(100, lambda name: plain(name) == name and not is_stand_in(name))


def plain(text: str) -> str:
    """The messages are printable ASCII, and brackets mark units."""
    return re.sub(r"[^ -~]|[\[\]]", "_", text)


def state_of(message: Message) -> Floats:
    return 1000 * np.array([message.number(key, "km/s" if "DOT" in key else "km") for key in STATE])
