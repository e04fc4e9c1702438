"""Geometry, by GeoParquet 1.1 and by GeoJSON's RFC 7946."""

import json
from decimal import Decimal

import geopandas
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pyproj
import pytest
import shapely
from pyarrow import feather

import garminfast as gf

HUT = shapely.Point(8, 50)
needs_m = pytest.mark.skipif(not hasattr(shapely, "has_m"), reason="this shapely has no M values")


@pytest.fixture(params=["parquet", "feather"])
def path(request, tmp_path):
    return tmp_path / f"a.{request.param}"


def stored(table, path):
    """Returns the description of the written geometry, and its WKB."""
    gf.write(table, path, force=True)
    found = (pq if path.suffix == ".parquet" else feather).read_table(path)
    return json.loads(found.schema.metadata[b"geo"])["columns"]["geometry"], found["geometry"].to_pylist()


def declaring(wkb, **about):
    geo = {"primary_column": "geometry", "columns": {"geometry": {"encoding": "WKB", **about}}}
    return pa.table({"geometry": [wkb]}, metadata={"geo": json.dumps(geo)})


@pytest.mark.parametrize("crs", [4326, "OGC:CRS84", 4979, 32632])
@pytest.mark.parametrize("convert", [lambda frame: frame, lambda frame: pa.table(frame.to_arrow())])
def test_a_frame_comes_back_in_its_own_system(path, crs, convert):
    frame = geopandas.GeoDataFrame(geometry=[HUT], crs=crs)
    gf.write(convert(frame), path)
    assert pd.concat([frame, getattr(geopandas, f"read_{path.suffix[1:]}")(path)]).crs == frame.crs


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32632", pyproj.CRS(3857).to_wkt(), pyproj.CRS(3857).to_json()])
def test_a_system_given_as_text_becomes_projjson(path, crs):
    assert pyproj.CRS.from_json_dict(stored(declaring(HUT.wkb, crs=crs), path)[0]["crs"]) == pyproj.CRS(crs)


@pytest.mark.parametrize("suffix", ["parquet", "geojson", "gpx"])
def test_an_unknown_system_is_refused(tmp_path, suffix):
    with pytest.raises(gf.FormatError, match="'geometry' has an unknown coordinate system"):
        gf.write(declaring(HUT.wkb, crs="my own"), tmp_path / f"a.{suffix}")


def test_edges_and_epoch_are_kept(path):
    about, _ = stored(declaring(shapely.LineString([(0, 1), (2, 3)]).wkb, edges="spherical", epoch=2020.5), path)
    assert about == {"encoding": "WKB", "geometry_types": [], "edges": "spherical", "epoch": 2020.5}
    metadata = {"ARROW:extension:name": "geoarrow.wkb", "ARROW:extension:metadata": '{"edges": "karney"}'}
    table = pa.table([[HUT.wkb]], pa.schema([pa.field("geometry", pa.binary(), metadata=metadata)]))
    assert stored(table, path)[0]["edges"] == "spherical"


@pytest.mark.parametrize("shape", [shapely.Point(8, 50, 3), shapely.LineString([(0, 1, 2), (3, 4, 5)])])
def test_wkb_is_iso(path, shape):
    for given in (shape, shape.wkb, shapely.to_wkb(shape, byte_order=0)):
        assert stored({"geometry": pd.Series([given, None])}, path)[1] == [shapely.to_wkb(shape, flavor="iso"), None]


def test_extended_wkb_names_its_system(path):
    utm, mercator = (shapely.to_wkb(shapely.set_srid(HUT, code), include_srid=True) for code in (32632, 3857))
    about, wkb = stored(pa.table({"geometry": [utm]}), path)
    assert (about["crs"]["id"]["code"], wkb) == (32632, [HUT.wkb])
    with pytest.raises(gf.FormatError, match="'geometry' mixes the coordinate systems"):
        stored(pa.table({"geometry": [utm, mercator]}), path)


@pytest.mark.parametrize("read", [pd.read_parquet, geopandas.read_parquet])
@pytest.mark.parametrize(("column", "value"), [("lat", 50.00001), ("lon", 9), ("lat", np.nan)])
def test_a_stale_geometry_is_named(tmp_path, path, read, column, value):
    gf.write({"lat": [50.0, 51, np.nan], "lon": [8.0, 8, 8]}, tmp_path / "first.parquet")
    frame = read(tmp_path / "first.parquet")
    frame.loc[0, column] = value
    with pytest.warns(gf.DataWarning, match="'geometry' disagrees with lat and lon in 1 row"):
        gf.write(frame, path)


def test_the_same_place_in_another_form_is_not_stale(path):
    frame = geopandas.GeoDataFrame({"lat": [50.1], "lon": [-8.1]}, geometry=[shapely.Point(-8.1, 50.1)], crs=4326)
    for same in (frame.to_crs(32629), frame.assign(lon=351.9), frame.astype({"lat": "f4"})):
        assert stored(same, path)[1] == [same.geometry[0].wkb]
    with pytest.warns(gf.DataWarning, match="disagrees"):
        stored(frame.to_crs(32629).assign(lat=50), path)


@pytest.mark.parametrize(
    ("lon", "lat", "bbox"),
    [
        ([10, 350], [1, 2], [10, 1, 350, 2]),
        ([-190, -170], [1, 2], [-190, 1, -170, 2]),
        ([1, 2], [0, 91], [1, 0, 2, 91]),
    ],
)
def test_the_box_holds_coordinates_out_of_range(tmp_path, monkeypatch, lon, lat, bbox):
    monkeypatch.setattr("garminfast._writing.files._ROWS_PER_BATCH", 1)
    for table in ({"lat": lat, "lon": lon}, {"geometry": shapely.points(lon, lat)}):
        assert stored(table, tmp_path / "a.parquet")[0]["bbox"] == bbox


@pytest.mark.parametrize("library", [pa.table, pd.DataFrame, pl.DataFrame])
def test_decimal_positions_make_points(tmp_path, library):
    table = library({"lat": [Decimal("-33.8688"), None], "lon": [Decimal("-70.6693"), Decimal("1.0000")]})
    assert stored(table, tmp_path / "a.parquet")[1] == [shapely.Point(-70.6693, -33.8688).wkb, None]
    assert pq.read_table(tmp_path / "a.parquet")["lat"][0].as_py() == Decimal("-33.8688")


def in_geojson(table, folder):
    gf.write(table, path := folder / "a.geojson", force=True)
    features = json.loads(path.read_text("utf-8"), parse_constant=pytest.fail)["features"]
    return [feature["geometry"] and shapely.geometry.shape(feature["geometry"]).wkt for feature in features]


def shapes(text):
    with np.errstate(invalid="ignore"):
        return geopandas.GeoDataFrame(geometry=[shapely.from_wkt(text)], crs=4326)


def test_geojson_points_are_in_range(tmp_path):
    lon, lat = [350, 180, 8, 1e7, 8], [1, -90, 91, 1, np.nan]
    for table in ({"lat": lat, "lon": lon}, {"geometry": shapely.points(lon, lat)}):
        with pytest.warns(gf.DataWarning, match="geometry of 2 rows"):
            assert in_geojson(table, tmp_path) == ["POINT (-10 1)", "POINT (180 -90)", None, None, None]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("LINESTRING (0 0, NaN NaN, 2 2)", "LINESTRING (0 0, 2 2)"),
        ("LINESTRING (0 0, 1 91)", None),
        ("LINESTRING Z (0 0 1, 1 1 NaN)", "LINESTRING (0 0, 1 1)"),
        ("POINT Z (0 91 5)", None),
        ("POLYGON ((0 91, 0 0, 1 0, 1 1, 0 91))", "POLYGON ((0 0, 1 0, 1 1, 0 0))"),
        ("POLYGON ((0 91, 0 0, 1 0, 0 91))", None),
        ("GEOMETRYCOLLECTION (MULTIPOINT (1 2, Inf 2))", "GEOMETRYCOLLECTION (MULTIPOINT ((1 2)))"),
    ],
)
def test_geojson_leaves_out_what_is_no_coordinate(tmp_path, given, expected):
    with pytest.warns(gf.DataWarning, match="geometry of 1 row"):
        assert in_geojson(shapes(given), tmp_path) == [expected and shapely.from_wkt(expected).wkt]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        pytest.param("POINT M (1 2 99)", "POINT (1 2)", marks=needs_m),
        pytest.param("LINESTRING ZM (1 2 3 99, 4 5 6 99)", "LINESTRING Z (1 2 3, 4 5 6)", marks=needs_m),
        ("POINT Z (350 2 NaN)", "POINT (-10 2)"),
        ("POLYGON EMPTY", None),
        ("LINESTRING (350 0, 10 2)", "LINESTRING (-10 0, 10 2)"),
        ("LINESTRING Z (170 0 0, 190 2 8)", "MULTILINESTRING Z ((170 0 0, 180 1 4), (-180 1 4, -170 2 8))"),
        (
            "MULTIPOLYGON (((0 0, 0 9, 9 9, 0 0), (1 2, 7 8, 1 8, 1 2)))",
            "MULTIPOLYGON (((0 0, 9 9, 0 9, 0 0), (1 2, 1 8, 7 8, 1 2)))",
        ),
        ("GEOMETRYCOLLECTION (POLYGON ((0 0, 0 9, 9 9, 0 0)))", "GEOMETRYCOLLECTION (POLYGON ((0 0, 9 9, 0 9, 0 0)))"),
    ],
)
def test_geojson_shapes_keep_their_meaning(tmp_path, given, expected):
    assert in_geojson(shapes(given), tmp_path) == [expected]


def test_a_polygon_is_cut_at_180(tmp_path):
    (found,) = shapely.from_wkt(in_geojson(shapes(shapely.box(170, 0, 190, 1).wkt), tmp_path))
    assert found.equals(shapely.box(170, 0, 180, 1) | shapely.box(-180, 0, -170, 1))
    assert all(part.exterior.is_ccw for part in found.geoms)
