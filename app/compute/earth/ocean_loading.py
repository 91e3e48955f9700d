"""The displacement of a station by the weight of the ocean tides (IERS Conventions 2010, section 7.1.2).

The response is given for eleven main waves. That to the lesser waves is interpolated in frequency, as in the IERS's
program HARDISP, which sums 342 waves. The 38 here follow it to 2% of the peak displacement.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from app.compute.arrays import Floats, Ints
from app.compute.earth.instant import Instant
from app.compute.earth.tides import delaunay_arguments

MAIN_WAVES = ("M2", "S2", "N2", "K2", "K1", "O1", "P1", "Q1", "MF", "MM", "SSA")

# Multipliers of Doodson's arguments tau, s, h, p, N' and p_s, and the amplitude of the potential in metres
# (Cartwright and Edden 1973). The main waves come first.
_WAVES = np.array([
    (2, 0, 0, 0, 0, 0, 0.632208), (2, 2, -2, 0, 0, 0, 0.294107), (2, -1, 0, 1, 0, 0, 0.121046),
    (2, 2, 0, 0, 0, 0, 0.079915), (1, 1, 0, 0, 0, 0, 0.368645), (1, -1, 0, 0, 0, 0, -0.262232),
    (1, 1, -2, 0, 0, 0, -0.121995), (1, -2, 0, 1, 0, 0, -0.050208), (0, 2, 0, 0, 0, 0, -0.066607),
    (0, 1, 0, -1, 0, 0, -0.035184), (0, 0, 2, 0, 0, 0, -0.030988),
    (2, 2, 0, 0, 1, 0, 0.023818), (2, 0, 0, 0, -1, 0, -0.023589), (2, -1, 2, -1, 0, 0, 0.022994),
    (2, -2, 2, 0, 0, 0, 0.019333), (2, 1, 0, -1, 0, 0, -0.017871), (2, 2, -3, 0, 0, 1, 0.017192),
    (2, -2, 0, 2, 0, 0, 0.016018), (2, -3, 2, 1, 0, 0, 0.004671), (2, 1, -2, 1, 0, 0, -0.004662),
    (2, -1, 0, 1, -1, 0, -0.004519), (2, 3, 0, -1, 0, 0, 0.004470), (2, 1, 0, 1, 0, 0, 0.004467),
    (1, 1, 0, 0, 1, 0, 0.050031), (1, -1, 0, 0, -1, 0, -0.049470), (1, 2, 0, -1, 0, 0, 0.020620),
    (1, 0, 0, 1, 0, 0, 0.020613), (1, 3, 0, 0, 0, 0, 0.011279), (1, -2, 2, -1, 0, 0, -0.009530),
    (1, -2, 0, 1, -1, 0, -0.009469), (1, -3, 2, 0, 0, 0, -0.008012), (1, 0, 0, -1, 0, 0, 0.007414),
    (1, 1, 0, 0, -1, 0, -0.007300), (1, 3, 0, 0, 1, 0, 0.007227), (1, 1, -3, 0, 0, 1, -0.007131),
    (1, -3, 0, 2, 0, 0, -0.006644), (0, 2, 0, 0, 1, 0, -0.027616), (0, 3, 0, -1, 0, 0, -0.012753),
])  # fmt: skip
_MULTIPLIERS, _POTENTIAL = _WAVES[:, :6], _WAVES[:, 6]
_CYCLES_A_DAY = np.array([0.9661368, 0.0366011, 0.0027379, 0.0003095, 0.0001471, 0.0000001])  # of the six arguments
_BAND_PHASES = np.radians([180, 90, 0])  # added to long-period, diurnal and semidiurnal arguments (table 6.6)


def _from_main_waves() -> NDArray[np.complex128]:
    """Each wave's complex amplitude as a sum over the main waves: the admittance is linear between them in a band."""
    band, frequency, weights = _MULTIPLIERS[:, 0].astype(int), _MULTIPLIERS @ _CYCLES_A_DAY, []
    for main in range(len(MAIN_WAVES)):
        known = sorted(np.flatnonzero(band[: len(MAIN_WAVES)] == band[main]), key=lambda wave: frequency[wave])
        share = np.interp(frequency, frequency[known], np.equal(known, main)) * (band == band[main])
        weights.append(share * _POTENTIAL / abs(_POTENTIAL[main]) * np.exp(1j * _BAND_PHASES[band]))
    return np.array(weights)


_FROM_MAIN_WAVES = _from_main_waves()


@dataclass(frozen=True)
class OceanLoading:
    """One main wave at a station, as a BLQ file gives it: up, west and south."""

    amplitude_m: tuple[float, float, float]
    phase_lag_deg: tuple[float, float, float]


def loading_displacement(times: Instant, stations: Sequence[Sequence[OceanLoading]], station: Ints) -> Floats:
    """East, north and up at each time, for the station of that index. A station has all the main waves, or none."""
    main = np.zeros((len(stations), 3, len(MAIN_WAVES)), dtype=complex)
    for index, waves in enumerate(stations):
        if waves:
            lags = np.radians([wave.phase_lag_deg for wave in waves])
            main[index] = (np.array([wave.amplitude_m for wave in waves]) * np.exp(-1j * lags)).T
    amplitudes, arguments, total = main @ _FROM_MAIN_WAVES, _doodson_arguments(times), np.zeros((len(times), 3))
    for wave, multipliers in enumerate(_MULTIPLIERS):
        total += (amplitudes[station, :, wave] * np.exp(1j * (multipliers @ arguments))[:, None]).real
    up, west, south = total.T
    return np.column_stack([-west, -south, up])


def _doodson_arguments(times: Instant) -> Floats:
    """TAI stands in for Universal Time, which turns the fastest wave by a third of a degree."""
    moon_anomaly, sun_anomaly, latitude_argument, elongation, node = delaunay_arguments(times).T
    moon = latitude_argument + node
    sun, lunar_time = moon - elongation, 2 * np.pi * (times.mjd % 1) - elongation
    return np.array([lunar_time, moon, sun, moon - moon_anomaly, -node, sun - sun_anomaly])
