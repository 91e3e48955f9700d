"""The seven tables of Tomanov (1982), for a catalogue of today."""

import math
from itertools import pairwise

import numpy as np
from scipy.special import sindg

from app.compute.arrays import Floats
from app.compute.comets import statistics
from app.compute.comets.statistics import LONG_PERIOD, Comets, chi_squared
from app.notices import Notice
from app.schemas.comets import (
    POLAR_BOUNDS,
    Bin,
    Binned,
    ChiSquared,
    CometStatistics,
    Grid,
    Histogram,
    StatisticsRequest,
)
from app.services.comets.catalogue import columns, members_of
from app.services.errors import ClientError
from app.store.database import Database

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
_FEWEST_EXPECTED = 5  # in a bin, the usual rule for a chi-squared test
_CAVEAT = "Neither the biases of discovery nor the fragments of one comet are allowed for."


def tables(database: Database, request: StatisticsRequest) -> CometStatistics:
    every = columns(members_of(database, request))
    comets, apex = every[every.period > LONG_PERIOD], (request.apex_longitude_deg, request.apex_latitude_deg)
    if not comets.period.size:
        raise ClientError(f"none of these comets has a period over {LONG_PERIOD:.0f} years", "comets")
    edges = {name: np.array(each, dtype=float) for name, each in (_EDGES | request.edges).items()}
    tilted, prograde = (
        comets[comets.inclination % 180 > 0],
        comets[(comets.inclination > 0) & (comets.inclination < 90)],
    )

    def table(of: Comets, name: Binned, values: Floats, isotropy: Floats, theory: Floats | None = None) -> Histogram:
        return _table(of, edges[name], _places(name, edges[name], values), isotropy, theory)

    def grid(rows: Binned, across: Binned, down: Floats, along: Floats) -> Grid:
        places = _places(rows, edges[rows], down), _places(across, edges[across], along)
        counts = np.histogram2d(*places, [np.arange(edges[name].size) - 0.5 for name in (rows, across)])[0]
        return Grid(
            rows=rows,
            columns=across,
            row_edges=_finite(edges[rows]),
            column_edges=_finite(edges[across]),
            counts=counts.astype(int).tolist(),
        )

    perihelia = grid("latitude_deg", "longitude_deg", *reversed(comets.perihelion_direction))
    areas = np.outer(np.diff(sindg(edges["latitude_deg"])), np.diff(edges["longitude_deg"]))
    expected, perihelia.isotropy_test = _tested(np.array(perihelia.counts), areas)
    perihelia.isotropy = expected.tolist()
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
    thin = [name for name, each in binned.items() if min(row.isotropy for row in each.bins) < _FEWEST_EXPECTED]
    thin += ["perihelia"] * bool(expected.min() < _FEWEST_EXPECTED)
    warnings = [Notice("selection_effects", _CAVEAT)]
    if thin:
        text = f"Some bins expect under {_FEWEST_EXPECTED} comets, so chi-squared is rough for {', '.join(thin)}."
        warnings.append(Notice("sparse_bins", text))
    return CometStatistics(
        comets=every.period.size,
        long_period=comets.period.size,
        census=[grid(name, "year", values, every.year) for name, values in census.items()],
        perihelia=perihelia,
        warnings=warnings,
        **binned,
    )


def _places(name: Binned, edges: Floats, values: Floats) -> Floats:
    """The number of each value's bin, or -1. The last bin holds its upper edge."""
    values = (values - edges[0]) % 360 + edges[0] if name.endswith("_deg") and name not in POLAR_BOUNDS else values
    inside = (values >= edges[0]) & (values <= edges[-1])
    return np.where(inside, np.minimum(np.searchsorted(edges, values, side="right"), edges.size - 1) - 1.0, -1.0)


def _finite(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def _tested(counts: Floats, shares: Floats) -> tuple[Floats, ChiSquared]:
    expected, value, freedom, chance = chi_squared(counts, shares)
    return expected, ChiSquared(chi_squared=value, degrees_of_freedom=freedom, probability=chance)


def _table(comets: Comets, edges: Floats, places: Floats, isotropy: Floats, theory: Floats | None) -> Histogram:
    def mean(values: Floats) -> float | None:
        return float(np.nanmean(values)) if np.isfinite(values).any() else None

    members = [comets[places == number] for number in range(edges.size - 1)]
    counts = np.array([each.perihelion.size for each in members])
    isotropic, isotropy_test = _tested(counts, isotropy)
    captured, theory_test = (None, None) if theory is None else _tested(counts, theory)
    bins = [
        Bin(
            low=low,
            high=high,
            count=counts[number],
            theory=None if captured is None else captured[number],
            isotropy=isotropic[number],
            mean_perihelion_au=mean(members[number].perihelion),
            mean_h10=mean(members[number].magnitude),
        )
        for number, (low, high) in enumerate(pairwise(_finite(edges)))
    ]
    return Histogram(bins=bins, theory_test=theory_test, isotropy_test=isotropy_test)
