"""The geopotential beyond the point mass: EGM2008, with the solid Earth tides and the pole tides."""

from functools import cache, lru_cache
from importlib.resources import files

import numpy as np

from app.compute.arrays import Floats
from app.compute.constants import FIELD_RADIUS, GM_EARTH, GM_MOON, GM_SUN
from app.compute.earth.almanac import MOON, POLE_TIDES, SUN, TIDES
from app.compute.jit import kernel
from app.compute.motion.forces.harmonics import Series, derivatives, fill_harmonics, flat_size, flattened
from app.compute.vectors import Matrix, Vector, times, vector_at

SOURCE = "EGM2008"
MAX_DEGREE = 120
TIDE_TERMS = flat_size(4)  # C and S through degree 4

# IERS Conventions 2010, table 6.3: k(2, m), k(3, m), and the k+(2, m) through which degree 2 raises degree 4.
_LOVE_2 = np.array([0.30190, 0.29830 - 0.00144j, 0.30102 - 0.00130j])
_LOVE_3 = np.array([0.093, 0.093, 0.093, 0.094])
_LOVE_PLUS = np.array([-0.00089, -0.00080, -0.00057])


@cache
def _potential() -> Series:
    with (files("app.compute.earth") / "data" / "egm2008.npy").open("rb") as file:
        c, s = np.load(file).T
    series = np.zeros((MAX_DEGREE + 1, MAX_DEGREE + 1), dtype=complex)
    series[np.tril_indices(MAX_DEGREE + 1)] = GM_EARTH / FIELD_RADIUS * (c - 1j * s)
    series[0, 0] = 0
    return series


def harmonics_degree(degree: int) -> int:
    """How far the harmonics must go for a field's gradient, and for the tides' acceleration."""
    return max(degree + 2, 5)


@lru_cache(maxsize=16)
def field_coefficients(degree: int) -> Floats:
    """Rows: the acceleration's x, y, z, then the gradient's xx, xy, xz, yy, yz, zz."""
    acceleration = derivatives(_potential()[: degree + 1, : degree + 1])
    gradient = [series for axis in range(3) for series in derivatives(acceleration[axis])[axis:]]
    return np.array([flattened(series, harmonics_degree(degree)) for series in acceleration + gradient])


def _tide_products() -> tuple[Floats, Floats]:
    """The tidal acceleration is a sparse sum of factor * (change of C or S) * harmonic. Its indices and factors."""
    dense = np.zeros((TIDE_TERMS, 3, flat_size(5)))
    for term in range(flat_size(1), TIDE_TERMS):  # the tides begin at degree 2
        series = np.zeros((5, 5), dtype=complex)
        n, m = (index[term // 2] for index in np.tril_indices(5))
        series[n, m] = GM_EARTH / FIELD_RADIUS * (-1j if term % 2 else 1)
        dense[term] = [flattened(derivative, 5) for derivative in derivatives(series)]
    return np.argwhere(dense).astype(np.uint32, order="C"), dense[dense != 0]


_TIDE_PLACES, _TIDE_FACTORS = _tide_products()
_TERM, _AXIS, _HARMONIC = range(3)  # the columns of _TIDE_PLACES


@kernel
def _add_term(terms: Floats, n: int, m: int, c_plus_is: complex) -> None:
    terms[n * (n + 1) + 2 * m] += c_plus_is.real
    terms[n * (n + 1) + 2 * m + 1] += c_plus_is.imag


@kernel
def _harmonic(harmonics: Floats, n: int, m: int) -> complex:
    return complex(harmonics[n * (n + 1) + 2 * m], harmonics[n * (n + 1) + 2 * m + 1])


@kernel
def add_solid_tides(row: Floats, to_itrf: Matrix, spin: complex, factors: Floats, work: Floats, out: Floats) -> None:
    """Add the changes to C and S (IERS Conventions 2010, eqs. 6.6 to 6.8). `spin` is exp(i rotation angle)."""
    for gm, column in ((GM_SUN, SUN), (GM_MOON, MOON)):
        fill_harmonics(times(to_itrf, vector_at(row, column)), 3, factors, work)
        for m in range(3):
            raising = gm / GM_EARTH / 5 * _harmonic(work, 2, m)
            _add_term(out, 2, m, _LOVE_2[m].conjugate() * raising)
            _add_term(out, 4, m, _LOVE_PLUS[m] * raising)
        for m in range(4):
            _add_term(out, 3, m, _LOVE_3[m] * gm / GM_EARTH / 7 * _harmonic(work, 3, m))
    _add_term(out, 2, 0, complex(row[TIDES], 0.0))
    _add_term(out, 2, 1, (complex(row[TIDES + 1], row[TIDES + 2]) * spin).conjugate())
    _add_term(out, 2, 2, (complex(row[TIDES + 3], row[TIDES + 4]) * spin * spin).conjugate())


@kernel
def add_pole_tides(row: Floats, out: Floats) -> None:
    _add_term(out, 2, 1, complex(row[POLE_TIDES], row[POLE_TIDES + 1]))


@kernel
def tide_acceleration(terms: Floats, harmonics: Floats) -> Vector:
    x = y = z = 0.0
    for k in range(_TIDE_FACTORS.size):
        product = _TIDE_FACTORS[k] * terms[_TIDE_PLACES[k, _TERM]] * harmonics[_TIDE_PLACES[k, _HARMONIC]]
        if _TIDE_PLACES[k, _AXIS] == 0:
            x += product
        elif _TIDE_PLACES[k, _AXIS] == 1:
            y += product
        else:
            z += product
    return x, y, z
