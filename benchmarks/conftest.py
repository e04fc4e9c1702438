"""Times each job by turns with its yardstick, and prints one table of the ratios.

A missed target is shown and does not fail the run, because a busy machine misses them all. Wrong results do fail.
"""

import json
import time
from pathlib import Path

import pytest
from measuring import children_cpu_time

RESULTS = Path(__file__).resolve().parents[1] / "build" / "benchmarks.json"
_rows = []


@pytest.fixture
def report():
    def add(name, value, unit, at_most=None, at_least=None, detail=""):
        limits = {"at_most": at_most, "at_least": at_least}
        _rows.append({"name": name, "value": value, "unit": unit, "detail": detail, **limits})

    return add


@pytest.fixture
def by_turns(benchmark):
    """Runs the yardstick before each round of the job. Gives the best seconds of each, and the job's result.

    Results are freed outside the timing. With cpu=True, it is the CPU time of child processes that counts.
    """

    def measure(job, yardstick, rounds=9, cpu=False):
        clock = children_cpu_time if cpu else time.perf_counter
        seconds, results = {job: [], yardstick: []}, []

        def timed(function):
            start = clock()
            results.append(function())
            seconds[function].append(clock() - start)

        def before_round():
            results.clear()
            timed(yardstick)
            results.clear()

        benchmark.pedantic(lambda: timed(job), setup=before_round, rounds=rounds)
        return min(seconds[job]), min(seconds[yardstick]), results[0]

    return measure


def _verdict(row):
    if row["at_most"]:
        return f"at most {row['at_most']:,}" + " MISSED" * (row["value"] > row["at_most"])
    if row["at_least"]:
        return f"at least {row['at_least']:,}" + " MISSED" * (row["value"] < row["at_least"])
    return ""


@pytest.hookimpl(tryfirst=True)
def pytest_terminal_summary(terminalreporter, config):
    config._benchmarksession.display = lambda _: None  # its table of seconds would only bury the ratios
    terminalreporter.section("ratios")
    for row in _rows:
        value = f"{row['value']:,.{2 if row['value'] < 10 else 0}f}"
        terminalreporter.line(f"{row['name']:<52}{value:>9} {row['unit']:<18}{_verdict(row):<24}{row['detail']}")
    RESULTS.parent.mkdir(exist_ok=True)
    RESULTS.write_text(json.dumps(_rows, indent=1))
