"""Array types, and operations on stacks of vectors."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])


def dots(a: Floats, b: Floats) -> Floats:
    return np.einsum("...i,...i->...", a, b)


def norms(vectors: Floats) -> Floats:
    return np.sqrt(dots(vectors, vectors))


def crosses(a: Floats, b: Floats) -> Floats:
    """As `np.cross`, with far less overhead on small arrays."""
    return a.take(_NEXT, -1) * b.take(_LAST, -1) - a.take(_LAST, -1) * b.take(_NEXT, -1)


def units(vectors: Floats) -> Floats:
    return vectors / norms(vectors)[..., None]


def turn(matrices: Floats, vectors: Floats) -> Floats:
    """Each matrix times its vector."""
    return np.einsum("...ij,...j->...i", matrices, vectors)


def turn_back(matrices: Floats, vectors: Floats) -> Floats:
    """Each matrix's transpose times its vector."""
    return np.einsum("...ji,...j->...i", matrices, vectors)


def local_axes(longitude: Floats, latitude: Floats) -> Floats:
    """East, north and outward unit vectors, as the rows of a matrix, at points of a sphere."""
    sin_lon, cos_lon, sin_lat, cos_lat = (np.sin(longitude), np.cos(longitude), np.sin(latitude), np.cos(latitude))
    east = [-sin_lon, cos_lon, np.zeros_like(sin_lon)]
    north = [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat]
    outward = [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
    return np.stack(east + north + outward, axis=-1).reshape(*np.shape(longitude), 3, 3)


def spherical_angles(vectors: Floats) -> tuple[Floats, Floats]:
    """Longitude in [0, 2 pi) and latitude of each vector."""
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    return np.arctan2(y, x) % (2 * np.pi), np.arctan2(z, np.hypot(x, y))


def triangular_factor(rows: Floats) -> Floats:
    """R of the QR decomposition: a few rows that stand for all of them in least squares."""
    return np.asarray(np.linalg.qr(rows, mode="r"))
