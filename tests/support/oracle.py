"""A slow, plain decoder that shares no code with the product."""

import math
import struct
from datetime import datetime, timedelta

NAN = math.nan
SIZES = {"D300": 13, "D301": 21, "D302": 25, "D303": 17, "D304": 23}
GARMIN_EPOCH = datetime(1989, 12, 31)


def frame_at(data, start):
    """The id, payload and end of the frame at `start`, or None."""
    if data[start] != 0x10 or start + 1 == len(data) or data[start + 1] in (0x10, 0x03):
        return None
    body, at = [], start + 2
    while not body or len(body) < body[0] + 2:
        if at >= len(data):
            return None
        if data[at] == 0x10:
            if data[at + 1 : at + 2] != b"\x10":
                return None
            at += 1
        body.append(data[at])
        at += 1
    if data[at : at + 2] != b"\x10\x03" or (data[start + 1] + sum(body)) % 256:
        return None
    return data[start + 1], bytes(body[1:-1]), at + 2


def navilink_frame_at(data, start):
    if data[start : start + 2] != b"\xa0\xa2":
        return None
    size = int.from_bytes(data[start + 2 : start + 4], "little")
    body, end = data[start + 4 : start + 4 + size], start + size + 8
    if not 0 < size < 0x8000 or data[end - 4 : end] != struct.pack("<H", sum(body) & 0x7FFF) + b"\xb0\xb3":
        return None
    return body[0], body[1:], end


def frames(data, at_start=frame_at):
    """The offset, id, payload and end of each frame."""
    found, at = [], 0
    while at < len(data):
        if parsed := at_start(data, at):
            found.append((at, *parsed))
            at = parsed[2]
        else:
            at += 1
    return found


def known(value):
    return value if abs(value) < 1e24 else NAN


def track_point(record, payload):
    north, east, seconds = struct.unpack_from("<iiI", payload)
    row = {
        "time": None if seconds in (0, 0x7FFFFFFF, 0xFFFFFFFF) else GARMIN_EPOCH + timedelta(seconds=seconds),
        "lat": north * 180 / 2**31 if abs(north) <= 2**30 else NAN,
        "lon": NAN if north == east == 0x7FFFFFFF else east * 180 / 2**31,
    }
    floats = {"D300": "", "D301": "alt depth", "D302": "alt depth temp", "D303": "alt", "D304": "alt distance"}
    at = 12
    for name in floats[record].split():
        row[name] = known(struct.unpack_from("<f", payload, at)[0])
        at += 4
    if record in ("D303", "D304"):
        row["heart_rate"] = payload[at] or NAN
    else:
        row["new_segment"] = payload[at] != 0
    if record == "D304":
        row["cadence"] = NAN if payload[21] == 0xFF else payload[21]
    return row


def track(data, record):
    rows, index, track_is_due, segment_is_due, voids = [], -1, True, False, 0
    for _, id, payload, _ in frames(data):
        is_point = id == 34 and len(payload) >= SIZES[record]
        if id == 27 and len(payload) >= 2:
            track_is_due = True
        if (id == 99 and len(payload) >= 2) or (is_point and track_is_due):
            index, track_is_due, segment_is_due, voids = index + 1, False, True, 0
        if is_point:
            row = track_point(record, payload) | {"track": index}
            if "new_segment" not in row:
                is_void = all(math.isnan(row.get(name, NAN)) for name in ("lon", "heart_rate", "distance"))
                row["new_segment"] = segment_is_due or (voids >= 2 and not is_void)
                voids = voids + 1 if is_void else 0
            segment_is_due = False
            rows.append(row)
    return rows


def pvt(data):
    """Without rollover, and for plausible times."""
    rows = []
    for _, id, payload, _ in frames(data):
        if id == 51 and len(payload) >= 64:
            alt, epe, eph, epv, fix, tow, lat, lon, east, north, up, height, leap, days = struct.unpack_from(
                "<4fh3d4fhI", payload
            )
            moving = {
                "lat": math.degrees(lat), "lon": math.degrees(lon), "alt": known(alt) + height,
                "alt_ellipsoid": known(alt), "vel_east": east, "vel_north": north, "vel_up": up,
            }  # fmt: skip
            time = GARMIN_EPOCH + timedelta(days=days, seconds=tow - leap)
            row = {"time": time, "epe": epe, "eph": eph, "epv": epv, "fix": fix, "leap_seconds": leap}
            rows.append(row | (moving if fix >= 2 else dict.fromkeys(moving, NAN)))
    return rows


def satellites(data):
    rows = []
    records = [payload for _, id, payload, _ in frames(data) if id == 114 and len(payload) >= 84]
    for epoch, payload in enumerate(records):
        for prn, snr, elevation, azimuth, status in struct.iter_unpack("<BhBHB", payload[:84]):
            if prn not in (0, 255):
                rows.append({
                    "epoch": epoch, "prn": prn, "elevation": elevation, "azimuth": azimuth,
                    "snr": snr / 100 if snr > 0 else NAN, "used": bool(status & 4),
                    "has_ephemeris": bool(status & 1), "differential": bool(status & 2),
                })  # fmt: skip
    return rows


def civil(*parts):
    try:
        return datetime(*parts[:5]) + timedelta(seconds=parts[5]) if parts[5] <= 60 else None
    except ValueError:
        return None


def place(north, east):
    return {"lat": north / 1e7 if abs(north) <= 9e8 else NAN, "lon": east / 1e7 if abs(east) <= 18e8 else NAN}


def trackpoint(record):
    serial, course, x, y, north, east, feet, year, *date, zone, half_speed = struct.unpack("<HHIIiih8B2x", record)
    utm = (x, y, zone) if 1 <= zone <= 60 and x <= 1e6 and y <= 1e7 else (NAN,) * 3
    return place(north, east) | {
        "time": civil(2000 + year, *date), "alt": feet * 0.3048, "speed": half_speed * 2 / 3.6,
        "course": course if course <= 360 else NAN, "serial": serial,
        **dict(zip(("utm_x", "utm_y", "utm_zone"), utm, strict=True)),
    }  # fmt: skip


def sbp_track(records, has_errors=None):
    """`has_errors` is what the header says of the last two bytes. Without it, they speak for themselves."""
    rows, are_errors = [], has_errors
    for record in records:
        first, second = record[30:]
        if has_errors is None and (first not in (1, 8, 9) or second not in (0, 4, 16, 20)):
            are_errors = first != 0
        is_given = are_errors and (first or second)
        ending = {
            "new_segment": not rows or (not are_errors and first % 2 == 1),
            "speed_error": first / 100 if is_given else NAN,
            "vel_up_error": second / 100 if is_given else NAN,
        }
        rows.append(sbp_point(record) | ending)
    return rows


def sbp_point(record):
    hdop, used, milliseconds, packed, _, north, east, alt, speed, course, climb = struct.unpack(
        "<BBHIIiiiHHh2x", record
    )
    year, month = divmod((packed >> 22) - 1, 12)
    time = civil(2000 + year, month + 1, packed >> 17 & 31, packed >> 12 & 31, packed >> 6 & 63, packed & 63)
    return place(north, east) | {
        "time": time and time + timedelta(milliseconds=milliseconds % 1000), "alt": alt / 100, "speed": speed / 100,
        "course": course / 100 if course <= 36000 else NAN, "vel_up": climb / 100, "hdop": hdop / 5,
        "satellites_used": used,
    }  # fmt: skip
