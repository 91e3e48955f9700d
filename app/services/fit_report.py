"""The record that explains a fitted orbit."""

import math
from dataclasses import asdict
from importlib.metadata import version

from app.compute.constants import ARCSEC
from app.compute.earth import bodies, orientation, space_weather
from app.compute.fitting.fit import FittedOrbit
from app.compute.fitting.residuals import rms
from app.compute.motion import atmosphere, gravity
from app.services.observations import Tracking
from app.services.paging import Document

_RELEASE = version("almucantar")


def report(fitted: FittedOrbit, tracking: Tracking, choices: Document, warnings: list[str]) -> Document:
    orbit, seen = fitted.orbit, tracking.columns
    reference_data = {
        "software": f"almucantar {_RELEASE}",
        "earth_orientation": orientation.SOURCE,
        "gravity": gravity.SOURCE,
        "sun_and_moon": bodies.SOURCE,
    }
    if orbit.forces.drag:
        reference_data |= {
            "atmosphere": atmosphere.SOURCE,
            "space_weather": f"observed to {space_weather.last_observed()}",
        }
    return {
        "covariance": fitted.covariance[:6, :6].tolist(),
        "parameters": {name: _parameter(fitted, name) for name in orbit.parameters},
        "statistics": _statistics(fitted),
        "reasons": fitted.judgement.reasons,
        "warnings": warnings,
        "settings": {
            "forces": asdict(orbit.forces),
            "integrator": asdict(orbit.integrator),
            "start": str(seen.time.min()),
            "stop": str(seen.time.max()),
            **choices,
        },
        "reference_data": reference_data,
        "stations": [
            {"code": site.code, "position_m": site.positions(seen.time[seen.site == index][:1])[0].tolist()}
            for index, site in enumerate(seen.sites)
        ],
    }


def _parameter(fitted: FittedOrbit, name: str) -> Document:
    parameter: Document = {"value": fitted.orbit.parameters[name]}
    if name in fitted.estimated:
        row = 6 + fitted.estimated.index(name)
        parameter |= {
            "sigma": math.sqrt(fitted.covariance[row, row]),
            "prior": asdict(fitted.priors[name]),
            "covariance": fitted.covariance[row].tolist(),
        }
    return parameter


def _statistics(fitted: FittedOrbit) -> Document:
    summary = rms(fitted.residuals, fitted.used)
    angles = {"angle_arcsec": summary.angle, "azimuth_arcsec": summary.azimuth, "elevation_arcsec": summary.elevation}
    values = {name: angle and angle / ARCSEC for name, angle in angles.items()}
    values |= {"range_m": summary.range, "range_rate_m_s": summary.range_rate}
    return {
        "used": int(fitted.used.sum()),
        "rejected": int((~fitted.used).sum()),
        "iterations": fitted.iterations,
        "rms": {name: value for name, value in values.items() if value is not None},
    }
