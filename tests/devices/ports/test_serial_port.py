"""Real ports, in real time: pseudo-terminals and a pyserial URL on loopback."""

import errno
import os
import select
import socket
import threading
from contextlib import contextmanager

import pytest
import serial
from wire import assert_same

import garminfast as gf
from garminfast.simulator import Faults, Simulator


@contextmanager
def network_adapter(port):
    """Relays between one TCP client and the port, as a serial device server does."""

    def relay():
        client, _ = server.accept()
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with client, open(port, "r+b", buffering=0) as line:
            while True:
                ready = select.select([client, line], [], [])[0]
                if line in ready:
                    client.sendall(line.read(4096))
                if client in ready and not line.write(client.recv(4096)):
                    return

    with socket.create_server(("127.0.0.1", 0)) as server:
        thread = threading.Thread(target=relay, daemon=True)
        thread.start()
        yield f"socket://127.0.0.1:{server.getsockname()[1]}"
        thread.join(5)


@pytest.mark.unsanitized
def test_a_bad_line_in_real_time():
    simulator = Simulator("etrex", 60, faults=Faults(corrupt=0.03, lost_acks=0.03))
    with simulator.serve() as port, gf.connect(port) as gps:
        assert_same(gps.download("track").track, simulator.contents().track)


def test_a_pyserial_url():
    simulator = Simulator("etrex", 50)
    with simulator.serve() as port, network_adapter(port) as url, gf.connect(url) as gps:
        assert_same(gps.download("track").track, simulator.contents().track)


def test_the_speed_is_changed_and_restored():
    with (simulator := Simulator("etrex", 50)).serve() as port:
        for baudrate, speed in ((115200, 115200), (None, 9600)):
            with gf.connect(port, baudrate=baudrate) as gps:
                assert (len(gps.download("track").track), simulator._unit.speed) == (50, speed)


def test_ports_that_cannot_be_opened(tmp_path, sample, monkeypatch):
    with Simulator("etrex").serve() as port, gf.connect(port), pytest.raises(gf.DeviceError, match="is busy"):
        gf.connect(port)
    for port, words in ((tmp_path / "none", "there is no port"), (sample, "not a serial port"), ("no://x", "cannot")):
        with pytest.raises(gf.DeviceError, match=words):
            gf.connect(port)

    def refuse(port):  # root may open anything
        raise serial.SerialException(errno.EACCES, "Permission denied")

    monkeypatch.setattr(serial.Serial, "open", refuse)
    with pytest.raises(gf.DeviceError, match=r"no permission .* dialout"):
        gf.connect(tmp_path / "locked")


@pytest.mark.usefixtures("terminals")
def test_a_silent_port():
    ours, theirs = os.openpty()
    pytest.importorskip("tty").setraw(theirs)
    with pytest.raises(gf.DeviceTimeout, match="nothing answers"):
        gf.connect(os.ttyname(theirs), timeout=0.1)
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize(
    "url",
    ["loop://?logging=bad", "loop://?bad", "hwgrep://(", "hwgrep://x&n", "alt://x?class=VERSION", "spy://?bad", "://"],
)
def test_a_mistyped_url(url):
    with pytest.raises(gf.DeviceError, match="cannot open"):
        gf.connect(url)


@pytest.mark.parametrize("device", ["garmin", "navilink", "sensor"])
def test_a_loop_is_no_device(device):
    with pytest.raises(gf.DeviceTimeout, match="The line echoes"):
        gf.connect("loop://", device, timeout=0.05, baudrate=9600)
