"""A program that was written against the release keeps working, and gets the same results."""

import pytest
from corrections import load_corrections, unexcused, unused
from differences import broken_facts

MOST_LINES = 60


def assert_none(problems):
    lines = [str(problem) for problem in problems]
    if lines:
        more = [f"and {len(lines) - MOST_LINES} more"] * (len(lines) > MOST_LINES)
        pytest.fail("\n".join(lines[:MOST_LINES] + more), pytrace=False)


def test_names_signatures_and_flags(run_both):
    assert_none(broken_facts(*run_both("surface.describe")))


def test_reader_and_connect_options(run_both, inputs):
    released, current = run_both("options.describe", inputs)
    assert_none(f"{name} is not released" for name, fact in released.items() if fact in ("refused", "another value"))
    assert_none(broken_facts(released, current))


def test_generated_inputs_fill_every_released_table(generated_results):
    results = [ways["read"] for ways in generated_results[0].values() if not isinstance(ways["read"], str)]
    assert_none(f"no input fills {table}" for table in results[0] if not any(len(each[table]) for each in results))


def test_generated_inputs(generated_differences):
    assert_none(unexcused(generated_differences, load_corrections()))


def test_real_captures(capture_differences):
    assert_none(unexcused(capture_differences, load_corrections()))


def test_what_the_release_stored(stored_differences):
    assert_none(unexcused(stored_differences, load_corrections()))


def test_every_correction_is_needed(generated_differences, stored_differences, capture_differences):
    differences = generated_differences + stored_differences + capture_differences
    assert_none(f"this excuses nothing: {each}" for each in unused(load_corrections(), differences))


def test_new_pickles_name_only_public_modules(working_tree, inputs):
    assert working_tree.run("stored.modules_in_new_pickles", inputs) == {"garminfast"}
