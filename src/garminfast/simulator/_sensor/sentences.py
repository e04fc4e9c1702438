"""The sentences that a GPS 16x sends for one fix."""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from ..._formats.nmea.records.frames import nmea_coordinate, nmea_sentence
from ..._records.columns import Columns
from ..._records.epochs import GPS_EPOCH, SECOND
from .._journey import ELLIPSOID_HEIGHT, LEAP_SECONDS, sky

FACTORY_SENTENCES = ("GPRMC", "GPGGA", "GPGSA", "GPGSV", "PGRMT")
_KNOTS = 3600 / 1852


def _whole(value: float, digits: int) -> str:
    return "" if np.isnan(value) else f"{int(value):0{digits}}"


def _fields(fix: dict[str, Any], satellites: list[list[str]], datum: str, mode: list[str]) -> Iterator[list[str]]:
    moment = fix["time"]
    clock = moment.strftime("%H%M%S") + (f".{moment.microsecond:06}".rstrip("0") if moment.microsecond else "")
    date = moment.strftime("%d%m%y")
    place, status, quality, dimensions = [""] * 4, "V", "0", 1
    if math.isnan(fix["lat"] + fix["lon"]):
        mode = ["N"] * len(mode)
    else:
        place = [*nmea_coordinate(fix["lat"], True, 4), *nmea_coordinate(fix["lon"], False, 4)]
        status, quality, dimensions = "A", "1", 2 if math.isnan(fix["alt"]) else 3
    knots, course, hdop = f"{fix['speed'] * _KNOTS:05.1f}", f"{fix['course'] % 359.95:05.1f}", fix["hdop"]
    used = [satellite[0] for satellite in satellites if satellite[3] != "00"]
    week, second = divmod(int((np.datetime64(moment) - GPS_EPOCH) // SECOND) + LEAP_SECONDS, 604800)

    yield ["GPRMC", clock, status, *place, knots, course, date, "003.6", "E", *mode]
    yield [
        "GPGGA", clock, *place, quality, f"{len(used):02}", f"{hdop:.1f}", f"{fix['alt']:.1f}", "M",
        f"{-ELLIPSOID_HEIGHT:.1f}", "M", "", "",
    ]  # fmt: skip
    dilutions = (f"{hdop * by:.1f}" for by in (1.8, 1, 1.5))
    yield ["GPGSA", "A", str(dimensions), *used, *[""] * (12 - len(used)), *dilutions]
    for page in range(3):
        listed = [field for satellite in satellites[4 * page : 4 * page + 4] for field in satellite]
        yield ["GPGSV", "3", str(page + 1), f"{len(satellites):02}", *listed]
    yield ["PGRME", f"{hdop * 3.1:.1f}", "M", f"{hdop * 4.7:.1f}", "M", f"{hdop * 5.6:.1f}", "M"]
    yield ["GPGLL", *place, clock, status, *mode]
    yield ["GPVTG", course, "T", course, "M", knots, "N", f"{fix['speed'] * 3.6:06.1f}", "K", *mode]
    yield ["PGRMV", *(f"{fix[name]:.1f}" for name in ("vel_east", "vel_north", "vel_up"))]
    yield [
        "PGRMF", str(week % 1024), str(second), date, clock, str(LEAP_SECONDS), *place, "A",
        str(dimensions - 1), f"{fix['speed'] * 3.6:.0f}", f"{fix['course'] % 359.5:.0f}", "2", "1",
    ]  # fmt: skip
    yield ["PGRMB", "", "", "", "", "", "K", "", "N", "W"]
    yield ["PGRMM", datum]
    if moment.second == moment.microsecond == 0:
        yield ["PGRMT", "GPS 16x-HVS VER 4.20", *[""] * 8]


def _sentence(fields: list[str]) -> bytes:
    """A number that is not known leaves its field empty."""
    return nmea_sentence(*["" if field.endswith("nan") else field for field in fields])


def cycles(
    points: Columns,
    first: int = 0,
    sentences: Collection[str] = FACTORY_SENTENCES,
    datum: str = "WGS 84",
    mode_indicator: bool = False,
) -> Iterator[bytes]:
    """One burst for each point of a walk. `first` is the number of the first."""
    mode = ["A"] if mode_indicator else []
    above = sky(len(points["time"]), first)
    slots = [
        [_whole(prn, 2), _whole(elevation, 2), _whole(azimuth, 3), _whole(snr, 2) or "00"]
        for prn, elevation, azimuth, snr in zip(
            *(above[name].tolist() for name in ("prn", "elevation", "azimuth", "snr")), strict=True
        )
    ]
    for index, values in enumerate(zip(*(column.tolist() for column in points.values()), strict=True)):
        satellites = [slot for slot in slots[12 * index : 12 * index + 12] if slot[0]]
        fields = _fields(dict(zip(points, values, strict=True)), satellites, datum, mode)
        yield b"".join(_sentence(sentence) for sentence in fields if sentence[0] in sentences)
