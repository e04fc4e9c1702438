"""One input for each kind of fault that eef0135 measures or reads wrongly. corrections.toml lists what has changed."""

import json
import struct
from decimal import Decimal
from pathlib import Path

import numpy as np
import pyarrow as pa

import garminfast as gf

from .cases import case
from .commands import info
from .forms import array_of
from .inputs import text
from .inputs.rides import ride
from .motion import columns_of, measured, timed
from .outputs import parsed


def cases(_root):
    for name, (table, suffix) in tables_to_write().items():
        yield case(name, "write", written, table, Path(f"corrected.{suffix}"))
    for name, columns in tables().items():
        yield case(name, "steps and segments", measured, array_of(columns))
    for name, data in files().items():
        (path := Path(name)).write_bytes(data)
        yield case(name, "read_track", read_track, path)
        if name == "stray-zero.gpx":
            yield case(name, "info --json", info, path)


def read_track(path):
    track = gf.read(path).track
    return {"track": track[["time", "lat", "lon"]].copy()}


def tables():
    """Each is a minute of one segment."""
    plain, rows = columns_of(ride(1, 60)), np.arange(60)

    def with_values(chosen, **values):
        return plain | {name: np.where(np.isin(rows, chosen), value, plain[name]) for name, value in values.items()}

    slow = timed(plain, np.ones(60)) | {"lon": np.full(60, 11.0), "lat": 47 + rows // 6 / 6000}
    return {
        "table with stray zeros": with_values([20, 21], lat=0, lon=0),
        "table with an excursion": with_values([20, 21], lat=plain["lat"] + 0.5),
        "table with a false start": with_values([0], lat=46),
        "table with altitudes of 0": with_values([20, 21, 40], alt=0),
        "table with an altitude of 65535": with_values([20], alt=65535),
        "table with 2D fixes": with_values([0, 1], alt=625) | {"fix": np.where(rows < 2, 2, 3).astype("i1")},
        "table with altitudes in rows of their own": with_values(rows[::2], alt=np.nan)
        | {"lat": np.where(rows % 2, np.nan, plain["lat"])},
        "table with coarse positions": slow,  # to a hundredth of a minute
        "table with few times": with_values(rows[rows % 20 > 0], time=np.datetime64("NaT")),
        "table with whole seconds at 10 Hz": slow | {"time": plain["time"][rows // 10], "lat": 47 + rows * 1e-6},
        "table with the newest point first": {name: column[::-1] for name, column in plain.items()},
        "table with a segment for each point": plain | {"new_segment": np.ones(60, bool)},
        "table of two movers": plain | {"lat": plain["lat"] + rows % 2 / 500, "tag": rows % 2},
    }


def files():
    points = ride(1, 160)
    whole = text.gpx(points)
    points[20] = points[20]._replace(lat=0.0, lon=0.0)
    return {
        "stray-zero.gpx": text.gpx(points),
        "bare-ampersand.gpx": whole.replace(b"Ride 0", b"Mill & weir"),
        "unclosed-element.gpx": whole.replace(b"</hdop>", b"", 1),
    }


def written(table, path):
    gf.write(table, path, force=True)
    return parsed(path, "written")


def shape_table(header, coordinates, **about):
    wkb = struct.pack(f"<B{len(header)}I{len(coordinates)}d", 1, *header, *coordinates)
    geo = {"primary_column": "geometry", "columns": {"geometry": {"encoding": "WKB", **about}}}
    return pa.table({"geometry": [wkb]}, metadata={"geo": json.dumps(geo)})


def tables_to_write():
    stale = shape_table([1], [8, 50]).append_column("lat", [[51.0]]).append_column("lon", [[8.0]])
    return {
        "small and decimal numbers": (pa.table({"sigma_lat": [3.2e-10], "depth": [Decimal("-3.5")]}), "csv"),
        "longitudes to 360": (pa.table({"lat": [1.0, 2.0], "lon": [10.0, 350.0]}), "parquet"),
        "crs as text": (shape_table([1], [8, 50], crs="EPSG:32632"), "parquet"),
        "extended WKB": (shape_table([0x80000001], [8, 50, 3]), "parquet"),
        "stale geometry": (stale, "parquet"),
        "float16": (pa.table({"depth": np.ones(1, "f2")}), "parquet"),
        "shape with latitude 91": (shape_table([1], [8, 91]), "geojson"),
        "shape with NaN": (shape_table([2, 3], [0, 0, np.nan, np.nan, 2, 2]), "geojson"),
        "clockwise ring": (shape_table([3, 1, 4], [0, 0, 0, 9, 9, 9, 0, 0]), "geojson"),
    }
