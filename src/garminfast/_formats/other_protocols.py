"""Knows the binary protocols of other receivers by their frames, so that a refusal can name them."""

import binascii
import re
import struct
import zlib
from collections.abc import Callable
from functools import reduce
from itertools import islice
from operator import xor

LONGEST_SAMPLE = 1 << 18
_ENOUGH_FRAMES = 3
_MOST_STARTS_TRIED = 200  # which bounds the time for data that is full of false starts
_LONGEST_FRAME = 1 << 14

_TSIP_FRAME = re.compile(rb"\x10([^\x10\x03])((?:[^\x10]|\x10\x10){1,512}+)\x10\x03(?=\x10|\Z)")
# The sizes of the reports that Trimble's receivers send unasked. 0x8F holds many kinds.
_TSIP_SIZES = {
    0x41: (10,), 0x42: (16,), 0x43: (20,), 0x46: (2,), 0x4A: (20,), 0x4B: (3,), 0x54: (12,), 0x56: (20,),
    0x5A: (25,), 0x5C: (24,), 0x5D: (26,), 0x6C: range(18, 51), 0x6D: range(17, 50), 0x82: (1,), 0x83: (36,),
    0x84: (36,), 0x8F: range(8, 257),
}  # fmt: skip
_FIRST_TSIP_V1_ID = 0x90


def _number(data: bytes, start: int, size: int = 2) -> int:
    return int.from_bytes(data[start : start + size], "little")


def _is_skytraq(data: bytes) -> bool:
    end = 4 + int.from_bytes(data[2:4])
    return end > 4 and data[end + 1 : end + 3] == b"\r\n" and not reduce(xor, data[4 : end + 1])


def _is_sirf(data: bytes) -> bool:
    end = 4 + int.from_bytes(data[2:4])
    return end > 4 and data[end : end + 4] == struct.pack(">H", sum(data[4:end]) & 0x7FFF) + b"\xb0\xb3"


def _is_casic(data: bytes) -> bool:
    words, rest = divmod(_number(data, 2), 4)
    if rest or not words or len(data) < 10 + 4 * words:
        return False
    *summed, checksum = struct.unpack_from(f"<{words + 2}I", data, 2)
    return bool(sum(summed) & 0xFFFFFFFF == checksum)


def _is_greis(data: bytes) -> bool:
    end, checksum = 4 + int(data[2:5], 16), 0
    for byte in data[:end]:
        checksum ^= byte
        checksum = (checksum << 2 | checksum >> 6) & 0xFF
    return end > 4 and data[end : end + 1] == bytes((checksum,))


def _is_oncore(data: bytes) -> bool:
    # Only its id tells a message's length, and a line end may also be part of its values.
    return any(not reduce(xor, data[2 : end.start()]) for end in islice(re.finditer(b"\r\n", data[:300]), 4))


def _is_sbf(data: bytes) -> bool:
    size = _number(data, 6)
    return 8 < size <= len(data) and size % 4 == 0 and binascii.crc_hqx(data[4:size], 0) == _number(data, 2)


def _novatel_crc(data: bytes) -> int:
    return zlib.crc32(data, 0xFFFFFFFF) ^ 0xFFFFFFFF  # without zlib's two inversions


def _is_novatel(data: bytes) -> bool:
    if data.startswith(b"#"):
        text, _, rest = data[1:].partition(b"*")
        return rest[:8].lower() == b"%08x" % _novatel_crc(text)
    end = data[3] + _number(data, 8) if data[2] == 0x12 else 12 + data[3]
    return end + 4 <= len(data) and _novatel_crc(data[:end]) == _number(data, end, 4)


# How a frame starts, and whether the bytes from there on begin with a whole one.
_CHECKED: dict[str, tuple[bytes, Callable[[bytes], bool]]] = {
    "Skytraq's binary protocol": (rb"\xa0\xa1", _is_skytraq),
    "SiRF's binary protocol": (rb"\xa0\xa2", _is_sirf),
    "the CASIC protocol": (rb"\xba\xce", _is_casic),
    "Javad's GREIS": (rb"(~~|::|R[TD]|P[OVG]|V[EG]|S[GIT]|DP|EL|AZ|GT|UO)0[0-9A-F]{2}", _is_greis),
    "Motorola's Oncore protocol": (rb"@@[A-Z][a-z]", _is_oncore),
    "Septentrio's SBF": (rb"\$@", _is_sbf),
    "NovAtel's protocol": (rb"\xaa\x44[\x12\x13].|#[A-Z0-9]{3,20}A,", _is_novatel),
}


def is_tsip(data: bytes | memoryview) -> bool:
    """Whether the data has Trimble's reports. They are framed as Garmin's packets are, but without size or checksum."""
    reports = like_garmin = 0
    for frame in islice(_TSIP_FRAME.finditer(data[:LONGEST_SAMPLE]), _MOST_STARTS_TRIED):
        id, body = frame[1][0], frame[2].replace(b"\x10\x10", b"\x10")
        if body[0] == len(body) - 2:
            like_garmin += 1
        elif id >= _FIRST_TSIP_V1_ID:  # the later version has both
            reports += int.from_bytes(body[1:3]) == len(body) - 3 and reduce(xor, body) == id
        else:
            reports += len(body) in _TSIP_SIZES.get(id, ())
    return reports >= _ENOUGH_FRAMES and reports > like_garmin


def other_protocol(data: bytes | memoryview) -> str | None:
    """Names the protocol of which the start of the data has several frames."""
    sample = bytes(data[:LONGEST_SAMPLE])
    for name, (pattern, is_frame) in _CHECKED.items():
        starts = (found.start() for found in islice(re.finditer(pattern, sample, re.DOTALL), _MOST_STARTS_TRIED))
        frames = (start for start in starts if is_frame(sample[start : start + _LONGEST_FRAME]))
        if len(list(islice(frames, _ENOUGH_FRAMES))) == _ENOUGH_FRAMES:
            return name
    return "Trimble's TSIP" if is_tsip(sample) else None
