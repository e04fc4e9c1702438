"""The edges of buffers, the size of inputs, and how much memory a read takes."""

import bz2
import ctypes
import gzip
import lzma
import mmap
import sys

import numpy as np
import pytest
import wire
import zstandard
from measuring import run_measured
from wire import assert_same

import garminfast as gf
from garminfast._engine import memory

MB = 10**6
BLOCK = wire.points(10_000)
SAMPLES = {
    "garmin": wire.points(40, lat=23.2) + wire.frame(51, wire.fix()) * 5 + wire.frame(114, b"\1" * 84) * 3,
    "nmea": wire.sentence("GPRMC,120000,A,4730.0,N,01100.0,E,1.0,90.0,010624,,") * 8,
    "garmin-usb": wire.usb(34, wire.point()) * 12,
    "navilink": wire.navilink(3, wire.trackpoint() * 4) * 3,
    "sbp": wire.sbp_point() * 12,
}
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads the process's memory from /proc")


@pytest.mark.skipif(sys.platform == "win32", reason="needs mprotect")
@pytest.mark.parametrize("name", SAMPLES)
def test_a_buffer_between_unreadable_pages(name, kernel):
    page, data = mmap.PAGESIZE, SAMPLES[name]
    memory = np.frombuffer(mmap.mmap(-1, 3 * page), "u1")
    for offset in (0, 2 * page):
        assert ctypes.CDLL(None).mprotect(ctypes.c_void_p(memory.ctypes.data + offset), ctypes.c_size_t(page), 0) == 0
    options = {"format": name.replace("nmea", "garmin"), "errors": "ignore"}
    for size in range(len(data) + 1):
        expected = gf.read(data[:size], **options)
        for start in (page, 2 * page - size):
            memory[start : start + size] = np.frombuffer(data[:size], "u1")
            found = gf.read(memory[start : start + size], **options)
            assert found.report == expected.report
            for table in ("track", "pvt", "satellites"):
                assert getattr(found, table).tobytes() == getattr(expected, table).tobytes(), table
    assert found.report.frames > 2


@pytest.mark.unsanitized
@pytest.mark.skipif(sys.maxsize < 2**32, reason="needs addresses of 64 bits")
def test_offsets_past_4_gib():
    gap = (1 << 32) + 1000
    data = np.zeros(len(BLOCK) + gap + len(BLOCK) + 5 + len(BLOCK), "u1")  # pages that are never written cost nothing
    for start in (0, len(BLOCK) + gap, len(data) - len(BLOCK)):
        data[start : start + len(BLOCK)] = np.frombuffer(BLOCK, "u1")
    log = gf.read(data, errors="ignore", threads=2)
    assert log.report.damage == [(len(BLOCK), gap), (2 * len(BLOCK) + gap, 5)]
    assert_same(log.track, gf.read_track(BLOCK * 3))


@linux_only
@pytest.mark.unsanitized
@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress, zstandard.compress])
def test_gigabytes_of_compressed_zeros_are_refused_in_little_memory(compress, tmp_path):
    (path := tmp_path / "zeros").write_bytes(compress(bytes(40 * MB)) * 200)
    code = """
        before, file = held(), open(sys.argv[1], "rb")
        try:
            gf.read(file)
        except gf.FormatError:
            print(peak() - before, file.tell())
    """
    peak, position = run_measured(code, path)
    assert (peak < 150 * MB, position <= 1 << 17) == (True, True)


@pytest.mark.parametrize("reader", [gf.read, gf.read_dataframe])
@pytest.mark.parametrize("threads", [1, 2])
def test_a_result_that_the_system_has_no_room_for(reader, threads, monkeypatch):
    monkeypatch.setattr(memory, "_LEAST_BYTES_CHECKED", 1 << 20)
    monkeypatch.setattr(memory, "available_memory", lambda: 1000)
    with pytest.raises(MemoryError, match="iter_read"):
        reader(BLOCK * 30, threads=threads)


def test_no_table_outgrows_the_addresses(monkeypatch):
    """With 32 bits, a few points at the start of a 5 GB file are enough to try it."""
    monkeypatch.setattr(memory, "available_memory", lambda: None)
    estimator, row_size = memory.RowEstimator(), 32
    estimator.expect(0, 4 * sys.maxsize)
    assert 30_000 < estimator.capacity(30_000, 0, MB, row_size) <= sys.maxsize // 4 // row_size
    most = sys.maxsize // row_size
    assert most * 9 // 10 <= estimator.capacity(most * 9 // 10, 0, MB, row_size) <= most
    with pytest.raises(MemoryError):
        estimator.capacity(most + 1, 0, MB, row_size)


@linux_only
@pytest.mark.unsanitized
def test_a_result_too_large_for_the_process_reads_in_steps(tmp_path, monkeypatch):
    monkeypatch.setenv("MALLOC_ARENA_MAX", "1")  # or else each thread reserves 64 MB of the addresses
    (path := tmp_path / "large.gz").write_bytes(gzip.compress(BLOCK * 10, 1) * 100)
    code = """
        import resource
        gf.read(b"")  # loads numpy, whose size varies
        resource.setrlimit(resource.RLIMIT_AS, (status("VmSize:") + 200_000_000,) * 2)
        try:
            gf.read(sys.argv[1])
        except MemoryError as error:
            print(int("iter_read" in str(error)))
        print(sum(len(log.track) for log in gf.iter_read(sys.argv[1])))
    """
    assert run_measured(code, path) == [1, 10_000_000]


@linux_only
@pytest.mark.unsanitized
@pytest.mark.parametrize(
    ("arguments", "threads"), [("data", 1), ("data", 4), ("sys.argv[1]", 4), ("sys.argv[1], columns=['lat']", 2)]
)
def test_peak_memory_is_the_output_plus_a_tenth_plus_an_amount_for_each_thread(arguments, threads, tmp_path):
    (path := tmp_path / "large.bin").write_bytes(BLOCK * 400)
    code = f"""
        data = open(sys.argv[1], "rb").read()
        gf.read(b"")  # loads numpy
        before = held()
        print(gf.read_track({arguments}, threads={threads}).nbytes, peak() - before)
    """
    output, peak = run_measured(code, path)
    assert output * 0.9 < peak < output * 1.1 + 20 * MB * threads


@linux_only
@pytest.mark.unsanitized
@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_a_conversion_of_more_needs_no_more_memory(suffix, tmp_path):
    code = """
        from garminfast._cli import _run
        print(_run(["convert", "--force", *sys.argv[1:]]), peak())
    """
    peaks = []
    for blocks in (150, 600):
        (tmp_path / "in.bin").write_bytes(BLOCK * blocks)
        status, peak = run_measured(code, tmp_path / "in.bin", tmp_path / f"out.{suffix}")
        peaks.append(peak)
        assert status == 0
    (tmp_path / f"out.{suffix}").unlink()
    assert peaks[1] < min(peaks[0] + 40 * MB, 400 * MB)


@linux_only
@pytest.mark.unsanitized
def test_repeated_reads_leak_nothing(sample, tmp_path):
    (path := tmp_path / "mixed.bin").write_bytes(sample.read_bytes() + SAMPLES["garmin"] + b"junk" + SAMPLES["nmea"])
    code = """
        import gc, os, time
        data, decoder = open(sys.argv[1], "rb").read(), gf.Decoder(errors="ignore")
        def use(times):
            for at in range(times):
                gf.read(sys.argv[1], errors="ignore").report, decoder.feed(data[-3000:]).pvt
                gf.read_track(data * (50 if at % 50 == 0 else 1), errors="ignore", threads=2)
                try:
                    gf.read(data, errors="raise")
                except gf.FormatError:
                    pass
            gc.collect(), time.sleep(0.2)
            return held(), sys.getallocatedblocks(), *(len(os.listdir(f"/proc/self/{n}")) for n in ("fd", "task"))
        print(*(after - before for before, after in zip(use(100), use(500))))
    """
    memory, objects, files, threads = run_measured(code, path)
    assert (memory < 8 * MB, objects < 250, files, threads) == (True, True, 0, 0), (memory, objects)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_table_gets_its_size_before_it_has_many_rows(threads, monkeypatch):
    """Growing later can mean a copy into small pages, which makes a read three times as slow."""
    held, capacity = [], memory.RowEstimator.capacity
    monkeypatch.setattr(memory.RowEstimator, "capacity", lambda *given: held.append(given[2]) or capacity(*given))
    assert len(gf.read_track(BLOCK * 100, threads=threads)) == 1_000_000
    assert 0 < max(held) < 10_000
