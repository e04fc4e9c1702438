"""The options and the `bench` fixture. Prints the closing table, and fails the run on a clear miss."""

from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from build_commit import LATEST_RELEASE, BuildError, build_commit, find_commit
from figures import count_verdicts, table_lines
from timing import WORKING_TREE, Base, Bench
from turns import reported_time
from worker import Worker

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


class _Workers(ExitStack):
    """The processes that last for the whole run."""

    def __init__(self, commit):
        super().__init__()
        self.ours = self.enter_context(closing(Worker(WORKING_TREE)))
        self._commit = commit
        self._base = None

    def base(self):
        if not self._base:
            try:
                tree, is_release = build_commit(self._commit), find_commit(self._commit) == find_commit(LATEST_RELEASE)
            except BuildError as error:
                pytest.exit(str(error), pytest.ExitCode.USAGE_ERROR)
            self._base = Base(self._commit, self.enter_context(closing(Worker(tree))), is_release)
        return self._base

    def forget_inputs(self):
        self.ours.forget()
        if self._base:
            self._base.worker.forget()


@pytest.fixture(scope="session")
def workers(pytestconfig):
    with _Workers(pytestconfig.getoption("base")) as workers:
        yield workers


@pytest.fixture
def bench(benchmark, workers, pytestconfig):
    with closing(Bench(benchmark, workers.ours, workers.base, pytestconfig.stash[_ROWS])) as bench:
        yield bench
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
        for line in table_lines(rows):
            terminalreporter.line(line)
        met, close, missed = (count_verdicts(rows, verdict) for verdict in ("met", "close", "MISSED"))
        if met or close or missed:
            terminalreporter.line(f"\nTargets: {met} met, {close} close, {missed} missed", red=missed > 0)
    return result
