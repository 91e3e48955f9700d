"""Impulses, and forces that change by stretches, against SciPy and finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from app.compute.arrays import norms, units
from app.compute.constants import DAY, GM_EARTH
from app.compute.motion.elements import Elements
from app.compute.motion.forces.satellite import Forces
from app.compute.motion.manoeuvres import Impulse
from app.compute.motion.numerical import Integrator, NumericalOrbit
from app.compute.motion.stretches import Stretches
from tests.support import EPOCH, central_differences

STATE = Elements(8e6, 0.1, 1.0, 2.0, 3.0, 0.0).state()
BURNS = [(3_000.0, [1.0, 20.0, -3.0]), (7_777.7, [0.0, -5.0, 40.0])]
END = (EPOCH + 12_000.0).as_array()
INTEGRATORS = pytest.mark.parametrize("integrator", [Integrator(), Integrator("gauss_jackson", 20.0)], ids=str)


def manoeuvring(integrator, burns=BURNS):
    impulses = tuple(Impulse(EPOCH + seconds, np.array(delta_v)) for seconds, delta_v in burns)
    return NumericalOrbit(EPOCH, STATE, integrator=integrator, manoeuvres=impulses)


@INTEGRATORS
def test_impulses_agree_with_scipy_and_are_undone_backwards(integrator):
    def slope(t, y):
        return [*y[3:], *(-GM_EARTH * y[:3] / norms(y[:3]) ** 3)]

    state, start = STATE, 0.0
    for seconds, delta_v in [*BURNS, (12_000.0, [0.0] * 3)]:
        state, start = solve_ivp(slope, (start, seconds), state, "DOP853", rtol=1e-13, atol=1e-9).y[:, -1], seconds
        radial, normal = units(state[:3]), units(np.cross(state[:3], state[3:]))
        state[3:] += delta_v @ np.array([radial, np.cross(normal, radial), normal])
    orbit = manoeuvring(integrator)
    assert norms(orbit.states(END)[0] - state) < 0.01
    assert norms(replace(orbit, epoch=END[0], initial=state).state(EPOCH) - STATE) < 0.01


@INTEGRATORS
def test_partials_across_and_by_an_impulse_agree_with_finite_differences(integrator):
    orbit = manoeuvring(integrator)
    arc = orbit.over(EPOCH, END[0], partials=True)
    expected = central_differences(lambda x: replace(orbit, initial=x).states(END)[0], STATE, [10.0] * 3 + [0.01] * 3)
    assert np.all(norms((arc.partials(END, [])[0] - expected).T) < 1e-5 * norms(expected.T))
    found = arc.partials(END, [])[0] @ arc.impulse_effects((EPOCH + 5_000.0).as_array())[0]

    def with_another(delta_v):
        return manoeuvring(integrator, [BURNS[0], (5_000.0, delta_v), BURNS[1]]).states(END)[0]

    expected = central_differences(with_another, np.zeros(3), [0.01] * 3)
    assert np.all(norms((found - expected).T) < 1e-5 * norms(expected.T))


@pytest.mark.parametrize(
    ("name", "forces", "periapsis"),
    [("drag_m2_kg", Forces(drag=True), 6.8e6), ("light_pressure_m2_kg", Forces(light_pressure=True), 4.2e7)],
)
def test_partials_by_stretches_agree_with_finite_differences(name, forces, periapsis):
    edges, factors = EPOCH + DAY * np.array([-0.5, -0.2, 0.1, 0.3, 0.6]), np.array([1.2, 0.8, 1.1, 0.9])
    times, state = EPOCH + DAY * np.array([-0.4, 0.2, 0.5]), Elements(periapsis, 0.001, 1.0, 2.0, 3.0, 0.0).state()

    def orbit(logs):
        return NumericalOrbit(EPOCH, state, forces, {name: 0.02}, stretches={name: Stretches(edges, np.exp(logs))})

    arc = orbit(np.log(factors)).over(edges[0], edges[-1], partials=True)
    found = 0.02 * arc.by_stretches(name, edges, times, arc.partials(times, [name]))[:, :3]

    def positions(logs):
        return orbit(logs).over(edges[0], edges[-1], density=arc.density, rough=True).states(times)[:, :3]

    expected = central_differences(positions, np.log(factors), [0.01] * 4)
    assert np.abs(found - expected).max() < 2e-3 * np.abs(expected).max()
