"""Impulsive manoeuvres."""

from dataclasses import dataclass

import numpy as np

from app.compute.arrays import Floats, crosses, norms, units
from app.compute.earth.instant import Instant

_MOST_ROUNDS = 60  # of the iteration that undoes an impulse; each gains a factor of the speed over the delta-v
_NUDGE = 1e-6  # of the radius and of the speed, for central differences


def orbit_axes(states: Floats) -> Floats:
    """The radial, along-track and cross-track unit vectors, as the rows of a matrix."""
    radial, normal = units(states[..., :3]), units(crosses(states[..., :3], states[..., 3:]))
    return np.stack([radial, crosses(normal, radial), normal], axis=-2)


@dataclass(frozen=True, eq=False)
class Impulse:
    """At its very `time`, the orbit is still the old one."""

    time: Instant
    delta_v: Floats  # on the `orbit_axes` of the old orbit

    def applied(self, state: Floats) -> Floats:
        return np.concatenate([state[:3], state[3:] + self.delta_v @ orbit_axes(state)])

    def undone(self, state: Floats) -> Floats:
        before = state
        for _ in range(_MOST_ROUNDS):
            miss = state - self.applied(before)
            before = before + miss
            if norms(miss) < 1e-11:
                break
        return before

    def jacobian(self, before: Floats) -> Floats:
        """Of the state after it by the state before. The delta-v turns with the orbit's axes."""
        nudges = _NUDGE * np.diag(np.repeat(norms(before.reshape(2, 3)), 3))
        return np.column_stack([(self.applied(before + d) - self.applied(before - d)) / (2 * d.sum()) for d in nudges])
