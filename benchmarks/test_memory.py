"""The peak memory of whole processes."""

import os
import subprocess
import sys

import pytest
from measuring import run_measured
from workloads import RECORDS, capture, folder_of
from xml_documents import long_gpx

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads the process's memory from /proc")
MB = 10**6
FILES, POINTS = 2000, 3000


@pytest.mark.parametrize("source", ["buffer", "file"])
def test_read(source, bench):
    code = f"""
        source = {"open(sys.argv[1], 'rb').read()" if source == "buffer" else "sys.argv[1]"}
        from garminfast import read_track  # with numpy, whose memory is not the read's
        before = held()
        print(len(track := read_track(source)), track.nbytes, peak() - before)
    """
    path = capture("D301", RECORDS)
    rows, output, peak = bench.once(f"read 5 M D301 from a {source}", lambda: run_measured(code, path))
    bench.report("x the output, at the peak", peak / output, at_most=1.1)
    assert rows == RECORDS


def test_filter(bench):
    code = """
        times = gf.read_track(sys.argv[1], columns=["time"], end="2024-06-01 08:00:01")["time"]
        before = held()
        track = gf.read_track(sys.argv[1], start=times[0] + 2_000_000 * 10**6, end=times[0] + 2_060_000 * 10**6)
        print(len(track), track.itemsize, peak() - before)
    """
    path = capture("D301", FILES * POINTS)
    rows, row_size, peak = bench.once("a filter that keeps 1% of 6 M", lambda: run_measured(code, path))
    bench.report(
        "x the whole table, at the peak", peak / (FILES * POINTS * row_size), f"{peak / MB:.0f} MB", at_most=0.15
    )
    assert rows == FILES * POINTS // 100


def test_stream_of_batches(bench):
    code = """
        import duckdb
        duckdb.sql("set enable_progress_bar = false")
        stream = gf.open_arrow([sys.argv[1]] * int(sys.argv[2]))
        print(duckdb.sql("select count(*), sum(alt) from stream").fetchall()[0][0], peak())
    """
    folder = folder_of(capture("D301", FILES * POINTS), FILES)
    rows, peak = run_measured(code, folder, "1")
    more_rows, more_peak = bench.once(
        "open_arrow of 20,000 files into DuckDB", lambda: run_measured(code, folder, "10")
    )
    bench.report("x the peak for 2,000", more_peak / peak, f"{peak / MB:.0f} MB for 2,000", at_most=1.15)
    assert (rows, more_rows) == (FILES * POINTS, 10 * FILES * POINTS)


def test_long_gpx(bench, tmp_path):
    size = (path := tmp_path / "a.gpx").write_bytes(long_gpx(200_000, extended=True))
    code = """
        gf.read(b"<gpx/>")  # the modules are loaded on first use
        before = peak()
        rows = sum(len(log.track) for log in gf.iter_read(sys.argv[1]))
        in_steps = peak() - before
        output = gf.read_track(sys.argv[1]).nbytes
        print(rows, in_steps, peak() - before, output)
    """
    rows, in_steps, whole, output = bench.once(f"{size / MB:.0f} MB of GPX", lambda: run_measured(code, path))
    bench.report("MB at the peak of iter_read", in_steps / MB, at_most=30)
    bench.report("x the output, at the peak of read_track", whole / output, at_most=2)
    assert rows == 200_000


@pytest.mark.parametrize("suffix", ["parquet", "feather", "csv", "gpx", "geojson"])
def test_conversion(suffix, bench, tmp_path):
    """The table would take 800 MB. Its text would fill a small disk, so it goes to a pipe and is only counted."""
    code = """
        import atexit, runpy
        atexit.register(lambda: print(peak()))
        runpy.run_module("garminfast", run_name="__main__")
    """
    os.mkfifo(pipe := tmp_path / "pipe")
    arguments = ["convert", "--force", "--to", suffix, *[capture("D301", RECORDS)] * 4, pipe]
    with subprocess.Popen(["sh", "-c", 'exec wc -c < "$0"', pipe], stdout=subprocess.PIPE) as counter:
        # Held open, so that the counter ends even if the conversion never opens the pipe.
        with pipe.open("wb"):
            (peak,) = bench.once(f"convert 20 M D301 to {suffix}", lambda: run_measured(code, *arguments))
        assert int(counter.stdout.read()) > 4 * RECORDS * 8
    bench.report("MB at the peak", peak / MB, at_most=400)
