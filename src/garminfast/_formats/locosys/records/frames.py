"""Puts a payload into a NAVILINK frame. Taking it out is the core's job."""

import struct


def navilink_frame(id: int, payload: bytes = b"") -> bytes:
    body = bytes((id,)) + payload
    return b"\xa0\xa2" + struct.pack("<H", len(body)) + body + struct.pack("<H", sum(body) & 0x7FFF) + b"\xb0\xb3"
