"""An orbit's fit to its observations, put as condition equations."""

import math
from dataclasses import dataclass, replace

import numpy as np

from app.compute.arrays import Floats, Mask, norms
from app.compute.constants import GM_EARTH
from app.compute.fitting.linear import Equations
from app.compute.fitting.priors import Prior
from app.compute.measurements.light_path import flight_span
from app.compute.measurements.model import Comparison, MeasurementModel
from app.compute.measurements.observations import DEC, RANGE, RANGE_RATE
from app.compute.motion.forces import PARAMETERS
from app.compute.motion.numerical import Arc, NumericalOrbit

# A bold step changes the position or the velocity by a tenth, or the orbit's size by a thousandth.
_BOLD_STATE, _BOLD_SIZE = 0.1, 1e-3
_TYPICAL_SPEED = 3e3
NEARLY_LINEAR = 0.03  # a misfit, in radians


def binding(state: Floats) -> tuple[float, Floats]:
    """The reciprocal of the semi-major axis, and its gradient."""
    radius = math.hypot(*state[:3])
    gradient = np.concatenate([-2 * state[:3] / radius**3, -2 * state[3:] / GM_EARTH])
    return 2 / radius - float(state[3:] @ state[3:]) / GM_EARTH, gradient


@dataclass(frozen=True)
class Trial:
    """An orbit, and how the observations compare with it."""

    arc: Arc
    comparison: Comparison
    misfit: Floats  # for each equation, the residual as a share of the distance: about an angle
    equations: Equations
    estimated: list[str]
    scale: Floats  # turns scaled unknowns into changes of the state and the estimated parameters

    @property
    def orbit(self) -> NumericalOrbit:
        return self.arc.orbit

    @property
    def lost(self) -> bool:
        """Far from most of the observations."""
        return bool(np.median(np.where(self.equations.valid, self.misfit, 1.0)) > NEARLY_LINEAR)


def partial_columns(estimated: list[str]) -> list[int]:
    return [*range(6), *(6 + PARAMETERS.index(name) for name in estimated)]


class OrbitProblem:
    """The unknowns are the state at the epoch, and each of the orbit's parameters whose prior leaves it free."""

    def __init__(self, model: MeasurementModel, priors: dict[str, Prior], within: Mask | None = None) -> None:
        self.model, self.priors = model, priors
        within = np.full(len(model.observations), True) if within is None else within
        self.owner, self.component = np.nonzero(model.measured & within[:, None])
        self._span = flight_span(model.observations.time[within])

    def evaluate(self, orbit: NumericalOrbit, near: Trial | None = None) -> Trial:
        arc = orbit.over(*self._span, partials=True, air=near.arc.air if near else None, rough=bool(near and near.lost))
        comparison = self.model.compare(arc)
        free = {name: self.priors[name] for name in orbit.forces.parameters if self.priors[name].sigma > 0}
        rows, scale = (self.owner, self.component), _scale(orbit.initial, list(free.values()))
        design = comparison.by_state[rows][:, None] @ arc.partials(comparison.bounce)[self.owner]
        design = design[:, 0, partial_columns(list(free))] @ scale
        valid = np.isfinite(comparison.residuals[rows]) & np.isfinite(design).all(axis=1)
        residuals = np.where(valid, comparison.residuals[rows], 0.0)
        kinds = [valid & (self.component == RANGE), self.component == RANGE_RATE]
        misfit = np.abs(residuals) / np.select(kinds, [comparison.distance[self.owner], _TYPICAL_SPEED], 1.0)
        equations = Equations(
            residuals=residuals,
            design=np.where(valid[:, None], design, 0.0),
            valid=valid,
            sigmas=self.model.sigmas[rows],
            group=np.maximum(self.component, DEC),  # right ascension goes with declination
            owner=self.owner,
            station=self.model.observations.site[self.owner],
            curvature=self._curvature(misfit, comparison),
            prior_residuals=np.array([(p.value - orbit.parameters[name]) / p.sigma for name, p in free.items()]),
            prior_design=np.eye(len(scale))[6:],
        )
        return Trial(arc, comparison, misfit, equations, list(free), scale)

    def _curvature(self, misfit: Floats, comparison: Comparison) -> Floats:
        """Second order in the observation's largest misfit, in each equation's own unit."""
        largest = np.zeros(len(comparison.distance))
        np.maximum.at(largest, self.owner, misfit)
        kinds = [self.component == RANGE, self.component == RANGE_RATE]
        unit = np.select(kinds, [np.nan_to_num(comparison.distance)[self.owner], _TYPICAL_SPEED], 1.0)
        return 2 * unit * largest[self.owner] ** 2

    def moved(self, trial: Trial, step: Floats) -> NumericalOrbit:
        orbit, change = trial.orbit, trial.scale @ step
        state = orbit.initial + change[:6]
        if self._span[1] - self._span[0] > 2 * math.sqrt(norms(state[:3]) ** 3 / GM_EARTH):
            # A long arc hangs on the period. Give it the change that the linear step meant, free of second order.
            reciprocal, gradient = binding(orbit.initial)
            speed_squared = GM_EARTH * (2 / norms(state[:3]) - reciprocal - gradient @ change[:6])
            if speed_squared > 0:
                state[3:] *= math.sqrt(speed_squared) / norms(state[3:])
        changed = {
            name: orbit.parameters[name] + float(delta) for name, delta in zip(trial.estimated, change[6:], strict=True)
        }
        return replace(orbit, initial=state, parameters=orbit.parameters | changed)


def _scale(state: Floats, priors: list[Prior]) -> Floats:
    radius = norms(state[:3])
    sizes = _BOLD_STATE * np.repeat([radius, math.sqrt(GM_EARTH / radius)], 3)
    resizing = sizes * binding(state)[1] * radius / _BOLD_SIZE
    along = np.outer(resizing, resizing) / (resizing @ resizing)
    scale = np.diag([*sizes, *(prior.sigma for prior in priors)])
    scale[:6, :6] = sizes[:, None] * (np.eye(6) - along * (1 - 1 / math.sqrt(1 + resizing @ resizing)))
    return scale
