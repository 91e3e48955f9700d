"""What is believed about an object's parameters before its observations are seen."""

from dataclasses import dataclass

from app.compute.arrays import Floats
from app.compute.earth.instant import Instant
from app.compute.motion.choices import choose_forces, choose_integrator
from app.compute.motion.numerical import NumericalOrbit
from app.compute.satellites import Sphere


@dataclass(frozen=True)
class Prior:
    value: float
    sigma: float  # zero holds the parameter fixed


# An intact satellite has about 0.01 m2/kg. Lighter debris is caught by a second try with wider priors.
_UNKNOWN = {"light_pressure_m2_kg": Prior(0.015, 0.02), "drag_m2_kg": Prior(0.022, 0.04)}
_SPHERE_DOUBT = {"light_pressure_m2_kg": 0.1, "drag_m2_kg": 1.0}  # drag also stands in for the density's error


def default_priors(sphere: Sphere | None) -> dict[str, Prior]:
    if sphere is None:
        return dict(_UNKNOWN)
    return {name: Prior(value, _SPHERE_DOUBT[name] * value) for name, value in sphere.parameters.items()}


def default_orbit(epoch: Instant, state: Floats, sphere: Sphere | None, **known: float) -> NumericalOrbit:
    """A state under the default forces, with the usual value for each parameter that is not known."""
    forces, priors = choose_forces(state, precise=sphere is not None), default_priors(sphere)
    parameters = {name: known.get(name, priors[name].value) for name in forces.parameters}
    return NumericalOrbit(epoch, state, forces, parameters, choose_integrator(state, forces))
