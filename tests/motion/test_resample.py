"""What `resample` makes of each kind of column."""

import numpy as np
import pandas as pd
import pytest
from motion_checks.tables import assert_columns, assert_same, times, trip

import garminfast as gf

nan = np.nan


def test_measures_and_angles_are_interpolated_and_the_rest_is_held():
    measures = {"depth": [10.0, 14], "heart_rate": [100, 104], "heading": [350.0, 30], "wind_angle": [170.0, -150]}
    others = {"fix": [2, 3], "satellites_used": [5.0, 9], "is_on": [True, False], "note": ["one", "another"]}
    found = gf.resample(trip([0, 8], [0, 4], **measures, **others), 1)
    assert_columns(found, depth=[10, 11, 12, 13, 14], heading=[350, 0, 10, 20, 30])
    assert_columns(found, heart_rate=range(100, 105))
    assert_columns({"turn": found["wind_angle"] % 360}, turn=[170, 180, 190, 200, 210])
    for name, (first, last) in others.items():
        assert found[name].tolist() == [first] * 4 + [last]


def test_a_gyro_needs_no_positions_and_its_gaps_stay_unknown():
    gyro = {
        "host_time": times([0, 2, 4, 100, 102]),
        "heading": np.array([358.0, 2, nan, 90, 92]),
        "mode": list("abcde"),
    }
    for table in (gyro, gyro | {"time": times([nan] * 5), "lat": np.full(5, nan), "lon": np.full(5, nan)}):
        found = gf.resample(table, at=times([101, 1, 50, nan, -1]), max_gap=10)
        assert_columns(found, segment=[1, 0, -1, -1, -1], heading=[91, 0, nan, nan, nan])
        assert found["mode"].tolist() == ["d", "a", "", "", ""]


def test_a_value_that_comes_in_rows_of_its_own_is_bridged():
    table = trip([0, nan, 2, nan, 4, nan, 6], alt=[nan, 10, nan, 20, nan, 30, nan])
    assert_columns(gf.resample(table, 1), alt=[nan, 10, 15, 20, 25, 30, nan])


def test_an_outlier_gives_nothing():
    found = gf.resample(trip([0, 1, 2, 9e6, 4, 5, 6], alt=[0, 1, 2, 999, 4, 5, 6]), 0.5)
    assert_columns(found, alt=np.arange(13) / 2, lon=trip(np.arange(13) / 2)["lon"])


def test_multiples_count_from_1970_also_before_it():
    table = {"time": np.array([-25, 25], "M8[s]"), "depth": np.array([0.0, 50])}
    assert_columns(gf.resample(table, 10), depth=[5, 15, 25, 35, 45])


@pytest.mark.parametrize(
    "at",
    [
        "2025-06-01T10:00:01+02:00",
        times([1])[0],
        times([1]).astype("M8[ns]"),
        times([1]).tolist(),
        pd.Timestamp("2025-06-01T08:00:01Z"),
        pd.Series(times([1])).dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"),
        pd.DatetimeIndex(times([1])),
    ],
)
def test_times_of_any_kind(at):
    assert_columns(gf.resample(trip([0, 1], [0, 4], depth=[0.0, 8]), at=at), depth=[2])


def test_no_wanted_times():
    assert len(gf.resample(trip([0, 1], note=["a", "b"]), at=[])) == 0


def test_a_log_at_its_own_times_is_itself(sample):
    track = gf.read_track(sample)
    track = track[~np.isnan(track["lat"])]
    assert_same(gf.resample(track, at=track["time"]), track, ("time", "lat", "lon", "alt", "track"))


def test_a_frames_held_columns_are_unknown_outside_its_times():
    frame = pd.DataFrame({"time": pd.to_datetime([0, 10], unit="s"), "lat": 1.0, "lon": 2.0, "fix": np.int8(3)})
    assert gf.resample(frame, at=pd.to_datetime([5, 20], unit="s"))["fix"].tolist() == [3, 0]
