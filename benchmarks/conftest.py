"""The options and the `bench` fixture. Prints the closing table, and fails the run on a clear miss."""

from pathlib import Path

import pytest
from build_commit import LATEST_RELEASE
from figures import count_verdicts, table_lines
from timing import Bench
from turns import reported_time
from workers import Workers

_ROWS = pytest.StashKey()
_OWN_INPUT_BENCHMARKS = Path(__file__).with_name("test_own_input.py")


def pytest_addoption(parser):
    parser.addoption("--base", default=LATEST_RELEASE, help="the commit to compare with (default: the latest release)")
    parser.addoption("--input", help="a file or folder of your own, to be timed in place of the usual inputs")


def pytest_configure(config):
    config.stash[_ROWS] = []
    if (given := config.getoption("input")) is not None:
        from own_input import InputError, OwnInput

        try:
            config.own_input = OwnInput(given)
        except InputError as error:
            raise pytest.UsageError(str(error)) from None
        config.add_cleanup(config.own_input.close)


def pytest_ignore_collect(collection_path, config):
    is_wanted = (collection_path == _OWN_INPUT_BENCHMARKS) == (config.getoption("input") is not None)
    return None if is_wanted else True


def pytest_collection_modifyitems(items):
    for item in items:
        if "bench" in item.fixturenames:
            item.add_marker(pytest.mark.benchmark(timer=reported_time, group=item.path.stem.removeprefix("test_")))


@pytest.fixture(scope="session")
def workers(pytestconfig):
    with Workers(pytestconfig.getoption("base")) as workers:
        yield workers


@pytest.fixture
def bench(benchmark, workers, pytestconfig):
    yield Bench(benchmark, workers, pytestconfig.stash[_ROWS])
    workers.forget_inputs()


def pytest_sessionfinish(session):
    if session.exitstatus == pytest.ExitCode.OK and count_verdicts(session.config.stash[_ROWS], "MISSED"):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_terminal_summary(terminalreporter, config):
    """A wrapper, so that the table follows pytest-benchmark's own and the list of skipped peers."""
    result = yield
    if rows := config.stash[_ROWS]:
        terminalreporter.section("ratios and targets")
        if config.getoption("input"):
            terminalreporter.line(config.own_input.summary + "\n")
        for line in table_lines(rows):
            terminalreporter.line(line)
        met, close, missed = (count_verdicts(rows, verdict) for verdict in ("met", "close", "MISSED"))
        if met or close or missed:
            terminalreporter.line(f"\nTargets: {met} met, {close} close, {missed} missed", red=missed > 0)
    return result
