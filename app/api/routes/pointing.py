"""Routes for the pointing methods."""

from typing import Annotated

from fastapi import APIRouter, Body

from app.api.parameters import NO_QUERY, Service, examples
from app.schemas.intermediate_orbits import Intermediate, IntermediateRequest
from app.schemas.pointing import (
    Aimed,
    Approaches,
    CorrectionRequest,
    EphemerisCorrection,
    PrintedCorrection,
    PrintedCorrectionRequest,
    SmallCircle,
    SmallCircleRequest,
    VisibleTrajectory,
    VisibleTrajectoryRequest,
)
from app.schemas.transits import Transit, TransitRequest
from app.services.sky import intermediate_orbits, pointing, transits
from app.services.sky.ephemeris_correction import corrected_ephemeris, corrected_printed

router = APIRouter(prefix="/pointing", tags=["Pointing"], dependencies=NO_QUERY)

_PASS = {"object": "simulated-leo", "station": "simulated-radar", "time": "2026-03-20T05:19:00Z"}
_ELEMENTS = {"semi_major_axis_m": 12e6, "eccentricity": 0.2, "inclination_deg": 60, "node_deg": 30}
_ELEMENTS |= {"periapsis_argument_deg": 40, "mean_anomaly_deg": 0}
_RIGA = {"code": "riga", "latitude_deg": 56.95, "longitude_deg": 24.06, "height_m": 30}
_POSTED = {
    "state": {"epoch": _PASS["time"], "elements": _ELEMENTS},
    "two_body": True,
    "station": _RIGA,
    "time": _PASS["time"],
}
_ORBITS = examples({"A stored orbit": _PASS, "Posted elements": _POSTED})
_SIGHTING = {"station": "simulated-radar", "time": "2026-03-20T05:19:20Z", "azimuth_deg": 110, "elevation_deg": 54}
_CORRECTIONS = examples({"The search band": _PASS, "From one sighting": _PASS | {"sighting": _SIGHTING}})
_PRINTED = {"station": _RIGA, "azimuth_deg": 95.2, "elevation_deg": 49.6, "radius_m": 7250e3, "delay_s": 240}
_VEGA = {"ra_deg": 279.23473, "dec_deg": 38.78369, "place": "catalogue", "proper_motion_arcsec_year": [0.201, 0.286]}
_STARS = examples({"Vega": _VEGA | {"station": _RIGA, "time": "2026-07-01T21:00:00Z", "present_steps": -8296}})
_HALF = {"derivatives": [[1, 0, 0], [0, 1, 0], [-0.5, 0, 0], [0, -0.5, 0]], "offsets_s": [0.05, 0.1, 0.15, 0.2, 0.25]}
_MOTIONS = examples(
    {
        "A stored orbit": {"object": "simulated-leo", "epoch": _PASS["time"]},
        "The paper's case, with half the central force": _HALF | {"epoch": _PASS["time"]},
    }
)


@router.post("/approaches")
def five_approaches(service: Service, request: Annotated[Aimed, Body(openapi_examples=_ORBITS)]) -> Approaches:
    """The centre of a pass in five senses (Zhagar and Zarinsh 1982): the paper's solution, and the true moment."""
    return pointing.five_approaches(service.database, request)


@router.post("/visible-trajectory")
def visible_trajectory(
    service: Service, request: Annotated[VisibleTrajectoryRequest, Body(openapi_examples=_ORBITS)]
) -> VisibleTrajectory:
    """The whole orbit on the sky of a station that stands still, and the places where it is a circle (Zhagar 1982)."""
    return pointing.trajectory_on_the_sky(service.database, request)


@router.post("/small-circle")
def small_circle(service: Service, request: Annotated[SmallCircleRequest, Body(examples=[_PASS])]) -> SmallCircle:
    """The small circle along which a four-axis mount follows a pass with one drive."""
    return pointing.small_circle(service.database, request)


@router.post("/ephemeris-correction")
def ephemeris_correction(
    service: Service, request: Annotated[CorrectionRequest, Body(openapi_examples=_CORRECTIONS)]
) -> EphemerisCorrection:
    """Where to search for an object whose elements are stale, and its pass once seen (Zhagar and Laucenieks 1982)."""
    return corrected_ephemeris(service.database, request)


@router.post("/ephemeris-correction/printed")
def printed_ephemeris_correction(
    service: Service, request: Annotated[PrintedCorrectionRequest, Body(examples=[_PRINTED])]
) -> PrintedCorrection:
    """The same for a printed azimuth and elevation, with no orbit at hand."""
    return corrected_printed(service.database, request)


@router.post("/transit")
def transit(service: Service, request: Annotated[TransitRequest, Body(openapi_examples=_STARS)]) -> Transit:
    """The zenith distance of a star's transit, and the slew of a stepper motor that reaches it (Bichevska 1982)."""
    return transits.set_on_star(service.database, request)


@router.post("/intermediate-orbit")
def intermediate_orbit(
    service: Service, request: Annotated[IntermediateRequest, Body(openapi_examples=_MOTIONS)]
) -> Intermediate:
    """A sum of Kepler motions and a polynomial that follows perturbed motion over a short arc (Sokolov 1982)."""
    return intermediate_orbits.build(service.database, request)
