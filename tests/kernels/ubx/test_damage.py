"""Damage costs only the frames that it touches."""

import pytest
import wire
from ubx import frames as u

import garminfast as gf

PARTS = [make(at) for at in (0, 1000, 2000) for make in (u.pvt, u.dop, u.sat, u.eoe)]
DATA = b"".join(PARTS)


def read(data):
    return gf.read(data, format="ubx", errors="ignore")


def assert_same_tables(log, expected):
    wire.assert_same(log.pvt, expected.pvt)
    wire.assert_same(log.satellites, expected.satellites)


@pytest.mark.parametrize("index", range(4, 8))
def test_a_wrong_or_lost_byte_costs_one_frame(index):
    before, frame, after = b"".join(PARTS[:index]), PARTS[index], b"".join(PARTS[index + 1 :])
    expected = read(before + after)
    for at in range(len(frame)):
        for wrong in (b"", bytes([frame[at] ^ 1]), bytes([frame[at] ^ 0x10])):
            log = read(before + frame[:at] + wrong + frame[at + 1 :] + after)
            assert_same_tables(log, expected)
            assert (log.report.gaps, log.report.skipped_bytes) == (1, len(frame) - 1 + len(wrong))


def test_a_cut_costs_one_frame():
    start = 0
    for part in PARTS[:5]:
        head, tail = read(DATA[:start]), read(DATA[start + len(part) :])
        for cut in range(start + 1, start + len(part)):
            assert_same_tables(read(DATA[cut:]), tail)
            assert read(DATA[:cut]).pvt.tobytes() == head.pvt.tobytes()
        start += len(part)


def test_damage_warns():
    with pytest.warns(gf.DataWarning):
        assert len(gf.read_pvt(DATA[:200] + b"\xff" + DATA[201:])) == 2


@pytest.mark.timeout(60)
@pytest.mark.parametrize(
    ("unit", "rows"),
    [
        (b"\xb5", 0),
        (b"\xb5b\x01\x07\x5c\x00", 0),
        (u.eoe(0) + b"\xb5b\x01\x35\xf0\x1f", 0),
        (u.dop(0) + u.sat(5), 0),
        (u.pvt(0), 1),
        (u.pvt(0) * 3 + u.pvt(0, size=84), 4),
        (u.log([u.hnr], range(1900, 0, -50)), 38),
    ],
    ids=["starts", "false fixes", "long false lists", "no position", "one epoch", "two sizes", "backwards"],
)
def test_hostile_patterns_are_read_through(unit, rows):
    copies = 2_000_000 // len(unit)
    assert len(gf.read_pvt(unit * copies, format="ubx", errors="ignore", threads=1)) == rows * copies


def test_a_false_length_does_not_hold_a_live_stream_up():
    decoder, damaged = gf.Decoder(live=True, errors="ignore"), bytearray(u.sat(0))
    damaged[5] ^= 0x10
    decoder.feed(u.pvt(0) + damaged + u.eoe(0))
    counts = [len(decoder.feed(u.pvt(at) + u.sat(at) + u.eoe(at)).pvt) for at in (1000, 2000, 3000)]
    assert counts == [2, 1, 1]
