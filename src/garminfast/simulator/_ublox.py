"""A u-blox receiver that has been set to send UBX alone."""

import math
import struct
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

import numpy as np

from .._records.columns import Columns
from .._records.epochs import GPS_EPOCH
from . import _journey
from ._wire import Unit

_NAV, _DOP, _PVT, _SAT, _EOE = 0x01, 0x04, 0x07, 0x35, 0x61
_PVT_FIELDS = struct.Struct("<IH6BIi4B4i2I5i2IH14x")
_WEEK_MS = 7 * 86_400_000
_VALID_DATE_AND_TIME, _FIX_3D, _FIX_2D, _FIX_OK = 0b111, 3, 2, 1
_TRACKED_AND_USED, _SEARCHED_FOR = 0x191F, 0x1211
_GPS_SATELLITES = 32
_USED = 9  # of the simulated sky
_MOST_EPOCHS_AT_ONCE = 200


def _frame(id: int, payload: bytes) -> bytes:
    body = struct.pack("<BBH", _NAV, id, len(payload)) + payload
    return b"\xb5\x62" + body + bytes((sum(body) & 0xFF, sum(accumulate(body)) & 0xFF))


def _scaled(value: float, factor: float, least: int = -(2**31), most: int = 2**31 - 1) -> int:
    """UBX has no mark for a missing number, so that is 0."""
    return min(max(round(value * factor), least), most) if math.isfinite(value) else 0


def _nav_pvt(time_of_week: int, time: np.datetime64, fix: dict[str, float]) -> bytes:
    clock, validity, nanoseconds = (1980, 1, 6, 0, 0, 0), 0, 0
    if not np.isnat(time):
        moment: Any = time.item()
        clock, validity, nanoseconds = moment.timetuple()[:6], _VALID_DATE_AND_TIME, moment.microsecond * 1000
    kind = 0 if math.isnan(fix["lat"] + fix["lon"]) else _FIX_2D if math.isnan(fix["alt"]) else _FIX_3D
    speed, course, hdop = fix["speed"], math.radians(fix["course"]), fix["hdop"]
    lengths = fix["alt"] - _journey.ELLIPSOID_HEIGHT, fix["alt"], hdop * 3.1, hdop * 4.7
    velocity = speed * math.cos(course), speed * math.sin(course), -fix["vel_up"], speed
    return _PVT_FIELDS.pack(
        time_of_week, *clock, validity, 25, nanoseconds,
        kind, _FIX_OK if kind else 0, 0, _USED if kind else 0,
        _scaled(fix["lon"], 1e7), _scaled(fix["lat"], 1e7), *(_scaled(value, 1000) for value in lengths + velocity),
        _scaled(fix["course"], 1e5), 250, 500_000, _scaled(hdop, 180, 0, 9999),
    )  # fmt: skip


def _nav_dop(time_of_week: int, hdop: float) -> bytes:
    # Geometric, position, time, vertical, horizontal, north and east, each in hundredths of the horizontal one.
    shares = 206, 180, 100, 150, 100, 80, 60
    return struct.pack("<I7H", time_of_week, *(_scaled(hdop, share, 0, 9999) for share in shares))


def _nav_sat(time_of_week: int, epoch: int) -> bytes:
    sky = _journey.sky(1, epoch)
    satellites = [
        struct.pack(
            "<3Bb2hI", 0, int(prn - 1) % _GPS_SATELLITES + 1, _scaled(snr, 1), int(elevation), azimuth, 0,
            _SEARCHED_FOR if math.isnan(snr) else _TRACKED_AND_USED,
        )
        for prn, snr, elevation, azimuth in zip(sky["prn"], sky["snr"], sky["elevation"], sky["azimuth"], strict=True)
        if not math.isnan(prn)
    ]  # fmt: skip
    return struct.pack("<IBB2x", time_of_week, 1, len(satellites)) + b"".join(satellites)


class UbloxUnit(Unit):
    """Sends NAV-PVT, NAV-DOP, NAV-SAT and NAV-EOE for each epoch, and heeds nothing that it is sent."""

    speed = 115200
    ack_id = -1

    def __init__(self, points: int | None, walk: _journey.LiveFixes) -> None:
        super().__init__()
        self.walk = walk
        self.points = min(math.inf if points is None else points, walk.length)
        self.sent = 0

    def receive(self, kind: int, id: int, payload: bytes, now: float) -> None:
        pass

    def contents(self) -> bytes:
        return b""

    def plug_in(self, now: float) -> None:
        self._send_next_at(now + 0.1)  # a host flushes its input just after it opens the port

    def _send_next_at(self, time: float) -> None:
        self.due = time if self.sent < self.points else math.inf

    def tick(self, now: float) -> None:
        rate = self.walk.rate
        count = int(min((now - self.due) * rate + 1, _MOST_EPOCHS_AT_ONCE, self.points - self.sent))
        fixes = self.walk.take(count)
        for row in range(count):
            self.outbox += self._epoch(fixes, row)
        self.sent += count
        self._send_next_at(self.due + count / rate)

    def _epoch(self, fixes: Columns, row: int) -> Iterator[bytes]:
        epoch, time = self.sent + row, fixes["time"][row].astype("M8[us]")
        if np.isnat(time):
            milliseconds = epoch * 1000 / self.walk.rate
        else:
            milliseconds = (time - GPS_EPOCH) / np.timedelta64(1, "ms") + _journey.LEAP_SECONDS * 1000
        time_of_week = round(milliseconds) % _WEEK_MS
        fix = {name: float(fixes[name][row]) for name in ("lat", "lon", "alt", "speed", "course", "vel_up", "hdop")}
        yield _frame(_PVT, _nav_pvt(time_of_week, time, fix))
        yield _frame(_DOP, _nav_dop(time_of_week, fix["hdop"]))
        yield _frame(_SAT, _nav_sat(time_of_week, epoch))
        yield _frame(_EOE, struct.pack("<I", time_of_week))
