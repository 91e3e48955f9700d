"""Routes for the population of comets."""

from typing import Annotated, Any

from fastapi import APIRouter, Body

from app.api.parameters import NO_QUERY, Service, examples
from app.schemas.comets import (
    CometStatistics,
    Diffusion,
    DiffusionRequest,
    DistantOrbits,
    Population,
    StatisticsRequest,
)
from app.services.comets import catalogue, diffusion, statistics

router = APIRouter(prefix="/comets", tags=["Comets"], dependencies=NO_QUERY)

_COMET: dict[str, Any] = {"perihelion_au": 1.2, "eccentricity": 1.0003, "inclination_deg": 60, "node_deg": 110}
_COMET |= {"periapsis_argument_deg": 40, "periapsis_time": "2026-01-15T00:00:00Z", "h10": 7}
_CATALOGUES = examples({"The stored comets": {"sungrazers": False}, "A posted catalogue": {"comets": [_COMET]}})
_WIDTHS = {"stellar_bin_per_million_au": 10, "planetary_bin_per_million_au": 50}
_DIFFUSIONS = examples({"The paper's tables": _WIDTHS, "From the stored comets": _WIDTHS | {"initial_from": {}}})


@router.post("/statistics")
def get_comet_statistics(
    service: Service, request: Annotated[StatisticsRequest, Body(openapi_examples=_CATALOGUES)]
) -> CometStatistics:
    """The tables of Tomanov (1982) for the stored or a posted catalogue, beside his theory and beside isotropy."""
    return statistics.tables(service.database, request)


@router.post("/original-orbits")
def get_original_orbits(
    service: Service, request: Annotated[Population, Body(openapi_examples=_CATALOGUES)]
) -> DistantOrbits:
    """Each comet's 1/a before and after its passage among the planets."""
    return catalogue.distant_orbits(service.database, request)


@router.post("/diffusion")
def diffuse_comets(
    service: Service, request: Annotated[DiffusionRequest, Body(openapi_examples=_DIFFUSIONS)]
) -> Diffusion:
    """How kicks by stars and planets spread 1/a (Steins and Salitis 1982), with Oort's equation beside it."""
    return diffusion.run(service.database, request)
