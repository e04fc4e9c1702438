import datetime
import shutil
import subprocess

import pytest
from numpy import nan
from numpy.testing import assert_array_equal
from xml_documents import TCX

import garminfast as gf

START = datetime.datetime(2024, 1, 1, 10)


def test_every_table():
    log = gf.read(TCX.encode())
    assert_array_equal(log.track["lat"], [47.1, 47.2, nan, 47.3, 47.4])
    assert log.track[["alt", "heart_rate", "distance", "cadence", "speed", "power"]][1].tolist() == (
        400,
        121,
        5,
        80,
        5.5,
        210,
    )
    assert log.track["track"].tolist() == [0, 0, 0, 0, 1]
    assert log.track["new_segment"].tolist() == [True, False, False, True, True]
    assert log.laps[["duration", "start_lat", "end_lat", "intensity", "trigger"]].tolist() == [
        (2.5, 47.1, 47.2, "active", "heart_rate"),
        (4, 47.3, 47.3, "rest", "manual"),
    ]
    assert log.activities[list(log.activities.dtype.names[:8])].tolist() == [(START, "cycling", 6.5, 30, 7, 0, 0, 2)]
    assert log.track_headers[["track", "name"]].tolist() == [(1, "Côte")]
    assert log.waypoints[["name", "lat", "symbol", "comment"]].tolist() == [("Top", 47.4, "summit", "Rest")]
    assert (log.device.name, log.device.product_id, log.device.serial_number) == ("Edge 705", 625, 123)


def test_a_cut_keeps_the_open_lap_and_activity():
    with pytest.warns(UserWarning, match="TCX document is cut off"):
        log = gf.read(TCX[: TCX.index("47.3")].encode())
    assert (len(log.track), len(log.laps), log.activities["laps"].tolist()) == (3, 2, [2])


def test_a_transition_is_an_activity():
    lap = 'StartTime="2024-01-01T10:00:00Z"><TotalTimeSeconds>9</TotalTimeSeconds>'
    sports = (
        f'<NextSport><Transition {lap}</Transition><Activity Sport="Running"><Lap {lap}</Lap></Activity></NextSport>'
    )
    activities = gf.read(f"<TrainingCenterDatabase>{sports}</TrainingCenterDatabase>".encode()).activities
    assert activities[["sport", "duration", "first_lap"]].tolist() == [("transition", 9, 0), ("running", 9, 1)]
    assert_array_equal(activities["track"], [nan, nan])


@pytest.mark.skipif(not shutil.which("gpsbabel"), reason="GPSBabel is missing")
@pytest.mark.parametrize("output", ["gpx,gpxver=1.0", "gpx,garminextensions", "gtrnctr,course=0", "gtrnctr,course=1"])
def test_what_gpsbabel_makes_of_it_has_the_same_points(output):
    command = ["gpsbabel", "-t", "-i", "gtrnctr", "-f", "-", "-o", output, "-F", "-"]
    theirs = gf.read_track(subprocess.run(command, input=TCX.encode(), capture_output=True, check=True).stdout)
    ours = gf.read_track(TCX.encode())
    names = ["time", "lat", "lon", "alt"] + ["heart_rate", "cadence"] * ("1.0" not in output)
    assert theirs[theirs["lat"] > 0][names].tolist() == ours[ours["lat"] > 0][names].tolist()
