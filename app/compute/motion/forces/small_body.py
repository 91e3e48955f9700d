"""The forces on a comet or an asteroid, in barycentric coordinates, in the rows that `satellite.py` describes.

The gradients of relativity and of outgassing are left out of the partials.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from app.compute.arrays import Floats
from app.compute.constants import AU, DAY, GM_SUN
from app.compute.earth.planets import GMS, RADII, SUN, body_state, covers
from app.compute.jit import kernel
from app.compute.motion.forces.satellite import BY_PARAMETERS, add_point_mass, add_to_row, relativity
from app.compute.vectors import Vector, cross, mix, norm, scaled, unit

OUTGASSING = ("a1_au_day2", "a2_au_day2", "a3_au_day2")  # radial, transverse and normal, at 1 au
ROWS = BY_PARAMETERS + len(OUTGASSING)

NongravitationalLaw = Literal["water_ice", "inverse_square"]


class DistanceLaw(NamedTuple):
    """g(r) = alpha (r/r0)^-m (1 + (r/r0)^n)^-k, which is 1 at 1 au (Marsden, Sekanina and Yeomans 1973, eq. 5)."""

    alpha: float
    r0_au: float
    m: float
    n: float
    k: float


LAWS: dict[NongravitationalLaw, DistanceLaw] = {
    "water_ice": DistanceLaw(0.1112620426, 2.808, 2.15, 5.093, 4.6142),  # a comet's sublimation
    "inverse_square": DistanceLaw(1.0, 1.0, 2.0, 0.0, 0.0),  # radiation pressure and Yarkovsky's effect on an asteroid
}


@dataclass(frozen=True)
class SolarForces:
    """The Sun, the planets, the Moon and the Sun's relativity always act."""

    nongravitational: bool = False
    nongravitational_law: NongravitationalLaw = "water_ice"


class SolarDynamics(NamedTuple):
    epoch: float  # seconds from J2000
    nongravitational: bool
    outgassing: Vector
    law: DistanceLaw
    integrated: Floats  # this and the next are `planets.tables`
    series: Floats


@kernel
def _add_outgassing(sizes: Vector, law: DistanceLaw, position: Vector, velocity: Vector, out: Floats) -> None:
    ratio = norm(position) / (law.r0_au * AU)
    strength = law.alpha * ratio**-law.m * (1 + ratio**law.n) ** -law.k * AU / DAY**2
    radial, normal = unit(position), unit(cross(position, velocity))
    axes = (radial, cross(normal, radial), normal)
    for k in range(3):
        add_to_row(out, BY_PARAMETERS + k, scaled(strength, axes[k]))
        add_to_row(out, 0, scaled(strength * sizes[k], axes[k]))


@kernel
def accelerate(model: SolarDynamics, time: float, position: Vector, velocity: Vector, out: Floats) -> float:
    """Fill `out`, of shape (ROWS, 3). Returns the least distance from a body, in that body's radii."""
    out[:] = 0.0
    time, clearance = model.epoch + time, math.inf
    table = model.integrated if covers(model.integrated, time) else model.series
    for body in range(GMS.size - 1, -1, -1):  # the Sun comes last, so that the small terms are not rounded away
        place, motion = body_state(table, body, time)
        offset = mix(1.0, position, -1.0, place)
        clearance = min(clearance, norm(offset) / RADII[body])
        if body == SUN:
            relative = mix(1.0, velocity, -1.0, motion)
            add_to_row(out, 0, relativity(GM_SUN, offset, relative))
            if model.nongravitational:
                _add_outgassing(model.outgassing, model.law, offset, relative, out)
        add_point_mass(GMS[body], offset, out)
    return clearance
