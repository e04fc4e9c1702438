"""Receivers behind TCP and UDP."""

import random
import socket
import struct
import sys

import numpy as np
import pytest
import wire
from measuring import run_measured
from nmea.lines import gga, gsa, gsv, rmc, seconds
from servers import HOST, free_port, tcp_server

import garminfast as gf

CYCLES = seconds(lambda time: rmc(time) + gga(time) + gsa(1, 2) + gsv(1, 2, 3), 60)


def first_fixes(stream, count):
    logs = []
    for log in stream:
        logs.append(log)
        if sum(len(each.pvt) for each in logs) >= count:
            break
    return logs


@pytest.mark.parametrize("scheme", ["tcp", "socket"])
def test_a_clean_close_ends_the_stream_and_nothing_was_written(scheme):
    written = []

    def visit(client):
        client.sendall(CYCLES)
        client.shutdown(socket.SHUT_WR)
        written.append(client.recv(99))

    with tcp_server(visit, scheme=scheme) as url, gf.connect(url, "nmea") as gps:
        logs = list(gps.stream())
        assert (type(gps), gps.baudrate) == (gf.Receiver, None)
    wire.assert_same(wire.joined(logs, "pvt"), gf.read_pvt(CYCLES))
    assert written == [b""]


def test_a_reset_is_an_error():
    def visit(client):
        client.recv(1)
        client.setsockopt(
            socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)
        )

    with (
        tcp_server(visit, scheme="gpsd") as url,
        pytest.raises(gf.DeviceError, match=r"reset|forcibly closed"),
        gf.connect(url, "nmea") as gps,
    ):
        list(gps.stream())


def test_reconnecting_inside_a_cycle_doubles_no_fix():
    cut = CYCLES.index(b"$GPGGA,120030")
    with tcp_server(CYCLES[:cut], CYCLES[cut:]) as url, gf.connect(url, "nmea") as gps:
        logs = first_fixes(gps.stream(reconnect=True, host_time=True), 60)
    fixes = wire.joined(logs, "pvt")
    np.testing.assert_array_equal(fixes["time"], gf.read_pvt(CYCLES)["time"])
    assert fixes["host_time"][31] - fixes["host_time"][30] > np.timedelta64(400, "ms")
    assert np.unique(wire.joined(logs, "satellites")["epoch"]).tolist() == list(range(60))
    assert sum("reconnected" in note for log in logs for note in log.report.notes) == 1


def test_closing_ends_a_stream_that_would_reconnect():
    with tcp_server(rmc()) as url, gf.connect(url, "nmea") as gps:
        stream = gps.stream(reconnect=True)
        first_fixes(stream, 1)
    assert list(stream) == []


def test_a_datagram_may_hold_any_part():
    port, chance, start = free_port(socket.SOCK_DGRAM), random.Random(1), 0
    with gf.connect(f"udp://{HOST}:{port}", "nmea") as gps, socket.socket(type=socket.SOCK_DGRAM) as sender:
        while start < len(CYCLES):
            size = chance.choice([0, 1, 30, 700])
            sender.sendto(CYCLES[start : start + size], (HOST, port))
            start += size
        wire.assert_same(wire.joined(first_fixes(gps.stream(), 60), "pvt"), gf.read_pvt(CYCLES))
        with pytest.raises(gf.DeviceError, match="cannot listen"):
            gf.connect(f"udp://{HOST}:{port}", "nmea")
    with pytest.raises(gf.UnsupportedError, match="device='nmea'"):
        gf.connect(f"udp://{HOST}:{port}")


@pytest.mark.parametrize(
    "url", ["udp://:10110", "tcp://127.0.0.1", "tcp://127.0.0.1:99999", "gpsd://", "tcp://[", "socket://127.0.0.1:x"]
)
def test_a_mistyped_address(url):
    with pytest.raises(gf.DeviceError, match="write a host and a port"):
        gf.connect(url, "nmea")


@pytest.mark.unsanitized
def test_memory_stays_flat_over_a_million_fixes():
    block = seconds(lambda time: rmc(time) + gga(time), 50) * 20

    def visit(client):
        for _ in range(1000):
            client.sendall(block)

    code = """
        count = early = 0
        with gf.connect(sys.argv[1], "nmea") as gps:
            for log in gps.stream(host_time=True):
                count += len(log.pvt)
                early = early or (count > 100_000 and peak())
        print(count, peak() - early)
    """
    with tcp_server(visit) as url:
        count, growth = run_measured(code, url)
    assert (count, growth < 10 << 20) == (1_000_000, True)
