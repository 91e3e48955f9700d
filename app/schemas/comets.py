"""The population of comets: its statistics, original orbits and diffusion."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from app.compute.comets import kick_tables
from app.formats.records import Name, Number, Record, Time
from app.schemas.common import Answer, Id, Omitted, Warned
from app.schemas.states import SolarConic

MOST_COMETS = 20_000


class PostedComet(SolarConic):
    """Heliocentric, on the ecliptic of J2000."""

    name: Name = "unnamed"
    periapsis_time: Time | None = None
    """Needed for an original orbit."""
    epoch: Time | None = None
    """Default: that of perihelion."""
    h10: Number | None = Field(None, ge=-20, le=40)
    """The absolute magnitude, for a brightness that goes with the fourth power of the distance from the Sun."""


class Population(Record):
    """The current orbit of every stored comet, unless `comets`, `objects` or `orbits` says otherwise."""

    comets: list[PostedComet] = Field([], max_length=MOST_COMETS)
    objects: list[Name] = Field([], max_length=MOST_COMETS)
    orbits: list[Id] = Field([], max_length=MOST_COMETS)
    sungrazers: bool = True
    """False leaves out perihelia under 0.1 au, most of which are the pieces of a few comets."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if self.comets and (self.objects or self.orbits):
            raise ValueError("give comets, or else objects and orbits")
        return self


class DistantOrbit(Answer):
    """1/a. The osculating one is about the Sun, and the others about the barycentre at 250 au."""

    object: str
    orbit: int | None
    osculating_per_au: float
    original_per_au: float | None
    future_per_au: float | None


class DistantOrbits(Warned):
    items: list[DistantOrbit]


Binned = Literal[
    "year",
    "period_years",
    "h10",
    "perihelion_au",
    "argument_deg",
    "node_deg",
    "inclination_deg",
    "longitude_deg",
    "latitude_deg",
    "apex_angle_deg",
    "node_distance_au",
]
POLAR_BOUNDS = {
    "inclination_deg": (0, 180),
    "apex_angle_deg": (0, 180),
    "latitude_deg": (-90, 90),
}  # the other angles wrap


class StatisticsRequest(Population):
    apex_longitude_deg: Number = Field(270, ge=0, le=360)
    apex_latitude_deg: Number = Field(53.5, ge=-90, le=90)
    parabolic_nodes: bool = True
    """Take the distances of the nodes on parabolas, as the paper does."""
    edges: dict[
        Binned, Annotated[list[Annotated[Number, Field(ge=-1e9, le=1e9)]], Field(min_length=2, max_length=100)]
    ] = {}
    """In place of the paper's bins."""

    @model_validator(mode="after")
    def _has_bins(self) -> Self:
        for name, edges in self.edges.items():
            low, high = POLAR_BOUNDS.get(name, (edges[0], edges[0] + 360 if name.endswith("_deg") else math.inf))
            if min(np.diff(edges)) <= 0 or edges[0] < low or edges[-1] > high:
                raise ValueError(f"the edges of {name} must rise, within {low} to {high}")
        return self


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


class CometStatistics(Warned):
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


def _not_all_zero(weights: list[float]) -> list[float]:
    if not sum(weights) > 1e-100:
        raise ValueError("the weights are all zero")
    return weights


Weights = Annotated[
    list[Annotated[Number, Field(ge=0, le=1e15)]], Field(min_length=1, max_length=1000), AfterValidator(_not_all_zero)
]
Width = Annotated[Number, Field(ge=1e-3, le=1e5)]


class DiffusionRequest(Record):
    """1/a is in units of 1e-6 per au, that is, per million au. The tables default to those of Salitis (1982)."""

    stellar_bin_per_million_au: Width
    """The width of a bin of the stellar kicks. The paper gives none."""
    planetary_bin_per_million_au: Width
    stellar_weights: Weights = list(kick_tables.STELLAR)
    planetary_weights: Weights = list(kick_tables.PLANETARY)
    edges_per_million_au: list[Annotated[Number, Field(ge=0, le=1e7)]] = Field(
        list(kick_tables.INITIAL_EDGES), min_length=2, max_length=1001
    )
    initial: Weights = list(kick_tables.INITIAL_COUNTS)
    """The comets in each bin."""
    initial_from: Population | None = None
    """Or count the original orbits of these comets."""
    disruption: Number = Field(0, ge=0, le=1)
    """The chance in each revolution."""
    scale: Number = Field(1, gt=0, le=1.5)
    """The paper's factor c."""
    revolutions: int = Field(1, ge=1, le=1000)
    oort_sigma_per_million_au: Width | None = None
    """Of the Gaussian kicks in Oort's equation. Default: the RMS of the planetary table."""

    @model_validator(mode="after")
    def _has_a_histogram(self) -> Self:
        if min(np.diff(self.edges_per_million_au)) < 1e-3:
            raise ValueError("the edges must rise")
        if self.initial_from is None and len(self.initial) != len(self.edges_per_million_au) - 1:
            raise ValueError(
                f"{len(self.edges_per_million_au)} edges do not bound the {len(self.initial)} bins of initial"
            )
        return self


class Diffused(Answer):
    """As shares of the comets at the start."""

    histogram: list[float]
    """The first bin reaches down to zero."""
    bound: float
    above: float
    """Bound, but past the top bin."""
    ejected: float
    disrupted: float


class Diffusion(Warned):
    edges_per_million_au: list[float]
    initial: list[float]
    stars_and_planets: Diffused
    planets_only: Diffused
    oort: Diffused
    """By Oort's equation: Gaussian kicks from the planets alone."""
    oort_sigma_per_million_au: float
    assumptions: list[str]
