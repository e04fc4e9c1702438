"""Checks of the measuring itself, and of the inputs. Nothing here is timed."""

import itertools
import re

import numpy as np
import pytest
from outcomes import differences, outcome_of
from turns import Target, by_turns
from workloads import FULL_CYCLE, STUFFED_LATITUDE, capture, nmea_log
from workloads.walk import walk

import garminfast as gf

COUNT = 20_000


def taking(*seconds):
    """A contender whose runs take these times, and then the last for ever."""
    return itertools.chain(seconds, itertools.repeat(seconds[-1])).__next__


def test_contenders_go_first_by_turns():
    order = []
    by_turns(lambda: order.append("a") or 1, lambda: order.append("b") or 1, Target(), seconds=0)
    assert "".join(order) == "abbaabba"


def test_the_ratio_is_the_median_of_adjacent_runs():
    assert by_turns(taking(2, 20, 200, 1), taking(1, 10, 100, 50), Target(), seconds=0).value == 2


def test_a_miss_doubles_the_rounds_and_all_of_them_count():
    ratio = by_turns(taking(0.5, 0.5, 0.5, 0.5, 1.2), taking(1), Target(at_least=0.95), seconds=0)
    assert (ratio.value, ratio.rounds) == (1.2, 16)  # the median of 8 rounds was 0.85
    ratio = by_turns(taking(0.5), taking(1), Target(at_least=0.95), seconds=0)
    assert (ratio.value, ratio.rounds) == (0.5, 32)


def test_only_a_new_last_column_leaves_a_result_equal():
    def changed(row, *columns):
        base = outcome_of(np.array([(1, np.nan)], [("a", "f4"), ("b", "f4")]))
        return differences(base, outcome_of(np.array([row], list(columns))))

    assert changed((1, -np.nan, 3), ("a", "f4"), ("b", "f4"), ("c", "f4")) == []
    assert changed((1, 2), ("a", "f4"), ("b", "f4")) == ["table.b"]
    assert changed((1, np.nan), ("a", "f8"), ("b", "f4")) == ["table.a"]
    assert changed((1, 3, np.nan), ("a", "f4"), ("c", "f4"), ("b", "f4")) == ["table.b"]
    assert changed((1,), ("a", "f4")) == ["table.b"]


@pytest.mark.parametrize("record", ["D300", "D301", "D302", "PVT", "PVT+satellites", "T_TRACKPOINT", "SBP", "NMEA"])
def test_an_input_holds_the_walk(record):
    log = gf.read(nmea_log(FULL_CYCLE, COUNT) if record == "NMEA" else capture(record, COUNT), errors="raise")
    table, points = max(log.track, log.pvt, key=len), walk(COUNT)
    assert log.report.invalid_values == 0
    assert np.abs(table["time"] - points["time"]).max() <= np.timedelta64(1, "us")
    for name in ("lat", "lon"):
        np.testing.assert_allclose(table[name], points[name], rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    ("record", "options", "least", "most"),
    [
        ("PVT", {}, 0.13, 0.25),
        ("D301", {}, 0.02, 0.08),
        ("D301", {"extra_stuffing": 0.16}, 0.15, 0.25),
        ("D301", {"lat": STUFFED_LATITUDE}, 1, 1),
    ],
)
def test_the_share_of_stuffed_frames(record, options, least, most):
    frames = re.findall(rb"\x10((?:[^\x10]|\x10\x10)+)\x10\x03", capture(record, COUNT, **options).read_bytes())
    assert len(frames) == COUNT
    assert least <= np.mean([b"\x10" in frame for frame in frames]) <= most


def test_nmea_fields_change_their_width():
    lines = nmea_log(FULL_CYCLE, COUNT).read_bytes().split(b"\r\n")
    speeds, courses = zip(*(line.split(b",")[7:9] for line in lines if line.startswith(b"$GPRMC")), strict=True)
    assert set(map(len, speeds)) == {5, 6}
    assert set(map(len, courses)) == {0, 4, 5, 6}
