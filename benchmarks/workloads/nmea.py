"""Encodes a walk as the NMEA of one ordinary receiver.

Speed, course, altitude and errors change their width. The course is empty at rest, and so is the signal strength of a
satellite that is not tracked.
"""

from datetime import datetime
from functools import reduce
from operator import xor
from types import SimpleNamespace

from .walk import blocks, sky

_KNOTS = 3600 / 1852
_AT_REST = 0.3  # metres a second


def encode(sentences, points):
    writers = [_WRITERS[name] for name in sentences]
    return b"".join(_line(body) for fix in _fixes(points) for write in writers for body in write(fix))


def with_stamps(log):
    """Each line gets the time of its cycle's RMC, and some milliseconds, as a ship's logger writes it."""
    lines = []
    for number, line in enumerate(log.splitlines(keepends=True)):
        if line.startswith(b"$GPRMC"):
            fields = line.decode().split(",")
            second = datetime.strptime(fields[9] + fields[1][:6], "%d%m%y%H%M%S").isoformat().encode()
        lines.append(b"%s.%06dZ %s" % (second, number % 7 * 131_003 + number % 997, line))
    return b"".join(lines)


def _fixes(points):
    for block in blocks(points, 10_000):
        columns = block | sky(block)
        for values in zip(*(column.tolist() for column in columns.values()), strict=True):
            yield SimpleNamespace(**dict(zip(columns, values, strict=True)))


def _line(body):
    text = body.encode()
    return b"$%s*%02X\r\n" % (text, reduce(xor, text))


def _coordinate(degrees, digits):
    whole, minutes = divmod(round(degrees * 60 * 10**5), 60 * 10**5)
    return f"{whole:0{digits}}{minutes / 10**5:08.5f}"


def _position(fix):
    return f"{_coordinate(fix.lat, 2)},N,{_coordinate(fix.lon, 3)},E"


def _rmc(fix):
    course = "" if fix.speed < _AT_REST else f"{round(fix.course, 2) % 360:.2f}"
    yield f"GPRMC,{fix.time:%H%M%S}.00,A,{_position(fix)},{fix.speed * _KNOTS:.3f},{course},{fix.time:%d%m%y},,,A"


def _gga(fix):
    heights = f"{fix.alt:.1f},M,{fix.geoid_height:.1f},M"
    yield f"GPGGA,{fix.time:%H%M%S}.00,{_position(fix)},1,{fix.satellites_used:02},{fix.hdop:.2f},{heights},,"


def _gsa(fix):
    used = ",".join(f"{prn:02}" if snr else "" for prn, snr in zip(fix.prn, fix.snr, strict=True))
    yield f"GPGSA,A,3,{used},{fix.hdop * 1.8:.2f},{fix.hdop:.2f},{fix.hdop * 1.5:.2f}"


def _gsv(fix):
    in_view = [
        f"{prn:02},{elevation:02},{azimuth:03},{snr or ''}"
        for prn, elevation, azimuth, snr in zip(fix.prn, fix.elevation, fix.azimuth, fix.snr, strict=True)
    ]
    for page in range(3):
        yield f"GPGSV,3,{page + 1},12,{','.join(in_view[4 * page : 4 * page + 4])}"


def _pgrme(fix):
    yield f"PGRME,{fix.hdop * 3.1:.1f},M,{fix.hdop * 4.7:.1f},M,{fix.hdop * 5.6:.1f},M"


_WRITERS = {"RMC": _rmc, "GGA": _gga, "GSA": _gsa, "GSV": _gsv, "PGRME": _pgrme}
