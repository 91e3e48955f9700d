"""The schemes of Chernitsov and Kraev on a model like theirs, against a separate implementation's figures."""

import math
from functools import cache
from itertools import islice
from typing import get_args

import erfa
import numpy as np
import pytest
from numpy.testing import assert_allclose

from app.compute.arrays import turn, units
from app.compute.constants import ARCSEC, DAY, EARTH_RADIUS
from app.compute.errors import ComputeError
from app.compute.fitting.iteration_schemes import LeastSquares, StepRule, converge, iterates, usual_step_length
from tests.support import central_differences

TRUTH = np.array([15000, 0.5, *np.radians([50, 30, 60, 10])])


def directions(x):
    """Geocentric unit vectors, 12 hours apart for 30 days, of an ellipse that drifts under J2. Sizes are in km."""
    (a, e, i, node, argument, anomaly), t = x, np.arange(61) * DAY / 2
    n = math.sqrt(398600.4418 / a**3)
    k = 0.75 * 1.08263e-3 * n * (EARTH_RADIUS / 1000 / (a * (1 - e * e))) ** 2
    eccentric = mean = anomaly + (n + k * math.sqrt(1 - e * e) * (3 * math.cos(i) ** 2 - 1)) * t
    for _ in range(60):
        eccentric = mean + e * np.sin(eccentric)
    turned = erfa.rz(
        -node + 2 * k * math.cos(i) * t, erfa.rx(-i, erfa.rz(-argument - k * (5 * math.cos(i) ** 2 - 1) * t, np.eye(3)))
    )
    return units(
        turn(turned, np.column_stack([np.cos(eccentric) - e, math.sqrt(1 - e * e) * np.sin(eccentric), 0 * t]))
    ).ravel()


@cache
def equations(x):
    if not (x[0] > 0 and 0 < x[1] < 1):
        raise ComputeError("no ellipse")
    design = central_differences(directions, np.array(x), [1e-4] + [1e-6] * 5)
    return design / ARCSEC, (directions(TRUTH) - directions(x)) / ARCSEC


MODEL = LeastSquares(equations, lambda x, step: tuple(x + step))


def start(kilometres):
    return tuple(TRUTH + np.eye(6)[0] * kilometres)


def path(rule, length, most=70):
    """From a semi-major axis 6 km too large, until it is right to a metre."""
    points = []
    for point, _ in islice(iterates(MODEL, start(6), rule, length), most):
        points.append(point)
        if np.all(np.abs(point - TRUTH) <= [1e-3] + [1e-6] * 5):
            break
    return np.array(points)


@pytest.mark.parametrize(
    ("rule", "first_two", "steps"),
    [
        ("gauss", [(15002.0311, 0.472141), (14999.9748, 0.496413)], 4),
        ("frozen_transpose", [(15002.0311, 0.472141), (15000.3537, 0.496526)], 4),
        ("continuation", [(15003.4912, 0.482390), (15001.7759, 0.490499)], 12),
    ],
)
def test_whole_steps_give_the_tabled_iterates(rule, first_two, steps):
    assert_allclose(directions(TRUTH)[-3:], [0.7063879, -0.3620526, -0.6082220], atol=1e-7)
    points = path(rule, 1.0)
    assert np.all(np.abs(points[1:3, :2] - first_two) < [1e-3, 1e-5])
    assert len(points) - 1 == steps


@pytest.mark.parametrize(
    ("rule", "length", "last_lambda"),
    [
        ("newton_continuation", 0.5, 12),
        ("newton_continuation", 0.8, 12),
        ("newton_continuation", 0.9, 12.6),
        ("newton_continuation", 1.0, 12),
        ("implicit_frozen_transpose", 0.5, 18),
        ("implicit_frozen_transpose", 0.8, 54),
        ("implicit_gauss", 0.5, 18),
    ],
)
def test_eq_9_ends_sooner_than_the_implicit_schemes(rule, length, last_lambda):
    assert (len(path(rule, length)) - 1) * length == pytest.approx(last_lambda, abs=length)


@pytest.mark.parametrize("rule", get_args(StepRule))
def test_each_step_shrinks_a_small_error_by_its_closed_form(rule):
    h = 0.4
    factor = math.exp(-h) if "continuation" in rule else 1 - h + h * h if "implicit" in rule else 1 - h
    end, history = converge(MODEL, start(0.001), rule, h)
    assert_allclose(np.divide(history[1:], history[:-1]), factor, atol=1e-3)
    assert end[0] == pytest.approx(TRUTH[0], abs=1e-5)


def test_a_rule_that_stalls_or_starts_outside_its_region_fails():
    assert converge(MODEL, start(0.001), "implicit_gauss", 1.0)[0] is None
    assert converge(MODEL, start(20), "newton_continuation", 1.0)[1][-1] > 1000  # a false root: only its RMS tells
    assert converge(MODEL, start(20), "implicit_gauss", usual_step_length("implicit_gauss"))[0] == pytest.approx(
        TRUTH, abs=1e-5
    )
