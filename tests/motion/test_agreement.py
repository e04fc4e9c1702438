"""Each function agrees with a plain version and with itself on any number of threads, and stops with movingpandas."""

from itertools import pairwise

import movingpandas
import numpy as np
import pandas as pd
import pytest
import shapely
from motion_checks import plain
from motion_checks.tables import PLACES, WGS84, around, assert_same, rows_of, times, untidy
from numpy.testing import assert_allclose

import garminfast as gf
from garminfast._motion import resampling, walking

OPTIONS = {"by": "who", "max_gap": 60}


@pytest.fixture(params=PLACES)
def table(request):
    return untidy(request.param, seed=len(request.param))


def metres_apart(rows, points):
    return np.array(
        [WGS84.inv(row["lon"], row["lat"], to.lon, to.lat)[2] for row, to in zip(rows, points, strict=True)]
    )


def tolerance(table):
    """In metres. Beside a pole, even a step of less than a degree of longitude is a little bent."""
    return 0.25 if np.nanmax(np.abs(table["lat"])) > 89 else 0.001


@pytest.mark.parametrize("has_stops", [False, True])
def test_steps_and_segments(table, has_stops):
    parts = plain.segments(table, 60, plain.stops(table, 15, 45) if has_stops else ())
    options = OPTIONS | {"stops": gf.stops(table, 15, 45, by="who") if has_stops else None}
    steps, segments = gf.steps(table, **options), gf.segments(table, **options)
    assert len(segments) == len(parts) > 5
    assert steps["who"].tolist() == table["who"].tolist()
    assert np.count_nonzero(steps["segment"][~np.isnan(table["lat"])] >= 0) == sum(map(len, parts))
    for number, (found, part) in enumerate(zip(segments, parts, strict=True)):
        own, before = steps[[point.row for point in part]], parts[number - 1][-1]
        lengths = [plain.metres(*pair) for pair in pairwise(part)]
        assert set(own["segment"]) == {number}
        assert_allclose(own["distance"], [np.nan, *lengths], atol=1e-4)
        assert_allclose(own["duration"][1:], np.diff([point.seconds for point in part]))
        expected = {
            "who": part[0].who,
            "points": len(part),
            "duration": part[-1].seconds - part[0].seconds,
            "distance": sum(lengths),
            "outliers": 0,
            "jump": plain.metres(before, part[0]) if number and before.who == part[0].who else np.nan,
            "top_speed": plain.most_metres([part], 5) / 5,
        }
        assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-3, nan_ok=True)


def test_stops(table):
    runs, found = plain.stops(table, 15, 45), gf.stops(table, 15, "45s", by="who")
    assert len(runs) > 8
    assert found[["who", "points", "duration"]].tolist() == [
        (run[0].who, len(run), run[-1].seconds - run[0].seconds) for run in runs
    ]
    assert plain.seconds_of(found["start"]).tolist() == [run[0].seconds for run in runs]
    for stop, run in zip(found, runs, strict=True):
        course, _, way = np.transpose([WGS84.inv(stop["lon"], stop["lat"], each.lon, each.lat) for each in run])
        assert abs(np.mean(way * np.exp(1j * np.radians(course)))) < 0.01  # the offsets from a mean cancel out


@pytest.mark.parametrize("place", ["alps", "date line"])
def test_stops_are_those_of_movingpandas(place):
    # It bounds a stop's diameter, so the two agree where the way in and out is quick.
    is_moving = np.arange(120) % 30 < 12
    noise = np.random.default_rng(0).normal(0, 2, (2, 120))
    east = np.cumsum(is_moving * 300) - 7200 + noise[0]
    frame = pd.DataFrame(around(east, noise[1], np.arange(120) * 30, PLACES[place]))
    trajectory = movingpandas.Trajectory(frame.copy(), 1, t="time", x="lon", y="lat", crs="EPSG:4326")
    theirs = movingpandas.TrajectoryStopDetector(trajectory).get_stop_time_ranges(100, pd.Timedelta("5min"))
    assert len(theirs) == 4
    assert gf.stops(frame, 50)[["start", "end"]].tolist() == [(each.t_0, each.t_n) for each in theirs]


def test_resampling_at_multiples(table):
    expected = [
        (number, plain.position_at(part, seconds))
        for number, part in enumerate(plain.segments(table, 60))
        for seconds in range(-(-part[0].seconds // 4).astype(int) * 4, int(part[-1].seconds) + 1, 4)
    ]
    found = gf.resample(table, 4, **OPTIONS)
    assert found[["segment", "who"]].tolist() == [(number, point.who) for number, point in expected]
    assert plain.seconds_of(found["time"]).tolist() == [point.seconds for _, point in expected]
    assert metres_apart(found, [point for _, point in expected]).max() < tolerance(table)


def test_resampling_at_given_times(table):
    wanted, parts = np.random.default_rng(1).integers(-50, 2000, 200), plain.segments(table, 60)
    found = gf.resample(table, at=times(wanted), **OPTIONS)
    assert plain.seconds_of(found["time"]).tolist() == [*wanted] * 3
    for row, seconds in zip(found, [*wanted] * 3, strict=True):
        covers = [part[0].who == row["who"] and part[0].seconds <= seconds <= part[-1].seconds for part in parts]
        if any(covers):
            assert row["segment"] == covers.index(True)
            assert metres_apart([row], [plain.position_at(parts[row["segment"]], seconds)]) < tolerance(table)
        else:
            assert (row["segment"], np.isnan(row["lat"]), np.isnan(row["alt"])) == (-1, True, True)


def test_best(table):
    found, parts = gf.best(table, duration=[3, "1min", "1d"], distance=[10, 300], **OPTIONS), plain.segments(table, 60)
    for rows in found.reshape(3, 5):
        own = [part for part in parts if part[0].who == rows["who"][0]]
        assert_allclose(rows["distance"][:3], [plain.most_metres(own, each) for each in (3, 60, 86_400)], atol=1e-3)
        assert_allclose(rows["duration"][3:], [plain.fewest_seconds(own, each) for each in (10, 300)], atol=1e-3)
    known = found[~np.isnan(found["speed"])]
    assert_allclose(plain.seconds_of(known["end"]) - plain.seconds_of(known["start"]), known["duration"], atol=1e-5)
    assert_allclose(known["speed"], known["distance"] / known["duration"], rtol=1e-6)


def test_lines(table):
    parts, whole, simple = plain.segments(table, 60), gf.lines(table, **OPTIONS), gf.lines(table, 5, **OPTIONS)
    assert whole["points"].tolist() == simple["points"].tolist() == [len(part) for part in parts]
    assert shapely.get_num_coordinates(simple.geometry).sum() < shapely.get_num_coordinates(whole.geometry).sum()
    for part, line, short in zip(parts, whole.geometry, simple.geometry, strict=True):
        vertices, given = shapely.get_coordinates(line), [[point.lon, point.lat] for point in part]
        assert vertices[np.abs(vertices[:, 0]) < 180].tolist() == given * (2 if len(part) == 1 else 1)
        for piece in shapely.get_parts([line, short]):
            assert np.abs(np.diff(shapely.get_coordinates(piece)[:, 0])).max() <= 180
        lon, lat = shapely.get_coordinates(shapely.shortest_line(shapely.points(given), short)).T
        if abs(part[0].lat) < 89:  # beyond, the nearest in degrees is not the nearest in metres
            assert WGS84.inv(lon[::2], lat[::2], lon[1::2], lat[1::2])[2].max() < 5 / np.cos(np.radians(part[0].lat))


def results(table, **options):
    stops = gf.stops(table, 15, 45, **options)
    return [
        stops,
        gf.steps(table, **options),
        gf.steps(table, max_speed=8, stops=stops, **options),
        gf.segments(table, **options),
        gf.segments(table, 5, 8, stops=stops, moving_speed=3, **options),
        gf.resample(table, 3, **options),
        gf.resample(table, at=times(np.arange(2000, 0, -7)), **options),
        gf.best(table, duration=20, distance=100, **options),
    ]


@pytest.mark.parametrize("movers", [1, 4])
@pytest.mark.parametrize(("cores", "places"), [(1, 33), (3, 64), (8, 257)])
def test_threads_and_tasks_change_nothing(movers, cores, places, monkeypatch):
    table, options = untidy("alps", 5, movers, 900), {"by": "who"} if movers > 1 else {}
    table["lat"][[0, 63, 64, 65, 500]] = table["lon"][[0, 63, 64, 65, 500]] = 0
    table["lat"][[131, 132, 256, 800]], table["time"][[32, 33, 34, 700]] = -30, "NaT"
    expected = results(table, **options)
    monkeypatch.setattr(walking, "usable_cores", lambda: cores)
    for module in (walking, resampling):
        monkeypatch.setattr(module, "PLACES_IN_A_TASK", places)
    for pair in zip(results(table, **options), expected, strict=True):
        assert_same(*pair)


def test_sort_restores_the_order_of_time():
    table = untidy("alps")
    table = rows_of(table, np.unique(table["time"], return_index=True)[1])
    order = np.append(np.arange(60), 60 + np.random.default_rng(0).permutation(len(table["time"]) - 60))
    found, expected = results(rows_of(table, order), by="who", sort=True), results(table, by="who")
    for one, other in zip(found, expected, strict=True):
        assert_same(one, other[order] if "outlier" in other.dtype.names else other)
