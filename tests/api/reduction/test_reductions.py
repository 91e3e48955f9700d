"""The published reductions. The check values are those of the notes on each method, or closed forms."""

import math

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from app.compute.constants import LIGHT_SPEED
from app.compute.reduction.pulse_width import mid_pulse_ranges
from app.compute.reduction.trend import by_gmdh, by_least_squares
from tests.support import EPOCH, items, ok, problem

SHOT = {"time": "2026-03-21T22:00:00Z", "start_edge_ns": 1000.0, "start_width_ns": 24.0}
SHOT |= {"return_edge_ns": 8_000_020.0, "return_width_ns": 36.4}
X = np.linspace(-1, 1, 100)
QUARTIC = polyval(X, [0.5, -1, 2, 1.5, -2])


def reduced(client, *data_sets, **request):
    return ok(client.post("/v1/reductions/pulse-width", json={"data_sets": data_sets, **request}))["data_sets"]


def test_a_shot_is_reduced_to_the_middle_of_its_pulse(embedded):
    ((wider, equal),) = (
        each["shots"] for each in reduced(embedded, {"shots": [SHOT, SHOT | {"return_width_ns": "24"}]})
    )
    assert wider["range_m"] == pytest.approx(1_199_023.863, abs=1e-3)
    assert (equal["range_m"], equal["correction_m"]) == (pytest.approx(1_199_022.934, abs=1e-3), 0)
    (delayed,) = reduced(embedded, {"shots": [SHOT], "delay_ns": 1})[0]["shots"]
    assert wider["range_m"] - delayed["range_m"] == pytest.approx(0.149896, abs=1e-6)


def test_bad_shots_are_named_and_spoil_no_other(embedded):
    shots = [SHOT | {"return_width_ns": 0}, SHOT, SHOT | {"return_edge_ns": 5}, {"time": SHOT["time"]}, 7]
    text = "# a comment\n2026-03-21T22:00:01Z; 1000 24, 7990001 30\n2026-03-21T22:00:02Z 1000 24 79x0001 30\nlost\n"
    text += "2026-03-21T22:00:03Z 1000 24 7990001 500"
    good, hopeless = reduced(embedded, {"shots": shots, "text": text}, {"text": "nothing"})
    assert [each["status"] for each in good["shots"]] == ["reduced", "reduced", "wide"]
    assert [each.get("index", -each.get("line", 0)) for each in good["skipped"]] == [0, 2, 3, 4, -3, -4]
    assert "time of flight" in good["skipped"][1]["reason"] and "79x0001" in good["skipped"][4]["reason"]
    assert (hopeless["reduced"], len(hopeless["warnings"])) == (0, 1)


@pytest.mark.parametrize(
    ("start_widths", "limit", "statuses"),
    [
        ([24, 2400, 25], None, ["reduced", "wide", "reduced"]),
        ([24, 2.4, 25], None, ["reduced", "narrow", "reduced"]),
        ([24, 2400], None, ["narrow", "wide"]),
        ([2400], 100, ["wide"]),
        ([120, 125, 118], 100, ["reduced"] * 3),
    ],
)
def test_a_mistyped_start_width_is_flagged_and_not_stored(embedded, start_widths, limit, statuses):
    ok(
        embedded.post("/v1/stations", json={"code": "roof", "latitude_deg": 57, "longitude_deg": 24, "height_m": 9}),
        201,
    )
    shots = [SHOT | {"time": str(EPOCH + float(k)), "start_width_ns": width} for k, width in enumerate(start_widths)]
    (found,) = reduced(
        embedded, {"shots": shots, "max_width_ns": limit, "object": "ball", "station": "roof"}, store=True
    )
    assert [each["status"] for each in found["shots"]] == statuses
    assert found["stored"]["created"] == statuses.count("reduced")


def pulses(fall, count):
    """How early a Gaussian rise of 10 ns passes the threshold, and how long it stays above."""
    early = 10 * np.sqrt(2 * np.random.default_rng(0).uniform(math.log(1.5), math.log(100), count))
    return early, early * (1 + fall)


@pytest.mark.parametrize(("fall", "scatter", "bias"), [(1, 0, 0), (1.5, 0.22, 0.81), (2, 0.44, 1.62), (3, 0.88, 3.24)])
def test_lopsided_pulses_leave_the_scatter_and_bias_of_the_note(fall, scatter, bias):
    early, widths = pulses(fall, 200_000)
    ranges, corrections = mid_pulse_ranges(-1e-9 * early, 0 * widths, 1e-9 * widths)
    assert (ranges - corrections).std() == pytest.approx(0.88, rel=0.05)
    assert (ranges.std(), ranges.mean()) == pytest.approx((scatter, bias), rel=0.05, abs=1e-9)


@pytest.mark.parametrize(("fall", "warned"), [(1.5, False), (4, True)])
def test_a_pass_shows_its_scatter_and_can_be_stored(client, fall, warned):
    ok(client.post("/v1/stations", json={"code": "roof", "latitude_deg": 57, "longitude_deg": 24, "height_m": 9}), 201)
    shots = [
        SHOT
        | {"time": str(EPOCH + float(k)), "return_width_ns": width}
        | {"return_edge_ns": 2e9 * math.hypot(1e6, 7e3 * (k - 100)) / LIGHT_SPEED - early}
        for k, (early, width) in enumerate(zip(*pulses(fall, 200), strict=True))
    ]
    (result,) = reduced(client, {"shots": shots, "object": "ball", "station": "roof"}, store=True)
    assert result["scatter_before_m"] == pytest.approx(0.88, rel=0.15)
    assert result["scatter_after_m"] == pytest.approx(0.44 * (fall - 1), rel=0.15)
    assert (bool(result["warnings"]), result["stored"]["created"]) == (warned, 200)
    first = items(client, "observations", object="ball")[0]
    assert (first["range_m"], first["time_tag"]) == (result["shots"][0]["range_m"], "transmit")


def plate(drift=0.001, origin=0.0):
    """Six strokes of 3 mm at 1 + drift t mm/s, with pauses of 2 s; and the true middles of the pauses."""
    strokes, middles, start = [], [], 0.0
    for k in range(6):

        def place(time, start=start, k=k):
            return 3 * k + time - start + drift * (time**2 - start**2) / 2

        times, stop = [start + 0.7 + 0.1 * k, start + 1.7 + 0.1 * k], 3.0 * (k + 1)
        strokes.append({"times_s": [origin + t for t in times], "marks_mm": list(map(place, times)), "stop_mm": stop})
        start = brentq(lambda time, stop=stop: place(time) - stop, start, start + 4, xtol=1e-14) + 2
        middles.append(origin + start - 1)
    return strokes, np.array(middles[:-1])


def exposed(client, strokes):
    return ok(client.post("/v1/reductions/exposure-moments", json={"strokes": strokes}))


def middles_by(method, answer):
    return np.array([each[method]["middle_s"] for each in answer["exposures"]])


@pytest.mark.parametrize("origin", [0, 80_000])
def test_exposure_moments_agree_with_the_synthetic_plate(embedded, origin):
    strokes, truth = plate(origin=origin)
    answer = exposed(embedded, strokes)
    assert_allclose(middles_by("smoothed_speed", answer), truth, rtol=0, atol=1e-9)
    assert_allclose(middles_by("constant_speed", answer)[:2] - origin, [3.996614, 8.977243], rtol=0, atol=5e-6)
    assert (answer["suspects"], answer["warnings"]) == ([], [])


def test_with_three_strokes_the_first_method_is_unchecked_and_exact_at_constant_speed(embedded):
    strokes, truth = plate(drift=0)
    answer = exposed(embedded, strokes[:3])
    assert_allclose(middles_by("constant_speed", answer), truth[:2], rtol=0, atol=1e-12)
    assert answer["exposures"][0]["smoothed_speed"] is None and "unchecked" in answer["warnings"][0]


@pytest.mark.parametrize("number", [1, 2, 3, 4, 5])
@pytest.mark.parametrize(
    ("field", "error", "kind"), [("times_s", [0, 0.1], "stroke"), ("times_s", 1, "stroke"), ("stop_mm", 0.1, "stop")]
)
def test_each_blunder_on_a_plate_is_named(embedded, field, error, kind, number):
    strokes, _ = plate()
    strokes[number - 1][field] = np.add(strokes[number - 1][field], error).tolist()
    assert [(each["kind"], each["number"]) for each in exposed(embedded, strokes)["suspects"]] == [(kind, number)]


def test_measuring_noise_raises_no_alarm(embedded):
    random = np.random.default_rng(0)
    for _ in range(30):
        strokes, _ = plate()
        for stroke in strokes:
            stroke["marks_mm"] = random.normal(stroke["marks_mm"], 0.002).tolist()
            stroke["stop_mm"] = random.normal(stroke["stop_mm"], 0.002)
        answer = exposed(embedded, strokes)
        assert (answer["suspects"], answer["warnings"]) == ([], [])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"times_s": [0.1, 1.1]}, "midnight"),
        ({"marks_mm": [7.9, 6.9]}, "other way"),
        ({"stop_mm": 7.0}, "between"),
        ({"stop_mm": None}, "stop_mm"),
    ],
)
def test_an_impossible_plate_is_refused(embedded, change, cause):
    strokes, _ = plate()
    strokes[2] |= change
    assert cause in problem(embedded.post("/v1/reductions/exposure-moments", json={"strokes": strokes}))


def trend_of(client, values, times=1e9 + 50 * X):
    return ok(client.post("/v1/reductions/trend", json={"times_s": list(times), "values": list(values)}))["items"][0]


def test_gmdh_finds_the_polynomials_of_the_note(embedded):
    exact = trend_of(embedded, polyval(X, [1, 2, 0, -3]), 100 + 50 * X)
    assert_allclose(exact["gmdh"]["coefficients"], [1, 2, 0, -3], atol=1e-9)
    assert (exact["center_s"], exact["half_span_s"], exact["least_squares"]["degree"]) == (100, 50, 3)
    assert trend_of(embedded, polyval(X, [1, 2, -1, 0.5]))["gmdh"]["rms"] < 1e-3
    assert trend_of(embedded, QUARTIC)["gmdh"]["rms"] < 0.02


@pytest.mark.parametrize(("truth", "limit"), [(QUARTIC, 0.12), (0 * X, 0.1)])
def test_in_noise_gmdh_meets_the_note_and_least_squares_does_better(truth, limit):
    series = truth + np.random.default_rng(0).normal(0, 0.3, (60, 100))
    grouped, plain = (
        np.median([np.sqrt(np.mean((polyval(X, method(values)) - truth) ** 2)) for values in series])
        for method in (lambda values: by_gmdh(X, values, 20, 5, 8), lambda values: by_least_squares(X, values))
    )
    assert plain < grouped < limit


def test_what_the_trend_leaves_is_tested_for_normality(embedded):
    found = trend_of(embedded, 5 * X**4 + np.random.default_rng(0).normal(0, 0.1, 100))
    assert found["normality"] < 1e-6 and found["gmdh"]["normality"] > 0.01 and found["warnings"] == []
    assert len(trend_of(embedded, X[:10], [*range(9), 100])["warnings"]) == 2


@pytest.mark.parametrize(
    ("times", "values", "cause"), [([1, 2], [1, 2], "5 points"), ([1] * 6, [1] * 6, "one time"), ([1], [1, 2], "2 val")]
)
def test_a_series_with_no_trend_to_find_is_refused(embedded, times, values, cause):
    assert cause in problem(embedded.post("/v1/reductions/trend", json={"times_s": times, "values": values}))
