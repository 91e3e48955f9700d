"""CPF, SP3 and OEM as analysis centres write them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from app.compute.constants import GM_EARTH
from app.compute.earth.frames import EarthFrame
from app.compute.earth.instant import Instant
from app.compute.motion.kepler import conic_states
from app.formats import registry
from app.formats.reading import FormatError, Hints
from app.store.trajectories import from_document, identity, to_document
from tests import samples

STATE = np.array([12_257_730.0, 0, 0, 0, 3545.0, 4467.0])


def read(text):
    reading = registry.read_file(registry.ORBITS, text.encode(), None, Hints())[1]
    assert reading.rejected == []
    return [record for _, record in reading.records], [each.code for each in reading.warnings]


def sp3(epochs, frame="IGS14", scale="UTC", kind="FIT", flags=lambda row: ""):
    positions = conic_states(STATE, 120.0 * np.arange(len(epochs)), GM_EARTH)[:, :3] / 1000
    head = f"#cP2021 12 31 23 40  0.00000000      16 ORBIT {frame:5} {kind} TEST\n%c L  cc {scale} ccc\n"
    return head + "".join(
        f"*  {epoch}\nPL98{x:14.6f}{y:14.6f}{z:14.6f} 999999.999999{flags(row)}\n"
        for row, (epoch, (x, y, z)) in enumerate(zip(epochs, positions, strict=True))
    )


EPOCHS = [f"2021 12 31 23 {minute} 0.0" for minute in range(40, 60, 2)] + [f"2022 1 1 0 {k} 0.0" for k in (0, 2, 4)]


@pytest.mark.parametrize("midnight", ["2021 12 31 23 60 0.0", "2021 12 31 24 0 0.0", "2021 12 31 23 59 60.00000000"])
def test_an_sp3_epoch_that_was_rounded_up_is_carried(midnight):
    (record,), _ = read(sp3([*EPOCHS[:10], midnight, *EPOCHS[11:]]))
    assert str(record.trajectory.times[10]) == "2022-01-01T00:00:00.000Z"


@pytest.mark.parametrize(("scale", "first"), [("GLO", "23:40:00"), ("IRN", "23:39:42"), ("BDT", "23:39:56")])
def test_the_time_systems_of_sp3(scale, first):
    assert first in str(read(sp3(EPOCHS, scale=scale))[0][0].trajectory.times[0])


def test_the_frame_of_an_sp3_file_is_honoured_or_refused():
    table = read(sp3(EPOCHS, "GCRF"))[0][0].trajectory
    assert_allclose(table.state(table.times[0] + 700.0), conic_states(STATE, 700.0, GM_EARTH)[0], atol=0.01)
    assert read(sp3(EPOCHS, "J2000"))[0][0].trajectory.frame == "EME2000"
    assert read(sp3(EPOCHS, "UNDEF"))[1] == ["frame_assumed"]
    with pytest.raises(FormatError, match="TEME is not read"):
        read(sp3(EPOCHS, "TEME"))


@pytest.mark.parametrize(
    ("kind", "first_predicted", "until"),
    [("HLM", 5, "23:48"), ("EXT", 5, "23:48"), ("FIT", 0, "23:40"), ("EXT", 99, "23:40")],
)
def test_predicted_sp3_rows_are_not_data(kind, first_predicted, until):
    text = sp3(EPOCHS, kind=kind, flags=lambda row: f"{'P':>16}{'P' * (row >= first_predicted):>4}")
    assert str(read(text)[0][0].data_until)[11:16] == until


MIDNIGHT = Instant.parse("2016-12-31T23:59:60Z")


def cpf_across_the_leap(flag, in_utc=False):
    seconds = 120.0 * np.arange(-15, 16)
    seconds += in_utc * (seconds >= 0)
    rows = EarthFrame(MIDNIGHT + seconds).itrf_states(conic_states(STATE, seconds, GM_EARTH))
    head = "H1 CPF 2 TST 2016 12 31 0 366 1 leaper\n"
    head += "H2 7603901 1155 8820 2016 12 31 23 30 0 2017 1 1 0 30 0 120 1 1 0 0 0 1\n"
    lines = (
        f"10 0 {57754 - (k < 0)} {120 * k % 86400}.0 {flag * (k >= 0)} {x:.3f} {y:.3f} {z:.3f}\n"
        for k, (x, y, z) in enumerate(rows[:, :3], -15)
    )
    return f"{head}{''.join(lines)}99\n"


@pytest.mark.parametrize(
    ("flag", "in_utc", "doubted"),
    [(1, False, False), (0, True, False), (37, True, False), (0, False, True), (1, True, True)],
)
def test_a_cpf_across_a_leap_second(flag, in_utc, doubted):
    (record,), warnings = read(cpf_across_the_leap(flag, in_utc))
    seconds = np.arange(-1000.0, 1000, 37)
    assert_allclose(record.trajectory.states(MIDNIGHT + seconds), conic_states(STATE, seconds, GM_EARTH), atol=0.01)
    assert (warnings, record.report) == (["leap_second_misflagged"] * doubted, {"sic": "1155"})


def test_a_flagged_leap_second_that_is_not_known_makes_no_jump():
    (record,), warnings = read(samples.CPF.replace("1500.00000 0", "1500.00000 1"))
    assert (set(np.diff(record.trajectory.times.ticks)), warnings) == ({300 * 10**9}, ["leap_second_unknown"])


START = Instant.parse("2024-03-01T00:00:00Z")


def segment(minutes, state, useable=None, scale="UTC", closing=""):
    def stamp(minute):
        return f"2024-03-01T00:{minute:02}:00.000{closing}"

    head = f"META_START\nOBJECT_NAME = padded\nCENTER_NAME = EARTH\nREF_FRAME = GCRF\nTIME_SYSTEM = {scale}\n"
    head += f"START_TIME = {stamp(minutes[0])}\nSTOP_TIME = {stamp(minutes[-1])}\n"
    head += f"USEABLE_START_TIME = {stamp(useable[0])}\nUSEABLE_STOP_TIME = {stamp(useable[1])}\n" if useable else ""
    rows = conic_states(state, 60.0 * (np.array(minutes) - 20), GM_EARTH) / 1000
    lines = (f"{stamp(k)} {' '.join(f'{each:.9f}' for each in row)}\n" for k, row in zip(minutes, rows, strict=True))
    return f"{head}META_STOP\n{''.join(lines)}"


def oem(*segments):
    return "CCSDS_OEM_VERS = 2.0\nCREATION_DATE = 2024-02-29T00:00:00\n" + "".join(segments)


def test_each_segment_of_an_oem_serves_its_useable_span_alone():
    pushed = STATE + np.array([0, 0, 0, 0, 10, 0])
    (record,), warnings = read(oem(segment(range(25), STATE, (2, 20)), segment(range(16, 41), pushed, (20, 38))))
    table, seconds = from_document(to_document(record.trajectory)), np.arange(-1075.0, 1080, 50)
    expected = np.where(seconds[:, None] < 0, *(conic_states(each, seconds, GM_EARTH) for each in (STATE, pushed)))
    assert_allclose(table.states(START + 1200.0 + seconds), expected, atol=1e-4)
    assert ([float(end - START) for end in table.bounds], warnings) == ([120, 2280], [])
    assert np.isnan(table.states(START + np.array([60.0, 2340.0]))).all()


def test_two_rows_of_one_time_mark_a_burn():
    pushed = STATE + np.array([0, 0, 0, 0, 10, 0])
    after = segment(range(20, 41, 4), pushed).partition("META_STOP\n")[2]
    (record,), warnings = read(oem(segment(range(0, 21, 4), STATE) + after))
    seconds = np.arange(-1175.0, 1200, 50)
    expected = np.where(seconds[:, None] < 0, *(conic_states(each, seconds, GM_EARTH) for each in (STATE, pushed)))
    assert_allclose(record.trajectory.states(START + 1200.0 + seconds), expected, atol=1e-3)
    assert warnings == []


def test_a_table_is_known_again_by_what_earlier_releases_stored_of_it():
    assert identity(to_document(read(samples.OEM)[0][0].trajectory)).keys() == {
        "kind", "frame", "times", "positions", "breaks"
    }  # fmt: skip


@pytest.mark.parametrize("closing", ["", "Z"])
def test_a_closing_z_does_not_override_the_time_system(closing):
    (record,), _ = read(oem(segment(range(9), STATE, scale="GPS", closing=closing)))
    assert record.trajectory.times[0] - START == -18


@pytest.mark.parametrize("text", [samples.OPM, samples.OMM], ids=["opm", "omm"])
def test_nor_in_the_other_messages(text):
    lines = [
        line + "Z" * line.startswith("EPOCH") for line in text.replace("UTC", "TAI").replace("Z\n", "\n").split("\n")
    ]
    assert read(text)[0][0].trajectory.epoch - read("\n".join(lines))[0][0].trajectory.epoch == 37
