"""Setting a transit instrument on a star."""

import math

import numpy as np

from app.compute.constants import ARCSEC
from app.compute.earth.instant import Instant
from app.compute.earth.sites import geodetic
from app.compute.measurements.troposphere import Weather
from app.compute.sky import transit
from app.notices import Notice
from app.schemas.transits import DriveSettings, RampPoint, Transit, TransitRequest
from app.services.errors import ClientError
from app.services.sky.targets import site_of
from app.store.database import Database

_LOW = math.radians(75)
_SAFE_STOP_HZ = 2_000
_RAMP_POINTS = 11


def set_on_star(database: Database, request: TransitRequest) -> Transit:
    with database.read() as connection:
        longitude, latitude, height = geodetic(np.array(site_of(connection, request).markers[-1].position_m))
    latitude = latitude if request.astronomical_latitude_deg is None else np.radians(request.astronomical_latitude_deg)
    declination, moment = _place_and_time(request, float(longitude))
    true = seen = transit.zenith_distance(float(latitude), declination, request.transit == "upper")
    if abs(true) > math.pi / 2:
        raise ClientError(f"the star transits {math.degrees(abs(true)) - 90:.1f} degrees below the horizon", "dec_deg")
    if request.refraction:
        given = np.array([request.pressure_hpa, request.temperature_k, request.humidity_percent], dtype=float)
        air = Weather.completed(latitude, height, *given * [100, 1, 0.01])
        seen = transit.with_refraction(true, air, 1e-9 * request.wavelength_nm)
    settings = request.drive
    target, rounding = _target_step(settings, math.degrees(seen))
    move = target - request.present_steps  # the target is rounded, never the move, so that errors do not add up
    drive = transit.Drive(settings.start_hz, settings.top_hz, settings.acceleration_hz_s, 1 + settings.braking)
    peak, slew, warnings, reachable = drive.peak(abs(move)), drive.seconds(abs(move)), [], None
    if not settings.braking and peak > _SAFE_STOP_HZ:
        warnings.append(Notice("abrupt_stop", "A dead stop from above 2 kHz may lose steps."))
    if abs(seen) > _LOW:
        warnings.append(
            Notice("refraction_uncertain", "Beyond 75 degrees from the zenith, the refraction is less sure.")
        )
    if moment is not None and request.time is not None:
        reachable = bool(moment - request.time - slew - settings.settling_s >= 0)
    return Transit(
        apparent_dec_deg=math.degrees(declination),
        zenith_distance_deg=math.degrees(true),
        refracted_zenith_distance_deg=math.degrees(seen),
        target_steps=target,
        rounding_arcsec=rounding,
        move_steps=move,
        direction="none" if move == 0 else "south" if (move > 0) != settings.reversed else "north",
        peak_hz=peak,
        ramp=_ramp(drive, abs(move)),
        slew_s=slew,
        transit_time=None if moment is None else moment.rounded(1e-3),
        reachable=reachable,
        warnings=warnings,
    )


def _place_and_time(request: TransitRequest, longitude: float) -> tuple[float, Instant | None]:
    dec, moment = math.radians(request.dec_deg), request.time
    if request.ra_deg is None or request.time is None:
        return dec, None
    place = catalogued = math.radians(request.ra_deg), dec
    east, north = request.proper_motion_arcsec_year
    for _ in range(2):  # the second time, for the moment of transit
        if request.place == "catalogue" and moment is not None:
            place = transit.apparent_place(*catalogued, (east * ARCSEC, north * ARCSEC), moment)
        moment = transit.next_transit(place[0], longitude, request.transit == "upper", request.time)
    return place[1], moment


def _target_step(settings: DriveSettings, degrees: float) -> tuple[int, float]:
    """The nearest step to a zenith distance, and its error in arcseconds."""
    exact = degrees * settings.steps_per_deg * (-1 if settings.reversed else 1)
    target = round(exact)
    if settings.travel_steps and not min(settings.travel_steps) <= target <= max(settings.travel_steps):
        raise ClientError(f"the star is at step {target}, outside the travel of the drive", "drive.travel_steps")
    return target, 3600 * (target - exact) / settings.steps_per_deg


def _ramp(drive: transit.Drive, steps: int) -> list[RampPoint]:
    rising = np.linspace(0, drive.ramp_steps(steps), _RAMP_POINTS)
    done = np.unique(np.concatenate([rising, steps - rising if drive.ramps == 2 else [steps]]).round())
    return [
        RampPoint(steps=int(at), frequency_hz=hz) for at, hz in zip(done, drive.frequencies(steps, done), strict=True)
    ]
