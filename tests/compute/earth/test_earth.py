import erfa
import numpy as np
import pytest
from numpy.testing import assert_allclose

from app.compute.arrays import norms
from app.compute.constants import ARCSEC, AU, EARTH_SPIN
from app.compute.earth.equinoxes import to_icrf
from app.compute.earth.frames import EarthFrame
from app.compute.earth.instant import Instant
from app.compute.earth.orientation import orientation, orientation_warnings
from app.compute.earth.space_weather import indices, space_weather_warnings
from app.compute.earth.tides import pole_displacement, pole_field, rotation_waves, secular_pole, sub_daily
from tests.support import EPOCH, OREKIT


@pytest.mark.parametrize(("row", "metres"), list(zip(OREKIT["frames"], [0.06, 0.015, 0.015], strict=True)))
def test_itrf_agrees_with_orekit(row, metres):
    """Orekit reads Bulletin B. On the date in 1995 that is 1.7 mas, or 6 cm here, from C04."""
    frame, gcrf = EarthFrame(Instant.parse([row["time"]])), np.array([row["gcrf"]])
    fixed = frame.itrf_states(gcrf)
    assert_allclose(fixed[0, :3], row["itrf"][:3], rtol=0, atol=metres)
    assert_allclose(fixed[0, 3:], row["itrf"][3:], rtol=0, atol=1e-4)
    assert_allclose(frame.gcrf_states(fixed), gcrf, rtol=0, atol=1e-7)


def rapid_terms(times):
    return sub_daily(rotation_waves(times), erfa.era00(*times.julian(orientation(times)[:, 2])))


def test_the_sub_daily_terms_move_a_point_as_in_orekit():
    hours, expected = (np.array([row[key] for row in OREKIT["rapid_rotation"]]) for key in ("hours", "shift"))
    times = EPOCH + 3600.0 * hours
    x, y, ut1 = rapid_terms(times).T
    found = np.cross(
        np.column_stack([y, x, -EARTH_SPIN * ut1]), EarthFrame(times).from_gcrf @ OREKIT["frames"][0]["gcrf"][:3]
    )
    assert np.abs(expected).max() > 0.015 and np.abs(found - expected).max() < 0.002


def test_the_pole_tide_has_the_size_and_signs_of_the_conventions():
    """Eqs. 6.22, 6.24 and 7.26, for a pole 0.3 arcsec along x from its secular place."""
    times = EPOCH.as_array()
    still, site = secular_pole(times), np.array([[4.5e6, 0, 4.5e6]])
    moved = still + np.array([0.3 * ARCSEC, 0])
    assert_allclose((pole_field(times, moved) - pole_field(times, still))[0], [-4.652e-10, 6.34e-12], rtol=1e-3)
    assert_allclose(pole_displacement(times, site, moved)[0], -0.0099 * site[0] / norms(site[0]), atol=1e-5)


def test_the_tabulated_rotation_agrees_with_erfa_to_microarcseconds():
    times = Instant.parse("1990-01-01T00:00:00Z") + np.random.default_rng(0).uniform(0, 1e9, 40)
    pole_x, pole_y, ut1, dx, dy = orientation(times).T
    pole_x, pole_y, ut1 = np.array([pole_x, pole_y, ut1]) + rapid_terms(times).T
    x, y = erfa.xy06(*times.tt)
    direct = erfa.c2txy(*times.tt, *times.julian(ut1), x + dx, y + dy, pole_x, pole_y)
    assert np.abs(EarthFrame(times).from_gcrf - direct).max() < 10e-6 * ARCSEC


@pytest.mark.parametrize("time", ["1890-05-01T00:00:00Z", "2016-02-13T17:11:00Z", "2080-01-01T00:00:00Z"])
def test_sun_and_moon_agree_with_the_series(time):
    times = Instant.parse([time])
    frame = EarthFrame(times)
    assert norms(frame.moon - AU * erfa.moon98(*times.tt)["p"]) < 30e3
    assert norms(frame.sun + AU * erfa.ufunc.epv00(*times.tt)[0]["p"]) < 20e3


def test_stale_reference_data_give_warnings_with_their_age():
    known, far = Instant.parse(["2020-01-01T00:00:00Z"]), Instant.parse(["2045-01-01T00:00:00Z"])
    assert orientation_warnings(known) == space_weather_warnings(known) == []
    assert "days earlier" in orientation_warnings(far)[0]
    assert "days earlier" in space_weather_warnings(far)[0]
    assert all(np.isfinite(series).all() for series in indices(far))


def test_the_storm_of_october_2003_is_in_the_space_weather():
    """GFZ: ap was 400 from 06 to 09 UT on the 29th; Penticton measured 274.4 on the 28th."""
    assert indices(Instant.parse(["2003-10-29T07:30:00Z"]))[2][0, 1] == pytest.approx(400, abs=2)
    assert indices(Instant.parse(["2003-10-29T12:00:00Z"]))[0][0] == pytest.approx(274.4, abs=0.1)


@pytest.mark.parametrize(
    ("frame", "ra", "dec", "arcsec"),
    [  # astropy 8.0: (165, -18.7) observed on 2010-03-25.
        ("B1855", 166.7887399, -19.4829832, 0.1),
        ("B1875", 166.5418281, -19.3745988, 0.1),
        ("B1900", 166.2332965, -19.2392883, 0.1),
        ("B1950", 165.6165783, -18.9692489, 0.05),
        ("J2050", 164.3839955, -18.4315414, 0.05),
        ("MOD", 164.8739613, -18.6450164, 0.05),
        ("EME2000", 164.9999921, -18.6999961, 0.05),
    ],
)
def test_equinoxes_agree_with_astropy(frame, ra, dec, arcsec):
    found = to_icrf(frame, erfa.s2c(*np.radians([[165.0], [-18.7]])), Instant.parse(["2010-03-25T00:00:00Z"]))
    assert erfa.sepp(found, erfa.s2c(*np.radians([ra, dec]))) < arcsec * ARCSEC


def test_true_and_teme_frames_differ_by_the_equation_of_the_equinoxes():
    times, x_axis = Instant.parse(["2010-03-25T00:00:00Z"]), np.array([[1.0, 0, 0]])
    apart = erfa.sepp(to_icrf("TOD", x_axis, times), to_icrf("TEME", x_axis, times))
    assert apart == pytest.approx(abs(erfa.ee06a(*times.tt)), abs=0.05 * ARCSEC)
