"""Each file format, as other programs read it."""

import csv
import io
import json
import subprocess
from xml.etree import ElementTree

import geopandas
import gpxpy
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from wire import fix, frame, point, points

import garminfast as gf
from garminfast._reading import survey
from garminfast._writing.files import WRITERS

SEMICIRCLES = 2**31 / 180
HOSTILE = ["=1+1", "+A1", "-2", "@x", "\t=1", " =1", 'a,"b"\nc', "<&>]]>", "\x01\x1b[2J\x7f", "é\x81\\", ""]


def reread(path):
    if path.suffix == ".csv":
        return pd.read_csv(path, parse_dates=["time"])
    if path.suffix == ".geojson":
        rows = pd.DataFrame(feature["properties"] for feature in json.loads(path.read_text("utf-8"))["features"])
        return rows.assign(time=pd.to_datetime(rows["time"]))
    return getattr(pd, f"read_{path.suffix[1:]}")(path).drop(columns="geometry", errors="ignore")


@pytest.mark.parametrize("suffix", ["parquet", "feather", "csv", "geojson"])
def test_values_survive(tmp_path, cli, suffix):
    random = np.random.default_rng(0)
    floats = np.frombuffer(random.bytes(4000), "f4")
    data = b"".join(frame(34, random.bytes(12) + alt.tobytes() + bytes(4) + b"\1") for alt in floats) + points(
        2, "D302"
    )
    (tmp_path / "in").write_bytes(data)
    track = gf.read_track(data)
    gf.write(track, tmp_path / f"written.{suffix}")
    assert cli("convert", tmp_path / "in", tmp_path / f"converted.{suffix}").status == 0
    for name in ("written", "converted"):
        found = reread(tmp_path / f"{name}.{suffix}")
        assert list(found) == list(track.dtype.names)
        np.testing.assert_array_equal(found["time"].dt.tz_convert(None), track["time"])
        for column in ("lat", "lon"):
            np.testing.assert_array_equal(np.rint(found[column] * SEMICIRCLES), np.rint(track[column] * SEMICIRCLES))
        for column in ("alt", "temp", "track", "new_segment"):
            np.testing.assert_array_equal(found[column].astype(track.dtype[column]), track[column])


def test_geopandas_opens_parquet_and_geojson(tmp_path):
    log = gf.read(points(2) + frame(34, point(lat=None, lon=None)))
    for name, read in (("a.parquet", geopandas.read_parquet), ("a.geojson", geopandas.read_file)):
        gf.write(log, tmp_path / name)
        found = read(tmp_path / name)
        assert found.geometry[2] is None
        assert (found.geometry[0].x, found.geometry[0].y) == pytest.approx((8, 50))
        assert found.crs.equals("OGC:CRS84", ignore_axis_order=True)
    assert json.loads(pq.read_metadata(tmp_path / "a.parquet").metadata[b"geo"])["version"] == "1.1.0"


def test_whole_floats_stay_floats(tmp_path):
    gf.write(pd.DataFrame({"duration": [0.0, 12.0]}), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text("utf-8") == "duration\n0.0\n12.0\n"


def test_fractional_times_have_one_width(cli):
    out = cli("convert", "-", "-", "--columns", "time", input=frame(51, fix(tow=100)) + frame(51, fix(tow=100.2))).out
    assert out == b"time\n2024-06-02T00:01:22.000Z\n2024-06-02T00:01:22.200Z\n"


def test_gpxpy_reads_the_same_points(sample, tmp_path, cli, monkeypatch):
    monkeypatch.setattr(survey, "STEP", 5000)
    log = gf.read(sample)
    gf.write(log, tmp_path / "written.gpx")
    assert cli("convert", sample, "-", "--to", "gpx").out == (tmp_path / "written.gpx").read_bytes()
    gpx = gpxpy.parse((tmp_path / "written.gpx").read_text("utf-8"))
    assert [track.name for track in gpx.tracks] == log.track_headers["name"].tolist()
    assert [(route.name, len(route.points)) for route in gpx.routes] == [("TO THE HUT", 4), ("WAY BACK", 3)]
    assert [each.name for each in gpx.waypoints] == log.waypoints["name"].tolist()
    walked = list(gpx.walk())
    assert [(track, index == 0) for _, track, _, index in walked] == log.track[["track", "new_segment"]].tolist()
    positions = [(each.latitude, each.longitude) for each, *_ in walked]
    np.testing.assert_allclose(positions, log.track[["lat", "lon"]].tolist(), rtol=0, atol=1e-9)
    np.testing.assert_allclose([each.elevation for each, *_ in walked], log.track["alt"], rtol=1e-6)
    assert [each.time.replace(tzinfo=None) for each, *_ in walked] == log.track["time"].tolist()


def test_gpsbabel_reads_points_and_extensions(tmp_path, program):
    gf.write(gf.read(points(2, "D302") + points(1, "D304")), tmp_path / "a.gpx")
    command = [program("gpsbabel"), "-t", "-i", "gpx", "-f", tmp_path / "a.gpx", "-o", "unicsv,utc=0", "-F", "-"]
    first, _, last = csv.DictReader(io.StringIO(subprocess.check_output(command, text=True)))
    assert [float(first[name]) for name in ("Latitude", "Longitude", "Altitude", "Temperature")] == [50, 8, 100, 21.5]
    assert "<gpxtpx:depth>2.5<" in (tmp_path / "a.gpx").read_text("utf-8")  # GPSBabel 1.8 does not read this one
    assert (first["Time"], last["Heartrate"], last["Cadence"]) == ("01:46:40", "120", "80")


@pytest.mark.parametrize("rows_per_write", [1, 2, 100])
def test_gpx_keeps_the_breaks_of_points_that_it_cannot_hold(tmp_path, monkeypatch, rows_per_write):
    monkeypatch.setattr("garminfast._writing.gpx.ROWS_PER_WRITE", rows_per_write)
    nowhere = frame(34, point(lat=None, lon=None, new=1))
    header = frame(99, b"\1\1T\0")
    with pytest.warns(gf.DataWarning, match="2 rows had to be left out"):
        gf.write(gf.read(header * 2 + nowhere + points(2) + nowhere + points(1) + header), tmp_path / "a.gpx")
    tracks = gpxpy.parse((tmp_path / "a.gpx").read_text("utf-8")).tracks
    assert [[len(segment.points) for segment in track.segments] for track in tracks] == [[], [2, 1], []]


def test_names_stay_text(tmp_path):
    rows = pd.DataFrame({"name": HOSTILE, "lat": 1.0, "lon": -2.0})
    for suffix in ("csv", "gpx", "geojson"):
        gf.write(rows, tmp_path / f"a.{suffix}")
    cleaned = [*HOSTILE[:8], "\ufffd\ufffd[2J\ufffd", *HOSTILE[9:]]
    with (tmp_path / "a.csv").open(newline="", encoding="utf-8") as file:
        assert [row["name"] for row in csv.DictReader(file)] == ["'" + name for name in cleaned[:6]] + cleaned[6:]
    assert [each.findtext("{*}name", "") for each in ElementTree.parse(tmp_path / "a.gpx").getroot()] == cleaned
    assert [
        each["properties"]["name"] for each in json.loads((tmp_path / "a.geojson").read_text("utf-8"))["features"]
    ] == HOSTILE


@pytest.mark.parametrize("suffix", WRITERS)
def test_an_empty_result_is_a_valid_file(tmp_path, cli, suffix):
    assert cli("convert", "-", path := tmp_path / f"a.{suffix}").status == 0
    if suffix == "gpx":
        assert gpxpy.parse(path.read_text("utf-8")).tracks == []
    else:
        assert len(json.loads(path.read_text("utf-8"))["features"] if suffix == "geojson" else reread(path)) == 0
