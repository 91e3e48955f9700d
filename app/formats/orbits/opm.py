"""The CCSDS Orbit Parameter Message: one state, which then moves under the default forces."""

import re

import numpy as np

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.fitting.problem.priors import default_orbit
from app.compute.motion.numerical import require_in_flight
from app.compute.satellites import known_sphere
from app.formats.names import Labels, name_key
from app.formats.orbits import odm_syntax
from app.formats.orbits.odm_syntax import STATE, Message
from app.formats.reading import Format, Hints, Reading, RecordError
from app.formats.records import OrbitRecord
from app.notices import Notice

_PARAMETERS = {"light_pressure_m2_kg": "SOLAR_RAD", "drag_m2_kg": "DRAG"}
_NOMINAL_MASS = 1000.0  # kilograms; any will do, as only area over mass matters
_LARGEST_RATIO = 100.0  # square metres a kilogram: lighter than a scrap of insulating foil


def read(text: str, hints: Hints) -> Reading[OrbitRecord]:
    reading = Reading[OrbitRecord]()
    for message in odm_syntax.messages(text, reading):
        with reading.at(message.place):
            message.require_earth()
            if not (names := message.names(hints)):
                raise RecordError("missing_field", "the message names no object")
            epoch = message.time(message.text("EPOCH"))
            state = message.in_gcrf(epoch.as_array(), odm_syntax.state_of(message)[None])[0]
            require_in_flight(state)
            orbit = default_orbit(epoch, state, known_sphere(map(name_key, names)), **_ratios(message))
            reading.records.append((message.place, OrbitRecord(names[0], orbit, epoch)))
            reading.aliases[names[0]] = tuple(names[1:])
            reading.passed_over.update(["covariance"] * ("CX_X" in message.fields))
            if "MAN_EPOCH_IGNITION" in message.fields:
                reading.warn(Notice("manoeuvres_not_applied", f"The manoeuvres of {names[0]} are not applied."))
    return reading


def _ratios(message: Message) -> dict[str, float]:
    mass = message.number("MASS", "kg", default="0")
    ratios = {
        name: message.number(f"{key}_AREA", "m**2") * message.number(f"{key}_COEFF") / mass
        for name, key in _PARAMETERS.items()
        if mass > 0 and {f"{key}_AREA", f"{key}_COEFF"} <= message.fields.keys()
    }
    if any(abs(ratio) > _LARGEST_RATIO for ratio in ratios.values()):
        raise ValueError(f"the area is more than {_LARGEST_RATIO:.0f} square metres for each kilogram")
    return ratios


def write(
    labels: Labels,
    epoch: Instant,
    state: Floats,
    covariance: Floats | None,
    parameters: dict[str, float],
    created: Instant,
    comments: list[str],
) -> str:
    fields = [*odm_syntax.metadata(labels, "GCRF").items(), ("EPOCH", odm_syntax.stamp(epoch))]
    fields += [
        (key, f"{value / 1000:.15e} [{'km/s' if 'DOT' in key else 'km'}]")
        for key, value in zip(STATE, state, strict=True)
    ]
    # The format has no place for a negative estimate.
    if ratios := {key: max(parameters[name], 0.0) for name, key in _PARAMETERS.items() if name in parameters}:
        fields += [("COMMENT", "The mass is nominal: only area times coefficient over mass is known")]
        fields += [("MASS", f"{_NOMINAL_MASS} [kg]")]
    for key, ratio in ratios.items():
        fields += [(f"{key}_AREA", f"{_NOMINAL_MASS * ratio:.9e} [m**2]"), (f"{key}_COEFF", "1.0")]
    if covariance is not None:
        lower = zip(*np.tril_indices(6), strict=True)
        fields += [(f"C{STATE[i]}_{STATE[j]}", f"{covariance[i, j] / 1e6:.15e}") for i, j in lower]
    return "\n".join([*odm_syntax.header("OPM", created, comments), *odm_syntax.keyword_lines(fields), ""])


FORMAT = Format("opm", re.compile(r"CCSDS_OPM_VERS|<(\w+:)?opm[\s>]", re.IGNORECASE), read)
