"""How far a fit can be trusted, in plain words."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.compute.arrays import Floats, Ints, Mask, norms
from app.compute.constants import ARCSEC, EARTH_RADIUS
from app.compute.fitting.descent import Descent
from app.compute.fitting.problem import binding
from app.compute.measurements.model import Comparison, MeasurementModel
from app.compute.measurements.observations import AZIMUTH, DEC, ELEVATION, RANGE, RANGE_RATE
from app.compute.motion.elements import Elements

Verdict = Literal["accepted", "poorly_determined", "rejected"]

LEAST_SHARE_USED = 0.7
_LEAST_SHARE_OF_ALL = 0.6  # counting the stations that are left out
NOISY, MISFIT = 3.0, 10.0  # residuals over their sigmas: worth a warning, and too large to accept
_LEAST_REDUNDANCY = 1.5
_FASTEST_VISITOR = 1.5e5  # m/s, far from the Sun
_LOWEST_SINE = math.sin(math.radians(-5))

# For each group: its name, its unit, and the scatter that a right orbit can show whatever the sigmas claim,
# through unmodelled forces and station errors.
_GROUPS = {
    DEC: ("direction", "arcsec", ARCSEC, 60 * ARCSEC),
    AZIMUTH: ("azimuth", "arcsec", ARCSEC, 60 * ARCSEC),
    ELEVATION: ("elevation", "arcsec", ARCSEC, 60 * ARCSEC),
    RANGE: ("range", "m", 1.0, 5.0),
    RANGE_RATE: ("range rate", "m/s", 1.0, 0.05),
}


@dataclass(frozen=True)
class _Limits:
    most_data: float  # the share that a good fit uses
    size_doubt: float  # one sigma of 1/a as a share of it, and of the position as a share of the radius
    position_doubt: float
    least_binding: float  # times the radius: what stands in for the 1/a of a near-parabola
    leniency: float  # the share of a group's tolerated scatter that applies


_LIMITS = {"earth": _Limits(0.9, 1e-3, 2e-3, 0.01, 1.0), "sun": _Limits(0.8, 5e-3, 5e-3, 1.0, 0.1)}


@dataclass(frozen=True)
class Judgement:
    verdict: Verdict
    reasons: list[str]
    warnings: list[str]


def used_observations(descent: Descent) -> Mask:
    used = np.full(len(descent.problem.model.observations), False)
    used[descent.trial.equations.owner[descent.weighting.used]] = True
    return used


def judge(descent: Descent) -> Judgement:
    used, (faults, findings) = used_observations(descent), _fit_scatter(descent)
    warnings = [f"{finding}; the weights and the covariance allow for that." for finding in findings]
    warnings += _gross_stations(descent)
    if _share_used(descent) < LEAST_SHARE_USED or used.mean() < _LEAST_SHARE_OF_ALL:
        faults.append(f"Only {used.sum()} of the {used.size} observations fit one orbit.")
    if faults:
        return Judgement("rejected", faults, warnings)
    if doubts := _doubts(descent):
        return Judgement("poorly_determined", doubts, warnings)
    orbit, grounded = descent.trial.orbit, descent.problem.model.observer.grounded
    elements, about_earth = Elements.of(orbit.initial, orbit.gm), orbit.center == "earth"
    if -orbit.gm / elements.semi_major_axis > _FASTEST_VISITOR**2:
        faults.append("The orbit is faster than anything that the Galaxy sends.")
    if about_earth and elements.periapsis < EARTH_RADIUS:
        faults.append(f"The perigee lies {(EARTH_RADIUS - elements.periapsis) / 1000:.0f} km under the ground.")
    if hidden := np.sum(descent.trial.comparison.sin_elevation[used & grounded] < _LOWEST_SINE):
        faults.append(f"The orbit puts the object below the horizon at {hidden} of the observations.")
    if not descent.converged:
        faults.append("The iteration did not converge.")
    if faults:
        return Judgement("rejected", faults, warnings)
    if about_earth and elements.eccentricity >= 1:
        warnings.append("The orbit is not bound to the Earth.")
    reason = f"The fit converged on a physical, well determined orbit, using {used.sum()} of {used.size} observations."
    return Judgement("accepted", [reason], warnings)


def is_poor(descent: Descent) -> bool:
    """Whether another try might do better."""
    most_data = _LIMITS[descent.trial.orbit.center].most_data
    return _share_used(descent) < most_data or any(_fit_scatter(descent)) or judge(descent).verdict == "rejected"


def _share_used(descent: Descent) -> float:
    """Of the observations of the stations that are not left out."""
    used = used_observations(descent)
    return used.sum() / (used.size - np.unique(descent.trial.equations.owner[descent.weighting.gross]).size)


def _gross_stations(descent: Descent) -> list[str]:
    equations, sites, warnings = descent.trial.equations, descent.problem.model.observations.sites, []
    for site in np.unique(equations.station[descent.weighting.gross]).tolist():
        own = equations.station == site
        kinds = {group: own & (equations.group == group) for group in np.unique(equations.group[own])}
        worst = max(kinds, key=lambda group: np.median(np.abs(equations.residuals / equations.sigmas)[kinds[group]]))
        name, unit, size, _ = _GROUPS[worst]
        off = f"its {name} is off by about {np.median(np.abs(equations.residuals[kinds[worst]])) / size:.3g} {unit}"
        warnings.append(f"Station {sites[site].code} is left out: {off}. Check its coordinates, calibration and clock.")
    return warnings


def _fit_scatter(descent: Descent) -> tuple[list[str], list[str]]:
    equations, rows = descent.trial.equations, descent.weighting.used
    with_time = np.hypot(equations.sigmas, equations.time_sigmas)[rows]
    leniency = _LIMITS[descent.trial.orbit.center].leniency
    return _scatter(equations.residuals[rows], equations.sigmas[rows], with_time, equations.group[rows], leniency)


def judge_comparison(model: MeasurementModel, comparison: Comparison) -> Judgement:
    """Whether observations agree with an orbit that was not fitted to them."""
    reached = np.isfinite(comparison.residuals)
    sigmas = np.hypot(model.sigmas, model.rates(comparison) * np.nan_to_num(model.observations.time_sigma)[:, None])
    groups = np.maximum(np.nonzero(reached)[1], DEC)
    faults, warnings = _scatter(comparison.residuals[reached], model.sigmas[reached], sigmas[reached], groups)
    compared = f"{comparison.reached.sum()} of the {len(reached)} observations"
    if comparison.reached.mean() < LEAST_SHARE_USED:
        faults.append(f"The orbit reaches only {compared}.")
    reasons = faults or [f"The orbit agrees with the {compared} that it reaches."]
    return Judgement("rejected" if faults else "accepted", reasons, [f"{finding}." for finding in warnings])


def _scatter(
    residuals: Floats, sigmas: Floats, with_time: Floats, groups: Ints, leniency: float = 1.0
) -> tuple[list[str], list[str]]:
    """Faults, and lesser findings, about residuals that are out of keeping with their sigmas."""
    faults, findings = [], []
    for group in np.unique(groups):
        name, unit, size, tolerated = _GROUPS[group]
        rows = groups == group
        scatter, stated = math.sqrt(np.mean((residuals * sigmas / with_time)[rows] ** 2)), np.median(sigmas[rows])
        finding = f"The {name} residuals ({scatter / size:.3g} {unit}) are {scatter / stated:.0f} times their sigmas"
        if scatter > max(MISFIT * stated, leniency * tolerated):
            faults.append(f"{finding}: the orbit is wrong, the object manoeuvred, or the sigmas are far too small.")
        elif scatter > NOISY * stated:
            findings.append(finding)
    return faults, findings


def _doubts(descent: Descent) -> list[str]:
    state, limits = descent.trial.orbit.initial, _LIMITS[descent.trial.orbit.center]
    root = (descent.trial.scale @ descent.solution.covariance_root)[:6]
    (reciprocal, gradient), radius = binding(state, descent.trial.orbit.gm), math.hypot(*state[:3])
    size_doubt = norms(gradient @ root) / max(abs(reciprocal), limits.least_binding / radius)
    position_doubt = np.linalg.norm(root[:3])
    doubts = []
    if descent.weighting.redundancy < _LEAST_REDUNDANCY:
        doubts.append("There are too few observations to check the orbit against.")
    if size_doubt > limits.size_doubt:
        amount = f"by {100 * size_doubt:.2g}%" if size_doubt < 0.1 else "by 10% or more"
        doubts.append(f"The semi-major axis is uncertain {amount}: a longer arc is needed.")
    if position_doubt > limits.position_doubt * radius:
        doubts.append(f"The position is uncertain by {position_doubt / 1000:.0f} km.")
    return doubts
