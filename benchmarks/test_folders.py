"""Archives of many files."""

import pytest
from figures import NO_SLOWER
from peers import peers_of
from peers.fit import PYROPARSE
from places import SHARED
from reads import reading, reading_beside_peer
from worker import Job
from workloads import archive, capture, folder_of, mixed_archive

POINTS = 3600  # an hour
FILES = {"fit": 200, "nmea": 100, "gpx": 6, "tcx": 4}
FILES_FOR_PEERS = {"fit": 50, "nmea": 10, "gpx": 6, "tcx": 4}
SMALL_FILES, SMALL_POINTS = 2000, 3000


@pytest.mark.parametrize("packing", ["plain", "gzip", "zip"])
@pytest.mark.parametrize("kind", FILES)
def test_hours(kind, packing, bench):
    files = FILES[kind]
    job = reading("read_dataframe", archive(kind, files, packing), 2)
    timing = bench.timing(f"{files} hours of {kind}, {packing}", job).beside_base()
    has_targets = kind in ("fit", "nmea")
    timing.beside_two_processes(archive(kind, files // 2, packing), 0.8 if has_targets else None)
    timing.run(8 if has_targets else 4).report_serial_share(15 if has_targets else None)
    timing.report_rate(timing.rows)
    assert timing.rows == files * POINTS


@pytest.mark.parametrize("kind", ["fit", "nmea"])
def test_three_columns(kind, bench):
    folder = archive(kind, FILES[kind], "plain")
    job = reading("read_dataframe", folder, columns=["time", "lat", "lon"])
    timing = bench.timing(f"3 columns of {FILES[kind]} hours of {kind}", job).beside_base()
    timing.beside("x the time for all columns", reading("read_dataframe", folder), 1 / NO_SLOWER).run(6)
    assert timing.rows == FILES[kind] * POINTS


@pytest.mark.parametrize(
    ("kind", "peer"),
    [
        pytest.param(kind, peer, id=f"{kind}-{peer.name}")
        for kind in FILES
        for peer in peers_of(kind)
        if not peer.is_known
    ],
)
def test_beside_peer(kind, peer, bench):
    files = sorted(archive(kind, FILES[kind], "plain").iterdir())[: FILES_FOR_PEERS[kind]]
    table = "pvt" if kind == "nmea" else "track"
    timing = reading_beside_peer(bench, f"{len(files)} hours of {kind}", peer, kind, files, table)
    assert timing.run(4).rows == len(files) * POINTS


def test_mixed_formats(bench):
    """The release refuses such a folder."""
    timing = bench.timing("2 hours each of FIT, GPX, TCX and NMEA", reading("read_dataframe", mixed_archive(8)))
    timing.run(4).report_rate(timing.rows)
    assert timing.rows == 8 * POINTS


def real_fit_files():
    if not (files := sorted((SHARED / "fit").glob("*.fit"))):
        pytest.skip("the folder ../shared with the real files is missing")
    return files


def test_real_fit_files(bench):
    files = real_fit_files()
    job = reading("read_arrow", tuple(files * 20), 1, "list(path)", table="track", errors="ignore")
    timing = bench.timing(f"{len(files)} real FIT files, 20 times", job)
    # The release left the heart rates of a swim strap out.
    assert timing.beside_base(1.5, corrected=["heart_rate"]).beside_floor().run(6).rows


def test_real_fit_files_beside_pyroparse(bench):
    """Of the activities, those that both read alike: pyroparse joins no split seconds, and takes no damaged file."""
    files = [path for path in real_fit_files() if path.name.startswith(("coros", "edge500", "oregon700", "wahoo"))]
    work = f"{len(files)} real FIT files, 5 times"
    assert reading_beside_peer(bench, work, PYROPARSE, "fit", files * 5, "track", 10).run(4).rows


@pytest.mark.parametrize(("code", "speed_up"), [("read_dataframe(path)", 2), ("read_dask(path).compute()", NO_SLOWER)])
def test_small_files(code, speed_up, bench):
    folder = folder_of(capture("D301", SMALL_FILES * SMALL_POINTS), SMALL_FILES)
    timing = bench.timing(f"2,000 D301 files by {code.partition('(')[0]}", Job(f"gf.{code}", folder))
    assert timing.beside_base(speed_up).beside_floor().run(6).rows == SMALL_FILES * SMALL_POINTS
