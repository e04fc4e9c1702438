"""Writes a ride as FIT, SBN, SBP or a Garmin download."""

import struct
from random import Random

from . import packing
from .rides import garmin_seconds, semicircles

FIT_BASE_TYPES = {"B": 0x02, "b": 0x01, "H": 0x84, "I": 0x86, "i": 0x85}
FILE_ID, SESSION, LAP, RECORD, EVENT = 0, 18, 19, 20, 21
TIMER_START, TIMER_STOP = 0, 4


def fit_checksum(data):
    total = 0
    for byte in data:
        total ^= byte
        for _ in range(8):
            total = total >> 1 ^ (0xA001 if total & 1 else 0)
    return total


def fit_file(messages, order):
    """A message is its number, and for each field number a struct code and a value."""
    body, defined = bytearray(), None
    for number, fields in messages:
        codes, values = zip(*fields.values(), strict=True)
        if number != defined:
            body += struct.pack(f"{order}BBBHB", 0x40, 0, order == ">", number, len(fields))
            for field, code in zip(fields, codes, strict=True):
                body += bytes([field, struct.calcsize(code), FIT_BASE_TYPES[code]])
        body += struct.pack(f"{order}B{''.join(codes)}", 0, *values)
        defined = number
    header = struct.pack("<BBHI4s", 14, 0x20, 2100, len(body), b".FIT")
    data = header + struct.pack("<H", fit_checksum(header)) + body
    return data + struct.pack("<H", fit_checksum(data))


def fit_activity(points, order="<"):
    """Two laps, with the timer stopped between them."""
    messages = [(FILE_ID, {0: ("B", 4), 1: ("H", 1), 2: ("H", 1036), 3: ("I", 3_812_345_678)})]
    for lap in (points[:120], points[120:]):
        messages += [fit_timer(lap[0], TIMER_START), *map(fit_record, lap), fit_timer(lap[-1], TIMER_STOP)]
        messages.append((LAP, fit_summary(lap)))
    messages.append((SESSION, fit_summary(points) | {5: ("B", 2), 25: ("H", 0), 26: ("H", 2)}))
    return fit_file(messages, order)


def fit_timer(point, kind):
    return EVENT, {253: ("I", garmin_seconds(point)), 0: ("B", 0), 1: ("B", kind)}


def fit_record(point):
    lat, lon = semicircles(point)
    return RECORD, {
        253: ("I", garmin_seconds(point)),
        0: ("i", lat),
        1: ("i", lon),
        2: ("H", round((point.alt + 500) * 5)),
        3: ("B", point.heart_rate),
        4: ("B", point.cadence),
        5: ("I", round(point.distance * 100)),
        6: ("H", round(point.speed * 1000)),
        7: ("H", point.power),
        13: ("b", 21),
    }


def fit_summary(points):
    """The fields that a lap and a session have in common."""
    start, end = garmin_seconds(points[0]), garmin_seconds(points[-1])
    return {
        253: ("I", end),
        2: ("I", start),
        7: ("I", (end - start) * 1000),
        8: ("I", len(points) * 1000),
        9: ("I", round((points[-1].distance - points[0].distance) * 100)),
        11: ("H", len(points) // 4),
    }


def sbn_frame(message):
    return struct.pack(f">HH{len(message)}sHH", 0xA0A2, len(message), message, sum(message) & 0x7FFF, 0xB0B3)


def sbn(points):
    frames = [sbn_frame(b"\xfdPACKED,123,1,V1.4(B0803T) ")]
    for point in points:
        time = *point.time.timetuple()[:5], point.time.second * 1000
        place = round(point.lat * 1e7), round(point.lon * 1e7), round(point.alt * 100)
        motion = round(point.speed * 100), int(point.course * 100), -12
        frames.append(
            sbn_frame(struct.pack(">BHH6xH4BH4xii4xixHH2xh40xBB5xBB", 41, 0, 4, *time, *place, *motion, 7, 6, 12, 34))
        )
    return b"".join(frames)


def sbp(points):
    records = list(packing.sbp(Random(0), 0))
    for point in points:
        year, month, day, hour, minute, second = point.time.timetuple()[:6]
        time = ((year - 2000) * 12 + month) << 22 | day << 17 | hour << 12 | minute << 6 | second
        place = round(point.lat * 1e7), round(point.lon * 1e7), round(point.alt * 100)
        motion = round(point.speed * 100), int(point.course * 100), -12
        records.append(struct.pack("<BBHIIiiiHHhH", 7, 3, second * 1000, time, 7, *place, *motion, 0))
    return b"".join(records)


def garmin_download(*tracks):
    """A waypoint, and each track as D301 points behind its header."""
    packets = [*packing.identity("P000 L001 A010 A100 D100 A301 D310 D301"), packing.waypoint(b"HOME")]
    for number, points in enumerate(tracks):
        packets.append((99, b"\x01\xffRIDE %d\0" % number))
        for index, point in enumerate(points):
            values = *semicircles(point), garmin_seconds(point), point.alt, packing.UNKNOWN_FLOAT, index in (0, 150)
            packets.append((34, struct.pack("<iiIffB", *values)))
    return packing.serial(packets)
