import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

from app.compute.constants import GM_EARTH
from app.compute.motion.elements import Elements
from app.compute.motion.kepler import conic_states

ECCENTRICITIES = [0.0, 1e-9, 0.3, 0.99, 1 - 1e-10, 1.0, 1 + 1e-10, 1.5, 30.0]


def test_elements_of_the_textbook_state():
    """Vallado, Fundamentals of Astrodynamics and Applications, example 2-5."""
    found = Elements.of(1000 * np.array([6524.834, 6862.875, 6448.296, 4.901327, 5.533756, -1.976341]))
    assert found.semi_major_axis == pytest.approx(36_127.343e3, abs=10)
    assert found.eccentricity == pytest.approx(0.832853, abs=1e-6)
    assert_allclose(
        np.degrees([found.inclination, found.node, found.periapsis_argument]), [87.87, 227.898, 53.38], atol=0.01
    )


@pytest.mark.parametrize("eccentricity", ECCENTRICITIES)
@pytest.mark.parametrize("seconds", [-20_000.0, 1.0, 50_000.0])
def test_every_conic_agrees_with_scipy(eccentricity, seconds):
    def slope(_, y):
        return np.concatenate([y[3:], -GM_EARTH * y[:3] / np.linalg.norm(y[:3]) ** 3])

    state = Elements(7e6, eccentricity, 0.9, 1.0, 2.0, 700.0).state()
    expected = solve_ivp(slope, (0, seconds), state, method="DOP853", rtol=1e-13, atol=1e-9).y[:, -1]
    assert_allclose(conic_states(state, seconds, GM_EARTH)[0], expected, rtol=0, atol=0.005)


def test_a_parabola_obeys_barkers_equation():
    quarter_turn = 4 / 3 * math.sqrt(2 * 7e6**3 / GM_EARTH)
    assert_allclose(Elements(7e6, 1.0, 0, 0, 0, quarter_turn).state()[:3], [0, 14e6, 0], atol=1e-6)


def test_a_hyperbola_far_out_obeys_keplers_equation():
    axis, e, anomaly = 7e6, 2.0, 15.0
    seconds = (e * math.sinh(anomaly) - anomaly) * math.sqrt(axis**3 / GM_EARTH)
    position = Elements(axis * (e - 1), e, 0, 0, 0, seconds).state()[:3]
    assert np.linalg.norm(position) == pytest.approx(axis * (e * math.cosh(anomaly) - 1), rel=1e-12)


@given(
    st.sampled_from(ECCENTRICITIES),
    st.sampled_from([0.0, 1e-14, 1.0, math.pi]),
    st.floats(0, 6.28),
    st.floats(0, 6.28),
    st.floats(-1e5, 1e5),
)
def test_no_orbit_is_singular(eccentricity, inclination, node, argument, since):
    state = Elements(7e6, eccentricity, inclination, node, argument, since).state()
    assert_allclose(Elements.of(state).state(), state, rtol=0, atol=1e-9 * np.linalg.norm(state[:3]))
