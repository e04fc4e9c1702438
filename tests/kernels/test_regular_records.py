"""The fused loops and the byte ranges give what the plain decoders give, right up to the edges of "regular"."""

import random
import struct

import numpy as np
import pytest
import wire
from agreement import totals
from random_streams import damage, some_sky
from wire import frame

import garminfast as gf

LATITUDES = [0x21000000, 0x0FFFFF00, 0x10FFFF00, 0x3FFFFF00, -0x3FFFFF00 - 1000, -300]
TIMES = [0x40000000, 0x0FFFFF80, 0x10FFFF80, 0x7EFFFF80, 0x7FFFFF80, 0xFFFFFF80, 0x37FFFF80]
FLOATS = {"D300": 0, "D301": 2, "D302": 3}


def steady_track(rng, record):
    padding, frames = rng.choice([0, 0, 1, 3, 4, 9]), []
    for _ in range(6):
        north, time = rng.choice(LATITUDES), rng.choice(TIMES)
        for _ in range(300):
            north, time = north + rng.randrange(9), (time + 1) % 2**32
            floats = [rng.choice([1e25, rng.uniform(-99, 999)]) for _ in range(FLOATS[record])]
            flag = rng.choice([0] * 200 + [1, 1, 16])
            fields = struct.pack(f"<iII{len(floats)}fB", north, rng.randrange(2**32), time, *floats, flag)
            frames.append(frame(34, fields + rng.randbytes(padding)))
    return b"".join(frames)


def steady_fixes(rng, with_sky):
    frames = []
    for second in range(604_000, 605_500):
        week, fix = second // 604_800, rng.choice([3] * 300 + [0, 1, 7])
        place = rng.uniform(-90, 90), rng.uniform(-180, 180), rng.choice([1e25] + [rng.uniform(0, 999)] * 300)
        frames += [frame(114, some_sky(rng))] * with_sky
        frames.append(frame(51, wire.fix(second % 604_800 + rng.random(), 12_600 + 7 * week, 18, fix, *place)))
    return b"".join(frames)


def assert_short_ways_agree(data, table, **options):
    """Frames that come one at a time make no run, and so take no short way."""
    ends = [at + 2 for at in range(len(data) - 2) if data[at : at + 2] == b"\x10\x03"]
    steps = wire.fed(data, ends, errors="ignore", **options)
    for threads in (1, 3):
        log = gf.read(data, threads=threads, errors="ignore", **options)
        assert totals([log]) == totals(steps)
        for name in (table, "satellites"):
            plain = np.concatenate(
                [getattr(step, name) for step in steps if len(getattr(step, name))] or [log.satellites]
            )
            assert len(plain) > 1000 or name == "satellites"
            columns = gf.read_dataframe(data, name, threads=threads, errors="ignore", **options)
            assert columns.equals(gf.to_dataframe(plain))
            assert gf.to_dataframe(getattr(log, name)).equals(columns)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("record", FLOATS)
def test_track_points(record, seed, kernel):
    rng = random.Random(seed)
    data = steady_track(rng, record)
    not_before = rng.choice([None, "1998-07-01", "2019-10-10", "2057-06-01"])
    assert_short_ways_agree(damage(rng, data) if seed % 2 else data, "track", record=record, not_before=not_before)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("with_sky", [False, True])
def test_fixes(with_sky, seed, kernel):
    rng = random.Random(seed)
    data = steady_fixes(rng, with_sky)
    assert_short_ways_agree(
        damage(rng, data) if seed % 2 else data, "pvt", not_before="2024-07-02" if seed > 1 else None
    )
