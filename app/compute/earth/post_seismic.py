"""How a station creeps after a great earthquake, beyond its steady velocity (Altamimi et al. 2016, appendix C)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from app.compute.arrays import Floats
from app.compute.constants import YEAR
from app.compute.earth.instant import Instant


@dataclass(frozen=True)
class PostSeismicTerm:
    earthquake: int  # ticks
    axis: Literal["E", "N", "U"]
    shape: Literal["LOG", "EXP"]
    amplitude_m: float
    relaxation_years: float


class Shaken(NamedTuple):
    since: str  # the day of the first earthquake
    neighbour: str  # the GNSS station on the same site


# Laser stations whose positions in ITRF2014 and ITRF2020 need such terms. The ITRF fits them to GNSS, and gives the
# same to the other instruments on a site.
SHAKEN_STATIONS = {
    "7110": Shaken("2010-04-04", "MONP"),  # Monument Peak
    "7237": Shaken("2011-03-11", "CHAN"),  # Changchun
    "7308": Shaken("2011-03-11", "KGNI"),  # Koganei
    "7358": Shaken("2004-12-26", "GMSD"),  # Tanegashima
    "7403": Shaken("2001-06-23", "AREQ"),  # Arequipa
    "7405": Shaken("2010-02-27", "CONZ"),  # Concepcion
    "7838": Shaken("2004-09-05", "SMST"),  # Simosato
}


def post_seismic_displacement(terms: Sequence[PostSeismicTerm], times: Instant) -> Floats:
    """East, north and up."""
    total = np.zeros((len(times), 3))
    for term in terms:
        elapsed = np.maximum(times - Instant(term.earthquake), 0.0) / (YEAR * term.relaxation_years)
        growth = np.log1p(elapsed) if term.shape == "LOG" else -np.expm1(-elapsed)
        total[:, "ENU".index(term.axis)] += term.amplitude_m * growth
    return total
