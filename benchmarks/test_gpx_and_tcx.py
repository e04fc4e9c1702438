"""GPX and TCX, whose plain points the core scans. The inputs are small, since the release reads only 20 MB a second."""

import pytest
from peers import PEERS
from reads import reading, reading_beside_peer
from timing import skip_unless_installed
from workloads import activity, archive

KINDS = {
    "gpx": "GPX with 7 decimals",
    "gpx-connect": "GPX with 29 decimals",
    "gpx-changing": "GPX with points of changing shape",
    "tcx": "TCX",
}
POINTS, FEW_POINTS = 20_000, 3000
FILES = 300


@pytest.mark.parametrize(("kind", "points"), [*((kind, POINTS) for kind in KINDS), ("gpx", FEW_POINTS)])
def test_beside_base(kind, points, bench):
    timing = bench.timing(f"{KINDS[kind]}, {points:,} points", reading("read_track", activity(kind, points), 1))
    assert timing.beside_base(30).beside_floor().run(4 if points == POINTS else 10).rows == points


def test_extra_fields(bench):
    path = activity("gpx-changing", POINTS)
    timing = bench.timing("GPX with 2 extra fields", reading("read_track", path, 1, extra=True))
    assert timing.beside("x the time without them", reading("read_track", path, 1)).run(6).rows == POINTS


def test_to_arrow(bench):
    files = [activity("gpx", POINTS)]
    timing = reading_beside_peer(bench, "GPX to Arrow", PEERS["xml2arrow"], "gpx", files, "track", at_least=3)
    assert timing.run(6).rows == POINTS


def test_many_files_beside_fastgpx(bench):
    skip_unless_installed(peer := PEERS["fastgpx"])
    files = tuple(sorted(archive("gpx", FILES, points=FEW_POINTS).iterdir()))
    timing = bench.timing(f"{FILES} GPX files to a DataFrame", reading("read_dataframe", files, 1, "list(path)"))
    assert timing.beside_peer(peer, "gpx", "gf.read_track(list(path))", at_least=1).run(4).rows == FILES * FEW_POINTS


def test_many_files_on_two_threads(bench):
    job = reading("read_dataframe", archive("gpx", FILES, points=FEW_POINTS), 2)
    timing = bench.timing(f"{FILES} GPX files to a DataFrame", job)
    timing.beside_two_processes(archive("gpx", FILES // 2, points=FEW_POINTS), 0.8).run(8).report_serial_share()
    assert timing.rows == FILES * FEW_POINTS
