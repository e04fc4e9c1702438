import os
import shutil
from pathlib import Path

import pytest

from garminfast import _core
from garminfast._reading import pipeline

SHARED = Path(os.environ.get("GARMINFAST_SHARED") or Path(__file__).resolve().parents[2] / "shared")


def absent(what):
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing, and CI must have it")
    pytest.skip(f"{what} is missing")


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
    monkeypatch.setattr(pipeline, "SOLO_WINDOW", 2112)
    monkeypatch.setattr(pipeline, "SHARED_WINDOW", 2080)
    monkeypatch.setattr(pipeline, "LEAST_SHARED_BYTES", 1)
