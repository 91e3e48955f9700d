"""How far a stored orbit can be trusted: its verdict, and its covariance at other times."""

import numpy as np

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.fitting.uncertainty import carried_roots
from app.compute.motion.numerical import NumericalOrbit
from app.compute.motion.solar import SolarOrbit
from app.compute.motion.trajectory import Trajectory
from app.notices import Notice
from app.store.orbits import OrbitRow


def doubts(orbit: OrbitRow) -> list[Notice]:
    if orbit.verdict in (None, "accepted"):
        return []
    return [Notice("orbit_not_accepted", f"The verdict on this orbit is {orbit.verdict}.")]


def covariance_roots(orbit: OrbitRow, trajectory: Trajectory, times: Instant) -> Floats | None:
    if "covariance" not in orbit.report or not isinstance(trajectory, NumericalOrbit | SolarOrbit):
        return None
    rows = {name: each["covariance"] for name, each in orbit.report["parameters"].items() if "covariance" in each}
    covariance = np.zeros((6 + len(rows), 6 + len(rows)))
    covariance[:6, :6], covariance[6:] = orbit.report["covariance"], np.reshape([*rows.values()], (-1, len(covariance)))
    covariance[:6, 6:] = covariance[6:, :6].T
    return carried_roots(trajectory, Instant(orbit.epoch), covariance, list(rows), times)
