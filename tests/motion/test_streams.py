"""Batches give what the whole table gives."""

import numpy as np
import pytest
from motion_checks.tables import around, assert_same
from numpy.testing import assert_array_equal

import garminfast as gf
from garminfast._motion import streams
from garminfast._motion.inputs.arguments import Limits
from garminfast._motion.streams import Extent, SegmentBreaker, StageMaker, StageSums, kept_points, stops_of
from garminfast._motion.walking import Rests
from garminfast._records.columns import join, select_rows

ROWS = 3000


@pytest.fixture(autouse=True)
def small_margins(monkeypatch):
    monkeypatch.setattr(streams, "MARGIN", 64)


def untidy_log(seed):
    random = np.random.default_rng(seed)

    def now_and_then(share):
        return random.random(ROWS) < share

    seconds = np.where(now_and_then(0.003), 900, np.where(now_and_then(0.001), -50, 1))
    time = np.cumsum(seconds).astype("M8[s]").astype("M8[us]")
    time[now_and_then(0.05)] = "NaT"
    is_moving = np.arange(ROWS) // 150 % 3 > 0
    lat, lon = 47 + np.cumsum(random.normal(3e-5, 1e-5, ROWS) * is_moving), np.full(ROWS, 11.0)
    lat[now_and_then(0.004)] += 2
    is_zero = now_and_then(0.004)
    lat[is_zero] = lon[is_zero] = 0
    lat[now_and_then(0.1)] = lat[600:1000] = np.nan
    alt = np.where(now_and_then(0.01), 0, 900 + np.cumsum(random.normal(0, 1, ROWS))).astype("f4")
    numbers = {name: np.cumsum(now_and_then(0.001), dtype="i4") for name in ("track", "file")}
    return {"time": time, "lat": lat, "lon": lon, "alt": alt, "new_segment": now_and_then(0.002)} | numbers


def batches_of(log, size):
    return [select_rows(log, slice(start, start + size)) for start in range(0, ROWS + size, size)]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("size", [7, 500, ROWS])
@pytest.mark.parametrize("has_stops", [False, True])
def test_any_cut_gives_the_same_segments_stops_and_points(seed, size, has_stops):
    log = untidy_log(seed)
    stops = gf.stops(log, 20, 60)
    rests = Rests(stops["start"].view("i8"), stops["end"].view("i8"), np.zeros(len(stops), "i4")) if has_stops else None
    stages = list(StageMaker(Limits(), rests).stages_of(batches_of(log, size)))
    sums, options = StageSums(Limits(), 0.5), {"stops": stops if has_stops else None}
    found, segments = np.concatenate([sums.add(stage) for stage in stages]), gf.segments(log, **options)
    assert (len(segments) > 5, len(stops) > 3, segments["outliers"].sum() > 5) == (True, True, True)
    for name in segments.dtype.names:
        assert_array_equal(found[name], segments[name], err_msg=name)
    points, steps = join(list(kept_points(stages, ["lat"]))), gf.steps(log, **options)
    is_kept = ~np.isnan(log["lat"]) & ~steps["outlier"] & (steps["segment"] >= 0)
    assert_array_equal(points["lat"], log["lat"][is_kept])
    assert_array_equal(points["new_segment"], np.isnan(steps["distance"][is_kept]))
    found = stops_of(StageMaker(Limits()).stages_of(batches_of(log, size)), 20, 60)
    for name in stops.dtype.names[1:]:
        assert_array_equal(found[name], stops[name], err_msg=name)


@pytest.mark.parametrize("size", [1, 7, 500])
def test_any_cut_gives_the_starts_of_the_segments(size):
    log, breaker = untidy_log(0), SegmentBreaker()
    starts = np.concatenate([breaker.starts(batch) for batch in batches_of(log, size)])
    assert_array_equal(starts, np.isnan(gf.steps(log, max_speed=np.inf)["distance"]) & ~np.isnan(log["lat"]))


@pytest.mark.parametrize(
    ("lons", "west", "east"),
    [
        ([11], 11, 11),
        ([-1, 2, np.nan], -1, 2),
        ([179.5, -179.5, 178], 178, -179.5),
        ([179, 181], 179, -179),
        ([-90, 90], -90, 90),
        ([-10, 50, 110, 170, -170], -10, -170),
    ],
)
def test_extent(lons, west, east):
    extent = Extent()
    extent.add(np.array([np.nan, 91]), np.zeros(2))
    assert extent.bounds() is None
    for lon in lons:
        extent.add(np.array([-3, 4]), np.array([lon, lon]))
    assert extent.bounds() == (west, -3, east, 4)


@pytest.mark.parametrize("zeros", [slice(2000), slice(100, 2900), slice(900, None)])
def test_zeros_that_fill_whole_stages_are_no_way(zeros):
    log = around(np.arange(ROWS), 0) | {"new_segment": np.zeros(ROWS, bool)}
    log["lat"][zeros] = log["lon"][zeros] = 0
    sums = StageSums(Limits(), 0.5)
    found = np.concatenate([sums.add(stage) for stage in StageMaker(Limits()).stages_of(batches_of(log, 100))])
    assert_same(found, gf.segments(log), ("points", "distance", "south", "outliers"))
