"""Routes for the population of comets."""

from typing import Annotated, Any

from fastapi import APIRouter, Body

from app.api.parameters import NO_QUERY, Service, examples
from app.schemas.common import Answer, Omitted
from app.services.comets import catalogue, diffusion, statistics
from app.services.comets.catalogue import Population
from app.services.comets.diffusion import DiffusionRequest
from app.services.comets.statistics import StatisticsRequest

router = APIRouter(prefix="/comets", tags=["Comets"], dependencies=NO_QUERY)

_COMET: dict[str, Any] = {"perihelion_au": 1.2, "eccentricity": 1.0003, "inclination_deg": 60, "node_deg": 110}
_COMET |= {"periapsis_argument_deg": 40, "periapsis_time": "2026-01-15T00:00:00Z", "h10": 7}
_CATALOGUES = examples({"The stored comets": {"sungrazers": False}, "A posted catalogue": {"comets": [_COMET]}})
_WIDTHS = {"stellar_bin_per_million_au": 10, "planetary_bin_per_million_au": 50}
_DIFFUSIONS = examples({"The paper's tables": _WIDTHS, "From the stored comets": _WIDTHS | {"initial_from": {}}})


class ChiSquared(Answer):
    chi_squared: float
    degrees_of_freedom: int
    probability: float
    """Of so large a chi-squared, were the model true."""


class Bin(Answer):
    low: float | None
    high: float | None
    """Null if the bin is open."""
    count: int
    theory: Omitted[float] = None
    """The count under the paper's theory of capture."""
    isotropy: float
    mean_perihelion_au: float | None
    mean_h10: float | None


class Histogram(Answer):
    bins: list[Bin]
    theory_test: Omitted[ChiSquared] = None
    isotropy_test: ChiSquared


class Grid(Answer):
    rows: str
    columns: str
    row_edges: list[float | None]
    column_edges: list[float | None]
    counts: list[list[int]]
    isotropy: Omitted[list[list[float]]] = None
    isotropy_test: Omitted[ChiSquared] = None


class CometStatistics(Answer):
    """The paper's tables 1 to 7, in order. All but the first are of periods over 200 years; angles are in degrees."""

    comets: int
    long_period: int
    census: list[Grid]
    """Period, magnitude and perihelion distance, each by year."""
    perihelion_arguments: Histogram
    nodes: Histogram
    inclinations: Histogram
    perihelia: Grid
    apex_angles: Histogram
    node_distances: Histogram
    """In au: of the node nearer to perihelion, for prograde orbits."""
    warnings: list[str]


class DistantOrbit(Answer):
    """1/a. The osculating one is about the Sun, and the others about the barycentre at 250 au."""

    object: str
    orbit: int | None
    osculating_per_au: float
    original_per_au: float | None
    future_per_au: float | None


class DistantOrbits(Answer):
    items: list[DistantOrbit]
    warnings: list[str]


class Diffused(Answer):
    """As shares of the comets at the start."""

    histogram: list[float]
    """The first bin reaches down to zero."""
    bound: float
    above: float
    """Bound, but past the top bin."""
    ejected: float
    disrupted: float


class Diffusion(Answer):
    edges_per_million_au: list[float]
    initial: list[float]
    stars_and_planets: Diffused
    planets_only: Diffused
    oort: Diffused
    """By Oort's equation: Gaussian kicks from the planets alone."""
    oort_sigma_per_million_au: float
    assumptions: list[str]
    warnings: list[str]


@router.post("/statistics", response_model=CometStatistics)
def get_comet_statistics(
    service: Service, request: Annotated[StatisticsRequest, Body(openapi_examples=_CATALOGUES)]
) -> Any:
    """The tables of Tomanov (1982) for the stored or a posted catalogue, beside his theory and beside isotropy."""
    return statistics.tables(service.database, request)


@router.post("/original-orbits", response_model=DistantOrbits)
def get_original_orbits(service: Service, request: Annotated[Population, Body(openapi_examples=_CATALOGUES)]) -> Any:
    """Each comet's 1/a before and after its passage among the planets."""
    return catalogue.distant_orbits(service.database, request)


@router.post("/diffusion", response_model=Diffusion)
def diffuse_comets(service: Service, request: Annotated[DiffusionRequest, Body(openapi_examples=_DIFFUSIONS)]) -> Any:
    """How kicks by stars and planets spread 1/a (Steins and Salitis 1982), with Oort's equation beside it."""
    return diffusion.run(service.database, request)
