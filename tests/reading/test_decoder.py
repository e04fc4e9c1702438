"""What a Decoder adds for live use: early fixes, times of arrival and fixed columns."""

import datetime
import random

import numpy as np
import pandas as pd
import pytest
import wire
from nmea.lines import gga, gsa, rmc

import garminfast as gf
from garminfast.simulator import Simulator

TIMES = [f"1200{second:02}" for second in range(30)]
CYCLES = [rmc(time) + gga(time) for time in TIMES]
NOON = np.datetime64("2024-06-15T12:00:00.250001")
COLUMNS = ["hdop", "lon", "host_time", "speed_error", "epe", "time"]
either_way = pytest.mark.parametrize("live", [False, True])


def seconds_of(logs):
    return (np.concatenate([log.pvt["host_time"] for log in logs]) - np.datetime64(0, "s")) / np.timedelta64(1, "s")


@pytest.mark.parametrize("line_end", [b"\r\n", b"\n", b"\r"])
@pytest.mark.parametrize("kind", [bytes, bytearray])
def test_a_live_fix_comes_with_its_last_sentence(line_end, kind):
    cycles, decoder = [cycle.replace(b"\r\n", line_end) for cycle in CYCLES], gf.Decoder(format="nmea", live=True)
    logs = [decoder.feed(kind(cycle)) for cycle in cycles] + [decoder.close()]
    assert [len(log.pvt) for log in logs] == [0, 2, *[1] * 28, 0]
    wire.assert_same(wire.joined(logs, "pvt"), gf.read_pvt(b"".join(cycles)))


@either_way
@pytest.mark.parametrize("size", [1, 13, 500, 100_000])
def test_host_time_is_that_of_the_first_byte(live, size):
    fixes = [wire.frame(51, wire.fix(tow=at)) if at % 9 > 6 else cycle for at, cycle in enumerate(CYCLES)]
    data, decoder = b"".join(fixes), gf.Decoder(live=live)
    logs = [decoder.feed(data[at : at + size], host_time=at // size) for at in range(0, len(data), size)]
    found = seconds_of([*logs, decoder.close()])
    np.testing.assert_array_equal(found, np.cumsum([0, *map(len, fixes[:-1])]) // size)


def test_stamps_do_not_make_a_fix_go_without_a_late_sentence():
    lines = b"".join(cycle + gsa(1) * (at == 20) for at, cycle in enumerate(CYCLES)).splitlines(keepends=True)
    decoder = gf.Decoder(columns=["time", "pdop"])
    logs = [decoder.feed(line, host_time=1) for line in lines] + [decoder.close()]
    wire.assert_same(wire.joined(logs, "pvt"), gf.read_pvt(b"".join(lines), columns=["time", "pdop"]))
    assert len(logs[-1].pvt) == 1


@either_way
@pytest.mark.parametrize("seed", range(10))
def test_bytes_without_a_time(live, seed):
    chance, data = random.Random(seed), b"".join(CYCLES)
    starts = range(0, len(data), 50)
    times = [at if at > seed * 130 and chance.random() < 0.7 else None for at in starts]
    decoder = gf.Decoder(live=live, columns=["host_time"])
    logs = [decoder.feed(data[at : at + 50], host_time=time) for at, time in zip(starts, times, strict=True)]
    expected = np.array(times, float)[np.arange(30) * len(CYCLES[0]) // 50]
    np.testing.assert_array_equal(seconds_of([*logs, decoder.close()]), expected)


@either_way
@pytest.mark.parametrize("first", [None, 5])
def test_the_rows_of_a_call_that_raised_keep_their_times(live, first):
    decoder = gf.Decoder(live=live, errors="raise")
    with pytest.raises(gf.FormatError):
        decoder.feed(b"".join(CYCLES[:2]) + b"\x00\xffjunk" + b"".join(CYCLES[2:4]), host_time=first)
    logs = [decoder.feed(b"".join(CYCLES[4:6]), host_time=6), decoder.close()]
    np.testing.assert_array_equal(seconds_of(logs), np.array([first] * 4 + [6] * 2, float))


@pytest.mark.parametrize(
    "time",
    [
        1718452800.250001,
        np.float64(1718452800.250001),
        NOON,
        NOON.astype("M8[ns]"),
        NOON.item(),
        datetime.datetime.fromisoformat("2024-06-15T14:00:00.250001+02:00"),
        pd.Timestamp(NOON),
        pd.Timestamp("2024-06-15T08:00:00.250001300-04:00"),
    ],
    ids=repr,
)
def test_each_form_of_a_time(time):
    assert gf.Decoder().feed(wire.frame(51, wire.fix()), host_time=time).pvt["host_time"].tolist() == [NOON.item()]


@pytest.mark.parametrize("time", [pd.NaT, np.datetime64("NaT", "us")])
def test_an_unknown_time(time):
    assert gf.Decoder().feed(wire.frame(51, wire.fix()), host_time=time).pvt["host_time"].tolist() == [None]


@pytest.mark.parametrize(
    "time",
    [True, "noon", float("nan"), float("inf"), -1, 1718452800250, 10**400, np.timedelta64(1, "s"), [1.0],
     datetime.date(2024, 6, 15), np.datetime64(10**15, "Y"), datetime.datetime(1, 1, 1)],
    ids=lambda time: repr(time)[:30],
)  # fmt: skip
def test_what_is_no_time_takes_no_bytes(time):
    decoder = gf.Decoder()
    with pytest.raises((TypeError, ValueError), match=r"host_time .*time\.time\(\)"):
        decoder.feed(wire.frame(51, wire.fix()), host_time=time)
    assert len(decoder.close().pvt) == 0


@either_way
def test_columns_are_the_same_whatever_comes(live):
    pieces = [b"", wire.frame(51, wire.fix()), wire.points(3), *CYCLES]
    decoder = gf.Decoder(live=live, columns=COLUMNS)
    logs = [*map(decoder.feed, pieces), decoder.close(), decoder.close()]
    assert {log.pvt.dtype.names for log in logs} == {tuple(COLUMNS)}
    wire.assert_same(np.concatenate([log.pvt for log in logs]), gf.read_pvt(b"".join(pieces), columns=COLUMNS))
    assert len(logs[2].track) == 3


@pytest.mark.parametrize("format", ["sbp", "navilink", "sbn", "garmin-usb"])
def test_formats_without_such_fixes(format):
    decoder = gf.Decoder(format=format, live=True, columns=COLUMNS, errors="ignore")
    logs = [decoder.feed(b"\x01", host_time=1), decoder.feed(bytes(99_999), host_time=2), decoder.close()]
    assert np.concatenate([log.pvt for log in logs]).dtype.names == tuple(COLUMNS)


@pytest.mark.parametrize(("model", "device"), [("etrex", "garmin"), ("gps16x", "sensor"), ("gps16x", "nmea")])
def test_columns_of_a_stream(model, device):
    with gf.connect(Simulator(model), device) as gps:
        with pytest.raises(ValueError, match="did you mean 'lat'"):
            gps.stream(columns=["Lat"])
        logs = [log for log, _ in zip(gps.stream(columns=COLUMNS), range(20), strict=False)]
    fixes = np.concatenate([log.pvt for log in logs])
    assert fixes.dtype.names == tuple(COLUMNS)
    assert len(fixes) > 1
    assert not np.isnat(fixes["host_time"]).any()


@pytest.mark.parametrize("columns", [["lat", "heart_rate"], [], ["lat", "lat"], "latitude"])
def test_wrong_columns(columns):
    with pytest.raises(ValueError, match="column") as caught:
        gf.Decoder(columns=columns)
    assert "extra" not in str(caught.value)


@pytest.mark.parametrize("name", ["f9p-high-precision", "f9t-with-nmea", "m8-sol-only", "m8u-high-rate"])
def test_real_ubx_has_the_same_stamps_either_way_and_comes_earlier_live(shared, name):
    data = (shared / "ubx" / f"{name}.ubx").read_bytes()[:30_000]
    runs = []
    for live in (False, True):
        decoder = gf.Decoder(live=live, errors="ignore", columns=["time", "host_time"])
        logs = [decoder.feed(data[at : at + 40], host_time=at) for at in range(0, len(data), 40)] + [decoder.close()]
        runs.append((wire.joined(logs, "pvt"), np.repeat(range(len(logs)), [len(log.pvt) for log in logs])))
    (plain, plain_calls), (early, early_calls) = runs
    wire.assert_same(early, plain)
    assert not np.isnat(early["host_time"]).any()
    assert (early_calls < plain_calls).mean() > 0.5
