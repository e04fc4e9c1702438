"""The comparison itself notices each kind of change, and a correction excuses only what it names."""

import numpy as np
import pytest
from build_commit import RELEASES
from corrections import load_corrections, unexcused, unused
from differences import broken_facts, result_differences

LAT = np.array([0.0, np.nan, 1.5], "f4")
OLDER, NEWER = RELEASES[:2]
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


def test_new_columns_may_go_before_a_last_path():
    old = result(lat=LAT, path=FIX)
    assert not compare(result(lat=LAT, added=FIX, path=FIX), old)
    assert not compare(result(lat=LAT, path=FIX, added=FIX), old)
    assert compare(result(path=FIX, lat=LAT), old)


def test_tables_and_report_fields_may_be_added():
    old = {"report": {"frames": 1}}
    assert not compare({"report": {"frames": 1, "added": 2}} | result(lat=LAT), old)
    assert compare({"report": {"frames": 2}}, old)
    assert compare({"report": {}}, old)


def corrections_of(release, entry, folder):
    path = folder / "corrections.toml"
    path.write_text(f'correction = [{{{entry}, table = "pvt", change = "values", reason = "Why"}}]')
    return load_corrections(release, path)


def test_a_correction_holds_for_its_releases_and_readers(tmp_path):
    differences = compare(result(lat=LAT + 1, fix=FIX))
    entry = f'releases = ["{OLDER}"], inputs = ["a.bin"], columns = ["lat"]'
    assert not unexcused(differences, corrections_of(OLDER, entry, tmp_path))
    assert unexcused(differences, corrections_of(NEWER, entry, tmp_path))
    assert unexcused(differences, corrections_of(OLDER, f'{entry}, reader = "info*"', tmp_path))


@pytest.mark.parametrize("entry", ['inputs = ["a.bin"]', 'releases = ["0000000"], inputs = ["a.bin"]'])
def test_a_correction_must_name_a_release(entry, tmp_path):
    with pytest.raises(ValueError, match="releases"):
        corrections_of(OLDER, entry, tmp_path)


def test_a_correction_excuses_only_what_it_names(tmp_path):
    entry = f'releases = ["{OLDER}"], inputs = ["a.*"], columns = ["lat", "fix"], rows = [1]'
    corrections = corrections_of(OLDER, entry, tmp_path)
    in_that_row = compare(result(lat=np.nan_to_num(LAT), fix=FIX))
    assert not unexcused(in_that_row, corrections)
    assert [each.column for each in unused(corrections, in_that_row)] == ["fix"]
    assert unexcused(compare(result(lat=LAT + 1, fix=FIX)), corrections)
    assert unexcused(compare(result(lat=LAT.astype("f8"), fix=FIX)), corrections)


@pytest.fixture(scope="module")
def mutated(release_named):
    """What the real probes find before and after each alteration that probes/mutations.py makes to the package."""
    release = release_named("eef0135")
    return release.tree.run("mutations.before_and_after", release.streams, release.logs)


@pytest.mark.parametrize(
    ("mutation", "place"),
    [
        ("a folder in another order", ("track", "lat")),
        ("bbox ignored", ("track", "")),
        ("a lost warning", ("warnings", "count")),
        ("a lost exception", ("exception", "FormatError")),
        ("a lost step", ("track", "")),
        ("times without a zone", ("track dtypes", "time")),
        ("a lost batch", ("track", "")),
        ("counting on in a glob", ("track", "track")),
        ("blocksize ignored", ("partitions", "count")),
        ("another default gap", ("segments", "")),
        ("max_speed ignored", ("steps", "outlier")),
        ("a lost JSON key", ("info", "bounds.north")),
        ("--columns in another order", ("track", "lon")),
        ("GPX without waypoints", ("wpt", "")),
        ("another exit status", ("command", "status")),
        ("another report", ("report", "format")),
        ("a pickle that does not open", ("", "")),
        ("a pickle that loses its device", ("device", "known")),
    ],
)
def test_a_probe_notices(mutated, mutation, place):
    assert place in [(found.table, found.column) for found in result_differences(*mutated[mutation])]


@pytest.mark.parametrize(
    ("mutation", "subject"),
    [
        ("another NAVILINK timeout", "connect[navilink](timeout)"),
        ("another receiver timeout", "connect[nmea](timeout)"),
        ("another default of read_dask", "read_dask(fix_rollover)"),
    ],
)
def test_a_probe_of_defaults_notices(mutated, mutation, subject):
    assert any(broken.startswith(subject) for broken in broken_facts(*mutated[mutation]))


@pytest.mark.parametrize(
    "mutation", ["a new column", "a new column before path", "a new column of segments", "a new JSON key"]
)
def test_a_probe_lets_pass(mutated, mutation):
    before, after = mutated[mutation]
    assert not list(result_differences(before, after))
    assert list(result_differences(after, before)), "the probe did not see the addition"
