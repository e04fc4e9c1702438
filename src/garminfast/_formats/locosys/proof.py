"""Tells Locosys records, which have neither frames nor checksums, from what other data holds by chance."""

import struct
from typing import NamedTuple

from ... import _core
from ..descriptor import items_in

_RECORD = 32
_LONGEST_GAP = 2 * _RECORD  # between neighbours
_DEGREE = 10**7
_NAVILINK_PLACE = struct.Struct("<12xii3x5B4x")
_NAVILINK_ROUTE_TAG = 0x77
_SBP_POINT = struct.Struct("<xBHIIiii8x")
_MONTHS = range(13, 12 * 70)  # since 2000
_ONE_HOUR = 1 << 12  # in SBP's packed time
_CONCLUSIVE = 24  # the weight of a track that chance does not reach in a source of any size


def _is_position(lat: int, lon: int) -> bool:
    return abs(lat) <= 90 * _DEGREE and abs(lon) <= 180 * _DEGREE


def _are_near(one: tuple[int, int], other: tuple[int, int]) -> bool:
    return abs(one[0] - other[0]) + abs(one[1] - other[1]) < _DEGREE // 4


def _is_most_of(head: memoryview, covered: int) -> bool:
    """Whether `covered` bytes are half of the head or more. Erased memory at the end does not count."""
    return covered > 0 and covered * 2 >= len(bytes(head).rstrip(b"\xff"))


def proves_navilink_records(head: memoryview, is_whole: bool) -> bool:
    """Looks for two neighbours with possible dates and positions, one in a tiny source, or a head of little else."""
    before, end, covered = None, 0, 0
    for kind, start, _, record in items_in(_core.RecordScanner, head, is_whole):
        lat, lon, month, day, hour, minute, second = _NAVILINK_PLACE.unpack(record)
        is_place = record[-1] != _NAVILINK_ROUTE_TAG
        if is_place and not _is_position(lat, lon):
            continue
        covered += _RECORD
        if is_place and 1 <= month <= 12 and 1 <= day <= 31 and hour < 24 and minute < 60 and second <= 60:
            is_waypoint = kind == _core.ITEM_NAVILINK_RECORD
            if before and start - end <= _LONGEST_GAP and (is_waypoint or _are_near(before, (lat, lon))):
                return True
            before, end = (lat, lon), start + _RECORD
    return (before is not None and len(head) <= 8 * _RECORD) or _is_most_of(head, covered)


class _Point(NamedTuple):
    time: tuple[int, int]
    position: tuple[int, int]
    weight: int


def _sbp_point(record: bytes) -> _Point | None:
    """Reads a possible point. It weighs more for each thing that it says twice: its second, its satellite count."""
    satellites, milliseconds, time, mask, lat, lon, centimetres = _SBP_POINT.unpack(record)
    has_date = time >> 22 in _MONTHS and time >> 17 & 31 and time >> 12 & 31 < 24 and time & 63 <= 60
    if not (has_date and _is_position(lat, lon) and abs(centimetres) <= 10**7):
        return None
    repeats = (milliseconds // 1000 == time & 63) + (0 < satellites == mask.bit_count())
    # In a smooth signal all numbers are alike, so what passes for an altitude is a place within a degree of zero.
    if repeats < 2 and max(abs(lat), abs(lon)) < 2 * _DEGREE:
        return None
    return _Point((time, milliseconds), (lat, lon), (1, 3, 6)[repeats])


def _follows(point: _Point, before: _Point) -> bool:
    is_later = point.time > before.time
    return is_later and _are_near(point.position, before.position) and point.time[0] - before.time[0] <= _ONE_HOUR


def proves_sbp(head: memoryview, is_whole: bool) -> bool:
    """Looks for a point behind a header, points in a row that make a track, or a head of little else."""
    before, end, weight, covered = None, 0, 0, 0
    header_end = None
    for kind, start, _, record in items_in(_core.SbpScanner, head, is_whole):
        if kind == _core.ITEM_SBP_HEADER:
            header_end = start + len(record)
        if len(record) != _RECORD or not (point := _sbp_point(record)):
            continue
        if not (before and start == end and _follows(point, before)):
            weight = 0
        elif point.time[0] > before.time[0]:  # tables of other data repeat what passes for a time
            weight += point.weight
        if weight >= _CONCLUSIVE or start == header_end:
            return True
        covered += _RECORD if weight or point.weight > 3 else 0
        before, end = point, start + _RECORD
    return _is_most_of(head, covered)
