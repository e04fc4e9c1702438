"""The command `replay`, with real clients."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice

import pytest
from live.gpsd import running_gpsd
from nmea.lines import gga, rmc, seconds
from servers import HOST

import garminfast as gf
from garminfast.simulator._replay import player
from garminfast.simulator._replay.outlets import Outlet
from garminfast.simulator._replay.pacing import Burst

CYCLES = seconds(lambda time: rmc(time) + gga(time), 60)


@pytest.fixture(params=["terminal", "tcp"])
def replay(request, tmp_path):
    if request.param == "terminal":
        request.getfixturevalue("terminals")

    @contextmanager
    def running(data, speed):
        (path := tmp_path / "log").write_bytes(data)
        command = [sys.executable, "-m", "garminfast", "replay", path, "--speed", str(speed)]
        command += ["--listen", f"{HOST}:0"] * (request.param == "tcp")
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            try:
                yield process.stdout.readline().strip(), process
            finally:
                process.kill()

    return running


@contextmanager
def client_of(port):
    """Gives functions that read and write. It leaves a terminal's settings as they are."""
    if port.startswith("tcp://"):
        with socket.create_connection((HOST, int(port.rpartition(":")[2])), 30) as client:
            yield client.recv, client.sendall
    else:
        with open(os.open(port, os.O_RDWR | os.O_NOCTTY), "r+b", buffering=0) as file:
            yield file.read, file.write


@pytest.mark.parametrize("repeats", [1, 50])
def test_a_late_slow_and_talkative_client_gets_every_byte(replay, repeats):
    data, received = (CYCLES[:2000] + bytes(range(256)) + b"\r\n") * repeats, b""
    with replay(data, 1e6) as (port, process):
        time.sleep(0.3)
        with client_of(port) as (read, write):
            for _ in range(3):
                write(b"$PUBX,00*33\r\n" * 1000 * (repeats > 1))
                time.sleep(0.4)
            with suppress(OSError):
                for piece in iter(partial(read, 1000), b""):
                    received += piece
        assert (received, process.wait(30)) == (data, 0)


def test_record_gives_the_same_bytes_back(replay, tmp_path, cli):
    with replay(CYCLES, 100) as (port, _):
        assert cli("record", port, tmp_path / "again", "--duration", "3").status == 0
    assert (tmp_path / "again").read_bytes() == CYCLES


def test_gpsd_takes_it_for_a_receiver(replay, program, tmp_path):
    with (
        replay(CYCLES, 10) as (port, _),
        running_gpsd(program, tmp_path, port) as gpsd,
        socket.create_connection((HOST, gpsd.port), 30) as client,
        client.makefile("rb") as lines,
    ):
        client.sendall(b'?WATCH={"enable":true,"json":true};\n')
        fixes = list(islice((report for report in map(json.loads, lines) if report["class"] == "TPV"), 5))
    assert {(fix["device"], fix["lat"], fix["lon"], fix["time"][:16]) for fix in fixes} == {
        (port, 10.5, 20.25, "2024-06-15T12:00")
    }


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGTERM")
def test_the_next_client_gets_the_rest_and_a_stop_is_no_error(replay):
    with replay(CYCLES, 5) as (port, process):
        firsts = []
        for _ in range(2):
            with gf.connect(port, "nmea", timeout=20) as gps:
                firsts.append(next(log.pvt["time"][0] for log in gps.stream() if len(log.pvt)))
            time.sleep(0.2)
        process.send_signal(signal.SIGTERM)
        assert (str(firsts[0])[:19], firsts[1] > firsts[0], process.wait(30)) == ("2024-06-15T12:00:00", True, 0)


def test_pauses_are_divided_by_the_speed_and_long_ones_cut_short(monkeypatch):
    class Clocked(Outlet):
        now, sent = 0, ()
        await_client = drain = close = lambda self: None

        def exchange(self, unsent, wait):
            if unsent:
                self.sent += (self.now,)
            else:
                self.now += wait
            unsent.clear()
            return True

        def monotonic(self):
            return self.now

    outlet, said = Clocked(), []
    for module in ("player", "outlets"):
        monkeypatch.setattr(f"garminfast.simulator._replay.{module}.time", outlet)
    player.play([Burst(pause, b"x") for pause in (0, 10, 600, 86400, 5)], outlet, 10, said.append)
    assert (outlet.sent, said) == ((0, 1, 61, 63, 63.5), ["a pause of 86,400 s in the recording is cut short"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        *[(["log", "--speed", speed], "--speed") for speed in ("0", "-1", "nan", "inf", "fast")],
        *[(["log", "--listen", place], "write a host and a port") for place in ("", "0", ":0", HOST, f"{HOST}:70000")],
        (["log", "walk.gpx"], "walk.gpx holds GPX, which is no receiver's stream"),
        (["*.gpx"], "nothing to replay"),
        (["notes"], "holds no NMEA"),
        (["wide"], "UTF-16"),
        (["empty"], "nothing to replay"),
        (["absent"], "absent: "),
    ],
)
def test_bad_input_is_refused_before_a_port_is_printed(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    for name, data in {
        "log": CYCLES,
        "notes": b"Hello",
        "empty": b"",
        "wide": CYCLES.decode().encode("utf-16"),
    }.items():
        (tmp_path / name).write_bytes(data)
    gf.write(gf.read_pvt(CYCLES), "walk.gpx")
    outcome = cli("replay", *arguments)
    assert (outcome.failed_with(message), outcome.out) == (True, b""), outcome.err


def test_an_address_that_is_taken(cli, tmp_path):
    (path := tmp_path / "log").write_bytes(CYCLES)
    with socket.create_server((HOST, 0)) as taken:
        assert cli("replay", path, "--listen", f"{HOST}:{taken.getsockname()[1]}").failed_with("a port that is free")
