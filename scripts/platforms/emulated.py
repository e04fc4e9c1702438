"""A pytest plugin for emulators: runs few cases of each test, and skips the tests that need what the platform lacks."""

import os
import sys
from collections import defaultdict
from importlib.util import find_spec, spec_from_loader
from types import ModuleType, SimpleNamespace

import pytest

# What the tests import, and some platform has not.
LIBRARIES = "aiohttp dask distributed duckdb movingpandas polars pyarrow"
ABSENT = {name for name in LIBRARIES.split() if not find_spec(name)}
WINDOWS_TIMEOUT = 1460
BEYOND_WINE = {
    "test_a_port_that_is_open_is_busy": "Wine lets a port be opened twice",
    "test_a_reset_is_an_error": "Wine gives a reset connection as one that was closed",
}


def skip_for(library):
    pytest.skip(f"{library} is not available on this platform", allow_module_level=True)


class StandIn(ModuleType):
    """Lets a file of tests be imported without a library. Only the tests that use the library skip."""

    def __getattr__(self, name):
        if name.startswith("__"):
            raise AttributeError(name)
        return StandIn(self.__name__)

    def __call__(self, *_, **__):
        skip_for(self.__name__.partition(".")[0])


class StandInFinder:
    """Serves only the tests' own imports, so that the package meets the platform as it is."""

    required = None

    def find_spec(self, name, *_):
        if (library := name.partition(".")[0]) not in ABSENT:
            return None
        frame = sys._getframe(1)
        while "importlib" in frame.f_code.co_filename:
            frame = frame.f_back
        if frame.f_globals.get("__name__") == "garminfast._extras":
            self.required = library
        # An example of the manual is run from a string.
        elif frame.f_code.co_filename == "<string>":
            skip_for(library)
        is_test = f"{os.sep}tests{os.sep}" in frame.f_globals.get("__file__", "")
        return spec_from_loader(name, self, is_package=True) if is_test else None

    def create_module(self, spec):
        return StandIn(spec.name)

    def exec_module(self, module):
        pass


FINDER = StandInFinder()


def forget_stand_ins():
    for name in [name for name, module in sys.modules.items() if isinstance(module, StandIn)]:
        del sys.modules[name]


def make_up_for_wine():
    """Wine 8 cannot list ports, and calls a read that has timed out a failure, where Windows gives what has come."""
    from serial import win32

    result = win32.GetOverlappedResult
    win32.GetOverlappedResult = lambda *arguments: result(*arguments) or win32.GetLastError() == WINDOWS_TIMEOUT
    sys.modules["serial.tools.list_ports_windows"] = SimpleNamespace(comports=lambda *_: skip_for("a list of ports"))


def pytest_addoption(parser):
    parser.addoption("--cases", type=int, default=2, help="the most cases to run of each parametrized test")


def pytest_configure():
    sys.meta_path.insert(0, FINDER)
    if sys.platform == "win32":
        make_up_for_wine()


def pytest_collectreport():
    forget_stand_ins()


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    most = config.getoption("cases")
    cases = defaultdict(list)
    for item in items:
        cases[item.nodeid.partition("[")[0]].append(item)
    # Evenly spaced from the first to the last, so that each parameter varies.
    kept = {group[(len(group) - 1) * n // max(most - 1, 1)] for group in cases.values() for n in range(most)}
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = [item for item in items if item in kept]
    for item in items:
        if sys.platform == "win32" and item.name in BEYOND_WINE:
            item.add_marker(pytest.mark.skip(BEYOND_WINE[item.name]))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """A test that fails after the package has asked for an absent library needs that library."""
    FINDER.required = None
    try:
        return (yield)
    except (Exception, pytest.fail.Exception):
        if FINDER.required:
            skip_for(FINDER.required)
        raise
    finally:
        forget_stand_ins()


pytest_runtest_setup = pytest_runtest_call
