"""The command line, as whole processes."""

import shutil
import subprocess
import sys

import pytest
from matplotlib.image import imread
from measuring import children_cpu_time
from turns import timed
from worker import Job
from workloads import RECORDS, capture, tiny_files

from garminfast.simulator import Simulator

needs_gpsbabel = pytest.mark.skipif(not shutil.which("gpsbabel"), reason="the peer GPSBabel is not installed")
PROCESSES = """
import json, subprocess, sys
def python(*words):
    return subprocess.check_output([sys.executable, *words])
def rows_counted_by_info(path):
    return np.zeros(json.loads(python("-m", "garminfast", "info", path, "--json"))["rows"]["track"], [("row", "i1")])
"""
READING = "import sys, garminfast; garminfast.read_dataframe(sys.argv[1])"


def gpsbabel_writing_gpx(format, source, out, points, **clock):
    """A contender. Checking the file and deleting it are no part of the work."""
    command = ["gpsbabel", "-t", "-i", format, "-f", source, "-o", "gpx", "-F", out]

    def contender():
        seconds = timed(lambda: subprocess.run(command, check=True, capture_output=True), **clock)()
        assert out.read_bytes().count(b"<trkpt") == points
        out.unlink()
        return seconds

    return contender


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_conversion(suffix, bench):
    job = Job(f"command('convert', path, 'OUT.{suffix}')", capture("D301", 1_000_000))
    assert bench.timing(f"convert 1 M D301 to {suffix}", job).beside_base().run(4).rows == 1_000_000


@needs_gpsbabel
def test_conversion_to_gpx(bench, tmp_path):
    path, points = capture("T_TRACKPOINT", 200_000), 200_000
    timing = bench.timing("convert 200,000 T_TRACKPOINT to GPX", Job("command('convert', path, 'OUT.gpx')", path))
    theirs = gpsbabel_writing_gpx("navilink", path, tmp_path / "track.gpx", points)
    detail = "On 1 thread it writes the same points. We also wait until they are on the disk"
    assert timing.beside_base().beside_program("GPSBabel", theirs, detail).run(4).rows == points


@pytest.mark.parametrize(
    ("work", "code"),
    [
        ("info of 100,000 tiny files", "rows_counted_by_info(path)"),
        ("convert 100,000 tiny files to GPX", "command('convert', path, 'OUT.gpx')"),
    ],
    ids=["info", "convert"],
)
def test_tiny_files(work, code, bench):
    folder = tiny_files(100_000)
    reading = Job(f"python('-c', {READING!r}, path)", folder, setup=PROCESSES)
    timing = bench.timing(work, Job(code, folder, setup=PROCESSES))
    assert timing.beside("x the time of read_dataframe", reading, at_most=2).run(2).rows == 1_000_000


@needs_gpsbabel
def test_download(bench, tmp_path):
    with Simulator("etrex", 5000).serve() as port:
        job = Job(f"command('download', {port!r}, 'OUT.gpx', '--table', 'track')", cpu_time=True)
        timing = bench.timing("download 5,000 points to GPX, CPU time", job)
        theirs = gpsbabel_writing_gpx("garmin", port, tmp_path / "track.gpx", 5000, clock=children_cpu_time)
        timing.beside_program("GPSBabel", theirs, "It does the same. Both times include the start-up").run(2)
    assert timing.rows == 5000


def test_plot(bench, tmp_path):
    path, picture = capture("D301", RECORDS), tmp_path / "track.png"
    bench.once(
        "plot 5 M points",
        lambda: subprocess.run([sys.executable, "-m", "garminfast", "plot", path, "-o", picture], check=True),
    )
    colours = imread(picture)[..., :3]
    assert (colours.max(axis=2) - colours.min(axis=2) > 0.2).mean() > 0.02, "the picture has axes, but no track"
