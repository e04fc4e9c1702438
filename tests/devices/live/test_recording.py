"""The files that a recording leaves."""

import itertools
from contextlib import closing

import numpy as np
import pytest
import wire

import garminfast as gf
from garminfast._devices.live import recording
from garminfast._devices.live.recording import Recording
from garminfast.simulator import _journey
from garminfast.simulator._sensor.sentences import cycles

STREAMS = {
    "nmea": b"".join(cycles(_journey.walk(200))),
    "binary": b"".join(wire.frame(51, wire.fix(tow=second, alt=2.25)) for second in range(200)),
}


@pytest.mark.parametrize("piece", [1, 7, 100_000])
@pytest.mark.parametrize("stream", STREAMS)
def test_rotated_files_each_hold_whole_fixes(stream, piece, tmp_path):
    data = STREAMS[stream]
    with closing(Recording(tmp_path / "log.bin", most_bytes=3000)) as files:
        for start in range(0, len(data), piece):
            files.write(data[start : start + piece])
    paths = sorted(tmp_path.iterdir())
    assert (len(paths) > 4, b"".join(path.read_bytes() for path in paths)) == (True, data)
    wire.assert_same(np.concatenate([gf.read_pvt(path) for path in paths]), gf.read_pvt(data))


def test_rotation_and_syncing_follow_the_clock(tmp_path, monkeypatch):
    now, syncs = 0, []
    monkeypatch.setattr(recording.os, "fsync", lambda _: syncs.append(now))
    with closing(Recording(tmp_path / "log.bin", most_seconds=10, clock=lambda: now)) as files:
        for now in np.arange(0, 30, 0.25):
            files.write(wire.frame(51, wire.fix(tow=now)))
    assert [len(gf.read_pvt(path)) for path in sorted(tmp_path.iterdir())] == [40, 40, 40]
    assert max(later - earlier for earlier, later in itertools.pairwise([0, *syncs])) < 1
