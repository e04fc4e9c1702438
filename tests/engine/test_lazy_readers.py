"""Readers that go on after their call: files change, the process forks, or the caller loses interest."""

import gc
import gzip
import os
import signal
import time

import numpy as np
import pytest
import wire
from folders import write_folder, zipped
from mixed_folder import intact_files, nmea_log, transfers
from nmea.lines import gga, rmc

import garminfast as gf
from garminfast._engine import memory
from garminfast._engine.decoder import SourceDecoder
from garminfast._tables.log import filled_tables

# Its first fixes get their date from the later ones.
OLD = gga("115958") + gga("115959") + nmea_log(30)
NEW = gga("115958") + gga("115959") + nmea_log(30, "160624")


def opened_steps(source, follow=False):
    steps = gf.iter_read(source, follow=follow)
    return lambda: next(steps).pvt


def opened_arrow(source):
    return gf.open_arrow(source).read_pandas


def opened_dask(source, blocksize=None):
    dask = pytest.importorskip("dask")
    with dask.config.set(scheduler="sync"):
        frame = gf.read_dask(source, blocksize=blocksize)
    return lambda: frame.compute(scheduler="sync")


@pytest.fixture(
    params=[opened_arrow, opened_dask, lambda source: opened_dask(source, 2000)], ids=["arrow", "dask", "ranges"]
)
def open_lazily(request, both_surveys):
    return request.param


@pytest.mark.parametrize("more", [rmc("120030.25"), b"$GPGGA,1200"], ids=["a fraction", "half a line"])
def test_a_file_that_grows_is_read_as_it_was(tmp_path, open_lazily, more):
    (path := tmp_path / "log").write_bytes(OLD)
    finish = open_lazily(path)
    path.write_bytes(OLD + more)
    assert finish().equals(gf.read_dataframe(OLD))


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped({"log": data})], ids=["plain", "gz", "zip"])
@pytest.mark.parametrize("new", [NEW, NEW * 2, OLD[:3000], b""], ids=["as long", "longer", "cut", "empty"])
def test_a_file_that_is_replaced_gives_its_old_rows_or_an_error(tmp_path, open_lazily, pack, new):
    (path := tmp_path / "log").write_bytes(pack(OLD))
    finish = open_lazily(path)
    path.write_bytes(pack(new))
    try:
        assert finish().equals(gf.read_dataframe(OLD))
    except gf.FormatError as error:
        assert "has changed" in str(error)


@pytest.mark.parametrize("open_lazily", [opened_arrow, opened_dask, opened_steps])
def test_a_change_of_folder_changes_no_file(tmp_path, monkeypatch, both_surveys, open_lazily):
    write_folder(tmp_path, {"here/log": nmea_log(3), "there/log": nmea_log(5)})
    monkeypatch.chdir(tmp_path / "here")
    finish = open_lazily("log")
    monkeypatch.chdir(tmp_path / "there")
    assert len(finish()) == 3


def test_a_change_of_folder_changes_no_followed_file(tmp_path, monkeypatch):
    write_folder(tmp_path, {"here/log": nmea_log(9, "010124"), "there/log": nmea_log(9)})
    monkeypatch.chdir(tmp_path / "here")
    first_fixes = opened_steps("log", follow=True)
    monkeypatch.chdir(tmp_path / "there")
    assert first_fixes()["time"][0] == np.datetime64("2024-01-01T12:00")


@pytest.mark.parametrize("read", [gf.read_track, gf.read_dataframe])
def test_a_row_estimate_that_fails_is_retried_smaller(monkeypatch, read):
    monkeypatch.setattr(memory.RowEstimator, "capacity", lambda *_: 2**55)
    data = wire.points(3000)
    np.testing.assert_array_equal(np.diff(read(data)["time"].astype("i8")), [10**6] * 2999)


@pytest.fixture(params=["one large file", "many small files", "a zip archive"])
def long_source(request, tmp_path, small_groups):
    if request.param == "one large file":
        return transfers(30)
    files = {f"{copy}{name}": data for copy in range(3) for name, data in intact_files().items()}
    return zipped(files) if "zip" in request.param else write_folder(tmp_path, files)


@pytest.mark.parametrize("is_closed", [True, False])
def test_an_abandoned_iterator_leaves_no_thread(long_source, is_closed, assert_workers_end):
    steps = gf.iter_read(long_source, 30_000, threads=4)
    next(steps), next(steps)
    if is_closed:
        steps.close()
    else:
        del steps
        gc.collect(0)
    assert_workers_end()


def summary(logs):
    return [(log.report, {name: rows.tobytes() for name, rows in filled_tables(log).items()}) for log in logs]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_an_iterator_goes_on_in_a_forked_process(long_source, assert_workers_end, monkeypatch):
    def finish_late(decoder, source):
        """A fork then finds the workers in the middle of their files."""
        time.sleep(next(delays, 0) if os.getpid() == parent else 0)
        finish(decoder, source)

    expected = summary(gf.iter_read(long_source, 30_000, threads=1))
    finish, parent, delays = SourceDecoder.finish, os.getpid(), iter([0.005, 0.05, 0.1, 0.15] * 2)
    monkeypatch.setattr(SourceDecoder, "finish", finish_late)
    steps = gf.iter_read(long_source, 30_000, threads=4)
    for done in range(1, 6):
        next(steps)
        if not (child := os.fork()):
            try:
                signal.signal(signal.SIGALRM, signal.SIG_DFL)
                signal.alarm(60)
                os._exit(summary(steps) != expected[done:])
            finally:
                os._exit(2)
        assert os.waitpid(child, 0)[1] == 0
    assert summary(steps) == expected[5:]
    assert_workers_end()
