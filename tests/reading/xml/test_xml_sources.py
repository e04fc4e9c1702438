"""Encodings, damage and limits, and the readers and commands that take GPX and TCX."""

import gzip
import random
import tracemalloc
import zipfile

import pandas as pd
import pytest
from xml_documents import GPX, TCX, long_gpx, track_of

import garminfast as gf
from garminfast.simulator import Simulator

POINT = '<trkpt lat="1" lon="2"/>'
BODY = GPX.partition("\n")[2]


@pytest.mark.parametrize("format", [None, "gpx"])
@pytest.mark.parametrize(
    ("declared", "encoding", "name"),
    [
        ("windows-1251", "cp1251", "Кафе"),
        ("Shift_JIS", "shift_jis", "喫茶店"),
        ("IBM500", "cp500", "Café"),
        ("UTF-16", "utf-16", "Café"),
        ("UTF-16", "utf-8", "Café"),
        ("UTF-32", "utf-32-be", "Café"),
        ("ISO-8859-1", "utf-16-le", "Café"),
        ("ISO-8859-1", "utf-8-sig", "Café"),
    ],
)
def test_encodings(declared, encoding, name, format):
    data = GPX.replace("UTF-8", declared).replace("Café", name).encode(encoding)
    assert gf.read(data, format=format).waypoints["name"].tolist() == [name]


def test_bytes_outside_the_encoding_are_read_in_the_code_page():
    with pytest.warns(UserWarning, match="read as cp1252"):
        assert gf.read(GPX.encode("cp1252")).waypoints["name"].tolist() == ["Café"]


@pytest.mark.parametrize(
    "text",
    [
        "\r\n" * 200_000 + GPX,
        f"<!-- <kml> {'x' * 300_000} -->{BODY}",
        "<!-- saved -->\n" + GPX,
        '<!DOCTYPE gpx SYSTEM "absent.dtd">' + BODY,
        BODY.replace("<", "<g:").replace("<g:/", "</g:"),
        GPX + "\0" * 200_000,
    ],
    ids=["blank lines", "long comment", "comment first", "doctype", "prefix", "padding"],
)
def test_what_surrounds_the_elements_does_not_matter(text):
    assert gf.read_track(text.encode()).tobytes() == gf.read_track(GPX.encode()).tobytes()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "entity declarations"),
        ('<!DOCTYPE gpx [<!ENTITY % a SYSTEM "absent.dtd">]><gpx/>', "entity declarations"),
        ('<?xml version="1.0" encoding="zlib"?><gpx/>', "encoding 'zlib'"),
        ('<?xml version="1.0"?>\n<gpx creator="a & b"/>', "not valid GPX.*line 2"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(gf.FormatError, match=words):
        gf.read(text.encode())


def test_a_wrong_format_is_named():
    with pytest.raises(gf.FormatError, match="not valid GPX: it is TCX"):
        gf.read(TCX.encode(), format="gpx")


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ("<a>" * 200, "100 deep"),
        (f"<a b='{'c' * 5_000_000}'/>", "more than 1 MiB"),
        ("".join(f"<a{each}/>" for each in range(11_000)), "different names"),
        ("\n<a></b>", "line 2.*mismatched tag"),
        ("</trkseg></trk></gpx><gpx>", "more follows its end"),
        (f"</trkseg><name>{'n' * 500_000}</name><trkseg>", "cut to 4,096"),
    ],
    ids=lambda value: value[:12],
)
def test_limits_and_damage_keep_the_rows_before(rest, words):
    with pytest.warns(UserWarning, match=words):
        assert len(gf.read_track(track_of(POINT + rest))) == 1
    with pytest.raises(gf.FormatError, match=words):
        gf.read(track_of(POINT + rest), errors="raise")


@pytest.mark.parametrize(("text", "end"), [(GPX, b"</trkpt>"), (TCX, b"</Trackpoint>")], ids=["gpx", "tcx"])
def test_a_cut_anywhere_gives_the_whole_points(text, end):
    data = text.encode()
    for size in range(260, len(data) - 1, 7):
        with pytest.warns(UserWarning, match="cut off"):
            assert len(gf.read(data[:size] + bytes(size % 2 * 50)).track) == data[:size].count(end)


@pytest.mark.parametrize("text", [GPX, TCX], ids=["gpx", "tcx"])
def test_shuffled_and_changed_documents_raise_nothing_unexpected(text):
    chance, tags = random.Random(0), text.replace("<", "\1<").split("\1")
    for _ in range(300):
        changed = list(tags)
        start, place = chance.randrange(3, len(tags)), chance.randrange(3, len(tags))
        changed[place:place] = tags[start : start + chance.randrange(12)]
        data = bytearray("".join(changed).encode())
        data[chance.randrange(260, len(data))] = chance.randrange(256)
        assert len(gf.read(data, errors="ignore").track) < 10


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "in").mkdir()
    (folder / "a.gpx").write_text(GPX[: GPX.index('lat="7"')], "utf-8")
    (folder / "b.tcx.gz").write_bytes(gzip.compress(TCX.encode()))
    (folder / "c.gpx").write_text('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx/>')
    with zipfile.ZipFile(folder / "d.zip", "w") as archive:
        archive.writestr("one", GPX)
        archive.writestr("two", TCX)
    return folder


def test_a_folder_counts_on(folder):
    with pytest.warns(UserWarning, match="cut off|entity"):
        log = gf.read(folder)
    assert log.track["track"].tolist() == [0, 0, 1, 1, 1, 1, 2, 3, 3, 3, 4, 4, 4, 4, 5]
    assert log.routes["route"].tolist() == [0, 0, 1, 1]
    assert log.activities[["track", "first_lap"]].tolist() == [(1, 0), (4, 2)]


@pytest.mark.parametrize("table", ["track", "activities", "routes"])
def test_dask_arrow_and_convert_agree_with_pandas(folder, table, cli, tmp_path):
    frame = gf.read_dataframe(folder, table, errors="ignore")
    pd.testing.assert_frame_equal(
        gf.read_dask(folder, table, errors="ignore").compute().reset_index(drop=True), frame, check_dtype=False
    )
    assert gf.read_arrow(folder, table, errors="ignore").num_rows == len(frame)
    assert cli("convert", folder, tmp_path / "a.csv", "--table", table).status == 0
    assert pd.read_csv(tmp_path / "a.csv").shape == frame.shape


def test_commands(folder, cli, tmp_path):
    assert b"tcx" in cli("info", folder / "b.tcx.gz").out.lower()
    assert cli("plot", folder, "-o", tmp_path / "a.png").status == 0
    assert cli("convert", folder, folder / "a.gpx", "--force").failed_with("is an input too")
    with (simulator := Simulator("vista-h", 0)).serve() as port:
        assert cli("upload", port, folder / "a.gpx").failed_with("--errors warn")
        assert cli("upload", port, folder / "a.gpx", "--errors", "warn").status == 0
        assert len(simulator.contents().track) == 2
        (tmp_path / "cut.tcx").write_bytes(TCX.encode()[:-40])
        assert cli("upload", port, tmp_path / "cut.tcx").failed_with("is not valid TCX")
        outcome = cli("upload", port, folder / "b.tcx.gz")
        assert outcome.status == 0, outcome
    assert simulator.contents().waypoints["name"][-1] == "Top"


def test_steps_take_memory_that_does_not_follow_the_document(tmp_path):
    (path := tmp_path / "a.gpx").write_bytes(long_gpx(100).replace(b"<ele>", b"<a>" + b"x" * 200_000 + b"</a><ele>"))
    tracemalloc.start()
    sizes = [len(log.track) for log in gf.iter_read(path, chunk_size=1 << 20)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (sum(sizes), max(sizes) < 10, peak < 4 << 20) == (100, True, True)
