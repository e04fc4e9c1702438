"""Awkward lines on a pseudo-terminal. No test here sets an upper limit on time, so a busy machine cannot fail it."""

import os
import struct
import threading
import time
from contextlib import contextmanager, suppress

import pytest
from wire import assert_same

import garminfast as gf
from garminfast.simulator import MODELS, Faults, Simulator


def packet(id, data):
    """As section 3.1 of Garmin's specification frames it."""
    body = bytes((len(data), *data, -(id + len(data) + sum(data)) % 256))
    return bytes((0x10, id)) + body.replace(b"\x10", b"\x10\x10") + b"\x10\x03"


class Gps75:
    """A unit that shares no code with the simulator. Its line echoes, and stops in the middle of each record."""

    def __init__(self, line):
        self.line = line
        self.points = []

    def byte(self):
        os.write(self.line, data := os.read(self.line, 1))
        return data[0]

    def receive(self):
        _, id, body = self.byte(), self.byte(), []
        while (byte := self.byte()) != 0x10 or self.byte() == 0x10:
            body.append(byte)
        return id, bytes(body[1:-1])

    def send(self, id, data):
        frame = packet(id, data)
        os.write(self.line, frame[:5])
        time.sleep(0.12)
        os.write(self.line, frame[5:])
        while self.receive()[0] != 6:
            os.write(self.line, frame)

    def run(self):
        with suppress(OSError, IndexError):  # the host has gone
            while True:
                id, data = self.receive()
                if id in (6, 21):
                    continue
                os.write(self.line, packet(6, bytes((id,))))
                if id == 254:
                    self.send(255, struct.pack("<hh", 23, 221) + b"GPS 75  2.21 \0")
                elif id == 34:
                    self.points.append(data)
                    os.write(self.line, packet(21, bytes((id,))))  # as when it has waited for the next point
                elif (id, data) == (10, b"\6\0"):
                    self.send(27, struct.pack("<h", len(self.points)))
                    for point in self.points:
                        self.send(34, point)
                    self.send(12, data)


@contextmanager
def served_gps75():
    ours, theirs = os.openpty()
    pytest.importorskip("tty").setraw(theirs)
    thread = threading.Thread(target=(unit := Gps75(ours)).run, daemon=True)
    thread.start()
    try:
        yield unit, os.ttyname(theirs)
    finally:
        os.close(theirs)
        thread.join(5)
        os.close(ours)


@pytest.mark.usefixtures("terminals")
def test_a_unit_written_from_the_specification():
    with served_gps75() as (unit, port), gf.connect(port, timeout=20) as gps:
        gps.upload(track={"lat": [45, 22.5, -45], "lon": [90, 0, -90]}, progress=lambda *_: time.sleep(0.1))
        log = gps.download("track")
    assert [struct.unpack_from("<ii", point) for point in unit.points] == [
        (2**29, 2**30),
        (2**28, 0),
        (-(2**29), -(2**30)),
    ]
    assert log.track[["lat", "lon"]].tolist() == [(45, 90), (22.5, 0), (-45, -90)]


@pytest.mark.parametrize(("model", "speed"), [("etrex", 9600), ("gt31", 115200)])
def test_a_paced_line_with_bursts_pauses_and_an_echo(model, speed):
    faults = Faults(paced=True, burst_every=0.016, pauses=0.1, pause_length=0.3, echo=True, resend_after=20)
    simulator = Simulator(model, 12, faults=faults)
    with simulator.serve() as port, gf.connect(port, MODELS[model], timeout=20) as gps:
        start = time.monotonic()
        assert_same(gps.download("track").track, simulator.contents().track)
        assert time.monotonic() - start > 12 * 30 * 10 / speed


def test_the_quit_flag(cli, tmp_path):
    with (simulator := Simulator("navigps", 5)).serve() as port:
        assert cli("download", port, tmp_path / "a.gpx", "--device", "navilink").status == 0
        assert cli("upload", port, tmp_path / "a.gpx", "--quit").status == 2
        assert not simulator._unit.is_off
        assert cli("download", port, tmp_path / "b.gpx", "--device", "navilink", "--quit").status == 0
        assert simulator._unit.is_off
