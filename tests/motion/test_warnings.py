"""A result that is probably nonsense gets one warning that names the cure, and an ordinary one gets none."""

import warnings

import numpy as np
import pytest
from motion_checks.tables import around, in_order_of_time, rows_of, trip

import garminfast as gf

FUNCTIONS = [gf.steps, gf.segments, gf.stops, lambda t, **o: gf.resample(t, 60, **o)]
FUNCTIONS += [lambda t, **o: gf.best(t, duration=60, **o), gf.lines]


def warning_of(table, function=gf.segments, **options):
    with pytest.warns(gf.DataWarning) as caught:
        function(table, **options)
    assert (len(caught), caught[0].filename) == (1, __file__)
    return str(caught[0].message)


def crowd(movers, spread, interval, is_in_step=False):
    random, count = np.random.default_rng(movers), max(4000 // movers, 12)
    return in_order_of_time(
        [
            around(
                *(random.uniform(0, spread, (2, 1)) + np.cumsum(random.normal(0, 3, (2, count)), axis=1)),
                (np.arange(count) + (0 if is_in_step else random.random(count))) * interval,
            )
            for _ in range(movers)
        ]
    )


@pytest.mark.parametrize("movers", [2, 11, 1000])
@pytest.mark.parametrize(("spread", "interval"), [(3000, 1), (3e6, 1), (50_000, 60), (20_000, 3600)])
@pytest.mark.parametrize("is_in_step", [False, True])
def test_several_movers(movers, spread, interval, is_in_step):
    table = crowd(movers, spread, interval, is_in_step)
    assert "by='who'" in warning_of(table)
    assert len(gf.segments(table, by="who")) == movers
    del table["who"]
    if spread / interval > 100 or is_in_step:  # or else one mover could have done it
        assert "by=" in warning_of(table)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_each_function_warns(function):
    assert "by='who'" in warning_of(crowd(3, 9000, 1), function)
    assert "sort=True" in warning_of(rows_of(trip(range(11)), slice(None, None, -1)), function)


@pytest.mark.parametrize("order", [np.arange(70)[::-1], np.arange(70) ^ (np.arange(70) % 10 < 2)])
def test_time_out_of_order(order):
    table = rows_of(trip(range(70), np.arange(70) / 10), order)
    assert "sort=True" in warning_of(table)
    table["new_segment"] = np.arange(70) == 0
    assert gf.segments(table, sort=True)["distance"] == pytest.approx([69])


def test_a_segment_for_each_point():
    assert "drop that column" in warning_of(trip(range(11), new_segment=[True] * 11))
    assert "`track` changes in most rows" in warning_of(trip(range(11), track=range(11)))
    assert "max_gap=" in warning_of(trip(range(30), np.arange(30) * 600), max_gap=60)


def test_no_column_of_times():
    table = {"lat": [47, 47.1], "lon": [8, 8]}
    assert "no column of times" in warning_of(table, max_speed=5)
    assert "'when'" in warning_of(table | {"when": ["1 June", "2 June"]})


def test_ordinary_tables_get_none():
    random, rows = np.random.default_rng(0), np.arange(5000)
    spiked = around(4.0 * rows, 0)
    spiked["lat"][random.choice(5000, 40)] += 3
    tables = [
        spiked,
        around(*random.normal(0, 30, (2, 5000))),  # a mast
        around(20_000 * (rows % 2), 0, rows * 43_200) | {"is_at_work": rows % 2 > 0},
        around(np.abs(rows % 200 - 100) * 150, 0, rows * 10 + rows // 100 * 30_000),
        around(*np.cumsum(random.normal(0, 900, (2, 5000)), axis=1), rows * 3600),  # a grazing animal
        around(np.repeat(rows[:500] * 15.0, 10) + rows % 10 * 1.5, 0, rows // 10),
        trip(rows % 1000, rows % 1000, track=rows // 1000),
    ]
    for table in tables:
        assert len(gf.segments(table | {"satellites": random.integers(4, 12, 5000)}))


def test_real_files_get_none_and_keep_every_point(shared):
    paths = [*(shared / "fit").glob("*.fit"), *(shared / "captures").glob("gt31.sb[np]")]
    assert len(paths) > 5
    for path in paths:
        with warnings.catch_warnings(action="ignore"):
            points = gf.read_table(path, "points")
        assert gf.segments(points)["distance"].tolist() == gf.segments(points, max_speed=np.inf)["distance"].tolist()


def plain_ride(count=600, seconds=1):
    time = np.datetime64("2024-06-01", "us") + np.arange(count) * np.timedelta64(seconds, "s")
    return {"time": time, "lat": 47 + np.arange(count) * 4.5e-5, "lon": np.full(count, 120.0)}


def test_swapped_positions():
    ride = plain_ride()
    assert "lat and lon not swapped" in warning_of(ride | {"lat": ride["lon"], "lon": ride["lat"]})


def test_a_max_speed_that_leaves_out_most_points():
    assert "of 600 points are too fast to count; max_speed" in warning_of(plain_ride(), max_speed=4)


def test_stops_without_any_time():
    assert "no point of the table has a time" in warning_of(
        plain_ride() | {"time": np.full(600, "NaT", "M8[us]")}, gf.stops
    )


def test_a_resampling_that_falls_between_bursts():
    ride = plain_ride()
    ride["time"] += (np.arange(600) // 20 * 1780 + 60) * np.timedelta64(1, "s")
    assert "raise max_gap" in warning_of(ride, gf.resample, every="1h")


def test_the_stops_of_another_mover_are_refused():
    moving = plain_ride(seconds=60) | {"tag": np.full(600, "a")}
    resting = moving | {"lat": np.full(600, 48.0), "tag": np.full(600, "b")}
    with pytest.raises(ValueError, match="the stops are also of another 'tag'; pass by='tag'"):
        gf.segments(moving, stops=gf.stops(resting, by="tag"))
    assert len(gf.segments(resting, stops=gf.stops(resting, by="tag"))) == 0


@pytest.mark.parametrize("zeros", [[0, 3], [0, 2], [0, 1, 4, 6], slice(0, None, 2)])
def test_dropouts_of_altitude_near_the_start_climb_nothing(zeros):
    alt = 500 + np.arange(600) * 0.1
    alt[zeros] = 0
    assert gf.segments(plain_ride() | {"alt": alt})["ascent"][0] == pytest.approx(60, abs=1)
