"""Steps and segments, beside pyproj's geodesics between the same points."""

from worker import Job
from workloads import capture

POINTS = 2_000_000
READ = "track = gf.read_track(data)"
PYPROJ_SETUP = f"""{READ}
from pyproj import Geod
geod, lat, lon = Geod(ellps="WGS84"), track["lat"].copy(), track["lon"].copy()
"""


def against_pyproj(result, at_least=None):
    theirs = Job("geod.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])", result.job.path, setup=PYPROJ_SETUP)
    result.against_peer("pyproj.Geod.inv", theirs, 1, at_least=at_least)


def test_steps(bench):
    result = bench.measure("steps of 2 million points", Job("gf.steps(track)", capture("D301", POINTS), 1, READ))
    against_pyproj(result, at_least=25)
    assert result.rows == POINTS


def test_segments(bench):
    job = Job("gf.segments(track, max_speed=60)", capture("D301", POINTS), 1, READ)
    result = bench.measure("segments of 2 million points", job)
    against_pyproj(result)
    assert result.rows > 0
