"""Every reader, thread count and cut gives the same rows, and a live stream gives them early."""

import random
import tracemalloc
from functools import cache

import numpy as np
import pytest
import wire
from agreement import QUIET, assert_steps_are_the_whole
from random_streams import damage
from ubx import frames as u

import garminfast as gf
from garminfast._engine import streams, workers
from garminfast._formats.garmin.format import GARMIN_SERIAL
from garminfast._reading.live_decoder import LiveDecoder, TimedPiece
from garminfast._tables.options import Options


def seldom(make):
    return lambda at: make(at) * (at % 1000 == 0)


RECEIVERS = {
    "NAV-PVT": [u.pvt],
    "full": [u.pvt, u.hpposllh, seldom(u.sat), u.dop, u.eoe],
    "old": [u.sol, seldom(u.svinfo), u.dop, u.timegps],
    "NMEA behind": [u.pvt, u.sat, u.eoe, u.rmc, u.gga],
    "NMEA ahead": [u.rmc, u.gsv, u.pvt, u.dop],
    "undated NMEA": [u.pvt, u.gga],
    "slow NMEA": [seldom(u.rmc), u.pvt],
    "HNR": [u.hnr],
    "HNR and NAV-PVT": [u.high_rate],
}
each_receiver = pytest.mark.parametrize("name", RECEIVERS)


@cache
def log_of(name, epochs=400):
    return u.log(RECEIVERS[name], range(u.WEEK_END - 10_000, u.WEEK_END - 10_000 + 100 * epochs, 100))


@each_receiver
def test_cuts_and_threads(name, small_windows):
    rng = random.Random(name)
    for data in (log_of(name, 150), damage(rng, log_of(name, 150) + log_of("full", 30), b"\xb5b$")):
        whole = [gf.read(data, threads=1, **QUIET)]
        assert len(whole[0].pvt) > 75
        cuts = sorted(rng.sample(range(len(data)), 20))
        for logs in (
            wire.fed(data, cuts, format="ubx", **QUIET),
            list(gf.iter_read(data, 3000, **QUIET)),
            [gf.read(data, threads=3, **QUIET)],
        ):
            assert_steps_are_the_whole(logs, whole[0])
        wire.assert_same(gf.read_pvt(data, threads=2, **QUIET), whole[0].pvt)
        wire.assert_same(gf.read_table(data, "satellites", threads=2, **QUIET), whole[0].satellites)


@each_receiver
def test_byte_by_byte(name):
    data = log_of(name, 4)
    assert_steps_are_the_whole(wire.fed(data, range(1, len(data)), format="ubx"), gf.read(data))


@each_receiver
def test_guesses_hold(name, monkeypatch, adopted):
    monkeypatch.setattr(workers, "TASK_BYTES", 64 << 10)
    monkeypatch.setattr(streams, "FIRST_WINDOW", 16 << 10)
    monkeypatch.setattr(streams, "LEAST_SHARED_BYTES", 1)
    data = log_of(name) * 25
    assert_steps_are_the_whole([gf.read(data, threads=2)], gf.read(data, threads=1), can_date_backwards=True)
    assert sum(adopted) > 0.6 * len(data)


@pytest.mark.parametrize("name", ["NAV-PVT", "NMEA behind", "HNR and NAV-PVT"])
def test_frames_and_dask(name, tmp_path):
    pandas = pytest.importorskip("pandas")
    pytest.importorskip("dask.dataframe")
    (path := tmp_path / "log.ubx").write_bytes(u.log([u.rmc], range(0, 90_000, 1000)) + log_of(name))
    fixes, frame = gf.read_pvt(path), gf.read_dataframe(path, "pvt")
    for table in (frame, gf.read_arrow(path, "pvt"), gf.read_table(path, "points")):
        np.testing.assert_array_equal(table["speed_error"], fixes["speed_error"])
    parts = gf.read_dask(path, "pvt", blocksize=5000)
    assert parts.npartitions > 3
    pandas.testing.assert_frame_equal(parts.compute(scheduler="sync").reset_index(drop=True), frame)
    assert gf.read_table(path, "files")["format"].tolist() == ["ubx"]


def live_decoder():
    return LiveDecoder(GARMIN_SERIAL, Options(errors="ignore"), "", True)


@pytest.mark.parametrize("name", [name for name in RECEIVERS if name != "HNR and NAV-PVT"])
def test_a_live_fix_comes_once_at_its_last_byte_with_the_time_of_its_first(name):
    decoder, logs, epochs = live_decoder(), [], [u.log(RECEIVERS[name], [at]) for at in range(0, 4000, 100)]
    for index, epoch in enumerate(epochs):
        pieces = [TimedPiece(epoch[:1], 10 * index), TimedPiece(epoch[1:-1], 10 * index + 1)]
        logs += [decoder.feed(pieces), decoder.feed([TimedPiece(epoch[-1:], 10 * index + 2)])]
    assert [len(log.pvt) for log in logs[6:]] == [0, 1] * 37
    logs.append(decoder.end_source())
    fixes, whole = wire.joined([log for log in logs if len(log.pvt)], "pvt"), gf.read(b"".join(epochs))
    assert fixes["host_time"].astype("i8").tolist() == list(range(0, 400, 10))
    for column in whole.pvt.dtype.names:
        np.testing.assert_array_equal(fixes[column][1:], whole.pvt[column][1:], column)
    wire.assert_same(wire.joined(logs, "satellites")[["prn", "snr"]][-4:], whole.satellites[["prn", "snr"]][-4:])


@pytest.mark.parametrize("seed", range(10))
def test_no_change_of_messages_loses_or_doubles_a_live_fix(seed):
    chance, decoder, logs, ats = random.Random(seed), live_decoder(), [], range(0, 30_000, 500)
    for at in ats:
        if at == 0 or chance.random() < 0.2:
            makers = chance.sample([u.pvt, u.rmc, u.sol, u.hnr], chance.randint(1, 2))
            makers += chance.sample([u.dop, u.sat, u.timeutc], chance.randint(0, 2))
            makers = chance.sample(makers, len(makers)) + [u.eoe] * chance.randint(0, 1)
        logs += [decoder.feed([TimedPiece(make(at), at)]) for make in makers]
    fixes = [fix for log in [*logs, decoder.end_source()] for fix in log.pvt[["time", "host_time"]].tolist()]
    assert fixes == list(zip(u.times(ats).tolist(), np.array(ats, "M8[us]").tolist(), strict=True))


@pytest.mark.parametrize("rest", [u.pvt, lambda _: u.frame(0x0A09, bytes(60))], ids=["fixes", "no more fixes"])
def test_live_memory_stays_flat(rest):
    decoder, sizes = live_decoder(), []
    decoder.feed([TimedPiece(u.rmc(0) + u.pvt(0) + u.pvt(1000) + u.pvt(2000), 0)])
    tracemalloc.start()
    for second in range(3, 43):
        decoder.feed([TimedPiece(bytes([byte]), second) for byte in rest(1000 * second)])
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert sizes[-1] - sizes[9] < 30_000
