"""The comparison itself notices each kind of change, and a correction excuses only what it names."""

import numpy as np
import pytest
from corrections import load_corrections, unexcused, unused
from differences import broken_facts, result_differences

LAT = np.array([0.0, np.nan, 1.5], "f4")
FIX = np.array([1, 2, 3], "i1")


def result(**columns):
    return {"pvt": np.asarray(np.rec.fromarrays(list(columns.values()), names=list(columns)))}


def compare(new, old=None):
    return list(result_differences({"a.bin": {"read": old or result(lat=LAT, fix=FIX)}}, {"a.bin": {"read": new}}))


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (result(lat=LAT, fix=FIX, added=FIX) | {"added": FIX}, []),
        (result(lat=LAT, added=FIX, fix=FIX), [("fix", "place")]),
        (result(lat=LAT), [("fix", "place")]),
        (result(lat=LAT.astype("f8"), fix=FIX), [("lat", "type")]),
        (result(lat=np.nextafter(LAT, np.float32(2)), fix=FIX), [("lat", "values")]),
        (result(lat=LAT * np.array([-1, 1, 1], "f4"), fix=FIX), [("lat", "values")]),
        (result(lat=np.nan_to_num(LAT), fix=FIX), [("lat", "values")]),
        (result(lat=LAT[:2], fix=FIX[:2]), [("", "length")]),
        ({}, [("", "outcome")]),
        ("FormatError: no", [("", "outcome")]),
    ],
)
def test_changes_to_a_table(new, expected):
    assert [(found.column, found.change) for found in compare(new)] == expected


def test_a_refused_input_may_become_readable_but_not_crash():
    assert not compare(result(lat=LAT), "FormatError: no")
    assert not compare("FormatError: in other words", "FormatError: no")
    assert compare("KeyError: 1", "FormatError: no")


def test_facts_may_be_added_and_requirements_dropped():
    old = {"default": 1, "required": {"a"}}
    assert not list(broken_facts(old, {"default": 1, "required": set(), "added": 2}))
    assert len(list(broken_facts(old, {"default": 2, "required": {"a", "b"}}))) == 2
    assert len(list(broken_facts(old, {}))) == 2


def test_a_correction_excuses_only_what_it_names(tmp_path):
    path = tmp_path / "corrections.toml"
    entry = 'inputs = ["a.*"], table = "pvt", columns = ["lat", "fix"], change = "values", rows = [1], reason = "Why"'
    path.write_text(f"correction = [{{{entry}}}]")
    corrections = load_corrections(path)
    in_that_row = compare(result(lat=np.nan_to_num(LAT), fix=FIX))
    assert not unexcused(in_that_row, corrections)
    assert [each.column for each in unused(corrections, in_that_row)] == ["fix"]
    assert unexcused(compare(result(lat=LAT + 1, fix=FIX)), corrections)
    assert unexcused(compare(result(lat=LAT.astype("f8"), fix=FIX)), corrections)
