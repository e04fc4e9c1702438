"""The memory and the time of whole processes: large reads, conversions, a plot and a live feed."""

import subprocess
import sys
import time

import pytest
from measuring import run_measured
from workloads import RECORDS, capture

from garminfast.simulator import Simulator

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads the process's memory from /proc")
MB = 10**6


@pytest.fixture
def file_of(tmp_path):
    def write(megabytes=None, copies=1):
        data = capture("D301")
        with (tmp_path / "track.bin").open("wb") as file:
            file.writelines([data] * copies)
            file.truncate(megabytes and megabytes * MB)
        return tmp_path / "track.bin"

    yield write
    for path in tmp_path.iterdir():
        path.unlink()


@pytest.mark.parametrize("copies", [1, 10])
@pytest.mark.parametrize("source", ["buffer", "file"])
def test_peak_memory(source, copies, file_of, report):
    code = f"""
        source = {"open(sys.argv[1], 'rb').read()" if source == "buffer" else "sys.argv[1]"}
        before = held()
        print(len(track := gf.read_track(source)), track.nbytes, peak() - before)
    """
    rows, output, peak = run_measured(code, file_of(copies=copies))
    report(f"peak memory, {rows // MB} M rows from a {source}", peak / output, "x output", 1.1)
    assert rows == RECORDS * copies


@pytest.mark.parametrize("suffix", ["parquet", "feather", "csv", "gpx", "geojson"])
def test_conversion_memory(suffix, file_of, report, tmp_path):
    code = """
        from garminfast._cli import _run
        print(_run(["convert", "--force", "--to", *sys.argv[1:]]), peak())
    """
    # The text of 33 million points would fill a small disk.
    out = tmp_path / "out" if suffix == "parquet" else "/dev/null"
    (status, small), (other_status, large) = (run_measured(code, suffix, file_of(size, 7), out) for size in (100, 1000))
    report(f"memory to convert 1 GB to {suffix}", large / MB, "MB", 400, detail=f"{small / MB:.0f} MB for 100 MB")
    assert status == other_status == 0


def test_plot(file_of, report, tmp_path):
    command = [sys.executable, "-m", "garminfast", "plot", file_of(copies=2), "-o", tmp_path / "track.png"]
    start = time.perf_counter()
    subprocess.run(command, check=True)
    report("plot of 10 M points", time.perf_counter() - start, "seconds")


def test_a_million_fixes_through_a_pseudo_terminal(report):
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
    report("1 M fixes through a pseudo-terminal", rate, "fixes/s", None, 100_000, f"memory grew {growth / MB:.1f} MB")
    assert count == 1_000_000
