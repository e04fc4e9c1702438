"""pandas, Arrow and the libraries that take them from there."""

import tracemalloc

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from wire import fix, frame, point, points, protocols, sentence

import garminfast as gf
from garminfast._frames import arrow, dataframe

DATA = points(2, "D300") + frame(34, point("D301", lat=None, lon=None, time=0, alt=5, new=1))


def test_dataframe_has_utc_times_and_the_union_of_columns():
    frame_ = gf.read_dataframe(DATA)
    assert frame_["time"].dtype == pd.DatetimeTZDtype("us", "UTC")
    assert frame_["time"].tolist()[::2] == [pd.Timestamp("2021-09-08 01:46:40Z"), pd.NaT]
    np.testing.assert_array_equal(frame_["alt"], [np.nan, np.nan, 5])
    frame_.loc[0, ["lat", "time"]] = 1, pd.Timestamp("2000-01-01", tz="UTC")
    assert list(frame_) == list(pd.DataFrame(gf.read_track(DATA)))


def test_columns_are_adopted_without_a_copy():
    columns = {name: np.array(gf.read_track(DATA)[name]) for name in ("time", "lat", "alt", "track")}
    frame_, table = dataframe.adopt(columns), arrow.adopt(columns)
    for name, column in columns.items():
        assert np.shares_memory(np.asarray(frame_[name].array, column.dtype).view("u1"), column.view("u1"))
        assert table[name].chunk(0).buffers()[1].address == column.ctypes.data


def test_converting_an_array_copies_it():
    track = gf.read_track(points(1))
    frame_, table = gf.to_dataframe(track), gf.to_arrow(track)
    track["lat"] = 0
    assert frame_["lat"][0] == table["lat"][0].as_py() == pytest.approx(50)


def test_unknown_values_are_arrow_nulls():
    table = gf.read_arrow(DATA)
    table.validate(full=True)
    assert table.equals(gf.to_arrow(gf.read_track(DATA)))
    assert table.schema.field("time").type == pa.timestamp("us", "UTC")
    assert [table[name].null_count for name in ("time", "lat", "alt", "track")] == [1, 1, 2, 0]
    assert table["new_segment"].to_pylist() == [False, False, True]


def test_polars_and_duckdb(sample):
    track, expected = gf.read_arrow(sample), gf.read_track(sample)
    assert pl.from_arrow(track).select(pl.col("alt").max(), pl.col("depth").null_count()).row(0) == (
        expected["alt"].max(),
        3600,
    )
    query = "select count(depth), max(alt), epoch(max(time)) - epoch(min(time)) from track"
    assert duckdb.sql(query).fetchall() == [(0, expected["alt"].max(), 3599)]


def test_the_default_table():
    assert "vel_up" in gf.read_dataframe(frame(51, fix()))
    assert gf.read_dataframe(frame(51, fix()), columns=["epe"]).shape == (1, 1)
    assert gf.read_dataframe(b"").shape == (0, 5)
    assert gf.read_dataframe(DATA + frame(51, fix())).equals(gf.read_dataframe(DATA + frame(51, fix()), "points"))
    with pytest.raises(ValueError, match="no track column 'epe'"):
        gf.read_arrow(DATA, columns=["epe"])


@pytest.mark.parametrize("table", ["waypoints", "laps", "RMC", "track_headers"])
def test_other_tables(sample, table):
    data = sample.read_bytes() + protocols("A906 D906") + frame(149, bytes(range(36)))
    data += sentence("GPRMC,120000,A,4730.0,N,01100.0,E,1.0,90.0,010624,,")
    rows = gf.read_table(data, table)
    assert len(rows) > 0
    assert gf.read_dataframe(data, table).equals(gf.to_dataframe(rows))
    assert gf.read_arrow(data, table).equals(gf.to_arrow(rows))
    assert gf.to_arrow(gf.read_frames(sample))["payload"].type == pa.binary()


def test_no_python_object_is_made_for_a_record():
    data = points(1) * 200_000
    gf.read_dataframe(DATA)
    tracemalloc.start()
    gf.read_dataframe(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000
