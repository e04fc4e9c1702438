"""Batches give what the whole table gives."""

import numpy as np
import pytest

import garminfast as gf
from garminfast._motion.streams import Extent, MotionTotals, SegmentBreaker
from garminfast._records.columns import select_rows

ROWS = 1500


def untidy_log(seed):
    random = np.random.default_rng(seed)

    def now_and_then(share):
        return random.random(ROWS) < share

    seconds = np.where(now_and_then(0.005), 900, np.where(now_and_then(0.002), -50, 1))
    time = np.cumsum(seconds).astype("M8[s]").astype("M8[us]")
    time[now_and_then(0.05)] = "NaT"
    lat = 47 + np.cumsum(random.normal(0, 1e-5, ROWS))
    lat[now_and_then(0.1)] = lat[600:1000] = np.nan
    return {
        "time": time,
        "lat": lat,
        "lon": np.full(ROWS, 11.0),
        "track": np.cumsum(now_and_then(0.003), dtype="i4"),
        "new_segment": now_and_then(0.005),
    } | ({"path": np.cumsum(now_and_then(0.003)).astype(str)} if seed % 2 else {})


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("size", [1, 7, 500, ROWS])
def test_any_cut_gives_the_segments_and_their_sums(seed, size):
    log = untidy_log(seed)
    batches = [select_rows(log, slice(start, start + size)) for start in range(0, ROWS + size, size)]
    breaker, totals, segments = SegmentBreaker(), MotionTotals(), gf.segments(log)
    starts = np.concatenate([breaker.starts(batch) for batch in batches])
    assert starts.tolist() == (np.isnan(gf.steps(log)["distance"]) & ~np.isnan(log["lat"])).tolist()
    assert starts.sum() == len(segments) > 5
    for batch in batches:
        totals.add(batch)
    assert totals.distance == pytest.approx(segments["distance"].sum())
    assert totals.moving_time == pytest.approx(np.nansum(segments["moving_time"]))


def test_no_step_leads_from_one_source_to_the_next():
    totals = MotionTotals()
    for lon in (0.0, 50.0):
        totals.add({"lat": np.zeros(2), "lon": np.array([lon, lon + 1]), "path": np.full(2, lon)})
    assert (totals.distance, totals.moving_time) == (pytest.approx(2 * 111_319.49), 0)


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
