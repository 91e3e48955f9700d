"""Writes orekit.json, the peer's answers that the tests compare with.

    .venv/bin/pip install -e '.[bench]' && .venv/bin/python -m tests.reference.make_orekit

Orekit is given the shipped EGM2008 coefficients, and brings its own ephemeris, Earth orientation and indices.
"""

import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import orekit

orekit.start()

# ruff: noqa: E402
from java.io import File
from org.hipparchus.geometry.euclidean.threed import Vector3D
from org.hipparchus.ode.nonstiff import DormandPrince853Integrator
from org.orekit.bodies import GeodeticPoint, OneAxisEllipsoid
from org.orekit.data import DataContext, DirectoryCrawler
from org.orekit.estimation import measurements
from org.orekit.estimation.measurements import modifiers
from org.orekit.forces import gravity
from org.orekit.forces.drag import DragForce, IsotropicDrag
from org.orekit.forces.gravity.potential import GravityFieldFactory, ICGEMFormatReader
from org.orekit.forces.radiation import IsotropicRadiationSingleCoefficient, SolarRadiationPressure
from org.orekit.frames import FramesFactory, TopocentricFrame
from org.orekit.models.earth import ITURP834AtmosphericRefraction
from org.orekit.models.earth.atmosphere import NRLMSISE00
from org.orekit.models.earth.atmosphere.data import CssiSpaceWeatherData
from org.orekit.models.earth.displacement import TidalDisplacement
from org.orekit.orbits import CartesianOrbit, OrbitType
from org.orekit.propagation import SpacecraftState
from org.orekit.propagation.analytical import KeplerianPropagator
from org.orekit.propagation.numerical import NumericalPropagator
from org.orekit.time import AbsoluteDate, TimeScalesFactory
from org.orekit.utils import Constants, PVCoordinates

from benchmarks.orekit_laser import CONVENTIONS, EARTH, GCRF, ITRF, MOON, PRECISE_ITRF, SUN, troposphere

HERE = Path(__file__).parent
EPOCH = "2016-02-13T16:00:00Z"
GM = 3.986004415e14
LOW = [-1_532_476.0, 4_205_738.0, -5_359_613.0, -7_225.0, 342.0, 2_287.0]
LAGEOS = [7_526_994.072, -9_646_309.973, 1_464_109.724, 3_033.794301, 1_715.265281, -4_447.658778]
TRANSFER = [6_000_000.0, 3_500_000.0, 0.0, -4_800.0, 8_300.0, 2_500.0]
SITE = {"latitude_deg": -10.0, "longitude_deg": -70.0, "height_m": 1200.0}
DATE = AbsoluteDate(EPOCH, TimeScalesFactory.getUTC())


def _field(degree):
    folder = Path(tempfile.mkdtemp())
    terms = np.load(HERE.parents[1] / "app/compute/earth/data/egm2008.npy")
    head = f"product_type gravity_field\nearth_gravity_constant {GM}\nradius 6378136.3\nmax_degree 120\nerrors no\n"
    rows = (f"gfc {n} {m} {c:.15e} {s:.15e}\n" for n, m, (c, s) in zip(*np.tril_indices(121), terms, strict=True))
    (folder / "egm2008.gfc").write_text(
        head + "norm fully_normalized\ntide_system tide_free\nend_of_head\n" + "".join(rows)
    )
    DataContext.getDefault().getDataProvidersManager().addProvider(DirectoryCrawler(File(str(folder))))
    GravityFieldFactory.clearPotentialCoefficientsReaders()
    GravityFieldFactory.addPotentialCoefficientsReader(ICGEMFormatReader("egm2008.gfc", False))
    return GravityFieldFactory.getNormalizedProvider(degree, degree)


def _orbit(state):
    return CartesianOrbit(PVCoordinates(Vector3D(*state[:3]), Vector3D(*state[3:])), GCRF, DATE, GM)


def _after_a_day(state, forces):
    propagator = NumericalPropagator(DormandPrince853Integrator(1e-4, 15.0, 1e-9, 1e-14))
    propagator.setOrbitType(OrbitType.CARTESIAN)
    propagator.setInitialState(SpacecraftState(_orbit(state)).withMass(1.0))
    for force in forces:
        propagator.addForceModel(force)
    return list(propagator.propagate(DATE.shiftedBy(86_400.0)).getPosition().toArray())


def motion():
    field, ut1 = _field(70), TimeScalesFactory.getUT1(CONVENTIONS, True)
    weather = CssiSpaceWeatherData(CssiSpaceWeatherData.DEFAULT_SUPPORTED_NAMES)
    tides = (ITRF, field.getAe(), GM, field.getTideSystem(), False, 60.0, 12, CONVENTIONS, ut1, SUN, MOON)
    forces = {
        "none": lambda: [],
        "gravity_degree": lambda: [gravity.HolmesFeatherstoneAttractionModel(ITRF, field)],
        "sun": lambda: [gravity.ThirdBodyAttraction(SUN)],
        "moon": lambda: [gravity.ThirdBodyAttraction(MOON)],
        "solid_tides": lambda: [gravity.SolidTides(*tides)],
        "ocean_tide_degree": lambda: [gravity.OceanTides(*tides[:3], False, 60.0, 12, 8, 8, CONVENTIONS, ut1)],
        "relativity": lambda: [gravity.Relativity(GM)],
        "light_pressure": lambda: [
            SolarRadiationPressure(SUN, _sphere(), IsotropicRadiationSingleCoefficient(0.02, 1.0))
        ],
        "drag": lambda: [DragForce(NRLMSISE00(weather, SUN, EARTH).withSwitch(9, -1), IsotropicDrag(0.02, 1.0))],
    }
    states = {"low": LOW, "lageos": LAGEOS, "transfer": TRANSFER}
    return {
        orbit: {"state": state, "after_a_day": {name: _after_a_day(state, make()) for name, make in forces.items()}}
        for orbit, state in states.items()
    }


def _sphere():
    return OneAxisEllipsoid(Constants.WGS84_EARTH_EQUATORIAL_RADIUS, 0.0, ITRF)


def _measured(measurement, state, *corrections):
    for correction in corrections:
        measurement.addModifier(correction)
    return list(measurement.estimateWithoutDerivatives(0, 0, [state]).getEstimatedValue())


def sightings():
    """LAGEOS on its conic, from a station with solid tides."""
    point = GeodeticPoint(*np.radians([SITE["latitude_deg"], SITE["longitude_deg"]]), SITE["height_m"])
    masses = (Constants.JPL_SSD_SUN_EARTH_PLUS_MOON_MASS_RATIO, Constants.JPL_SSD_EARTH_MOON_MASS_RATIO)
    tides = TidalDisplacement(6378136.3, *masses, SUN, MOON, CONVENTIONS, False)
    earth = OneAxisEllipsoid(EARTH.getEquatorialRadius(), EARTH.getFlattening(), PRECISE_ITRF)
    station = measurements.GroundStation(
        TopocentricFrame(earth, point, "site"), FramesFactory.getEOPHistory(CONVENTIONS, False), tides
    )
    for driver in (
        station.getPrimeMeridianOffsetDriver(),
        station.getPolarOffsetXDriver(),
        station.getPolarOffsetYDriver(),
    ):
        driver.setReferenceDate(DATE)
    satellite, rows = measurements.ObservableSatellite(0), []
    for seconds in (-1200.0, -600.0, 0.0, 600.0, 1200.0):
        date = DATE.shiftedBy(seconds)
        state, pair = (
            KeplerianPropagator(_orbit(LAGEOS)).propagate(date),
            ([0.0, 0.0], [1.0, 1.0], [1.0, 1.0], satellite),
        )
        shapiro, air = modifiers.ShapiroRangeModifier(GM), troposphere(station, 532e-9, 88_000.0, 290.0, 0.6)

        def ranged(two_way, *corrections, date=date, state=state):
            return _measured(measurements.Range(station, two_way, date, 0.0, 1.0, 1.0, satellite), state, *corrections)[
                0
            ]

        rate = measurements.RangeRate(station, date, 0.0, 1.0, 1.0, True, satellite)
        lifted = EARTH.transform(station.getOffsetGeodeticPoint(date))
        rows.append({
            "seconds": seconds,
            "geocentric_ra_dec": _measured(measurements.AngularRaDec(station, GCRF, date, *pair), state),
            "azimuth_elevation": _measured(measurements.AngularAzEl(station, date, *pair), state),
            "two_way_range": ranged(True, shapiro),
            "one_way_range": ranged(False, shapiro),
            "laser_range": ranged(True, shapiro, air),
            "range_rate": _measured(rate, state)[0],
            "tide": list(lifted.subtract(EARTH.transform(point)).toArray()),
        })  # fmt: skip
    return {
        "site": SITE,
        "weather": {"pressure_hpa": 880.0, "temperature_k": 290.0, "humidity_percent": 60.0},
        "rows": rows,
    }


def frames():
    rows = []
    for text in ("1995-01-29T02:38:37Z", "2016-12-31T23:59:60.5Z", "2024-01-04T17:13:19Z"):
        transform = GCRF.getTransformTo(PRECISE_ITRF, AbsoluteDate(text, TimeScalesFactory.getUTC()))
        fixed = transform.transformPVCoordinates(_orbit(LOW).getPVCoordinates())
        rows.append(
            {"time": text, "gcrf": LOW, "itrf": [*fixed.getPosition().toArray(), *fixed.getVelocity().toArray()]}
        )
    return rows


def rapid_rotation():
    """How far the sub-daily terms move the low orbit's position in the ITRF."""
    position, rows = Vector3D(*LOW[:3]), []
    for hours in range(0, 24, 5):
        date = DATE.shiftedBy(3600.0 * hours)
        full, daily = (GCRF.getStaticTransformTo(f, date).transformPosition(position) for f in (PRECISE_ITRF, ITRF))
        rows.append({"hours": hours, "shift": list(full.subtract(daily).toArray())})
    return rows


def radio_refraction():
    model = ITURP834AtmosphericRefraction(0.0)
    return [[degrees, float(np.degrees(model.getRefraction(np.radians(degrees))))] for degrees in (2.0, 5.0, 10.0)]


if __name__ == "__main__":
    parts = {part.__name__: part() for part in (frames, rapid_rotation, sightings, radio_refraction, motion)}
    (HERE / "orekit.json").write_text(json.dumps({"peer": "Orekit 13.1.9", "epoch": EPOCH, **parts}, indent=1) + "\n")
