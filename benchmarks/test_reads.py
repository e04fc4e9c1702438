"""Reads in one process. The floor is one thread's `copy()` of as many bytes as the larger of input and output."""

from dataclasses import replace

import pytest
from bench import NO_SLOWER
from worker import Job
from workloads import RECORDS, STUFFED_LATITUDE, capture, damaged, gzipped

FLOOR_GOALS = {1: 1.25, 2: 0.75}
STUFFED_FLOOR_GOAL = 1.6
FIXES = 2_000_000
OVER_RELEASE_ON_ONE_THREAD = {"D300": 1.2, "D301": 1.2, "D302": 1.2, "PVT": 1.2, "T_TRACKPOINT": 1.1, "SBP": NO_SLOWER}
on_each_record = pytest.mark.parametrize("record", OVER_RELEASE_ON_ONE_THREAD)
on_one_and_two_threads = pytest.mark.parametrize("threads", [1, 2])


def reading(reader, path, threads=1):
    return Job(f"gf.{reader}(data, threads=threads)", path, threads)


def reader_of(record):
    return "read_pvt" if record == "PVT" else "read_track"


@on_one_and_two_threads
@on_each_record
def test_clean(record, threads, bench):
    target = OVER_RELEASE_ON_ONE_THREAD[record] if threads == 1 else NO_SLOWER
    if (record, threads) == ("SBP", 2):
        # Two threads are bound by memory, and a row has 64 bytes where the release's, with two columns fewer, has 56.
        target = round(NO_SLOWER * 56 / 64, 2)
    result = bench.compare(record, reading(reader_of(record), capture(record), threads), target)
    result.against_floor(FLOOR_GOALS[threads])
    assert result.rows == RECORDS


@on_one_and_two_threads
def test_sbn(threads, bench):
    result = bench.measure("SBN", reading("read_track", capture("SBN", 1_000_000), threads))
    result.against_floor()
    assert result.rows == 1_000_000


@pytest.mark.parametrize("record", ["D300", "D301", "D302"])
def test_every_frame_stuffed(record, bench):
    path = capture(record, lat=STUFFED_LATITUDE)
    result = bench.compare(f"{record}, every frame stuffed", reading("read_track", path))
    result.against_floor(STUFFED_FLOOR_GOAL)
    assert result.rows == RECORDS


@on_one_and_two_threads
def test_one_frame_in_five_stuffed(threads, bench):
    """Fixes reach this share by chance. Track points have fewer noisy bytes, and do not."""
    path = capture("D301", extra_stuffing=0.16)
    result = bench.compare("D301, one frame in five stuffed", reading("read_track", path, threads))
    result.against_floor()
    assert result.rows == RECORDS


@on_one_and_two_threads
def test_fixes_between_satellite_records(threads, bench):
    path = capture("PVT+satellites", FIXES)
    result = bench.compare("PVT between satellite records", reading("read_pvt", path, threads), {1: 1.5, 2: 2}[threads])
    result.against_floor()
    assert result.rows == FIXES


def test_fixes_and_satellites(bench):
    result = bench.compare("PVT and satellites, both tables", reading("read", capture("PVT+satellites", FIXES)))
    result.against_floor()
    assert result.outcome.rows == {"pvt": FIXES, "satellites": 12 * FIXES}


def test_damage(bench):
    path = damaged(capture("D301"), RECORDS // 100)
    result = bench.compare("D301, 1% damaged", Job("gf.read_track(data, threads=threads, errors='ignore')", path, 1))
    result.against_floor()
    assert 0.989 < result.rows / RECORDS < 0.991


@on_one_and_two_threads
def test_page_cache(threads, bench):
    job = Job("gf.read_track(path, threads=threads)", capture("D301"), threads)
    result = bench.compare("D301 from the page cache", job)
    result.against_floor()
    assert result.rows == RECORDS


def test_gzip(bench):
    path = gzipped(capture("D301"))
    result = bench.compare("D301 from gzip", reading("read_track", path, threads=2))
    result.against(Job("zlib.decompress(data, 31)", path, setup="import zlib"), "x zlib alone, on one thread")
    assert result.rows == RECORDS


@on_one_and_two_threads
@on_each_record
def test_dataframe(record, threads, bench):
    result = bench.compare(f"read_dataframe of {record}", reading("read_dataframe", capture(record), threads))
    result.against(reading(reader_of(record), capture(record), threads), "x array read", at_most=1.25)
    assert result.rows == RECORDS


def test_one_column(bench):
    job = Job("gf.read_dataframe(data, columns=['lat'], threads=threads)", capture("D301"), 1)
    result = bench.compare("read_dataframe of one D301 column", job)
    result.against(reading("read_dataframe", job.path), "x all columns")
    assert (result.rows, result.outcome.size) == (RECORDS, 8 * RECORDS)


def test_one_kilobyte(bench):
    assert bench.compare("1 kB of D301", Job("gf.read_track(data)", capture("D301", 33), calls=200)).rows == 33


def test_ten_times_the_size(bench):
    usual = reading("read_track", capture("D301"))
    result = bench.compare("D301, ten times the size", replace(usual, setup="data *= 10"))
    result.against(usual, "x usual size")
    assert result.rows == 10 * RECORDS
