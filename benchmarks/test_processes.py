"""The memory and the time of whole processes: large reads, conversions, a plot and a live feed."""

import os
import subprocess
import sys
import time

import pytest
from matplotlib.image import imread
from measuring import run_measured
from worker import Job
from workloads import RECORDS, capture

from garminfast.simulator import Simulator

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads the process's memory from /proc")
MB = 10**6


@pytest.fixture
def file_of(tmp_path):
    def write(megabytes=None, copies=1):
        data = capture("D301").read_bytes()
        with (tmp_path / "track.bin").open("wb") as file:
            file.writelines([data] * copies)
            file.truncate(megabytes and megabytes * MB)
        return tmp_path / "track.bin"

    yield write
    for path in tmp_path.iterdir():
        path.unlink()


@pytest.mark.parametrize("copies", [1, 10])
@pytest.mark.parametrize("source", ["buffer", "file"])
def test_peak_memory(source, copies, file_of, bench):
    code = f"""
        source = {"open(sys.argv[1], 'rb').read()" if source == "buffer" else "sys.argv[1]"}
        from garminfast import read_track  # with numpy, whose memory is not the read's
        before = held()
        print(len(track := read_track(source)), track.nbytes, peak() - before)
    """
    rows, output, peak = run_measured(code, file_of(copies=copies))
    bench.report(f"peak memory, {rows // MB} M rows from a {source}", peak / output, "x output", at_most=1.1)
    assert rows == RECORDS * copies


@pytest.mark.parametrize(("suffix", "speed_up", "size"), [("parquet", 1.5, 0.6), ("csv", 2, 1)])
def test_conversion(suffix, speed_up, size, bench):
    job = Job(f"command('convert', path, 'OUT.{suffix}')", capture("D301", 3_000_000))
    result = bench.compare(f"convert 3 M D301 to {suffix}", job, over_release=speed_up)
    share = result.outcome.size / result.base_outcome.size
    bench.report(f"size of that {suffix} file", share, "x base", at_most=size if bench.base_is_release else 1.01)
    assert result.rows == 3_000_000


@pytest.mark.parametrize("suffix", ["parquet", "feather", "csv", "gpx", "geojson"])
def test_conversion_memory(suffix, file_of, bench, tmp_path):
    code = """
        import atexit, runpy
        atexit.register(lambda: print(peak()))
        runpy.run_module("garminfast", run_name="__main__")
    """

    def peak_and_output(megabytes):
        with subprocess.Popen(["sh", "-c", 'exec wc -c < "$0"', pipe], stdout=subprocess.PIPE) as counter:
            # Held open, so that the counter ends even if the conversion never opens the pipe.
            with pipe.open("wb"):
                (peak,) = run_measured(code, "convert", "--force", "--to", suffix, file_of(megabytes, 7), pipe)
            return peak, int(counter.stdout.read())

    # The text of 33 million points would fill a small disk, so it is only counted.
    os.mkfifo(pipe := tmp_path / "pipe")
    (small, small_output), (large, large_output) = peak_and_output(100), peak_and_output(1000)
    bench.report(
        f"memory to convert 1 GB to {suffix}", large / MB, "MB", f"{small / MB:.0f} MB for 100 MB", at_most=400
    )
    assert small_output > 10 * MB
    assert large_output / small_output == pytest.approx(10, rel=0.05)


def test_plot(file_of, bench, tmp_path):
    command = [sys.executable, "-m", "garminfast", "plot", file_of(copies=2), "-o", tmp_path / "track.png"]
    start = time.perf_counter()
    subprocess.run(command, check=True)
    bench.report("plot of 10 M points", time.perf_counter() - start, "seconds")
    colours = imread(tmp_path / "track.png")[..., :3]
    assert (colours.max(axis=2) - colours.min(axis=2) > 0.2).mean() > 0.02, "the picture has axes, but no track"


def test_a_million_fixes_through_a_pseudo_terminal(bench):
    """Each fix comes with its satellite record, and the simulator has to encode both."""
    code = """
        import time
        count, wanted, memory = 0, 1_000_000, []
        with gf.connect(sys.argv[1], "sensor", baudrate=9600) as gps:
            start = time.perf_counter()
            for log in gps.stream():
                assert not log.report.gaps
                count += len(log.pvt)
                if count >= wanted // 5 * (len(memory) + 1):
                    memory.append(held())
                if count >= wanted:
                    break
            print(count, int(count / (time.perf_counter() - start)), max(memory) - memory[0])
    """
    with Simulator("gps16x", 1_000_000, rate=1_000_000, binary=True).serve() as port:
        count, rate, growth = run_measured(code, port)
    bench.report(
        "1 M fixes through a pseudo-terminal", rate, "fixes/s", f"memory grew {growth / MB:.1f} MB", at_least=100_000
    )
    assert count == 1_000_000
