"""Many small files, and reads that must not hold all of their source."""

import sys

import pytest
from measuring import run_measured
from worker import Job
from workloads import capture, folder_of

FILES, POINTS = 2000, 3000
MB = 10**6
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads the process's memory from /proc")


@pytest.mark.parametrize(
    ("name", "code", "limit"),
    [("read_dataframe", "gf.read_dataframe(path)", 4), ("read_dask", "gf.read_dask(path).compute()", 15)],
)
def test_small_files(name, code, limit, bench):
    whole = capture("D301", FILES * POINTS)
    result = bench.measure(f"{name} of 2,000 files", Job(code, folder_of(whole, FILES)))
    result.against(Job("gf.read_dataframe(path)", whole), "x the same bytes in one file", at_most=limit)
    assert result.rows == FILES * POINTS


@linux_only
def test_memory_of_a_stream(bench):
    code = """
        import duckdb
        duckdb.sql("set enable_progress_bar = false")
        stream = gf.open_arrow([sys.argv[1]] * int(sys.argv[2]))
        print(duckdb.sql("select count(*), sum(alt) from stream").fetchall()[0][0], peak())
    """
    folder = folder_of(capture("D301", FILES * POINTS), FILES)
    (rows, peak), (more_rows, more_peak) = run_measured(code, folder, "1"), run_measured(code, folder, "10")
    detail = f"{peak / MB:.0f} MB for 2,000"
    bench.report("open_arrow and DuckDB, 20,000 files", more_peak / peak, "x peak memory", detail, at_most=1.15)
    assert (rows, more_rows) == (FILES * POINTS, 10 * FILES * POINTS)


@linux_only
def test_memory_of_a_filter(bench):
    code = """
        times = gf.read_track(sys.argv[1], columns=["time"], end="2024-06-01 08:00:01")["time"]
        before = held()
        track = gf.read_track(sys.argv[1], start=times[0] + 2_000_000 * 10**6, end=times[0] + 2_060_000 * 10**6)
        print(len(track), track.itemsize, peak() - before)
    """
    rows, row_size, peak = run_measured(code, capture("D301", FILES * POINTS))
    share = peak / (FILES * POINTS * row_size)
    bench.report("a filter that keeps 1%", share, "x the whole table", f"{peak / MB:.0f} MB", at_most=0.15)
    assert rows == FILES * POINTS // 100
