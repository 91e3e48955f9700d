"""From one start to the least-squares orbit nearest to it."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.errors import ComputeError
from app.compute.fitting.biases import Biases
from app.compute.fitting.descent import Descent, descend
from app.compute.fitting.options import FitOptions
from app.compute.fitting.priors import Prior
from app.compute.fitting.problem import OrbitProblem, Trial
from app.compute.fitting.rivals import better
from app.compute.fitting.timing import Timing
from app.compute.fitting.trust import Trust
from app.compute.fitting.verdict import is_poor
from app.compute.measurements.model import MeasurementModel
from app.compute.measurements.observations import Observations
from app.compute.motion.solar import IntegratedOrbit
from app.compute.motion.trajectory import Trajectory

_GRACE = 10.0  # seconds


class Approach(ABC):
    """What is alike about the Earth and about the Sun."""

    def __init__(
        self,
        observations: Observations,
        trust: Trust,
        priors: dict[str, Prior],
        options: FitOptions,
        report: Callable[[float], None],
    ) -> None:
        self.model = model = MeasurementModel(observations)
        self.options, self.times, self.iterations = options, observations.time, 0
        biases, timing = Biases(model, options.biases), Timing(model, options.time_free)
        self.problem = OrbitProblem(
            model, priors, biases, timing, trust, lambda: report(1 - 0.9 * 0.97**self.iterations)
        )
        self._deadline, self._patient = math.inf, False

    def begin(self, start: Trajectory) -> Trial:
        """The start as an integrated orbit with its epoch among the observations, where it is best known."""
        epoch = self.times[np.argmin(np.abs(self.times - start.epoch))]
        taken_at = start.nearest_time(epoch)
        if not np.isfinite(state := start.central_state(taken_at)).all():
            taken_at, state = start.epoch, start.central_state(start.epoch)
        if not np.isfinite(state).all():
            raise ComputeError("the starting orbit has no state at its own epoch")
        orbit = self._starting(taken_at, state, start)
        state = orbit.initial if int(taken_at) == int(epoch) else orbit.central_state(epoch)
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
        return self._reconsidered(best, first, persist and time.monotonic() < deadline)

    @abstractmethod
    def _starting(self, epoch: Instant, state: Floats, like: Trajectory) -> IntegratedOrbit:
        """The state under the forces that suit it, with the parameters of `like` if it has any."""

    @abstractmethod
    def _first_span(self, trial: Trial, away: Floats) -> float:
        """How far from its epoch a growing arc may reach at first."""

    @abstractmethod
    def _reconsidered(self, best: Descent, first: Trial, persist: bool) -> Descent:
        """With freer forces, if those do clearly better."""

    def _descend(self, problem: OrbitProblem, trial: Trial, **settings: Any) -> Descent:
        deadline = math.inf if self._patient and trial.close and not settings["rough"] else self._deadline
        descent = descend(problem, trial, reject=self.options.reject_outliers, deadline=deadline, **settings)
        self.iterations += descent.iterations
        return descent

    def _grow(self, problem: OrbitProblem, trial: Trial) -> Descent:
        """Fit the observations nearest the epoch, then double their span until it holds them all."""
        away = np.abs(self.times - trial.orbit.epoch)
        span = max(np.sort(away)[:3][-1], self._first_span(trial, away))
        while span < away.max() and time.monotonic() < self._deadline:
            stage = replace(problem, within=away <= span)
            # The brake keeps a short arc from spoiling what it cannot determine.
            trial = self._descend(stage, stage.evaluate(trial.orbit, trial.biases), rough=True, most=8, brake=1.0).trial
            span = max(2 * span, 1.05 * away[away > span].min())
        return self._finish(problem, problem.evaluate(trial.orbit, trial.biases))

    def _finish(self, problem: OrbitProblem, trial: Trial) -> Descent:
        if np.any(trial.equations.curvature > trial.equations.sigmas):
            trial = self._descend(problem, trial, rough=True, most=20).trial
        return self._descend(problem, trial, rough=False, most=0 if trial.lost else 25)
