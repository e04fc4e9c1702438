"""Random Garmin streams, and random damage to any stream."""

import struct

import oracle
import wire
from wire import frame


def spiky_bytes(rng, size, spikes=b"\x10\x10\x10\x03\x00\xff\x7f"):
    share = rng.choice([0, 0.02, 0.1, 0.5, 1])
    return bytes(rng.choice(spikes) if rng.random() < share else rng.randrange(256) for _ in range(size))


def some_point(rng, record):
    if rng.random() < 0.1:
        return wire.point(record, lat=None, lon=None, extra=1e25, pulse=0, time=rng.choice([0, 2**31 - 1, 2**32 - 1]))
    if rng.random() < 0.6:
        return wire.point(record, lat=rng.choice([23.2, -41.0]) + rng.random() / 9, time=rng.randrange(2**32))
    return spiky_bytes(rng, oracle.SIZES[record])


def some_fix(rng):
    return wire.fix(
        rng.randrange(604800 * 8) / 8, 7 * rng.randrange(3000), rng.randrange(19), rng.choice([0, 1, 2, 3, 3, 3, 5]),
        rng.uniform(-90, 90), rng.uniform(-180, 180), rng.choice([1e25, rng.uniform(-100, 9000)]),
    )  # fmt: skip


def some_sky(rng):
    return b"".join(
        struct.pack(
            "<BhBHB", rng.choice([255, 16, rng.randrange(1, 65)]), rng.choice([-100, rng.randrange(5000)]),
            rng.randrange(91), rng.randrange(360), rng.randrange(32),
        )
        for _ in range(12)
    )  # fmt: skip


def garmin_stream(rng, record):
    padding = rng.choice([0, 0, 3, 7, 40])
    makers = [
        lambda: frame(34, some_point(rng, record) + spiky_bytes(rng, padding)),
        lambda: frame(34, some_point(rng, record) + bytes(padding)),
        lambda: frame(51, some_fix(rng)),
        lambda: frame(114, some_sky(rng)) + frame(51, some_fix(rng)),
        lambda: frame(rng.choice([6, 77, 200]), spiky_bytes(rng, rng.choice([0, 1, 16, 31, 32, 33, 64, 255]))),
    ]
    parts = []
    for _ in range(20):
        parts += [rng.choice([b"", b"", wire.begin(5), frame(99, b"\1\xffA\0"), frame(34, b"short")])]
        maker = rng.choice(makers)
        parts += [maker() for _ in range(rng.choice([1, 2, 9, 40, 300 if maker in makers[:3] else 3]))]
    return b"".join(parts)


def damage(rng, data, noise=b"\x10\x10\x10\x03\x00\xff\x7f"):
    data = bytearray(data)
    for _ in range(rng.choice([1, 10, 100])):
        at = rng.randrange(len(data))
        data[at : at + rng.choice([0, 1, 1, 1, 7])] = spiky_bytes(rng, rng.choice([0, 1, 1, 1, 5]), noise)
    return bytes(data[rng.randrange(30) : len(data) - rng.randrange(30)])
