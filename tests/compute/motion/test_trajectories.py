import numpy as np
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
