"""The diffusion of 1/a, from the paper's histogram, a posted one, or a catalogue."""

from dataclasses import asdict
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from app.compute.comets import kick_tables
from app.compute.comets.diffusion import Kicks, diffuse
from app.compute.comets.original_orbits import barycentric_inverse_axis
from app.compute.constants import AU
from app.formats.records import Number, Record
from app.services.comets.catalogue import Population
from app.services.errors import ClientError
from app.services.paging import Document
from app.store.database import Database

_ASSUMPTIONS = [
    "The result depends on the bin widths, which the paper does not give.",
    "Each table of kicks is scaled to sum to a half on either side, and is uniform within its bins.",
    "There is no galactic tide, no change of perihelion and no supply of new comets.",
]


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


def run(database: Database, request: DiffusionRequest) -> Document:
    edges, counts = np.array(request.edges_per_million_au, dtype=float), np.array(request.initial, dtype=float)
    warnings = []
    if request.initial_from:
        members = request.initial_from.members(database)
        originals = [barycentric_inverse_axis(each.orbit, future=False) for each in members if each.orbit]
        counts = 1.0 * np.histogram([1e6 * AU * each for each in originals if each is not None], edges)[0]
        if not counts.any():
            raise ClientError("none of these comets has an original orbit within the edges", "initial_from")
        warnings.append(f"{counts.sum():.0f} of the {len(members)} comets have an original orbit within the edges.")
    stars = Kicks.tabulated(request.stellar_weights, request.stellar_bin_per_million_au)
    planets = Kicks.tabulated(request.planetary_weights, request.planetary_bin_per_million_au)
    oort = Kicks.gaussian(request.oort_sigma_per_million_au or planets.rms)
    models = {"stars_and_planets": [stars, planets], "planets_only": [planets], "oort": [oort]}
    results = {
        name: diffuse(edges, counts, kicks, request.disruption, request.scale, request.revolutions)
        for name, kicks in models.items()
    }
    return {name: asdict(each) | {"histogram": each.histogram.tolist()} for name, each in results.items()} | {
        "edges_per_million_au": edges.tolist(),
        "initial": (counts / counts.sum()).tolist(),
        "oort_sigma_per_million_au": oort.rms,
        "assumptions": _ASSUMPTIONS,
        "warnings": warnings,
    }
