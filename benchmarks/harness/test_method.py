"""Checks of the measuring itself."""

import itertools
import json
import os
import subprocess
import sys
import zlib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from figures import Figure
from outcomes import differences, outcome_of
from serial_share import IS_MEASURABLE, serial_share
from turns import by_turns, median_ratio
from workloads import activity

BENCHMARKS = Path(__file__).parents[1]


def pedantic(target, setup, teardown, rounds):
    for _ in range(rounds):
        setup(), target(), teardown()


def test_contenders_go_first_by_turns_for_the_rounds_that_were_asked():
    order = []
    ours, *rivals = (lambda name=name: order.append(name) or 1 for name in "oab")
    by_turns(SimpleNamespace(pedantic=pedantic), ours, rivals, rounds=3)
    assert "".join(order) == "bao" + "oab" + "bao"


def test_a_ratio_is_the_median_of_adjacent_runs():
    assert median_ratio([2, 20, 200, 1], [1, 10, 100, 50]) == 2


@pytest.mark.parametrize(
    ("target", "verdicts"),
    [
        ({"at_least": 2}, {2: "met", 1.81: "close", 1.79: "MISSED"}),
        ({"at_most": 2}, {2: "met", 2.19: "close", 2.21: "MISSED"}),
    ],
)
def test_a_figure_within_a_tenth_of_its_target_is_close(target, verdicts):
    assert {value: Figure("x", value, **target).verdict for value in verdicts} == verdicts


def test_only_a_new_last_column_leaves_a_result_equal():
    def changed(row, *columns):
        base = outcome_of(np.array([(1, np.nan)], [("a", "f4"), ("b", "f4")]))
        return differences(base, outcome_of(np.array([row], list(columns))))

    assert changed((1, -np.nan, 3), ("a", "f4"), ("b", "f4"), ("c", "f4")) == []
    assert changed((1, 2), ("a", "f4"), ("b", "f4")) == ["table.b"]
    assert changed((1, np.nan), ("a", "f8"), ("b", "f4")) == ["table.a"]
    assert changed((1, 3, np.nan), ("a", "f4"), ("c", "f4"), ("b", "f4")) == ["table.b"]
    assert changed((1,), ("a", "f4")) == ["table.b"]
    assert differences(outcome_of(5), outcome_of(4)) == ["table's rows"]


@pytest.mark.skipif(not IS_MEASURABLE, reason="needs Linux and a C compiler")
def test_the_serial_share_counts_the_gil_and_locked_functions():
    noise = os.urandom(1_000_000)
    assert serial_share(lambda: sum(itertools.repeat(1, 10**7)), []) > 0.95
    assert serial_share(lambda: zlib.compress(noise), []) < 0.1
    assert serial_share(lambda: zlib.compress(noise), ["zlib.compress"]) > 0.95


def run_benchmarks(*arguments):
    command = [sys.executable, "-m", "pytest", "-q", BENCHMARKS, *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def test_own_input_gives_pytest_benchmark_its_times_and_our_ratios(tmp_path):
    saved = tmp_path / "results.json"
    result = run_benchmarks(f"--input={activity('fit', 1000)}", "-k", "read_table", f"--benchmark-json={saved}")
    assert result.returncode == 0, result.stdout
    one_thread, all_threads = json.loads(saved.read_text())["benchmarks"]
    assert (one_thread["extra_info"]["threads"], all_threads["extra_info"]["threads"]) == ("1", "all")
    rate = one_thread["extra_info"]["million rows a second"]["value"]
    assert one_thread["stats"]["median"] == pytest.approx(1000 / rate / 1e6)
    assert "x the copy floor" in one_thread["extra_info"]


@pytest.mark.parametrize(("content", "cause"), [(None, "No such file"), (b"Dear diary", "notes"), (b"", "holds no")])
def test_own_input_that_cannot_be_read_gives_one_clear_line(content, cause, tmp_path):
    if content is not None:
        (tmp_path / "notes").write_bytes(content)
    result = run_benchmarks(f"--input={tmp_path / 'notes'}")
    assert result.returncode == pytest.ExitCode.USAGE_ERROR
    (line,) = result.stderr.strip().splitlines()
    assert cause in line
