"""Simulated passes, whose truth is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from app.compute.constants import EARTH_RADIUS, LIGHT_SPEED
from app.compute.earth.instant import Instant
from app.compute.errors import ComputeError
from app.compute.measurements.observations import ELEVATION, RANGE
from app.compute.motion.elements import Elements
from app.compute.reduction.laser_signal import find_signal
from app.compute.reduction.range_curve import RangeCurve
from app.compute.sky.ephemeris import view_from
from tests.simulation import moving
from tests.support import EPOCH, items, ok, problem, site_at, upload

ROOF = {"code": "1884", "latitude_deg": 56.9, "longitude_deg": 24.1, "height_m": 30.0}
SITE = site_at(*list(ROOF.values())[1:])


def one_pass(height, random, count):
    """The orbit, and times within its highest pass of a day."""
    orbit = moving(EPOCH, Elements(EARTH_RADIUS + height, 0.002, 1.2, *random.uniform(0, 6, 2), 0.0), 0.001)
    arc, seconds = orbit.over(EPOCH + -3e3, EPOCH + 9e4), np.arange(0, 86_400, 30.0)
    top = seconds[np.argmax(view_from(SITE, arc, EPOCH + seconds).values[:, ELEVATION])]
    return arc, (EPOCH + (top + np.sort(random.uniform(-1, 1, count)) * min(height / 4e3, 900))).rounded(1e-7)


def ranges_at(arc, times):
    return view_from(SITE, arc, times).values[:, RANGE]


@pytest.mark.parametrize("predicted", [False, True])
@pytest.mark.parametrize(("count", "share"), [(60, 1.0), (400, 0.8), (400, 0.3), (3000, 0.1)])
@pytest.mark.parametrize("height", [5e5, 1.4e6, 5.9e6, 2e7])
def test_the_signal_is_found_in_noise(height, count, share, predicted):
    random = np.random.default_rng(count)
    arc, times = one_pass(height, random, count)
    real, truth = random.random(count) < share, ranges_at(arc, times)
    ranges = truth + np.where(real, random.normal(0, 0.01, count), random.uniform(-200, 400, count))
    prediction = ranges_at(arc, times + 0.003) + 20 if predicted else None
    signal, fit = find_signal(RangeCurve(times - times[0], ranges, prediction), 3)
    assert signal[real].mean() > 0.95 and np.abs(ranges - truth)[signal].max() < 0.05
    assert fit.residuals[signal].std() == pytest.approx((ranges - truth)[real].std(), rel=0.15)


@pytest.mark.parametrize("count", [4, 50, 2000])
def test_noise_alone_is_no_signal(count):
    random = np.random.default_rng(0)
    arc, times = one_pass(1e6, random, count)
    with pytest.raises(ComputeError, match="returns"):
        find_signal(RangeCurve(times - times[0], ranges_at(arc, times) + random.uniform(-300, 300, count)), 3)


@pytest.fixture
def shots(client):
    """A pass recorded 2 ms late and 3 m long, and what the station would have recorded without scatter."""
    ok(client.post("/v1/stations", json=ROOF), 201)
    random = np.random.default_rng(1)
    arc, times = one_pass(1.4e6, random, 600)
    state = arc.state(times[0]).tolist()
    posted = {"object": "ball", "epoch": str(times[0]), "position_m": state[:3], "velocity_m_s": state[3:]}
    ok(client.post("/v1/orbits", json=posted), 201)

    def recorded(times):
        return ranges_at(arc, times + -0.002) + 3

    errors = np.where(np.arange(600) % 3, random.normal(0, 0.01, 600), random.uniform(-300, 300, 600))
    rows = zip(times.texts(), recorded(times) + errors, strict=True)
    return [{"station": "1884", "time": time, "range_m": value} for time, value in rows], recorded


def test_normal_points_lie_on_the_true_curve_and_the_biases_are_found(client, shots):
    returns, recorded = shots
    answer = ok(client.post("/v1/reductions/normal-points", json={"object": "ball", "observations": returns}))
    (found,) = answer["passes"]
    points, biases = found["normal_points"], found["prediction"]
    times = Instant.parse([each["time"] for each in points])
    errors = np.array([each["range_m"] for each in points]) - recorded(times)
    assert np.all(np.abs(errors) < [4 * each["error_m"] for each in points])
    assert found["bin_s"] == 30 and set(np.diff(times.mjd * 2880 // 1)) == {1}
    assert sum(each["returns"] for each in points) == found["signal"] == pytest.approx(400, abs=6)
    assert (biases["range_bias_m"], 1000 * biases["time_bias_s"]) == pytest.approx((3, 2), rel=0.03)
    assert answer["stored"] is None and items(client, "observations") == []


def test_stored_returns_give_normal_points_to_store_and_a_crd_that_reads_back(client, shots):
    ok(client.post("/v1/observations", json={"observations": [each | {"object": "ball"} for each in shots[0]]}))
    request = {"object": "ball", "bin_s": 60, "use_prediction": False}
    stored = ok(client.post("/v1/reductions/normal-points", json=request | {"store_as": "points"}))["stored"]
    text = client.post("/v1/reductions/normal-points", json=request | {"format": "crd"}).text
    assert upload(client, "observations", text, object="again")["created"] == stored["created"] > 10
    first, second = (items(client, "observations", object=name) for name in ("points", "again"))
    assert [each["time"] for each in first] == [each["time"] for each in second]
    assert_allclose(*([each["range_m"] for each in rows] for rows in (first, second)), rtol=0, atol=1e-13 * LIGHT_SPEED)


def test_a_pass_that_cannot_be_reduced_says_why(client, shots):
    request = {"object": "ball", "observations": shots[0][:3]}
    (found,) = ok(client.post("/v1/reductions/normal-points", json=request))["passes"]
    assert found["normal_points"] == [] and "5 returns" in found["warnings"][0]
    assert "no ranges" in problem(client.post("/v1/reductions/normal-points", json={"object": "ball"}))
