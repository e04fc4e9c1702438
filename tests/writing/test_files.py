"""`write`, `convert` and `plot`."""

import csv
import errno
import gzip
import io
import json
import os
import subprocess
import threading
from xml.etree import ElementTree

import geopandas
import gpxpy
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
import wire
from wire import fix, frame, point, points

import garminfast as gf
from garminfast._writing import convert, plot
from garminfast._writing.atomic import atomic_file
from garminfast._writing.files import WRITERS
from garminfast._writing.pieces import without_controls

SEMICIRCLES = 2**31 / 180
HOSTILE = ["=1+1", "+A1", "-2", "@x", "\t=1", " =1", 'a,"b"\nc', "<&>]]>", "\x01\x1b[2J\x7f", "é\x81\\", ""]


def reread(path):
    if path.suffix == ".csv":
        return pd.read_csv(path, parse_dates=["time"])
    if path.suffix == ".geojson":
        rows = pd.DataFrame(feature["properties"] for feature in json.loads(path.read_text())["features"])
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
    assert (tmp_path / "a.csv").read_text() == "duration\n0.0\n12.0\n"


def test_fractional_times_have_one_width(cli):
    out = cli("convert", "-", "-", "--columns", "time", input=frame(51, fix(tow=100)) + frame(51, fix(tow=100.2))).out
    assert out == b"time\n2024-06-02T00:01:22.000Z\n2024-06-02T00:01:22.200Z\n"


def test_gpxpy_reads_the_same_points(sample, tmp_path, cli, monkeypatch):
    monkeypatch.setattr(convert, "_STEP", 5000)
    log = gf.read(sample)
    gf.write(log, tmp_path / "written.gpx")
    assert cli("convert", sample, "-", "--to", "gpx").out == (tmp_path / "written.gpx").read_bytes()
    gpx = gpxpy.parse((tmp_path / "written.gpx").read_text())
    assert [track.name for track in gpx.tracks] == log.track_headers["name"].tolist()
    assert [(route.name, len(route.points)) for route in gpx.routes] == [("TO THE HUT", 4), ("WAY BACK", 3)]
    assert [each.name for each in gpx.waypoints] == log.waypoints["name"].tolist()
    walked = list(gpx.walk())
    assert [(track, index == 0) for _, track, _, index in walked] == log.track[["track", "new_segment"]].tolist()
    np.testing.assert_allclose([each.latitude for each, *_ in walked], log.track["lat"], rtol=0, atol=1e-9)


def test_gpsbabel_reads_points_and_extensions(tmp_path, program):
    gf.write(gf.read(points(2, "D302") + points(1, "D304")), tmp_path / "a.gpx")
    command = [program("gpsbabel"), "-t", "-i", "gpx", "-f", tmp_path / "a.gpx", "-o", "unicsv,utc=0", "-F", "-"]
    first, _, last = csv.DictReader(io.StringIO(subprocess.check_output(command, text=True)))
    assert [float(first[name]) for name in ("Latitude", "Longitude", "Altitude", "Temperature")] == [50, 8, 100, 21.5]
    assert "<gpxtpx:depth>2.5<" in (tmp_path / "a.gpx").read_text()  # GPSBabel 1.8 does not read this one
    assert (first["Time"], last["Heartrate"], last["Cadence"]) == ("01:46:40", "120", "80")


@pytest.mark.parametrize("rows_per_write", [1, 2, 100])
def test_gpx_keeps_the_breaks_of_points_that_it_cannot_hold(tmp_path, monkeypatch, rows_per_write):
    monkeypatch.setattr("garminfast._writing.gpx.ROWS_PER_WRITE", rows_per_write)
    nowhere = frame(34, point(lat=None, lon=None, new=1))
    header = frame(99, b"\1\1T\0")
    with pytest.warns(gf.DataWarning, match="2 rows had to be left out"):
        gf.write(gf.read(header * 2 + nowhere + points(2) + nowhere + points(1) + header), tmp_path / "a.gpx")
    tracks = gpxpy.parse((tmp_path / "a.gpx").read_text()).tracks
    assert [[len(segment.points) for segment in track.segments] for track in tracks] == [[], [2, 1], []]


def test_names_stay_text(tmp_path):
    rows = pd.DataFrame({"name": HOSTILE, "lat": 1.0, "lon": -2.0})
    for suffix in ("csv", "gpx", "geojson"):
        gf.write(rows, tmp_path / f"a.{suffix}")
    cleaned = [without_controls(name) for name in HOSTILE]
    with (tmp_path / "a.csv").open(newline="", encoding="utf-8") as file:
        assert [row["name"] for row in csv.DictReader(file)] == ["'" + name for name in cleaned[:6]] + cleaned[6:]
    assert [each.findtext("{*}name", "") for each in ElementTree.parse(tmp_path / "a.gpx").getroot()] == cleaned
    assert [
        each["properties"]["name"] for each in json.loads((tmp_path / "a.geojson").read_text())["features"]
    ] == HOSTILE
    assert cleaned[8] == "\ufffd\ufffd[2J\ufffd"


@pytest.mark.parametrize("suffix", WRITERS)
def test_an_empty_result_is_a_valid_file(tmp_path, cli, suffix):
    assert cli("convert", "-", path := tmp_path / f"a.{suffix}").status == 0
    if suffix == "gpx":
        assert gpxpy.parse(path.read_text()).tracks == []
    else:
        assert len(json.loads(path.read_text())["features"] if suffix == "geojson" else reread(path)) == 0


def test_several_inputs_lose_no_column_and_no_track(tmp_path, cli, captures):
    (tmp_path / "a").write_bytes(gzip.compress(points(2, "D303")))
    result = cli(
        "convert", tmp_path / "a", "-", captures / "gt31.sbp", tmp_path / "out.parquet", input=points(1, "D302")
    )
    found = pd.read_parquet(tmp_path / "out.parquet")
    assert (result.status, found["track"].tolist()[:4], len(found)) == (0, [0, 0, 1, 2], 503)
    assert found[["heart_rate", "temp", "hdop"]].count().tolist() == [2, 1, 500]


def test_tables_columns_and_reader_options(cli, captures):
    log = captures / "gps18x-binary.log"
    assert cli("convert", log, "-", "--table", "satellites", "--columns", "prn,used").out.startswith(b"prn,used\n")
    assert b"2000-04-30" in cli("convert", log, "-", "--no-fix-rollover").out
    assert cli("convert", captures / "navigps.wpt", "-").out.count(b"\n") == 9
    assert cli("convert", captures / "gps48.nmea", "-").err.count("warning") == 1
    assert cli("convert", captures / "gps48.nmea", "-", "--errors", "raise").failed_with("offset 3411")
    assert cli("convert", log, "-", "--columns", "height").failed_with("no pvt column 'height'")
    assert cli("convert", log, "-", "--table", "satellites", "--to", "gpx").failed_with("GPX needs")
    assert cli("convert", log, "a.xlsx").failed_with("choose from parquet")
    assert cli("convert", "-", "-", input=points(1) + frame(51, fix())).failed_with("--table")


def test_a_file_is_replaced_only_by_force(tmp_path, cli):
    (path := tmp_path / "a.csv").write_text("precious")
    assert cli("convert", "-", path, input=points(1)).failed_with("--force")
    with pytest.raises(FileExistsError):
        gf.write(gf.read(b""), path)
    assert path.read_text() == "precious"
    assert cli("convert", "-", path, "--force", input=points(1)).status == 0
    assert path.read_text().startswith("time,")


@pytest.mark.parametrize(
    ("failure", "words"), [(KeyboardInterrupt(), "interrupted"), (OSError(28, "full"), "No space")]
)
def test_a_failure_leaves_no_half_file(tmp_path, cli, monkeypatch, failure, words):
    def fail(file, job):
        file.write(b"half")
        raise failure

    monkeypatch.setitem(WRITERS, "csv", fail)
    (tmp_path / "a.csv").write_text("precious")
    assert cli("convert", "-", tmp_path / "a.csv", "--force", input=points(1)).failed_with(words)
    assert (os.listdir(tmp_path), (tmp_path / "a.csv").read_text()) == (["a.csv"], "precious")


def test_a_failure_of_an_early_sync_is_not_lost(tmp_path, monkeypatch):
    def fail_once(descriptor):
        monkeypatch.undo()
        has_failed.set()
        raise OSError(errno.EIO, "")

    has_failed = threading.Event()
    monkeypatch.setattr(os, "fsync", fail_once)
    with pytest.raises(OSError, match="nothing was written"), atomic_file(tmp_path / "a.csv", False):
        has_failed.wait(10)
    assert os.listdir(tmp_path) == []


def test_plot(sample, captures, tmp_path, cli):
    for index, source in enumerate([sample, captures / "gps18x-binary.log", captures / "gps45-mixed.bin"]):
        assert cli("plot", source, "-o", tmp_path / f"{index}.png").status == 0
        assert (tmp_path / f"{index}.png").read_bytes().startswith(b"\x89PNG")
    assert cli("plot", captures / "geko201.nmea", "-o", tmp_path / "x.png").failed_with("nothing to plot")


def test_the_path_has_true_aspect_and_separate_segments():
    from matplotlib.figure import Figure

    data = points(2, lat=60, lon=179.9) + frame(34, point(lat=60, lon=-179.9, new=1))
    plot.draw(figure := Figure(), {name: gf.read_track(data)[name] for name in gf.read_track(data).dtype.names}, "$x")
    assert figure.axes[0].get_aspect() == pytest.approx(2)
    np.testing.assert_allclose(figure.axes[0].lines[0].get_xdata(), [np.nan, 179.9, 179.9, np.nan, 180.1])


def test_thinning_keeps_spikes_and_ends():
    steps = np.arange(1_000_000)
    values, starts = np.where(steps == 654_321, 9.0, 0), steps % 400_000 == 0
    assert np.nanmax(plot.thinned_series(steps.astype("M8[s]"), values, starts)[1]) == 9
    lon, _ = plot.thinned_path(steps / 1e6, values * 0, starts, 1)
    assert (len(lon) < 3000, np.isnan(lon).sum(), lon[-1]) == (True, 3, 0.999999)


def test_info(cli, captures):
    facts = json.loads(cli("info", captures / "geko201-d301.bin", "--json").out)
    assert (facts["format"], facts["device"]["product_id"], facts["rows"]) == ("garmin", 248, {"track": 2})
    assert facts["time_span"] == {"start": "2003-10-29T12:18:20Z", "end": "2003-10-29T12:18:24Z"}
    assert facts["bounds"]["north"] == pytest.approx(52.211945)
    assert b"69 bytes in 1 gap, at offset 3411" in cli("info", "-", input=(captures / "gps48.nmea").read_bytes()).out
    assert json.loads(cli("info", "-", "--json").out)["bounds"] is None
    assert b"\x1b" not in cli("info", "-", input=wire.product(1, 1, "\x1b[2J")).out


def test_a_failure_is_one_line(cli, tmp_path):
    assert cli("info", tmp_path / "absent").failed_with("No such file")
    assert cli("info", tmp_path).failed_with("directory")
    assert cli("info", "-", input=b"hello").failed_with("--format")
    assert cli("info", "-", "--not-before", "soon").failed_with("must be a date")
    assert cli("info", "--nonsense").failed_with("--nonsense")
    assert cli("convert", "-", tmp_path / "no" / "a.csv").failed_with("folder does not exist")
