"""Where a station's instrument is, at any date."""

from dataclasses import dataclass
from typing import Literal

import erfa
import numpy as np

from app.compute.arrays import Floats, local_axes, turn_back
from app.compute.constants import YEAR
from app.compute.earth.instant import Instant
from app.compute.earth.ocean_loading import OceanLoading
from app.compute.earth.post_seismic import PostSeismicTerm, post_seismic_displacement
from app.compute.vectors import Vector


def geodetic(itrf: Floats) -> tuple[Floats, Floats, Floats]:
    """East longitude, latitude, and height above the WGS84 ellipsoid."""
    return erfa.gc2gd(erfa.WGS84, itrf)


@dataclass(frozen=True)
class Marker:
    """A surveyed ITRF position and its drift. It holds from `start` until a later one starts; times are ticks."""

    position_m: Vector
    velocity_m_year: Vector = (0.0, 0.0, 0.0)
    epoch: int = 0
    start: int | None = None

    @classmethod
    def at(cls, longitude: float, latitude: float, height: float) -> "Marker":
        return cls(tuple(erfa.gd2gc(erfa.WGS84, longitude, latitude, height).tolist()))


@dataclass(frozen=True)
class Eccentricity:
    """From the marker to the instrument, along ITRF axes or up, north and east."""

    axes: Literal["XYZ", "UNE"]
    offset_m: Vector
    start: int | None = None
    stop: int | None = None


def _starting(entry: Marker | Eccentricity) -> float:
    return -np.inf if entry.start is None else entry.start


@dataclass(frozen=True)
class Site:
    code: str
    markers: tuple[Marker, ...]
    eccentricities: tuple[Eccentricity, ...] = ()
    horizon_mask: tuple[tuple[float, float], ...] = ()  # azimuths and elevations
    post_seismic: tuple[PostSeismicTerm, ...] = ()
    ocean_loading: tuple[OceanLoading, ...] = ()

    def positions(self, times: Instant) -> Floats:
        """ITRF positions of the instrument, without tides; the Earth's centre if it has no marker."""
        positions = np.zeros((len(times), 3))
        for rank, marker in enumerate(sorted(self.markers, key=_starting)):
            held = (times.ticks >= _starting(marker)) | (rank == 0)
            years = (times[held] - Instant(marker.epoch)) / YEAR
            positions[held] = np.outer(years, marker.velocity_m_year) + marker.position_m
        if self.post_seismic and self.drifts:
            creep = post_seismic_displacement(self.post_seismic, times)
            positions += turn_back(local_axes(*geodetic(positions)[:2]), creep)
        return positions + self._offsets(times, positions)

    @property
    def drifts(self) -> bool:
        """Only a frame's linear model leaves out post-seismic motion. A bare position was measured with it."""
        return any(any(marker.velocity_m_year) for marker in self.markers)

    def _offsets(self, times: Instant, positions: Floats) -> Floats:
        """The eccentricity valid at each date; in a gap of the record, the one before it."""
        ordered = sorted(self.eccentricities, key=_starting)
        begun = times.ticks[:, None] >= [_starting(entry) for entry in ordered]
        valid = begun & (times.ticks[:, None] <= [np.inf if entry.stop is None else entry.stop for entry in ordered])
        eligible = np.where(valid.any(axis=1, keepdims=True), valid, begun)
        chosen = np.where(eligible, np.arange(len(ordered)), -1).max(axis=1, initial=-1)
        offsets = np.zeros_like(positions)
        for rank in np.unique(chosen[chosen >= 0]):
            entry, held = ordered[rank], chosen == rank
            offset = np.array(entry.offset_m)
            if entry.axes == "UNE":
                offset = turn_back(local_axes(*geodetic(positions[held])[:2]), offset[::-1])
            offsets[held] = offset
        return offsets
