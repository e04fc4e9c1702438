"""False positions and altitudes count in nothing, and true ones all count, with no option given."""

import numpy as np
import pytest
from motion_checks.tables import WGS84, around, assert_columns, assert_same, rows_of, times, trip

import garminfast as gf

pytestmark = pytest.mark.filterwarnings("ignore:time runs backward")
COUNT = 2000
BURSTS = [
    [0],
    [1],
    [700],
    [1998],
    [1999],
    [0, 1, 2],
    range(5, 25),
    range(700, 740),
    range(1990, 2000),
    range(100, 1900, 50),
]
BESIDE_THE_PAUSE = [[999], [1000], range(996, 1000), range(1000, 1004), range(997, 1003)]


def ride():
    """It pauses for an hour in the middle."""
    rows = np.arange(COUNT)
    return around(5.0 * rows, 300 * np.sin(rows / 90), rows + 3600 * (rows >= 1000))


def assert_left_out(table, rows):
    clean = gf.segments(rows_of(ride(), np.delete(np.arange(COUNT), rows)), max_gap=1000)
    assert np.flatnonzero(gf.steps(table)["outlier"]).tolist() == list(rows)
    found = gf.segments(table)
    assert_same(found, clean, ("points", "distance", "start", "end", "north", "west", "top_speed"))
    assert found["outliers"].sum() == len(rows)


def spoiled(rows, kind):
    table, rows, random = ride(), list(rows), np.random.default_rng(len(rows))
    table["lat"][rows], table["lon"][rows] = {
        "zero": (0, 0),
        "nearly zero": (1e-7, -1e-7),
        "half zero": (table["lat"][rows], 0),
        "one place": (-33, 151),
        "shifted": (table["lat"][rows] + 0.1, table["lon"][rows]),
        "scattered": (random.uniform(-80, 30, len(rows)), random.uniform(-180, 180, len(rows))),
    }[kind]
    return table


@pytest.mark.parametrize("kind", ["zero", "nearly zero", "half zero", "one place", "shifted", "scattered"])
def test_false_positions(kind):
    for rows in BURSTS + BESIDE_THE_PAUSE:
        assert_left_out(spoiled(rows, kind), rows)


@pytest.mark.parametrize("rows", [range(900), range(100, 900), range(1200, 2000), range(400, 1600)])
def test_any_number_of_zeros(rows):
    assert_left_out(spoiled(rows, "zero"), rows)


@pytest.mark.parametrize("rows", [range(200), range(300, 600), range(1800, 2000)])
def test_a_false_position_that_is_held_for_minutes(rows):
    assert_left_out(spoiled(rows, "one place"), rows)


@pytest.mark.parametrize("kind", ["one place", "scattered"])
@pytest.mark.parametrize("errors", [[86_400], [-604_800], [30], [np.nan], [5e8, 0, -7000, 90]])
def test_false_positions_with_false_times(kind, errors):
    for rows in ([700], range(700, 703), range(700, 720), range(100, 900, 50)):
        table = spoiled(rows, kind)
        table["time"][list(rows)] = times(np.array(rows) + np.resize(errors, len(rows)))
        assert_left_out(table, rows)


@pytest.mark.parametrize("rows", [range(4), range(1996, 2000)])
def test_scattered_positions_in_a_segment_of_their_own(rows):
    table = spoiled(rows, "scattered")
    table["time"][list(rows)] += np.timedelta64(9 if rows[0] else -9, "D")
    assert_left_out(table, rows)


@pytest.mark.parametrize("untimed", [[1979], [1981], [1978, 1979, 1980, 1981, 1982]])
def test_a_false_position_beside_points_without_a_time(untimed):
    table = spoiled([1980], "one place")
    table["time"][untimed] = "NaT"
    assert np.flatnonzero(gf.steps(table)["outlier"]).tolist() == [1980]


def flight(seconds, stamps=None):
    """Straight on at 250 m/s, and round and round from second 600."""
    turn = np.maximum(seconds - 600, 0) / 20
    return around(250 * np.minimum(seconds, 600) + 5000 * np.sin(turn), 5000 * np.cos(turn), stamps)


def orbit(seconds, tilt):
    angle, tilt = 2 * np.pi * seconds / 5560, np.radians(tilt)
    lon = np.degrees(np.arctan2(np.sin(angle) * np.cos(tilt), np.cos(angle))) - seconds / 240
    lat = np.degrees(np.arcsin(np.sin(angle) * np.sin(tilt)))
    return {"time": times(seconds), "lat": lat, "lon": (lon + 180) % 360 - 180}


def clean_tracks():
    random, rows = np.random.default_rng(2), np.arange(1500)
    for interval in (1, 5, 10, 30):
        seconds, is_late = rows * interval, np.isin(rows, [9, 200, 213, 225, 700, 1490])
        yield f"flight each {interval} s", flight(seconds, seconds)
        yield f"jittering by {interval} s", flight(seconds, seconds + random.uniform(0, interval, len(rows)))
        yield f"repeating {interval} s", flight(seconds, seconds - is_late * interval)
        yield f"whole minutes for {interval} s", flight(seconds, seconds // 60 * 60)
        yield f"updated each {interval} s", flight(rows // interval * interval, rows)
        is_stale = (rows - 10) % 126 < 3 * interval
        yield f"stale for {3 * interval} s", flight(np.maximum.accumulate(rows * ~is_stale), rows)
    for tilt in (0, 51.6, 90, 98):
        for interval in (0.1, 1, 60, 600, 1390, 2780, 5000, 5560, 86_400):
            yield f"orbit at {tilt} each {interval} s", orbit(rows * interval, tilt)
        yield f"passes at {tilt}", orbit(rows * 10 + rows // 20 * 5400, tilt)
        yield f"irregular orbit at {tilt}", orbit(np.cumsum(random.lognormal(4, 2, len(rows))), tilt)
    yield "supersonic", around(rows**2 / 4, 0)
    yield "ferry", around(40_000 * np.abs(rows % 8 - 4), 0, rows * 3600)
    yield "logger off in a plane", around(rows + 6e6 * (rows // 5 == 100), 0, rows + 30_000 * (rows // 5).clip(99, 101))
    hops = random.lognormal(6, 2.5, (2, len(rows))).clip(0, 4e5) * random.choice([-1, 1], (2, len(rows)))
    yield "tag", around(*np.cumsum(hops, axis=1), np.cumsum(random.uniform(3600, 86_400, len(rows))))
    yield "through zero", trip(np.arange(-50, 50) * 7)
    yield "at rest on zero", trip([-9, -4, *[0] * 90, 5, 9])
    yield "route", {"lat": np.array([47, 47.001, -33, 47.002, 47.003, 60]), "lon": np.array([8, 8, 151, 8, 8, 8.0])}
    yield "moved for good", around(rows + 3e6 * (rows > 700), 0)


@pytest.mark.parametrize("table", [pytest.param(table, id=name) for name, table in clean_tracks()])
def test_a_clean_track_has_no_outlier_and_gets_no_warning(table):
    assert_same(gf.steps(table), gf.steps(table, max_speed=np.inf))
    whole = gf.segments(table, max_gap=np.inf)
    assert whole["distance"] == pytest.approx([WGS84.line_length(table["lon"], table["lat"])], rel=1e-7)


@pytest.mark.parametrize("table", [flight(np.arange(900)), orbit(np.arange(900), 51.6)])
def test_a_fast_track_loses_only_its_false_points(table):
    rows = [0, 300, 500, 501, 502, 899]
    table["lat"][rows] -= 20
    assert np.flatnonzero(gf.steps(table)["outlier"]).tolist() == rows


def climb(alt, interval=1, metres=3):
    rows = np.arange(len(alt))
    table = around(metres * rows, 0, rows * interval) | {"alt": np.array(alt, "f4")}
    return gf.segments(table)[["ascent", "descent"]].tolist()


@pytest.mark.parametrize("interval", [1, 5, np.nan])
@pytest.mark.parametrize(("base", "false"), [(1400, 0), (20, 0), (-400, 0), (800, 65_535), (800, -9999)])
def test_placeholders_count_in_no_climb(base, false, interval):
    for rows in ([0], [1], [300], [599], range(3), range(100), range(200, 350), range(560, 600), range(5, 590, 9)):
        alt = base + np.arange(600) / 8
        alt[list(rows)] = false
        assert climb(alt, interval) == [(np.ptp(np.delete(alt, rows)), 0)], rows


@pytest.mark.parametrize("errors", [[90], [-200], [150, 170, 140], [300, -300]])
def test_spikes_count_in_no_climb(errors):
    alt = 800 + np.arange(200) / 8
    alt[100 : 100 + len(errors)] += errors
    assert climb(alt) == [(199 / 8, 0)]


@pytest.mark.parametrize("interval", [1, 5, 20])
def test_a_skydiver_falls_all_the_way(interval):
    alt = np.interp(np.arange(0, 1500, interval), [0, 60, 900, 1000, 1060, 1300], [0, 0, 4000, 4000, 1000, 0])
    assert climb(alt, interval, 30) == [(4000, 4000)]


def test_steep_ways_count():
    assert climb([800, 850, 2500, 900, 880], np.nan, metres=4000) == [(1700, 1620)]
    assert climb([120, 110, 0, 0, 90, 100], np.nan, metres=4000) == [(100, 120)]
    assert climb([100, 110, 2500, 120, 110], 3600) == [(2400, 2390)]
    assert climb([0, 0, 0, 3, 9, 14, 6, 0, 0]) == [(14, 14)]


def test_the_altitude_of_a_2d_fix_is_not_measured_but_that_of_a_row_without_a_position_is():
    assert_columns(gf.segments(trip(range(4), alt=[640, 612, 612, 612], fix=np.int8([2, 3, 3, 3]))), descent=0)
    nan = np.nan
    assert_columns(gf.segments(trip([0, nan, 6, nan, 12], alt=[nan, 801, nan, 809, nan])), ascent=8)
