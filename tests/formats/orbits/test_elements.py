"""Element sets as they are mailed, kept by other programs, and catalogued."""

import numpy as np
import pytest

from app.compute.constants import DAY
from app.compute.earth.instant import Instant
from app.compute.motion.solar import ecliptic_elements, outgassing_warnings
from app.formats import registry
from app.formats.reading import FormatError, Hints
from tests import samples
from tests.support import VANGUARD, with_checksum

NO_DESIGNATION = (
    with_checksum("1 78832U          26100.00000000 -.00000100  00000+0 -12345-4 0    1"),
    with_checksum("2 78832   7.5000 140.0000 0010000  90.0000  10.0000  1.00270000  123"),
)


def reading_of(text, formats=registry.ORBITS):
    return registry.read_file(formats, text.encode(), None, Hints())[1]


def only(text):
    reading = reading_of(text)
    ((_, record),) = reading.records
    assert reading.rejected == []
    return record.trajectory


@pytest.mark.parametrize("lines", [VANGUARD, NO_DESIGNATION])
@pytest.mark.parametrize(
    "spoil",
    [lambda line: " ".join(line.split()), lambda line: "\t".join(line.split()), lambda line: line[:68]],
    ids=["collapsed", "tabs", "no checksum"],
)
def test_a_spoiled_element_set_is_restored(lines, spoil):
    assert only("\n".join(map(spoil, lines))).lines == lines


def test_missing_checksums_get_a_warning_and_a_missing_digit_a_refusal():
    assert [each.code for each in reading_of("\n".join(line[:68] for line in VANGUARD)).warnings] == ["no_checksums"]
    for second in (VANGUARD[1].replace("10.824", "10.84"), " ".join(VANGUARD[1].replace("348", "349").split())):
        with pytest.raises(FormatError, match="checksum"):
            reading_of(f"{VANGUARD[0]}\n{second}")


def test_gpredicts_files_are_read():
    sets = [
        f"[{k}]\nVERSION=1.1\nTLE1={a}\nTLE2={b}\nNAME=SAT {k}\n" for k, (a, b) in enumerate([VANGUARD, NO_DESIGNATION])
    ]
    reading = reading_of("".join(sets))
    assert (reading.aliases, reading.rejected) == ({"5": ("1958-002B", "SAT 0"), "78832": ("SAT 1",)}, [])


@pytest.mark.parametrize(
    "text",
    [
        f"{with_checksum(VANGUARD[0].replace(' 0  475', ' 4  475'))}\n{VANGUARD[1]}",
        samples.OMM_JSON.replace('"MEAN_MOTION"', '"EPHEMERIS_TYPE": 4, "MEAN_MOTION"'),
    ],
    ids=["tle", "omm"],
)
def test_sgp4_xp_is_refused_by_name(text):
    with pytest.raises(FormatError, match=r"ephemeris type 4 \(SGP4-XP\)"):
        reading_of(text)


def test_a_comet_may_have_whole_days_and_degrees():
    line = "    CI40A010  1840 01 13       0.5       1         108       220        16"
    elements = ecliptic_elements(only(f"{line:102}C/1840 A1").initial)
    assert np.degrees([elements.periapsis_argument, elements.node, elements.inclination]) == pytest.approx(
        [108, 220, 16]
    )
    with pytest.raises(FormatError, match="column 79"):
        reading_of(samples.MPC_ELEMENTS[:73])


@pytest.mark.parametrize(
    ("name", "more", "law"),
    [
        ("(2099 AB)", {}, "inverse_square"),
        ("99942 Apophis (2004 MN4)", {}, "inverse_square"),
        ("Bennu", {"H": 20.2}, "inverse_square"),
        ("2P/Encke", {"H": 14}, "water_ice"),
        ("2P/Encke", {"ALN": 1, "NK": 0, "NM": 2, "NN": 5.093, "R0": 1}, "inverse_square"),
        ("(2099 AB)", {"R0": 2.808}, "water_ice"),
    ],
)
def test_jpls_terms_follow_the_law_of_their_kind_of_body(name, more, law):
    row = {"full_name": name, "e": 0, "q": 4, "i": 1, "om": 1, "w": 1, "tp": 2460000.5, "A1": 2.8e-7} | more
    assert only(f"{','.join(row)}\n{','.join(map(str, row.values()))}").law == law


HALLEY = (
    "0001P         2061 07 30.0000  0.592800  0.966700  112.2000   59.3000  162.0000  20260101   5.5  3.2  1P/Halley"
)


@pytest.mark.parametrize(("year", "warned"), [(1910, True), (1986, True), (2000, False), (2050, False), (2061, True)])
def test_a_comet_carried_to_a_perihelion_without_outgassing_gets_a_warning(year, warned):
    comet, times = only(HALLEY), Instant.parse([f"{year}-02-09T00:00:00Z"])
    assert [each.code for each in outgassing_warnings(comet, times, None)] == ["outgassing_not_modelled"] * warned
    assert not outgassing_warnings(comet, times, (times[0] + -30_000 * DAY, times[0] + 30_000 * DAY))


def test_other_forecasts_of_space_weather_are_passed_over():
    day = f" 2636 10{' 13' * 8} 104{'   5' * 9} 0.2 1  80 125.0 0 107.6 115.1 125.8 108.3 113.4"
    blocks = {
        "OBSERVED": ["01", "02"],
        "DAILY_PREDICTED": ["03"],
        "MONTHLY_PREDICTED": ["01", "20"],
        "MONTHLY_FIT": ["25"],
    }
    text = "DATATYPE CssiSpaceWeather\n" + "".join(
        f"BEGIN {name}\n" + "".join(f"2026 12 {each}{day}\n" for each in days) + f"END {name}\n"
        for name, days in blocks.items()
    )
    ((_, indices),) = reading_of(text, registry.REFERENCE_DATA).records
    assert (indices.rows[:, 0] - indices.last_measured).tolist() == [-1, 0, 1, 18]
