"""Makes SBN frames, and decodes them plainly, a byte and a field at a time."""

import struct
from datetime import datetime, timedelta
from math import nan

import numpy as np

FIX, HEADER = 41, 253
_FIELDS = struct.Struct(">HH6xHBBBBH4xii4xixHH2xh40xBB")


def frame(id, payload=b""):
    message = bytes([id]) + payload
    return (
        b"\xa0\xa2" + struct.pack(">H", len(message)) + message + struct.pack(">H", sum(message) & 0x7FFF) + b"\xb0\xb3"
    )


def header(text="ANNA,123,1,V1.4(B0803T) "):
    return frame(HEADER, text.encode())


def fix(milliseconds=1500, lat=-33.5, lon=151.25, flaws=0, mode=4, date=(2010, 2, 1, 12, 31), ending=b"\x0c\x22"):
    position = round(lat * 1e7), round(lon * 1e7)
    fields = _FIELDS.pack(flaws, mode, *date, milliseconds, *position, -1234, 567, 35999, -89, 7, 6)
    return frame(FIX, fields + bytes(5) + ending)


def frames(data):
    """The offset, id and payload of each good frame."""
    found, at = [], 0
    while (at := data.find(b"\xa0\xa2", at)) >= 0:
        size = int.from_bytes(data[at + 2 : at + 4])
        message = data[at + 4 : at + 4 + size]
        if message and size < 1024 and data.startswith(frame(message[0], message[1:]), at):
            found.append((at, message[0], message[1:]))
            at += size + 8
        else:
            at += 1
    return found


def _time(date, milliseconds):
    try:
        minute = datetime(*date)
    except ValueError:
        return np.datetime64("NaT", "us")
    is_possible = 1980 <= minute.year < 2256 and milliseconds < 61000
    return np.datetime64(minute + timedelta(milliseconds=milliseconds) if is_possible else "NaT", "us")


def _row(payload):
    flaws, mode, *date, milliseconds, lat, lon, alt, speed, course, climb, used, hdop = _FIELDS.unpack_from(payload)
    errors = payload[94:96]
    has_errors = len(errors) == 2 and errors not in (b"\0\0", b"\xff\xff")
    solution = {
        "lat": lat / 1e7 if abs(lat) <= 90e7 else nan,
        "lon": lon / 1e7 if abs(lon) <= 180e7 else nan,
        "alt": alt / 100,
        "speed": speed / 100,
        "course": course / 100 if course <= 36000 else nan,
        "vel_up": climb / 100,
        "hdop": hdop / 5,
        "speed_error": errors[0] / 100 if has_errors else nan,
        "vel_up_error": errors[1] / 100 if has_errors else nan,
    }
    if (flaws or mode % 8 not in (3, 4, 5, 6)) and lat == lon == 0:
        solution = dict.fromkeys(solution, nan)
    return solution | {"time": _time(date, milliseconds), "satellites_used": used}


def track(data):
    rows, index, is_first = [], -1, True
    for _, id, payload in frames(data):
        if id == HEADER:
            is_first = True
        elif id == FIX and len(payload) >= 90:
            index += is_first
            rows.append(_row(payload) | {"track": index, "new_segment": is_first})
            is_first = False
    return rows
