"""OMM, OPM and OEM as others write them."""

import erfa
import numpy as np
import pytest

from app.compute.earth.instant import Instant
from app.formats import registry
from app.formats.reading import FormatError, Hints
from tests import samples


def read(text):
    return registry.read_file(registry.ORBITS, text.encode(), None, Hints())[1]


def only(text):
    ((_, record),) = read(text).records
    return record.trajectory


def test_each_encoding_of_an_omm_gives_the_same_elements():
    semicolons = samples.OMM_CSV.replace(",", ";").replace(".", ",")
    for text in (samples.OMM, samples.OMM_XML, samples.OMM_JSON, samples.OMM_CSV, semicolons):
        reading = read(text)
        ((_, record),) = reading.records
        assert (record.object, reading.aliases[record.object]) == ("799500001", ("2026-001A", "TESTSAT"))
        assert record.trajectory.values[:7] == (15.05, 0.00012345678, 53.05, 120.5, 90.25, 270.125, 0.00011)
        assert str(record.trajectory.epoch) == "2026-03-29T06:00:00.123456Z"


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (samples.OMM, "= SGP4", "= SGP4-XP", "only SGP4"),
        (samples.OMM, "[rev/day]", "[rad/s]", "not in rev/day"),
        (samples.OMM, "= 15.05", "= 25.05", "above the ground"),
        (samples.OMM, "799500001", "7995000012", "nine digits"),
        (samples.OMM, "BSTAR", "COMMENT", "BSTAR is missing"),
        (samples.OPM, "EARTH", "MARS", "about the Earth"),
        (samples.OPM, "EME2000", "MCI", "REF_FRAME is MCI"),
        (samples.OPM, "7000.0", "700.0", "not in orbit"),
        (samples.OEM.partition("COVARIANCE")[0], "UTC", "MET", "TIME_SYSTEM is MET"),
    ],
    ids=lambda value: value[:16],
)
def test_what_cannot_be_used_is_named(text, old, new, cause):
    with pytest.raises(FormatError, match=cause):
        read(text.replace(old, new))


def test_one_bad_set_spoils_no_other():
    reading = read(samples.OMM.replace("53.05", "x") + samples.OMM)
    assert (len(reading.records), reading.rejected[0].place, "INCLINATION" in reading.rejected[0].reason) == (
        1,
        1,
        True,
    )


def test_an_opm_gives_its_frame_units_and_ratios():
    orbit = only(samples.OPM)
    assert orbit.initial == pytest.approx([7e6, 0, 0, 0, 5e3, 5.7e3], abs=1)
    assert orbit.parameters == pytest.approx({"light_pressure_m2_kg": 0.013, "drag_m2_kg": 0.044})
    assert only(samples.OPM.replace("7000.0 [km]", "7000000 [m]")).initial == pytest.approx(orbit.initial)
    of_date = only(samples.OPM.replace("EME2000", "TOD"))
    assert erfa.pnm06a(*of_date.epoch.tt) @ of_date.initial[:3] == pytest.approx([7e6, 0, 0], abs=1e-3)


def test_an_oem_is_never_interpolated_across_a_manoeuvre():
    reading = read(samples.OEM)
    table, seconds = next(iter(reading.records))[1].trajectory, np.array([90.0, 179.5, 180.5, 300.0])
    states = table.states(Instant.parse("2026-03-29T00:00:00Z") + seconds)
    assert states[:, 1] == pytest.approx(np.where(seconds < 180, 3e3 * seconds, 540e3 + 4e3 * (seconds - 180)))
    assert (len(reading.records), reading.warnings, reading.passed_over) == (1, [], {"covariance": 1})
    assert "stated velocities" in read(samples.OEM.replace(" 360 ", " 361 ")).warnings[0]
