"""Frames of the protocols that are only named. Each of `EPOCHS` makes one epoch's bytes from a `random.Random`."""

import struct
from functools import reduce
from operator import xor


def tsip(id, body):
    return bytes([0x10, id]) + body.replace(b"\x10", b"\x10\x10") + b"\x10\x03"


def tsip_v1(body):
    body = struct.pack(">BHB", 0, len(body) + 2, 2) + body
    return tsip(0xA1, body + bytes([reduce(xor, body, 0xA1)]))


def sirf(body):
    return b"\xa0\xa2" + struct.pack(">H", len(body)) + body + struct.pack(">H", sum(body) & 0x7FFF) + b"\xb0\xb3"


def skytraq(body):
    return b"\xa0\xa1" + struct.pack(">H", len(body)) + body + bytes([reduce(xor, body)]) + b"\r\n"


def casic(group, id, body):
    total = (id << 24) + (group << 16) + len(body) + sum(word for (word,) in struct.iter_unpack("<I", body))
    return b"\xba\xce" + struct.pack("<HBB", len(body), group, id) + body + struct.pack("<I", total % 2**32)


def greis(id, body):
    message, total = id + b"%03X" % (len(body) + 1) + body, 0
    for byte in message + b"\0":
        total = (total * 4 % 256 + total // 64) ^ byte
    return message + bytes([total]) + b"\n"


def oncore(body):
    return b"@@" + body + bytes([reduce(xor, body)]) + b"\r\n"


def sbf(id, body):
    block, crc = struct.pack("<HH", id, len(body) + 8) + body, 0
    for byte in block:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
    return b"$@" + struct.pack("<H", crc) + block


def novatel_crc(data):
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xEDB88320 if crc & 1 else 0)
    return crc


def novatel(header, body):
    return header + body + struct.pack("<I", novatel_crc(header + body))


def novatel_text(text):
    return b"#%s*%08x\r\n" % (text, novatel_crc(text))


EPOCHS = {
    "TSIP": lambda rng: tsip(0x41, rng.randbytes(10)) + tsip(0x46, b"\1\0") + tsip(0x84, rng.randbytes(36)),
    "TSIP v1": lambda rng: tsip_v1(bytes([rng.randrange(32, 99)]) * 28),
    "SiRF": lambda rng: sirf(b"\x02" + rng.randbytes(40)),
    "Skytraq": lambda rng: skytraq(b"\xa8" + rng.randbytes(58)),
    "CASIC": lambda rng: casic(1, 3, rng.randbytes(80)),
    "GREIS": lambda rng: greis(b"~~", rng.randbytes(4)),
    "Oncore": lambda rng: oncore(b"Ea" + rng.randbytes(69)),
    "SBF": lambda rng: sbf(4007, rng.randbytes(88)),
    "NovAtel": lambda rng: novatel(b"\xaa\x44\x12" + struct.pack("<BH2xH18x", 28, 42, 72), rng.randbytes(72)),
    "NovAtel short": lambda rng: novatel(b"\xaa\x44\x13" + struct.pack("<BH6x", 88, 508), rng.randbytes(88)),
    "NovAtel text": lambda rng: novatel_text(b"BESTPOSA,COM1,0,78.0,FINESTEERING;SOL_COMPUTED,%f" % rng.random()),
}
