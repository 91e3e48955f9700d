"""Tides in the solid Earth and in its rotation, from the IERS Conventions 2010, chapters 6 to 8."""

from functools import cache
from importlib.resources import files

import erfa
import numpy as np

from app.compute.arrays import Floats, dots, local_axes, norms, spherical_angles, turn_back, units
from app.compute.constants import ARCSEC, FIELD_RADIUS, GM_EARTH, GM_MOON, GM_SUN
from app.compute.earth.instant import Instant

# Each row: multipliers of the Delaunay arguments l, l', F, D, Omega, then amplitudes in and out of phase.
# Tables 6.5a-c, in units of 1e-12: the terms of 1e-12 and more.
_ZONAL_FIELD = np.array([
    (0, 0, 0, 0, 1, 16.6, -6.7), (0, -1, 0, 0, 0, -1.2, 0.8), (0, 0, -2, 2, -2, -5.5, 4.3),
    (-1, 0, 0, 0, 0, -1.2, 3.7), (0, 0, -2, 0, -2, 0.6, 6.3), (0, 0, -2, 0, -1, 0.2, 2.6),
    (-1, 0, -2, 0, -2, 0.4, 1.1),
])  # fmt: skip
_DIURNAL_FIELD = np.array([
    (0, 0, 2, 0, 1, -1.3, 0.1), (0, 0, 2, 0, 2, -6.8, 0.6), (1, 0, 0, 0, 0, 1.3, -0.1),
    (0, 1, 2, -2, 2, -1.9, 0.1), (0, 0, 2, -2, 2, -43.4, 2.9), (0, 1, 0, 0, 0, 1.6, -0.1),
    (0, 0, 0, 0, -1, -8.8, 0.5), (0, 0, 0, 0, 0, 470.9, -30.2), (0, 0, 0, 0, 1, 68.1, -4.6),
    (0, 0, 0, 0, 2, -1.6, 0.1), (0, -1, 0, 0, 0, -20.6, -0.3), (0, 0, -2, 2, -2, -5.0, 0.3),
    (-1, 0, 0, 0, 0, -2.1, 0.1),
])  # fmt: skip
_SEMIDIURNAL_FIELD = np.array([(0, 0, 2, 0, 2, -1.2, 0.0)])
# Table 7.3a, in mm, radial then transverse: the terms of 0.2 mm and more.
_DIURNAL_SITE = np.array([
    (0, 0, 2, 0, 2, -0.51, 0.00, -0.02, 0.03), (0, 0, 2, -2, 2, -1.23, 0.07, 0.06, 0.01),
    (0, 0, 0, 0, -1, -0.22, 0.01, 0.01, 0.00), (0, 0, 0, 0, 0, 12.00, -0.80, -0.67, -0.03),
    (0, 0, 0, 0, 1, 1.73, -0.12, -0.10, 0.00), (0, -1, 0, 0, 0, -0.50, -0.01, 0.03, 0.00),
])  # fmt: skip
_C20, _C21, _S21, _C22, _S22 = -4.841651e-4, -2.066155e-10, 1.384414e-9, 2.439384e-6, -1.400274e-6  # EGM2008


def delaunay_arguments(times: Instant) -> Floats:
    centuries = (times.mjd - 51_544.5) / 36_525
    return np.stack([f(centuries) for f in (erfa.fal03, erfa.falp03, erfa.faf03, erfa.fad03, erfa.faom03)], 1)


def _waves(table: Floats, order: int, times: Instant) -> Floats:
    """Complex sum of a table's waves for each amplitude pair, less the phase of the Earth's rotation."""
    sidereal_lead = erfa.gmst06(*times.tt, *times.tt) - erfa.era00(*times.tt)
    phases = order * (sidereal_lead[:, None] + np.pi) - delaunay_arguments(times) @ table[:, :5].T
    return np.exp(1j * phases) @ (table[:, 5::2] + 1j * table[:, 6::2])


def field_corrections(times: Instant) -> Floats:
    """Frequency-dependent parts of C20, C21 - i S21 and C22 - i S22 (eq. 6.8), as five real columns.

    They vary slowly, because the term of order m has still to be turned by m times the rotation angle.
    """
    zonal = _waves(_ZONAL_FIELD, 0, times)
    diurnal = -1j * _waves(_DIURNAL_FIELD, 1, times)
    semidiurnal = _waves(_SEMIDIURNAL_FIELD, 2, times)
    return 1e-12 * np.hstack([zonal.real, diurnal.real, diurnal.imag, semidiurnal.real, semidiurnal.imag])


@cache
def _sub_daily_terms() -> Floats:
    return np.loadtxt((files("app.compute.earth") / "data" / "sub-daily.txt").read_text().splitlines())


def rotation_waves(times: Instant) -> Floats:
    """The diurnal and semidiurnal terms of polar motion and UT1, less the Earth's rotation, which leaves them slow
    enough to tabulate. Twelve real columns: the complex amplitudes of x, y and UT1 in each band.
    """
    terms, waves = _sub_daily_terms(), []
    for order in (1, 2):
        rows = terms[terms[:, 0] == order]
        waves.append(_waves(np.hstack([-rows[:, 1:6], rows[:, 6:]]), order, times) * [ARCSEC, ARCSEC, 1] / 1e6)
    return np.hstack(waves).view(float)


def sub_daily(waves: Floats, rotation: Floats) -> Floats:
    """The sub-daily terms of x, y and UT1, which the IERS's series omit, from `rotation_waves` and the angle."""
    amplitudes, turn = np.ascontiguousarray(waves).view(complex), np.exp(1j * rotation)[:, None]
    return ((amplitudes[:, :3] + amplitudes[:, 3:] * turn) * turn).imag


def secular_pole(times: Instant) -> Floats:
    """The pole's x and y about which it wobbles (eq. 21 of chapter 7, as revised in 2018)."""
    return ARCSEC * (np.array([0.0550, 0.3205]) + np.outer((times.mjd - 51_544.5) / 365.25, [0.001677, 0.003460]))


def _wobble(times: Instant, pole: Floats) -> Floats:
    """The wobble variables m1 and m2, in arcseconds: polar motion less the secular pole."""
    return ((pole - secular_pole(times)) * [1, -1] / ARCSEC).T


def pole_field(times: Instant, pole: Floats) -> Floats:
    """Changes to EGM2008's C21 and S21: the solid and the ocean pole tide (eqs. 6.22 and 6.24), and the secular
    pole's own drift (eq. 6.5).
    """
    (m1, m2), (x, y) = _wobble(times, pole), secular_pole(times).T
    solid = -1.333e-9 * np.array([m1 + 0.0115 * m2, m2 - 0.0115 * m1])
    ocean = np.array([-2.1778e-10 * (m1 - 0.01724 * m2), -1.7232e-10 * (m2 - 0.03365 * m1)])
    tilted = np.array([(3**0.5 * _C20 - _C22) * x + _S22 * y - _C21, -(3**0.5 * _C20 + _C22) * y - _S22 * x - _S21])
    return (solid + ocean + tilted).T


def pole_displacement(times: Instant, site: Floats, pole: Floats) -> Floats:
    """Of sites, by the pole tide (eq. 7.26)."""
    (m1, m2), (longitude, latitude) = _wobble(times, pole), spherical_angles(site)
    towards = m1 * np.cos(longitude) + m2 * np.sin(longitude)
    east = 9 * np.sin(latitude) * (m1 * np.sin(longitude) - m2 * np.cos(longitude))
    local = np.column_stack([east, -9 * np.cos(2 * latitude) * towards, -33 * np.sin(2 * latitude) * towards])
    return turn_back(local_axes(longitude, latitude), 1e-3 * local)


def site_displacement(times: Instant, site: Floats, sun: Floats, moon: Floats, rotation: Floats) -> Floats:
    """Tidal displacement of sites (eqs. 7.5, 7.6 and 7.12), to about 1 mm. All vectors are Earth-fixed."""
    up = units(site)
    longitude, latitude = spherical_angles(up)
    legendre = 1.5 * up[:, 2:] ** 2 - 0.5
    h2, l2, h3, l3 = 0.6078 - 0.0006 * legendre, 0.0847 + 0.0002 * legendre, 0.292, 0.015
    total = np.zeros_like(site)
    for gm, body in ((GM_SUN, sun), (GM_MOON, moon)):
        parallax = FIELD_RADIUS / norms(body)[:, None]
        cosine = dots(units(body), up)[:, None]
        across = units(body) - cosine * up
        second = h2 * (1.5 * cosine**2 - 0.5) * up + 3 * l2 * cosine * across
        third = h3 * (2.5 * cosine**3 - 1.5 * cosine) * up + l3 * (7.5 * cosine**2 - 1.5) * across
        total += gm / GM_EARTH * FIELD_RADIUS * parallax**3 * (second + parallax * third)
    radial, transverse = 1e-3 * _waves(_DIURNAL_SITE, 1, times).T * np.exp(1j * (rotation + longitude))
    east_north_up = np.column_stack(
        [transverse.real * np.sin(latitude), transverse.imag * np.cos(2 * latitude), radial.imag * np.sin(2 * latitude)]
    )
    return total + turn_back(local_axes(longitude, latitude), east_north_up)
