"""The tropospheric delay of laser and radio signals."""

from dataclasses import dataclass

import numpy as np

from app.compute.arrays import Floats

# IERS Conventions 2010, table 9.1: a constant, and terms in temperature, cos(latitude) and height.
_MAPPING = np.array([
    (12100.8e-7, 1729.5e-9, 319.1e-7, -1847.8e-11),
    (30496.5e-7, 234.6e-8, -103.5e-6, -185.6e-10),
    (6877.7e-5, 197.2e-7, -345.8e-5, 106.0e-9),
])  # fmt: skip
_FREEZING = 273.15


@dataclass(frozen=True)
class Weather:
    """Meteorological data at a station, in pascals, kelvin and a humidity from 0 to 1."""

    latitude: Floats
    height: Floats
    pressure: Floats
    temperature: Floats
    humidity: Floats

    @classmethod
    def completed(cls, latitude: Floats, height: Floats, pressure: Floats, kelvin: Floats, wet: Floats) -> "Weather":
        """What was not measured comes from the standard atmosphere, half saturated."""
        standard = 288.15 - 0.0065 * np.minimum(height, 11e3)
        return cls(
            latitude,
            height,
            np.where(np.isnan(pressure), 101_325 * (standard / 288.15) ** 5.2559, pressure),
            np.where(np.isnan(kelvin), standard, kelvin),
            np.where(np.isnan(wet), 0.5, wet),
        )

    @property
    def vapour_pressure(self) -> Floats:
        """Giacomo 1982, Metrologia 18, 33, with the constants of Davis 1992."""
        t = self.temperature
        saturated = np.exp(1.2378847e-5 * t**2 - 1.9121316e-2 * t + 33.93711047 - 6.3431645e3 / t)
        return self.humidity * saturated * (1.00062 + 3.14e-8 * self.pressure + 5.6e-7 * (t - _FREEZING) ** 2)

    @property
    def relative_gravity(self) -> Floats:
        return 1 - 0.00266 * np.cos(2 * self.latitude) - 2.8e-7 * self.height


def optical_zenith_delay(weather: Weather, wavelength: Floats) -> Floats:
    """Mendes and Pavlis 2004, as in the IERS Conventions 2010, eqs. 9.3 to 9.7."""
    s2 = (1e-6 / wavelength) ** 2
    lines = 19990.975 * (238.0185 + s2) / (238.0185 - s2) ** 2 + 579.55174 * (57.362 + s2) / (57.362 - s2) ** 2
    dry = 0.01 * lines * 0.99995995
    wet = 0.003101 * (295.235 + 3 * 2.6422 * s2 - 5 * 0.032380 * s2**2 + 7 * 0.004028 * s2**3)
    delay = 2.416579e-5 * dry * weather.pressure + 1e-6 * (5.316 * wet - 3.759 * dry) * weather.vapour_pressure
    return delay / weather.relative_gravity


def radio_zenith_delay(weather: Weather) -> Floats:
    """Saastamoinen 1972; the dry part is eq. 9.11 of the IERS Conventions 2010."""
    dry = 2.2768e-5 * weather.pressure / weather.relative_gravity
    return dry + 2.277e-5 * (1255 / weather.temperature + 0.05) * weather.vapour_pressure


def mapping(weather: Weather, sin_elevation: Floats) -> Floats:
    """Slant over zenith delay: FCULa of Mendes et al. 2002 (IERS Conventions 2010, eq. 9.9)."""
    terms = [np.ones_like(weather.height), weather.temperature - _FREEZING, np.cos(weather.latitude), weather.height]
    a, b, c = _MAPPING @ terms
    sine = np.maximum(sin_elevation, 0.01)  # a trial orbit may pass below the horizon
    return (1 + a / (1 + b / (1 + c))) / (sine + a / (sine + b / (sine + c)))
