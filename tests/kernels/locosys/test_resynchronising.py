"""SBP logs and bare NAVILINK records find their step again after damage."""

import random

import pytest
import wire
from locosys.damaged_logs import JUNK, losses_and_inventions, points, sbp_log, trackpoint_log

import garminfast as gf

LOGS = {"sbp": sbp_log, "navilink": trackpoint_log}
TRIALS = 200


def assert_rarely_wrong(data, format, kind, times):
    """Some damage leaves no trace, as docs/limits.md explains. Most of it comes from copies that land in step."""
    losses, inventions = losses_and_inventions(random.Random(1), data, format, kind, times, TRIALS)
    assert losses <= TRIALS * (0.01 if times == 1 else 0.05)
    assert inventions <= TRIALS * times * (0.1 if kind == "copied" else 0.05)


@pytest.mark.parametrize("times", [1, 2])
@pytest.mark.parametrize("kind", ["lost", *JUNK])
@pytest.mark.parametrize("format", LOGS)
def test_random_damage(format, kind, times):
    assert_rarely_wrong(LOGS[format](random.Random(2), 50), format, kind, times)


@pytest.mark.parametrize("kind", ["lost", *JUNK])
@pytest.mark.parametrize(("name", "format"), [("gt31.sbp", "sbp"), ("navigps.trk", "navilink")])
def test_random_damage_to_captures(name, format, kind, captures):
    assert_rarely_wrong((captures / name).read_bytes()[:2048], format, kind, 1)


@pytest.mark.parametrize("junk", [b"\1\2\3\4\5", b"U", bytes(7), bytes(64), b"\xff" * 9, b"\xff" * 45], ids=len)
@pytest.mark.parametrize("format", LOGS)
def test_bytes_between_records_cost_nothing(format, junk):
    data = LOGS[format](random.Random(3), 60)
    clean = points(data, format)
    for at in range(64, len(data) + 1, 32):
        assert points(data[:at] + junk + data[at:], format) == clean, at


@pytest.mark.parametrize("change", [b"\x91\x62\xb3\x84\x55", bytes(40), b"\xff" * 40, -1, -5, -45], ids=repr)
@pytest.mark.parametrize("format", LOGS)
def test_a_record_with_bytes_added_or_lost_inside_is_dropped(format, change):
    data = LOGS[format](random.Random(4), 40)
    clean = points(data, format)
    for at in range(len(data) - 20 * 32 + 2, len(data) - 20 * 32 + 26):
        lost, added = (-change, b"") if isinstance(change, int) else (0, change)
        last_touched = 20 + (at % 32 + max(lost - 1, 0)) // 32
        assert points(data[:at] + added + data[at + lost :], format) == clean[:20] + clean[last_touched + 1 :], at % 32


@pytest.mark.parametrize(("format", "place"), [("sbp", 1), ("sbp", 4), ("sbp", 20), ("navilink", 22), ("navilink", 28)])
def test_an_overwritten_record_is_dropped_with_a_warning(format, place):
    data = bytearray(LOGS[format](random.Random(5), 40))
    clean, at = points(data, format), len(data) - 20 * 32 + place
    data[at : at + 4] = b"\x7f" * 4
    assert points(data, format) == clean[:20] + clean[21:]
    with pytest.warns(gf.DataWarning):
        gf.read(data)


@pytest.mark.parametrize("at", range(0, 64, 3))
def test_a_damaged_header_costs_no_point(at):
    data = sbp_log(random.Random(6))
    for broken in (data[:at] + data[at + 1 :], data[:at] + b"junk" + data[at:]):
        assert points(broken, None) == points(data, "sbp")


@pytest.mark.parametrize("cut", range(32))
def test_joined_files_at_any_alignment(cut):
    first, second = sbp_log(random.Random(7), 20), sbp_log(random.Random(8), 20)
    data = first[: len(first) - cut] + second + b"\xff" * 96
    assert points(data, "sbp") == points(first, "sbp")[: 19 if cut else 20] + points(second, "sbp")
    assert gf.read_track(data, errors="ignore")["track"][-21:].tolist() == [0] + [1] * 20


@pytest.mark.parametrize("mask", [0, 1, 0xFFFFFFFF])
@pytest.mark.parametrize("has_seconds", [True, False])
def test_writers_that_keep_fewer_redundancies_lose_nothing(mask, has_seconds):
    data = bytearray(sbp_log(random.Random(9), 2000, mask))
    if not has_seconds:
        data[66::32] = data[67::32] = bytes(2000)
    assert len(gf.read_track(data)) == 2000


def test_random_bytes_hold_no_point():
    assert points(wire.sbp_header() + random.Random(10).randbytes(4_000_000), "sbp") == []
