"""Live output on a pseudo-terminal, in real time, with a consumer that cannot keep up."""

import io
import time

import numpy as np
import pytest
import wire

import garminfast as gf
from garminfast._devices.live import reader
from garminfast.simulator import Simulator


def test_a_slow_consumer_loses_no_fix():
    logs = []
    simulator = Simulator("gps16x", 20_000, rate=20_000, binary=True)
    with simulator.serve() as port, gf.connect(port, "sensor", baudrate=9600) as gps:
        for log in gps.stream():
            logs.append(log)
            if sum(len(log.pvt) for log in logs) == 20_000:
                break
            time.sleep(0.3)  # far more arrives meanwhile than the system would hold
    wire.assert_evenly_spaced(wire.joined(logs, "pvt")["time"], np.timedelta64(50, "us"))


def test_a_consumer_that_never_catches_up_is_told_after_all_that_was_read(monkeypatch):
    monkeypatch.setattr(reader, "MOST_BACKLOG", 20_000)
    logs, capture = [], io.BytesIO()
    with (
        Simulator("gps16x", rate=5000, binary=True).serve() as port,
        gf.connect(port, "sensor", baudrate=9600, capture=capture) as gps,
        pytest.raises(gf.DeviceError, match="the consumer fell"),
    ):
        for log in gps.stream():
            logs.append(log)
            time.sleep(0.5)
    wire.assert_evenly_spaced(wire.joined(logs, "pvt")["time"], np.timedelta64(200, "us"))
    wire.assert_same(wire.joined(logs, "pvt"), gf.read_pvt(capture.getvalue(), errors="ignore"))
