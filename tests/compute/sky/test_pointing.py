"""The pointing methods, against their papers, brute force and finite differences. Sizes are in km unless stated."""

import math
from typing import get_args

import erfa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from app.compute.arrays import local_axes, norms, spherical_angles, units
from app.compute.constants import ARCSEC
from app.compute.errors import ComputeError
from app.compute.measurements.troposphere import Weather
from app.compute.motion import intermediate
from app.compute.motion.elements import Elements
from app.compute.motion.intermediate import IntermediateOrbit
from app.compute.motion.kepler import conic_states
from app.compute.sky import closest_approach, correction, transit, visible_trajectory
from tests.support import EPOCH

KINDS, RADIUS = get_args(closest_approach.Kind), 6371e3
angles, latitudes = st.floats(0, math.tau), st.floats(-1.5, 1.5)
ellipses = st.builds(
    Elements, st.floats(6.7e6, 2e7), st.floats(0, 0.7), st.floats(0, math.pi), angles, angles, st.just(0)
)


def sphere_intersection(longitude, latitude):
    return RADIUS * local_axes(*np.broadcast_arrays(longitude, latitude))[..., 2, :]


class TestApproaches:
    ORBIT = Elements(7200e3, 0.1, *np.radians([60, 30, 40]), 0.0)

    def satellite(self, seconds):
        return conic_states(self.ORBIT.state(), seconds, self.ORBIT.gm)

    def station(self, seconds):
        return sphere_intersection(math.radians(60) + 7.292115e-5 * seconds, math.radians(57))

    @pytest.mark.parametrize(
        ("kind", "anomaly", "loop", "true"),
        [
            ("culmination", 19.723730, 360.194, 365.259),
            ("radial", 19.062702, 348.597, 353.209),
            ("horizontal", 19.270580, 352.579, 357.349),
            ("vertical", 21.229079, 389.429, 395.699),
            ("angular", 19.330857, 353.585, 358.393),
        ],
    )
    def test_the_fixed_case(self, kind, anomaly, loop, true):
        frozen = closest_approach.frozen_anomaly(kind, self.ORBIT, self.station(0.0))
        solution = closest_approach.published_solution(kind, self.satellite, self.station, 0.0)
        assert math.degrees(frozen) == pytest.approx(anomaly, abs=1e-5)
        assert (solution.seconds, solution.iterations) == (pytest.approx(loop, abs=0.01), 4)
        assert closest_approach.closest_approach_time(
            kind, self.satellite, self.station, loop, self.ORBIT.period
        ) == pytest.approx(true, abs=0.01)

    @given(ellipses, angles, latitudes, st.sampled_from(KINDS))
    def test_no_point_of_the_ellipse_is_closer(self, elements, longitude, latitude, kind):
        a, e, station = elements.semi_major_axis, elements.eccentricity, sphere_intersection(longitude, latitude)

        def closeness(anomalies):
            flat = a * np.column_stack([np.cos(anomalies) - e, math.sqrt(1 - e * e) * np.sin(anomalies)])
            return closest_approach.closeness(kind, flat @ elements.axes()[:2], station)

        scan = closeness(np.linspace(0, math.tau, 3601))
        peaks = scan[1:-1][(scan[1:-1] >= scan[:-2]) & (scan[1:-1] >= scan[2:])]
        if norms(elements.axes()[:2] @ station) > 1e5 and peaks.size:
            found = closest_approach.frozen_anomaly(kind, elements, station)
            assert closeness(np.array([found]))[0] >= peaks.max() - 1e-12 * np.nanmax(np.abs(scan))

    def test_limits_are_named(self):
        with pytest.raises(ComputeError, match="axis of the orbit"):
            closest_approach.frozen_anomaly("radial", self.ORBIT, RADIUS * self.ORBIT.axes()[2])
        with pytest.raises(ComputeError, match="ellipses"):
            closest_approach.frozen_anomaly("radial", Elements(7e6, 1.5, 1, 0, 0, 0), self.station(0.0))


class TestVisibleTrajectory:
    ORBIT = Elements(9600e3, 0.2, 1.0, 0.0, 0.0, 0.0)

    def test_the_fixed_observer(self):
        terms = visible_trajectory.coefficients(self.ORBIT, np.array([3e6, 2e6, 5e6]))
        roots = np.degrees(visible_trajectory.latitudes(terms, np.radians([0, 90, 200])))
        assert roots[:, 0] == pytest.approx([-37.889920, -30.466050, -15.749184], abs=1e-6)
        assert np.isnan(roots[:, 1]).all()

    @given(ellipses, angles, st.floats(0.01, 1.5), st.floats(0.5, 8), st.sampled_from([-1, 1]))
    def test_the_equation_holds_on_the_curve_seen_from_within_or_without(
        self, elements, longitude, latitude, far, side
    ):
        observer = far * sphere_intersection(longitude, side * latitude)
        longitudes, seen = spherical_angles(visible_trajectory.curve(elements, observer, 7))
        roots = visible_trajectory.latitudes(visible_trajectory.coefficients(elements, observer), longitudes)
        assert np.nanmin(np.abs(roots - seen[:, None]), axis=1).max() < 1e-7

    def test_the_circular_points(self):
        points = visible_trajectory.circular_points(self.ORBIT, RADIUS)
        for point, expected in zip(
            points[::2], [(328.869, 6362.506, 61.08809, -26.322), (-4936.869, 4027.029, 70.73198, 27.744)], strict=True
        ):
            found = *point.position[::2] / 1000, math.degrees(point.radius), math.degrees(point.greatest_elevation)
            assert np.all(np.abs(np.subtract(found, expected)) < [1e-3, 1e-3, 1e-5, 1e-3])
            circle = visible_trajectory.fit_circle(visible_trajectory.curve(self.ORBIT, point.position, 50))
            assert (
                np.abs(circle.residuals).max() + abs(circle.radius - point.radius) + norms(circle.pole - point.pole)
                < 1e-12
            )

    @given(st.floats(0.01, 0.6), st.floats(1.001, 4))
    def test_theorems_2_and_3(self, e, perigee):
        points, square = (
            visible_trajectory.circular_points(Elements(perigee * RADIUS, e, 1, 0, 0, 0), RADIUS),
            ((1 - e) / perigee) ** 2,
        )
        rises = 4 * e * e < square < min((1 - e) ** 2, e * (1 + e) ** 2 * (2 - e))
        assert [point.apogee_side for point in points if point.greatest_elevation > 0] == [True, True] * rises


def angular_approach(tau, latitude, a, e, i, argument):
    """Azimuth, elevation, and the state and station: of the point of the orbit that lies under the station's plane."""
    station, node_axes = sphere_intersection(tau, latitude), erfa.rx(i, np.eye(3))
    anomaly = math.atan2(*(node_axes @ station)[1::-1]) - argument
    eccentric = math.atan2(math.sqrt(1 - e * e) * math.sin(anomaly), e + math.cos(anomaly))
    since = (eccentric - e * math.sin(eccentric)) * Elements(a * (1 - e), e, i, 0, 0, 0).period / math.tau
    state = Elements(a * (1 - e), e, i, 0.0, argument, since).state()
    azimuth, elevation = spherical_angles(
        local_axes(np.array(tau), np.array(latitude))[[1, 0, 2]] @ (state[:3] - station)
    )
    return np.array([azimuth, elevation]), state, station


class TestCorrection:
    def test_the_fixed_case(self):
        direction, state, station = angular_approach(*np.radians([20, 57]), 7220e3, 0.05, *np.radians([81.2, 30]))
        found = *np.degrees(direction), *correction.approach_slopes(state, station, np.eye(3)[2])[:2]
        assert found == pytest.approx((291.552871, 53.432709, 0.849848, -4.490918), abs=1e-6)

    @given(angles, latitudes, st.floats(0, 0.3), st.floats(0.1, 3), angles)
    def test_the_slopes_agree_with_finite_differences(self, tau, latitude, e, i, argument):
        (early, _, _), (direction, state, station), (late, _, _) = (
            angular_approach(tau + step, latitude, 7e6 / (1 - e), e, i, argument) for step in (-1e-5, 0, 1e-5)
        )
        if 0 < direction[1] < 1.55:
            expected = ((late - early + math.pi) % math.tau - math.pi) / 2e-5
            assert correction.approach_slopes(state, station, np.eye(3)[2])[:2] == pytest.approx(expected, abs=1e-6)

    @pytest.mark.parametrize(
        ("radius", "rows"),
        [
            (
                7170,
                [
                    (70.9, 0.85, 65.7, 3.89),
                    (71.8, 0.85, 69.6, 4.11),
                    (72.7, 0.84, 73.8, 4.32),
                    (73.6, 0.84, 78.2, 4.52),
                ],
            ),
            (
                7250,
                [(93.5, 0.83, 44.0, 2.56), (95.2, 0.83, 49.6, 2.9), (97.7, 0.83, 59.2, 3.46), (99.3, 0.83, 66.6, 3.81)],
            ),
            (
                7225,
                [
                    (295.2, 0.87, 44.5, -2.38),
                    (297, 0.87, 39.9, -2.08),
                    (299.7, 0.88, 34.4, -1.72),
                    (301.5, 0.89, 31.1, -1.52),
                ],
            ),
        ],
    )
    def test_the_papers_tables_for_intercosmos_bulgaria_1300(self, radius, rows):
        for azimuth, by_azimuth, elevation, by_elevation in rows:
            found = correction.slopes(*np.radians([56.95, azimuth, elevation]), radius, 6363)
            assert np.all(np.abs(np.subtract(found, (by_azimuth, by_elevation))) < [0.01, 0.05])

    @given(angles, latitudes, st.floats(0.1, 3), st.floats(-0.5, 0.5))
    def test_a_printed_approach_fixes_that_of_a_circular_orbit_at_any_other_tau(self, tau, latitude, i, shift):
        (printed, _, station), (expected, _, _) = (
            angular_approach(each, latitude, 8e6, 0, i, 0) for each in (tau, tau + shift)
        )
        if 0 < printed[1] < 1.55:
            found = correction.turned(latitude, *printed, 8e6, norms(station), shift)
            assert erfa.seps(*found, *expected) < 1e-7

    def test_a_correction_can_cross_the_zenith_but_not_come_from_due_south(self):
        assert np.degrees(correction.moved(*np.radians([75.5, 87.2]), (0.84, 4.57), math.radians(1))) == pytest.approx(
            [256.34, 88.23]
        )
        with pytest.raises(ComputeError, match="north or south"):
            correction.shift_from_elevation(0.01, correction.slopes(1.0, math.pi, 0.8, 7220, 6371)[1])


class TestTransit:
    @pytest.mark.parametrize(
        ("dec", "upper", "plain", "refracted"),
        [(20, True, 13302, 13298), (80, True, -8298, -8296), (80, False, -15498, -15493), (-10, True, 24102, 24088)],
    )
    def test_zenith_distances_in_steps(self, dec, upper, plain, refracted):
        distance = transit.zenith_distance(*np.radians([56.95, dec]), upper)
        azimuth, elevation = erfa.hd2ae(math.pi * (not upper), *np.radians([dec, 56.95]))
        assert distance == pytest.approx((elevation - math.pi / 2) * math.cos(azimuth))
        seen = transit.with_refraction(distance, Weather(0, 0, 101_325, 283.15, 0.5), 550e-9)
        assert [round(360 * math.degrees(each)) for each in (distance, seen)] == [plain, refracted]

    @pytest.mark.parametrize(
        ("drive", "seconds"),
        [
            ((1800, 1800, 1, 2), 20),
            ((1500, 6000, 468.75, 1), 9.6),
            ((1500, 6000, 1000, 1), 7.6875),
            ((1500, 6000, 1000, 2), 9.375),
            ((1500, 6000, 450, 2), 12.4238),
        ],
    )
    def test_a_slew_of_100_degrees(self, drive, seconds):
        drive = transit.Drive(*drive)
        assert drive.seconds(36_000) == pytest.approx(seconds, abs=1e-3)
        assert np.sum(1 / drive.frequencies(36_000, np.arange(36_000) + 0.5)) == pytest.approx(seconds, abs=1e-3)

    def test_a_catalogue_place_is_far_from_the_apparent_one(self):
        time = type(EPOCH).parse("2026-01-01T00:00:00Z")
        assert (
            transit.apparent_place(0, math.radians(20), (0, 0), time)[1] - math.radians(20)
        ) / ARCSEC == pytest.approx(529, abs=1)


def true_motion(state, gm, push, seconds):
    def slope(_, y):
        return [*y[3:], *(push - gm * y[:3] / norms(y[:3]) ** 3)]

    return np.array([solve_ivp(slope, (0, end), state, "DOP853", rtol=1e-13, atol=1e-15).y[:, -1] for end in seconds])


def pushed_series(state, push, order):
    """By Picard's iteration on truncated power series."""
    series = np.zeros((order + 1, 3))
    series[:2] = state.reshape(2, 3)
    for _ in range(order):
        square = sum(np.convolve(axis, axis)[: order + 1] for axis in series.T)
        rest, power, cube = np.append(0, square[1:] / square[0]), np.eye(order + 1)[0], np.zeros(order + 1)
        for k in range(order + 1):
            cube, power = cube + power, np.convolve(power, rest)[: order + 1] * (-1.5 - k) / (k + 1)
        pull = -np.array([np.convolve(cube, axis)[: order - 1] for axis in series.T]).T * square[0] ** -1.5
        pull[0] += push
        series[2:] = pull / (np.arange(1, order) * np.arange(2, order + 1))[:, None]
    return series


class TestIntermediateOrbits:
    STATE, PUSH = np.array([1, 0.2, -0.1, 0.1, 0.9, 0.3]), np.array([0.05, -0.1, 0.2])

    def errors(self, terms, polynomial, state, gm, push, seconds):
        found = IntermediateOrbit(EPOCH, terms, polynomial, 1.0).at(np.array(seconds))
        return norms((found - true_motion(state, gm, push, seconds))[:, :3])

    @pytest.mark.parametrize(
        ("epsilon", "gm", "printed", "computed", "encke"),
        [
            (1 / 11, 5 / 176, (0, 2, 11, 37, 92), (144, 2306, 11738, 37385, 92181), (114, 455, 1025, 1827, 2863)),
            (1 / 2, 1 / 64, (0, 1, 4, 11, 27), (43, 694, 3507, 11063, 26943), (625, 2502, 5632, 10021, 15679)),
            (2, -1 / 32, (0, 3, 13, 41, 96), (173, 2720, 13420, 40954, 95736), (2499, 9981, 22403, 39698, 61775)),
        ],
    )
    def test_the_papers_table(self, epsilon, gm, printed, computed, encke):
        """In millionths as printed, with two misprints of Encke's column mended; and in billionths as recomputed."""
        state, seconds = np.array([1.0, 0, 0, 0, 1, 0]), 0.05 * np.arange(1, 6)
        r, v = state.reshape(2, 3)
        terms, polynomial, _ = intermediate.matching(
            np.array([r, v, (epsilon - 1) * r / 2, (epsilon - 1) * v / 6]), 2, -1
        )
        assert terms[0] == pytest.approx([*state / 4, gm], abs=1e-12)
        errors = self.errors(terms, polynomial, state, 1 - epsilon, 0, seconds)
        assert (errors * 1e6, errors * 1e9) == (pytest.approx(printed, abs=1), pytest.approx(computed, abs=2))
        reference = self.errors(np.array([[*state, 1.0]]), polynomial, state, 1 - epsilon, 0, seconds)
        assert reference * 1e6 == pytest.approx(encke, abs=1.5)

    def test_the_closed_form_in_a_case_with_no_symmetry(self):
        terms, polynomial, residual = intermediate.matching(pushed_series(self.STATE, self.PUSH, 3), 2, -1)
        expected = [0.177067112, 0.120101797, -0.175535046, -0.038666479, 0.199969297, 0.037130106, 0.041296779]
        assert (terms[0], residual) == (pytest.approx(expected, abs=1e-8), pytest.approx(0, abs=1e-12))
        assert self.errors(terms, polynomial, self.STATE, 1, self.PUSH, [0.05, 0.1]) == pytest.approx(
            [3.752e-7, 5.934e-6], rel=0.01
        )

    @pytest.mark.parametrize(("count", "degree"), [(1, -1), (1, 0), (1, 1), (1, 2), (1, 3), (2, 0), (2, 1), (3, -1)])
    def test_the_order_of_contact(self, count, degree):
        order = intermediate.contact_order(count, degree)
        terms, polynomial, _ = intermediate.matching(pushed_series(self.STATE, self.PUSH, order + 2), count, degree)
        near, far = self.errors(terms, polynomial, self.STATE, 1, self.PUSH, [0.025, 0.05])
        assert math.log2(far / near) == pytest.approx(order + 1, abs=0.3)

    @pytest.mark.parametrize("gm", [-2.0, 0.0])
    def test_kepler_motion_about_a_centre_that_does_not_attract(self, gm):
        seconds = np.array([-3.0, 0.01, 20.0])
        assert intermediate.kepler_states(self.STATE, seconds, gm) == pytest.approx(
            true_motion(self.STATE, gm, 0, seconds), abs=1e-9
        )

    def test_a_sideways_acceleration_has_no_closed_form(self):
        with pytest.raises(ComputeError, match="right angles"):
            intermediate.matching(np.vstack([units(np.eye(3)), np.zeros(3)]), 2, -1)
