"""garminfast segments."""

import io
import json

import gpxpy
import numpy as np
import pandas as pd
import pytest
from wire import frame, point, points

import garminfast as gf


@pytest.fixture
def expected(sample):
    return gf.segments(gf.read_track(sample))


def test_it_prints_a_line_for_each_segment_and_a_total(sample, expected, cli):
    heading, *lines, total = (line.split() for line in cli("segments", sample, sample).out.decode().splitlines())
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
    assert tuple(written) == expected.dtype.names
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
    gpx = cli("segments", "-", "--to=gpx", "--max-speed=60", input=data).out
    assert (gpx.count(b"<trkpt"), cli("segments", "-", "--to=gpx", input=data).out.count(b"<trkpt")) == (5, 6)
    assert cli("segments", sample, "--max-gap=0.5", "-o", "-").out.count(b"\n") == 3601
    assert cli("segments", sample, "--max-gap=-1").failed_with("--max-gap must be above 0 seconds")
    assert cli("segments", sample, "-o", sample, "--to=csv", "-f").failed_with("is an input too")
