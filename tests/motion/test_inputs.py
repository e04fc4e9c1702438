"""The tables, keys and arguments that the motion functions take."""

import geopandas
import numpy as np
import pandas as pd
import polars
import pyarrow as pa
import pytest
from motion_checks.tables import around, assert_same, in_order_of_time, rows_of, trip, untidy

import garminfast as gf

FUNCTIONS = {
    "steps": gf.steps,
    "segments": gf.segments,
    "stops": lambda table, **options: gf.stops(table, 15, 45, **options),
    "every": lambda table, **options: gf.resample(table, "10s", **options),
    "at": lambda table, **options: gf.resample(table, at=["2025-06-01T08:00:30Z", "2030-01-01"], **options),
    "best": lambda table, **options: gf.best(table, duration=9, distance=50, **options),
}
LIBRARIES = [pd.DataFrame, pa.table, polars.from_pandas]


@pytest.fixture(params=FUNCTIONS)
def function(request):
    return FUNCTIONS[request.param]


def test_any_library_gives_the_same(function):
    frame = pd.DataFrame(untidy("alps")).dropna().astype({"who": str, "alt": "f8"})
    expected = function(frame.to_records(index=False), by="who")
    shapes = geopandas.points_from_xy(frame["lon"], frame["lat"], crs=4326)
    tables = [
        *(convert(frame.reset_index(drop=True)) for convert in LIBRARIES),
        frame.to_dict("list"),
        frame.set_index("time"),
        frame.set_index(["who", "time"]),
        frame.astype({"who": "category", "lat": "Float64", "time": "M8[ns]"}),
        frame.convert_dtypes(dtype_backend="pyarrow"),
        pa.concat_tables([pa.table(part).select(list(frame)) for part in (frame[:99], frame[99:])]),
        pa.table(frame.astype({"who": "category"})),
        polars.from_pandas(frame.astype({"who": "category"})),
        geopandas.GeoDataFrame(frame.drop(columns=["lat", "lon"]), geometry=shapes),
        frame.assign(time=frame["time"].astype(str)),
        frame.assign(time=frame["time"].dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo").map(pd.Timestamp.isoformat)),
    ]
    assert len(expected)
    for table in tables:
        assert_same(function(table, by="who"), expected)


@pytest.mark.parametrize(
    "names", ["timestamp Latitude LNG ele", "DateTime location-lat location-long Altitude", "seen LAT Lon elevation"]
)
@pytest.mark.parametrize("convert", LIBRARIES)
def test_other_names(names, convert):
    frame = pd.DataFrame(untidy("alps", movers=1)).drop(columns="who")
    assert_same(gf.segments(convert(frame.set_axis(names.split(), axis=1)), 5, 8), gf.segments(frame, 5, 8))


@pytest.mark.parametrize(
    "keys",
    [
        pd.Series(["a", None, "ä" * 40]),
        pd.Series(["a", "a ", "A"], dtype=object),
        pd.Series([0.5, np.nan, -0.0]),
        pd.Series([2**62 + 1, None, 2**62], dtype="Int64"),
        pd.Series([2**64 - 1, 0, 7], dtype="u8"),
        pd.Series([True, None, False], dtype="boolean"),
        pd.Series(["2020-01-01", None, "2021-01-01"], dtype="M8[ns]"),
        pd.Series(["x", None, "y"], dtype="category"),
    ],
    ids=lambda keys: str(keys.dtype),
)
@pytest.mark.parametrize("convert", LIBRARIES)
def test_odd_keys(keys, convert):
    frame = pd.DataFrame(untidy("alps"))
    table = convert(frame.assign(who=keys.take(frame["who"]).array))
    found, expected = (gf.segments(each, by="who", stops=gf.stops(each, 15, 45, by="who")) for each in (table, frame))
    assert_same(found, expected, expected.dtype.names[:-1])
    assert len(set(map(str, found["who"]))) == 3


def test_several_keys(function):
    table = untidy("alps", movers=4)
    who = table.pop("who")
    found = function(table | {"herd": np.array(["n", "s"])[who // 2], "tag": who % 2}, by=["herd", "tag"])
    expected = function(table | {"who": who}, by="who")
    assert_same(found, expected, [name for name in expected.dtype.names if name != "who"])
    assert (2 * (found["herd"] == "s") + found["tag"]).tolist() == expected["who"].tolist()


@pytest.mark.parametrize("count", [0, 1])
@pytest.mark.parametrize("convert", LIBRARIES)
@pytest.mark.parametrize("options", [{}, {"by": "who", "sort": True}])
def test_hardly_any_rows(function, count, convert, options):
    frame = pd.DataFrame(untidy("alps")).astype({"who": str})
    found, usual = function(convert(frame[:count]), **options), function(frame[frame["who"] == "0"], **options)
    assert len(found) <= 2
    assert [(name, found[name].dtype.kind) for name in found.dtype.names] == [
        (name, usual[name].dtype.kind) for name in usual.dtype.names
    ]
    assert len(gf.lines(convert(frame[:count]), 1, **options)) == count


def test_a_mover_without_positions_or_times(function):
    table = untidy("alps")
    table["lat"][table["who"] == 0], table["time"][table["who"] == 1] = np.nan, "NaT"
    found, alone = function(table, by="who"), function(rows_of(table, table["who"] == 2), by="who")
    assert_same(found[found["who"] == 2], alone, set(alone.dtype.names) - {"segment", "stop"})


def test_animals_from_a_csv_file(tmp_path):
    rows = np.arange(144)
    way = np.cumsum(rows % 48 >= 24) * 400
    frame = pd.DataFrame(in_order_of_time([around(way, 9000 * each, rows * 600 + each) for each in range(3)]))
    frame["who"] = frame["who"].map("deer {}".format)
    frame.set_axis(["timestamp", "location-lat", "location-long", "tag"], axis=1).to_csv(tmp_path / "a", index=False)
    fixes = pd.read_csv(tmp_path / "a")
    rests = gf.stops(fixes, radius=100, min_duration="30min", by="tag")
    trips = gf.lines(fixes, tolerance=10, by="tag", stops=rests)
    hourly = gf.resample(fixes, "1h", by="tag", max_gap="6h")
    assert rests["tag"].tolist() == trips["tag"].tolist() == [f"deer {each // 3}" for each in range(9)]
    assert (trips.crs, trips["distance"].tolist()) == ("EPSG:4326", pytest.approx([9600] * 9, rel=1e-4))
    assert (len(hourly), hourly.dtype.names) == (70, ("time", "segment", "tag", "location-lat", "location-long"))


@pytest.mark.parametrize(
    ("call", "error", "text"),
    [
        (lambda: gf.stops(trip([0]), -1), ValueError, "radius= must be above 0 metres"),
        (lambda: gf.stops(trip([0]), 1, "soon"), ValueError, "min_duration= takes a length of time"),
        (lambda: gf.stops({"lat": [1], "lon": [1]}), gf.FormatError, "stops needs a column of times"),
        (lambda: gf.steps(trip([0]), by="who"), ValueError, "'who', which the table lacks; .* 'time', 'lat'"),
        (lambda: gf.steps({"Lat": [1], "latitude": [1], "lon": [1]}), gf.FormatError, "Lat.*latitude"),
        (lambda: gf.steps(trip([0], speed=[1]), by="speed"), ValueError, "a column of the result too"),
        (lambda: gf.segments(trip([0]), moving_speed=-1), ValueError, "moving_speed= must be at least 0"),
        (lambda: gf.segments(trip([0], a=[1]), by="a", stops=gf.stops(trip([0]))), ValueError, "with the same by="),
        (lambda: gf.resample(trip([0])), ValueError, "either every= or at="),
        (lambda: gf.resample(trip([0]), at=[5]), ValueError, "at= takes a column or a list of times"),
        (lambda: gf.resample(trip([0, 1], [0, 1e9]), "1us"), MemoryError, "1,000,000,000,000,001 rows"),
        (lambda: gf.best(trip([0])), ValueError, "duration= or distance="),
        (lambda: gf.best(trip([0]), distance=1, speed="sog"), ValueError, "'sog', which the table lacks"),
        (lambda: gf.lines(trip([0]), -1), ValueError, "tolerance= must be at least 0"),
    ],
)
def test_bad_arguments_are_named(call, error, text):
    with pytest.raises(error, match=text):
        call()
