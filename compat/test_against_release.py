"""A program that was written against a release keeps working, and gets the same results."""

import pytest
from build_commit import LATEST_RELEASE, RELEASES
from corrections import load_corrections, unexcused, unused
from differences import broken_facts
from releases import groups_of, releases_from

MOST_LINES = 60

on_each_release = pytest.mark.parametrize("release", RELEASES, indirect=True)


def assert_none(problems):
    lines = [str(problem) for problem in problems]
    if lines:
        more = [f"and {len(lines) - MOST_LINES} more"] * (len(lines) > MOST_LINES)
        pytest.fail("\n".join(lines[:MOST_LINES] + more), pytrace=False)


def assert_options_hold(released, current):
    assert_none(f"{name} is not released" for name, fact in released.items() if fact in ("refused", "another value"))
    assert_none(broken_facts(released, current))


@on_each_release
def test_names_signatures_and_flags(release):
    assert_none(broken_facts(*release.run_both("facts.surface.describe")))


@on_each_release
def test_reader_and_connect_options(release):
    assert_options_hold(*release.run_both("facts.options.describe", release.streams))


@pytest.mark.parametrize("release", releases_from("eef0135"), indirect=True)
def test_defaults_that_no_signature_shows(release):
    released, current = release.run_both("facts.defaults.describe", release.streams, release.logs)
    timeouts = {name: fact for name, fact in released.items() if name.endswith("acts as")}
    assert_none(
        f"the probe cannot tell these apart: {name} {fact}" for name, fact in timeouts.items() if len(fact) != 1
    )
    assert_options_hold(released, current)


@pytest.mark.parametrize(
    ("release", "group"), [(name, group) for name in RELEASES for group in groups_of(name)], indirect=["release"]
)
def test_results(release, group):
    assert_none(unexcused(release.differences(group), load_corrections(release.name)))


@on_each_release
def test_generated_inputs_fill_every_released_table(release):
    groups = [group for group in ("streams", "readers") if group in groups_of(release.name)]
    inputs = [ways for group in groups for ways in release.tree.run(*release.probe_of(group)).values()]
    results = [ways["read"] for ways in inputs if "read" in ways]
    filled = {table for result in results for table, rows in result.items() if len(rows)}
    assert_none(f"no input fills {table}" for table in results[0] if table not in filled)


@on_each_release
def test_every_correction_is_needed(release):
    differences = [found for group in groups_of(release.name) for found in release.differences(group)]
    assert_none(f"this excuses nothing: {each}" for each in unused(load_corrections(release.name), differences))


def test_new_pickles_name_only_public_modules(working_tree, release_named):
    assert working_tree.run("stored.modules_in_new_pickles", release_named(LATEST_RELEASE).streams) == {"garminfast"}
