"""u-blox's frames for a walk."""

import numpy as np

from .walk import blocks, sky

_GPS_EPOCH = np.datetime64("1980-01-06", "s")
_LEAP_SECONDS = 18
_WEEK = 604_800


def encode(messages, points):
    """`messages` names those of each epoch: "PVT", "DOP", "SAT" and "EOE"."""
    return b"".join(np.hstack([_ENCODERS[name](part) for name in messages]).tobytes() for part in blocks(points))


def _bytes(dtype, *columns):
    table = np.stack(np.broadcast_arrays(*columns), axis=-1)
    return np.rint(table).astype(dtype).view("u1")


def _frames(id, points, size, *fields):
    """The fields follow the time of week, and zeros fill the payload up."""
    seconds = (points["time"] - _GPS_EPOCH).astype(int) + _LEAP_SECONDS
    payloads = np.hstack([_bytes("<u4", seconds % _WEEK * 1000), *fields])
    frames = np.zeros((len(payloads), size + 8), "u1")
    frames[:, :6] = [0xB5, 0x62, 1, id, size & 0xFF, size >> 8]
    frames[:, 6 : 6 + payloads.shape[1]] = payloads
    sums = np.cumsum(frames[:, 2:-2], axis=1, dtype="u1")
    frames[:, -2], frames[:, -1] = sums[:, -1], sums.sum(axis=1, dtype="u1")
    return frames


def _pvt(points):
    time, hdop = points["time"], points["hdop"]
    month, day = time.astype("M8[M]"), time.astype("M8[D]")
    months, seconds = month.astype(int), (time - day).astype(int)
    clock = months % 12 + 1, (day - month).astype(int) + 1, seconds // 3600, seconds // 60 % 60, seconds % 60
    heights = points["alt"] + points["geoid_height"], points["alt"], 2 * hdop, 3 * hdop
    motion = points["vel_north"], points["vel_east"], -points["vel_up"], points["speed"]
    return _frames(
        0x07, points, 92, _bytes("<u2", 1970 + months // 12), _bytes("u1", *clock, 7), _bytes("<i4", 20 * hdop, 0),
        _bytes("u1", 3, 1, 0, points["satellites_used"]), _bytes("<i4", points["lon"] * 1e7, points["lat"] * 1e7),
        _bytes("<i4", *(1000 * each for each in heights + motion), points["course"] * 1e5, 200 * hdop, 0),
        _bytes("<u2", 170 * hdop),
    )  # fmt: skip


def _dop(points):
    return _frames(0x04, points, 18, _bytes("<u2", *(points["hdop"] * each for each in (200, 170, 90, 140, 100))))


def _sat(points):
    seen = sky(points)
    count, slots = seen["snr"].shape
    entries = np.dstack(
        [
            _bytes("u1", 0, seen["prn"], seen["snr"], seen["elevation"]),
            _bytes("<i2", seen["azimuth"], 0),
            _bytes("<u4", 0x808 * (seen["snr"] > 0)),
        ]
    )
    head = _bytes("u1", np.ones(count), slots, 0, 0)
    return _frames(0x35, points, 8 + 12 * slots, head, entries.reshape(count, -1))


_ENCODERS = {"PVT": _pvt, "DOP": _dop, "SAT": _sat, "EOE": lambda points: _frames(0x61, points, 4)}
