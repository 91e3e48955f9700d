"""States, and what a station would measure, at given times."""

from dataclasses import dataclass

import numpy as np

from app.compute.arrays import Floats, Mask, spherical_angles, turn
from app.compute.earth.instant import Instant
from app.compute.earth.sites import Site
from app.compute.measurements.light_path import LightPath
from app.compute.measurements.observer import Observer
from app.compute.motion.shadow import lit_fractions
from app.compute.motion.trajectory import Trajectory


@dataclass(frozen=True)
class View:
    values: Floats  # shape (n, 6), in the columns and default conventions of observations
    sunlit: Mask  # at least half the Sun's disc shines on the object


def view_from(site: Site, trajectory: Trajectory, times: Instant) -> View:
    observer = Observer(times, [site], np.zeros(len(times), dtype=int))
    path = LightPath.trace(trajectory, observer, np.ones(len(times)))
    two_way = np.full(len(times), True)
    ra, dec = spherical_angles(path.sight(-observer.earth.barycentric_velocity))
    azimuth, elevation = spherical_angles(turn(observer.horizon[:, [1, 0, 2]], path.sight(observer.velocity)))
    values = np.column_stack([ra, dec, azimuth, elevation, path.range(two_way), path.range_rate(two_way)])
    return View(values, lit_fractions(path.position, observer.earth.sun) >= 0.5)
