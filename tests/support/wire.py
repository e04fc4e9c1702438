"""Builds test input byte by byte, without the product's encoders."""

import itertools
import math
import struct
from functools import reduce

import numpy as np

import garminfast as gf

GARMIN_EPOCH = 631065600
UNKNOWN = 0x7FFFFFFF


def frame(id, payload=b""):
    body = bytes([len(payload)]) + payload + bytes([-(id + len(payload) + sum(payload)) % 256])
    return bytes([0x10, id]) + body.replace(b"\x10", b"\x10\x10") + b"\x10\x03"


def usb(id, payload=b"", layer=20):
    return struct.pack("<III", layer, id, len(payload)) + payload


def navilink(id, payload=b""):
    body = bytes([id]) + payload
    return b"\xa0\xa2" + struct.pack("<H", len(body)) + body + struct.pack("<H", sum(body) & 0x7FFF) + b"\xb0\xb3"


def sentence(body):
    return f"${body}*{reduce(lambda a, b: a ^ b, body.encode()):02X}\r\n".encode()


def semicircles(degrees):
    return round(degrees * 2**31 / 180)


def point(record="D301", lat=50.0, lon=8.0, time=10**9, alt=100.0, new=0, extra=2.5, pulse=120, cadence=80):
    head = struct.pack("<iiI", *(UNKNOWN if part is None else semicircles(part) for part in (lat, lon)), time)
    return (
        head
        + {
            "D300": struct.pack("<B", new),
            "D301": struct.pack("<ffB", alt, extra, new),
            "D302": struct.pack("<fffB", alt, extra, 21.5, new),
            "D303": struct.pack("<fB", alt, pulse),
            "D304": struct.pack("<ffBBB", alt, extra, pulse, cadence, 0),
        }[record]
    )


def points(count, record="D301", **fields):
    return b"".join(frame(34, point(record, time=10**9 + second, **fields)) for second in range(count))


def fix(tow=100.0, days=12572, leap=18, quality=3, lat=50.0, lon=8.0, alt=150.0):
    position = (math.radians(lat), math.radians(lon))
    return struct.pack("<4fh3d4fhI", alt, 5, 3, 4, quality, tow, *position, 1, 2, 0.5, -47, leap, days)


def product(id, version, name="Test unit"):
    return frame(255, struct.pack("<HH", id, version) + name.encode() + b"\0")


def protocols(names):
    return frame(253, b"".join(struct.pack("<cH", name[:1].encode(), int(name[1:])) for name in names.split()))


def begin(count):
    return frame(27, struct.pack("<H", count % 65536))


COMPLETE = frame(12, b"\x06\0")


def trackpoint(serial=1, lat=51.5, lon=-0.1, feet=100, date=(7, 10, 3, 16, 1, 20), course=90, half_speed=9):
    position = (round(lat * 1e7), round(lon * 1e7), feet)
    return struct.pack("<HHiiiih6BBBBB", serial, course, 0, 0, *position, *date, 0, half_speed, 0x5A, 0x7E)


def sbp_header(firmware="V1.0(B0331)"):
    text = b"\xfdTEST,100000000,1," + firmware.encode()
    framed = b"\xa0\xa2" + struct.pack(">H", len(text)) + text + struct.pack(">H", sum(text)) + b"\xb0\xb3"
    return (struct.pack("<H", len(framed)) + framed).ljust(64, b"\xff")


def sbp_point(year=2008, month=6, day=21, second=5, millisecond=250, lat=50.2, lon=17.1, centimetres=-350):
    packed = ((year - 2000) * 12 + month) << 22 | day << 17 | 19 << 12 | 15 << 6 | second
    place = (round(lat * 1e7), round(lon * 1e7), centimetres)
    return struct.pack("<BBHIIiiiHHhH", 7, 3, second * 1000 + millisecond, packed, 7, *place, 150, 9000, -20, 0)


def assert_same(found, expected):
    """Structured arrays agree in columns and values, with NaN equal to NaN."""
    assert found.dtype.names == expected.dtype.names
    for name in expected.dtype.names:
        np.testing.assert_array_equal(found[name], expected[name], err_msg=name)


def joined(logs, table):
    """The rows of several steps, under the columns of the last that has any."""
    parts = [getattr(log, table) for log in logs]
    parts = [part for part in parts if len(part)] or parts[-1:]
    whole = {}
    for name in parts[-1].dtype.names:
        blank = "" if parts[-1].dtype[name].kind == "U" else np.nan
        whole[name] = np.concatenate([p[name] if name in p.dtype.names else np.full(len(p), blank) for p in parts])
    return np.rec.fromarrays(list(whole.values()), names=list(whole)).view(np.ndarray)


def fed(data, cuts, **options):
    decoder = gf.Decoder(**options)
    edges = [0, *cuts, len(data)]
    return [decoder.feed(data[start:end]) for start, end in itertools.pairwise(edges)] + [decoder.close()]


def assert_evenly_spaced(times, step):
    """Needs three times, since an empty table has no uneven step either."""
    assert len(times) >= 3
    np.testing.assert_array_equal(np.diff(times), step)
