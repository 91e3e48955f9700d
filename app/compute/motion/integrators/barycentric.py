"""Dormand-Prince steps about the barycentre of the solar system."""

import math
from typing import NamedTuple

import numpy as np

from app.compute.arrays import Floats
from app.compute.constants import DAY, GM_SUN
from app.compute.jit import kernel
from app.compute.motion.forces.small_body import ROWS, SolarDynamics, accelerate
from app.compute.motion.integrators.dop853 import FRACTIONS, STAGES, advance, copy_node, growth, step_error
from app.compute.motion.integrators.nodes import fill_accelerations
from app.compute.vectors import norm, vector_at

_MOST_NODES = 500_000
_SHORTEST_STEP = 1.0


class Care(NamedTuple):
    tolerance: float = 1e-12
    widest_angle: float = 0.05  # keeps interpolation between nodes to 1e-12 of the radius
    farthest: float = 1e18


@kernel
def _complete(model: SolarDynamics, time: float, node: Floats, forces: Floats) -> float:
    clearance = accelerate(model, time, vector_at(node[0], 0), vector_at(node[1], 0), forces)
    fill_accelerations(forces, node)
    return clearance


@kernel
def integrate(model: SolarDynamics, first: Floats, end: float, care: Care) -> tuple[Floats, Floats]:
    """Times and nodes from the epoch to past `end`, or past the farthest distance, or into a body."""
    times, nodes = np.zeros(256), np.empty((256, 3, first.shape[1]))
    stages, forces = np.empty((STAGES + 1, 3, first.shape[1])), np.empty((ROWS, 3))
    copy_node(first, stages[STAGES])
    count, time, size, clearance = 0, 0.0, 0.01 * DAY, _complete(model, 0.0, stages[STAGES], forces)
    while count < _MOST_NODES:
        if count == times.size:
            times, nodes = np.concatenate((times, times)), np.concatenate((nodes, nodes))
        times[count] = time
        copy_node(stages[STAGES], nodes[count])
        copy_node(stages[STAGES], stages[0])
        count += 1
        radius, speed = norm(vector_at(stages[0, 0], 0)), norm(vector_at(stages[0, 1], 0))
        if abs(time) >= abs(end) or not (clearance > 1 and radius < care.farthest):
            break
        size = min(size, care.widest_angle * radius / max(speed, math.sqrt(GM_SUN / radius)))
        step, error = math.inf, math.inf
        while error > 1 and abs(step) > _SHORTEST_STEP:
            step = math.copysign(max(size, _SHORTEST_STEP), end)
            for s in range(1, STAGES + 1):
                advance(stages, s, step)
                clearance = _complete(model, time + FRACTIONS[s] * step, stages[s], forces)
            error = step_error(stages, step, GM_SUN) / care.tolerance
            size = abs(step) * growth(error)
        time += step
    return times[:count], nodes[:count]
