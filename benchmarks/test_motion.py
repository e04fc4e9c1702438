"""Motion on default threads: of one long track, and of a thousand movers."""

import pytest
from figures import NO_SLOWER
from peers import PEERS, peers_of
from peers.motion import EVERY, RADIUS, STOP_SECONDS
from timing import skip_unless_installed
from worker import Job
from workloads import RECORDS, capture
from workloads.herd import CYCLE, INTERVAL

PEER_POINTS = 500_000  # pyproj is slow
MOVERS, POINTS_EACH = 1000, 5000
FUNCTIONS = {"steps": NO_SLOWER, "segments": 1.5}  # with the least speed beside the release


def of_track(code, points=RECORDS):
    return Job(code, capture("D301", points), setup="track = gf.read_track(path)")


def of_herd(code, is_interleaved=False):
    setup = "import pyarrow; from workloads.herd import herd\n"
    return Job(code, setup=f"{setup}table = pyarrow.table(herd({MOVERS}, {POINTS_EACH}, {is_interleaved}))")


@pytest.mark.parametrize("function", FUNCTIONS)
def test_beside_base(function, bench):
    timing = bench.timing(f"{function} of 5 M points", of_track(f"gf.{function}(track)"))
    # The release counts no second in which the position stays the same as moving.
    timing.beside_base(FUNCTIONS[function], corrected=["moving_time"]).run(8).report_rate(RECORDS)
    assert timing.rows == (RECORDS if function == "steps" else -(-RECORDS // 700))


@pytest.mark.parametrize(
    ("function", "peer"),
    [pytest.param(each, peer, id=f"{each}-{peer.name}") for each in FUNCTIONS for peer in peers_of(each)],
)
def test_beside_peer(function, peer, bench):
    skip_unless_installed(peer)
    timing = bench.timing(f"{function} of 0.5 M points", of_track(code := f"gf.{function}(track)", PEER_POINTS))
    assert timing.beside_peer(peer, function, code, source="track").run(4).rows


def test_best(bench):
    job = of_track("gf.best(track, duration=[10, 300], distance=[100, 1000])")
    timing = bench.timing("best for 4 lengths, 5 M points", job)
    assert timing.beside("x the time of segments", of_track("gf.segments(track)"), at_most=4).run(6).rows == 4


def test_interleaved_movers(bench):
    code = "gf.segments(table, by='id')"
    timing = bench.timing("segments of 1,000 interleaved ids, 5 M points", of_herd(code, is_interleaved=True))
    assert timing.beside("x the time of grouped rows", of_herd(code), at_most=5).run(6).rows == MOVERS


def test_stops(bench):
    skip_unless_installed(peer := PEERS["fastmob stay_locations"])
    code = f"gf.stops(table, {RADIUS}, {STOP_SECONDS}, by='id')"
    timing = bench.timing("stops of 1,000 ids, 5 M points", of_herd(code))
    assert timing.beside_peer(peer, "stops", code, "table", at_least=2).run(6).rows == MOVERS * POINTS_EACH // CYCLE


def test_resample(bench):
    skip_unless_installed(peer := PEERS["fastmob interpolate_at"])
    code = f"gf.resample(table, {EVERY}, by='id')"
    timing = bench.timing("resample of 1,000 ids, 5 M points", of_herd(code))
    timing.beside_peer(peer, "resample", code, "table", at_least=1.2).run(6)
    assert timing.rows == MOVERS * ((POINTS_EACH - 1) * INTERVAL // EVERY + 1)
