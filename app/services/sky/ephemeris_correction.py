"""Where to search for an object whose elements are stale, and its pass once it is seen."""

import math

import numpy as np

from app.compute.arrays import units
from app.compute.constants import EARTH_SPIN
from app.compute.initial.sightings import Sightings
from app.compute.sky import correction
from app.compute.sky.correction import LONGEST_DELAY, Shifted
from app.compute.sky.event_search import TIME
from app.compute.sky.passes import CULMINATION
from app.notices import Notice
from app.schemas.pointing import (
    BandPoint,
    Corrected,
    CorrectionRequest,
    EphemerisCorrection,
    ShiftedDirection,
)
from app.services.observing.observations import posted_columns
from app.services.sky.passes import show_passes
from app.services.sky.station_sky import StationSky
from app.store.database import Database

_BAND_POINTS = 13
_LINEAR_SHIFT, _NEAR_ZENITH = math.radians(3), math.radians(80)


def corrected_ephemeris(database: Database, request: CorrectionRequest) -> EphemerisCorrection:
    sky = StationSky(database, request)
    seconds = sky.approach("angular", sky.orbit)
    predicted, observer = sky.show(sky.orbit, seconds), sky.observer(np.array([seconds]))
    by_tau = correction.approach_slopes(
        sky.states(np.array([seconds]))[0], observer.position[0], units(observer.earth.spin[0])
    )
    angles, warnings = np.radians([predicted.azimuth_deg, predicted.elevation_deg]).tolist(), sky.warnings

    def first_order(shift: float) -> ShiftedDirection:
        azimuth, elevation = map(math.degrees, correction.moved(angles[0], angles[1], by_tau, shift))
        return ShiftedDirection(tau_shift_deg=math.degrees(shift), azimuth_deg=azimuth, elevation_deg=elevation)

    shifts, corrected = math.radians(request.search_tau_deg) * np.linspace(-1, 1, _BAND_POINTS), None
    if shifted := _shifted(database, request, sky, angles[1], by_tau[1]):
        near = sky.approach("angular", shifted, seconds + shifted.delay)
        passes, index, start = sky.nearest_pass(shifted, near, request.min_elevation_deg)
        same_pass = index is not None and abs(passes.events[index, CULMINATION, TIME] - sky.reach) < sky.reach / 4
        corrected = Corrected(
            delay_s=shifted.delay,
            node_shift_deg=math.degrees(shifted.node_shift),
            first_order=first_order(shifted.tau_shift),
            approach=sky.show(shifted, near),
            pass_=show_passes(passes, np.array([index]), start)[0] if same_pass else None,
        )
    if max(shifts[-1], abs(shifted.tau_shift) if shifted else 0) > _LINEAR_SHIFT * 1.000001:
        text = "Beyond a shift of 3 degrees, first-order directions err by more than a degree."
        warnings.append(Notice("shift_beyond_first_order", text))
    if angles[1] <= 0:
        warnings.append(Notice("below_horizon", "The approach is below the horizon."))
    elif angles[1] >= _NEAR_ZENITH:
        warnings.append(Notice("pass_near_zenith", "Near the zenith the azimuth is unsteady."))
    return EphemerisCorrection(
        predicted=predicted,
        azimuth_by_tau=by_tau[0],
        elevation_by_tau=by_tau[1],
        time_by_tau_s_deg=math.radians(by_tau[2]),
        search_band=[BandPoint(**vars(first_order(shift)), delay_s=shift / EARTH_SPIN) for shift in shifts],
        corrected=corrected,
        warnings=warnings,
    )


def _shifted(
    database: Database, request: CorrectionRequest, sky: StationSky, elevation: float, slope: float
) -> Shifted | None:
    """A shift of tau that comes with no time is taken as a turn of the plane."""
    if request.sighting:
        with database.read() as connection:
            given = [] if isinstance(request.station, str) else [request.station]
            seen = Sightings.of(posted_columns(connection, [request.sighting], given))
        found = correction.through_sighting(
            sky.stored.over(seen.epoch + -2 * LONGEST_DELAY, seen.epoch + 2 * LONGEST_DELAY), seen
        )
        return Shifted(sky.orbit, found.delay, found.node_shift)
    if request.observed_elevation_deg is not None:
        error = math.radians(request.observed_elevation_deg) - elevation
        return Shifted(sky.orbit, 0.0, -correction.shift_from_elevation(error, slope))
    return None if request.tau_shift_deg is None else Shifted(sky.orbit, 0.0, -math.radians(request.tau_shift_deg))
