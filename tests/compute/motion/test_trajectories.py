import numpy as np
import pytest
from numpy.testing import assert_allclose
from skyfield.api import EarthSatellite, load

from app.compute.constants import DAY, GM_EARTH
from app.compute.earth.frames import EarthFrame
from app.compute.motion.kepler import conic_states
from app.compute.motion.tabulated import PositionTable
from app.compute.motion.tle import MeanElements
from tests.support import EPOCH, OREKIT, VANGUARD, with_checksum

LAGEOS = np.array(OREKIT["motion"]["lageos"]["state"])


def test_sgp4_gives_the_published_state():
    """Vallado et al. 2006, appendix E: set 00005 after 360 minutes."""
    expected = [-7154.03120202, -3783.17682504, -3536.19412294, 4.741887409, -4.151817765, -2.093935425]
    assert_allclose(
        MeanElements.from_lines(*VANGUARD).teme_states(np.array([0.25]))[0] / 1000, expected, rtol=0, atol=1e-7
    )


def test_element_sets_agree_with_skyfield_in_gcrf():
    elements = MeanElements.from_lines(*VANGUARD)
    assert str(elements.epoch) == "2000-06-27T18:50:19.733568Z"
    peer = EarthSatellite(*VANGUARD).at(load.timescale().utc(2000, 6, 28, 18, 50, 19.733568))
    state = elements.state(elements.epoch + DAY)
    assert_allclose(state[:3], peer.position.m, rtol=0, atol=0.05)
    assert_allclose(state[3:], peer.velocity.m_per_s, rtol=0, atol=1e-4)


def test_a_decayed_set_does_not_come_back():
    first = with_checksum("1 99001U 20001A   20001.00000000  .00000000  00000-0  50000-3 0  9990")
    second = with_checksum("2 99001  51.6000 100.0000 0000100  90.0000 270.0000 16.10000000    10")
    elements, days = MeanElements.from_lines(first, second), np.arange(0.0, 400.0)
    assert np.isfinite(elements.teme_states(days[30:])).any(), "SGP4 itself revives this set"
    for day in days[30:][np.isfinite(elements.teme_states(days[30:])[:, 0])]:
        assert np.isnan(elements.state(elements.epoch + day * DAY)).all()


def table_of(seconds):
    times = EPOCH + seconds
    return PositionTable(times, EarthFrame(times).itrf_states(conic_states(LAGEOS, seconds, GM_EARTH))[:, :3])


def test_a_table_interpolates_to_millimetres_and_ends_where_it_ends():
    table, seconds = table_of(np.arange(0, 30_000.0, 300)), np.linspace(1_500, 28_000, 500)
    error = np.abs(table.states(EPOCH + seconds) - conic_states(LAGEOS, seconds, GM_EARTH))
    assert error[:, :3].max() < 0.001
    assert error[:, 3:].max() < 1e-4
    assert np.isnan(table.states(EPOCH + np.array([-10.0, 29_710.0]))).all()


def test_a_hole_in_a_table_is_not_bridged():
    table = table_of(np.delete(np.arange(0, 30_000.0, 300), slice(40, 60)))
    assert np.isnan(table.state(EPOCH + 15_000.0)).all()
    assert_allclose(table.state(EPOCH + 11_600.0), conic_states(LAGEOS, 11_600.0, GM_EARTH)[0], rtol=0, atol=0.05)
    assert np.isfinite(table.state(table.nearest_time(EPOCH + 15_000.0))).all()
    assert "holes" in table.limits()


LOW = np.array([6783.21e3, 0, 0, 0, 4767.45, 6007.74])


def with_a_burn(seconds, at, push=1.0):
    after = conic_states(LOW, np.array([at]), GM_EARTH)[0]
    after[3:] *= 1 + push / np.linalg.norm(after[3:])
    return np.where(
        seconds[:, None] <= at, conic_states(LOW, seconds, GM_EARTH), conic_states(after, seconds - at, GM_EARTH)
    )


def burnt_table(seconds, at, with_velocities=True):
    rows = with_a_burn(seconds, at).round(3)
    return PositionTable(EPOCH + seconds, rows[:, :3], "GCRF", [], rows[:, 3:] if with_velocities else None)


def misses(table, seconds, at):
    return np.linalg.norm((table.states(EPOCH + seconds) - with_a_burn(seconds, at))[:, :3], axis=1)


@pytest.mark.parametrize("with_velocities", [True, False])
def test_interpolation_does_not_reach_across_a_change_of_step(with_velocities):
    rows = np.concatenate([np.arange(0, 2880, 240), np.arange(2880, 2921, 2), [2920.201], np.arange(3120, 6000, 240)])
    table = burnt_table(rows, 2900.0, with_velocities)
    assert misses(table, np.arange(5.0, rows[-1], 10), 2900.0).max() < (1.0 if with_velocities else 3.0)


@pytest.mark.parametrize("with_velocities", [True, False])
@pytest.mark.parametrize("at", [3000.0, 3007.0, 3030.0, 3045.0])
def test_a_burn_between_rows_spoils_only_its_own_step_and_is_warned_of_within_a_step(at, with_velocities):
    table, seconds = burnt_table(np.arange(0.0, 6001, 60), at, with_velocities), np.arange(1.0, 6000, 7)
    own = (seconds > 3000) & (seconds < 3060) & (at > 3000 or with_velocities)
    errors = misses(table, seconds, at)
    assert errors[~own].max() < 0.5
    assert not table.warnings(EPOCH + np.array([0.0, 2930.0])) + table.warnings(EPOCH + np.array([3130.0, 6000.0]))
    if errors.max() > 2:
        assert [each.code for each in table.warnings(EPOCH + np.array([3020.0]))] == ["table_not_smooth"]


def test_velocities_carry_a_table_too_coarse_for_positions_alone():
    rows, seconds = np.arange(0.0, 12_001, 600), np.arange(1.0, 12_000, 50)
    assert misses(burnt_table(rows, 1e6), seconds, 1e6).max() < 1
    assert burnt_table(rows, 1e6, with_velocities=False).warnings(EPOCH + seconds)
    assert burnt_table(rows[:2], 1e6).warnings(EPOCH + np.array([300.0]))


def test_velocities_that_do_not_belong_to_the_positions_are_not_used():
    seconds = np.arange(0.0, 6001, 60)
    rows = with_a_burn(seconds, 1e6)
    table = PositionTable(EPOCH + seconds, rows[:, :3], "GCRF", [], rows[:, 3:] / 10)
    assert misses(table, seconds[1:] - 20, 1e6).max() < 0.001
