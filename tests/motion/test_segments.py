"""The rules of docs/motion.md."""

from datetime import timedelta

import numpy as np
import pandas as pd
import polars
import pyarrow as pa
import pytest
from motion_checks.tables import METRE, assert_columns, trip
from pyproj import Geod

import garminfast as gf

nan = np.nan


def sizes(seconds, max_gap=None, **others):
    return gf.segments(trip(np.arange(len(seconds)), seconds, **others), max_gap)["points"].tolist()


def test_steps_go_over_rows_without_a_position_and_know_no_speed_without_times():
    steps = gf.steps(trip([nan, 0, 10, nan, 4, 4, 6, 8, 9, 12], [0, 1, 3, 4, 5, 6, nan, 8, 8, 9]))
    assert_columns(
        steps,
        segment=0,
        distance=[nan, nan, 10, nan, 6, 0, 2, 2, 1, 3],
        duration=[nan, nan, 2, nan, 2, 1, nan, nan, 0, 1],
        speed=[nan, nan, 5, nan, 3, 0, nan, nan, nan, 3],
        course=[nan, nan, 90, nan, 270, nan, 90, 90, 90, 90],
        outlier=False,
    )


def test_a_segment_sums_its_points():
    table = trip([nan, 0, 10, 30, 30, nan], [0, 1, 3, 5, 25, 26], alt=[900, 100, 120, nan, 110, 900])
    (segment,) = gf.segments(table)
    assert (segment["start"], segment["end"]) == (table["time"][1], table["time"][4])
    assert_columns(segment, points=4, distance=30, duration=24, moving_time=4, max_speed=10, ascent=20, descent=10)
    assert_columns(segment, west=0, south=0, east=30 * METRE, north=0)


def test_what_ends_a_segment():
    assert sizes([0, 1, 2, 3], new_segment=[True, False, True, False]) == [2, 2]
    assert sizes([0, 1, 2, 3], track=[4, 4, 4, 2]) == [3, 1]
    assert sizes([0, 1, 2, 3], track=[nan, nan, 1, 1], path=list("abbb")) == [1, 1, 2]
    assert sizes([0, 1, 2, 1, 1]) == [3, 2]
    assert sizes([0, 1, 2, 62, 63, 124, 125]) == [5, 2]
    assert sizes([0, 1, 2, nan, 500, 501]) == [4, 2]
    assert sizes([0, 3600, 3601]) == [1, 2]
    assert sizes([0, 1, 2, 3], lat=[0, nan, nan, 0], new_segment=[False, True, False, False]) == [1, 1]
    assert sizes(range(100), lat=[0, 0, *[nan] * 96, 0, 0]) == [2, 2]


@pytest.mark.parametrize("max_gap", [5, np.float32(5), timedelta(seconds=5), np.timedelta64(5000, "ms")])
def test_max_gap(max_gap):
    assert sizes([0, 5, 11, 17], max_gap) == [2, 1, 1]
    assert sizes([0, 1, 2, 1e7], np.inf) == [4]


def test_each_stretch_of_a_table_has_its_own_usual_interval():
    slow, quick = [300] * 20 + [3000] + [300] * 20 + [3001] + [300] * 20, [1] * 500 + [100] + [1] * 500
    assert sizes(np.cumsum([0, *slow, 86_400, *quick, 86_400, *slow])) == [42, 21, 501, 501, 42, 21]
    assert sizes([*range(50), 100, 400, 700], track=[0] * 50 + [1] * 3) == [50, 3]


@pytest.mark.parametrize("bad", [[5], [0], [1], [39], [0, 1, 2], [0, 2, 4], [7, 8, 9, 10], [10, 12, 38, 39]])
@pytest.mark.parametrize("is_scattered", [False, True])
def test_outliers_are_stepped_over(bad, is_scattered):
    metres, alt = np.arange(40.0) * 10, np.zeros(40)
    metres[bad] += 50_000 * (1 + is_scattered * np.arange(len(bad)))
    alt[bad] = 999
    good = np.delete(np.arange(40), bad)
    steps, (segment,) = gf.steps(trip(metres), max_speed=60), gf.segments(trip(metres, alt=alt), max_speed=60)
    assert np.flatnonzero(steps["outlier"]).tolist() == bad
    assert np.flatnonzero(~np.isnan(steps["distance"])).tolist() == good[1:].tolist()
    assert_columns(segment, points=len(good), distance=10 * np.ptp(good), max_speed=10, ascent=0)
    assert_columns(segment, duration=np.ptp(good), east=metres[good[-1]] * METRE)
    assert np.flatnonzero(gf.steps(trip(metres))["outlier"]).tolist() == bad
    assert not gf.steps(trip(metres), max_speed=np.inf)["outlier"].any()


def test_outliers_among_repeated_and_unknown_times():
    steps = gf.steps(trip([0, 5, 10, 9000, 15, 20, 25], [0, 0, 1, 1, 2, nan, 3]), max_speed=60)
    assert np.flatnonzero(steps["outlier"]).tolist() == [3]


def test_noise_at_rest_is_neither_moving_nor_climbing():
    east, north, up = np.random.default_rng(3).normal(0, [[1], [1], [0.6]], (3, 1200))
    walked = np.arange(1200).clip(600) - 600
    (segment,) = gf.segments(trip(1.4 * walked + east, lat=north * METRE, alt=walked / 6 + up))
    assert 530 < segment["moving_time"] < 620
    assert (97 < segment["ascent"] < 105, segment["descent"] < 5) == (True, True)


def test_climbs_count_from_turning_point_to_turning_point():
    alt = [0, 2, -1, 4, 20, 17, 30, 25, 26, 10, 12]
    assert_columns(gf.segments(trip(range(11), alt=alt)), ascent=33, descent=21)
    assert_columns(gf.segments(trip(range(3))), ascent=nan, descent=nan)


def test_bounds_across_180_degrees():
    table = {"lat": np.array([-17, -17.1, -17.2]), "lon": np.array([179.9, -179.8, 179.7])}
    assert_columns(gf.segments(table), west=179.7, south=-17.2, east=-179.8, north=-17, duration=nan, moving_time=nan)


@pytest.mark.parametrize("metres", [[], [nan, np.inf]])
def test_no_points_make_no_segments(metres):
    whole = trip([0, 1])
    assert (len(gf.steps(trip(metres))), gf.steps(trip(metres)).dtype) == (len(metres), gf.steps(whole).dtype)
    assert (len(gf.segments(trip(metres))), gf.segments(trip(metres)).dtype) == (0, gf.segments(whole).dtype)


def test_every_kind_of_table_gives_the_same(sample):
    track = gf.read_track(sample)
    frame, expected = gf.to_dataframe(track), pd.DataFrame(gf.segments(track))
    packed = np.rec.fromarrays([track[name] for name in track.dtype.names[::-1]], names=track.dtype.names[::-1])
    local = frame.assign(time=frame["time"].dt.tz_convert("Asia/Tokyo").dt.as_unit("ns"), track=frame["track"] * 1.0)
    for table in (packed, frame, local, frame.set_index("time"), gf.to_arrow(track), polars.DataFrame(frame)):
        pd.testing.assert_frame_equal(pd.DataFrame(gf.segments(table)).astype({"track": "i4"}), expected)


@pytest.mark.parametrize("dtype", ["category", "string", object])
@pytest.mark.parametrize("convert", [pd.DataFrame, pa.table, polars.from_pandas])
def test_another_path_ends_a_segment(convert, dtype):
    frame = pd.DataFrame(trip(range(7))).assign(path=pd.Series(["a", "a", "b", None, None, "a", "a"], dtype=dtype))
    assert gf.segments(convert(frame))["points"].tolist() == [2, 1, 2, 2]
    assert len(gf.steps(convert(frame[:0]))) == 0


@pytest.mark.parametrize("name", ["gt31.sbp", "geko201-d301.bin", "gps18x-binary.log", "gps17n.nmea"])
def test_real_captures_measure_as_with_pyproj(captures, name):
    frame = gf.read_dataframe(captures / name)
    placed = frame.assign(segment=gf.steps(frame)["segment"]).dropna(subset=["lat", "lon"])
    lengths = [Geod(ellps="WGS84").line_length(part["lon"], part["lat"]) for _, part in placed.groupby("segment")]
    assert lengths
    assert gf.segments(frame)["distance"] == pytest.approx(lengths, rel=1e-7, abs=1e-6)


@pytest.mark.parametrize(
    ("table", "options", "error", "text"),
    [
        ({"up": [1], "lon": [1]}, {}, ValueError, "no column is a latitude.*'up', 'lon'"),
        ({"lat": ["north"], "lon": [1]}, {}, gf.FormatError, "column 'lat'"),
        ({"lat": [1], "lon": [1], "time": [5]}, {}, gf.FormatError, "numbers, not times"),
        ("capture.bin", {}, TypeError, "not str"),
        (trip([0]), {"max_gap": [60]}, TypeError, "max_gap= must be a number of seconds"),
        (trip([0]), {"max_speed": nan}, ValueError, "max_speed= must be above 0"),
    ],
)
def test_bad_input_is_named(table, options, error, text):
    for function in (gf.steps, gf.segments):
        with pytest.raises(error, match=text):
            function(table, **options)


@pytest.mark.parametrize("has_speed", [False, True])
def test_coarse_positions_still_move(has_speed):
    table = trip(np.arange(101) * 3 // 18.5 * 18.5, **{"speed": [3.0] * 101} if has_speed else {})
    (segment,) = gf.segments(table)
    assert 90 < segment["moving_time"] <= 100
    assert segment["top_speed"] == pytest.approx(3 if has_speed else 3.7)


def test_times_that_repeat_or_are_rare_still_give_speeds():
    rows = np.arange(121)
    assert_columns(gf.segments(trip(1.5 * rows, rows // 10)), top_speed=15, moving_time=12)
    assert_columns(gf.segments(trip(9 * rows, np.where(rows % 10, nan, 5 * rows))), top_speed=1.8, moving_time=600)


def test_moving_speed_and_jump():
    crawl = trip(np.arange(61) * 3.5, np.arange(61) * 10)
    assert [gf.segments(crawl, moving_speed=each)["moving_time"][0] for each in (0.5, 0.2, 0)] == [0, 600, 600]
    assert_columns(gf.segments(trip([0, 25, 50, 2300, 2325], [0, 1, 2, 92, 93])), jump=[nan, 2250], distance=[50, 25])


def test_best_can_take_the_receivers_speed():
    table = trip(np.arange(9) * 50, speed=[0.0, 1, 1, 4, 6, 1, 1, 1, 1])
    assert_columns(gf.best(table, duration=2, distance=10, speed="speed"), speed=5, duration=2, distance=10)
