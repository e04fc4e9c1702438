"""Writes FIT, for tests and benchmarks."""

import random
import struct

BASE_TYPES = {"B": 0x02, "b": 0x01, "H": 0x84, "h": 0x83, "I": 0x86, "i": 0x85, "f": 0x88, "d": 0x89, "Q": 0x8F}
START = 1_000_000_000  # in FIT's seconds: 2021-09-08 01:46:40
# Time, latitude, longitude, distance, altitude, speed, power, heart rate, cadence and temperature.
RIDE = ((253, "I"), (0, "i"), (1, "i"), (5, "I"), (2, "H"), (6, "H"), (7, "H"), (3, "B"), (4, "B"), (13, "b"))


def _checksum_of_byte(value):
    for _ in range(8):
        value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value


_TABLE = [_checksum_of_byte(byte) for byte in range(256)]


def checksum(data):
    total = 0
    for byte in data:
        total = total >> 8 ^ _TABLE[(total ^ byte) & 0xFF]
    return total


def part(*messages, size=None, header_size=14):
    body = b"".join(messages)
    header = struct.pack("<BBHI4s", header_size, 0x20, 2100, len(body) if size is None else size, b".FIT")
    header += struct.pack("<H", checksum(header))[: header_size - 12]
    return header + body + struct.pack("<H", checksum(header + body))


class Kind:
    """A local type. Each field is a number and a struct code, and perhaps a base type other than the code's own.

    Each of `developer` is a number and a struct code too. Fields of `developer_sizes` fill themselves.
    """

    def __init__(self, local, message, fields, order="<", developer_sizes=(), developer=()):
        self.local = local
        self._values = struct.Struct(order + "".join(field[1] for field in (*fields, *developer)))
        self._developer = bytes(range(1, 1 + sum(developer_sizes)))
        entries = [
            (number, struct.calcsize(code), *(base or [BASE_TYPES.get(code[-1], 7)])) for number, code, *base in fields
        ]
        others = [(number, struct.calcsize(code), 0) for number, code in developer]
        others += [(3, size, 0) for size in developer_sizes]
        self.definition = struct.pack(
            f"{order}BBBHB", 0x40 | 0x20 * bool(others) | local, 0, order == ">", message, len(fields)
        )
        self.definition += b"".join(map(bytes, entries))
        if others:
            self.definition += bytes([len(others)]) + b"".join(map(bytes, others))

    def __call__(self, *values, time=None):
        """With `time`, the message has a compressed header."""
        header = self.local if time is None else 0x80 | self.local << 5 | time % 32
        return bytes([header]) + self._values.pack(*values) + self._developer


def messages(kind, *rows):
    """A definition and its messages."""
    return kind.definition + b"".join(kind(*row) for row in rows)


def description(number, code, name, scale=255, offset=127, units="", message=0xFFFF, field=255):
    """Of a developer field. `message` and `field` say which of FIT's own it stands for."""
    fields = [(0, "B"), (1, "B"), (2, "B"), (3, "200s"), (6, "B"), (7, "b"), (8, "8s"), (14, "H"), (15, "B")]
    row = 0, number, BASE_TYPES.get(code, 7), name.encode(), scale, offset, units.encode(), message, field
    return messages(Kind(15, 206, fields), row)


def ride(count, seed=0, order="<", between=False):
    """The messages of a ride with noisy values. With `between`, each record is followed by two other messages."""
    rng = random.Random(seed)
    identity, record = Kind(0, 0, [(0, "B", 0), (1, "H"), (2, "H"), (3, "I", 0x8C)]), Kind(1, 20, RIDE, order)
    beats, fine = Kind(2, 78, [(0, "10s", 0x84)], order), Kind(3, 160, [(253, "I"), (3, "I"), (4, "I")], order)
    written = [identity.definition, identity(4, 1, 1036, 12345), record.definition, beats.definition, fine.definition]
    lat, lon, distance, alt = 560_000_000, 130_000_000, 0, 5000
    for second in range(START, START + count):
        lat, lon, speed = lat + rng.randrange(-300, 310), lon + rng.randrange(-400, 420), rng.randrange(3000, 9000)
        distance, alt = distance + speed // 10, min(max(alt + rng.randrange(-3, 4), 3000), 9000)
        pulse, cadence = rng.randrange(120, 160), rng.choice([255, rng.randrange(70, 100)])
        written.append(record(second, lat, lon, distance, alt, speed, rng.randrange(400), pulse, cadence, 21))
        if between:
            written += [beats(rng.randbytes(10)), fine(second, alt, speed)]
    return written
