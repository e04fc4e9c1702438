"""Writes NMEA sentences. Reading them is the core's job."""

from functools import reduce
from operator import xor


def nmea_sentence(*fields: str) -> bytes:
    body = ",".join(fields).encode("ascii")
    return b"$%s*%02X\r\n" % (body, reduce(xor, body, 0))


def nmea_coordinate(degrees: float, is_latitude: bool, decimals: int) -> tuple[str, str]:
    unit = 10**decimals
    whole, minutes = divmod(round(abs(degrees) * 60 * unit), 60 * unit)
    text = f"{whole:0{2 if is_latitude else 3}}{minutes // unit:02}.{minutes % unit:0{decimals}}"
    return text, ("NS" if is_latitude else "EW")[degrees < 0]
