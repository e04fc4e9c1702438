"""Reads against the copy floor: one thread's `copy()` of as many bytes as the larger of input and output."""

import gzip
import zlib

import numpy as np
import pytest
from workloads import RECORDS, STUFFED_LATITUDE, capture, damaged

import garminfast as gf

TARGETS = {1: 1.25, 2: 0.75}


def reader(record):
    return gf.read_pvt if record.startswith("PVT") else gf.read_track


@pytest.fixture
def against_floor(by_turns, report):
    def measure(name, job, size, at_most=None, rounds=9):
        """`job` gives a list of tables. Returns the first."""
        block = np.ones(max(size, sum(table.nbytes for table in job())), "u1")
        ours, floor, tables = by_turns(job, block.copy, rounds)
        rate = f"{ours * 1000:.0f} ms, {len(tables[0]) / ours / 1e6:.0f} M rows/s"
        report(name, ours / floor, "x floor", at_most, detail=rate)
        return tables[0]

    return measure


@pytest.mark.parametrize("threads", TARGETS)
@pytest.mark.parametrize("record", ["D300", "D301", "D302", "PVT", "T_TRACKPOINT", "SBP"])
def test_clean(record, threads, against_floor):
    data, read = capture(record), reader(record)
    name = f"{record}, threads={threads}"
    assert len(against_floor(name, lambda: [read(data, threads=threads)], len(data), TARGETS[threads])) == RECORDS


@pytest.mark.parametrize("record", ["D300", "D301", "D302"])
def test_every_frame_stuffed(record, against_floor):
    data = capture(record, lat=STUFFED_LATITUDE)
    assert data.count(b"\x10\x10") >= RECORDS
    name = f"{record}, every frame stuffed, threads=1"
    assert len(against_floor(name, lambda: [gf.read_track(data, threads=1)], len(data), 1.6)) == RECORDS


@pytest.mark.parametrize("threads", TARGETS)
def test_fixes_between_satellite_records(threads, against_floor):
    data = capture("PVT+satellites", 2_000_000)
    name = f"PVT between satellite records, threads={threads}"
    assert len(against_floor(name, lambda: [gf.read_pvt(data, threads=threads)], len(data))) == 2_000_000


def test_fixes_and_satellites(against_floor):
    def job():
        log = gf.read(data, threads=1)
        return [log.pvt, log.satellites]

    data = capture("PVT+satellites", 2_000_000)
    assert len(against_floor("PVT and satellites, both tables, threads=1", job, len(data))) == 2_000_000


def test_damage(against_floor):
    data = damaged(capture("D301"), RECORDS, 0.01)
    name = "D301, 1% damaged, threads=1"
    track = against_floor(name, lambda: [gf.read_track(data, threads=1, errors="ignore")], len(data))
    assert 0.989 < len(track) / RECORDS < 0.991


@pytest.mark.parametrize("threads", TARGETS)
def test_page_cache(threads, against_floor, tmp_path):
    size = (path := tmp_path / "track.bin").write_bytes(capture("D301"))
    name = f"D301 from the page cache, threads={threads}"
    assert len(against_floor(name, lambda: [gf.read_track(path, threads=threads)], size)) == RECORDS
    path.unlink()


def test_gzip(by_turns, report):
    packed = gzip.compress(capture("D301"), 1)
    ours, expanding, track = by_turns(lambda: gf.read_track(packed), lambda: zlib.decompress(packed, 31), 3)
    report("D301 from gzip", ours / expanding, "x zlib alone", detail=f"{ours * 1000:.0f} ms")
    assert len(track) == RECORDS


@pytest.mark.parametrize("threads", TARGETS)
@pytest.mark.parametrize("record", ["D301", "PVT"])
def test_dataframe(record, threads, by_turns, report):
    data = capture(record)
    ours, array, frame = by_turns(
        lambda: gf.read_dataframe(data, threads=threads), lambda: reader(record)(data, threads=threads)
    )
    report(f"read_dataframe of {record}, threads={threads}", ours / array, "x array read", 1.25)
    assert len(frame) == RECORDS


def test_one_column(by_turns, report):
    data = capture("D301")
    ours, whole, frame = by_turns(
        lambda: gf.read_dataframe(data, columns=["lat"], threads=1), lambda: gf.read_dataframe(data, threads=1)
    )
    report("read_dataframe of one D301 column", ours / whole, "x all columns")
    assert frame.shape == (RECORDS, 1)


def test_one_kilobyte(benchmark, report):
    data = capture("D301", 33)
    assert len(benchmark(gf.read_track, data)) == 33
    report("1 kB of D301", benchmark.stats["median"] * 1e6, "microseconds")


def test_ten_times_the_size(by_turns, report):
    usual = capture("D301")
    large = usual * 10
    ours, once, track = by_turns(lambda: gf.read_track(large, threads=1), lambda: gf.read_track(usual, threads=1), 3)
    report("D301, ten times the size, threads=1", ours / once, "x usual size")
    assert len(track) == 10 * RECORDS
