"""Steps and segments of a long track."""

import pytest
from peers import peers_of
from timing import skip_unless_installed
from worker import Job
from workloads import capture

POINTS = 2_000_000
FUNCTIONS = ["steps", "segments"]


def moving(function, bench):
    job = Job(f"gf.{function}(track)", capture("D301", POINTS), 1, "track = gf.read_track(path)")
    return bench.timing(f"{function} of 2 M points", job)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_motion(function, bench):
    timing = moving(function, bench).beside_base().run(10)
    timing.report_rate(POINTS)
    assert timing.rows == (POINTS if function == "steps" else -(-POINTS // 700))


@pytest.mark.parametrize(
    ("function", "peer"),
    [pytest.param(each, peer, id=f"{each}-{peer.name}") for each in FUNCTIONS for peer in peers_of(each)],
)
def test_beside_peer(function, peer, bench):
    skip_unless_installed(peer)
    assert moving(function, bench).beside_peer(peer, function, f"gf.{function}(track)", source="track").run(4).rows
