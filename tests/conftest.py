import io
import os
import shutil
import signal
import subprocess
import sys
import warnings
from contextlib import suppress
from typing import NamedTuple

import pytest
from places import ROOT, SHARED

import garminfast as gf
from garminfast import _core
from garminfast._cli import main
from garminfast._engine import streams, workers
from garminfast.simulator import Simulator


def pytest_configure():
    # A background job starts with these ignored, and so would the processes that the tests send them to.
    for name, handler in (("SIGINT", signal.default_int_handler), ("SIGHUP", lambda *_: None)):
        if hasattr(signal, name) and signal.getsignal(number := getattr(signal, name)) == signal.SIG_IGN:
            signal.signal(number, handler)


def absent(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing, and CI must have it")
    pytest.skip(f"{what} is missing")


@pytest.fixture
def terminals():
    if not hasattr(os, "openpty"):
        pytest.skip("this system has no pseudo-terminals")


@pytest.fixture(autouse=True)
def serving_needs_terminals(request, monkeypatch):
    if not hasattr(os, "openpty") and request.path.name != "test_serving.py":
        monkeypatch.setattr(Simulator, "serve", lambda self: request.getfixturevalue("terminals"))


@pytest.fixture
def link():
    """Windows needs a privilege to make a symbolic link, and Wine only pretends to make one."""

    def make(path, target):
        with suppress(OSError):
            path.symlink_to(target)
        if not path.is_symlink():
            pytest.skip("this system makes no symbolic links")

    return make


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "captures").is_dir():
        absent("the folder ../shared with the real captures")
    return SHARED


@pytest.fixture(scope="session")
def captures(shared):
    return shared / "captures"


@pytest.fixture(scope="session")
def program():
    return lambda name: shutil.which(name) or absent(f"the program {name}")


@pytest.fixture(params=_core.kernel_names())
def kernel(request):
    usual = _core.kernel_name()
    _core.use_kernel(request.param)
    yield request.param
    _core.use_kernel(usual)


@pytest.fixture
def small_windows(monkeypatch):
    """Makes a few kilobytes take the threaded path, with many seams."""
    for name, size in {"FIRST_WINDOW": 700, "LONE_WINDOW": 2112, "LEAST_SHARED_BYTES": 1}.items():
        monkeypatch.setattr(streams, name, size)
    monkeypatch.setattr(workers, "TASK_BYTES", 8320)  # enough for a guess to release the GIL


@pytest.fixture
def adopted(monkeypatch):
    """The bytes of each guess that has held, and so has been decoded by a worker."""
    sizes, take_turn = [], _core.take_turn

    def take_and_count(*arguments):
        copy, size = take_turn(*arguments)
        sizes.extend([size] if size else [])
        return copy, size

    monkeypatch.setattr(_core, "take_turn", take_and_count)
    return sizes


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    path = tmp_path_factory.mktemp("sample") / "sample.bin"
    subprocess.run([sys.executable, ROOT / "scripts" / "make_sample.py", path], check=True)
    return path


@pytest.fixture
def cli(monkeypatch, capsysbinary):
    """Runs the command in this process, and gives its exit status, output and messages."""

    def run(*arguments, input=b""):
        monkeypatch.setattr(sys, "argv", ["garminfast", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(input)))
        monkeypatch.setattr(signal, "signal", lambda *_: None)
        with warnings.catch_warnings(), pytest.raises(SystemExit) as exit:
            warnings.simplefilter("default", gf.DataWarning)
            main()
        out, err = capsysbinary.readouterr()
        return Outcome(exit.value.code, out, err.decode())

    return run


class Outcome(NamedTuple):
    status: int
    out: bytes
    err: str

    def failed_with(self, text):
        return self.status != 0 and text in self.err and self.err.count("\n") == 1
