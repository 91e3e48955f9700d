"""The statistics of near-parabolic comets (Tomanov 1982). Angles are in degrees and distances in au, as in its tables.

Eq. 4 is printed with cos L where sin L belongs, and eq. 3 is cumulative. Eq. 1 is restored from its printed values.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy.special import chdtrc, cosdg, sindg

from app.compute.arrays import Floats, Mask

LONG_PERIOD = 200.0  # years


@dataclass(frozen=True)
class Comets:
    """Ecliptic elements. NaN marks what is not known."""

    perihelion: Floats
    eccentricity: Floats
    inclination: Floats
    node: Floats
    argument: Floats
    magnitude: Floats  # H10
    year: Floats

    def __getitem__(self, rows: Mask) -> "Comets":
        return Comets(*(getattr(self, column.name)[rows] for column in fields(self)))

    @property
    def period(self) -> Floats:
        return (self.perihelion / np.maximum(1 - self.eccentricity, 1e-30)) ** 1.5

    @property
    def perihelion_direction(self) -> tuple[Floats, Floats]:
        """Longitude and latitude."""
        ahead = np.degrees(np.arctan2(sindg(self.argument) * cosdg(self.inclination), cosdg(self.argument)))
        return (self.node + ahead) % 360, np.degrees(np.arcsin(sindg(self.argument) * sindg(self.inclination)))

    def apex_angle(self, apex: tuple[float, float]) -> Floats:
        longitude, latitude = self.perihelion_direction
        cosine = sindg(latitude) * sindg(apex[1]) + cosdg(latitude) * cosdg(apex[1]) * cosdg(longitude - apex[0])
        return np.degrees(np.arccos(np.clip(cosine, -1, 1)))

    def node_distance(self, parabolic: bool) -> Floats:
        """Of the node nearer to perihelion (eq. 5)."""
        e = 1.0 if parabolic else self.eccentricity
        return self.perihelion * (1 + e) / (1 + e * np.abs(cosdg(self.argument)))

    def nodes_within(self, distances: Floats, parabolic: bool) -> Floats:
        """How many of those nodes would lie within each distance, were the arguments of perihelion uniform."""
        e = np.ones_like(self.eccentricity) if parabolic else np.maximum(self.eccentricity, 1e-9)
        cosines = (np.outer(1 / np.maximum(distances, 1e-30), self.perihelion * (1 + e)) - 1) / e
        return np.arccos(np.clip(cosines, 0, 1)).sum(axis=1) * 2 / np.pi


def captured_nodes(edges: Floats, apex: tuple[float, float]) -> Floats:
    """The share in each bin, for planes turned at random about the line to the apex (eq. 1)."""
    turned = edges - apex[0] + 270
    mapped = np.degrees(np.arctan2(abs(sindg(apex[1])) * sindg(turned), cosdg(turned)))
    return np.diff(turned + (mapped - turned + 180) % 360 - 180) / 360


def captured_apex_angles(edges: Floats) -> Floats:
    """Eq. 3."""
    return np.diff(sindg(edges / 2))


def isotropic_polar_angles(edges: Floats) -> Floats:
    return -np.diff(cosdg(edges)) / 2


def chi_squared(counts: Floats, shares: Floats) -> tuple[Floats, float, int, float]:
    """The expected counts, chi-squared, its degrees of freedom, and its tail probability."""
    expected = shares * counts.sum() / max(shares.sum(), 1e-300)
    possible = expected > 0
    value, freedom = float(np.sum((counts - expected)[possible] ** 2 / expected[possible])), int(possible.sum()) - 1
    return expected, value, max(freedom, 0), float(chdtrc(freedom, value)) if freedom > 0 else 1.0
