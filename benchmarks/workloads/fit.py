"""Encodes a walk as the FIT file of a running watch.

The watch's chest strap comes and goes, and each change defines the record anew. With the strap, a record has 40 bytes
and is followed by the times between heartbeats. Without it, a record has 28 bytes. Laps and proprietary messages fall
in between.

A field is its number, its base type, and its value or a value for each message.
"""

import functools
import struct
from collections import defaultdict
from itertools import pairwise

import numpy as np

from .binary import GARMIN_EPOCH, pack
from .walk import effort, laps, random_for

# A base type is its code in a definition, and its numpy type.
ENUM, SINT8, UINT8 = (0x00, "u1"), (0x01, "i1"), (0x02, "u1")
SINT16, UINT16, SINT32, UINT32, UINT32Z = (0x83, "<i2"), (0x84, "<u2"), (0x85, "<i4"), (0x86, "<u4"), (0x8C, "<u4")
NAME, FIVE_UINT16, SEVEN_UINT32 = (0x07, "S24"), (0x84, "(5,)<u2"), (0x86, "(7,)<u4")

# A message type is its local number, and its global one.
FILE_ID, FILE_CREATOR, EVENT, DEVICE_INFO, SPORT = (0, 0), (1, 49), (2, 21), (3, 23), (4, 12)
RECORD, HRV, PROPRIETARY, LAP, SESSION, ACTIVITY = (5, 20), (6, 78), (7, 22), (8, 19), (9, 18), (10, 34)

_TIMESTAMP = 253
_GARMIN, _PRODUCT, _SERIAL_NUMBER, _VERSION = 1, 1765, 3_900_000_001, 930
_ACTIVITY_FILE, _RUNNING, _BY_DISTANCE = 4, 1, 2
_TIMER_EVENT, _SESSION_EVENT, _LAP_EVENT, _ACTIVITY_EVENT = 0, 8, 9, 26
_START, _STOP, _STOP_ALL = 0, 1, 4
_SECONDS_PER_DEFINITION = 500  # on average
_SECONDS_PER_PROPRIETARY_MESSAGE = 60


def encode(points):
    columns, random, count = _in_fit_units(points), random_for(points), len(points["step"])
    start, end = columns["time"][[0, -1]]
    rare = defaultdict(list)  # the messages that follow a second's record
    for second in random.integers(count, size=count // _SECONDS_PER_PROPRIETARY_MESSAGE).tolist():
        rare[second] += _proprietary(columns["time"][second], random)
    for number, lap in enumerate(all_laps := laps(points)):
        rare[lap.stop - 1] += _lap(_part(columns, lap), number)

    messages = _opening(start)
    changes = np.unique([0, *random.integers(count, size=count // _SECONDS_PER_DEFINITION), count]).tolist()
    for number, (first, stop) in enumerate(pairwise(changes)):
        part, has_strap = _part(columns, slice(first, stop)), number % 2
        records = _records(part, has_strap, random)
        beats = _heartbeats(part, random) if has_strap else None
        for index, record in enumerate(records):
            messages.append(record)
            if has_strap:
                messages.append(beats[index])
            messages += rare.get(first + index, ())
    messages += _timer(end, _STOP_ALL) + _devices(end) + _session(columns, len(all_laps)) + _activity(end, count)
    return _file(messages)


def _in_fit_units(points):
    columns = points | effort(points)
    scaled = {
        "lat": columns["lat"] * 2**31 / 180,
        "lon": columns["lon"] * 2**31 / 180,
        "alt": (columns["alt"] + 500) * 5,
        "distance": columns["distance"] * 100,
        "speed": columns["speed"] * 1000,
        **{name: columns[name] for name in ("temp", "heart_rate", "cadence")},
    }
    seconds = (columns["time"] - GARMIN_EPOCH).astype(int)
    return {"time": seconds} | {name: np.rint(column).astype(int) for name, column in scaled.items()}


def _part(columns, seconds):
    return {name: column[seconds] for name, column in columns.items()}


def _messages(message_type, *fields, count=1):
    """A list of `count` messages. Each is a pair of the definition that it needs and its own bytes."""
    local, number = message_type
    definition = struct.pack("<BBBHB", 0x40 | local, 0, 0, number, len(fields))
    definition += b"".join(bytes([field, np.dtype(dtype).itemsize, code]) for field, (code, dtype), _ in fields)
    matrix = pack(("u1", np.full(count, local)), *((dtype, values) for _, (_, dtype), values in fields))
    return [(definition, data) for data in matrix.view(f"V{matrix.shape[1]}").ravel().tolist()]


def _opening(time):
    identity = _messages(
        FILE_ID,
        (3, UINT32Z, _SERIAL_NUMBER),
        (4, UINT32, time),
        (1, UINT16, _GARMIN),
        (2, UINT16, _PRODUCT),
        (0, ENUM, _ACTIVITY_FILE),
    )
    creator = _messages(FILE_CREATOR, (0, UINT16, _VERSION), (1, UINT8, 0xFF))
    sport = _messages(SPORT, (3, NAME, b"Run"), (0, ENUM, _RUNNING), (1, ENUM, 0))
    return identity + creator + _timer(time, _START) + _devices(time) + sport


def _timer(time, action):
    return _messages(EVENT, (_TIMESTAMP, UINT32, time), (3, UINT32, 0), (0, ENUM, _TIMER_EVENT), (1, ENUM, action))


def _devices(time):
    """The watch, and three of its sensors."""
    return _messages(
        DEVICE_INFO,
        (_TIMESTAMP, UINT32, time),
        (3, UINT32Z, [_SERIAL_NUMBER, 0, 0, 0]),
        *((field, UINT32, 0xFFFFFFFF) for field in (7, 8, 15, 16)),
        (2, UINT16, _GARMIN),
        (4, UINT16, [_PRODUCT, _PRODUCT, 1620, 1752]),
        (5, UINT16, [_VERSION, _VERSION, 330, 210]),
        (0, UINT8, np.arange(4)),
        (1, UINT8, [0xFF, 4, 0, 120]),
        count=4,
    )


def _records(columns, has_strap, random):
    count = len(columns["time"])
    # Vertical oscillation, stance time and its share, vertical ratio, balance, and step length.
    running_dynamics = {39: 900, 40: 3400, 41: 2600, 83: 800, 84: 5000, 85: 11000} if has_strap else {}
    return _messages(
        RECORD,
        (_TIMESTAMP, UINT32, columns["time"]),
        (0, SINT32, columns["lat"]),
        (1, SINT32, columns["lon"]),
        (5, UINT32, columns["distance"]),
        (2, UINT16, columns["alt"]),
        (6, UINT16, columns["speed"]),
        *((field, UINT16, random.normal(mean, mean / 20, count)) for field, mean in running_dynamics.items()),
        (61, UINT16, columns["alt"] + random.integers(-9, 10, count)),  # this and the next are undocumented
        (66, SINT16, random.integers(-300, 300, count)),
        (3, UINT8, columns["heart_rate"]),
        (4, UINT8, columns["cadence"]),
        (13, SINT8, columns["temp"]),
        (42, ENUM, _RUNNING),
        count=count,
    )


def _heartbeats(columns, random):
    """Each message has five slots for the milliseconds between beats, and fills as many as its second had."""
    rate = columns["heart_rate"][:, None]
    beats = np.diff(np.cumsum(rate, axis=0) // 60, axis=0, prepend=0)
    intervals = np.where(np.arange(5) < beats, random.normal(60_000 / rate, 8, (len(rate), 5)), 0xFFFF)
    return _messages(HRV, (0, FIVE_UINT16, intervals), count=len(rate))


def _proprietary(time, random):
    values = random.integers(4, size=8)
    return _messages(PROPRIETARY, (_TIMESTAMP, UINT32, time), *((field, UINT8, values[field]) for field in range(8)))


def _totals(columns, event):
    """The fields that a lap and a session number alike."""
    milliseconds = len(columns["time"]) * 1000
    return [
        (_TIMESTAMP, UINT32, columns["time"][-1]),
        (2, UINT32, columns["time"][0]),
        (3, SINT32, columns["lat"][0]),
        (4, SINT32, columns["lon"][0]),
        (7, UINT32, milliseconds),
        (8, UINT32, milliseconds),
        (9, UINT32, columns["speed"].sum() // 10),
        (10, UINT32, columns["cadence"].sum() // 60),
        (11, UINT16, min(milliseconds // 6000, 0xFFFE)),  # calories
        (0, ENUM, event),
        (1, ENUM, _STOP),
    ]


def _statistics(columns, first_field):
    """Five fields that a lap and a session number in the same order, from different starts."""
    speed, heart_rate = columns["speed"], columns["heart_rate"]
    values = [speed.mean(), speed.max(), heart_rate.mean(), heart_rate.max(), columns["cadence"].mean()]
    return zip(range(first_field, first_field + 5), [UINT16, UINT16, UINT8, UINT8, UINT8], values, strict=True)


def _unset(*fields):
    """Real laps and sessions have over 200 bytes, most of which are unset or of no use to a reader of tracks."""
    return [(field, SEVEN_UINT32, 0xFFFFFFFF) for field in fields]


def _lap(columns, number):
    return _messages(
        LAP,
        *_totals(columns, _LAP_EVENT),
        (5, SINT32, columns["lat"][-1]),
        (6, SINT32, columns["lon"][-1]),
        *_statistics(columns, 13),
        *_unset(57, 58, 59, 60, 75, 76),
        (254, UINT16, number),
        (24, ENUM, _BY_DISTANCE),
        (25, ENUM, _RUNNING),
    )


def _session(columns, lap_count):
    return _messages(
        SESSION,
        *_totals(columns, _SESSION_EVENT),
        *_statistics(columns, 14),
        *_unset(65, 66, 67, 68, 85, 86),
        (25, UINT16, 0),  # the first lap
        (26, UINT16, lap_count),
        (5, ENUM, _RUNNING),
    )


def _activity(time, seconds):
    return _messages(
        ACTIVITY,
        (_TIMESTAMP, UINT32, time),
        (0, UINT32, seconds * 1000),
        (5, UINT32, time + 7200),  # local time
        (1, UINT16, 1),  # sessions
        (3, ENUM, _ACTIVITY_EVENT),
        (4, ENUM, _STOP),
    )


def _file(messages):
    """A definition is written only where it differs from the last one of its local number."""
    body, defined = bytearray(), {}
    for definition, data in messages:
        if defined.get(data[0]) != definition:
            defined[data[0]] = definition
            body += definition
        body += data
    header = struct.pack("<BBHI4s", 14, 0x10, 2100, len(body), b".FIT")
    return _with_checksum(_with_checksum(header) + body)


@functools.cache
def _checksums_of_words():
    table = np.arange(2**16)
    for _ in range(16):
        table = table >> 1 ^ (table & 1) * 0xA001
    return table.tolist()


def _with_checksum(data):
    """CRC-16/ARC, two bytes at a time. A leading zero leaves it unchanged, and so can make the length even."""
    table, checksum = _checksums_of_words(), 0
    for word in np.frombuffer(bytes(len(data) % 2) + data, "<u2").tolist():
        checksum = table[checksum ^ word]
    return data + struct.pack("<H", checksum)
