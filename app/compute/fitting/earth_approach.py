"""The approach to an Earth orbit, whose forces, step and priors follow from the orbit and the data."""

from collections.abc import Callable
from dataclasses import replace

from app.compute.arrays import Floats, norms
from app.compute.constants import DAY, EARTH_RADIUS
from app.compute.earth.instant import Instant
from app.compute.fitting.approach import Approach
from app.compute.fitting.descent import Descent
from app.compute.fitting.options import FitOptions
from app.compute.fitting.priors import default_priors, empirical_priors
from app.compute.fitting.problem import OrbitProblem, Trial
from app.compute.fitting.rivals import better
from app.compute.fitting.trust import Trust
from app.compute.fitting.verdict import is_poor, judge
from app.compute.measurements.observations import RANGE, Observations
from app.compute.motion.choices import choose_forces, choose_integrator
from app.compute.motion.elements import Elements
from app.compute.motion.forces.empirical import EMPIRICAL
from app.compute.motion.numerical import Integrator, NumericalOrbit
from app.compute.motion.trajectory import Trajectory

_PRECISE_RANGE = 1.0  # sigmas below this call for the fuller field
_MANY_RANGES = 30
_WIDENING = 100.0


class EarthApproach(Approach):
    def __init__(self, observations: Observations, options: FitOptions, report: Callable[[float], None]) -> None:
        priors = default_priors(options.sphere) | options.priors
        super().__init__(observations, Trust.as_stated(len(observations)), priors, options, report)
        self._precise = self.model.measured[:, RANGE] & (self.model.sigmas[:, RANGE] < _PRECISE_RANGE)

    def _starting(self, epoch: Instant, state: Floats, like: Trajectory) -> NumericalOrbit:
        """Enough centimetre ranges get empirical accelerations, of sizes that suit the orbit."""
        times, options = self.times[self._precise], self.options
        if options.usual_accelerations and len(times) >= _MANY_RANGES and times.max() - times.min() >= DAY:
            light, forces = self.problem.priors["light_pressure_m2_kg"].value, choose_forces(state, precise=True)
            radius = max(Elements.of(state).periapsis, EARTH_RADIUS)
            priors = empirical_priors(radius, light, options.forces.get("drag", forces.drag))
            self.problem = replace(self.problem, priors=default_priors(options.sphere) | priors | options.priors)
        return self._tailored(epoch, state, like)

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

    def _first_span(self, trial: Trial, away: Floats) -> float:
        return float(0.5 * norms(trial.orbit.initial[:3]) / norms(trial.orbit.initial[3:]))

    def _finish(self, problem: OrbitProblem, trial: Trial) -> Descent:
        """Once more, if the orbit has come to call for other forces."""
        descent = super()._finish(problem, trial)
        orbit = descent.trial.orbit
        suited = self._tailored(orbit.epoch, orbit.initial, orbit)
        if (suited.forces, suited.integrator) == (orbit.forces, orbit.integrator) or not descent.converged:
            return descent
        return self._descend(problem, problem.evaluate(suited, descent.trial.biases), rough=False, most=25)

    def _reconsidered(self, best: Descent, first: Trial, persist: bool) -> Descent:
        pulls = zip(best.trial.estimated, best.trial.equations.prior_residuals, strict=False)
        strained = any(abs(pull) > 2 for name, pull in pulls if name not in self.options.priors)
        if not ((strained or (persist and is_poor(best))) and (wide := self._widened())):
            return best
        if judge(best).verdict == "rejected":
            return better(best, self._grow(wide, first))
        return better(best, self._finish(wide, wide.evaluate(best.trial.orbit, best.trial.biases, best.trial)))

    def _widened(self) -> OrbitProblem | None:
        """The problem with the default priors loosened, if it has any."""
        priors = self.problem.priors
        loose = set(priors) - set(self.options.priors) if self.options.sphere is None else set()
        wide = {name: replace(priors[name], sigma=_WIDENING * priors[name].sigma) for name in loose}
        return replace(self.problem, priors=priors | wide, widened=True) if wide else None
