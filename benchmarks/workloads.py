"""The inputs of the benchmarks: random walks, encoded as units send them."""

from functools import lru_cache

import numpy as np
from garminfast._records.fields import Context
from garminfast._records.frames import garmin_frames

from garminfast._records import navilink, tracks
from garminfast._records.columns import Columns, select_rows
from garminfast._records.schemas import LAYOUTS
from garminfast.simulator import _journey, _nmea

RECORDS = 5_000_000
USUAL_LATITUDE = 47.4
STUFFED_LATITUDE = 23.2  # in semicircles, its high byte is a DLE
_BLOCK = 250_000
_PADDING = {"D301": b" Ve"}
_SBP_HEADER = b"\x0f\0\xa0\xa2\0\x07\xfdA,1,0,\x02\x1f\xb0\xb3".ljust(64, b"\xff")


@lru_cache(maxsize=1)
def _walk(count: int, lat: float) -> Columns:
    return _journey.walk(count, seed=1, lat=lat)


def _encode(record: str, points: Columns, first: int) -> bytes:
    count = len(points["time"])
    if record == "T_TRACKPOINT":
        return navilink.T_TRACKPOINT.pack(points, Context("track")).tobytes()
    if record == "SBP":
        return (b"" if first else _SBP_HEADER) + navilink.pack_sbp(points).tobytes()
    if record == "PVT":
        return garmin_frames((0x33, _journey.fix_payloads(points)))
    if record == "PVT+satellites":
        return garmin_frames((0x72, _journey.sky_payloads(count, first)), (0x33, _journey.fix_payloads(points)))
    if record == "NMEA":
        return b"".join(_nmea.cycles(points, first))
    layout = LAYOUTS[record]
    assert layout in tracks.TRACK_POINTS
    padding = np.tile(np.frombuffer(_PADDING.get(record, b""), "u1"), (count, 1))
    return garmin_frames((0x22, np.hstack([layout.pack(points, Context("track")), padding])))


@lru_cache(maxsize=1)
def capture(record: str, count: int = RECORDS, lat: float = USUAL_LATITUDE) -> bytes:
    points = _walk(count, lat)
    starts = range(0, count, _BLOCK)
    return b"".join(_encode(record, select_rows(points, slice(at, at + _BLOCK)), at) for at in starts)


def damaged(data: bytes, frames: int, share: float) -> bytes:
    """One wrong byte in about `share` of the frames."""
    copy = np.frombuffer(data, "u1").copy()
    copy[np.random.default_rng(2).integers(len(data), size=int(frames * share))] ^= 0x41
    return copy.tobytes()
