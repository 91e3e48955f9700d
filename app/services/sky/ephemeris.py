"""Ephemerides of stored orbits."""

import math
import re
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from app.compute.arrays import Floats, dots, norms, units
from app.compute.constants import ARCSEC, AU, LIGHT_SPEED
from app.compute.earth.frames import EarthFrame
from app.compute.earth.instant import Instant
from app.compute.earth.orientation import orientation_warnings
from app.compute.earth.planets import earth_about_sun
from app.compute.fitting.uncertainty import carried_roots
from app.compute.measurements.light_path import flight_span
from app.compute.measurements.observations import RANGE, AirEffect
from app.compute.measurements.refraction import RADIO_WAVELENGTH
from app.compute.motion.numerical import NumericalOrbit
from app.compute.motion.solar import SolarOrbit
from app.compute.motion.trajectory import Trajectory
from app.compute.sky.brightness import Brightness
from app.compute.sky.ephemeris import Atmosphere, View, view_from
from app.formats.delimited import write_rows
from app.formats.records import MEASUREMENTS, Name, Time
from app.schemas.common import Id, Span
from app.services.errors import ClientError
from app.services.observing.stations import require_site
from app.services.paging import Document
from app.services.sky.catalogue import chosen_orbit, doubts
from app.store.database import AnyRow, Database

MOST_POINTS = 200_000


class EphemerisRequest(Span):
    object: Name | None = Field(None, examples=["simulated-leo"])
    """Use this object's current orbit."""
    orbit: Id | None = None
    """Or use this orbit."""
    start: Time = Field(examples=["2026-03-22T00:00:00Z"])
    stop: Time | None = None
    """Inclusive. Without it there is one point."""
    step_s: float = Field(60, ge=1e-6, le=1e9)
    station: Name | None = None
    """Add what this station would measure."""
    frame: Literal["GCRF", "ITRF"] | None = None
    """Of the positions and velocities. Default: GCRF, or for a comet the axes of the ICRF about the Sun."""
    directions: Literal["astrometric", "apparent"] = "astrometric"
    """Right ascension and declination: in the ICRF against catalogue stars, or of date as a mount points."""
    refraction: AirEffect = "removed"
    """To be put into the elevation, and into apparent directions."""
    pressure_hpa: float | None = Field(None, ge=300, le=1200)
    """Missing weather is taken from the standard atmosphere."""
    temperature_k: float | None = Field(None, ge=180, le=340)
    humidity_percent: float | None = Field(None, ge=0, le=100)
    wavelength_nm: float = Field(532, ge=200, le=11_000)
    uncertainty: bool = False
    """Add the sigmas that follow from a fitted orbit's covariance."""
    format: Literal["json", "csv"] = "json"

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.object is None) == (self.orbit is None):
            raise ValueError("give either object or orbit")
        if self.station is None and (self.directions, self.refraction) != ("astrometric", "removed"):
            raise ValueError("directions and refraction need a station")
        return self

    def times(self) -> Instant:
        span = 0.0 if self.stop is None else float(self.stop - self.start)
        count = math.floor((span + 1e-9 + 1e-15 * span) / self.step_s) + 1
        if count > MOST_POINTS:
            raise ClientError(
                f"that makes {count:,} points, and the limit is {MOST_POINTS:,}: lengthen step_s", "step_s"
            )
        if span > 3e9:
            raise ClientError("the span is longer than the limit of 95 years", "stop")
        return self.start + self.step_s * np.arange(count)

    def air(self) -> Atmosphere | None:
        weather = np.array([self.pressure_hpa, self.temperature_k, self.humidity_percent], dtype=float) * [100, 1, 0.01]
        wavelength = RADIO_WAVELENGTH if self.refraction == "radio" else 1e-9 * self.wavelength_nm
        return None if self.refraction == "removed" else Atmosphere(wavelength, *weather)


def compute(database: Database, request: EphemerisRequest) -> Document:
    times = request.times()
    with database.read() as connection:
        orbit, stored = chosen_orbit(connection, request.orbit, request.object, request.start, times[-1], None)
        site = require_site(connection, request.station) if request.station else None
    trajectory = stored.over(*flight_span(times))
    states = trajectory.states(times) if request.frame else trajectory.central_states(times)
    states = EarthFrame(times).itrf_states(states) if request.frame == "ITRF" else states
    view = view_from(site, trajectory, times, request.directions == "apparent", request.air()) if site else None
    reached = np.isfinite(states[:, 0]) & (view is None or np.isfinite(view.values[:, 0]))
    if not reached.any():
        raise ClientError(f"orbit {orbit.id} gives no position at that time: {trajectory.limits()}", "start")
    warnings: list[str] = [*orientation_warnings(times), *trajectory.warnings(times)]
    if not reached.all():
        warnings.append(f"{np.sum(~reached)} of the {reached.size} points are left out: {trajectory.limits()}.")
    columns = {"position_m": states[:, :3], "velocity_m_s": states[:, 3:]} | (_seen(view) if view else {})
    if orbit.center == "sun":
        columns |= _about_the_sun(orbit, trajectory, times, view)
    if site and not any(site.markers[-1].position_m):  # the Earth's centre has no horizon
        columns = {name: values for name, values in columns.items() if not re.search("azimuth|elevation", name)}
    if request.uncertainty and (sigmas := _sigmas(orbit, stored, times, view)):
        columns |= sigmas
    elif request.uncertainty:
        warnings.append("The orbit was not fitted here, so it has no covariance.")
    lists = {"time": times[reached].texts()} | {name: values[reached].tolist() for name, values in columns.items()}
    return {
        "object": orbit.object,
        "orbit": orbit.id,
        "center": "earth" if request.frame else orbit.center,
        "frame": request.frame or ("GCRF" if orbit.center == "earth" else "ICRF"),
        "direction_frame": view and ("TOD" if request.directions == "apparent" else "ICRF"),
        "points": [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)],
        "warnings": warnings + doubts(orbit),
    }


def _seen(view: View) -> dict[str, Any]:
    values = np.hstack([np.degrees(view.values[:, :4]), view.values[:, 4:]])
    return dict(zip(MEASUREMENTS, values.T, strict=True)) | {
        "sunlit": view.sunlit,
        "ra_rate_arcsec_s": view.rates[:, 0] / ARCSEC,
        "dec_rate_arcsec_s": view.rates[:, 1] / ARCSEC,
        "azimuth_rate_deg_s": np.degrees(view.rates[:, 2]),
        "elevation_rate_deg_s": np.degrees(view.rates[:, 3]),
        "phase_angle_deg": np.degrees(view.phase),
        "sun_elevation_deg": np.degrees(view.sun_elevation),
    }


def _about_the_sun(orbit: AnyRow, trajectory: Trajectory, times: Instant, view: View | None) -> dict[str, Any]:
    """As the light left it, for a station; else from the Earth's centre, with no light time."""
    sight = view.axes[:, 2] * view.values[:, [RANGE]] if view else trajectory.states(times)[:, :3]
    earth = earth_about_sun(times)[:, :3]
    delay = np.nan_to_num(view.values[:, RANGE]) / LIGHT_SPEED if view else 0.0
    from_sun = trajectory.central_states(times + -delay)[:, :3]
    columns = {"distance_au": norms(sight) / AU, "sun_distance_au": norms(from_sun) / AU}
    columns["elongation_deg"] = np.degrees(np.arccos(np.clip(dots(units(sight), -units(earth)), -1, 1)))
    if "brightness" in orbit.report:
        columns["magnitude"] = Brightness(**orbit.report["brightness"]).magnitudes(from_sun, sight)
    return columns


def covariance_roots(orbit: AnyRow, trajectory: Trajectory, times: Instant) -> Floats | None:
    if "covariance" not in orbit.report or not isinstance(trajectory, NumericalOrbit | SolarOrbit):
        return None
    rows = {name: each["covariance"] for name, each in orbit.report["parameters"].items() if "covariance" in each}
    covariance = np.zeros((6 + len(rows), 6 + len(rows)))
    covariance[:6, :6], covariance[6:] = orbit.report["covariance"], np.reshape([*rows.values()], (-1, len(covariance)))
    covariance[:6, 6:] = covariance[6:, :6].T
    return carried_roots(trajectory, Instant(orbit.epoch), covariance, list(rows), times)


def _sigmas(orbit: AnyRow, trajectory: Trajectory, times: Instant, view: View | None) -> dict[str, Any]:
    if (roots := covariance_roots(orbit, trajectory, times)) is None:
        return {}
    sigmas = {"sigma_position_m": norms(norms(roots[:, :3]))}
    if view:
        along, across, outward = norms(view.axes @ roots[:, :3]).T
        arcseconds = view.values[:, RANGE] * ARCSEC
        sigmas |= {"sigma_along_arcsec": along / arcseconds, "sigma_across_arcsec": across / arcseconds}
        sigmas["sigma_range_m"] = outward
    return sigmas


def as_csv(points: list[Document]) -> str:
    names = ("x_m", "y_m", "z_m", "vx_m_s", "vy_m_s", "vz_m_s")
    states = [dict(zip(names, point.pop("position_m") + point.pop("velocity_m_s"), strict=True)) for point in points]
    return write_rows([{"time": point["time"]} | state | point for point, state in zip(points, states, strict=True)])
