"""Each installed peer gives our values, and the comparison notices when it does not. Nothing here is timed."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from fit_files import part, ride
from workloads import FULL_CYCLE, FULL_EPOCH, capture, nmea_log, ubx_log
from workloads.herd import herd
from xml_documents import GPX, TCX, long_gpx

import garminfast as gf
from peers import PEERS, mismatch, peers_of
from peers.motion import EVERY, RADIUS, STOP_SECONDS

POINTS = 800  # a capture starts a new segment every 700
SBN_HEADER = b"\xa0\xa2\0\x08\xfdA,1,1,V\x02\x7a\xb0\xb3"  # user, serial number, rate and version: GPSBabel needs it
INPUTS = {
    "gpx": {"long": lambda: long_gpx(POINTS, extended=True), "irregular": GPX.encode},
    "tcx": {"irregular": TCX.encode},
    "fit": {"ride": lambda: part(*ride(POINTS))},
    "nmea": {"full cycles": lambda: nmea_log(FULL_CYCLE, POINTS).read_bytes()},
    "ubx": {"full epochs": lambda: ubx_log(FULL_EPOCH, 100).read_bytes()},
    "garmin": {name: lambda name=name: capture(name, POINTS).read_bytes() for name in ("D300", "D301", "D302", "PVT")},
    "navilink": {"track": lambda: capture("T_TRACKPOINT", POINTS).read_bytes()},
    "sbp": {"track": lambda: capture("SBP", POINTS).read_bytes()},
    "sbn": {"fixes": lambda: SBN_HEADER + capture("SBN", POINTS).read_bytes()},
}
# Each is small, and beyond the widest tolerance of any peer.
SHIFTS = {"time": np.timedelta64(1, "s"), "lat": 2e-5, "lon": 2e-5, "alt": 0.01}
FILE_CASES = [(peer.name, format, name) for format in INPUTS for peer in peers_of(format) for name in INPUTS[format]]
MOTION_CASES = [(peer.name, format) for format in ("steps", "segments") for peer in peers_of(format)]


def installed(name):
    if not PEERS[name].is_installed():
        pytest.skip(f"{name} is not installed")
    return PEERS[name]


def values_of(peer, format, source):
    timed_function = peer.prepare(format, source)
    timed_function()  # a benchmark calls it many times, so a later result must be whole too
    return peer.values(format, source, timed_function())


def our_points(paths):
    logs = [gf.read(path) for path in paths]
    return np.concatenate([log.track if len(log.track) else log.pvt for log in logs])


def columns_of(table):
    return {name: table[name].copy() for name in SHIFTS}


@pytest.fixture
def track():
    return gf.read_track(capture("D301", POINTS))


@pytest.mark.parametrize(("name", "format", "input_name"), FILE_CASES)
def test_a_peer_reads_our_values_from_two_files(name, format, input_name, tmp_path):
    peer, paths = installed(name), [tmp_path / f"{stem}.{format}" for stem in "ab"]
    for path in paths:
        path.write_bytes(INPUTS[format][input_name]())
    assert mismatch(peer, format, values_of(peer, format, paths), our_points(paths)) is None


@pytest.mark.parametrize(("name", "format"), MOTION_CASES)
def test_a_peer_measures_our_distances(name, format, track):
    peer = installed(name)
    track["lat"][[0, 17]] = track["lon"][[0, 17]] = np.nan
    assert mismatch(peer, format, values_of(peer, format, track), getattr(gf, format)(track)) is None


@pytest.mark.parametrize(("format", "options"), [("stops", (RADIUS, STOP_SECONDS)), ("resample", (EVERY,))])
def test_a_peer_finds_our_places_of_many_movers(format, options):
    peer, table = installed(peers_of(format)[0].name), pa.table(herd(3, POINTS))
    theirs, ours = values_of(peer, format, table), getattr(gf, format)(table, *options, by="id")
    assert mismatch(peer, format, theirs, ours) is None
    ours["lat"][5] += SHIFTS["lat"]
    assert mismatch(peer, format, theirs, ours).startswith("lat differs")


@pytest.mark.parametrize("column", SHIFTS)
@pytest.mark.parametrize("name", sorted({name for name, _, _ in FILE_CASES}))
def test_a_shifted_value_is_a_mismatch(name, column, track):
    peer, theirs = PEERS[name], columns_of(track)
    theirs[column][17] += SHIFTS[column]
    assert mismatch(peer, peer.formats[0], theirs, track).startswith(f"{column} differs at point 17: ")


@pytest.mark.parametrize(("name", "format"), MOTION_CASES)
def test_a_longer_distance_is_a_mismatch(name, format, track):
    ours = getattr(gf, format)(track)
    assert mismatch(PEERS[name], format, {"distance": ours["distance"] * 1.01}, ours).startswith("distance differs")


@pytest.mark.parametrize("format", INPUTS)
def test_a_missing_point_is_a_mismatch(format, track):
    theirs = columns_of(np.delete(track, 17))
    assert mismatch(peers_of(format)[0], format, theirs, track) == "799 points, where we have 800"


@pytest.mark.parametrize("column", SHIFTS)
def test_an_unknown_value_is_a_mismatch(column, track):
    theirs = columns_of(track)
    theirs[column][17] = None
    assert mismatch(PEERS["fitfast"], "fit", theirs, track).startswith(f"{column} differs at point 17: ")


def test_comparing_nothing_is_a_mismatch(track):
    assert mismatch(PEERS["gpxpy"], "gpx", {}, track)
    assert mismatch(PEERS["gpxpy"], "gpx", columns_of(track[:0]), track[:0])


def test_the_package_imports_no_peer_and_not_garminfast():
    command = [sys.executable, "-c", "import sys, peers; print(*sys.modules)"]
    imported = subprocess.check_output(command, cwd=Path(__file__).parents[1], text=True).split()
    assert not {"garminfast", *(peer.module for peer in PEERS.values())} & set(imported)
