"""From observations and a starting trajectory to a judged orbit."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from app.compute.arrays import Floats, Mask, norms
from app.compute.earth.instant import Instant
from app.compute.earth.orientation import orientation_warnings
from app.compute.errors import ComputeError
from app.compute.fitting.descent import Descent, descend
from app.compute.fitting.priors import Prior, default_priors
from app.compute.fitting.problem import NEARLY_LINEAR, OrbitProblem, Trial, partial_columns
from app.compute.fitting.verdict import Judgement, judge, used_observations
from app.compute.measurements.model import MeasurementModel
from app.compute.measurements.observations import RANGE, Observations
from app.compute.motion.choices import choose_forces, choose_integrator
from app.compute.motion.numerical import Integrator, Method, NumericalOrbit
from app.compute.motion.trajectory import Trajectory
from app.compute.satellites import Sphere

_PRECISE_RANGE = 1.0  # sigmas below this call for the fuller field
_MOST_DATA = 0.9
_WIDENING = 100.0
_BETTER = 10.0  # the gain in log likelihood for which a second try displaces the first


@dataclass(frozen=True)
class FitOptions:
    """Whatever is left out is chosen from the orbit and the data."""

    epoch: Instant | None = None
    forces: dict[str, Any] = field(default_factory=dict)  # fields of `Forces`
    priors: dict[str, Prior] = field(default_factory=dict)
    sphere: Sphere | None = None
    method: Method | None = None
    step_s: float | None = None
    reject_outliers: bool = True


@dataclass(frozen=True)
class FittedOrbit:
    orbit: NumericalOrbit  # at the epoch of the iteration, so that it gives the very same residuals again
    epoch: Instant  # the one asked for
    state: Floats
    covariance: Floats  # of that state, then of the `estimated` parameters
    estimated: list[str]
    priors: dict[str, Prior]
    residuals: Floats
    used: Mask
    data_until: Instant  # the last observation used
    judgement: Judgement
    iterations: int


def fit_orbit(
    observations: Observations,
    start: Trajectory,
    options: FitOptions,
    report: Callable[[float], None] = lambda share_done: None,
) -> FittedOrbit:
    """Raises ComputeError when no orbit can be tried at all."""
    if (count := np.isfinite(observations.values).sum()) < 6:
        raise ComputeError(f"the observations hold {count} measured values, and an orbit takes at least 6")
    fitter = _Fitter(MeasurementModel(observations), options, report)
    return fitter.result(fitter.best_descent(start))


class _Fitter:
    def __init__(self, model: MeasurementModel, options: FitOptions, report: Callable[[float], None]) -> None:
        self.model, self.options, self.report = model, options, report
        self.times = model.observations.time
        self.priors = default_priors(options.sphere) | options.priors
        self.iterations = 0

    def best_descent(self, start: Trajectory) -> Descent:
        """Take the whole arc at once if the start is close, else grow it; on a poor result, try the other way."""
        orbit = self._first_orbit(start)
        problem = OrbitProblem(self.model, self.priors)
        first = problem.evaluate(orbit)
        if not first.equations.valid.any():
            raise ComputeError(f"the starting orbit reaches no observation: {orbit.limits()}")
        close = first.equations.valid.all() and np.quantile(first.misfit, 0.9) < NEARLY_LINEAR
        ways = [self._finish, self._grow] if close else [self._grow, self._finish]
        best = ways[0](problem, first)
        if self._is_poor(best):
            best = _better(best, ways[1](problem, first))
        strained = np.abs(best.trial.equations.prior_residuals).max(initial=0.0) > 2
        if (strained or self._is_poor(best)) and (wide := self._widened(problem)):
            if judge(best).verdict == "rejected":
                return _better(best, self._grow(wide, first))
            return _better(best, self._finish(wide, wide.evaluate(best.trial.orbit, best.trial)))
        return best

    def _first_orbit(self, start: Trajectory) -> NumericalOrbit:
        """The start as an integrated orbit with its epoch among the observations, where it is best known."""
        epoch = self.times[np.argmin(np.abs(self.times - start.epoch))]
        taken_at = start.nearest_time(epoch)
        if not np.isfinite(state := start.state(taken_at)).all():
            taken_at, state = start.epoch, start.state(start.epoch)
        orbit = self._tailored(taken_at, state, start)
        state = orbit.initial if int(taken_at) == int(epoch) else orbit.state(epoch)
        if not np.isfinite(state).all():
            raise ComputeError(f"the starting orbit does not reach the observations: {orbit.limits()}")
        return replace(orbit, epoch=epoch, initial=state)

    def _tailored(self, epoch: Instant, state: Floats, like: Trajectory) -> NumericalOrbit:
        """An orbit with the forces and integrator that suit the state, and the parameters of `like` if it has any."""
        options, ranged = self.options, self.model.measured[:, RANGE]
        precise = bool(np.any(self.model.sigmas[ranged, RANGE] < _PRECISE_RANGE))
        forces = replace(choose_forces(state, precise), **options.forces)
        if options.step_s:
            integrator = Integrator("gauss_jackson", options.step_s)
        else:
            integrator = choose_integrator(state, forces, options.method)
        values = {name: prior.value for name, prior in default_priors(options.sphere).items()}
        values |= like.parameters if isinstance(like, NumericalOrbit) else {}
        values |= {name: prior.value for name, prior in options.priors.items() if prior.sigma == 0}
        return NumericalOrbit(epoch, state, forces, {name: values[name] for name in forces.parameters}, integrator)

    def _descend(self, problem: OrbitProblem, trial: Trial, **settings: Any) -> Descent:
        descent = descend(problem, trial, reject=self.options.reject_outliers, **settings)
        self.iterations += descent.iterations
        self.report(1 - 0.9 * 0.97**self.iterations)
        return descent

    def _grow(self, problem: OrbitProblem, first: Trial) -> Descent:
        """Fit the observations nearest the epoch, then double their span until it holds them all."""
        orbit = first.orbit
        away = np.abs(self.times - orbit.epoch)
        span = max(np.sort(away)[:3][-1], 0.5 * norms(orbit.initial[:3]) / norms(orbit.initial[3:]))
        while span < away.max():
            stage = OrbitProblem(self.model, problem.priors, away <= span)
            # The brake keeps a short arc from spoiling what it cannot determine.
            orbit = self._descend(stage, stage.evaluate(orbit), rough=True, most=8, brake=1.0).trial.orbit
            span = max(2 * span, 1.05 * away[away > span].min())
        return self._finish(problem, problem.evaluate(orbit))

    def _finish(self, problem: OrbitProblem, trial: Trial) -> Descent:
        if np.any(trial.equations.curvature > trial.equations.sigmas):
            trial = self._descend(problem, trial, rough=True, most=20).trial
        descent = self._descend(problem, trial, rough=False, most=0 if trial.lost else 25)
        orbit = descent.trial.orbit
        suited = self._tailored(orbit.epoch, orbit.initial, orbit)
        if (suited.forces, suited.integrator) == (orbit.forces, orbit.integrator) or not descent.converged:
            return descent
        return self._descend(problem, problem.evaluate(suited), rough=False, most=25)

    def _is_poor(self, descent: Descent) -> bool:
        judgement = judge(descent)
        return (
            judgement.verdict == "rejected"
            or bool(judgement.warnings)
            or used_observations(descent).mean() < _MOST_DATA
        )

    def _widened(self, problem: OrbitProblem) -> OrbitProblem | None:
        """The problem with the default priors loosened, if it has any."""
        loose = set(problem.priors) - set(self.options.priors) if self.options.sphere is None else set()
        wide = {name: replace(problem.priors[name], sigma=_WIDENING * problem.priors[name].sigma) for name in loose}
        return OrbitProblem(self.model, problem.priors | wide) if wide else None

    def result(self, descent: Descent) -> FittedOrbit:
        """Carry the state and its covariance to the epoch asked for, or to the last observation used."""
        trial, problem, judgement, used = (descent.trial, descent.problem, judge(descent), used_observations(descent))
        last = self.times[used].max() if used.any() else trial.orbit.epoch
        epoch = last if self.options.epoch is None else self.options.epoch
        warnings = judgement.warnings + orientation_warnings(self.times) + trial.orbit.warnings(self.times)
        if problem.priors != self.priors:
            warnings.append(
                "The priors on drag and light pressure were widened: a very light object, or an unknown force."
            )
        arc = trial.arc
        try:
            if not np.isfinite(arc.state(epoch)).all():
                arc = trial.orbit.over(epoch, epoch, partials=True)
            if not np.isfinite(arc.state(epoch)).all():
                raise ComputeError(arc.limits())
        except ComputeError as error:
            warnings.append(f"The orbit is given at {last}, because it cannot be carried to {epoch}: {error}.")
            arc, epoch = trial.arc, last
        transition = np.eye(len(trial.scale))
        transition[:6] = arc.partials(epoch.as_array())[0][:, partial_columns(trial.estimated)]
        root = transition @ trial.scale @ descent.solution.covariance_root
        return FittedOrbit(
            orbit=trial.orbit,
            epoch=epoch,
            state=arc.state(epoch),
            covariance=_positive_definite(root),
            estimated=trial.estimated,
            priors=problem.priors,
            residuals=trial.comparison.residuals,
            used=used,
            data_until=last,
            judgement=replace(judgement, warnings=warnings),
            iterations=self.iterations,
        )


def _better(first: Descent, second: Descent) -> Descent:
    def unlikelihood(descent: Descent) -> float:
        """An outlier costs as much as a point four sigmas off."""
        equations, weighting = descent.trial.equations, descent.weighting
        squares = np.where(weighting.used, (equations.residuals / weighting.sigmas) ** 2, 16.0)
        misfit = np.sum(np.log(weighting.sigmas) + squares / 2) + np.sum(equations.prior_residuals**2) / 2
        return float(misfit) + 2 * _BETTER * (judge(descent).verdict == "rejected")

    return second if unlikelihood(second) < unlikelihood(first) - _BETTER else first


def _positive_definite(root: Floats) -> Floats:
    """R R^T, with the diagonal raised just past the rounding error that could hide its smallest axis."""
    covariance = root @ root.T
    return covariance + 1e-14 * np.diag(np.diag(covariance))
