"""A u-blox is found, streamed and recorded without a byte being written to it. Other protocols are named."""

import io
import random
from itertools import count

import numpy as np
import pytest
import wire
from nmea.lines import rmc
from other_receivers import EPOCHS
from servers import tcp_server

import garminfast as gf
from garminfast._devices.connect import open_session
from garminfast._devices.receiver.overhearing import OverheardSession
from garminfast.simulator import Faults, Simulator


def ublox(speed=115200, **options):
    """Returns the simulator, and the list of all that it is sent."""
    simulator, written = Simulator("ublox", **options), []
    simulator._unit.speed = speed
    simulator._wire.from_host = lambda data, *_: written.append(data)
    return simulator, written


def fixes_of(gps, least):
    logs = []
    for log in gps.stream():
        logs.append(log)
        if sum(len(log.pvt) for log in logs) >= least:
            break
    return wire.joined([log for log in logs if len(log.pvt)], "pvt")


@pytest.mark.parametrize("rate", [0.5, 10])
@pytest.mark.parametrize("speed", [9600, 38400, 460800, 921600])
def test_the_speed_is_found_without_writing(speed, rate):
    simulator, written = ublox(speed, rate=rate)
    with gf.connect(simulator, "nmea") as gps:
        fixes = fixes_of(gps, 20)
        assert (gps.baudrate, gps.info.name) == (speed, "u-blox receiver")
    wire.assert_evenly_spaced(fixes["time"], np.timedelta64(int(1000 / rate), "ms"))
    assert (abs(fixes["lat"] - 47.4) < 0.1).all()
    with open_session(simulator, OverheardSession) as session:
        assert session.transport.speed == speed
    assert written == []


def test_a_receiver_that_sends_sentences_first_is_not_written_to():
    simulator, written = ublox()
    epoch = simulator._unit._epoch
    simulator._unit._epoch = lambda *arguments: [rmc(), *epoch(*arguments)]
    with open_session(simulator, OverheardSession) as session:
        assert (session.sends_ubx, written) == (True, [])


@pytest.mark.parametrize(("speed", "options"), [(1200, {}), (9600, {"baudrate": 4800})])
def test_noise_is_not_answered(speed, options):
    simulator, written = ublox(speed)
    with pytest.raises(gf.DeviceError, match="make no sense"):
        open_session(simulator, OverheardSession, **options)
    assert written == []


def test_a_port_that_lacks_the_highest_speeds_is_still_searched(monkeypatch):
    def set_speed(port, speed):
        if speed > 230400:
            raise gf.DeviceError("cannot run so fast")
        port.speed = speed

    monkeypatch.setattr("garminfast.simulator._in_process.InProcessPort.set_speed", set_speed)
    with pytest.raises(gf.DeviceError, match="make no sense"):
        gf.connect(ublox(1200)[0], "nmea")


def test_a_bad_cable_changes_no_fix():
    def received(faults):
        with gf.connect(Simulator("ublox", faults=faults), "nmea", baudrate=115200, errors="ignore") as gps:
            return set(fixes_of(gps, 200 if faults else 300)[["time", "lat", "lon"]].tolist())

    assert received(Faults(corrupt=0.05, drop=0.03, stray=0.1, paced=True, pauses=0.1)) < received(None)


@pytest.mark.parametrize("command", ["watch", "record", "info"])
def test_the_commands_only_listen(cli, command, tmp_path):
    simulator, written = ublox(921600 if command == "record" else 9600, rate=50)
    more = {"watch": ["--duration", "1s"], "record": [str(tmp_path / "out"), "--wait", "--duration", "1s"]}
    with simulator.serve() as port:
        status, out, err = cli(command, port, *more.get(command, []))
    assert (status, written) == (0, []), err
    if command == "record":
        times = gf.read_pvt(tmp_path / "out", errors="ignore")["time"]
        wire.assert_evenly_spaced(times, np.timedelta64(20, "ms"))
        assert f" {len(times)} fixes" in err
    else:
        assert "u-blox receiver" in out.decode() + err
        assert ("9 of 11 satellites used" if command == "watch" else "9600") in out.decode()


def test_gpsds_greeting_is_left_out_and_a_checksum_is_not_held_back_as_the_start_of_a_report():
    unit = Simulator("ublox")._unit
    ends = (b"".join(unit._epoch(unit.walk.take(1), 0)) for _ in count())
    epoch = next(data for data in ends if data.endswith(b"{"))

    def visit(client):
        client.recv(99)
        client.sendall(b'{"class":"VERSION","release":"3.25"}\r\n' + epoch)

    capture = io.BytesIO()
    with tcp_server(visit, scheme="gpsd") as url, gf.connect(url, "nmea", capture=capture) as gps:
        assert sum(len(log.pvt) for log in gps.stream()) == 1
    assert capture.getvalue() == epoch


@pytest.mark.parametrize("name", EPOCHS)
def test_the_search_names_another_protocol(name):
    simulator, written = ublox(38400)
    rng = random.Random(1)
    simulator._unit._epoch = lambda *_: [EPOCHS[name](rng)]
    with pytest.raises(gf.DeviceError, match=f"{name.split()[0]}.* at 38400 baud"):
        gf.connect(simulator, "nmea")
    with pytest.raises(gf.DeviceError, match=name.split()[0]):
        open_session(simulator, OverheardSession)
    assert written == []


@pytest.mark.parametrize("speed", [9600, 921600])
def test_a_ublox_that_is_asked_as_a_garmin_unit_is_named(speed):
    with pytest.raises(gf.DeviceError, match="sends UBX"):
        gf.connect(ublox(speed)[0])
