"""What holds for every reader."""

import gzip
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.formats import registry, spool, text
from app.formats.names import name_key
from app.formats.reading import FormatError, Hints, TooLarge
from app.formats.records import OrbitRecord, Record
from app.store.trajectories import to_document
from tests import samples

FILES = [
    pytest.param(getattr(registry, resource.upper()), name.partition("-")[0], content, id=f"{resource}-{name}")
    for resource, files in samples.BY_RESOURCE.items()
    for name, content in files.items()
]
SAVED_AS = {
    "gzip": lambda content: gzip.compress(content.encode()),
    "byte-order mark": lambda content: content.encode("utf-8-sig"),
    "utf-16": lambda content: content.encode("utf-16"),
    "utf-16 unmarked": lambda content: content.encode("utf-16-be"),
    "crlf, trailing spaces": lambda content: content.replace("\n", "  \r\n").encode(),
    "no-break spaces, windows-1252": lambda content: content.replace(" ", "\xa0").encode("cp1252"),
    "blank lines around": lambda content: f"\n\n{content}\n\n".encode(),
}


def outcome(formats, data):
    chosen, reading = registry.read_file(formats, data, None, Hints(two_way_values="halved"))

    def plain(record):
        if isinstance(record, OrbitRecord):
            return record.object, to_document(record.trajectory)
        return record.model_dump(mode="json") if isinstance(record, Record) else record

    return chosen.name, [plain(record) for _, record in reading.records], reading.rejected


@pytest.mark.parametrize("saved", SAVED_AS)
@pytest.mark.parametrize(("formats", "name", "content"), FILES)
def test_a_file_reads_the_same_however_it_was_saved(formats, name, content, saved):
    clean = outcome(formats, content.encode())
    assert (clean[0], bool(clean[1]), clean[2]) == (name, True, [])
    assert outcome(formats, SAVED_AS[saved](content)) == clean
    assert getattr(registry, registry.resources_in(SAVED_AS[saved](content)).pop().upper()) is formats


@pytest.mark.parametrize(("formats", "name", "content"), FILES)
def test_a_file_too_large_for_memory_reads_the_same(formats, name, content, monkeypatch):
    clean = outcome(formats, content.encode())
    monkeypatch.setattr(spool, "CHUNK", 0)
    assert outcome(formats, content.encode()) == clean


@pytest.mark.parametrize(("formats", "name", "content"), FILES)
@given(data=st.data())
def test_damage_gives_a_reason_and_never_a_crash(formats, name, content, data):
    junk = st.sampled_from(["", " ", "\n", "-", "9", "9" * 30, "e999", "nan", "x", "\0", "²", ".", '"', "=", "<"])
    for place, width, insert in data.draw(
        st.lists(st.tuples(st.integers(0, len(content)), st.integers(0, 9), junk), max_size=4)
    ):
        content = content[:place] + insert + content[place + width :]
    with suppress(FormatError):
        _, reading = registry.read_file(formats, content.encode(), name, Hints())
        assert all(each.reason and 1 <= each.place <= content.count("\n") + 1 for each in reading.rejected)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not text"),
        (gzip.compress(samples.IOD.encode(), mtime=0)[:-12], "gzip"),
        (b"Dear all,\nclouds again.\n", "not recognised"),
        (samples.TLE.encode(), "/v1/orbits/import"),
    ],
)
def test_an_unreadable_file_says_why(data, cause):
    with pytest.raises(FormatError, match=cause):
        outcome(registry.OBSERVATIONS, data)


def test_the_size_limit_holds_after_unpacking(monkeypatch):
    monkeypatch.setattr(text, "MOST_BYTES", 1000)
    with pytest.raises(TooLarge):
        outcome(registry.ANY, gzip.compress(b"x" * 1001))


@pytest.mark.parametrize(
    "spellings", [("5", "00005"), ("1992-070B", "92070B", "92 070B", "1992-070b"), ("ISS (Zarya)", "iss  (ZARYA)")]
)
def test_spellings_of_a_name_have_one_key(spellings):
    assert len({name_key(name) for name in spellings}) == 1


def test_a_guessed_code_page_is_reported_and_a_stray_byte_spoils_nothing_else():
    content = samples.STATION_CSV.replace("Observatory roof", "Rīga").encode().replace(b"Dish", b"Pe\xf1a")
    _, reading = registry.read_file(registry.STATIONS, content, None, Hints())
    assert [record.name for _, record in reading.records] == ["Rīga", "Peña"]
    assert "Windows-1252" in reading.warnings[0]
