"""Routes for the first-orbit methods."""

from typing import Annotated, Any, Generic, Literal, TypeVar

from fastapi import APIRouter, Body

from app.api.examples import initial_orbits as given
from app.api.parameters import NO_QUERY, Service
from app.compute.initial.gibbs import Formula
from app.formats.records import Time
from app.schemas.common import Answer
from app.schemas.observations import Observed
from app.schemas.orbits import Elements, State
from app.schemas.states import PostedState
from app.services.initial import methods
from app.services.initial.requests import CircularRequest, GeostationaryRequest, ThreePositions, TwoPositions

router = APIRouter(prefix="/initial-orbits", tags=["First orbits"], dependencies=NO_QUERY)

T = TypeVar("T")


class FirstOrbit(State):
    elements_of_date: Elements
    """On the equator of the epoch (TEME), as in the papers."""
    warnings: list[str]


class FirstOrbits(Answer, Generic[T]):
    items: list[T]
    warnings: list[str]


class AngleResidual(Answer):
    time: Time
    angle_arcsec: float


class SeenOrbit(FirstOrbit):
    residuals: list[AngleResidual]
    """Against two-body motion."""
    rms_arcsec: float


class ThreePositionOrbit(FirstOrbit):
    formula: Formula
    out_of_plane_deg: float


class Transfer(FirstOrbit):
    revolutions: int
    long_way: bool
    """Beyond the whole revolutions, it goes more than half way round."""
    sense: Literal["prograde", "retrograde"]


class ThreeDirectionOrbit(SeenOrbit):
    method: Literal["series", "iteration"]
    """Gauss's, which is approximate, or Gooding's, which is exact."""


class CircularOrbit(SeenOrbit):
    """The epoch is the culmination, when the inertial velocity is level. The residuals are those of its pass."""

    node_time: Time
    nodal_period_s: float | None
    """Null if the radius was given."""
    elevation_deg: float


class RadarOrbit(FirstOrbit):
    """The state is an osculating one with the period of the mean elements."""

    mean_elements: Elements
    """Of date: an ellipse whose node and perigee turn at the rates given."""
    node_rate_deg_day: float
    periapsis_rate_deg_day: float
    revolutions: list[float]
    """From each pass to the next."""
    misfit_m: float
    """The mean distance from the measured positions."""


class GeostationaryOrbit(SeenOrbit):
    covariance: list[list[float]]
    """Of the position and velocity."""
    regular_elements: list[float]
    """Of date: ln(a in m); tan(i/2) times the sine and cosine of the node; e times those of the longitude of perigee;
    and the mean longitude in radians."""
    regular_covariance: list[list[float]]
    weights: list[float]
    """The b1 to b3 that were used."""
    iterations: int


@router.post("/state", response_model=FirstOrbit)
def from_state(state: Annotated[PostedState, Body(openapi_examples=given.STATE)]) -> Any:
    """Elements from a position and a velocity, or the reverse, for any conic."""
    return methods.from_state(state)


@router.post("/three-positions", response_model=ThreePositionOrbit)
def from_three_positions(
    service: Service, request: Annotated[ThreePositions, Body(openapi_examples=given.THREE_POSITIONS)]
) -> Any:
    """The conic through three positions of one revolution: Gibbs's method, or Herrick-Gibbs when they are close."""
    return methods.from_three_positions(service.database, request)


@router.post("/two-positions", response_model=FirstOrbits[Transfer])
def from_two_positions(
    service: Service, request: Annotated[TwoPositions, Body(openapi_examples=given.TWO_POSITIONS)]
) -> Any:
    """Every conic from one position to another in the time between them: Lambert's problem."""
    return methods.from_two_positions(service.database, request)


@router.post("/three-directions", response_model=FirstOrbits[ThreeDirectionOrbit])
def from_three_directions(
    service: Service, request: Annotated[Observed, Body(openapi_examples=given.THREE_DIRECTIONS)]
) -> Any:
    """The orbits through the first, middle and last directions of the fullest pass, the best fitting first."""
    return methods.from_three_directions(service.database, request)


@router.post("/circular", response_model=CircularOrbit)
def circular_orbit(service: Service, request: Annotated[CircularRequest, Body(openapi_examples=given.CIRCULAR)]) -> Any:
    """A circular orbit from one station's directions near the rise, top and set of a pass (Surnin 1968)."""
    return methods.circular_orbit(service.database, request)


@router.post("/radar-passes", response_model=FirstOrbits[RadarOrbit])
def from_radar_passes(service: Service, request: Annotated[Observed, Body(openapi_examples=given.RADAR)]) -> Any:
    """An orbit from passes of range, direction and range rate (Dedenok and Tkachenko 2004).

    If the number of revolutions between them is in doubt, the orbits of the neighbouring numbers follow it.
    """
    return methods.from_radar_passes(service.database, request)


@router.post("/geostationary", response_model=GeostationaryOrbit)
def geostationary_orbit(
    service: Service, request: Annotated[GeostationaryRequest, Body(openapi_examples=given.GEOSTATIONARY)]
) -> Any:
    """A nearly geostationary orbit from two or more directions, with priors (Demchenko, Komarov and Usoltseva)."""
    return methods.geostationary_orbit(service.database, request)
