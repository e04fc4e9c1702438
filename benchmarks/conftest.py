"""Starts a worker for the base and one for the working tree, prints the table, and fails the run on a missed target."""

import json
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import pytest
import table
from bench import Bench
from build_commit import RELEASE, BuildError, build_commit, find_commit
from worker import Worker

ROOT = Path(__file__).resolve().parents[1]
RESULTS = ROOT / "build" / "benchmarks.json"
_rows = []


def pytest_addoption(parser):
    parser.addoption("--base", default=RELEASE, help="the commit to compare with (default: the release)")


@pytest.fixture(scope="session")
def session_bench(pytestconfig):
    commit = pytestconfig.getoption("base")
    try:
        tree, is_release = build_commit(commit), find_commit(commit) == find_commit(RELEASE)
    except BuildError as error:
        pytest.exit(str(error), pytest.ExitCode.USAGE_ERROR)
    with closing(Worker(tree)) as base, closing(Worker(ROOT / "src")) as ours:
        yield Bench(base, ours, is_release, _rows)


@pytest.fixture
def bench(session_bench):
    yield session_bench
    session_bench.base.forget()
    session_bench.ours.forget()


def pytest_sessionfinish(session):
    if session.exitstatus == pytest.ExitCode.OK and any(row.misses for row in _rows):
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def pytest_terminal_summary(terminalreporter, config):
    if not _rows:
        return
    terminalreporter.section(f"the working tree against {config.getoption('base')}")
    for line in table.lines(_rows):
        terminalreporter.line(line)
    misses = sum(row.misses for row in _rows)
    terminalreporter.line(f"\nMissed targets: {misses}", red=misses > 0)
    RESULTS.parent.mkdir(exist_ok=True)
    RESULTS.write_text(json.dumps([asdict(row) for row in _rows], indent=1))
