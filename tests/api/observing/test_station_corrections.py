"""Corrections to laser stations, from their files to the residuals."""

import math

import numpy as np
import pytest

from tests import samples
from tests.support import fit, items, ok, problem, upload

TIMES = [f"2016-02-13T00:{minute}:00Z" for minute in (20, 25, 30, 35)]
STATION = """%=SNX 2.02 TST 16:001:00000 TST 16:001:00000 16:001:00000 C 00006 2 S
+SOLUTION/ESTIMATE
     1 STAX   7403  A    1 10:001:00000 m    2 6378137.0 0.001
     2 STAY   7403  A    1 10:001:00000 m    2 0.0 0.001
     3 STAZ   7403  A    1 10:001:00000 m    2 0.0 0.001
     4 VELX   7403  A    1 10:001:00000 m/y  2 0.0 0.001
     5 VELY   7403  A    1 10:001:00000 m/y  2 0.01 0.001
     6 VELZ   7403  A    1 10:001:00000 m/y  2 0.0 0.001
-SOLUTION/ESTIMATE
"""
SINE = (12_028_000 - 6_378_137) / math.hypot(12_028_000 - 6_378_137, 1e6, 2e6)  # of the elevation in samples.CPF
RATES = SINE * np.array([34.0, 40, 46, 52])  # of the range


def handling(*rows):
    return (
        "%=SNX 2.00 TST\n+SOLUTION/DATA_HANDLING\n" + "".join(f" {row}\n" for row in rows) + "-SOLUTION/DATA_HANDLING\n"
    )


def prepared(client):
    upload(client, "stations", STATION)
    upload(client, "orbits", samples.CPF)
    common = {"object": "lageos2", "station": "7403", "range_m": 6.07e6, "center_of_mass_applied": False}
    common |= {"troposphere": "optical", "pressure_hpa": 1000.0}
    ok(client.post("/v1/observations", json={"observations": [common | {"time": time} for time in TIMES]}))
    return compared(client)[0]


def compared(client):
    (orbit,) = items(client, "orbits")
    page = ok(client.get(f"/v1/orbits/{orbit['id']}/residuals"))
    return np.array([each["range_m"] for each in page["items"]]), " ".join(page.get("warnings", []))


def send(client, text):
    receipt = ok(client.post("/v1/import", content=text))
    assert (receipt["resource"], receipt["rejected"]) == ("stations", [])
    return receipt


def test_a_shaken_station_is_warned_of_until_it_has_its_terms(client):
    before = prepared(client)
    assert "No post-seismic terms are stored for 7403" in compared(client)[1]
    assert "AREQ for 7403" in send(client, samples.POST_SEISMIC)["warnings"][0]
    after, warnings = compared(client)
    assert (after - before, "post-seismic" in warnings) == (pytest.approx(0.2 * SINE, abs=1e-3), False)
    assert [send(client, samples.POST_SEISMIC)[key] for key in ("created", "updated", "duplicates")] == [0, 0, 2]
    assert send(client, samples.POST_SEISMIC.replace("2.0e-01", "1.0e-01"))["updated"] == 2
    assert compared(client)[0] - before == pytest.approx(0.1 * SINE, abs=1e-3)


def test_ocean_loading_lifts_a_station(embedded):
    """The solar wave S2 peaks at midnight when it has no lag. Its neighbour T2 adds 6%."""
    before, zeros = prepared(embedded), "  .00000" * 11
    send(embedded, f"$$ Ocean loading\n  7403\n  .00000  .05000{zeros[16:]}\n" + f"{zeros}\n" * 5)
    assert compared(embedded)[0] - before == pytest.approx(0.05 * SINE, rel=0.12)


@pytest.mark.parametrize(
    ("row", "change"),
    [
        ("7403 52  501 A 16:044:01500 16:044:02100 R        -16.8     0.7             mm", [0, 0.0168, 0.0168, 0]),
        ("7403 LC ---- A 00:000:00000 00:000:00000 R          1.0                     m", [-1] * 4),
        ("7403 51  501 A 00:000:00000 00:000:00000 R         10.0                     mm", [0] * 4),
        ("7403 -- 1001 A 00:000:00000 00:000:00000 R         10.0                     mm", [0] * 4),
        # The zenith delay grows by 2.42 mm for each hectopascal.
        ("7403 -- ---- A 00:000:00000 00:000:00000 T        10.00                     ms", 0.01 * RATES),
        (
            "7403 -- ---- A 16:044:00000 16:044:03000 T          0.0             2880.00 ms",
            0.01 * np.arange(-1, 3) * RATES,
        ),
        ("7403 -- ---- A 00:000:00000 00:000:00000 P       -50.00     1.0             mB   FPR", [-0.121 / SINE] * 4),
    ],
)
def test_the_data_handling_files_biases_are_subtracted(embedded, row, change):
    before = prepared(embedded)
    send(embedded, handling(row))
    assert compared(embedded)[0] - before == pytest.approx(change, rel=0.01, abs=1e-6)
    assert {each["range_m"] for each in items(embedded, "observations")} == {6.07e6}


def test_deleted_ranges_are_shown_but_not_used(embedded):
    prepared(embedded)
    send(
        embedded,
        handling("7403 -- ---- A 16:044:00000 16:044:01201 X   WMD", "7403 -- 501 A 00:000:00000 00:000:00000 Q"),
    )
    done = fit(embedded, "lageos2", residuals_only=True)
    assert done["statistics"]["used"] == 3
    assert all(words in " ".join(done["warnings"]) for words in ("deletes 1 ranges of 7403", "quarantine"))
    assert len(compared(embedded)[0]) == 4


def test_a_stations_own_centre_of_mass_offset_replaces_the_usual_one(client):
    before = prepared(client)
    send(client, "station,object,center_of_mass_offset_mm,start\n7403,L52,240,2016-02-13T00:30Z\n7403.0,L52,245,\n")
    send(client, "station,object,center_of_mass_offset_m\n7403,lares,0.13\n")
    assert compared(client)[0] - before == pytest.approx([-0.006, -0.006, -0.011, -0.011], abs=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        samples.POST_SEISMIC,
        "$$ Ocean loading\n  7403\n" + f"{'  .01000' * 11}\n" * 6,
        handling("7403 LC ---- A 00:000:00000 00:000:00000 R          1.0                     m"),
        "station,object,center_of_mass_offset_mm\n7403,L52,240\n",
    ],
    ids=["post-seismic", "loading", "data handling", "offsets"],
)
def test_the_corrections_of_an_undone_upload_lapse_until_it_is_sent_again(embedded, text):
    before = prepared(embedded)
    sent, corrected = send(embedded, text), compared(embedded)[0]
    assert np.abs(corrected - before).min() > 1e-4
    ok(embedded.post(f"/v1/uploads/{sent['upload']}/undo"))
    assert compared(embedded)[0] == pytest.approx(before, abs=1e-7)
    send(embedded, text)
    assert compared(embedded)[0] == pytest.approx(corrected, abs=1e-7)


def test_undoing_corrections_brings_back_those_that_they_replaced(embedded):
    before, table = prepared(embedded), "station,object,center_of_mass_offset_mm\n7403,L52,{}\n"
    first, second = (send(embedded, table.format(offset))["upload"] for offset in (240, 245))
    ok(embedded.post(f"/v1/uploads/{second}/undo"))
    assert compared(embedded)[0] - before == pytest.approx([-0.011] * 4, abs=1e-6)
    send(embedded, table.format(245))
    ok(embedded.post(f"/v1/uploads/{first}/undo"))
    assert compared(embedded)[0] - before == pytest.approx([-0.006] * 4, abs=1e-6)


def test_corrections_for_what_is_not_stored_get_a_warning(embedded):
    assert "station 7403" in send(embedded, samples.BLQ)["warnings"][0]
    upload(embedded, "stations", STATION)
    assert send(embedded, samples.CENTER_OF_MASS)["warnings"] == []
    assert "lagoes2" in send(embedded, samples.CENTER_OF_MASS.replace("lageos2", "lagoes2"))["warnings"][0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (samples.POST_SEISMIC.replace("TEXP_U", "TEXP_N"), "lacks its date, amplitude or time"),
        (handling("7403 52 501 A 00:000:00000 00:000:00000 R 16.8 0.7 ps"), "the unit is 'ps'"),
        ("$$ Ocean loading\n  7403\n" + f"{'  .00100' * 11}\n" * 5, "6 rows of 11 numbers"),
        ("station,object,center_of_mass_offset_m\n7403,lageos2,245\n", "for millimetres"),
        ("station;object;center_of_mass_offset_m\n7.403;lageos2;0,245\n", "thousands separator"),
    ],
    ids=["post-seismic", "data handling", "loading", "millimetres", "thousands"],
)
def test_a_faulty_correction_is_refused_with_its_cause(embedded, text, cause):
    assert cause in problem(embedded.post("/v1/import", content=text))
