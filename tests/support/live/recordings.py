"""Streams as receivers of many habits send them, and a way to record them."""

from contextlib import closing

import numpy as np
import wire

import garminfast as gf
from garminfast._devices.recording.recording import Recording
from garminfast._formats.garmin.format import GARMIN_SERIAL
from garminfast._reading.live_decoder import TimedPiece

START = np.datetime64("2026-03-01T23:58:00", "s")
HOST_START = 1_800_000_000_000_000


def cycle(second, order="GGA GSA GSV RMC VTG", knots=0.0):
    """The sentences of one second. A name such as ZDA/5 comes only every fifth second."""
    moment = (START + np.timedelta64(second, "s")).item()
    clock, place = f"{moment:%H%M%S}.00", f"50{second % 6000 / 100:07.4f},N,00800.0000,E"
    bodies = {
        "GGA": f"GPGGA,{clock},{place},1,07,1.1,{100 + second % 50}.0,M,47.0,M,,",
        "RMC": f"GPRMC,{clock},A,{place},,,{moment:%d%m%y},,,A",
        "GLL": f"GPGLL,{place},{clock},A,A",
        "ZDA": f"GPZDA,{clock},{moment:%d,%m,%Y},00,00",
        "VTG": f"GPVTG,90.0,T,,M,{knots:.1f},N,{knots * 1.852:.1f},K,A",
        "GSA": "GPGSA,A,2,04,05,09,,,,,,,,,,2.5,1.1,2.1",
        "GSV": f"GPGSV,1,1,02,04,40,083,{30 + second % 20},05,17,308,41",
        "HDT": f"GPHDT,{second % 360}.5,T",
    }
    names = [name[:3] for name in order.split() if second % int(name[4:] or 1) == 0]
    return [wire.sentence(bodies[name]) for name in names]


def cycles(seconds, order="GGA GSA GSV RMC VTG", knots=0.0):
    return b"".join(line for second in seconds for line in cycle(second, order, knots))


def timed(parts, first=0):
    """Each part arrives a millisecond after the one before."""
    return [TimedPiece(part, HOST_START + 1000 * index) for index, part in enumerate(parts, first)]


def cut(data, size):
    return [data[start : start + size] for start in range(0, len(data), size)]


def record(path, *connections, format=GARMIN_SERIAL, preamble=b"", **options):
    """Each connection is a list of pieces, and an outage lies between two. Returns what the user was told."""
    said = []
    with closing(Recording(path, say=said.append, **options)) as recording:
        for index, pieces in enumerate(connections):
            if index:
                recording.end()
            recording.begin(format, preamble)
            for piece in pieces:
                recording.write([piece])
    return said


def assert_reads_as(source, data):
    found, expected = gf.read(source, errors="ignore"), gf.read(data, errors="ignore")
    wire.assert_same(found.pvt, expected.pvt)
    wire.assert_same(found.satellites, expected.satellites)
