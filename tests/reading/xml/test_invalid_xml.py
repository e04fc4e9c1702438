"""After invalid XML, reading goes on. Damage costs the point that it lies in, and no point is invented."""

import random
import tracemalloc

import numpy as np
import pytest
from xml_agreement import assert_scanner_agrees
from xml_documents import GPX, TCX, long_gpx, track_of

import garminfast as gf
from garminfast._formats.xml import recovery


def point(number, inside=""):
    return f'<trkpt lat="{number}" lon="{number}"><ele>{number}</ele>{inside}</trkpt>\n'


def read_damaged(data, words="not valid XML"):
    data = data.encode() if isinstance(data, str) else data
    assert_scanner_agrees(data, 200)
    with pytest.warns(UserWarning, match=words):
        return gf.read(data)


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("Mill & weir", "Mill & weir"),
        ("R&D &amp; B&amp B &#233;", "R&D & B&amp B é"),
        ("Caf&eacute; &nosuch;", "Café &nosuch;"),
        ("a < b <3", "a < b <3"),
        ("one<br>two", "one two"),
        ("a]]>b", "a]]>b"),
        ("a\x01b&#2;", "a\ufffdb\ufffd"),
        ("<![CDATA[<é>]]> &", "<é> &"),
        ("The <rte> & more", "The   & more"),
    ],
)
def test_a_flaw_in_a_name_costs_nothing(written, name):
    named = f"<name>{written}</name>"
    log = read_damaged(
        f'<gpx>\n<wpt lat="1" lon="2">{named}</wpt><trk>{named}{point(1, named)}{point(2)}</trk></gpx>',
        "not valid XML, first in line 2",
    )
    assert (log.waypoints["name"].tolist(), log.track_headers["name"].tolist()) == ([name], [name])
    assert log.track["alt"].tolist() == [1, 2]


@pytest.mark.parametrize(
    "damaged",
    [
        point(2).replace("</trkpt>", ""),
        point(2).replace("</ele>", ""),
        point(2).replace("<ele>", ""),
        point(2).replace('lat="2"', "lat=2"),
        point(2).replace("lon", "lat"),
        point(2)[:12],
        point(2)[:30],
        point(2, "<extensions><a:b>")[:-9],
        point(2, "<name>cut")[:-9],
        point(2)[:23] + "\0" * 500 + point(7)[23:],
    ],
    ids=range(10),
)
def test_damage_costs_its_own_point(damaged):
    log = read_damaged(track_of(point(1) + damaged + point(3) + point(4)), "left out 1 damaged point")
    assert log.track[["lat", "alt", "new_segment"]].tolist() == [(1, 1, True), (3, 3, False), (4, 4, False)]


@pytest.mark.parametrize("junk", ["&", "<", "</a>", "<a>", "<a b>", "\0\0", "<!--", "<![CDATA[", "<?a ", "<?xml ?>"])
def test_damage_between_points_costs_none(junk):
    assert read_damaged(track_of(point(1) + junk + point(2) + point(3))).track["lat"].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "between",
    [
        "&</trkseg></trk><trk><trkseg>",
        "</trk><trk><trkseg>",
        "</trkseg></trk><trkseg>",
        "</trkseg></trk><tr\x01><trkseg>",
        "</trkseg></trk><trk><name>open<trkseg>",
        "</trkseg></trk><metadata><trk><trkseg>",
        "</trkseg></trk></gpx>",
        "</trkseg></trk></gpx><?xml version='1.0'?><gpx><trk><trkseg>",
        "<trkpt la<?xml version='1.0'?><gpx><trk><trkseg>",
    ],
)
def test_tracks_stay_apart(between):
    log = read_damaged(track_of(point(1) + between + point(2) + point(3)))
    assert log.track[["lat", "track", "new_segment"]].tolist() == [(1, 0, True), (2, 1, True), (3, 1, False)]
    assert log.track_headers["track"].tolist() == [0, 1]


@pytest.mark.parametrize("around", ["<!--{}-->", "<![CDATA[{}]]>", "<extensions>{}</extensions>", point(2, "{}")])
def test_what_is_no_point_stays_none(around):
    points = point(1) + around.format(point(9) * 20) + point(3)
    assert 9 not in gf.read_track(track_of(points))["lat"]
    assert 9 not in read_damaged(track_of("&" + points)).track["lat"]


def test_a_cut_in_a_comment_gives_none_of_its_points():
    assert len(read_damaged(f"<gpx><trk>{point(1)}<!--{point(9) * 2}", "cut off").track) == 1


def test_a_flaw_in_the_root():
    log = read_damaged(GPX.replace('creator="test"', 'creator="A & B"'), "line 2: a '&' starts no known reference")
    assert len(log.track) == 3


def test_tcx_keeps_its_laps_and_courses():
    whole = gf.read(TCX.encode())
    log = read_damaged(TCX.replace("</Trackpoint>", "", 1).replace("Côte", "Up & down"))
    assert log.track["time"].tolist() == whole.track["time"][1:].tolist()
    assert log.activities["laps"].tolist() == [2]
    assert (log.laps["calories"].tolist(), log.track_headers["name"].tolist()) == ([3, 4], ["Up & down"])


def test_lost_stretches_leave_only_true_points():
    data, rng = long_gpx(300, extended=True), random.Random(0)
    whole = set(gf.read_track(data)[["time", "lat", "lon", "alt"]].tolist())
    for _ in range(15):
        damaged = bytearray(data)
        for _ in range(3):
            at, size = rng.randrange(200, len(data) - 500), rng.choice([1, 20, 300])
            damaged[at : at + size] = bytes(size)
        found = read_damaged(bytes(damaged)).track[["time", "lat", "lon", "alt"]].tolist()
        assert len(found) >= 294 and set(found) <= whole


@pytest.mark.parametrize(
    ("rest", "words"),
    [
        ("<a>" * 200, "100 deep"),
        (f"<a b='{'c' * 5_000_000}'/>", "more than 1 MiB"),
        ("".join(f"<a{each}/>" for each in range(11_000)), "different names"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]>&a;', "declares an entity"),
        (f"</trkseg><name>{'n' * 500_000}</name><trkseg>", "cut to 4,096"),
    ],
    ids=lambda value: value[:12],
)
def test_the_limits_hold_after_damage(rest, words):
    notes = gf.read(track_of(f"&{point(1)}{rest}"), errors="ignore").report.notes
    assert any(words in note for note in notes)


@pytest.mark.parametrize("unit", ["<trkpt>", "<trkpt><name><a/>", "<!--", "<a><trkpt/>", "<trk>"])
def test_work_follows_the_size(unit, monkeypatch):
    split, counts = recovery.tokens, []

    def counting(*arguments):
        for token in split(*arguments):
            counts[-1] += 1
            yield token

    monkeypatch.setattr(recovery, "tokens", counting)
    for repeats in (500, 2000):
        counts.append(0)
        gf.read(track_of(unit * repeats), errors="ignore")
    assert counts[1] < 5 * counts[0]


def test_memory_does_not_follow_the_damage(tmp_path):
    (path := tmp_path / "a.gpx").write_bytes(long_gpx(100).replace(b"<ele>", b"<a>&" + b"x" * 200_000 + b"</a><ele>"))
    tracemalloc.start()
    rows = np.sum([len(log.track) for log in gf.iter_read(path, chunk_size=1 << 20, errors="ignore")])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (rows, peak < 4 << 20) == (100, True)
