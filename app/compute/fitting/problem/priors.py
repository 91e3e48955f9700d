"""What is believed about an object's parameters before its observations are seen."""

import math
from dataclasses import dataclass

from app.compute.arrays import Floats
from app.compute.constants import EARTH_RADIUS, SOLAR_PRESSURE
from app.compute.earth.instant import Instant
from app.compute.motion.choices import choose_forces, choose_integrator
from app.compute.motion.forces.empirical import FIELD_CHANGES, Axis, Shape, acceleration_name
from app.compute.motion.numerical import NumericalOrbit
from app.compute.satellites import Sphere


@dataclass(frozen=True)
class Prior:
    value: float
    sigma: float  # zero holds the parameter fixed
    wander: float | None = None  # for drag and radiation pressure: one sigma of their changes, as a share of the mean

    @property
    def is_lognormal(self) -> bool:
        """Drag and radiation pressure stay positive, unless a user expects otherwise."""
        return self.wander is not None and self.value > 0 and self.sigma > 0

    @property
    def log_sigma(self) -> float:
        """The share that `sigma` is of `value` while that is small; it grows but slowly beyond."""
        return math.asinh(self.sigma / self.value)


# An intact satellite has about 0.01 m2/kg. The priors are lognormal, so the lightest debris is but five sigmas off.
# A density model errs by about 15% from day to day; attitude changes the sunlit area by less.
_UNKNOWN = {"light_pressure_m2_kg": Prior(0.015, 0.025, 0.07), "drag_m2_kg": Prior(0.022, 0.04, 0.17)}
# A sphere has no attitude. Its drag also stands in for the error of the density.
_SPHERE_DOUBT = {"light_pressure_m2_kg": (0.1, 0.0), "drag_m2_kg": (1.0, 0.17)}
_FIELD_DOUBT, _LIGHT_DOUBT = 2e-8, 0.05  # m/s2 at the ground, and a share
_FIELD_CHANGE = 2e-10  # of a low-degree coefficient, over the seasons and the decades
_FEELS_THE_FIELD = EARTH_RADIUS + 2_000e3


def default_priors(sphere: Sphere | None) -> dict[str, Prior]:
    if sphere is None:
        return dict(_UNKNOWN)
    return {
        name: Prior(value, _SPHERE_DOUBT[name][0] * value, _SPHERE_DOUBT[name][1])
        for name, value in sphere.parameters.items()
    }


def default_orbit(epoch: Instant, state: Floats, sphere: Sphere | None, **known: float) -> NumericalOrbit:
    """A state under the default forces, with the usual value for each parameter that is not known."""
    forces, priors = choose_forces(state, precise=sphere is not None), default_priors(sphere)
    parameters = {name: known.get(name, priors[name].value) for name in forces.parameters}
    return NumericalOrbit(epoch, state, forces, parameters, choose_integrator(state, forces))


def empirical_priors(radius: float, light_pressure_m2_kg: float, dragged: bool) -> dict[str, Prior]:
    """What the force model leaves out at the centimetre level.

    Changes of the zonal field, which fade with height, and errors of light pressure act once a revolution.
    Thermal thrust and the atmosphere's changes act along the track. A low orbit feels the rest of the field change too.
    """
    light = SOLAR_PRESSURE * abs(light_pressure_m2_kg)
    periodic = Prior(0.0, math.hypot(_FIELD_DOUBT * (EARTH_RADIUS / radius) ** 4, _LIGHT_DOUBT * light))
    axes: tuple[Axis, ...] = ("along_track", "cross_track")
    shapes: tuple[Shape, ...] = ("cos", "sin")
    priors = {acceleration_name(axis, shape): periodic for axis in axes for shape in shapes}
    priors[acceleration_name("along_track", "linear" if dragged else "constant")] = Prior(0.0, 0.01 * light)
    return priors | (dict.fromkeys(FIELD_CHANGES, Prior(0.0, _FIELD_CHANGE)) if radius < _FEELS_THE_FIELD else {})
