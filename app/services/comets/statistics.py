"""The seven tables of Tomanov (1982), for a catalogue of today."""

import math
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import sindg

from app.compute.arrays import Floats
from app.compute.comets import statistics
from app.compute.comets.statistics import LONG_PERIOD, Comets, chi_squared
from app.formats.records import Number
from app.services.comets.catalogue import Population, columns
from app.services.errors import ClientError
from app.services.paging import Document
from app.store.database import Database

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
_OPEN = math.inf
_EDGES: dict[Binned, list[float]] = {
    "year": [-_OPEN, 1600, 1700, 1800, 1900, 1979, _OPEN],
    "period_years": [0, 30, 100, 200, 500, 1000, _OPEN],
    "h10": [-_OPEN, *range(-2, 13, 2), _OPEN],
    "perihelion_au": [*(k / 2 for k in range(9)), _OPEN],
    "argument_deg": [*range(0, 361, 30)],
    "node_deg": [*range(-30, 331, 60)],
    "inclination_deg": [*range(0, 181, 10)],
    "longitude_deg": [*range(0, 361, 45)],
    "latitude_deg": [-90, -50, -30, -15, 0, 15, 30, 50, 90],
    "apex_angle_deg": [0, 60, 90, 120, 180],
    "node_distance_au": [0, 0.307, 0.467, 0.693, 0.753, 0.96, 1.04, 1.364, 1.684, 4.362, 6.044, _OPEN],
}
_BOUNDS = {"inclination_deg": (0, 180), "apex_angle_deg": (0, 180), "latitude_deg": (-90, 90)}
_CAVEAT = "Neither the biases of discovery nor the fragments of one comet are allowed for."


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
            low, high = _BOUNDS.get(name, (edges[0], edges[0] + 360 if name.endswith("_deg") else _OPEN))
            if min(np.diff(edges)) <= 0 or edges[0] < low or edges[-1] > high:
                raise ValueError(f"the edges of {name} must rise, within {low} to {high}")
        return self


def tables(database: Database, request: StatisticsRequest) -> Document:
    every = columns(request.members(database))
    comets, apex = every[every.period > LONG_PERIOD], (request.apex_longitude_deg, request.apex_latitude_deg)
    if not comets.period.size:
        raise ClientError(f"none of these comets has a period over {LONG_PERIOD:.0f} years", "comets")
    edges = {name: np.array(each, dtype=float) for name, each in (_EDGES | request.edges).items()}
    tilted, prograde = (
        comets[comets.inclination % 180 > 0],
        comets[(comets.inclination > 0) & (comets.inclination < 90)],
    )

    def table(of: Comets, name: Binned, values: Floats, isotropy: Floats, theory: Floats | None = None) -> Document:
        return _table(of, edges[name], _places(name, edges[name], values), isotropy, theory)

    def grid(rows: Binned, across: Binned, down: Floats, along: Floats) -> Document:
        places = _places(rows, edges[rows], down), _places(across, edges[across], along)
        counts = np.histogram2d(*places, [np.arange(edges[name].size) - 0.5 for name in (rows, across)])[0]
        shown = {"row_edges": _finite(edges[rows]), "column_edges": _finite(edges[across])}
        return {"rows": rows, "columns": across, "counts": counts.astype(int).tolist(), **shown}

    perihelia = grid("latitude_deg", "longitude_deg", *reversed(comets.perihelion_direction))
    areas = np.outer(np.diff(sindg(edges["latitude_deg"])), np.diff(edges["longitude_deg"]))
    expected, test = _tested(np.array(perihelia["counts"]), areas)
    nodes, angles, parabolic = edges["node_deg"], edges["apex_angle_deg"], request.parabolic_nodes
    census: dict[Binned, Floats] = {
        "period_years": every.period,
        "h10": every.magnitude,
        "perihelion_au": every.perihelion,
    }
    binned = {
        "perihelion_arguments": table(tilted, "argument_deg", tilted.argument, np.diff(edges["argument_deg"])),
        "nodes": table(tilted, "node_deg", tilted.node, np.diff(nodes), statistics.captured_nodes(nodes, apex)),
        "inclinations": table(
            comets, "inclination_deg", comets.inclination, statistics.isotropic_polar_angles(edges["inclination_deg"])
        ),
        "apex_angles": table(
            comets,
            "apex_angle_deg",
            comets.apex_angle(apex),
            statistics.isotropic_polar_angles(angles),
            statistics.captured_apex_angles(angles),
        ),
        "node_distances": table(
            prograde,
            "node_distance_au",
            prograde.node_distance(parabolic),
            np.diff(prograde.nodes_within(edges["node_distance_au"], parabolic)),
        ),
    }
    thin = [name for name, each in binned.items() if min(row["isotropy"] for row in each["bins"]) < 5]
    thin += ["perihelia"] * bool(expected.min() < 5)
    return binned | {
        "comets": every.period.size,
        "long_period": comets.period.size,
        "census": [grid(name, "year", values, every.year) for name, values in census.items()],
        "perihelia": perihelia | {"isotropy": expected.tolist(), "isotropy_test": test},
        "warnings": [_CAVEAT]
        + [f"Some bins expect under 5 comets, so chi-squared is rough for {', '.join(thin)}."] * bool(thin),
    }


def _places(name: Binned, edges: Floats, values: Floats) -> Floats:
    """The number of each value's bin, or -1. The last bin holds its upper edge."""
    values = (values - edges[0]) % 360 + edges[0] if name.endswith("_deg") and name not in _BOUNDS else values
    inside = (values >= edges[0]) & (values <= edges[-1])
    return np.where(inside, np.minimum(np.searchsorted(edges, values, side="right"), edges.size - 1) - 1.0, -1.0)


def _finite(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def _tested(counts: Floats, shares: Floats) -> tuple[Floats, Document]:
    expected, value, freedom, chance = chi_squared(counts, shares)
    return expected, {"chi_squared": value, "degrees_of_freedom": freedom, "probability": chance}


def _table(comets: Comets, edges: Floats, places: Floats, isotropy: Floats, theory: Floats | None) -> Document:
    def mean(values: Floats) -> float | None:
        return float(np.nanmean(values)) if np.isfinite(values).any() else None

    members = [comets[places == number] for number in range(edges.size - 1)]
    counts, tests = np.array([each.perihelion.size for each in members]), {}
    bins = [
        {
            "low": low,
            "high": high,
            "count": count,
            "mean_perihelion_au": mean(own.perihelion),
            "mean_h10": mean(own.magnitude),
        }
        for (low, high), count, own in zip(pairwise(_finite(edges)), counts.tolist(), members, strict=True)
    ]
    for name, shares in (("isotropy", isotropy), ("theory", theory)):
        if shares is not None:
            expected, tests[f"{name}_test"] = _tested(counts, shares)
            bins = [each | {name: value} for each, value in zip(bins, expected.tolist(), strict=True)]
    return {"bins": bins, **tests}
