"""One large capture or log."""

import pytest
from figures import NO_SLOWER
from reads import reading
from workloads import FULL_CYCLE, RECORDS, capture, damaged, gzipped, nmea_log, stamped

CYCLES = 200_000
ROUNDS = 10
# Threads copy each row once more than a thread that is alone, which is the price of serving any number of them.
LEAST_SPEED_UP = {1: NO_SLOWER, 2: 0.8}
HEADLINE = ["D300", "D301", "D302", "PVT", "T_TRACKPOINT"]
on_one_and_two_threads = pytest.mark.parametrize("threads", [1, 2])


def reader_of(record):
    return "read_pvt" if record.startswith("PVT") else "read_track"


@on_one_and_two_threads
@pytest.mark.parametrize(
    ("record", "count"),
    [*((record, RECORDS) for record in HEADLINE), ("PVT+satellites", 1_000_000), ("SBP", RECORDS), ("SBN", 1_000_000)],
)
def test_in_memory(record, count, threads, bench):
    job = reading(reader_of(record), capture(record, count), threads, "data")
    timing = (
        bench.timing(f"{count // 10**6} M {record} in memory", job)
        .beside_base(LEAST_SPEED_UP[threads])
        .beside_floor()
        .run(ROUNDS)
    )
    timing.report_rate(count)
    assert timing.rows == count


@on_one_and_two_threads
def test_from_disk(threads, bench):
    timing = bench.timing("5 M D301 from disk", reading("read_track", capture("D301", RECORDS), threads))
    timing.beside_base(LEAST_SPEED_UP[threads]).beside_floor()
    if threads == 1:
        timing.run(ROUNDS)
    else:
        timing.beside_two_processes(capture("D301", RECORDS // 2)).run(ROUNDS).report_serial_share(at_most=15)
    assert timing.rows == RECORDS


def test_gzipped(bench):
    timing = bench.timing("2.5 M D301, gzipped", reading("read_track", gzipped(capture("D301", RECORDS // 2)), 2))
    assert timing.beside_base().run(4).rows == RECORDS // 2


def test_damaged(bench):
    path = damaged(capture("D301", RECORDS), RECORDS // 100)
    timing = bench.timing("5 M D301, 1% damaged", reading("read_track", path, 1, "data", errors="ignore"))
    assert 0.989 < timing.beside_base().beside_floor().run(ROUNDS).rows / RECORDS < 0.991


@on_one_and_two_threads
@pytest.mark.parametrize("record", ["D301", "PVT"])
def test_dataframe(record, threads, bench):
    path = capture(record, RECORDS)
    timing = bench.timing(f"5 M {record} to a DataFrame", reading("read_dataframe", path, threads, "data"))
    timing.beside_base(LEAST_SPEED_UP[threads]).beside(
        "x the time for an array", reading(reader_of(record), path, threads, "data"), 1.25
    )
    assert timing.run(ROUNDS).rows == RECORDS


@pytest.mark.parametrize("reader", ["read_table", "read_dataframe"])
@pytest.mark.parametrize(("record", "table"), [("D301", "track"), ("PVT", "pvt"), ("T_TRACKPOINT", "track")])
def test_three_columns(record, table, reader, bench):
    path = capture(record, RECORDS)
    job = reading(reader, path, 1, "data", table=table, columns=["time", "lat", "lon"])
    timing = bench.timing(f"3 columns of {record} by {reader}", job).beside_base()
    timing.beside("x the time for all columns", reading(reader, path, 1, "data", table=table), 1 / NO_SLOWER).run(6)
    assert (timing.rows, timing.outcome.size) == (RECORDS, 24 * RECORDS)


@on_one_and_two_threads
@pytest.mark.parametrize("has_stamps", [False, True], ids=["plain", "stamped"])
def test_nmea_fixes(has_stamps, threads, bench):
    path = stamped(nmea_log(FULL_CYCLE, CYCLES)) if has_stamps else nmea_log(FULL_CYCLE, CYCLES)
    timing = bench.timing(f"200,000 NMEA fixes{', stamped' * has_stamps}", reading("read_pvt", path, threads, "data"))
    timing.beside_base(LEAST_SPEED_UP[threads]).beside_floor().run(ROUNDS).report_rate(CYCLES)
    assert timing.rows == CYCLES


@on_one_and_two_threads
def test_all_nmea_tables(threads, bench):
    timing = bench.timing("the same into every table", reading("read", nmea_log(FULL_CYCLE, CYCLES), threads, "data"))
    timing.beside_base(LEAST_SPEED_UP[threads]).beside_floor().run(4)
    once_a_cycle = dict.fromkeys(["pvt", "RMC", "GGA", "GSA", "PGRME"], CYCLES)
    assert timing.outcome.rows == once_a_cycle | {"GSV": 3 * CYCLES, "satellites": 12 * CYCLES}
