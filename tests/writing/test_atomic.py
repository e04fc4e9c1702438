"""A file is written whole or not at all."""

import errno
import os
import sys
import threading

import pytest
from wire import points

import garminfast as gf
from garminfast._writing.atomic import atomic_file
from garminfast._writing.files import WRITERS


def test_a_file_is_replaced_only_by_force(tmp_path, cli):
    (path := tmp_path / "a.csv").write_text("precious")
    assert cli("convert", "-", path, input=points(1)).failed_with("--force")
    with pytest.raises(FileExistsError):
        gf.write(gf.read(b""), path)
    assert path.read_text("utf-8") == "precious"
    assert cli("convert", "-", path, "--force", input=points(1)).status == 0
    assert path.read_text("utf-8").startswith("time,")


@pytest.mark.parametrize(
    ("failure", "words"), [(KeyboardInterrupt(), "interrupted"), (OSError(28, "full"), "No space")]
)
def test_a_failure_leaves_no_half_file(tmp_path, cli, monkeypatch, failure, words):
    def fail(file, job):
        file.write(b"half")
        raise failure

    monkeypatch.setitem(WRITERS, "csv", fail)
    (tmp_path / "a.csv").write_text("precious")
    assert cli("convert", "-", tmp_path / "a.csv", "--force", input=points(1)).failed_with(words)
    assert (os.listdir(tmp_path), (tmp_path / "a.csv").read_text("utf-8")) == (["a.csv"], "precious")


def test_a_failure_of_an_early_sync_is_not_lost(tmp_path, monkeypatch):
    def fail_once(descriptor):
        monkeypatch.undo()
        has_failed.set()
        raise OSError(errno.EIO, "")

    has_failed = threading.Event()
    monkeypatch.setattr(os, "fsync", fail_once)
    with pytest.raises(OSError, match="nothing was written"), atomic_file(tmp_path / "a.csv", False) as file:
        file.write(bytes(8 << 20))
        assert has_failed.wait(30)
    assert os.listdir(tmp_path) == []


@pytest.mark.skipif(sys.platform != "win32", reason="other systems replace such a file")
def test_a_file_that_is_open_on_windows_stays_and_the_message_says_why(tmp_path, cli):
    (path := tmp_path / "a.csv").write_text("precious")
    with path.open():
        outcome = cli("convert", "-", path, "--force", input=points(1))
    assert outcome.failed_with("open in another program, or read-only")
    assert (os.listdir(tmp_path), path.read_text("utf-8")) == (["a.csv"], "precious")
