import sys
import time
import traceback

import pytest
from folders import write_folder
from mixed_folder import mixed_files

from garminfast._engine import groups
from garminfast._engine.pool import _Crew
from garminfast._reading import survey


@pytest.fixture
def small_groups(monkeypatch, small_windows):
    """Makes a folder of a megabyte into many tasks and batches, with large files among the small ones."""
    monkeypatch.setattr(groups, "LARGEST_SMALL_FILE", 40_000)
    monkeypatch.setattr(survey, "STEP", 30_000)


@pytest.fixture(params=["kept", "read again"])
def both_surveys(request, monkeypatch):
    """The survey keeps the rows of a small source, and a large one gets a second pass."""
    if request.param == "read again":
        monkeypatch.setattr(survey, "_MOST_BYTES_KEPT", -1)


@pytest.fixture(scope="session")
def mixed(tmp_path_factory):
    return write_folder(tmp_path_factory.mktemp("mixed"), mixed_files())


@pytest.fixture
def assert_workers_end():
    """`threading` does not list the threads of a pool."""

    def running_code():
        return [frame.f_code for top in sys._current_frames().values() for frame, _ in traceback.walk_stack(top)]

    def wait():
        deadline = time.monotonic() + 20
        while any(_Crew.work.__code__ is code for code in running_code()):
            assert time.monotonic() < deadline
            time.sleep(0.001)

    return wait
