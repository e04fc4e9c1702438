"""GPSBabel and pygarmin talk to the simulator over a pseudo-terminal, and must agree with our client."""

import subprocess

import gpxpy
import numpy as np
import pytest
from pygarmin import garmin, link

import garminfast as gf
from garminfast.simulator import MODELS, Simulator

pytestmark = pytest.mark.unsanitized

# GPSBabel's options for the tables that each model has.
TABLES = dict.fromkeys(("gps75", "gps12", "etrex", "vista-h", "gpsmap196", "navigps"), "-w -r -t")
TABLES |= {"gnc250": "-w -r", "forerunner": "-w -t"}


@pytest.fixture
def gpsbabel(program):
    def run(tables, source_format, source, target_format, target):
        command = [program("gpsbabel"), *tables.split(), "-i", source_format, "-f", source, "-o", target_format]
        subprocess.run([*command, "-F", target], check=True, timeout=120)

    return run


def downloaded(port, model):
    with gf.connect(port, MODELS[model]) as gps:
        return gps.download()


def assert_at(points, rows):
    np.testing.assert_allclose([point.latitude for point in points], rows["lat"], rtol=0, atol=1.5e-7)
    np.testing.assert_allclose([point.longitude for point in points], rows["lon"], rtol=0, atol=1.5e-7)


def track_points(gpx):
    return [point for track in gpx.tracks for segment in track.segments for point in segment.points]


def parsed(path):
    return gpxpy.parse(path.read_text("utf-8"))


def each_table(model):
    """GPSBabel's NAVILINK code moves one table in a run."""
    return TABLES[model].split() if model == "navigps" else [TABLES[model]]


@pytest.mark.parametrize("model", TABLES)
def test_gpsbabel_downloads_what_we_do(model, gpsbabel, tmp_path):
    with Simulator(model, 8191 if model == "navigps" else 300).serve() as port:
        found = []
        for tables in each_table(model):
            gpsbabel(tables, MODELS[model], port, "gpx", tmp_path / "theirs.gpx")
            found.append(parsed(tmp_path / "theirs.gpx"))
        ours = downloaded(port, model)
    waypoints, points = found[0].waypoints, track_points(found[-1])
    on_routes = [point for gpx in found for route in gpx.routes for point in route.points]
    assert (len(waypoints), len(points) > 0, len(on_routes) > 0) == (12, "-t" in TABLES[model], "-r" in TABLES[model])
    for theirs, rows in ((waypoints, ours.waypoints), (on_routes, ours.routes)):
        assert [point.name.strip() for point in theirs] == rows["name"].tolist()
        assert_at(theirs, rows)
    assert_at(points, ours.track)
    assert [point.time.replace(tzinfo=None) for point in points] == ours.track["time"].tolist()
    if "alt" in ours.track.dtype.names:
        np.testing.assert_allclose([point.elevation for point in points], ours.track["alt"], atol=0.001)


# GPSBabel sends no track to a Forerunner.
@pytest.mark.parametrize("model", [model for model in TABLES if model != "forerunner"])
def test_we_download_what_gpsbabel_uploads(model, gpsbabel, tmp_path):
    given = Simulator(model, 8191 if model == "navigps" else 300, seed=5).contents()
    for table in (given.waypoints, given.routes):
        table["name"] = [name.replace("WP", "UP") for name in table["name"]]
    gf.write(given, source := tmp_path / "given.gpx")
    with Simulator(model, 0).serve() as port:
        for tables in each_table(model):
            gpsbabel(tables, "gpx", source, MODELS[model], port)
        ours = downloaded(port, model)
    gpx = parsed(source)
    added = ours.waypoints[np.char.startswith(ours.waypoints["name"], "UP")]
    added = added[np.unique(added["name"], return_index=True)[1]]  # a NAVILINK route brings its points again
    assert added["name"].tolist() == [point.name for point in gpx.waypoints] != []
    assert_at(gpx.waypoints, added)
    # To a unit that has no track headers, GPSBabel sends the header as a point at 0, 0.
    assert_at(track_points(gpx), ours.track[model in ("gps75", "gps12") :])
    on_routes = ours.routes[np.char.startswith(ours.routes["name"], "UP")]
    assert_at([point for route in gpx.routes for point in route.points], on_routes)


@pytest.mark.parametrize("model", ["gps12", "etrex", "vista-h"])
def test_pygarmin_downloads_what_we_do(model):
    with Simulator(model, 150).serve() as port:
        ours = downloaded(port, model)
        line = link.SerialLink(port)
        unit = garmin.Garmin(line)
        waypoints, records = unit.get_waypoints(), unit.get_tracks()
        line.ser.close()
    assert [waypoint.ident.decode().strip() for waypoint in waypoints] == ours.waypoints["name"].tolist()
    points = [record for record in records if hasattr(record, "posn")]
    assert [[part * 180 / 2**31 for part in point.posn] for point in points] == [
        list(row) for row in ours.track[["lat", "lon"]].tolist()
    ]
    assert [point.get_datetime().replace(tzinfo=None) for point in points] == ours.track["time"].tolist()
    assert [bool(point.new_trk) for point in points] == ours.track["new_segment"].tolist()
