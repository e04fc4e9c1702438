"""Encodes a walk as Garmin frames, NAVILINK track points, or an SBP or SBN log."""

import re
from itertools import pairwise

import numpy as np

from .walk import blocks, sky

DLE, ETX = 0x10, 0x03
_TRACK_POINT, _FIX, _SATELLITES = 0x22, 0x33, 0x72
GARMIN_EPOCH = np.datetime64("1989-12-31", "s")
_LEAP_SECONDS = 18
_UNKNOWN = 1e25
_FRAME = re.compile(rb"\x10(?:[^\x10]++|\x10\x10)++\x10\x03")
_SBP_HEADER = b"\x0f\0\xa0\xa2\0\x07\xfdA,1,0,\x02\x1f\xb0\xb3".ljust(64, b"\xff")


def encode(record, points, extra_stuffing):
    header = _SBP_HEADER if record == "SBP" else b""
    return header + b"".join(_encode_block(record, block, extra_stuffing) for block in blocks(points))


def split_frames(data, parts):
    """Garmin frames, cut into parts of equally many."""
    ends = [found.end() for found in _FRAME.finditer(data)]
    frames = len(ends) // parts
    return (data[start:end] for start, end in pairwise([0, *ends[frames - 1 :: frames]]))


def _encode_block(record, points, extra_stuffing):
    match record:
        case "T_TRACKPOINT":
            return _navilink_points(points).tobytes()
        case "SBP":
            return _sbp_points(points).tobytes()
        case "SBN":
            return _sbn_fixes(points).tobytes()
        case "PVT":
            return _frames((_FIX, _fixes(points)))
        case "PVT+satellites":
            return _frames((_SATELLITES, _satellites(points)), (_FIX, _fixes(points)))
    return _frames((_TRACK_POINT, _track_points(record, points, extra_stuffing)))


def pack(*fields):
    """A matrix of bytes with a row for each record. A field is a numpy type and its values, or its one value."""
    records = np.empty(len(fields[0][1]), [("", kind) for kind, _ in fields])
    for name, (_, values) in zip(records.dtype.names, fields, strict=True):
        records[name] = values
    return records.view("u1").reshape(len(records), -1)


def _frames(*packets):
    """Each packet is an id and a matrix of payloads. The rows of several packets alternate."""
    frames, repeats = [], []
    for id, payloads in packets:
        frame = np.empty((len(payloads), payloads.shape[1] + 6), "u1")
        frame[:, :3] = DLE, id, payloads.shape[1]
        frame[:, 3:-3] = payloads
        frame[:, -3] = -frame[:, 1:-3].sum(axis=1, dtype="u1")
        frame[:, -2:] = DLE, ETX
        doubled = frame == DLE
        doubled[:, [0, -2]] = False
        frames.append(frame)
        repeats.append(doubled)
    return np.insert(np.hstack(frames).ravel(), np.flatnonzero(np.hstack(repeats)), DLE).tobytes()


def _position(points, per_degree):
    return [("<i4", np.rint(points[name] * per_degree)) for name in ("lat", "lon")]


def _track_points(record, points, extra_stuffing):
    alt, depth, new_segment = ("<f4", points["alt"]), ("<f4", _UNKNOWN), ("u1", points["step"] % 700 == 0)
    rest = {
        "D300": [new_segment],
        "D301": [alt, depth, new_segment, ("S3", b" Ve")],  # units pad it with whatever their buffer held
        "D302": [alt, depth, ("<f4", points["temp"]), new_segment],
    }[record]
    payloads = pack(*_position(points, 2**31 / 180), ("<u4", (points["time"] - GARMIN_EPOCH).astype(int)), *rest)
    random = np.random.default_rng(points["step"][0])
    chosen = np.flatnonzero(random.random(len(payloads)) < extra_stuffing)
    low_bytes_of_position = [0, 1, 4, 5]
    payloads[chosen, random.choice(low_bytes_of_position, len(chosen))] = DLE
    return payloads


def _fixes(points):
    weeks, seconds = np.divmod((points["time"] - GARMIN_EPOCH).astype(int) + _LEAP_SECONDS, 7 * 86400)
    clock_error = np.random.default_rng(points["step"][0]).uniform(0, 1e-7, len(weeks))
    return pack(
        ("<f4", points["alt"] + points["geoid_height"]),
        *(("<f4", points["hdop"] * metres) for metres in (5.6, 3.1, 4.7)),
        ("<i2", 3),
        ("<f8", seconds + clock_error),
        *(("<f8", np.radians(points[name])) for name in ("lat", "lon")),
        *(("<f4", points[name]) for name in ("vel_east", "vel_north", "vel_up")),
        ("<f4", -points["geoid_height"]),
        ("<i2", _LEAP_SECONDS),
        ("<u4", weeks * 7),
    )


def _satellites(points):
    slots = {name: values.ravel() for name, values in sky(points).items()}
    tracked = slots["snr"] > 0
    return pack(
        ("u1", slots["prn"]),
        ("<i2", np.where(tracked, slots["snr"] * 100, -100)),
        ("u1", slots["elevation"]),
        ("<u2", slots["azimuth"]),
        ("u1", tracked * 5),
    ).reshape(len(points["step"]), -1)


def _calendar(time):
    """Years since 2000, month, day, hour, minute and second."""
    months, days = time.astype("M8[M]"), time.astype("M8[D]")
    years, month = np.divmod((months - np.datetime64("2000-01")).astype(int), 12)
    seconds = (time - days).astype(int)
    return years, month + 1, (days - months).astype(int) + 1, seconds // 3600, seconds // 60 % 60, seconds % 60


def _navilink_points(points):
    return pack(
        ("<u2", points["step"] % 8191),
        ("<u2", points["course"]),
        ("<i8", 0),  # UTM coordinates
        *_position(points, 1e7),
        ("<i2", points["alt"] / 0.3048),
        *(("u1", part) for part in _calendar(points["time"])),
        ("u1", 0),  # UTM zone
        ("u1", points["speed"] * 3.6 / 2),
        ("<u2", 0x7E5A),
    )


def _sbp_points(points):
    years, month, day, hour, minute, second = _calendar(points["time"])
    return pack(
        ("u1", points["hdop"] * 5),
        ("u1", points["satellites_used"]),
        ("<u2", second * 1000),
        ("<u4", (years * 12 + month) << 22 | day << 17 | hour << 12 | minute << 6 | second),
        ("<u4", (1 << points["satellites_used"]) - 1),
        *_position(points, 1e7),
        ("<i4", points["alt"] * 100),
        ("<u2", points["speed"] * 100),
        ("<u2", points["course"] * 100),
        ("<i2", points["vel_up"] * 100),
        ("<u2", 0),
    )


def _sbn_fixes(points):
    years, *calendar, second = _calendar(points["time"])
    message = pack(
        (">u4", np.full(len(years), 41 << 24)),  # the id, and a good fix
        ("u1", 4),  # in three dimensions
        ("V6", b""),
        (">u2", 2000 + years),
        *(("u1", part) for part in calendar),
        (">u2", second * 1000),
        (">u4", (1 << points["satellites_used"]) - 1),
        *((">i4", values) for _, values in _position(points, 1e7)),
        *[(">i4", points["alt"] * 100)] * 2,
        ("u1", 21),  # WGS 84
        (">u2", points["speed"] * 100),
        (">u2", points["course"] * 100),
        ("V2", b""),
        (">i2", points["vel_up"] * 100),
        ("V40", b""),
        ("u1", points["satellites_used"]),
        ("u1", points["hdop"] * 5),
        ("V5", b""),
        (">u2", 0x0C22),  # the errors of speed and climb
    )
    start = pack((">u4", np.full(len(years), 0xA0A20000 | message.shape[1])))
    return np.hstack([start, message, pack((">u2", message.sum(axis=1) & 0x7FFF), (">u2", 0xB0B3))])
