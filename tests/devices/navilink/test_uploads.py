"""The names, times and UTM coordinates of an upload to a NAVILINK unit."""

import struct

import numpy as np
import pyproj
import pytest

import garminfast as gf
from garminfast.simulator import Simulator


def uploaded(simulator, **tables):
    with gf.connect(simulator, "navilink") as gps:
        gps.upload(**tables)
        return gps.download()


def test_track_points_carry_their_utm_coordinates():
    random = np.random.default_rng(0)
    lat = np.append(random.uniform(-80, 84, 300), [0, -1e-6, 90, -90, 0, 0, 45])
    lon = np.append(random.uniform(-180, 180, 300), [0, 0, 10, 10, 180, -180, 6])
    uploaded(unit := Simulator("navigps", 0), track={"lat": lat, "lon": lon})
    records = list(struct.iter_unpack("<4x2i16xB3x", unit._unit.track[: 32 * len(lat)]))
    assert [zone for *_, zone in records[-7:]] == [31, 31, 32, 32, 60, 1, 32]
    for (x, y, zone), north, east in zip(records, lat, lon, strict=True):
        assert abs(zone * 6 - 183 - east) <= 3
        projection = pyproj.Proj(proj="utm", zone=zone, south=bool(north < 0), ellps="WGS84")
        assert (x, y) == pytest.approx(projection(east, north), abs=0.502)


def test_given_utm_coordinates_are_kept():
    rows = {"lat": [0, 0], "lon": [3, 3], "utm_x": [7, 7], "utm_y": [8, 8], "utm_zone": [9, 0]}
    track = uploaded(Simulator("navigps", 0), track=rows).track
    assert track[["utm_x", "utm_y", "utm_zone"]].tolist() == [(7, 8, 9), (500_000, 0, 31)]


def test_an_unknown_time_goes_as_a_valid_date_and_comes_back_unknown():
    times = np.array(["NaT", "2000-01-01T00:00:01", "NaT"], "M8[us]")
    rows = {"name": ["A", "B", "C"], "lat": [1, 2, 3], "lon": [0, 0, 0], "time": times}
    log = uploaded(unit := Simulator("navigps", 0), waypoints=rows, track=rows)
    assert unit._unit.track[22:28] == unit._unit.waypoints[12][22:28] == bytes([0, 1, 1, 0, 0, 0])
    assert log.track["time"].tolist() == log.waypoints["time"][:3].tolist() == times.tolist()


def test_made_up_names_are_free_and_a_point_is_stored_once():
    unit = Simulator("navigps", 0)
    for _ in range(2):
        uploaded(unit, waypoints={"lat": [1], "lon": [0]}, routes={"lat": [2], "lon": [0]})
    given = {"name": ["", "wp0001"], "lat": [3, 4], "lon": [0, 0]}
    log = uploaded(unit, waypoints=given, routes={"lat": [5], "lon": [0]})
    new = log.waypoints[log.waypoints["lon"] == 0][["name", "lat"]].tolist()
    assert new == [("RP0000", 2), ("RP0001", 5), ("WP0000", 1), ("WP0001", 4), ("WP0002", 3)]
    assert {"ROUTE 1", "ROUTE 2", "ROUTE 3"} <= set(log.route_headers["name"].tolist())


def test_track_points_without_a_position_are_left_out():
    with pytest.warns(gf.DataWarning, match="1 row had to be left out"):
        log = uploaded(Simulator("gt31", 0), track={"lat": [np.nan, 47], "lon": [np.nan, 11]})
    assert log.track[["lat", "lon"]].tolist() == [(47, 11)]
    with pytest.raises(gf.FormatError, match="no row of the track has a position"):
        uploaded(Simulator("gt31", 0), track={"lat": [np.nan], "lon": [np.nan]})
