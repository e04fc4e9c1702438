"""UBX frames and sentences that describe one made-up journey. Each function takes the epoch's time, `at`.

That is in milliseconds since START, and the latitude tells it too, so a row shows which epoch it came from.
"""

import math
import struct
from datetime import datetime, timedelta
from itertools import accumulate

import numpy as np
import wire

START = datetime(2024, 6, 1, 12)  # a Saturday
MIDNIGHT = 12 * 3600_000
LEAP_SECONDS = 18
WEEK = 604_800_000
WEEK_END = MIDNIGHT - 1000 * LEAP_SECONDS
LON = 115_000_000


def frame(id, payload=b""):
    """The class is the high byte of `id`."""
    body = id.to_bytes(2) + struct.pack("<H", len(payload)) + payload
    return b"\xb5b" + body + bytes([sum(body) % 256, sum(accumulate(body)) % 256])


def times(ats):
    return np.datetime64(START, "us") + np.array(ats, "m8[ms]")


def lat(at):
    """In units of 1e-7 degrees."""
    return 480_000_000 + at


def gps_time(at):
    """The week, and the milliseconds within it."""
    return divmod((START - datetime(1980, 1, 6)) // timedelta(milliseconds=1) + at + 1000 * LEAP_SECONDS, WEEK)


def tow(at):
    return struct.pack("<I", gps_time(at)[1])


def utc(at, clock=None):
    """The calendar's fields, and nanoseconds. Receivers round the seconds, so half of all fractions are negative."""
    seconds = (at + 500) // 1000
    clock = clock or (START + timedelta(seconds=seconds)).timetuple()[:6]
    return struct.pack("<H5B", *clock), struct.pack("<i", (at - 1000 * seconds) * 10**6)


def place(at):
    return struct.pack("<4i", LON, lat(at), 547_000, 500_000)


def pvt(at, fix=3, flags=1, valid=7, size=92, flags3=0, clock=None):
    date, nano = utc(at, clock)
    head = tow(at) + date + bytes([valid, 20, 0, 0, 0]) + nano + bytes([fix, flags, 0, 11]) + place(at)
    rest = struct.pack("<2I5i2IHB", 1500, 2500, 4000, 3000, -500, 5000, 3_686_990, 250, 0, 180, flags3)
    return frame(0x0107, (head + rest).ljust(size, b"\0"))


def hnr(at, fix=3, flags=13, valid=7):
    date, nano = utc(at)
    rest = struct.pack("<4i4I4x", 5000, 5025, 3_686_990, 0, 1500, 2500, 250, 0)
    return frame(0x2800, tow(at) + date + bytes([valid]) + nano + bytes([fix, flags, 0, 0]) + place(at) + rest)


def hpposllh(at, flags=0):
    return frame(0x0114, bytes([0, 0, 0, flags]) + tow(at) + place(at) + struct.pack("<4b2I", -25, 37, 4, -3, 141, 102))


def dop(at):
    return frame(0x0104, tow(at) + struct.pack("<7H", 210, 180, 100, 150, 90, 70, 60))


def ecef(lat, lon, height):
    lat, lon, e2 = math.radians(lat), math.radians(lon), 6.69437999014e-3
    radius = 6378137 / math.sqrt(1 - e2 * math.sin(lat) ** 2)
    outward = (radius + height) * math.cos(lat)
    return outward * math.cos(lon), outward * math.sin(lon), (radius * (1 - e2) + height) * math.sin(lat)


def sol(at, fix=3, flags=13, position=None, velocity=(0, 0, 0), nano=0):
    x, y, z = (round(100 * metres) for metres in position or ecef(lat(at) / 1e7, LON / 1e7, 547))
    rest = struct.pack("<ihBB3iI3iIHxB4x", nano, gps_time(at)[0], fix, flags, x, y, z, 290, *velocity, 25, 180, 11)
    return frame(0x0106, tow(at) + rest)


def posllh(at, error=1500):
    return frame(0x0102, tow(at) + place(at) + struct.pack("<2I", error, 2500))


def timeutc(at, valid=7):
    date, nano = utc(at)
    return frame(0x0121, tow(at) + bytes(4) + nano + date + bytes([valid]))


def timegps(at, valid=7, leap_seconds=LEAP_SECONDS):
    return frame(0x0120, tow(at) + struct.pack("<ihbBI", 0, gps_time(at)[0], leap_seconds, valid, 20))


def velned(at):
    return frame(0x0112, tow(at) + struct.pack("<3i2Ii2I", 400, 300, -50, 502, 500, 3_686_990, 25, 0))


def status(at, fix=3, flags=13, carrier=0):
    return frame(0x0103, tow(at) + bytes([fix, flags, 2 * bool(carrier), carrier << 6]) + bytes(8))


def sat(at, satellites=((0, 5), (6, 3))):
    """Each is the id of its system, and its number there."""
    entries = [struct.pack("<3Bb2hI", system, number, 40, 30, 200, 0, 0x808) for system, number in satellites]
    return frame(0x0135, tow(at) + bytes([1, len(entries), 0, 0]) + b"".join(entries))


def svinfo(at, numbers=(5, 67)):
    entries = [struct.pack("<5Bbhi", 0, number, 13, 7, 40, 30, 200, 0) for number in numbers]
    return frame(0x0130, tow(at) + bytes([len(entries), 4, 0, 0]) + b"".join(entries))


def eoe(at):
    return frame(0x0161, tow(at))


def _time_of_day(at):
    return f"{START + timedelta(milliseconds=at):%H%M%S.%f}"[:9]


def _position(at):
    return f"{lat(at) // 10**7}{lat(at) % 10**7 * 6e-6:08.5f},N,01130.00000,E"


def gga(at):
    return wire.sentence(f"GNGGA,{_time_of_day(at)},{_position(at)},1,08,1.1,499.0,M,47.0,M,,")


def rmc(at):
    date = f"{START + timedelta(milliseconds=at):%d%m%y}"
    return wire.sentence(f"GNRMC,{_time_of_day(at)},A,{_position(at)},9.0,36.0,{date},,,A")


def gsv(_):
    return wire.sentence("GPGSV,1,1,01,05,30,200,41")


def log(makers, ats):
    return b"".join(make(at) for at in ats for make in makers)


def high_rate(at):
    """HNR-PVT at 10 Hz, and the NAV-PVT of each second, which comes three epochs late."""
    return hnr(at) + (pvt(at - 300) + dop(at - 300) if at % 1000 == 300 else b"")
