"""The reader of Garmin's serial frames."""

import io

from .columns import from_points
from .peer import Peer, Tolerance

_DLE = b"\x10"
_TRACK_POINT, _FIX = 0x22, 0x33
_FIRST_USABLE_FIX = 2
# pygarmin learns the type from the unit, which a capture lacks. Some units pad a record to a multiple of four bytes.
_TRACK_TYPE_BY_SIZE = {13: "D300", 16: "D300", 21: "D301", 24: "D301", 25: "D302", 28: "D302", 17: "D303", 23: "D304"}


def _prepare(format, paths):
    from pygarmin import datatype, error, link

    types = {(_TRACK_POINT, size): getattr(datatype, name) for size, name in _TRACK_TYPE_BY_SIZE.items()}
    types[_FIX, 64] = datatype.D800

    def records(data):
        line = link.SerialLink("")
        line.ser = io.BytesIO(data)  # in place of the port, which is then never opened
        line.ser.seek(max(data.find(_DLE), 0))
        while line.ser.tell() < len(data):
            try:
                packet = line.unpack(line.read())
            except error.LinkError:
                continue
            if record_type := types.get((packet["id"], len(packet["data"]))):
                record = record_type()
                record.unpack(packet["data"])
                yield record

    return lambda: [record for path in paths for record in records(path.read_bytes())]


def _values(format, paths, records):
    from pygarmin.datatype import D800

    return from_points(_fix(record) if isinstance(record, D800) else _track_point(record) for record in records)


def _fix(record):
    if record.fix < _FIRST_USABLE_FIX:
        return record.get_datetime(), None, None, None
    position = record.get_posn().as_degrees()
    return record.get_datetime(), position.lat, position.lon, record.get_msl_alt()


def _track_point(record):
    time = record.get_datetime() if record.is_valid_time() else None
    alt = record.alt if hasattr(record, "alt") and record.is_valid_alt() else None
    if not record.get_posn().is_valid():
        return time, None, None, alt
    position = record.get_posn().as_degrees()
    return time, position.lat, position.lon, alt


PYGARMIN = Peer(
    name="pygarmin",
    formats=("garmin",),
    builds="an object for each record, in the unit's own units",
    threads="1",
    make_timed_function=_prepare,
    extract_values=_values,
    is_known=True,
    module="pygarmin",
    # It rounds degrees to five decimals, and cuts the fraction off a fix's second.
    tolerance=Tolerance(degrees=0.51e-5, seconds=0.999_999),
)
