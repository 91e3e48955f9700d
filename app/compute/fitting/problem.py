"""An orbit's fit to its observations, put as condition equations."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.compute.arrays import Floats, Ints, Mask, norms
from app.compute.earth.instant import Instant
from app.compute.fitting.biases import CLOCK, Biases
from app.compute.fitting.linear import Equations
from app.compute.fitting.priors import Prior
from app.compute.fitting.timing import LONGEST_SLIDE, Timing
from app.compute.fitting.trust import Trust
from app.compute.measurements.light_path import flight_span
from app.compute.measurements.model import Comparison, MeasurementModel
from app.compute.measurements.observations import RANGE, RANGE_RATE
from app.compute.motion.arc import Arc
from app.compute.motion.solar import IntegratedOrbit

# A bold step changes the position or the velocity by a tenth, or a satellite's period by about a thousandth.
_BOLD_STATE, _BOLD_SIZE = 0.1, 1e-3
_TYPICAL_SPEED = 3e3
NEARLY_LINEAR = 0.03  # a misfit, in radians


def binding(state: Floats, gm: float) -> tuple[float, Floats]:
    """The reciprocal of the semi-major axis, and its gradient."""
    radius = math.hypot(*state[:3])
    gradient = np.concatenate([-2 * state[:3] / radius**3, -2 * state[3:] / gm])
    return 2 / radius - float(state[3:] @ state[3:]) / gm, gradient


@dataclass(frozen=True)
class Trial:
    """An orbit, and how the observations compare with it."""

    arc: Arc[IntegratedOrbit]
    biases: Floats
    comparison: Comparison
    time_corrections: Floats
    misfit: Floats  # for each equation, the residual as a share of the distance: about an angle
    equations: Equations
    estimated: list[str]
    scale: Floats  # turns scaled unknowns into changes of the state, the estimated parameters and the free biases

    @property
    def orbit(self) -> IntegratedOrbit:
        return self.arc.orbit

    @property
    def close(self) -> bool:
        """Near almost all of the observations."""
        return bool(self.equations.valid.all() and np.quantile(self.misfit, 0.9) < NEARLY_LINEAR)

    @property
    def lost(self) -> bool:
        """Far from most of the observations."""
        return bool(np.median(np.where(self.equations.valid, self.misfit, 1.0)) > NEARLY_LINEAR)


@dataclass(frozen=True)
class OrbitProblem:
    """The unknowns are the state at the epoch, and each parameter and bias whose prior leaves it free."""

    model: MeasurementModel
    priors: dict[str, Prior]
    biases: Biases
    timing: Timing
    trust: Trust
    watch: Callable[[], None]  # is called before each integration, and may raise to stop the fit
    within: Mask | None = None  # all the observations
    widened: bool = False  # the default priors have been loosened

    @cached_property
    def rows(self) -> tuple[Ints, ...]:
        """The observation and the component of each equation."""
        return np.nonzero(self.timing.equations & (True if self.within is None else self.within[:, None]))

    @cached_property
    def span(self) -> tuple[Instant, Instant]:
        times = self.model.observations.time[self.rows[0]]
        clocks = [abs(bias.prior.value) for bias in self.biases.each if bias.kind == CLOCK]
        margin = LONGEST_SLIDE + max(clocks, default=0.0) if clocks or self.timing.in_doubt.any() else 0.0
        first, last = flight_span(times)
        return first + -margin, last + margin

    def evaluate(self, orbit: IntegratedOrbit, biases: Floats, near: Trial | None = None) -> Trial:
        self.watch()
        arc = orbit.over(*self.span, partials=True, air=near.arc.air if near else None, rough=bool(near and near.lost))
        timed = self.timing.compare(arc, *self.biases.errors(biases))
        comparison, (owner, component) = timed.comparison, self.rows
        free = [name for name in orbit.parameters if self.priors[name].sigma > 0]
        priors = [*(self.priors[name] for name in free), *(self.biases.each[k].prior for k in self.biases.free)]
        values = [*(orbit.parameters[name] for name in free), *biases[self.biases.free]]
        partials = [comparison.by_state @ arc.partials(comparison.bounce, free), self.biases.partials(timed.rates)]
        sides = np.concatenate([comparison.residuals[:, :, None], *partials], axis=2)
        valid = np.isfinite(sides[self.rows]).all(axis=1)
        sides = np.where(valid[:, None], (timed.axes @ np.nan_to_num(sides))[self.rows], 0.0)
        scale = _scale(orbit, priors)
        kinds = [valid & (component == RANGE), component == RANGE_RATE]
        misfit = np.abs(sides[:, 0]) / np.select(kinds, [comparison.distance[owner], _TYPICAL_SPEED], 1.0)
        equations = Equations(
            residuals=sides[:, 0],
            design=sides[:, 1:] @ scale,
            valid=valid,
            sigmas=timed.sigmas[self.rows],
            time_sigmas=timed.time_sigmas[self.rows],
            group=self.timing.groups[self.rows],
            owner=owner,
            station=self.model.observations.site[owner],
            trust=self.trust[owner],
            curvature=self._curvature(misfit, comparison),
            prior_residuals=np.array([(p.value - value) / p.sigma for p, value in zip(priors, values, strict=True)]),
            prior_design=np.eye(len(scale))[6:],
        )
        return Trial(arc, biases, comparison, timed.corrections, misfit, equations, free, scale)

    def _curvature(self, misfit: Floats, comparison: Comparison) -> Floats:
        """Second order in the observation's largest misfit, in each equation's own unit."""
        (owner, component), largest = self.rows, np.zeros(len(comparison.distance))
        np.maximum.at(largest, owner, misfit)
        kinds = [component == RANGE, component == RANGE_RATE]
        unit = np.select(kinds, [np.nan_to_num(comparison.distance)[owner], _TYPICAL_SPEED], 1.0)
        return 2 * unit * largest[owner] ** 2

    def moved(self, trial: Trial, step: Floats) -> tuple[IntegratedOrbit, Floats]:
        orbit, change = trial.orbit, trial.scale @ step
        state = orbit.initial + change[:6]
        if self.span[1] - self.span[0] > 2 * math.sqrt(norms(state[:3]) ** 3 / orbit.gm):
            # A long arc hangs on the period. Give it the change that the linear step meant, free of second order.
            reciprocal, gradient = binding(orbit.initial, orbit.gm)
            speed_squared = orbit.gm * (2 / norms(state[:3]) - reciprocal - gradient @ change[:6])
            if speed_squared > 0:
                state[3:] *= math.sqrt(speed_squared) / norms(state[3:])
        changed = {name: orbit.parameters[name] + float(change[6 + k]) for k, name in enumerate(trial.estimated)}
        biases = trial.biases.copy()
        biases[self.biases.free] += change[6 + len(changed) :]
        return replace(orbit, initial=state, parameters=orbit.parameters | changed), biases


def _scale(orbit: IntegratedOrbit, priors: list[Prior]) -> Floats:
    radius = norms(orbit.initial[:3])
    sizes = _BOLD_STATE * np.repeat([radius, math.sqrt(orbit.gm / radius)], 3)
    scale = np.diag([*sizes, *(prior.sigma for prior in priors)])
    if orbit.center == "earth":
        resizing = sizes * binding(orbit.initial, orbit.gm)[1] * radius / _BOLD_SIZE
        along = np.outer(resizing, resizing) / (resizing @ resizing)
        scale[:6, :6] = sizes[:, None] * (np.eye(6) - along * (1 - 1 / math.sqrt(1 + resizing @ resizing)))
    return scale
