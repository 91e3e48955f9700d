from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from app.compute.arrays import norms
from app.compute.constants import DAY, EARTH_RADIUS, GM_EARTH
from app.compute.errors import ComputeError
from app.compute.motion.choices import choose_forces, choose_integrator
from app.compute.motion.elements import Elements
from app.compute.motion.forces.atmosphere import DensityTable
from app.compute.motion.forces.satellite import BY_EMPIRICAL, PARAMETERS, Forces, accelerate, prepare
from app.compute.motion.kepler import conic_states
from app.compute.motion.numerical import Integrator, NumericalOrbit
from tests.support import EPOCH, OREKIT, central_differences

VALUES = dict.fromkeys(PARAMETERS, 0.02)
METHODS = ["gauss_jackson", "dop853"]
LOW = np.array(OREKIT["motion"]["low"]["state"])

# How closely each force's effect over a day must match. The peer has other indices and another Sun for its air.
AGREEMENT = {
    "gravity_degree": 1e-7,
    "sun": 1e-5,
    "moon": 1e-5,
    "solid_tides": 1e-3,
    "ocean_tide_degree": 0.02,
    "relativity": 1e-3,
    "light_pressure": 1e-3,
    "drag": 0.03,
}


def only(force):
    return Forces(**{force: {"gravity_degree": 70, "ocean_tide_degree": 8}.get(force, True)})


def orbit_under(forces, state, method):
    return NumericalOrbit(EPOCH, state, forces, VALUES, choose_integrator(state, forces, method))


@pytest.mark.parametrize("force", AGREEMENT)
@pytest.mark.parametrize(
    ("name", "method"), [("low", METHODS[0]), ("low", METHODS[1]), ("lageos", METHODS[0]), ("transfer", METHODS[1])]
)
def test_each_force_moves_the_orbit_as_in_orekit(name, method, force):
    case = OREKIT["motion"][name]
    if (name, force) == ("lageos", "drag"):
        assert not choose_forces(np.array(case["state"]), precise=True).drag
        return
    expected, unforced = (np.array(case["after_a_day"][key]) for key in (force, "none"))
    found = orbit_under(only(force), np.array(case["state"]), method).state(EPOCH + DAY)[:3]
    assert norms(found - expected) < AGREEMENT[force] * norms(expected - unforced) + 0.002


@pytest.mark.parametrize("force", AGREEMENT)
def test_each_forces_partials_agree_with_finite_differences(force):
    """Of the force alone: the point mass is taken away. Those left out on purpose must be negligible."""
    air = DensityTable.along(EPOCH + 60.0 * np.arange(4), np.tile(LOW[:3], (4, 1)))

    def evaluate(forces, point):
        out, model = (
            np.empty((BY_EMPIRICAL, 3)),
            prepare(forces, dict(zip(PARAMETERS, point[6:], strict=True)), EPOCH, (EPOCH, EPOCH), air),
        )
        accelerate(model, 70.0, tuple(point[:3]), tuple(point[3:6]), True, out)
        return out

    def alone(point):
        return evaluate(only(force), point) - evaluate(Forces(), point)

    point = np.concatenate([LOW, [0.02, 0.02]])
    expected = central_differences(lambda x: alone(x)[0], point, [100] * 3 + [5] * 3 + [0.01] * 2).T
    found, central = alone(point)[1:], GM_EARTH / norms(LOW[:3]) ** 3
    assert norms(alone(point)[0]) > 1e-9
    left_out = {"solid_tides": 2e-7, "ocean_tide_degree": 2e-7, "relativity": 1e-8}.get(force, 1e-10)
    for rows, scale in ((slice(0, 3), central), (slice(3, 6), np.sqrt(central)), (slice(6, 8), 0)):
        assert np.abs(found[rows] - expected[rows]).max() <= 1e-5 * np.abs(expected[rows]).max() + left_out * scale


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("force", [*AGREEMENT, "all"])
def test_the_variational_equations_agree_with_finite_differences(force, method):
    orbit = orbit_under(choose_forces(LOW, precise=False) if force == "all" else only(force), LOW, method)
    times = EPOCH + np.array([-7_000.0, 20_000.0])
    arc = orbit.over(times[0], times[1], partials=True)

    def states(point):
        moved = replace(orbit, initial=point[:6], parameters=dict(zip(PARAMETERS, point[6:], strict=True)))
        return moved.over(times[0], times[1], density=arc.density).states(times)

    expected = central_differences(states, np.concatenate([LOW, [0.02, 0.02]]), [2] * 3 + [0.002] * 3 + [0.01] * 2)
    error = np.abs(arc.partials(times) - expected).max(axis=(0, 1))
    assert np.all(error <= np.array([2e-5] * 6 + [1e-3] * 2) * np.abs(expected).max(axis=(0, 1)))


@pytest.mark.parametrize(
    ("elements", "method"),
    [
        ((7e6, 0.001), METHODS[0]),
        ((7e6, 0.4), METHODS[0]),
        ((42_164e3, 0), METHODS[0]),
        ((6.7e6, 0.73), METHODS[1]),
        ((7e6, 1.2), METHODS[1]),
    ],
)
def test_the_chosen_integrator_follows_the_conic_between_its_nodes(elements, method):
    state = Elements(*elements, 1.0, 2.0, 3.0, 500.0).state()
    orbit, seconds = orbit_under(Forces(), state, None), np.linspace(-DAY / 2, DAY / 2, 1001)
    assert orbit.integrator.method == method
    error = np.abs(orbit.states(EPOCH + seconds) - conic_states(state, seconds, GM_EARTH))
    assert error[:, :3].max() < 0.01
    assert error[:, 3:].max() < 2e-5


def test_under_heavy_drag_the_air_is_sampled_along_the_final_path():
    state = Elements(EARTH_RADIUS + 300e3, 0.001, 0.9, 0, 0, 0).state()
    arc = orbit_under(choose_forces(state, precise=False), state, None).over(EPOCH, EPOCH + 5 * DAY)
    assert norms(arc.held_positions(arc.density.times) - arc.density.path).max() < 700


def test_the_field_is_regular_over_the_pole():
    polar = np.array([0, 0, 7e6, 7546.0, 0, 0])
    ends = [orbit_under(only("gravity_degree"), polar, method).state(EPOCH + 6000.0) for method in METHODS]
    assert_allclose(*ends, rtol=0, atol=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_an_orbit_ends_at_reentry(method):
    state = Elements(EARTH_RADIUS + 150e3, 0.0, 1.0, 0, 0, 0).state()
    states = orbit_under(choose_forces(state, precise=False), state, method).states(EPOCH + np.array([600.0, 2 * DAY]))
    assert np.isfinite(states[0]).all()
    assert np.isnan(states[1]).all()


def test_an_endless_integration_is_refused():
    with pytest.raises(ComputeError, match="limit"):
        NumericalOrbit(EPOCH, LOW, integrator=Integrator("gauss_jackson", 30.0)).state(EPOCH + 1e9)


def test_an_orbit_that_negative_drag_drives_to_infinity_is_given_up():
    state = Elements(1e6, 0.89, 1.0, 0.0, 0.0, -1_000.0).state()
    arc = NumericalOrbit(EPOCH, state, Forces(drag=True), {"drag_m2_kg": -9.0}).over(EPOCH, EPOCH + 3_000.0)
    assert np.isnan(arc.state(EPOCH + 3_000.0)).all()
    assert sum(seconds.size for seconds, _ in arc._pieces) < 5_000
