"""Every kernel, thread count and way of cutting the input agrees with the oracle."""

import random
import struct

import oracle
import pytest
import wire
from agreement import QUIET, assert_rows, every_way, totals
from locosys.damaged_logs import JUNK, damaged, sbp_log, trackpoint_log
from random_streams import damage

import garminfast as gf


def some_trackpoint(rng):
    record = bytearray(wire.trackpoint(rng.randrange(8191), rng.uniform(-90, 90), rng.uniform(-180, 180)))
    record[20:28] = bytes(
        [*rng.randbytes(2), rng.randrange(256), *(rng.randrange(top) for top in (14, 33, 25, 61, 62))]
    )
    if rng.random() < 0.2:
        record[2:20] = struct.pack(
            "<HII", rng.randrange(400), rng.randrange(11**6), rng.randrange(11**7)
        ) + rng.randbytes(8)
        record[28:30] = rng.randrange(64), rng.randrange(256)
    return bytes(record)


def steady_trackpoint(rng):
    return wire.trackpoint(rng.randrange(8191), rng.uniform(-90, 90), date=(24, 2, 29, 1, 2, rng.randrange(60)))


@pytest.mark.parametrize("seed", range(6))
def test_bare_trackpoints(seed, kernel, small_windows):
    rng = random.Random(seed)
    records = [
        steady_trackpoint(rng) if at < 2 or rng.random() > 0.3**seed else some_trackpoint(rng) for at in range(700)
    ]
    for logs in every_way(rng, b"".join(records), format="navilink", **QUIET):
        assert_rows(wire.joined(logs, "track"), [oracle.trackpoint(record) for record in records])


@pytest.mark.parametrize("seed", range(10))
def test_navilink_frames(seed, kernel, small_windows):
    rng = random.Random(seed)
    blocks = [b"".join(some_trackpoint(rng) for _ in range(rng.choice([1, 9, 512]))) for _ in range(25)]
    data = wire.navilink(0x0C) * 9 + b"".join(wire.navilink(3, block) + wire.navilink(0x0C) for block in blocks)
    data = damage(rng, data, b"\xa0\xa2\xb0\xb3\0") if seed else data
    good = oracle.frames(data, oracle.navilink_frame_at)
    expected = [
        oracle.trackpoint(payload[at : at + 32]) for _, _, payload, _ in good for at in range(0, len(payload), 32)
    ]
    for logs in every_way(rng, data, format="navilink", **QUIET):
        assert_rows(wire.joined(logs, "track"), expected)
    assert gf.read_frames(data, format="navilink", **QUIET).tolist() == [found[:3] for found in good]


@pytest.mark.parametrize("seed", range(4))
def test_sbp(seed, kernel, small_windows):
    rng = random.Random(seed)
    records = []
    for _ in range(700):
        date = (2000 + rng.randrange(80), rng.randrange(1, 13), rng.randrange(32)) if rng.random() < 0.3**seed else ()
        record = wire.sbp_point(*date, second=rng.randrange(60), lat=rng.uniform(-91, 91), lon=rng.uniform(-181, 181))
        records.append(record[:20] + rng.randbytes(10) + rng.choice([b"\0\4", b"\x09\4", rng.randbytes(2)]))
    for logs in every_way(rng, b"".join(records), format="sbp", **QUIET):
        assert_rows(wire.joined(logs, "track"), oracle.sbp_track(records))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("format", "make_log"), [("sbp", sbp_log), ("navilink", trackpoint_log)])
def test_damaged_records(format, make_log, seed, kernel, small_windows):
    rng = random.Random(seed)
    data = make_log(rng, 300) + b"\xff" * 96 + make_log(rng, 300)
    for kind in ("lost", *JUNK) * 3:
        data, _ = damaged(rng, data, kind, times=2)
    whole = gf.read(data, format=format, **QUIET)
    assert len(whole.track) > 400
    for logs in every_way(rng, data, format=format, **QUIET):
        wire.assert_same(wire.joined(logs, "track"), whole.track)
        assert totals(logs) == totals([whole])
