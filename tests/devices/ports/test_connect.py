"""`connect`'s waiting for a device, and its capture."""

import errno
import io
import os
import queue
import socket
import threading
from itertools import islice
from types import SimpleNamespace

import pytest
from nmea.lines import gga, rmc, seconds
from servers import HOST, free_port, tcp_server

import garminfast as gf
from garminfast._devices import waiting
from garminfast._devices.ports import transport
from garminfast.simulator import Simulator

NMEA = seconds(lambda time: rmc(time) + gga(time), 20)


@pytest.fixture
def at_pauses(monkeypatch):
    """Calls one of these functions at each pause between two attempts. A further pause fails the test."""
    left = []

    def pause(_):
        assert left, "it waits"
        left.pop(0)()

    monkeypatch.setattr(waiting, "time", SimpleNamespace(sleep=pause, monotonic=waiting.time.monotonic))
    return lambda *actions: left.extend(actions)


@pytest.mark.parametrize("wait", [True, 60, 60.5])
def test_a_port_that_appears_later(at_pauses, tmp_path, wait):
    if not hasattr(os, "openpty"):
        pytest.skip("this system has no pseudo-terminals")
    with Simulator("etrex").serve() as port:
        at_pauses(int, lambda: (tmp_path / "gps").symlink_to(port))
        with gf.connect(tmp_path / "gps", wait=wait) as gps:
            assert "eTrex" in gps.info.name


def test_a_server_that_says_nothing_at_first(at_pauses, monkeypatch):
    monkeypatch.setattr(waiting, "_SILENCE_BEFORE_REOPENING", 0.2)
    at_pauses(*[int] * 50)
    visits = b"", lambda client: client.recv(1), NMEA
    with (
        tcp_server(*visits) as url,
        gf.connect(url, "nmea", wait=True, timeout=0.1, capture=(raw := io.BytesIO())) as gps,
    ):
        assert sum(len(log.pvt) for log in gps.stream()) == 20
    assert raw.getvalue() == NMEA


def test_the_wait_ends_with_the_cause(tmp_path):
    with pytest.raises(gf.DeviceError, match="there is no port"):
        gf.connect(tmp_path / "gps", wait=0.05)
    with pytest.raises(gf.DeviceTimeout, match="nothing comes"):
        gf.connect(f"udp://{HOST}:{free_port(socket.SOCK_DGRAM)}", "nmea", wait=0.05)


@pytest.mark.usefixtures("at_pauses")
@pytest.mark.parametrize(
    ("port", "device", "cause"),
    [
        (f"tpc://{HOST}:{{}}", "nmea", "tpc"),
        (f"tcp://{HOST}", "nmea", "a port"),
        (f"tcp:/{HOST}:{{}}", "nmea", "tcp://"),
        (f"{HOST}:{{}}", "nmea", "tcp://"),
        (f"gpsd://{HOST}:{{}}", "garmin", "only be listened to"),
        ("usb:", "sensor", "Garmin's own"),
        ("usb:first", "garmin", "usb:0"),
        (__file__, "nmea", "not a serial port"),
        (f"tcp://{HOST}:{{}}", "nmae", "did you mean"),
    ],
    ids=lambda value: value[-20:],
)
def test_no_wait_for_what_can_never_work(port, device, cause):
    with pytest.raises((gf.DeviceError, ValueError), match=cause):
        gf.connect(port.format(free_port()), device, wait=True)


@pytest.mark.usefixtures("at_pauses")
def test_no_wait_with_a_capture_that_has_no_folder(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        gf.connect(tmp_path / "gps", wait=True, capture=tmp_path / "absent" / "raw.bin")


@pytest.mark.parametrize("wait", [-1, "5s", float("nan"), None])
def test_a_wrong_wait(wait):
    with pytest.raises(ValueError, match="wait must be"):
        gf.connect(Simulator("etrex"), wait=wait)


@pytest.mark.parametrize("is_path", [True, False])
def test_a_capture_is_synced_meanwhile_and_a_slow_disk_holds_up_nothing(tmp_path, monkeypatch, is_path):
    sizes, may_end, path = queue.Queue(), threading.Event(), tmp_path / "raw.bin"
    monkeypatch.setattr(os, "fsync", lambda descriptor: (sizes.put(os.fstat(descriptor).st_size), may_end.wait(20)))
    with path.open("ab") as file, gf.connect(Simulator("gps16x"), "nmea", capture=path if is_path else file) as gps:
        logs = gps.stream()
        next(logs)
        first = sizes.get(timeout=5)
        assert len(list(islice(logs, 5))) == 5
        assert sizes.empty()
        may_end.set()
        gps.close()
        assert 0 < first < sizes.queue[-1] == path.stat().st_size


def test_captures_that_cannot_be_synced(monkeypatch):
    monkeypatch.setattr(transport, "_SYNC_SECONDS", 0)
    pieces, memory, (out, into) = [], io.BytesIO(), os.pipe()
    with open(out, "rb") as reading:
        with open(into, "wb") as pipe:
            for file in (pipe, memory, SimpleNamespace(write=pieces.append)):
                with gf.connect(Simulator("etrex", 50), capture=file) as gps:
                    gps.download("track")
        assert len(gf.read_track(reading.read())) == 50
    assert len(gf.read_track(memory.getvalue())) == len(gf.read_track(b"".join(pieces))) == 50


def test_a_last_sync_that_fails_costs_no_download(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.EIO, "Input/output error")

    monkeypatch.setattr(transport, "_SYNC_SECONDS", 60)
    monkeypatch.setattr(os, "fsync", fail)
    gps = gf.connect(Simulator("etrex", 50), capture=tmp_path / "raw.bin")
    with pytest.warns(gf.DataWarning, match="raw.bin.*Input/output error"), gps:
        log = gps.download("track")
    assert len(log.track) == 50
