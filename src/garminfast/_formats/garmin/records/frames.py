"""Puts payloads into serial frames and USB packets. Taking them out is the core's job."""

import struct

import numpy as np

from ...._records.columns import Array

DLE = 0x10
USB_TRANSPORT_LAYER = 0
USB_APPLICATION_LAYER = 20
USB_HEADER = struct.Struct("<III")  # layer, id, size


def garmin_frame(id: int, payload: bytes = b"") -> bytes:
    body = bytes((len(payload),)) + payload + bytes((-(id + len(payload) + sum(payload)) & 0xFF,))
    return bytes((DLE, id)) + body.replace(b"\x10", b"\x10\x10") + b"\x10\x03"


def garmin_frames(*packets: tuple[int, Array]) -> bytes:
    """Frames many payloads at once. Each packet is an id and a matrix of payloads; their rows alternate."""
    frames, stuffed = [], []
    for id, payloads in packets:
        count, size = payloads.shape
        frame = np.empty((count, size + 6), "u1")
        frame[:, :3] = DLE, id, size
        frame[:, 3:-3] = payloads
        frame[:, -3] = -frame[:, 1:-3].sum(axis=1, dtype="u1")
        frame[:, -2:] = DLE, 0x03
        doubled = frame == DLE
        doubled[:, [0, -2]] = False
        frames.append(frame)
        stuffed.append(doubled)
    return np.insert(np.hstack(frames).ravel(), np.flatnonzero(np.hstack(stuffed)), DLE).tobytes()


def usb_packet(id: int, payload: bytes = b"", layer: int = USB_APPLICATION_LAYER) -> bytes:
    return USB_HEADER.pack(layer, id, len(payload)) + payload
