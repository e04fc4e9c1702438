"""Reads of NMEA."""

import pytest
from places import SHARED
from test_reads import on_one_and_two_threads, reading
from worker import Job
from workloads import FULL_CYCLE, gzipped, nmea_log, repeated, stamped

CYCLES = 300_000
OVER_RELEASE = {1: 2, 2: 3.5}
FLOOR_GOALS = {1: 4, 2: None}


@on_one_and_two_threads
@pytest.mark.parametrize("sentences", [FULL_CYCLE, ("RMC", "GGA")], ids="+".join)
def test_fixes(sentences, threads, bench):
    job = reading("read_pvt", nmea_log(sentences, CYCLES), threads)
    result = bench.compare(f"read_pvt of {'+'.join(sentences)}", job, OVER_RELEASE[threads])
    result.against_floor(FLOOR_GOALS[threads])
    assert result.rows == CYCLES


@on_one_and_two_threads
def test_all_tables(threads, bench):
    job = reading("read", nmea_log(FULL_CYCLE, CYCLES), threads)
    result = bench.compare(f"read of {'+'.join(FULL_CYCLE)}", job, OVER_RELEASE[threads])
    result.against_floor(FLOOR_GOALS[threads])
    once_a_cycle = dict.fromkeys(["pvt", "RMC", "GGA", "GSA", "PGRME"], CYCLES)
    assert result.outcome.rows == once_a_cycle | {"GSV": 3 * CYCLES, "satellites": 12 * CYCLES}


@on_one_and_two_threads
def test_a_stamp_on_every_line(threads, bench):
    """The release skipped the stamps, and so did less."""
    path = stamped(nmea_log(FULL_CYCLE, CYCLES // 3))
    result = bench.compare("read_pvt of the same with stamps", reading("read_pvt", path, threads))
    result.against_floor()
    assert result.rows == CYCLES // 3


@on_one_and_two_threads
def test_a_real_capture_repeated(threads, bench):
    if not (capture := SHARED / "captures" / "gps15x.nmea").exists():
        pytest.skip("the folder ../shared with the real captures is missing")
    result = bench.compare(
        "read_pvt of a GPS 15x's log, repeated", reading("read_pvt", repeated(capture, 20_000), threads)
    )
    result.against_floor()
    assert result.rows == 20_000 * capture.read_text().count("$GPRMC")


def test_gzipped_fixes(bench):
    job = reading("read_pvt", gzipped(nmea_log(FULL_CYCLE, CYCLES)), threads=2)
    assert bench.compare("read_pvt of gzipped NMEA", job, 3).rows == CYCLES


def test_against_polars(bench):
    """polars only splits the fields and reads the numbers. It checks no checksum, and converts no unit."""
    path = nmea_log(("GGA",), 1_000_000)
    result = bench.compare("read_arrow of 1 M GGA", Job("gf.read_arrow(path, 'GGA')", path))
    polars = Job("polars.read_csv(path, has_header=False)", path, setup="import polars")
    result.against_peer("polars.read_csv", polars, threads="default", at_least=2)
    assert result.rows == 1_000_000
