"""Logs like real ones, damage to them, and a count of what a read loses and invents."""

import struct
from collections import Counter
from datetime import datetime, timedelta

import wire

import garminfast as gf

JUNK = {
    "random": lambda rng, data, size: rng.randbytes(size),
    "zeros": lambda rng, data, size: bytes(size),
    "FF": lambda rng, data, size: b"\xff" * size,
    "copied": lambda rng, data, size: data[(start := rng.randrange(64, len(data) - size)) : start + size],
}


def journey(rng, count):
    time, step = datetime(2011, 12, 31, 23, 58), rng.choice([0.2, 1, 5])
    north, east = rng.randrange(-6 * 10**8, 6 * 10**8), rng.randrange(-17 * 10**8, 17 * 10**8)
    centimetres, speed, course = rng.randrange(-500, 90000), rng.randrange(1500), rng.randrange(36000)
    for _ in range(count):
        time += timedelta(seconds=step)
        north, east, climb = north + rng.randrange(900), east - rng.randrange(900), rng.randrange(-40, 40)
        centimetres, speed = centimetres + climb, abs(speed + rng.randrange(-30, 30))
        course = (course + rng.randrange(-400, 400)) % 36000
        yield time, north, east, centimetres, speed, course, climb


def sbp_log(rng, count=90, mask=None):
    records, used = [wire.sbp_header("V1.4(B0803T)")], 8
    for time, *motion in journey(rng, count):
        used = rng.randrange(6, 10) if rng.random() < 0.1 else used
        month = (time.year - 2000) * 12 + time.month
        packed = month << 22 | time.day << 17 | time.hour << 12 | time.minute << 6 | time.second
        head = 13 - used, used, time.second * 1000 + time.microsecond // 1000, packed
        satellites = (1 << used) - 1 << 9 if mask is None else mask
        errors = rng.randrange(10, 20), rng.randrange(15, 25)
        records.append(struct.pack("<BBHIIiiiHHhBB", *head, satellites, *motion, *errors))
    return b"".join(records)


def trackpoint_log(rng, count=90):
    records = []
    for serial, (time, north, east, centimetres, speed, course, _) in enumerate(journey(rng, count), 200):
        date = (time.year - 2000, *time.timetuple()[1:6])
        place = north / 1e7, east / 1e7, centimetres // 30
        records.append(wire.trackpoint(serial, *place, date, course // 100, speed // 55))
    return b"".join(records)


def damaged(rng, data, kind, times=1):
    """The data after losing bytes or gaining a kind of junk, and the offsets of the records that this touched.

    No multiple of 32 bytes is lost, since that leaves no trace.
    """
    touched, pieces, done = set(), [], 0
    at = rng.choice([rng.randrange(130), len(data) - rng.randrange(1, 100), *rng.sample(range(len(data)), 4)])
    for _ in range(times):
        size = rng.choice([rng.randrange(1, 8), rng.randrange(1, 70), rng.randrange(1, 600)])
        pieces.append(data[done:at])
        if kind == "lost":
            done = at + size + (size % 32 == 0)
            touched.update(range(at - at % 32, done, 32))
        else:
            done = at
            pieces.append(JUNK[kind](rng, data, size))
            touched.update([at - at % 32] if at % 32 else [])
        at = done + rng.randrange(32, 130)
    return b"".join(pieces) + data[done:], touched


def points(data, format):
    track = gf.read(data, format=format, errors="ignore", threads=1).track
    names = [name for name in track.dtype.names if name not in ("track", "new_segment")]
    return [repr(row) for row in track[names].tolist()]


def losses_and_inventions(rng, data, format, kind, times, trials):
    """In how many trials an untouched record was lost, and in how many a row was invented."""
    clean = points(data, format)
    by_offset = dict(zip(range(len(data) - 32 * len(clean), len(data), 32), clean, strict=True))
    assert len(data) - 32 * len(clean) == (64 if format == "sbp" else 0)
    losses = inventions = 0
    for _ in range(trials):
        broken, touched = damaged(rng, data, kind, times)
        found = Counter(points(broken, format))
        losses += any(row not in found for offset, row in by_offset.items() if offset not in touched)
        inventions += not set(found) <= set(clean)
    return losses, inventions
