import math
from dataclasses import replace

import erfa
import numpy as np
import pytest
from numpy.testing import assert_allclose
from skyfield.api import load, load_file, wgs84
from skyfield.vectorlib import VectorFunction

from app.compute.arrays import local_axes, norms
from app.compute.comets.original_orbits import barycentric_inverse_axis
from app.compute.constants import ARCSEC, AU, DAY, GM_SUN, LIGHT_SPEED, YEAR
from app.compute.earth import bodies, planets
from app.compute.earth.instant import Instant
from app.compute.fitting.centers import likely_centers
from app.compute.fitting.fit import fit_orbit
from app.compute.fitting.options import AxisChoice, FitOptions
from app.compute.fitting.scatter_axis import along_and_across, axis_of
from app.compute.fitting.solver.multistart import Candidate, Priority
from app.compute.initial.solar_search import solar_search
from app.compute.measurements.model import MeasurementModel
from app.compute.motion.elements import Elements
from app.compute.motion.forces import small_body
from app.compute.motion.forces.small_body import OUTGASSING
from app.compute.motion.solar import SolarOrbit, state_of_elements
from app.compute.sky.ephemeris import view_from
from tests import simulation
from tests.solar_simulation import FAMILIES, SITE, simulate
from tests.support import EPOCH, central_differences

ABOUT_THE_SUN = FitOptions(center="sun")
KERNEL, SCALE = load_file(bodies.FILE), load.timescale()


def orbit_of(perihelion_au, eccentricity, days=0.0, epoch=EPOCH, **terms):
    elements = Elements(AU * perihelion_au, eccentricity, 0.7, 2.0, 3.0, DAY * days, GM_SUN)
    return SolarOrbit(epoch, state_of_elements(elements), terms)


@pytest.mark.parametrize(("body", "code"), [(planets.SUN, 10), (4, 5), (planets.EARTH, 399), (planets.MOON, 301)])
def test_the_planets_are_where_skyfield_reads_them(body, code):
    days = np.array([-30_000.25, 0.0, 9_000.5])
    expected = KERNEL[code].at(SCALE.tdb_jd(planets.J2000, days))
    found = planets.barycentric_states(body, DAY * days)
    assert_allclose(found[:, :3], expected.position.m.T, rtol=0, atol=0.1)
    assert_allclose(found[:, 3:], expected.velocity.m_per_s.T, rtol=0, atol=1e-6)


def test_the_series_carry_on_from_de421():
    table = planets.tables(0, 0)[0]
    for body in (planets.SUN, 4, 5, planets.EARTH):
        before, after = planets.barycentric_states(body, table[0] + np.array([-1e-3, 1e-3]))[:, :3]
        assert norms(before - after) < max(5e-4 * norms(after), 1e6)


def test_a_test_particle_follows_pluto():
    """Pluto is in DE421, and not among our forces."""
    times = EPOCH + YEAR * np.array([0.0, 30.0])
    expected = (KERNEL[9] - KERNEL[10]).at(SCALE.tdb_jd(*times.tt))
    start = np.append(expected.position.m[:, 0], expected.velocity.m_per_s[:, 0])
    assert norms(SolarOrbit(EPOCH, start).central_state(times[1])[:3] - expected.position.m[:, 1]) < 1e5


def test_relativity_and_outgassing_have_their_closed_forms():
    def acceleration(velocity, sizes=(0.0, 0.0, 0.0)):
        sun, out = planets.barycentric_states(planets.SUN, np.zeros(1))[0], np.empty((small_body.ROWS, 3))
        model = small_body.SolarDynamics(0.0, True, sizes, small_body.LAWS["water_ice"], *planets.tables(0, 0))
        small_body.accelerate(model, 0.0, tuple(np.add(sun[:3], [0, 0, AU])), tuple(sun[3:] + velocity), out)
        return out[0]

    slow = acceleration([1e4, 0, 0])
    assert acceleration([3e4, 0, 0])[2] - slow[2] == pytest.approx(-GM_SUN / AU**2 * 8e8 / LIGHT_SPEED**2, rel=1e-4)
    pushed = (acceleration([1e4, 0, 0], (1e-8, 2e-8, 3e-8)) - slow) * DAY**2 / AU
    assert_allclose(pushed, [2e-8, 3e-8, 1e-8], rtol=1e-4)  # g is 1 at 1 au


def test_an_asteroids_terms_fall_with_the_square_of_the_distance():
    """Over a short time the shift is a t^2 / 2."""
    bare, days = orbit_of(4.0, 0.0), 20.0
    pushed = replace(bare, parameters={"a1_au_day2": 2.8e-7}, law="inverse_square")
    shift = norms((pushed.state(bare.epoch + days * DAY) - bare.state(bare.epoch + days * DAY))[:3])
    assert shift == pytest.approx(2.8e-7 / 4.0**2 * days**2 / 2 * AU, rel=2e-3)


@pytest.mark.parametrize("eccentricity", [0.6, 1.0, 3.0])
def test_the_partials_agree_with_finite_differences(eccentricity):
    orbit = orbit_of(0.8, eccentricity, **dict.fromkeys(OUTGASSING, 1e-10))
    times = EPOCH + DAY * np.array([-300.0, 900.0])

    def states(point):
        return replace(orbit, initial=point[:6], parameters=dict(zip(OUTGASSING, point[6:], strict=True))).states(times)

    expected = central_differences(states, np.append(orbit.initial, [1e-10] * 3), [1e5] * 3 + [0.01] * 3 + [1e-9] * 3)
    error = np.abs(orbit.over(times[0], times[1], partials=True).partials(times) - expected).max(axis=(0, 1))
    assert np.all(error < 1e-4 * np.abs(expected).max(axis=(0, 1)))


@pytest.mark.parametrize("perihelion_au", [0.9, 5, 60])
def test_astrometric_and_apparent_places_agree_with_skyfield(perihelion_au):
    orbit = orbit_of(perihelion_au, 0.9)

    class Body(VectorFunction):
        center, target, ephemeris = 0, -1, KERNEL

        def _at(self, t):
            states = orbit.central_states(EPOCH + DAY * (t - SCALE.tt_jd(*EPOCH.tt))).T
            return states[:3] / AU + KERNEL[10].at(t).xyz.au, states[3:] * DAY / AU, None, None

    times = EPOCH + DAY * np.array([0.3, 50.6, 140.9])
    seen = (KERNEL[399] + wgs84.latlon(20, -30, 1000)).at(SCALE.tt_jd(*times.tt)).observe(Body())
    for apparent, expected in ((False, seen.radec()), (True, seen.apparent(deflectors=()).radec("date"))):
        ra, dec = view_from(SITE, orbit, times, apparent).values[:, :2].T
        assert erfa.seps(ra, dec, expected[0].radians, expected[1].radians).max() < 0.01 * ARCSEC


def test_an_orbit_ends_in_the_sun():
    assert np.isnan(orbit_of(0.002, 1.0, days=-5).states(EPOCH + DAY * np.array([1.0, 10.0]))[:, 0]).tolist() == [
        False,
        True,
    ]


def test_an_observer_in_space_sees_the_parallax():
    truth = orbit_of(1.2, 0.5)
    seen = simulation.sighted(
        truth, replace(SITE, markers=()), EPOCH.as_array(), simulation.optical(1e-9), np.random.default_rng(0)
    )
    east = local_axes(*seen.values[0, :2])[0]
    comparison = MeasurementModel(replace(seen, in_space=1e7 * east[None])).compare(truth)
    assert_allclose(comparison.residuals[0, :2], [1e7 / comparison.distance[0], 0], rtol=1e-3, atol=1e-8)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("family", FAMILIES)
def test_the_orbit_is_found_with_no_first_guess(family, seed):
    truth, seen = simulate(FAMILIES[family], seed)
    assert likely_centers(seen, small_body=True)[0] == "sun"
    fitted = fit_orbit(seen, ABOUT_THE_SUN, search=lambda seen, known: solar_search(seen))
    sigmas = np.sqrt(np.diag(fitted.covariance)[:6])
    error = (fitted.state - truth.central_state(fitted.epoch)) / sigmas
    assert error @ np.linalg.solve(fitted.covariance[:6, :6] / np.outer(sigmas, sigmas), error) < 30
    assert fitted.judgement.verdict == "accepted" or (family, fitted.judgement.verdict) == (
        "a month",
        "poorly_determined",
    )
    assert (bool(fitted.orbit.parameters), fitted.used.mean() > 0.85) == (bool(truth.parameters), True)


@pytest.mark.parametrize("family", ["geostationary", "medium", "sparse", "radar"])
def test_a_satellite_is_not_taken_for_a_comet(family):
    assert likely_centers(simulation.simulate(simulation.FAMILIES[family], 0).seen, small_body=False) == ["earth"]


def test_far_from_the_planets_the_original_orbit_is_the_barycentric_one():
    """The planets' pull is then that of their mass at the barycentre, whichever ephemeris gives it."""
    orbit = orbit_of(120, 0.99, epoch=Instant.parse("1880-01-01T00:00:00Z"))
    state = orbit.initial + planets.barycentric_states(planets.SUN, planets.seconds_of(orbit.epoch.as_array()))[0]
    expected = 1 / Elements.of(state, planets.GMS.sum()).semi_major_axis
    assert [AU * barycentric_inverse_axis(orbit, future) for future in (False, True)] == pytest.approx(
        [AU * expected] * 2, abs=1e-7
    )
    assert barycentric_inverse_axis(orbit_of(1, 0.7), False) is None


def test_the_axis_of_scatter_has_the_check_values_of_its_note():
    residuals = np.array([(6, 4), (-5, -2), (8, 5), (-7, -5), (4, 1), (9, 6)], dtype=float)
    angle, chance = axis_of(residuals)
    assert (math.degrees(angle), chance) == (pytest.approx(58.0759, abs=1e-4), pytest.approx(0.00087, abs=1e-5))
    assert_allclose(
        along_and_across(residuals, angle)[:, 1], [0.2222, 0.9465, 0.0134, -0.5422, -1.2664, 0.3333], atol=1e-4
    )
    chances = [axis_of(each)[1] for each in np.random.default_rng(0).normal(size=(5000, 12, 2))]
    assert 0.04 < np.mean(np.less(chances, 0.05)) < 0.06


def tailed(seed, scatter):
    """The note's comet: 49 positions with 1 arcsec of noise, and 12 of them with more."""
    truth, random = orbit_of(1.5, 0.7), np.random.default_rng(seed)
    seen = simulation.sighted(
        truth, replace(SITE, markers=()), EPOCH + DAY * np.linspace(-90, 90, 49), simulation.optical(1), random
    )
    errors = ARCSEC * scatter(random)
    seen.values[2::4, :2] += errors / np.column_stack([np.cos(seen.values[2::4, 1]), np.ones(12)])
    return seen, Candidate(truth, "given", Priority.ASKED)


def test_rejected_positions_give_back_what_they_hold_across_the_axis():
    seen, start = tailed(
        0, lambda random: np.outer(random.choice([-1, 1], 12) * random.uniform(8, 20, 12), [0.866, 0.5])
    )
    plain, helped = (fit_orbit(seen, replace(ABOUT_THE_SUN, scatter_axis=each), start) for each in (None, AxisChoice()))
    axis, without = helped.scatter_axis
    assert (math.degrees(axis.position_angle), axis.chance < 1e-3) == (pytest.approx(60, abs=4), True)
    assert len(set(axis.recovered) & set(range(2, 49, 4))) >= 11 and not helped.used[axis.recovered].any()
    assert_allclose(without, plain.state)
    assert 0.85 < np.sqrt(np.mean(np.diag(helped.covariance) / np.diag(plain.covariance))) < 0.99


def test_round_scatter_gives_no_axis():
    seen, start = tailed(0, lambda _: 15 * np.column_stack([np.cos(np.arange(12)), np.sin(np.arange(12))]))
    fitted = fit_orbit(seen, replace(ABOUT_THE_SUN, scatter_axis=AxisChoice()), start)
    assert fitted.scatter_axis[0].recovered.size == 0 and "no axis" in fitted.judgement.warnings[0]
