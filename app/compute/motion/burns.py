"""Burns as an operator plans them, turned into the impulses of an orbit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.compute.arrays import Floats, crosses, norms, units
from app.compute.earth.instant import Instant
from app.compute.errors import ComputeError
from app.compute.motion.elements import Elements
from app.compute.motion.manoeuvres import Impulse, orbit_axes
from app.compute.motion.numerical import NumericalOrbit, require_in_flight

Axes = Callable[[Floats], Floats]  # from a state to three unit vectors in GCRF, as the rows of a matrix
Usual = Callable[[Instant, Floats], NumericalOrbit]  # from a state to an orbit under the forces that it calls for

MOST_IMPULSES = 500
# Radians of the orbit that one impulse stands for: the position then errs by delta-v times angle^2 / (24 n).
_FINE_ANGLE, _COARSE_ANGLE = 0.01, 0.2
_TURN = 0.002  # radians by which one impulse may turn the velocity, and with it the axes of the next
_USUAL_MOST = 60  # impulses for one burn, unless it is too long for the coarse angle
_GENTLE = 20.0  # m/s in all, which change neither the forces nor the step that an orbit calls for
_ROUNDS = 20  # of the iteration that finds the state before an impulse


def velocity_axes(state: Floats) -> Floats:
    """TNW: along the velocity, inwards in the plane of the orbit, and along the angular momentum."""
    along, normal = units(state[3:]), units(crosses(state[:3], state[3:]))
    return np.stack([along, crosses(normal, along), normal])


@dataclass(frozen=True, eq=False)
class PlannedBurn:
    """Of constant thrust, in a direction that is fixed on its `axes`."""

    ignition: Instant
    delta_v: Floats
    duration: float = 0.0
    axes: Axes = orbit_axes
    mass_left: float = 1.0  # as a share of the mass at ignition

    def pieces(self, state: Floats) -> list[tuple[Instant, Floats]]:
        """Equal shares of the delta-v, each at its mean time. By the rocket equation they come ever faster."""
        if not self.duration:
            return [(self.ignition, self.delta_v)]
        radius, speed = norms(state.reshape(2, 3))
        angle = self.duration * speed / radius
        fine = max(angle / _FINE_ANGLE, norms(self.delta_v) / speed / _TURN)
        if (count := math.ceil(max(min(fine, _USUAL_MOST), angle / _COARSE_ANGLE))) > MOST_IMPULSES:
            raise ComputeError(f"the burn from {self.ignition} is too long to be followed: send an ephemeris")
        shares = (np.arange(count) + 0.5) / count
        if (log := math.log(self.mass_left)) < -1e-6:
            shares = (1 - np.exp(log * shares) * np.sinh(log / count / 2) / (log / count / 2)) / (1 - self.mass_left)
        return [((self.ignition + self.duration * share).rounded(1e-6), self.delta_v / count) for share in shares]


def with_burns(
    usual: Usual, epoch: Instant, state: Floats, burns: Sequence[PlannedBurn]
) -> tuple[NumericalOrbit, list[list[Impulse]]]:
    """The orbit, and the impulses of each burn. The state is taken to follow the burns before its epoch."""
    pieces = [(*piece, index) for index, burn in enumerate(burns) for piece in burn.pieces(state)]
    if len(pieces) > MOST_IMPULSES:
        raise ComputeError(f"the burns take more than {MOST_IMPULSES} impulses to follow: send an ephemeris")
    pieces.sort(key=lambda piece: int(piece[0]))
    impulses, orbits = [Impulse(time, delta_v) for time, delta_v, _ in pieces], [usual(epoch, state)]
    if any(each.axes is not orbit_axes for each in burns) or sum(norms(each.delta_v) for each in burns) > _GENTLE:
        first = sum(int(each.time) < int(epoch) for each in impulses)
        for forwards, places in ((True, range(first, len(pieces))), (False, reversed(range(first)))):
            coasting = orbits[0]
            for place in places:
                impulses[place], beyond = _met(coasting, impulses[place], burns[pieces[place][2]].axes, forwards)
                orbits.append(coasting := usual(impulses[place].time, beyond))
    by_burn = [[each for each, piece in zip(impulses, pieces, strict=True) if piece[2] == k] for k in range(len(burns))]
    lowest = min(orbits, key=lambda each: Elements.of(each.initial).periapsis)
    integrator = min((each.integrator for each in orbits), key=lambda each: each.step_s or 0.0)
    return replace(lowest, epoch=epoch, initial=state, integrator=integrator, manoeuvres=tuple(impulses)), by_burn


def _met(coasting: NumericalOrbit, given: Impulse, axes: Axes, forwards: bool) -> tuple[Impulse, Floats]:
    """An impulse that is `given` on these axes, on those of the orbit; and the state on its far side."""
    if np.isnan(before := (arrival := coasting.state(given.time))).any():
        raise ComputeError(f"the manoeuvre of {given.time} is never reached: {coasting.limits()}")
    for _ in range(0 if forwards else _ROUNDS):
        before = arrival - np.append(np.zeros(3), given.delta_v @ axes(before))
    impulse = Impulse(given.time, (orbit_axes(before) @ (given.delta_v @ axes(before))).round(9))
    require_in_flight(beyond := impulse.applied(before) if forwards else before)
    return impulse, beyond


def just_after(state: Floats, time: Instant, impulses: Sequence[Impulse]) -> Floats:
    """An orbit's state at a time, once the impulses of that very time are made."""
    for impulse in impulses:
        state = impulse.applied(state) if int(impulse.time) == int(time) else state
    return state
