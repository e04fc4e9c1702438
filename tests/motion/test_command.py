"""garminfast segments."""

import io
import json

import geopandas
import gpxpy
import numpy as np
import pandas as pd
import pytest
import shapely
from motion_checks.tables import around, assert_columns, untidy
from wire import frame, point, points
from xml_documents import TCX

import garminfast as gf


@pytest.fixture
def expected(sample):
    return gf.segments(gf.read_track(sample))


def test_it_prints_a_line_for_each_segment_and_a_total(sample, expected, cli):
    heading, *lines, total, _ = (line.split() for line in cli("segments", sample, sample).out.decode().splitlines())
    assert (heading[:2], len(lines)) == (["segment", "start"], 2 * len(expected))
    assert lines[0][1:3] == str(expected["start"][0].astype("M8[s]")).split("T")
    assert (total[0], *total[3:5]) == ("total", "7,200", f"{expected['distance'].sum() / 500:.3f}")


def test_files_of_both_kinds_are_never_joined(sample, expected, captures, cli):
    log = captures / "gps17n.nmea"
    written = pd.read_csv(io.BytesIO(cli("segments", log, sample, log, "--to", "csv").out))
    fixes = gf.segments(gf.read_pvt(log))["points"].tolist()
    assert written["points"].tolist() == [*fixes, *expected["points"], *fixes]


def test_a_log_without_positions(captures, cli):
    assert cli("segments", captures / "geko201.nmea").out.startswith(b"No segments")
    for format in ("csv", "gpx", "geojson", "parquet", "feather"):
        assert cli("segments", captures / "geko201.nmea", "--to", format).status == 0


@pytest.mark.parametrize("format", ["csv", "parquet", "feather"])
def test_tables(format, sample, expected, tmp_path, cli):
    out = tmp_path / f"out.{format}"
    assert cli("segments", sample, "-o", out).status == 0
    written = getattr(pd, f"read_{format}")(out)
    assert tuple(written) == (*expected.dtype.names[:-1], "file", "track", "path")
    np.testing.assert_allclose(written["distance"], expected["distance"])
    assert cli("segments", sample, "-o", out).failed_with("--force")


def test_maps(sample, expected, cli):
    tracks = gpxpy.parse(cli("segments", sample, "--to", "gpx").out.decode()).tracks
    assert [track.get_points_no() for track in tracks] == expected["points"].tolist()
    features = json.loads(cli("segments", sample, "--to", "geojson").out)["features"]
    assert [feature["properties"]["points"] for feature in features] == expected["points"].tolist()
    for track, feature in zip(tracks, features, strict=True):
        first = track.segments[0].points[0]
        assert feature["geometry"]["coordinates"] == pytest.approx([first.longitude, first.latitude])


def test_limits(sample, cli):
    data = points(5, lat=47, lon=11) + frame(34, point(lat=10, lon=10, time=10**9 + 5))
    for flags, count in (([], 5), (["--max-speed=60"], 5), (["--max-speed=inf"], 6)):
        assert cli("segments", "-", "--to=gpx", *flags, input=data).out.count(b"<trkpt") == count
    assert cli("segments", sample, "--max-gap=0.5", "-o", "-").out.count(b"\n") == 3601
    assert cli("segments", sample, "--max-gap=-1").failed_with("--max-gap must be above 0 seconds")
    assert cli("segments", sample, "-o", sample, "--to=csv", "-f").failed_with("is an input too")


@pytest.fixture
def herd(tmp_path):
    frame = pd.DataFrame(untidy("alps"))
    frame.assign(who=frame["who"].map("deer {}".format)).to_csv(path := tmp_path / "herd.csv", index=False)
    return path


def test_several_movers_get_a_warning_and_with_by_their_names(herd, cli):
    lines = cli("segments", herd, "--by", "who").out.decode().splitlines()
    assert (lines[0].split()[-3:], lines[1].split()[-2]) == (["top", "m/s", "who"], "deer")
    assert "--by" in cli("segments", herd).err
    assert cli("segments", herd, "--by", "tag").failed_with("tag")


def test_the_flags_are_the_options_of_the_function(herd, cli):
    frame = pd.read_csv(herd)
    frame[::-1].to_csv(herd, index=False)
    options = {"by": "who", "sort": True}
    expected = gf.segments(frame[::-1], stops=gf.stops(frame[::-1], 15, 45, **options), moving_speed=5, **options)
    flags = "--by=who", "--sort", "--stops=15,45s", "--moving-speed=5"
    written = pd.read_csv(io.BytesIO(cli("segments", herd, *flags, "--to=csv").out))
    assert written["who"].tolist() == expected["who"].tolist()
    assert_columns(written, **{name: expected[name] for name in ("points", "distance", "moving_time", "jump")})
    assert b"\nstop " in cli("segments", herd, *flags).out
    assert cli("segments", herd, "--stops=15").failed_with("such as 100,5min")


@pytest.mark.parametrize("format", ["geojson", "parquet"])
@pytest.mark.parametrize("flags", [[], ["--sort"]])
def test_lines(format, flags, sample, tmp_path, cli):
    track, out = gf.read_track(sample), tmp_path / f"trips.{format}"
    assert cli("segments", sample, "--lines", "--tolerance=3", "--stops=40,30", *flags, "-o", out).status == 0
    written = geopandas.read_parquet(out) if format == "parquet" else geopandas.read_file(out)
    expected = gf.lines(track, 3, stops=gf.stops(track, 40, 30))
    assert len(written) == len(expected) > 0
    assert shapely.equals_exact(written.geometry, expected.geometry, 1e-7).all()
    assert cli("segments", sample, "--lines").failed_with("GeoJSON")


def test_each_file_is_named_and_what_is_left_out_is_told(tmp_path, cli):
    rows = np.arange(40)
    for name in ("ann", "bob"):
        table = around(25 * (rows + 89 * (rows >= 20)), 0, rows + 89 * (rows >= 20))
        table["lat"][5] = table["lon"][5] = 0
        gf.write(table, tmp_path / f"{name}.gpx")
    for flags in ([], ["--by=file"], ["--by=path", "--sort"]):
        _, *lines = cli("segments", tmp_path, *flags).out.decode().splitlines()
        assert [line.split()[-1] for line in lines[:4]] == ["ann.gpx", "ann.gpx", "bob.gpx", "bob.gpx"]
        assert ("2 outliers" in lines[5], "4.500 km" in lines[6]) == (True, True)
    told = json.loads(cli("info", tmp_path, "--json").out)
    assert [told[key] for key in ("distance", "outliers", "jump_distance")] == pytest.approx([1900, 2, 4500], abs=0.1)
    assert told["bounds"]["south"] > 46


def test_info_gives_a_treadmills_own_distance(cli):
    records = "".join(
        f"<Trackpoint><Time>2025-05-17T09:00:0{row}Z</Time><DistanceMeters>{30 * row}</DistanceMeters></Trackpoint>"
        for row in range(5)
    )
    document = (
        f"{TCX.partition('<Track>')[0]}<Track>{records}</Track></Lap></Activity></Activities></TrainingCenterDatabase>"
    )
    text = cli("info", "-", input=document.encode()).out.decode()
    assert ("0.120 km" in text, "no position" in text, "0.000 km" in text) == (True, True, False)
