"""The forces and the integrator that an orbit calls for."""

import math
from dataclasses import replace

from app.compute.arrays import Floats
from app.compute.constants import EARTH_RADIUS, GM_EARTH
from app.compute.motion.elements import Elements
from app.compute.motion.forces.ocean_tides import MAX_OCEAN_DEGREE
from app.compute.motion.forces.satellite import Forces
from app.compute.motion.numerical import Integrator, Method

_DRAG_BELOW = 2_000e3
_STEPS = (5, 10, 12, 15, 20, 25, 30, 40, 50, 60, 75, 90, 120, 150, 200, 300, 400, 600)


def _perigee(elements: Elements) -> float:
    return max(elements.periapsis, EARTH_RADIUS + 100e3)


def choose_forces(state: Floats, precise: bool) -> Forces:
    """Every force that is felt, with the field cut where (R/r)^n has faded. Centimetre data feel more."""
    perigee = _perigee(Elements.of(state))
    fading, most = (13.0, 70) if precise else (8.0, 40)
    degree = min(max(round(fading / math.log(perigee / EARTH_RADIUS)), 8), most)
    drag = perigee < EARTH_RADIUS + _DRAG_BELOW
    usual = Forces(degree, sun=True, moon=True, solid_tides=True, relativity=True, light_pressure=True, drag=drag)
    ocean = min(max(round(degree / 2.5), 4), MAX_OCEAN_DEGREE)
    return replace(usual, pole_tides=True, ocean_tide_degree=ocean) if precise else usual


def choose_integrator(state: Floats, forces: Forces, method: Method | None = None) -> Integrator:
    """Gauss-Jackson, unless the orbit is so eccentric or so low that no one step suits all of it."""
    elements = Elements.of(state)
    uneven = elements.eccentricity > 0.5 or elements.periapsis < EARTH_RADIUS + 150e3
    if method == "dop853" or (method is None and uneven):
        return Integrator("dop853")
    rate = math.sqrt(GM_EARTH * (1 + elements.eccentricity) / _perigee(elements) ** 3)
    # 100 steps a revolution at the pace of perigee, and four to the shortest wave of the field.
    longest = min(1 / 16, 1.5 / max(forces.gravity_degree, 1)) / rate
    return Integrator("gauss_jackson", float(max((step for step in _STEPS if step <= longest), default=_STEPS[0])))
