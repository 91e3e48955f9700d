"""The record that explains a fitted orbit."""

import math
from dataclasses import asdict
from importlib.metadata import version

import numpy as np

from app.compute.arrays import Floats, Mask
from app.compute.constants import ARCSEC
from app.compute.earth import bodies, orientation, planets, space_weather
from app.compute.fitting.biases import Bias
from app.compute.fitting.fit import FittedOrbit, Rival
from app.compute.fitting.residuals import rms
from app.compute.fitting.scatter_axis import ScatterAxis
from app.compute.measurements.observations import Observations
from app.compute.motion.forces import atmosphere, gravity, ocean_tides
from app.compute.motion.solar import IntegratedOrbit, SolarOrbit
from app.compute.motion.trajectory import Center
from app.compute.sky.brightness import Brightness, Law
from app.formats.small_body_names import is_asteroid
from app.services.fitting.inputs import STORED, Inputs
from app.services.fitting.request import BIAS_KINDS
from app.services.observing.observations import Tracking
from app.services.paging import Document
from app.services.states import element_sigmas, show_state

_RELEASE = version("almucantar")


def report(fitted: FittedOrbit, inputs: Inputs, warnings: list[str]) -> Document:
    orbit, seen = fitted.orbit, inputs.tracking.columns
    return {
        "covariance": fitted.covariance[:6, :6].tolist(),
        "element_sigmas": element_sigmas(fitted.state, fitted.covariance[:6, :6], orbit.center),
        "parameters": {name: _parameter(fitted, name) for name in orbit.parameters},
        "biases": [_bias(seen, *each) for each in fitted.biases],
        "statistics": statistics(fitted.residuals, fitted.used, fitted.iterations) | {"steps": fitted.steps or None},
        "rivals": [_rival(rival, orbit.center) for rival in fitted.rivals],
        "reasons": fitted.judgement.reasons,
        "warnings": warnings,
        "settings": {
            "forces": asdict(orbit.forces),
            "integrator": asdict(orbit.integrator),
            "start": str(seen.time.min()),
            "stop": str(seen.time.max()),
            "first_orbit": fitted.source,
            "initial_orbit": inputs.start_id if fitted.source == STORED else None,
            **inputs.request.model_dump(include={"reject_outliers", "time_free", "step_rule"}),
        },
        "reference_data": _reference_data(orbit),
        **(_brightness(fitted, inputs.tracking) if orbit.center == "sun" else {}),
        **({"scatter_axis": _axis(fitted, inputs, *fitted.scatter_axis)} if fitted.scatter_axis else {}),
        "stations": [
            {"code": site.code, "position_m": site.positions(seen.time[seen.site == index][:1])[0].tolist()}
            for index, site in enumerate(seen.sites)
        ],
    }


def _reference_data(orbit: IntegratedOrbit) -> Document:
    sources = {"software": f"almucantar {_RELEASE}", "earth_orientation": orientation.source()}
    if isinstance(orbit, SolarOrbit):
        return sources | {"planets": planets.SOURCE}
    sources |= {"gravity": gravity.SOURCE, "sun_and_moon": bodies.SOURCE}
    if orbit.forces.ocean_tide_degree:
        sources["ocean_tides"] = ocean_tides.SOURCE
    if orbit.forces.drag:
        sources |= {"atmosphere": atmosphere.SOURCE, "space_weather": f"observed to {space_weather.last_observed()}"}
    return sources


def _brightness(fitted: FittedOrbit, tracking: Tracking) -> Document:
    times = tracking.columns.time
    law: Law = "asteroid" if is_asteroid(tracking.small_body or "") else "comet"
    arc, magnitudes = fitted.orbit.over(times.min(), times.max()), np.where(fitted.used, tracking.magnitudes, np.nan)
    found = Brightness.observed(law, magnitudes, arc.central_states(times)[:, :3], arc.states(times)[:, :3])
    return {"brightness": asdict(found)} if found else {}


def _axis(fitted: FittedOrbit, inputs: Inputs, axis: ScatterAxis, without: Floats) -> Document:
    recovered = zip(axis.recovered.tolist(), (axis.across / ARCSEC).tolist(), strict=True)
    return {
        "points": axis.points,
        "position_angle_deg": axis.position_angle and math.degrees(axis.position_angle),
        "probability": axis.chance,
        "recovered": [{"observation": inputs.tracking.ids[row], "across_arcsec": across} for row, across in recovered],
        "without": show_state(fitted.epoch, without, fitted.orbit.center).model_dump(mode="json"),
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


def _bias(seen: Observations, bias: Bias, value: float, sigma: float) -> Document:
    name, (_, unit) = next(item for item in BIAS_KINDS.items() if item[1][0] == bias.kind)
    times = seen.time[bias.rows]
    return {
        "of": name,
        "station": seen.sites[bias.site].code,
        "start": str(times.min()),
        "stop": str(times.max()),
        "value": value / unit,
        "sigma": sigma / unit,
        "prior": {"value": bias.prior.value / unit, "sigma": bias.prior.sigma / unit},
    }


def _rival(rival: Rival, center: Center) -> Document:
    return {
        **show_state(rival.epoch, rival.state, center).model_dump(mode="json"),
        "statistics": statistics(rival.residuals, rival.used, rival.iterations),
        "relative_likelihood": rival.likelihood,
    }


def statistics(residuals: Floats, used: Mask, iterations: int) -> Document:
    summary = rms(residuals, used)
    angles = {"angle_arcsec": summary.angle, "azimuth_arcsec": summary.azimuth, "elevation_arcsec": summary.elevation}
    values = {name: angle and angle / ARCSEC for name, angle in angles.items()}
    values |= {"range_m": summary.range, "range_rate_m_s": summary.range_rate}
    return {
        "used": int(used.sum()),
        "rejected": int((~used).sum()),
        "iterations": iterations,
        "rms": {name: value for name, value in values.items() if value is not None},
    }
