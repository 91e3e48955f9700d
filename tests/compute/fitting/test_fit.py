"""The estimator on simulated tracking, where the truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

from app.compute.arrays import norms
from app.compute.constants import ARCSEC, DAY
from app.compute.errors import ComputeError
from app.compute.fitting.options import FitOptions
from app.compute.fitting.problem.priors import Prior
from app.compute.fitting.problem.tracks import Tracks
from app.compute.fitting.solver.arcs import first_arc, within_reach
from app.compute.measurements.model import MeasurementModel
from app.compute.motion.choices import choose_forces, choose_integrator
from app.compute.motion.elements import Elements
from app.compute.motion.numerical import NumericalOrbit
from app.compute.sky.ephemeris import view_from
from tests.support import EPOCH, fit_from, observations, site_at

SITE = site_at(35.0, 20.0, 100.0)
NONE = np.nan
OPTICAL = [ARCSEC, ARCSEC, NONE, NONE, NONE, NONE]
RADAR = [NONE, NONE, 3e-4, 3e-4, 10.0, 0.1]
ORBITS = {
    "low": (7_000e3, 0.01, 1.4, 2.0, 1.0, 0.0),
    "medium": (20_000e3, 0.02, 1.0, 2.0, 1.0, 0.0),
    "geostationary": (42_164e3, 0.0, 0.0, 0.0, 0.5, 0.0),
    "molniya": (7_200e3, 0.73, 1.1, 5.0, 4.7, 9_000.0),
    "retrograde": (15_000e3, 0.0, np.pi, 0.0, 0.0, 0.0),
}
AT_EPOCH = FitOptions(epoch=EPOCH)


def truth_of(name, light=0.015, drag=0.022):
    state = Elements(*ORBITS[name]).state()
    forces, values = choose_forces(state, precise=False), {"light_pressure_m2_kg": light, "drag_m2_kg": drag}
    return NumericalOrbit(
        EPOCH, state, forces, {key: values[key] for key in forces.parameters}, choose_integrator(state, forces)
    )


def track(truth, sigmas, seed=0, days=2.0, count=60, noise=1.0):
    times = EPOCH + np.arange(0, days * DAY, 30.0)
    values = view_from(SITE, truth, times).values
    visible = np.flatnonzero(values[:, 3] > 0.2)
    chosen = visible[np.linspace(0, visible.size - 1, min(count, visible.size)).astype(int)]
    errors = noise * np.random.default_rng(seed).normal(size=(chosen.size, 6)) * sigmas
    errors[:, 0] /= np.cos(values[chosen, 1])
    return observations(times[chosen], [SITE], values[chosen] + errors, sigmas)


def nudged(truth, metres=1_000.0):
    return replace(truth, initial=truth.initial + metres * np.array([1, -1, 1, 2e-4, 2e-4, -2e-4]))


def chi_squared(fitted, truth):
    error = fitted.state - truth.initial
    return error @ np.linalg.solve(fitted.covariance[:6, :6], error)


@pytest.mark.parametrize("sigmas", [OPTICAL, RADAR, np.fmin(OPTICAL, RADAR)], ids=["optical", "radar", "mixed"])
@pytest.mark.parametrize("name", ORBITS)
def test_the_truth_lies_within_the_covariance(name, sigmas):
    truth = truth_of(name)
    fitted = fit_from(track(truth, sigmas), nudged(truth), AT_EPOCH)
    assert (fitted.judgement.verdict, fitted.judgement.warnings) == ("accepted", [])
    assert fitted.used.all()
    assert chi_squared(fitted, truth) < 22.5  # 99.9%


def test_solution_and_covariance_agree_with_scipy():
    truth = truth_of("medium")
    seen = track(truth, OPTICAL, noise=0.8)
    model, scale = MeasurementModel(seen), np.repeat([100.0, 0.01], 3)

    def weighted(x):
        return model.compare(replace(truth, initial=truth.initial + scale * (x - 1))).residuals[:, :2].ravel() / ARCSEC

    peer = least_squares(weighted, np.ones(6), jac="3-point", diff_step=0.1)
    expected = np.linalg.inv(peer.jac.T @ peer.jac) * np.outer(scale, scale)
    options = replace(AT_EPOCH, priors={"light_pressure_m2_kg": Prior(0.015, 0.0)}, track_errors=False)
    fitted = fit_from(seen, nudged(truth), options)
    sigmas = np.sqrt(np.diag(expected))
    assert np.abs((fitted.state - truth.initial - scale * (peer.x - 1)) / sigmas).max() < 0.03
    assert np.abs((fitted.covariance - expected) / np.outer(sigmas, sigmas)).max() < 1e-3


@pytest.mark.parametrize("noise", [1.0, 5.0])
def test_the_covariance_is_honest_even_if_the_sigmas_are_not(noise):
    truth = truth_of("medium")
    options = replace(AT_EPOCH, priors={"light_pressure_m2_kg": Prior(0.015, 0.0)})
    values = [
        chi_squared(fit_from(track(truth, OPTICAL, seed, noise=noise), truth, options), truth) for seed in range(40)
    ]
    assert np.mean(values) == pytest.approx(6, abs=1.5)  # the mean of 40 has a sigma of 0.55


def test_exact_data_give_the_exact_orbit_and_drag():
    truth = truth_of("low", drag=0.035)
    steady = {"drag_m2_kg": Prior(0.022, 0.04, 0.0), "light_pressure_m2_kg": Prior(0.015, 0.02, 0.0)}
    seen = track(truth, [NONE, NONE, 1e-6, 1e-6, 1.0, NONE], noise=0)
    fitted = fit_from(seen, nudged(truth_of("low")), replace(AT_EPOCH, priors=steady))
    assert norms(fitted.state[:3] - truth.initial[:3]) < 0.05
    assert fitted.orbit.parameters["drag_m2_kg"] == pytest.approx(0.035, rel=1e-3)


@pytest.mark.parametrize("name", ["low", "geostationary"])
def test_gross_errors_are_rejected_and_nothing_else(name):
    truth = truth_of(name)
    seen, spoiled = track(truth, RADAR), [0, 7, 8, 9, 20, 31, 44, 59]
    seen.values[spoiled[::2], 4] += [3e5, 200, -4e3, 1e5]
    seen.values[spoiled[1::2], 2] += [0.5, -0.01, 3.0, 0.02]
    fitted = fit_from(seen, nudged(truth), AT_EPOCH)
    assert np.flatnonzero(~fitted.used).tolist() == spoiled
    assert fitted.judgement.verdict == "accepted"
    assert chi_squared(fitted, truth) < 22.5
    kept = fit_from(seen, truth, replace(AT_EPOCH, reject_outliers=False))
    assert kept.used.all()
    assert kept.judgement.verdict == "rejected"


def test_a_growing_arc_rescues_a_start_that_is_half_a_revolution_off_at_the_end():
    truth = truth_of("low")
    start = replace(truth, initial=Elements(7_030e3, *ORBITS["low"][1:]).state())
    seen = track(truth, OPTICAL, days=5, count=150)
    assert norms((start.state(seen.time.max()) - truth.state(seen.time.max()))[:3]) > 13e6
    fitted = fit_from(seen, start, AT_EPOCH)
    assert fitted.judgement.verdict == "accepted"
    assert chi_squared(fitted, truth) < 22.5


def test_light_debris_overrules_the_default_prior():
    truth = truth_of("geostationary", light=3.0)
    fitted = fit_from(track(truth, OPTICAL, days=6, count=20), nudged(truth_of("geostationary")), AT_EPOCH)
    assert fitted.judgement.verdict == "accepted"
    assert fitted.orbit.parameters["light_pressure_m2_kg"] == pytest.approx(3.0, rel=0.02)


def test_a_station_that_overstates_its_sigma_still_counts():
    truth = truth_of("medium")
    seen = track(truth, OPTICAL)
    modest = np.arange(len(seen)) >= 10
    stated = replace(
        seen, sites=(SITE, SITE), site=modest.astype(int), sigmas=seen.sigmas * np.where(modest, 100, 1)[:, None]
    )
    sizes = [np.trace(fit_from(each, truth, AT_EPOCH).covariance[:3, :3]) for each in (seen, stated)]
    assert sizes[0] < sizes[1] < 3 * sizes[0]


def test_a_station_that_states_a_large_error_rightly_does_no_harm():
    truth = truth_of("medium")
    seen, coarse = track(truth, OPTICAL), track(truth, np.multiply(OPTICAL, 300), seed=1)
    poor = np.arange(len(seen)) % 2 == 1
    seen.values[poor], seen.sigmas[poor] = coarse.values[poor], coarse.sigmas[poor]
    fitted = fit_from(replace(seen, sites=(SITE, SITE), site=poor.astype(int)), truth, AT_EPOCH)
    assert fitted.used.all()
    assert norms(fitted.state[:3] - truth.initial[:3]) < 200


def test_a_short_arc_is_poorly_determined():
    truth = truth_of("geostationary")
    fitted = fit_from(track(truth, OPTICAL, days=0.003), truth, AT_EPOCH)
    assert fitted.judgement.verdict == "poorly_determined"
    assert np.linalg.cholesky(fitted.covariance).diagonal().min() > 0


def test_two_objects_under_one_name_are_rejected():
    truth = truth_of("geostationary")
    seen = track(truth, OPTICAL)
    seen.values[::2, 1] += 0.01
    assert fit_from(seen, truth, AT_EPOCH).judgement.verdict == "rejected"


def test_too_few_values_are_refused():
    truth = truth_of("medium")
    with pytest.raises(ComputeError, match="at least 6"):
        fit_from(track(truth, OPTICAL, count=2), truth, AT_EPOCH)


def test_the_first_arc_is_the_latest_that_a_stray_date_does_not_make():
    days = np.concatenate([np.arange(30) / 10, 300 + np.arange(30) / 10, [9_000]])
    tracks = Tracks.split(observations(EPOCH + days * DAY, [SITE], 0.0))
    assert np.array_equal(first_arc(tracks, within_reach(tracks)), (days >= 300) & (days < 400))
