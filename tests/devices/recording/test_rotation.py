"""The files that a rotated recording leaves."""

import itertools
import os
from contextlib import closing

import numpy as np
import pytest
import wire
from live.recordings import assert_reads_as, cut, cycles, record, timed

import garminfast as gf
from garminfast._devices.recording import series
from garminfast._devices.recording.recording import Recording

ORDERS = ["RMC GGA GSA GSV", "GGA GSA GSV RMC VTG", "GLL VTG", "GGA ZDA/7", "GGA RMC/5 GSA/3 GSV/4", "VTG GGA RMC"]
STREAMS = {order: cycles(range(240), order) for order in ORDERS}
STREAMS["binary"] = b"".join(wire.frame(51, wire.fix(tow=second, alt=2.25)) for second in range(240))


def joined(folder):
    return b"".join(path.read_bytes() for path in sorted(folder.iterdir()))


@pytest.mark.parametrize("piece", [61, 100_000])
@pytest.mark.parametrize("stream", STREAMS)
def test_rotated_files_read_as_their_joined_bytes(stream, piece, tmp_path):
    data, ticks = STREAMS[stream], itertools.count()
    record(tmp_path / "log.bin", timed(cut(data, piece)), most_bytes=3000, clock=lambda: next(ticks) / 20)
    assert len(os.listdir(tmp_path)) > 4
    assert joined(tmp_path) == data
    assert_reads_as(tmp_path, data)


def test_real_receivers_read_as_their_joined_bytes(shared, tmp_path):
    logs = [*(shared / "ubx").glob("*.ubx"), *(shared / "captures").glob("*.nmea")]
    assert len(logs) > 6
    for log in [*logs, shared / "captures" / "gps18x-binary.log"]:
        (folder := tmp_path / log.name).mkdir()
        record(folder / "log.bin", timed(cut(data := log.read_bytes(), 500)), most_bytes=max(len(data) // 6, 600))
        assert joined(folder) == data
        assert len(os.listdir(folder)) > 1 or len(data) < 2000, log.name
        assert_reads_as(folder, data)


def test_a_stream_without_fixes_is_cut_between_sentences(tmp_path):
    data = cycles(range(2000), "HDT")
    record(tmp_path / "log.bin", timed(cut(data, 33)), most_bytes=5000)
    sizes = [path.stat().st_size for path in sorted(tmp_path.iterdir())]
    assert len(sizes) > 6
    assert max(sizes) < 5600
    log = gf.read(tmp_path, errors="raise")
    assert (len(log.sentences["HDT"]), log.report.skipped_bytes) == (2000, 0)


def test_later_files_start_with_the_packets_that_name_the_unit(tmp_path):
    preamble = wire.product(130, 250)
    record(tmp_path / "log.bin", timed([preamble, STREAMS["binary"]]), preamble=preamble, most_bytes=5000)
    assert {gf.read(path).device.product_id for path in tmp_path.iterdir()} == {130}
    assert len(gf.read_pvt(tmp_path)) == 240


def test_files_stay_in_order_when_the_clock_steps_back_and_over_restarts(tmp_path, monkeypatch):
    seconds = itertools.count(1_800_000_000, -1000)
    monkeypatch.setattr(series.time, "time", lambda: next(seconds))
    halves = cycles(range(100)), cycles(range(100, 200))
    for half in halves:
        record(tmp_path / "log.nmea", timed([half]), most_bytes=4000)
    assert joined(tmp_path) == b"".join(halves)


def test_the_order_outlasts_the_last_number(tmp_path):
    latest = tmp_path / "log-29990101T000000Z-9999.nmea"
    assert series.next_file(tmp_path / "log.nmea", latest).name == "log-29990101T000001Z-0001.nmea"


def test_rotation_and_syncing_follow_the_clock(tmp_path, monkeypatch):
    now, syncs = 0, []
    monkeypatch.setattr(os, "fsync", lambda _: syncs.append(now))
    with closing(Recording(tmp_path / "log.bin", most_seconds=10, clock=lambda: now)) as files:
        for now in np.arange(0, 30, 0.25):
            files.write(timed([wire.frame(51, wire.fix(tow=now))]))
    assert [len(gf.read_pvt(path)) for path in sorted(tmp_path.iterdir())] == [40, 40, 40]
    assert max(later - earlier for earlier, later in itertools.pairwise([0, *syncs])) <= 2


@pytest.mark.parametrize("first", [None, 1000])
@pytest.mark.parametrize("second", [None, 1000])
def test_a_second_recording_under_one_name_is_refused(first, second, tmp_path):
    with closing(Recording(tmp_path / "log.nmea", first)) as recording:
        recording.write(timed([cycles(range(200))]))
        names = os.listdir(tmp_path)
        with pytest.raises(gf.GarminfastError, match=r"another process is recording to .*log"):
            Recording(tmp_path / "log.nmea", second)
        assert os.listdir(tmp_path) == names
    Recording(tmp_path / "log.nmea", second).close()
