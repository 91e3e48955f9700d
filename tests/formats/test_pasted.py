"""Files that came by mail, were pasted, or were packed."""

import gzip
import io
import json
import re
import tarfile
import zipfile
from email.message import EmailMessage

import pytest

from app.formats import containers, text
from app.formats.reading import TooLarge
from app.formats.records import OrbitRecord
from tests import samples
from tests.formats.reading_support import dumped, parts, reading, records, refusal

FILES = [
    pytest.param(content, id=f"{resource}-{name}")
    for resource, files in samples.BY_RESOURCE.items()
    for name, content in files.items()
]


def prefixed(content, mark):
    return "".join(mark + line for line in content.splitlines(keepends=True))


def mailed(content):
    mail = EmailMessage()
    mail["Subject"] = "Last night"
    mail.set_content(content, cte="quoted-printable")
    return bytes(mail)


def zipped(**files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def tarred(content):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w:gz") as archive:
        (entry := tarfile.TarInfo("night/file")).size = len(content.encode())
        archive.addfile(entry, io.BytesIO(content.encode()))
    return packed.getvalue()


JOURNEYS = {
    "indented": lambda content: prefixed(content, "    "),
    "indented by a tab": lambda content: prefixed(content, "\t"),
    "quoted twice": lambda content: "On Monday Ann wrote:\n\n" + prefixed(content, "> > "),
    "in a letter": lambda content: f"From: Ann <ann@example.org>\nDear all,\n\nfrom last night:\n{content}\n-- \nAnn\n",
    "fenced": lambda content: f"```text\n{content}\n```\n",
    "as a mail": mailed,
    "zipped": lambda content: zipped(**{"a.gz": gzip.compress(content.encode()), "__MACOSX/._a.gz": b"\0\5"}),
    "tarred": tarred,
}


def outcome(content):
    return [
        (
            part.format.name,
            [each.object if isinstance(each, OrbitRecord) else repr(each) for _, each in part.reading.records],
            part.reading.rejected,
        )
        for part in parts(content)
    ]


@pytest.mark.parametrize("journey", JOURNEYS)
@pytest.mark.parametrize("content", FILES)
def test_a_file_reads_the_same_after_any_journey(content, journey):
    assert outcome(JOURNEYS[journey](content)) == outcome(content)


@pytest.mark.parametrize(
    "line",
    [
        *samples.IOD.splitlines(),
        "99001           9001   20260320000500000    35 2352495+850593 35",
        "    5           9001 G 20260320000500000 17 35 2352495+850593",
        "12345 98 123LEO 2007 B 20081122112233    18 75 1122334+112222 36 V+110 1",
        "12345 98 123A   2007   2008112211223344     5  1122   +1122",
        "      98 123A   2007 F 200811221122334   27 35 11223  -112    27",
        *samples.OBS80.splitlines()[1:2],
        *("\n".join(samples.OBS80.splitlines()[first : first + 2]) for first in (3, 5)),
        "03666J38W00Q* X1938 11 28.972   04 50.1     +19 48               14.7   BZ020024",
        "    CJ98P010 |C1998 08 13.44321 14 45 50.74 -61 28 55.5                 32384426",
        "00433         C2025 01 21.25000 01 02 03.40 +05 06 07.0          10.55Vq~1abc568",
        "     K25A01B* C2025 01 21.25000 01 02 03.40 -05 06 07.0                      G96",
    ],
)
def test_collapsed_spaces_are_put_back(line):
    assert records(re.sub("(?m)^ ", "", re.sub(" +", " ", line))) == records(line)


def test_a_mail_is_dealt_out_and_only_its_damaged_record_is_rejected():
    damaged = samples.IOD.splitlines()[0][:30]
    mail = f"My obs:\n{samples.IOD}{damaged}\nSite 2007, 52.1358N, 2.3264W, 70m\n"
    mail += f"{samples.COSPAR}\nNew elements:\n{samples.TLE}\nBye\n"
    sites, seen, elements = parts(mail)
    assert [(each.format.name, len(each.reading.records)) for each in (sites, seen, elements)] == [
        ("cospar", 2),
        ("iod", 2),
        ("tle", 1),
    ]
    assert [each.place for part in (sites, seen, elements) for each in part.reading.rejected] == [4]
    assert (sites.reading.passed_over, elements.reading.aliases["5"][-1]) == ({"line of prose": 4}, "VANGUARD 1")


@pytest.mark.parametrize("content", [samples.CRD, samples.CSV, samples.TDM])
def test_element_sets_beside_a_file_with_a_header(content):
    for mixed in (f"{samples.TLE}\n{content}", f"{content}\nand the elements:\n{samples.TLE}"):
        assert outcome(mixed) == outcome(content) + outcome(samples.TLE)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (samples.STATION_CSV, samples.CSV),
        (samples.COSPAR, samples.CSV),
        (samples.COSPAR, samples.CRD),
        (samples.CRD, samples.CPF),
    ],
)
def test_two_kinds_of_file_in_one_letter(first, second):
    for one, other in ((first, second), (second, first)):
        found = outcome(f"{one}\nand also:\n{other}")
        assert sorted(found) == sorted(outcome(first) + outcome(second))


@pytest.mark.parametrize("mark", ["Ann> ", "&gt; ", "* ", "| "])
def test_other_marks_before_a_line(mark):
    assert records(prefixed(samples.IOD, mark)) == records(samples.IOD.replace(" ", "&nbsp;")) == records(samples.IOD)


def test_a_line_that_labels_iod_columns_is_no_table():
    assert records(f"Object Station Date Time RA Dec\n{samples.IOD}") == records(samples.IOD)


@pytest.mark.parametrize("station", ["  43210", "   43210"])
def test_a_site_number_of_five_digits(station):
    assert {each["station"] for each in records(samples.IOD.replace("   2007", station))} == {"43210"}


def test_the_apis_own_json_in_each_form():
    items = records(samples.CSV)
    bare = [{name: value for name, value in item.items() if name != "object"} for item in items]
    forms = [
        items,
        {"observations": items},
        {"items": [item | {"id": 1} for item in items]},
        {"observations": bare, "object": "25544"},
    ]
    for content in (*map(json.dumps, forms), "\n".join(map(json.dumps, items))):
        assert records(content) == items
    assert [each.place for each in reading(f'[\n{json.dumps(items[0])},\n{{"time": 5}}]').rejected] == [3]


def test_a_file_of_an_archive_that_cannot_be_read_is_named():
    found = reading(zipped(**{"obs.iod": samples.IOD, "moon.png": b"\x89PNG\0\0\0\r" + bytes(range(256))}))
    assert (found.file, len(dumped(found)), "moon.png" in found.warnings[0]) == ("obs.iod", 2, True)
    assert refusal(zipped(**{"a.iod": samples.IOD.replace("1122334", "9922334")})).startswith("a.iod: line 1: ")
    assert "damaged" in refusal(zipped(a=samples.IOD)[:-30])


def test_an_archive_is_held_to_the_limits_of_one_file(monkeypatch):
    monkeypatch.setattr(text, "MOST_BYTES", 1000)
    monkeypatch.setattr(containers, "MOST_FILES", 3)
    inner = gzip.compress(b"x" * 600)
    for packed in (zipped(a="x" * 600, b="x" * 600), zipped(a=inner, b=inner), zipped(a="x", b="x", c="x", d="x")):
        with pytest.raises(TooLarge):
            parts(packed)


@pytest.mark.parametrize(
    ("content", "causes"),
    [
        (samples.CRD.partition("\n")[2], ["closest is CRD", "format=crd"]),
        (samples.TDM.partition("\n")[2], ["closest is TDM"]),
        (samples.IOD.replace("20081122", "2008-11-22"), ["closest is IOD", "line 1", "the date"]),
        ("when,up,across\n2026-03-29,1.5,2.5\n", ["closest is a table", "'when', 'up', 'across'", "a time is missing"]),
        ('{"name": "x", "az": 1}', ["JSON", "name, az"]),
        ("<!DOCTYPE html><html></html>", ["<html>"]),
        ("Dear all,\nclouds again.\n", ["No line of it looks like data"]),
    ],
)
def test_a_file_that_is_not_recognised_names_the_closest_format(content, causes):
    said = refusal(content)
    assert [cause for cause in causes if cause not in said] == []


def test_a_header_far_below_empty_lines_keeps_its_line_numbers():
    found = reading("\n" * 30_000 + samples.CRD.replace("H8", "77 x\nH8"))
    assert (len(found.records), [each.place for each in found.rejected]) == (2, [30_012])
