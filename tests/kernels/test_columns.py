"""Separate columns hold what the rows of a structured array hold."""

import random

import oracle
import pytest
import wire
from agreement import QUIET
from random_streams import garmin_stream
from wire import frame

import garminfast as gf


@pytest.mark.parametrize("record", oracle.SIZES)
def test_columns_hold_what_rows_hold(record, kernel, small_windows):
    rng = random.Random(record)
    data = garmin_stream(rng, record)
    for table in ("track", "pvt", "satellites"):
        rows = gf.read_table(data, table, record=record, **QUIET)
        frame_ = gf.read_dataframe(data, table, record=record, threads=3, **QUIET)
        assert frame_.equals(gf.to_dataframe(rows))
        names = rng.sample(rows.dtype.names, 3)
        wire.assert_same(gf.read_table(data, table, columns=names, record=record, **QUIET), rows[names])


@pytest.mark.parametrize("seed", range(8))
def test_any_choice_of_columns_holds_what_rows_hold(seed):
    rng = random.Random(seed)
    count = rng.randrange(8, 700)
    sources = {
        "track": b"".join(wire.trackpoint(at, at / 9, feet=at, half_speed=at % 200) for at in range(count)),
        "pvt": b"".join(frame(51, wire.fix(at, lat=at / 9, alt=at)) for at in range(count)),
        "satellites": b"".join(frame(114, rng.randbytes(84)) for _ in range(count)),
    }
    for table, data in sources.items():
        rows = gf.read_table(data, table)
        names = rng.sample(rows.dtype.names, rng.randint(1, len(rows.dtype.names)))
        assert gf.read_dataframe(data, table, columns=names).equals(gf.to_dataframe(rows)[names])
