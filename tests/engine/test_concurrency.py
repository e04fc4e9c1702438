"""Threads, forks, signals and files that change under a read."""

import _thread
import gc
import io
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import wire
from wire import assert_same

import garminfast as gf
from garminfast._engine import streams
from garminfast._engine.decoder import SourceDecoder
from garminfast._formats.garmin.format import GARMIN_SERIAL
from garminfast._tables.options import Options

DATA = wire.points(10_000) * 40
assert len(DATA) > streams.LEAST_SHARED_BYTES, "too few bytes for several threads"
TRACK = gf.read_track(DATA, threads=1)


class Watched(io.FileIO):
    """Calls `meddle` once, when a quarter has been read."""

    def readinto(self, buffer):
        if self.tell() > len(DATA) // 4 and (meddle := vars(self).pop("meddle", None)):
            meddle()
        return super().readinto(buffer)


@pytest.fixture
def file(tmp_path):
    (tmp_path / "log.bin").write_bytes(DATA)
    with Watched(tmp_path / "log.bin") as file:
        yield file


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("size", [0, len(DATA) // 2 + 7])
def test_a_file_that_is_truncated_gives_what_was_read(file, threads, size):
    file.meddle = lambda: os.truncate(file.name, size)
    track = gf.read_track(file, threads=threads)
    assert max(size, len(DATA) // 4) <= file.tell() < len(DATA)
    assert_same(track, gf.read_track(DATA[: file.tell()]))


@pytest.mark.parametrize("threads", [1, 3])
def test_a_file_that_grows_is_read_to_its_new_end(file, threads):
    with open(file.name, "ab", buffering=0) as writer:
        file.meddle = lambda: writer.write(DATA * 2)
        assert_same(gf.read_track(file, threads=threads), np.tile(TRACK, 3))


@pytest.mark.parametrize("threads", [1, 3])
def test_ctrl_c_stops_a_read(file, threads, assert_workers_end):
    def interrupt():
        signal.raise_signal(signal.SIGINT)
        time.sleep(1)

    with open(file.name, "ab") as writer:
        writer.write(DATA * 9)
    file.meddle = interrupt
    with pytest.raises(KeyboardInterrupt):
        gf.read_track(file, threads=threads)
    assert_workers_end()
    assert file.tell() < len(DATA)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
@pytest.mark.timeout(120, method="thread")
def test_ctrl_c_at_any_moment_leaves_no_thread_behind(assert_workers_end):
    gc.collect()  # an interrupt that strikes another test's finalizer is swallowed
    usual = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        for step in range(1, 150):
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, step * 30e-6)
                gf.read_track(DATA, threads=3)
                time.sleep(1)
            assert_workers_end()
    finally:
        signal.signal(signal.SIGALRM, usual)
    assert_same(gf.read_track(DATA), TRACK)


def test_a_system_without_threads_to_give(monkeypatch):
    refused = []

    def refuse(*arguments):
        refused.append(arguments)
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(_thread, "start_new_thread", refuse)
    assert_same(gf.read_track(DATA, threads=3), TRACK)
    assert refused


@pytest.mark.parametrize("format", ["garmin", "navilink"])
def test_a_buffer_that_changes_under_a_read_does_no_harm(format):
    clean = np.frombuffer(DATA if format == "garmin" else wire.trackpoint() * 200_000, "u1")
    data, track, has_ended = clean.copy(), gf.read_track(clean), threading.Event()

    def scribble():
        while not has_ended.is_set():
            data[:] = 0x10
            data[:] = clean

    with ThreadPoolExecutor() as pool:
        scribbling, counts = pool.submit(scribble), []
        try:
            # Only a read that lost rows is known to have met a change.
            while sum(count != len(track) for count in counts) < 10 and not scribbling.done():
                counts.append(len(gf.read_track(data, format=format, errors="ignore")))
        finally:
            has_ended.set()
    scribbling.result()
    assert max(counts) <= len(track)
    assert_same(gf.read_track(data), track)


def test_concurrent_reads():
    with ThreadPoolExecutor(4) as pool:
        for track in pool.map(lambda threads: gf.read_track(DATA, threads=threads), [1, 2, 3] * 4):
            assert track.tobytes() == TRACK.tobytes()


def test_one_decoder_shared_by_threads():
    decoder = gf.Decoder(errors="raise")
    pieces = [wire.points(count, alt=count) for count in (1, 2, 50, 5000)] * 50
    with ThreadPoolExecutor(4) as pool:
        for piece, log in zip(pieces, pool.map(decoder.feed, pieces), strict=True):
            assert_same(log.track, gf.read_track(piece))


def count_points(data):
    return len(gf.read_track(data, threads=2))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_use_after_a_fork_in_the_middle_of_a_read():
    with ThreadPoolExecutor(1) as busy:
        reads = busy.map(count_points, [DATA] * 30)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            assert pool.map_async(count_points, [DATA] * 2).get(60) == [len(TRACK)] * 2
        assert set(reads) == {len(TRACK)}


def test_workers_pass_their_memory_on_between_large_sources_of_several_formats():
    sources = [DATA, wire.trackpoint() * 200_000, wire.points(10_000, "D302", lat=40.0) * 20, DATA]
    track = gf.read_track(sources, threads=3, columns=["time", "lat"])
    assert_same(track, np.concatenate([gf.read_track(each, threads=1, columns=["time", "lat"]) for each in sources]))


def test_a_window_may_start_behind_an_unfinished_item():
    """That is what a changing buffer can cause, at a moment that no test can choose."""
    decoder = SourceDecoder.of_stream(GARMIN_SERIAL, Options(errors="ignore"))
    first, second = wire.points(50), wire.points(40)
    decoder.parser.decode(first[:-3], 0, len(first) - 3, False)
    decoder.parser.decode(second, len(first), len(first + second), True)
    decoder.finish()
    assert len(decoder.take()["track"]) == 49 + 40
    assert decoder.parser.take_findings().counts["skipped_bytes"] == len(first) - len(wire.points(49))
