"""Shared errors, wandering forces, strays, manoeuvres and the arc, on seeded simulations whose truth is known."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import dblquad

from app.compute.arrays import norms
from app.compute.constants import ARCSEC, DAY
from app.compute.fitting.budget import Budget
from app.compute.fitting.errors.model import StationError
from app.compute.fitting.errors.solution import Burn
from app.compute.fitting.errors.whitening import whiten
from app.compute.fitting.fit import fit_orbit
from app.compute.fitting.options import FitOptions
from app.compute.fitting.problem import wander
from app.compute.fitting.problem.biases import CLOCK
from app.compute.initial.search import search
from app.compute.measurements.observations import DEC
from app.compute.motion.manoeuvres import Impulse
from app.compute.motion.stretches import Stretches
from app.compute.sky.ephemeris import view_from
from tests.compute.fitting.test_fit import SITE, truth_of
from tests.support import EPOCH, fit_from, observations

NOISE, OFFSET, POINTS = 0.5 * ARCSEC, 1.5 * ARCSEC, 5
GEO = truth_of("geostationary")
STARTS = (DAY * np.arange(8)[:, None] + [0, 9_000, 20_000]).ravel()  # three tracks a night


def nights(truth, seed=0, starts=STARTS, offset=OFFSET):
    random = np.random.default_rng(seed)
    times = EPOCH + (starts[:, None] + 30.0 * np.arange(POINTS)).ravel()
    values = view_from(SITE, truth, times).values
    values[:, :2] += random.normal(0, NOISE, (len(times), 2)) + random.normal(0, offset, (starts.size, 2)).repeat(
        POINTS, 0
    )
    values[:, 2:] = np.nan
    return observations(times, [SITE], values, [NOISE, NOISE, *[np.nan] * 4])


def forecast(fitted, truth, days=2.0):
    """The true error and the stated sigma."""
    time = (fitted.data_until + days * DAY).as_array()
    sigma = math.sqrt(np.trace(fitted.uncertainty.of_states(fitted.orbit, time)[0, :3, :3]))
    return norms((fitted.orbit.states(time) - truth.states(time))[0, :3]), sigma


def burning(days, delta_v):
    return replace(GEO, manoeuvres=(Impulse(EPOCH + days * DAY, np.array(delta_v)),))


def codes(notices):
    return [each.code for each in notices]


def test_whitening_is_generalised_least_squares():
    random = np.random.default_rng(0)
    columns, effects, weights = random.normal(size=(9, 3)), random.normal(size=(9, 2)), random.uniform(1, 2, 9)
    covariance = np.diag(weights**-2) + effects @ effects.T * np.equal.outer(*[np.arange(9) < 4] * 2)
    rows = columns.copy()
    shared, _, _, log_determinant = whiten(rows, effects, weights, np.array([0, 4, 9]))
    stacked = np.vstack([rows * weights[:, None], shared.reshape(-1, 3)])
    assert stacked.T @ stacked == pytest.approx(columns.T @ np.linalg.solve(covariance, columns))
    assert log_determinant - 2 * np.log(weights).sum() == pytest.approx(np.linalg.slogdet(covariance)[1])


def test_the_covariance_of_stretches_is_that_of_a_gauss_markov_process():
    def correlation(s, t):
        return 0.85 * math.exp(-abs(s - t)) + 0.15 * math.exp(-abs(s - t) / 20)

    found = wander.covariance("drag_m2_kg", EPOCH + DAY * np.array([0.0, 0.5, 2.0]))
    expected = [
        2 * dblquad(correlation, 0, 0.5, 0, lambda t: t)[0] / 0.25,
        dblquad(correlation, 0, 0.5, 0.5, 2)[0] / 0.75,
    ]
    assert found[0] == pytest.approx(expected)


def test_a_forecasts_sigma_is_true_only_if_tracks_share_errors():
    def mean_square(options):
        return np.mean(
            [np.divide(*forecast(fit_from(nights(GEO, seed), GEO, options), GEO)) ** 2 for seed in range(24)]
        )

    assert 0.3 < mean_square(FitOptions()) < 1.9  # the mean of 24 has a sigma of 0.3
    assert mean_square(FitOptions(track_errors=False)) > 4


def test_a_stations_errors_are_learnt_and_carry_over_to_a_short_arc():
    learnt = fit_from(nights(GEO), GEO, FitOptions()).station_errors
    sigmas = {each.shared: each.sigma for each in learnt if each.kind == DEC}
    assert sigmas == pytest.approx({False: NOISE, True: OFFSET}, rel=0.3)
    short, past = (
        nights(GEO, 1, STARTS[[0, 1, 2, 4]], offset=0.0),
        [StationError(0, DEC, True, 10 * ARCSEC, NOISE, 20.0)],
    )
    new, known = (forecast(fit_from(short, GEO, FitOptions(station_errors=each)), GEO)[1] for each in ([], past))
    assert known > 3 * new


def test_a_clock_that_differs_from_track_to_track_is_learnt():
    seen, errors = nights(GEO, offset=0.0), np.random.default_rng(1).normal(0, 0.5, STARTS.size)
    fitted = fit_from(replace(seen, time=seen.time + errors.repeat(POINTS)), GEO, FitOptions())
    (clock,) = (each.sigma for each in fitted.station_errors if each.kind == CLOCK)
    assert (fitted.judgement.verdict, fitted.used.all(), clock) == (
        "accepted",
        True,
        pytest.approx(errors.std(), rel=0.15),
    )


@pytest.mark.parametrize("seed", range(2))
def test_a_light_object_whose_radiation_pressure_wanders_is_followed_with_no_false_burn(seed):
    edges, name = EPOCH + DAY * np.arange(0, 12, 0.25), "light_pressure_m2_kg"
    logs = np.random.default_rng(seed).multivariate_normal(np.zeros(47), 0.05**2 * wander.covariance(name, edges))
    truth = replace(truth_of("geostationary", light=4.0), stretches={name: Stretches(edges, np.exp(logs))})
    fitted = fit_from(nights(truth, seed), GEO, FitOptions())
    (error, sigma), mean = forecast(fitted, truth), fitted.orbit.parameters[name]
    assert (fitted.judgement.verdict, fitted.manoeuvres, mean) == ("accepted", [], pytest.approx(4.0, rel=0.1))
    assert sigma / 20 < error < 3 * sigma


def test_a_force_that_the_data_would_make_negative_stays_positive():
    fitted = fit_from(nights(truth_of("geostationary", light=-0.02)), GEO, FitOptions())
    assert 0 < fitted.orbit.parameters["light_pressure_m2_kg"] < 0.015


@pytest.mark.parametrize("delta_v", [[0.0, 0.1, 0.0], [0.0, 0.0, 1.0]], ids=["east-west", "north-south"])
def test_a_burn_is_found_with_no_first_guess(delta_v):
    truth = burning(3.6, delta_v)
    fitted = fit_orbit(nights(truth), FitOptions(), search=search)
    (found,) = fitted.manoeuvres
    assert (fitted.judgement.verdict, fitted.used.all()) == ("accepted", True)
    assert int(found.earliest) <= int(truth.manoeuvres[0].time) <= int(found.latest)
    assert np.all(np.abs(np.abs(found.delta_v) - delta_v) < 3 * found.sigma) and found.sigma[1] < 0.01
    assert forecast(fitted, truth)[0] < 1_000


def test_an_object_that_has_burnt_may_burn_again():
    fitted = fit_from(nights(burning(3.6, [0.0, 0.1, 0.0])), GEO, FitOptions())
    rate, ahead = fitted.uncertainty.history.rate, 10 * DAY
    assert rate == pytest.approx(1 / (37.2 * DAY), rel=0.01)
    # An along-track impulse v drifts by 3 v t, and one may come at any time.
    assert forecast(fitted, GEO, 10)[1] == pytest.approx(0.1 * math.sqrt(3 * rate * ahead**3), rel=0.1)


def test_a_declared_burn_is_estimated_at_its_time_and_a_planned_one_is_flown():
    truth = replace(GEO, manoeuvres=tuple(Impulse(EPOCH + day * DAY, np.array([0, 0.1, 0])) for day in (6.9, 8.0)))
    past, planned = truth.manoeuvres
    burns = [
        Burn(past.time, np.ones(3), np.zeros(3), True),
        Burn(planned.time, np.full(3, 0.01), planned.delta_v, True),
    ]
    fitted = fit_from(nights(truth), GEO, FitOptions(manoeuvres=burns))
    assert (fitted.judgement.verdict, [each.declared for each in fitted.manoeuvres]) == ("accepted", [True, True])
    assert np.all(np.abs(fitted.manoeuvres[0].delta_v - past.delta_v) < 3 * fitted.manoeuvres[0].sigma)
    assert fitted.orbit.manoeuvres[1].delta_v == pytest.approx(planned.delta_v)


def test_the_old_orbit_is_not_accepted_after_a_burn_that_one_track_follows():
    fitted = fit_from(nights(burning(6.4, [0.0, 0.3, 0.0]), starts=STARTS[:-2]), GEO, FitOptions())
    assert (fitted.judgement.verdict, codes(fitted.judgement.reasons)) == ("poorly_determined", ["newest_unexplained"])


def test_two_strays_of_one_night_do_not_hide_each_other():
    seen, strays = nights(GEO), np.isin(np.arange(STARTS.size).repeat(POINTS), [9, 10])
    seen.values[strays, :2] += [60 * ARCSEC, -25 * ARCSEC]
    fitted = fit_from(seen, GEO, FitOptions())
    assert (fitted.judgement.verdict, codes(fitted.judgement.warnings)) == ("accepted", ["stray_tracks"])
    assert np.array_equal(fitted.used, ~strays) and not fitted.manoeuvres


def test_the_arc_is_cut_where_older_tracks_are_of_another_object():
    seen, older = nights(GEO), np.arange(STARTS.size).repeat(POINTS) < 9
    seen.values[older, :2] += [0.02, 0.01]
    fitted = fit_from(seen, GEO, FitOptions())
    assert (fitted.judgement.verdict, fitted.cut.code) == ("accepted", "older_unexplained")
    assert np.array_equal(fitted.in_the_arc, ~older) and np.array_equal(fitted.used, ~older)


def test_the_work_is_counted_and_so_the_answer_repeats():
    budgets = Budget(15), Budget(15)
    first, second = (fit_orbit(nights(GEO), FitOptions(), search=search, budget=each) for each in budgets)
    assert np.array_equal(first.state, second.state) and budgets[0].spent == budgets[1].spent > 0
