"""Routes for the first-orbit methods."""

from typing import Annotated

from fastapi import APIRouter, Body

from app.api.examples import initial_orbits
from app.api.parameters import NO_QUERY, Service
from app.schemas.initial_orbits import (
    CircularOrbit,
    CircularRequest,
    FirstOrbit,
    FirstOrbits,
    GeostationaryOrbit,
    GeostationaryRequest,
    RadarOrbit,
    ThreeDirectionOrbit,
    ThreePositionOrbit,
    ThreePositions,
    Transfer,
    TwoPositions,
)
from app.schemas.observations import Observed
from app.schemas.states import PostedState
from app.services.initial import methods

router = APIRouter(prefix="/initial-orbits", tags=["First orbits"], dependencies=NO_QUERY)


@router.post("/state")
def from_state(state: Annotated[PostedState, Body(openapi_examples=initial_orbits.STATE)]) -> FirstOrbit:
    """Elements from a position and a velocity, or the reverse, for any conic."""
    return methods.from_state(state)


@router.post("/three-positions")
def from_three_positions(
    service: Service, request: Annotated[ThreePositions, Body(openapi_examples=initial_orbits.THREE_POSITIONS)]
) -> ThreePositionOrbit:
    """The conic through three positions of one revolution: Gibbs's method, or Herrick-Gibbs when they are close."""
    return methods.from_three_positions(service.database, request)


@router.post("/two-positions")
def from_two_positions(
    service: Service, request: Annotated[TwoPositions, Body(openapi_examples=initial_orbits.TWO_POSITIONS)]
) -> FirstOrbits[Transfer]:
    """Every conic from one position to another in the time between them: Lambert's problem."""
    return methods.from_two_positions(service.database, request)


@router.post("/three-directions")
def from_three_directions(
    service: Service, request: Annotated[Observed, Body(openapi_examples=initial_orbits.THREE_DIRECTIONS)]
) -> FirstOrbits[ThreeDirectionOrbit]:
    """The orbits through the first, middle and last directions of the fullest pass, the best fitting first."""
    return methods.from_three_directions(service.database, request)


@router.post("/circular")
def circular_orbit(
    service: Service, request: Annotated[CircularRequest, Body(openapi_examples=initial_orbits.CIRCULAR)]
) -> CircularOrbit:
    """A circular orbit from one station's directions near the rise, top and set of a pass (Surnin 1968)."""
    return methods.circular_orbit(service.database, request)


@router.post("/radar-passes")
def from_radar_passes(
    service: Service, request: Annotated[Observed, Body(openapi_examples=initial_orbits.RADAR)]
) -> FirstOrbits[RadarOrbit]:
    """An orbit from passes of range, direction and range rate (Dedenok and Tkachenko 2004).

    If the number of revolutions between them is in doubt, the orbits of the neighbouring numbers follow it.
    """
    return methods.from_radar_passes(service.database, request)


@router.post("/geostationary")
def geostationary_orbit(
    service: Service, request: Annotated[GeostationaryRequest, Body(openapi_examples=initial_orbits.GEOSTATIONARY)]
) -> GeostationaryOrbit:
    """A nearly geostationary orbit from two or more directions, with priors (Demchenko, Komarov and Usoltseva)."""
    return methods.geostationary_orbit(service.database, request)
