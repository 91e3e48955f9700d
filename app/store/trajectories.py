"""Trajectories as the JSON documents in which they are stored. Stored documents must always stay readable."""

from dataclasses import asdict
from typing import Any

import numpy as np

from app.compute.earth.instant import Instant
from app.compute.motion.forces import Forces
from app.compute.motion.numerical import Integrator, NumericalOrbit
from app.compute.motion.tabulated import PositionTable
from app.compute.motion.tle import MeanElements
from app.compute.motion.trajectory import Trajectory


def to_document(trajectory: Trajectory) -> dict[str, Any]:
    match trajectory:
        case NumericalOrbit():
            ramp = {"ramp": [int(end) for end in trajectory.ramp]} if trajectory.ramp else {}
            return {
                "kind": "numerical",
                "epoch": int(trajectory.epoch),
                "state": trajectory.initial.tolist(),
                "forces": asdict(trajectory.forces),
                "parameters": trajectory.parameters,
                "integrator": asdict(trajectory.integrator),
                **ramp,
            }
        case MeanElements():
            return {"kind": "tle", "lines": list(trajectory.lines)}
        case PositionTable():
            times, positions = trajectory.times.ticks.tolist(), trajectory.positions.tolist()
            return {"kind": "table", "frame": trajectory.frame, "times": times, "positions": positions}
    raise TypeError(f"a {type(trajectory).__name__} cannot be stored")


def from_document(document: dict[str, Any]) -> Trajectory:
    match document["kind"]:
        case "numerical":
            forces, integrator = Forces(**document["forces"]), Integrator(**document["integrator"])
            epoch, state = Instant(document["epoch"]), np.array(document["state"])
            ramp = (Instant(document["ramp"][0]), Instant(document["ramp"][1])) if "ramp" in document else None
            return NumericalOrbit(epoch, state, forces, document["parameters"], integrator, ramp)
        case "tle":
            return MeanElements(*document["lines"])
        case "table":
            return PositionTable(Instant(document["times"]), np.array(document["positions"]), document["frame"])
    raise ValueError(f"unknown kind of trajectory {document['kind']!r}")
