"""Receivers behind gpsd: a real one, and servers that stand in for it."""

import io
import json
import socket
import threading
import time
from contextlib import closing
from itertools import islice

import numpy as np
import pytest
import wire
from live.gpsd import running_gpsd
from nmea.lines import gga, rmc
from servers import HOST, tcp_server

import garminfast as gf
from garminfast._devices.ports.opening import open_transport
from garminfast.simulator import Simulator


def fixes_from(url, count=8):
    with gf.connect(url, "nmea", timeout=20) as gps:
        return taken(gps.stream(), count)


def taken(stream, count):
    logs = []
    while sum(len(log.pvt) for log in logs) < count:
        logs.append(next(stream))
    return wire.joined(logs, "pvt")


def parked_at(lat):
    return Simulator("gps16x", track={"lat": np.full(3000, lat), "lon": np.zeros(3000)}, rate=20).serve()


def greet(client, *paths):
    """Answers as gpsd does until it is asked to watch. Returns that request."""
    devices = {"class": "DEVICES", "devices": [{"class": "DEVICE", "path": path} for path in paths]}
    while request := client.recv(999):
        client.sendall(json.dumps(devices, separators=(",", ":")).encode() + b"\r\n")
        if request.startswith(b"?WATCH="):
            client.sendall(b'{"class":"WATCH"}\r\n')
            return json.loads(request[7:-2])
    return None


def test_the_reports_of_gpsd_are_left_out_wherever_they_are_cut():
    report = b'{"class":"DEVICE","path":"/dev/$GPRMC,"}\r\n'

    def visit(client):
        client.recv(99)
        for byte in report + rmc() + report + gga():
            client.sendall(bytes([byte]))
            time.sleep(0.001)

    capture = io.BytesIO()
    with tcp_server(visit, scheme="gpsd") as url, gf.connect(url, "nmea", capture=capture) as gps:
        list(gps.stream())
    assert capture.getvalue() == rmc() + gga()


@pytest.mark.parametrize(("model", "binary"), [("gps16x", False), ("gps16x", True), ("ublox", False)])
def test_a_real_gpsd(program, model, binary, tmp_path):
    with Simulator(model, rate=10, binary=binary).serve() as device, running_gpsd(program, tmp_path, device) as gpsd:
        fixes = fixes_from(gpsd.url)
        if model == "ublox":
            assert_gpsd_decodes_a_ublox(gpsd.port)
    wire.assert_evenly_spaced(fixes["time"][1:], np.timedelta64(100, "ms"))
    assert ("hdop" in fixes.dtype.names, (abs(fixes["lat"][1:] - 47.4) < 0.1).all()) == (not binary, True)


def assert_gpsd_decodes_a_ublox(port):
    with socket.create_connection((HOST, port), 20) as client, client.makefile("rb") as lines:
        client.sendall(b'?WATCH={"enable":true,"json":true};\n')
        reports = [json.loads(line) for line in islice(lines, 12)]
    latest = {report["class"]: report for report in reports}
    fix, sky = latest["TPV"], max(report.get("uSat", 0) for report in reports)
    assert latest["DEVICES"]["devices"][0]["driver"] == "u-blox"
    assert (fix["mode"], fix["time"][:13], round(fix["lat"], 1), sky) == (3, "2024-06-01T08", 47.4, 9)


def test_several_receivers_are_listed_and_one_can_be_named(program, tmp_path, cli):
    with parked_at(10) as first, parked_at(20) as second, running_gpsd(program, tmp_path, first, second) as gpsd:
        advice = f"2 receivers: {first}, {second}; name one, as in {gpsd.url}{first}"
        with pytest.raises(gf.DeviceError, match=advice):
            gf.connect(gpsd.url, "nmea").close()
        assert cli("record", gpsd.url, tmp_path / "out", "--wait").failed_with(advice)
        assert set(fixes_from(gpsd.url + second)["lat"]) == {20}
        with pytest.raises(gf.DeviceError, match=f"no receiver /dev/absent; it has {first}, {second}"):
            gf.connect(f"{gpsd.url}/dev/absent", "nmea").close()


def test_a_receiver_that_comes_later_is_not_merged(program, tmp_path):
    with (
        parked_at(10) as first,
        parked_at(20) as second,
        running_gpsd(program, tmp_path, first) as gpsd,
        gf.connect(gpsd.url, "nmea", timeout=20) as gps,
    ):
        gpsd.add(second)
        assert set(fixes_from(gpsd.url + second)["lat"]) == {20}
        assert set(taken(gps.stream(), 60)["lat"]) == {10}


@pytest.mark.parametrize("is_named", [False, True])
def test_a_gpsd_without_a_receiver_says_so_and_is_waited_for(program, tmp_path, cli, is_named):
    with parked_at(10) as device, running_gpsd(program, tmp_path) as gpsd:
        url = gpsd.url + device * is_named
        with pytest.raises(gf.DeviceError, match="has no receiver; plug one in"):
            gf.connect(url, "nmea").close()
        (plugging := threading.Timer(0.5, gpsd.add, [device])).start()
        outcome = cli("record", url, tmp_path / "out", "--wait", "--duration", "3")
        plugging.join()
    assert (outcome.status, "has no receiver" in outcome.err) == (0, True)
    assert set(gf.read_pvt(tmp_path / "out")["lat"]) == {10}


def test_a_stalled_consumer_gets_all_from_a_real_gpsd(program, tmp_path):
    count, padding = 9000, wire.sentence("GPTXT,01,01,02," + "x" * 60) * 12
    times = [f"{12 + second // 3600}{second // 60 % 60:02}{second % 60:02}" for second in range(count)]
    is_watched, is_read = threading.Event(), threading.Event()

    def receiver(client):
        is_watched.wait(30)
        client.sendall(b"".join(rmc(clock) + gga(clock) + padding for clock in times))
        is_read.wait(60)

    with (
        tcp_server(receiver) as source,
        running_gpsd(program, tmp_path, source) as gpsd,
        gf.connect(gpsd.url, "nmea", timeout=20) as gps,
        socket.create_connection((HOST, gpsd.port), 30) as witness,
        witness.makefile("rb") as lines,
    ):
        witness.sendall(b'?WATCH={"enable":true,"raw":2};\n')
        is_watched.set()
        assert rmc(times[-1]) in lines
        try:
            assert len(taken(gps.stream(), count)) == count
        finally:
            is_read.set()


@pytest.mark.parametrize(
    ("path", "devices", "watched"),
    [
        ("", ["/dev/pps0", "/dev/gps0", "ntrip://caster/base"], "/dev/gps0"),
        ("/tcp://127.0.0.1:9", ["/dev/gps0", "tcp://127.0.0.1:9"], "tcp://127.0.0.1:9"),
        ("/dev/my%20gps", ["/dev/gps0", "/dev/my gps"], "/dev/my gps"),
    ],
)
def test_which_device_is_watched(path, devices, watched):
    requests = []
    with tcp_server(lambda client: requests.append(greet(client, *devices)), scheme="gpsd") as url:
        gf.connect(url + path, "nmea").close()
    assert requests[0]["device"] == watched


@pytest.mark.parametrize("cut", [b"$GPRMC,1200", b"\xb5\x62\x01\x07\x5c\x00\x01", b'{"class":"DEV'])
def test_an_end_within_a_packet_is_a_loss(cut):
    def visit(client):
        greet(client, "/dev/gps0")
        client.sendall(rmc() + cut)

    logs = []
    with (
        tcp_server(visit, scheme="gpsd") as url,
        gf.connect(url, "nmea", errors="ignore") as gps,
        pytest.raises(gf.DeviceError, match="falls behind"),
    ):
        logs.extend(gps.stream())
    assert len(wire.joined(logs, "pvt")) == 1


def test_an_end_after_the_whole_process_has_stalled_is_a_loss():
    is_open = threading.Event()

    def visit(client):
        greet(client, "/dev/gps0")
        is_open.wait(30)
        client.sendall(rmc() * 900)

    with tcp_server(visit, scheme="gpsd") as url, closing(open_transport(url, 4800, 2)) as port:
        is_open.set()
        time.sleep(1.2)
        with pytest.raises(gf.DeviceError, match="falls behind"):
            list(iter(lambda: port.read(1), None))
