"""Generated receivers, read in every way, against the plain oracle."""

import functools
import math
import os
import random

import numpy as np
import pandas as pd
import pytest
import wire
from agreement import QUIET, assert_oracle_rows, assert_steps_are_the_whole, every_way
from nmea import oracle as nmea_oracle
from nmea.receivers import Receiver, random_log
from random_streams import damage

import garminfast as gf
from garminfast._tables.log import filled_tables

OPTIONS = QUIET | {"format": "nmea"}


def assert_as_the_oracle(data, expected, **options):
    tables = filled_tables(gf.read(data, **OPTIONS, **options))
    assert len(expected["pvt"]) > 50
    assert set(tables) == {name for name, rows in expected.items() if rows} - {"other"}
    for name, table in tables.items():
        assert_oracle_rows(table, expected[name], name)
    assert_oracle_rows(gf.read_table(data, "other", **OPTIONS), expected["other"], "other")


@functools.cache
def case(seed):
    data = random_log(seed)
    return data, nmea_oracle.read(data)


@pytest.mark.parametrize("seed", range(80))
def test_every_table_is_the_oracle_s(seed, kernel):
    assert_as_the_oracle(*case(seed))


@pytest.mark.parametrize("seed", range(5))
def test_not_before_and_talker_are_the_oracle_s(seed):
    first = Receiver(seed, talker="GP", kinds=["GGA", "VTG"], stamp=None)
    second = Receiver(seed, talker="IN", kinds=["GLL", "GNS", "VTG"], stamp=None)
    data = b"".join(first.log(1) + second.log(1) for _ in range(200))
    expected = nmea_oracle.read(data, int(np.datetime64("2021-03-04", "us").astype("i8")), "IN")
    assert_as_the_oracle(data, expected, talker="IN", not_before="2021-03-04")


@pytest.mark.parametrize("seed", range(100, 120))
def test_threads_and_cuts_change_nothing(seed, kernel, small_windows):
    rng, data = random.Random(seed), random_log(seed, 70)
    if seed % 3 == 0:
        data = damage(rng, data, b"$*\r\n,#!\\\x10\xb5\xd3")
    (whole,), *others = every_way(rng, data, **OPTIONS)
    assert len(whole.pvt) > 10
    for logs in others:
        assert_steps_are_the_whole(logs, whole, can_date_backwards=len(logs) == 1)


@pytest.mark.parametrize("seed", range(200, 220))
def test_one_table_or_a_few_columns_are_those_of_the_whole(seed, small_windows):
    rng, data = random.Random(seed), random_log(seed)
    for name, table in filled_tables(gf.read(data, threads=1, **OPTIONS)).items():
        options = OPTIONS | {"threads": rng.choice([1, 3])}
        wire.assert_same(gf.read_table(data, name, **options), table)
        for columns in (rng.sample(table.dtype.names, 1), rng.sample(table.dtype.names, 3)):
            wire.assert_same(gf.read_table(data, name, columns=columns, **options), table[columns])
        assert_frame(gf.read_dataframe(data, name, **options), table)


def assert_frame(frame, table):
    assert tuple(frame.columns) == table.dtype.names
    for name, column in frame.items():
        if table.dtype[name].kind == "M":
            column = column.dt.tz_localize(None)
        np.testing.assert_array_equal(column.to_numpy(table.dtype[name]), table[name], name)


@pytest.mark.parametrize("stamp", [None, "iso"])
@pytest.mark.parametrize("first_dated", [0, 150, 299])
@pytest.mark.parametrize("table", ["pvt", "satellites", "GGA"])
def test_convert_and_dask_date_backwards_like_a_whole_read(table, first_dated, stamp, tmp_path, cli, small_windows):
    path = tmp_path / "log.nmea"
    kinds = ["GGA", "GSA", "GSV", "RMC"]
    path.write_bytes(Receiver(1, kinds=kinds, step=590, first_dated=first_dated, stamp=stamp).log(300))
    whole = gf.read_table(path, table)
    assert not np.isnat(whole["time"]).any()
    assert_frame(gf.read_dask(path, table, blocksize=30_000).compute(scheduler="sync"), whole)
    assert cli("convert", path, tmp_path / "out.parquet", "--table", table).status == 0
    assert_frame(pd.read_parquet(tmp_path / "out.parquet")[list(whole.dtype.names)], whole)


@pytest.mark.parametrize("knots", ["0.1", "7.3", "999.99"])
def test_velocity_is_the_library_s_for_every_course(knots, kernel):
    courses = [f"{hundredths / 100:.2f}" for hundredths in range(36001)]
    data = "".join(f"$GPRMC,120000,A,4730.0,N,01115.0,E,{knots},{course},010624,,\n" for course in courses)
    pvt = gf.read_pvt(data.encode())
    speed, angles = float(knots) * (1852 / 3600), [float(course) / (180 / math.pi) for course in courses]
    for column, function in (("vel_east", math.sin), ("vel_north", math.cos)):
        expected = np.array([speed * function(angle) for angle in angles], "f4")
        # On Windows, the core and Python may have two libraries, which differ in how near to zero sin(pi) is.
        np.testing.assert_allclose(pvt[column], expected, rtol=0, atol=1e-16 if os.name == "nt" else 0)
