"""From one start to the least-squares orbit nearest to it."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from app.compute.arrays import Floats, norms
from app.compute.constants import DAY, EARTH_RADIUS
from app.compute.earth.instant import Instant
from app.compute.errors import ComputeError
from app.compute.fitting.biases import Biases
from app.compute.fitting.descent import Descent, descend
from app.compute.fitting.options import FitOptions
from app.compute.fitting.priors import default_priors, empirical_priors
from app.compute.fitting.problem import OrbitProblem, Trial
from app.compute.fitting.rivals import better
from app.compute.fitting.timing import Timing
from app.compute.fitting.verdict import is_poor, judge
from app.compute.measurements.model import MeasurementModel
from app.compute.measurements.observations import RANGE
from app.compute.motion.choices import choose_forces, choose_integrator
from app.compute.motion.elements import Elements
from app.compute.motion.empirical import EMPIRICAL
from app.compute.motion.numerical import Integrator, NumericalOrbit
from app.compute.motion.trajectory import Trajectory

_PRECISE_RANGE = 1.0  # sigmas below this call for the fuller field
_MANY_RANGES = 30
_WIDENING = 100.0
_GRACE = 10.0  # seconds


class Approach:
    def __init__(self, model: MeasurementModel, options: FitOptions, report: Callable[[float], None]) -> None:
        self.model, self.options, self.report = model, options, report
        self.times = model.observations.time
        self._precise = model.measured[:, RANGE] & (model.sigmas[:, RANGE] < _PRECISE_RANGE)
        priors = default_priors(options.sphere) | options.priors
        self.problem = OrbitProblem(model, priors, Biases(model, options.biases), Timing(model, options.time_free))
        self.iterations = 0
        self._deadline, self._patient = math.inf, False

    def begin(self, start: Trajectory) -> Trial:
        """The start as an integrated orbit with its epoch among the observations, where it is best known."""
        epoch = self.times[np.argmin(np.abs(self.times - start.epoch))]
        taken_at = start.nearest_time(epoch)
        if not np.isfinite(state := start.state(taken_at)).all():
            taken_at, state = start.epoch, start.state(start.epoch)
        if not np.isfinite(state).all():
            raise ComputeError("the starting orbit has no state at its own epoch")
        self._allow_for_weak_forces(state)
        orbit = self._tailored(taken_at, state, start)
        state = orbit.initial if int(taken_at) == int(epoch) else orbit.state(epoch)
        if not np.isfinite(state).all():
            raise ComputeError(f"the starting orbit does not reach the observations: {orbit.limits()}")
        first = self.problem.evaluate(replace(orbit, epoch=epoch, initial=state), self.problem.biases.expected)
        if not first.equations.valid.any():
            raise ComputeError(f"the starting orbit reaches no observation: {orbit.limits()}")
        return first

    def descend(self, first: Trial, deadline: float, persist: bool, patient: bool) -> Descent:
        """Take the whole arc at once if the start is close, else grow it; to `persist` is to try other ways as well.

        A `patient` fit may pass the deadline: a little to come near the observations, then as long as it takes.
        """
        self._deadline, self._patient = deadline + _GRACE * patient, patient
        ways = [self._finish, self._grow] if first.close else [self._grow, self._finish]
        best = ways[0](self.problem, first)
        self._deadline, self._patient = deadline, False
        if persist and is_poor(best) and time.monotonic() < deadline:
            best = better(best, ways[1](self.problem, first))
        pulls = zip(best.trial.estimated, best.trial.equations.prior_residuals, strict=False)
        strained = any(abs(pull) > 2 for name, pull in pulls if name not in self.options.priors)
        if (strained or (persist and is_poor(best) and time.monotonic() < deadline)) and (wide := self._widened()):
            if judge(best).verdict == "rejected":
                return better(best, self._grow(wide, first))
            return better(best, self._finish(wide, wide.evaluate(best.trial.orbit, best.trial.biases, best.trial)))
        return best

    def _allow_for_weak_forces(self, state: Floats) -> None:
        """Enough centimetre ranges get empirical accelerations, of sizes that suit the orbit."""
        times = self.times[self._precise]
        if self.options.usual_accelerations and len(times) >= _MANY_RANGES and times.max() - times.min() >= DAY:
            light, forces = self.problem.priors["light_pressure_m2_kg"].value, choose_forces(state, precise=True)
            radius = max(Elements.of(state).periapsis, EARTH_RADIUS)
            priors = empirical_priors(radius, light, self.options.forces.get("drag", forces.drag))
            self.problem = replace(
                self.problem, priors=default_priors(self.options.sphere) | priors | self.options.priors
            )

    def _tailored(self, epoch: Instant, state: Floats, like: Trajectory) -> NumericalOrbit:
        """An orbit with the forces and integrator that suit the state, and the parameters of `like` if it has any."""
        options, priors = self.options, self.problem.priors
        forces = replace(choose_forces(state, bool(self._precise.any())), **options.forces)
        if options.step_s:
            integrator = Integrator("gauss_jackson", options.step_s)
        else:
            integrator = choose_integrator(state, forces, options.method)
        values = {name: prior.value for name, prior in (priors | default_priors(options.sphere)).items()}
        values |= like.parameters if isinstance(like, NumericalOrbit) else {}
        values |= {name: prior.value for name, prior in options.priors.items() if prior.sigma == 0}
        empirical = [name for name in priors if name in EMPIRICAL]
        parameters = {name: values[name] for name in (*forces.parameters, *empirical)}
        ramp = (self.times.min(), self.times.max()) if empirical else None
        return NumericalOrbit(epoch, state, forces, parameters, integrator, ramp)

    def _descend(self, problem: OrbitProblem, trial: Trial, **settings: Any) -> Descent:
        deadline = math.inf if self._patient and trial.close and not settings["rough"] else self._deadline
        descent = descend(problem, trial, reject=self.options.reject_outliers, deadline=deadline, **settings)
        self.iterations += descent.iterations
        self.report(1 - 0.9 * 0.97**self.iterations)
        return descent

    def _grow(self, problem: OrbitProblem, trial: Trial) -> Descent:
        """Fit the observations nearest the epoch, then double their span until it holds them all."""
        state, away = trial.orbit.initial, np.abs(self.times - trial.orbit.epoch)
        span = max(np.sort(away)[:3][-1], 0.5 * norms(state[:3]) / norms(state[3:]))
        while span < away.max() and time.monotonic() < self._deadline:
            stage = replace(problem, within=away <= span)
            # The brake keeps a short arc from spoiling what it cannot determine.
            trial = self._descend(stage, stage.evaluate(trial.orbit, trial.biases), rough=True, most=8, brake=1.0).trial
            span = max(2 * span, 1.05 * away[away > span].min())
        return self._finish(problem, problem.evaluate(trial.orbit, trial.biases))

    def _finish(self, problem: OrbitProblem, trial: Trial) -> Descent:
        if np.any(trial.equations.curvature > trial.equations.sigmas):
            trial = self._descend(problem, trial, rough=True, most=20).trial
        descent = self._descend(problem, trial, rough=False, most=0 if trial.lost else 25)
        orbit = descent.trial.orbit
        suited = self._tailored(orbit.epoch, orbit.initial, orbit)
        if (suited.forces, suited.integrator) == (orbit.forces, orbit.integrator) or not descent.converged:
            return descent
        return self._descend(problem, problem.evaluate(suited, descent.trial.biases), rough=False, most=25)

    def _widened(self) -> OrbitProblem | None:
        """The problem with the default priors loosened, if it has any."""
        priors = self.problem.priors
        loose = set(priors) - set(self.options.priors) if self.options.sphere is None else set()
        wide = {name: replace(priors[name], sigma=_WIDENING * priors[name].sigma) for name in loose}
        return replace(self.problem, priors=priors | wide, widened=True) if wide else None
