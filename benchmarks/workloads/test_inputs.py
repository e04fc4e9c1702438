"""Checks that each input holds its walk, and is as irregular as real files are. Nothing here is timed."""

import gzip
import re
import zipfile
from collections import Counter
from itertools import pairwise
from xml.etree import ElementTree

import fitdecode
import gpxpy
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import garminfast as gf
from workloads import (
    FULL_CYCLE,
    HOUR,
    KINDS,
    STUFFED_LATITUDE,
    activity,
    archive,
    capture,
    folder_of,
    mixed_archive,
    nmea_log,
    tiny_files,
)
from workloads.walk import effort, laps, walk

COUNT = 20_000
SEED = 3
TOLERANCES = {"lat": 1e-7, "lon": 1e-7, "alt": 0.11, "temp": 0.5, "distance": 0.01, "speed": 0.006}
COLUMNS = {
    "fit": ("alt", "temp", "heart_rate", "cadence", "distance", "speed"),
    "gpx": ("alt", "temp", "heart_rate", "cadence"),
    "gpx-connect": ("alt", "temp", "heart_rate", "cadence"),
    "gpx-changing": (),
    "tcx": ("alt", "heart_rate", "cadence", "distance", "speed", "power"),
    "nmea": ("alt",),
}


def assert_holds_the_walk(table, names, points):
    expected = points | effort(points)
    assert_array_equal(np.array(table["time"], "M8[us]"), expected["time"])
    for name in ("lat", "lon", *names):
        assert_allclose(table[name], expected[name], rtol=0, atol=TOLERANCES.get(name, 0), err_msg=name)


def positions(path):
    log = gf.read(path, errors="raise")
    assert log.report.invalid_values == 0
    return max(log.track, log.pvt, key=len)


def fit_frames():
    path = activity("fit", seed=SEED)
    with fitdecode.FitReader(
        path, check_crc=fitdecode.CrcCheck.RAISE, error_handling=fitdecode.ErrorHandling.RAISE
    ) as reader:
        return list(reader)


@pytest.mark.parametrize("record", ["D300", "D301", "D302", "PVT", "PVT+satellites", "T_TRACKPOINT", "SBP", "NMEA"])
def test_an_input_holds_the_walk(record):
    log = gf.read(nmea_log(FULL_CYCLE, COUNT) if record == "NMEA" else capture(record, COUNT), errors="raise")
    table, points = max(log.track, log.pvt, key=len), walk(COUNT)
    assert log.report.invalid_values == 0
    assert np.abs(table["time"] - points["time"]).max() <= np.timedelta64(1, "us")
    for name in ("lat", "lon"):
        assert_allclose(table[name], points[name], rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    ("record", "options", "least", "most"),
    [
        ("PVT", {}, 0.13, 0.25),
        ("D301", {}, 0.02, 0.08),
        ("D301", {"extra_stuffing": 0.16}, 0.15, 0.25),
        ("D301", {"lat": STUFFED_LATITUDE}, 1, 1),
    ],
)
def test_the_share_of_stuffed_frames(record, options, least, most):
    frames = re.findall(rb"\x10((?:[^\x10]|\x10\x10)+)\x10\x03", capture(record, COUNT, **options).read_bytes())
    assert len(frames) == COUNT
    assert least <= np.mean([b"\x10" in frame for frame in frames]) <= most


def test_nmea_fields_change_their_width():
    lines = nmea_log(FULL_CYCLE, COUNT).read_bytes().split(b"\r\n")
    speeds, courses = zip(*(line.split(b",")[7:9] for line in lines if line.startswith(b"$GPRMC")), strict=True)
    assert set(map(len, speeds)) == {5, 6}
    assert set(map(len, courses)) == {0, 4, 5, 6}


@pytest.mark.parametrize("count", [1, 1000, 10_000])
@pytest.mark.parametrize("kind", KINDS)
def test_an_activity_holds_its_walk(kind, count):
    assert_holds_the_walk(positions(activity(kind, count, SEED)), COLUMNS[kind], walk(count, seed=SEED))


@pytest.mark.parametrize("kind", ["fit", "tcx"])
def test_an_activity_has_its_laps(kind):
    log, points = gf.read(activity(kind)), walk(HOUR)
    assert len(log.laps) > 5
    assert_array_equal(log.laps["time"], [points["time"][lap.start] for lap in laps(points)])
    assert len(log.activities) == 1


def test_fitdecode_reads_the_walk():
    records = [
        frame for frame in fit_frames() if isinstance(frame, fitdecode.FitDataMessage) and frame.name == "record"
    ]
    theirs = {"lat": "position_lat", "lon": "position_long", "alt": "altitude", "temp": "temperature"}
    table = {
        name: np.array([record.get_value(theirs.get(name, name)) for record in records])
        for name in ("lat", "lon", *COLUMNS["fit"])
    }
    table |= {name: table[name] * (180 / 2**31) for name in ("lat", "lon")}
    table["time"] = [record.get_value("timestamp").replace(tzinfo=None) for record in records]
    assert_holds_the_walk(table, COLUMNS["fit"], walk(HOUR, seed=SEED))


def test_fit_has_the_messages_of_a_real_watch():
    frames = fit_frames()
    names = {frame.name for frame in frames if isinstance(frame, fitdecode.FitDataMessage)}
    assert names >= {"file_id", "device_info", "event", "hrv", "unknown_22", "lap", "session", "activity"}
    record_sizes = [
        sum(field.size for field in frame.field_defs)
        for frame in frames
        if isinstance(frame, fitdecode.FitDefinitionMessage) and frame.name == "record"
    ]
    assert set(record_sizes) == {28, 40}
    assert 4 <= len(record_sizes) <= 10


@pytest.mark.parametrize("kind", ["gpx", "gpx-connect", "gpx-changing"])
def test_gpxpy_reads_the_walk(kind):
    path = activity(kind, seed=SEED)
    points = gpxpy.parse(path.read_text()).tracks[0].segments[0].points
    table = {
        "time": [point.time.replace(tzinfo=None) for point in points],
        "lat": [point.latitude for point in points],
        "lon": [point.longitude for point in points],
        "alt": np.array([point.elevation for point in points], float),
    }
    for name, tag in (("temp", "atemp"), ("heart_rate", "hr"), ("cadence", "cad")):
        if name in COLUMNS[kind]:
            table[name] = [float(point.extensions[0].findtext(f"{{*}}{tag}")) for point in points]
    assert_holds_the_walk(table, COLUMNS[kind], walk(HOUR, seed=SEED))
    ours = positions(path)
    for name in ("lat", "lon", "alt"):
        assert_array_equal(ours[name], np.array(table[name], ours.dtype[name]))


def test_elementtree_reads_the_walk_from_tcx():
    points = ElementTree.parse(activity("tcx", seed=SEED)).findall(".//{*}Lap/{*}Track/{*}Trackpoint")
    tags = {
        "lat": "LatitudeDegrees",
        "lon": "LongitudeDegrees",
        "alt": "AltitudeMeters",
        "distance": "DistanceMeters",
        "heart_rate": "Value",
        "cadence": "Cadence",
        "speed": "Speed",
        "power": "Watts",
    }
    table = {name: [float(point.findtext(f".//{{*}}{tag}")) for point in points] for name, tag in tags.items()}
    table["time"] = [point.findtext("{*}Time").removesuffix("Z") for point in points]
    assert_holds_the_walk(table, COLUMNS["tcx"], walk(HOUR, seed=SEED))


def test_connect_writes_up_to_29_decimals():
    widths = set(map(len, re.findall(r' lat="\d+\.(\d+)"', activity("gpx-connect").read_text())))
    assert max(widths) == 29
    assert len(widths) > 5


def test_most_points_of_a_phone_differ_in_shape_from_the_one_before():
    points = ElementTree.parse(activity("gpx-changing")).findall(".//{*}trkpt")
    shapes = [[element.tag for element in point] for point in points]
    assert np.mean([before != after for before, after in pairwise(shapes)]) > 0.9


@pytest.mark.parametrize("kind", KINDS)
def test_each_packing_holds_the_same_activities(kind):
    files, count = 3, 200
    expected = [activity(kind, count, seed).read_bytes() for seed in range(files)]
    plain, gzipped, zipped = (archive(kind, files, packing, count) for packing in ("plain", "gzip", "zip"))
    assert [path.read_bytes() for path in sorted(plain.iterdir())] == expected
    assert [gzip.decompress(path.read_bytes()) for path in sorted(gzipped.iterdir())] == expected
    with zipfile.ZipFile(zipped) as packed:
        assert [packed.read(name) for name in packed.namelist()] == expected
        assert {entry.compress_type for entry in packed.infolist()} == {zipfile.ZIP_DEFLATED}
    for path in (plain, gzipped, zipped):
        table = positions(path)
        assert len(np.unique(table["time"])) == files * count
        assert len(np.unique(table["time"].astype("M8[D]"))) == len(np.unique(table["lat"][::count])) == files


def test_a_mixed_archive_has_equally_many_of_each_format_in_folders_by_month():
    folder = mixed_archive(32)
    assert sorted(path.name for path in folder.iterdir()) == ["2024-06", "2024-07"]
    assert Counter(path.suffix for path in folder.glob("*/*")) == {".fit": 8, ".gpx": 8, ".tcx": 8, ".nmea": 8}
    log = gf.read(folder, errors="raise")
    assert len(np.union1d(log.track["time"], log.pvt["time"])) == 32 * HOUR


def test_tiny_files_hold_one_walk():
    folder = tiny_files(1500)
    assert [len(list(path.iterdir())) for path in sorted(folder.iterdir())] == [1000, 500]
    assert len(positions(max(folder.glob("*/*")))) == 10
    assert_holds_the_walk(positions(folder), ["alt"], walk(15_000))


def test_a_capture_that_is_cut_into_files_holds_its_walk():
    folder = folder_of(capture("D301", COUNT), 20)
    assert len(list(folder.iterdir())) == 20
    assert_holds_the_walk(positions(folder), ["alt"], walk(COUNT))
