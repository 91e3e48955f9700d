import math
from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from app.compute.constants import YEAR
from app.compute.earth.instant import Instant
from app.compute.earth.ocean_loading import OceanLoading, loading_displacement
from app.compute.earth.post_seismic import PostSeismicTerm
from app.compute.earth.sites import Marker, Site
from tests import samples

# The test case of the IERS's HARDISP: Reykjavik's displacement in mm up, south and west every three hours.
HARDISP = [
    (-26.799, -0.581, -4.764), (27.166, -0.516, 5.196), (31.016, 2.290, 2.531), (-18.559, 0.586, -6.015),
    (-26.579, -4.114, -1.969), (18.492, -3.477, 8.446), (25.972, 2.101, 5.508), (-21.034, 3.733, -6.421),
]  # fmt: skip


def test_ocean_loading_follows_the_iers_program_to_two_per_cent():
    waves = [OceanLoading(column[:3], column[3:]) for column in np.loadtxt(samples.BLQ.splitlines()[2:]).T]
    times = Instant.parse("2009-06-25T00:00:00Z") + 10_800.0 * np.arange(8)
    east, north, up = 1000 * loading_displacement(times, [(), waves], np.ones(8, dtype=int)).T
    assert_allclose(np.column_stack([up, -north, -east]), HARDISP, rtol=0, atol=0.02 * 38.9)  # of the peak
    assert not loading_displacement(times, [(), waves], np.zeros(8, dtype=int)).any()


def test_post_seismic_terms_begin_at_the_earthquake_and_add_to_a_linear_model_only():
    quake = Instant.parse("2011-03-11T05:46:23Z")
    terms = PostSeismicTerm(int(quake), "E", "LOG", 0.1, 2.0), PostSeismicTerm(int(quake), "U", "EXP", -0.2, 4.0)
    times, surveyed = quake + YEAR * np.array([-1.0, 4.0]), Marker.at(0.0, 0.0, 0.0)
    linear = Site("", (replace(surveyed, velocity_m_year=(0.0, 0.0, 0.01)),))
    creep = replace(linear, post_seismic=terms).positions(times) - linear.positions(times)
    assert_allclose(creep, [[0, 0, 0], [-0.2 * (1 - 1 / math.e), 0.1 * math.log(3), 0]], atol=1e-8)
    assert_allclose(Site("", (surveyed,), post_seismic=terms).positions(times)[1], surveyed.position_m, atol=1e-8)
