"""Sessions, laps and places."""

import random

import numpy as np
import pytest
from fit_files import RIDE, START, Kind, messages, part

import garminfast as gf
from garminfast.simulator import Simulator

UNKNOWN = 0xFFFF
SPAN = [(253, "I"), (2, "I"), (7, "I")]
LAP, SESSION = Kind(1, 19, SPAN), Kind(2, 18, [*SPAN, (25, "H"), (26, "H")])
ACTIVITY = Kind(3, 34, [(253, "I"), (5, "I")])


def span(start, end, is_stamped_at_start=False):
    return START + (start if is_stamped_at_start else end), START + start, (end - start) * 1000


@pytest.mark.parametrize("is_stamped_at_start", [False, True])
@pytest.mark.parametrize(
    ("claims", "expected"),
    [
        ([(0, 1), (1, 3)], [(0, 1), (1, 3)]),
        ([(UNKNOWN, UNKNOWN)] * 2, [(0, 2), (2, 2)]),
        ([(0, 2), (0, 2)], [(0, 2), (2, 2)]),
        ([(0, 1), (1, 9)], [(0, 2), (2, 2)]),
    ],
)
def test_sessions_have_the_laps_that_they_name_or_that_lie_before_their_end(claims, expected, is_stamped_at_start):
    laps = (span(*each, is_stamped_at_start) for each in [(-1, 50), (50, 101), (99, 150), (150, 200)])
    sessions = (span(at, at + 100, is_stamped_at_start) + claim for at, claim in zip((0, 100), claims, strict=True))
    log = gf.read(part(messages(SESSION, *sessions), messages(LAP, *laps)))
    assert log.activities[["first_lap", "laps"]].tolist() == expected


@pytest.mark.parametrize(("local", "offset"), [(START - 36_000, -36_000), (START + 20_700, 20_700), (0, np.nan)])
def test_what_a_session_sums_up(local, offset):
    fields = [(5, "B"), (6, "B"), (7, "I"), (22, "H"), (23, "H"), (15, "H"), (16, "B"), (17, "B"), (20, "H")]
    session = messages(Kind(0, 18, fields), (15, 58, 90_500, 12, 13, 4500, 140, 170, 210))
    (row,) = gf.read(part(messages(ACTIVITY, (START, local)), session)).activities
    assert row["sport"] == "15"
    assert row.tolist()[8:-1] == ("rowing", "virtual_activity", 90.5, 12, 13, 4.5, 140, 170, 210)
    np.testing.assert_equal(row["utc_offset"], offset)


def test_a_lap_s_intensity():
    laps = gf.read(part(messages(Kind(0, 19, [(9, "I"), (23, "B")]), (1, 0), (1, 1), (1, 3), (1, 255)))).laps
    assert laps["intensity"].tolist() == ["active", "rest", "cooldown", ""]


def outing(start):
    records = messages(Kind(0, 20, RIDE[:3]), *((START + start + at, 300 * at, 5) for at in range(30)))
    times = span(start, start + 29)
    return records, messages(LAP, times) + messages(SESSION, (*times, 0, 1)) + messages(ACTIVITY, times[:2])


@pytest.mark.parametrize("has_records", [False, True])
@pytest.mark.parametrize("age", [4000, 80_000, 10**7])
@pytest.mark.parametrize("seed", range(5))
def test_the_remains_of_an_older_file_are_left_out(seed, age, has_records):
    records, summary = outing(-age)
    data = part(*outing(0), random.Random(seed).randbytes(300), records * has_records, summary)
    log, clean = gf.read(data[:-2] + b"no", errors="ignore"), gf.read(part(*outing(0)))
    assert log.track.tobytes() == clean.track.tobytes()
    assert log.laps["time"].tolist() == log.activities["time"].tolist() == clean.activities["time"].tolist()


def test_no_number_of_another_format_is_sent_as_a_garmin_symbol():
    fields = [(2, "i"), (3, "i"), (5, "B"), (6, "4s")]
    points = messages(Kind(0, 32, fields), (1, 1, 9, b"A"), (1, 1, 19, b"B"), (1, 1, 160, b"C"), (1, 1, 1, b"D"))
    location = messages(Kind(1, 29, [(1, "i"), (2, "i"), (3, "H"), (0, "4s")]), (1, 1, 9, b"E"))
    waypoints = gf.read(part(points, location)).waypoints
    assert waypoints["symbol"].tolist() == ["fit_9", "first_aid", "slight_left", "course_point_160", "summit"]
    from_navilink = {"name": ["F"], "lat": [1], "lon": [1], "symbol": ["9"], "id": [0]}
    with gf.connect(Simulator("vista-h", 0)) as gps:
        for table in (waypoints, from_navilink):
            with pytest.warns(gf.DataWarning, match="lacks"):
                gps.upload(waypoints=table)
        stored = dict(gps.download("waypoints").waypoints[["name", "symbol"]].tolist())
    assert [stored[name] for name in "ABCDEF"] == ["1st_aid", "wpt_dot", "wpt_dot", "summit", "wpt_dot", "wpt_dot"]
