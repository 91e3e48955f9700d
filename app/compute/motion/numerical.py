"""Orbits defined by a state and forces, and the arcs integrated from them."""

import math
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from app.compute.arrays import Floats, crosses, norms
from app.compute.constants import DAY, EARTH_RADIUS
from app.compute.earth.instant import Instant
from app.compute.earth.space_weather import space_weather_warnings
from app.compute.errors import ComputeError
from app.compute.motion.arc import Arc
from app.compute.motion.elements import Elements
from app.compute.motion.forces import atmosphere
from app.compute.motion.forces.atmosphere import AirTable
from app.compute.motion.forces.empirical import EMPIRICAL
from app.compute.motion.forces.satellite import BY_PARAMETERS, PARAMETERS, Forces, prepare
from app.compute.motion.integrators import dop853, gauss_jackson
from app.compute.motion.integrators.nodes import REENTRY_HEIGHT, first_node
from app.compute.motion.trajectory import Trajectory
from app.notices import Notice

Method = Literal["gauss_jackson", "dop853"]

MOST_STEPS = 2_000_000
MOST_STEPS_WITH_PARTIALS = 500_000
HILL_RADIUS, _FASTEST = 1.5e9, 1e5
LONGEST_SPAN = 3653 * DAY
# How far the path may lie from the one along which the air was sampled. After ten days this is let grow with the
# square of the time, as the error of any density model does.
_AIR_SHIFT, _AIR_HORIZON = 500.0, 10 * DAY
_AIR_PASSES = 8


def require_in_flight(state: Floats) -> None:
    radius, speed = math.hypot(*state[:3]), math.hypot(*state[3:])
    if not EARTH_RADIUS + REENTRY_HEIGHT < radius < HILL_RADIUS:
        raise ComputeError(f"the position is {radius:.6g} m from the Earth's centre, which is not in orbit about it")
    if not speed < _FASTEST or math.hypot(*crosses(state[:3], state[3:])) < 20 * radius:
        raise ComputeError(f"the velocity, {speed:.6g} m/s, is not that of an orbit")


@dataclass(frozen=True)
class Integrator:
    method: Method = "dop853"
    step_s: float | None = None  # Gauss-Jackson's


@dataclass(frozen=True, eq=False)
class NumericalOrbit(Trajectory):
    epoch: Instant
    initial: Floats
    forces: Forces = field(default_factory=Forces)
    parameters: dict[str, float] = field(default_factory=dict)
    integrator: Integrator = Integrator()
    ramp: tuple[Instant, Instant] | None = None  # the span of the linear accelerations among the parameters

    @property
    def varied(self) -> tuple[str, ...]:
        """The parameters by which there are partials."""
        return *PARAMETERS, *(name for name in self.parameters if name in EMPIRICAL)

    def states(self, times: Instant) -> Floats:
        return self.over(times.min(), times.max()).states(times)

    def limits(self) -> str:
        return f"the orbit comes down to {REENTRY_HEIGHT / 1000:.0f} km"

    def warnings(self, times: Instant) -> list[Notice]:
        return space_weather_warnings(times) if self.forces.drag else []

    def over(
        self, start: Instant, stop: Instant, partials: bool = False, air: AirTable | None = None, rough: bool = False
    ) -> Arc:
        """Integrate over a span and the epoch.

        An `air` table from a similar arc saves passes; a `rough` arc samples the air anew only once.
        """
        before, after = min(float(start - self.epoch), -1.0), max(float(stop - self.epoch), 1.0)
        self._check_span(after - before, partials)
        if not self.forces.drag:
            return self._integrate(before, after, partials, None)
        # The grid runs past the span, for the integrator's start-up and its last step.
        places = np.arange(math.floor(before / atmosphere.STEP) - 8, math.ceil(after / atmosphere.STEP) + 9)
        seconds = atmosphere.STEP * places
        grid, before, after = self.epoch + seconds, seconds[0], seconds[-1]
        if air is None or not np.array_equal(air.times.ticks, grid.ticks):
            scout = self._integrate(before, after, False, self._air_at_perigee())
            air = AirTable.along(grid, scout.held_positions(grid))
        arc = self._integrate(before, after, partials, air)
        for _ in range(1 if rough else _AIR_PASSES):
            path = arc.held_positions(grid)
            if np.all(norms(path - air.path) < _AIR_SHIFT * (1 + (seconds / _AIR_HORIZON) ** 2)):
                break
            air = AirTable.along(grid, path)
            arc = self._integrate(before, after, partials, air)
        return arc

    def _check_span(self, seconds: float, partials: bool) -> None:
        step = self.integrator.step_s or Elements.of(self.initial).period / 200
        step = min(step, atmosphere.STEP) if self.forces.drag else step
        longest = min(step * (MOST_STEPS_WITH_PARTIALS if partials else MOST_STEPS), LONGEST_SPAN)
        if seconds > longest:
            raise ComputeError(
                f"that takes {seconds / DAY:.0f} days of integration from {self.epoch}, "
                f"and the limit for this orbit is {longest / DAY:.0f} days"
            )

    def _air_at_perigee(self) -> AirTable:
        """One exponential layer for all times: enough to find where to sample the real air."""
        perigee = replace(Elements.of(self.initial), since_periapsis=0.0).state()[:3]
        perigee *= max((EARTH_RADIUS + 200e3) / math.hypot(*perigee), 1.0)
        return AirTable.along(self.epoch + np.zeros(4), np.tile(perigee, (4, 1)))

    def _integrate(self, before: float, after: float, partials: bool, air: AirTable | None) -> Arc:
        step = self.integrator.step_s if self.integrator.method == "gauss_jackson" else None
        span = (self.epoch + before, self.epoch + after)
        model = prepare(self.forces, self.parameters, self.epoch, span, air, step or 0.0, self.ramp)
        first = first_node(self.initial, BY_PARAMETERS + len(self.varied) if partials else 1)
        early, late = (
            gauss_jackson.integrate(model, first, float(end), math.copysign(step, end))
            if step
            else dop853.integrate(model, first, float(end), MOST_STEPS_WITH_PARTIALS if partials else MOST_STEPS)
            for end in (before, after)
        )
        return Arc(self, early, late, air)
