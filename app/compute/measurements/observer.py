"""Stations in the celestial frame."""

from collections.abc import Sequence

import numpy as np

from app.compute.arrays import Floats, Ints, crosses, local_axes, turn, turn_back
from app.compute.earth.frames import EarthFrame
from app.compute.earth.instant import Instant
from app.compute.earth.sites import Site, geodetic
from app.compute.earth.tides import pole_displacement, site_displacement


class Observer:
    """For each time, one station: drifted, moved to its instrument, lifted by the tide, and turned into GCRF."""

    def __init__(self, times: Instant, sites: Sequence[Site], site: Ints) -> None:
        self.times, self.earth = times, EarthFrame(times)
        to_itrf = self.earth.from_gcrf
        fixed = np.empty((len(times), 3))
        for index, each in enumerate(sites):
            fixed[site == index] = each.positions(times[site == index])
        longitude, self.latitude, self.height = geodetic(fixed)
        sun, moon = turn(to_itrf, self.earth.sun), turn(to_itrf, self.earth.moon)
        lifted = site_displacement(times, fixed, sun, moon, self.earth.angle)
        self.position = turn_back(to_itrf, fixed + lifted + pole_displacement(times, fixed, self.earth.pole))
        self.velocity = crosses(self.earth.spin, self.position)
        self._acceleration = crosses(self.earth.spin, self.velocity)
        self.horizon = local_axes(longitude, self.latitude) @ to_itrf  # rows: east, north, up

    def position_after(self, seconds: Floats) -> Floats:
        """For the few seconds of a signal's flight."""
        return self.position + seconds[:, None] * (self.velocity + seconds[:, None] / 2 * self._acceleration)

    def velocity_after(self, seconds: Floats) -> Floats:
        return self.velocity + seconds[:, None] * self._acceleration

    def horizon_after(self, seconds: Floats) -> Floats:
        return self.horizon + crosses((seconds[:, None] * self.earth.spin)[:, None], self.horizon)
