"""The tables of pandas, geopandas, Arrow and polars, given to the writers."""

import datetime as dt
import decimal
import json

import duckdb
import geopandas
import gpxpy
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely
from nmea.lines import rmc
from pyarrow import feather
from wire import points

import garminfast as gf
from garminfast._writing.files import WRITERS, job_of
from garminfast.simulator import Simulator

NOON = dt.datetime(2024, 6, 15, 12, tzinfo=dt.UTC)
IN_TOKYO = pd.Series([NOON, None], dtype="datetime64[ns, UTC]").dt.tz_convert("Asia/Tokyo")
NOON_TEXT = "2024-06-15T12:00:00Z"
# A column with a gap in its second row; its first value in Parquet and Feather; and that value in CSV.
COLUMNS = {
    "boolean": (pd.array([True, None]), True, "true"),
    "large UInt64": (pd.array([2**64 - 1, None], "UInt64"), 2**64 - 1, str(2**64 - 1)),
    "large Int64": (pd.array([2**53 + 1, None], "Int64"), 2**53 + 1, str(2**53 + 1)),
    "Int64": (pd.array([3, None]), 3.0, "3.0"),
    "Float32": (pd.array([1.5, None], "Float32"), 1.5, "1.5"),
    "category": (pd.Categorical([1.5, None]), 1.5, "1.5"),
    "zone": (IN_TOKYO, NOON, NOON_TEXT),
    "category of times": (IN_TOKYO.astype("category"), NOON, NOON_TEXT),
    "Arrow times": (IN_TOKYO.astype(pd.ArrowDtype(pa.timestamp("ms", "Asia/Tokyo"))), NOON, NOON_TEXT),
    "Arrow flags": (pd.array([False, None], "bool[pyarrow]"), False, "false"),
    "timedelta": (pd.to_timedelta(["1.5s", None]), dt.timedelta(seconds=1.5), "1.5"),
    "bytes": ([b"\0\xff", None], b"\0\xff", '"00ff"'),
    "decimal": ([decimal.Decimal("1.10"), None], decimal.Decimal("1.10"), "1.10"),
    "time of day": ([dt.time(12), None], dt.time(12), '"12:00:00"'),
    "list": ([[1, 2], None], [1, 2], '"[1, 2]"'),
    "arrays": ([np.arange(2), None], [0, 1], '"[0, 1]"'),
    "dict": ([{"a": 1}, None], {"a": 1}, "\"{'a': 1}\""),
}
LIBRARIES = {
    "pandas": lambda frame: frame,
    "Arrow": pa.table,
    "polars": lambda frame: pl.from_arrow(pa.table(frame)),
    "Arrow-backed": lambda frame: pa.table(frame).to_pandas(types_mapper=pd.ArrowDtype, ignore_metadata=True),
}


@pytest.fixture
def written(tmp_path):
    def write(table, suffix):
        gf.write(table, path := tmp_path / f"a.{suffix}", force=True)
        return path

    return write


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("kind", COLUMNS)
def test_every_writer_takes_the_column(written, library, kind):
    column, value, text = COLUMNS[kind]
    if kind == "category of times" and library != "pandas":
        column = IN_TOKYO
    table = LIBRARIES[library](pd.DataFrame({"x": column, "lat": 1.0, "lon": 2.0}))
    for found in (pq.read_table(written(table, "parquet")), feather.read_table(written(table, "feather"))):
        assert found["x"].to_pylist() == [value, None]
        assert isinstance(found["x"][0].as_py(), type(value))
    assert written(table, "csv").read_text("utf-8") == f"x,lat,lon\n{text},1.0,2.0\n,1.0,2.0\n"
    first, gap = (
        each["properties"]["x"] for each in json.loads(written(table, "geojson").read_text("utf-8"))["features"]
    )
    assert (first, gap) == (text.strip('"') if isinstance(first, str) else json.loads(text), None)
    assert isinstance(first, str) == (text.startswith('"') or text == NOON_TEXT)
    assert written(table, "gpx").read_text("utf-8").count("<trkpt") == 2


def test_bins_are_their_labels(written):
    frame = pd.DataFrame({"bin": pd.cut([1, 9], [0, 2])})
    assert pq.read_table(written(frame, "parquet"))["bin"].to_pylist() == ["(0, 2]", ""]


def test_large_uint64_and_dates(written):
    frame = pd.DataFrame({"id": np.array([2**63], "u8"), "day": [NOON.date()]})
    assert written(frame, "csv").read_text("utf-8") == f'id,day\n{2**63},"2024-06-15"\n'
    assert pq.read_table(written(frame, "parquet")).to_pylist() == [{"id": 2**63, "day": NOON.date()}]


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("index", ["time", ["time", "lat"]])
def test_an_index_is_kept(written, suffix, index):
    frame = gf.read_dataframe(points(3))
    expected = written(frame, suffix).read_bytes()
    assert written(frame.set_index(index), suffix).read_bytes() == expected
    assert written(frame.set_index(index, drop=False), suffix).read_bytes() == expected
    assert written(frame.set_index("time").rename_axis(None), suffix).read_bytes() == expected


def test_what_is_not_written_is_named(written):
    with pytest.warns(gf.DataWarning, match="index has no name"):
        written(pd.DataFrame({"a": [1]}, ["HUT"]), "csv")
    with pytest.warns(gf.DataWarning, match="'t' has 1 time outside"):
        written({"t": np.array(["12024", "2024"], "M8[s]")}, "csv")


def test_an_index_that_differs_from_its_namesake(written):
    frame = pd.DataFrame({"a": [1]}, pd.Index([2], name="a"))
    assert written(frame, "csv").read_text("utf-8") == "a_index,a\n2,1\n"


@pytest.mark.parametrize(
    "read",
    [
        pd.read_parquet,
        geopandas.read_parquet,
        pq.read_table,
        pl.read_parquet,
        pl.scan_parquet,
        lambda path: pd.read_parquet(path, dtype_backend="pyarrow"),
        lambda path: pd.read_parquet(path, dtype_backend="numpy_nullable"),
        lambda path: pq.read_table(path).to_reader(),
        lambda path: duckdb.read_parquet(str(path)),
    ],
)
def test_our_parquet_comes_back(written, tmp_path, read):
    track = gf.read_track(points(3))
    gf.write(track, first := tmp_path / "first.parquet")
    assert pq.read_table(written(read(first), "parquet")).equals(pq.read_table(first), check_metadata=True)
    assert geopandas.read_feather(written(read(first), "feather")).geometry.equals(
        geopandas.read_parquet(first).geometry
    )
    expected = written(track, "gpx").read_bytes()
    assert written(read(first), "gpx").read_bytes() == expected
    assert len(pd.read_csv(written(read(first), "csv"))) == len(geopandas.read_file(written(read(first), "geojson")))


@pytest.mark.parametrize("crs", [4326, 32632])
def test_a_geodataframe_gives_its_positions_and_keeps_its_system(written, crs):
    frame = geopandas.GeoDataFrame({"name": ["HUT"]}, geometry=[shapely.Point(8, 50)], crs=4326).to_crs(crs)
    found = geopandas.read_parquet(written(frame, "parquet"))
    assert found.crs.equals(frame.crs, ignore_axis_order=True)
    assert found.geometry[0] == frame.geometry[0]
    (waypoint,) = gpxpy.parse(written(frame, "gpx").read_text("utf-8")).waypoints
    assert (waypoint.longitude, waypoint.latitude) == (8, 50)
    assert geopandas.read_file(written(frame, "geojson")).geometry[0].coords[0] == pytest.approx((8, 50))
    with gf.connect(Simulator("etrex", 1)) as gps:
        gps.upload(waypoints=frame.set_index("name"))
        rows = gps.download("waypoints").waypoints
    assert rows[rows["name"] == "HUT"][["lon", "lat"]].tolist() == [pytest.approx((8, 50))]


def test_lines(written):
    frame = geopandas.GeoDataFrame(geometry=[line := shapely.LineString([(0, 1), (2, 3)]), None], crs=4326)
    assert geopandas.read_parquet(written(frame, "parquet")).geometry.tolist() == [line, None]
    assert geopandas.read_file(written(frame, "geojson")).geometry.tolist() == [line, None]
    with pytest.raises(gf.FormatError, match="'geometry' holds shapes other than points"):
        written(frame, "gpx")


@pytest.mark.parametrize(
    ("table", "suffix"),
    [
        (pd.DataFrame([[1, 2]], columns=["x", "x"]), "csv"),
        (pa.table([[1], [2]], names=["x", "x"]), "parquet"),
        (pd.DataFrame({"x": [NOON, 5]}), "feather"),
        (pd.DataFrame({"x": [object()]}), "parquet"),
        (pd.DataFrame({"x": [{}]}), "parquet"),
        (pd.DataFrame({"x": [1j]}), "parquet"),
        (pd.DataFrame({"x": [1j]}), "geojson"),
        ({"x": np.zeros((2, 2))}, "csv"),
    ],
)
def test_a_refusal_names_the_column(written, tmp_path, table, suffix):
    with pytest.raises(gf.FormatError, match="'x'"):
        written(table, suffix)
    assert not list(tmp_path.iterdir())


def test_a_geoarrow_column_keeps_its_system(tmp_path):
    projected = geopandas.GeoDataFrame(geometry=geopandas.points_from_xy([8], [47]), crs=4326).to_crs(32632)
    gf.write(pa.table(projected.to_arrow()), tmp_path / "a.parquet")
    assert geopandas.read_parquet(tmp_path / "a.parquet").crs == projected.crs
    gf.write(pa.table(projected.to_arrow()), tmp_path / "a.geojson")
    assert json.loads((tmp_path / "a.geojson").read_text("utf-8"))["features"][0]["geometry"][
        "coordinates"
    ] == pytest.approx([8, 47])
    with pytest.raises(gf.FormatError, match=r"'geometry' has the encoding geoarrow\.point"):
        gf.write(pa.table(projected.to_arrow(geometry_encoding="geoarrow")), tmp_path / "b.geojson")


@pytest.mark.parametrize("read", [gf.read_table, gf.read_dataframe])
def test_a_table_of_points_is_known_by_its_columns(read):
    assert job_of(read(rmc(), "points"), None, "gpx").table == "points"
    assert job_of({"lat": [1], "lon": [2], "track": [0], "file": ["a.bin"]}, None, "gpx").table == "track"
