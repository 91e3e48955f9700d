"""The CCSDS Orbit Parameter Message: one state, which then moves under the default forces and its manoeuvres."""

import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.fitting.problem.priors import default_orbit
from app.compute.motion.burns import Axes, PlannedBurn, velocity_axes, with_burns
from app.compute.motion.manoeuvres import Impulse, orbit_axes
from app.compute.motion.numerical import require_in_flight
from app.compute.satellites import known_sphere
from app.formats.names import Labels, name_key
from app.formats.orbits import odm_syntax
from app.formats.orbits.odm_syntax import STATE, Message
from app.formats.reading import Format, Hints, Reading, RecordError
from app.formats.records import OrbitRecord

_PARAMETERS = {"light_pressure_m2_kg": "SOLAR_RAD", "drag_m2_kg": "DRAG"}
_NOMINAL_MASS = 1000.0  # kilograms; any will do, as only area over mass matters
_LARGEST_RATIO = 100.0  # square metres a kilogram: lighter than a scrap of insulating foil
_NOMINAL_FUEL = 1e-6  # kilograms: the format wants a loss of mass, and none is known
_DELTA_V = ("MAN_DV_1", "MAN_DV_2", "MAN_DV_3")
_MANOEUVRE_KEYS = {"MAN_EPOCH_IGNITION", "MAN_DURATION", "MAN_DELTA_MASS", "MAN_REF_FRAME", *_DELTA_V}
_LOCAL_AXES: dict[str, Axes] = dict.fromkeys(("RTN", "RSW", "RIC", "QSW"), orbit_axes) | {"TNW": velocity_axes}
_LARGEST_DELTA_V = 5000.0  # m/s: more is likelier to be metres taken for kilometres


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
            known: dict[str, Any] = {"sphere": known_sphere(map(name_key, names)), **_ratios(message)}
            orbit, impulses = with_burns(partial(default_orbit, **known), epoch, state, burns := _burns(message, epoch))
            record = OrbitRecord(names[0], orbit, epoch, burns=list(zip(burns, impulses, strict=True)))
            reading.records.append((message.place, record))
            reading.aliases[names[0]] = tuple(names[1:])
            reading.passed_over.update(["covariance"] * ("CX_X" in message.fields))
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


def _burns(message: Message, epoch: Instant) -> list[PlannedBurn]:
    burns, mass = [], message.number("MASS", "kg", default="0")
    blocks = [Message(message.place, message.fields | each) for each in message.manoeuvres]
    if unknown := {key for each in message.manoeuvres for key in each} - _MANOEUVRE_KEYS:
        raise RecordError("unsupported_record", f"{min(unknown)[:40]} is no keyword of an OPM's manoeuvre")
    for block in sorted(blocks, key=lambda each: int(each.time(each.text("MAN_EPOCH_IGNITION")))):
        ignition, duration = block.time(block.text("MAN_EPOCH_IGNITION")), block.number("MAN_DURATION", "s")
        delta_v = 1000 * np.array([block.number(key, "km/s") for key in _DELTA_V])
        if not 0 <= duration < 1e8:
            raise ValueError("MAN_DURATION is negative, or lasts for years")
        if np.abs(delta_v).max() > _LARGEST_DELTA_V:
            raise ValueError(f"a MAN_DV is more than {_LARGEST_DELTA_V / 1000:.0f} km/s")
        fuel, is_ahead = abs(block.number("MAN_DELTA_MASS", "kg", default="0")), int(ignition) >= int(epoch)
        if is_ahead and 0 < mass <= fuel:
            raise ValueError("the manoeuvres burn more than the whole MASS")
        left = 1 - fuel / (mass if is_ahead else mass + fuel) if mass > 0 else 1.0
        burns.append(PlannedBurn(ignition, delta_v, duration, _axes(block, ignition), left))
        mass -= fuel * is_ahead
    return burns


def _axes(block: Message, ignition: Instant) -> Axes:
    if (frame := block.text("MAN_REF_FRAME").upper()) in _LOCAL_AXES:
        return _LOCAL_AXES[frame]
    if not (framed := Message(block.place, block.fields | {"REF_FRAME": frame})).is_inertial:
        known = f"{', '.join(_LOCAL_AXES)} and the inertial frames of REF_FRAME"
        raise RecordError("unsupported_frame", f"MAN_REF_FRAME is {frame[:20]}; those read are {known}")
    fixed = framed.in_gcrf(ignition + np.zeros(3), np.eye(3, 6))[:, :3]
    return lambda state: fixed


def write(
    labels: Labels,
    epoch: Instant,
    state: Floats,
    covariance: Floats | None,
    parameters: dict[str, float],
    manoeuvres: Sequence[Impulse],
    created: Instant,
    comments: list[str],
) -> str:
    fields = [*odm_syntax.metadata(labels, "GCRF").items(), ("EPOCH", odm_syntax.stamp(epoch))]
    fields += [
        (key, f"{value / 1000:.15e} [{'km/s' if 'DOT' in key else 'km'}]")
        for key, value in zip(STATE, state, strict=True)
    ]
    # The format has no place for a negative estimate.
    ratios = {key: max(parameters[name], 0.0) for name, key in _PARAMETERS.items() if name in parameters}
    if ratios or manoeuvres:
        fields += [("COMMENT", "The mass is nominal: only area times coefficient over mass is known")]
        fields += [("MASS", f"{_NOMINAL_MASS} [kg]")]
    for key, ratio in ratios.items():
        fields += [(f"{key}_AREA", f"{_NOMINAL_MASS * ratio:.9e} [m**2]"), (f"{key}_COEFF", "1.0")]
    if covariance is not None:
        lower = zip(*np.tril_indices(6), strict=True)
        fields += [(f"C{STATE[i]}_{STATE[j]}", f"{covariance[i, j] / 1e6:.15e}") for i, j in lower]
    for each in manoeuvres:
        fields += [("MAN_EPOCH_IGNITION", odm_syntax.stamp(each.time)), ("MAN_DURATION", "0.0 [s]")]
        fields += [("MAN_DELTA_MASS", f"{-_NOMINAL_FUEL:f} [kg]"), ("MAN_REF_FRAME", "RTN")]
        fields += [(key, f"{value / 1000:.15e} [km/s]") for key, value in zip(_DELTA_V, each.delta_v, strict=True)]
    return "\n".join([*odm_syntax.header("OPM", created, comments), *odm_syntax.keyword_lines(fields), ""])


FORMAT = Format("opm", re.compile(r"CCSDS_OPM_VERS|<(\w+:)?opm[\s>]", re.IGNORECASE), read)
