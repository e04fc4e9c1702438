"""`steps` and `segments`. Their own inputs are tables made here, so that no change to a reader shows as theirs."""

import datetime

import numpy as np

import garminfast as gf

from .cases import case, refusal
from .forms import array_of
from .inputs.rides import ride
from .sources import collections, single_files

LIMITS = ({}, {"max_gap": 30}, {"max_gap": datetime.timedelta(minutes=10)}, {"max_speed": 60}, {"max_speed": 7.5})


def cases(root):
    for name, columns in tables().items():
        for limits in LIMITS:
            yield case(name, "steps and segments", measured, array_of(columns), **limits)
    # Without a limit, it is up to each version whether such points count.
    yield case("table with false points", "steps and segments", measured, with_false_points(), max_speed=60)
    array = array_of(columns_of(ride(1)))
    frame = gf.to_dataframe(array)
    for kind, table in {"DataFrame": frame, "index": frame.set_index("time"), "Arrow": gf.to_arrow(array)}.items():
        yield case("table of a ride", f"steps and segments of {kind}", measured, table)
    yield case("table of a ride", "steps and segments, by position", measured, array, 30, 7.5)
    for mistake in ({"max_gap": -1}, {"max_speed": 0}):
        yield case("table of a ride", "segments", refusal, gf.segments, array, **mistake)
    for name, source, table in single_files(root) + collections(root)[:2]:
        yield case(name, "steps and segments", measured_read, source, table)


def measured(table, *limits, **options):
    return {"steps": gf.steps(table, *limits, **options), "segments": gf.segments(table, *limits, **options)}


def measured_read(source, table):
    return measured(gf.read_dataframe(source, table, include_path_column=True))


def columns_of(points):
    return {
        "time": np.array([point.time.replace(tzinfo=None) for point in points], "M8[us]"),
        "lat": np.array([point.lat for point in points]),
        "lon": np.array([point.lon for point in points]),
        "alt": np.array([point.alt for point in points], "f4"),
    }


def timed(columns, intervals):
    return columns | {"time": columns["time"][0] + (np.cumsum(intervals) * 1e6).astype("m8[us]")}


def tables():
    plain, rows = columns_of(ride(1)), np.arange(200)
    jitter = np.random.RandomState(1).normal(0, 5e-6, (2, 200))
    return {
        "table of a ride": plain,
        "table of a long ride": columns_of(ride(2, 20_000)),
        "table without rows": {name: column[:0] for name, column in plain.items()},
        "table of one point": {name: column[:1] for name, column in plain.items()},
        "table of positions alone": {name: plain[name] for name in ("lat", "lon")},
        "table with missing positions": plain | {"lat": np.where(rows % 17 < 2, np.nan, plain["lat"])},
        "table with missing altitudes": plain | {"alt": np.where(rows % 13 < 2, np.nan, plain["alt"])},
        "table with missing times": plain | {"time": np.where(rows % 19 == 5, np.datetime64("NaT"), plain["time"])},
        "table with breaks": plain
        | {"track": rows // 90, "new_segment": rows == 30, "path": (rows // 170).astype(str)},
        "table whose time runs back": columns_of(ride(2) + ride(1)),
        "table across 180 degrees": plain | {"lon": (plain["lon"] + 169 + 180) % 360 - 180},
        "table near the pole": plain | {"lat": plain["lat"] + 42.98},
        "table at rest": timed(plain, np.ones(200)) | {"lat": 47 + jitter[0], "lon": 11 + jitter[1]},
        "table of a slow walk": timed(plain, np.linspace(8, 20, 200)),
        "table of a voyage": timed(plain, np.full(200, 3600)) | {"lat": rows * 0.2 - 20, "lon": rows * 0.15},
        # These lie on both sides of the default `max_gap`: 60 seconds, or ten usual intervals.
        "table with pauses near a minute": timed(plain, np.select([rows == 50, rows == 100], [60, 60.5], 1)),
        "table with pauses near ten intervals": timed(plain, np.select([rows == 50, rows == 100], [100, 100.5], 10)),
    }


def with_false_points():
    table = array_of(columns_of(ride(1)))
    table["lat"][[0, 30, 80, 81, 82]] += 0.5
    return table
