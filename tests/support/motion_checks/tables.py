"""Makes tables of positions for the tests of motion."""

import numpy as np
from pyproj import Geod

METRE = 1 / 111_319.49079327357  # in degrees along the equator
START = np.datetime64("2025-06-01T08:00:00", "us")
WGS84 = Geod(ellps="WGS84")
PLACES = {"alps": (47, 11), "north pole": (89.9995, 40), "south pole": (-90, 0), "date line": (-17, 179.9995)}


def times(seconds):
    return START + np.rint(np.array(seconds, "f8") * 1e6).astype("m8[us]")


def trip(metres, seconds=None, **others):
    """Along the equator, by default with a point each second."""
    time = times(np.arange(len(metres)) if seconds is None else seconds)
    columns = {"time": time, "lat": np.zeros(len(metres)), "lon": np.array(metres, "f8") * METRE}
    return columns | {name: np.array(values) for name, values in others.items()}


def around(east, north, seconds=None, place=(47, 11)):
    """Metres from a place, by default with a point each second."""
    east, north = np.broadcast_arrays(np.array(east, "f8"), np.array(north, "f8"))
    starts = np.full(len(east), place[1]), np.full(len(east), place[0])
    lon, lat, _ = WGS84.fwd(*starts, np.degrees(np.arctan2(east, north)), np.hypot(east, north))
    return {"time": times(np.arange(len(east)) if seconds is None else seconds), "lat": lat, "lon": lon}


def rows_of(table, rows):
    return {name: column[rows] for name, column in table.items()}


def in_order_of_time(tables):
    """Joins the tables of several movers, and numbers them in `who`."""
    whole = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
    whole["who"] = np.repeat(np.arange(len(tables)), [len(table["time"]) for table in tables])
    return rows_of(whole, np.argsort(whole["time"], kind="stable"))


def untidy(place, seed=0, movers=3, count=300):
    """Movers that ride and rest in turn, with pauses of 200 s, repeated times and rows without a position."""
    random, tables = np.random.default_rng(seed), []
    for _ in range(movers):
        seconds = random.choice([0, 1, 2.5, 7, 200], count, p=[0.03, 0.5, 0.3, 0.16, 0.01])
        speed = random.uniform(2, 9, count) * (np.arange(count) // 40 % 2)
        course = np.cumsum(random.normal(0, 0.4, count))
        east, north = np.cumsum(speed * seconds.clip(0, 7) * [np.sin(course), np.cos(course)], axis=1)
        table = around(
            *(np.array([east, north]) + random.normal(0, 0.3, (2, count))), np.cumsum(seconds), PLACES[place]
        )
        table["lat"][random.random(count) < 0.04] = np.nan
        tables.append(table | {"alt": 500 + np.cumsum(random.normal(0, 2, count)).astype("f4")})
    return in_order_of_time(tables)


def assert_columns(table, **expected):
    for name, values in expected.items():
        np.testing.assert_allclose(table[name], values, rtol=1e-6, atol=1e-9, err_msg=name)


def assert_same(found, expected, names=None):
    for name in names or expected.dtype.names:
        np.testing.assert_array_equal(found[name], expected[name], err_msg=name)
