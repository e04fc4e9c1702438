"""Reads of FIT. fitfast makes a float64 column of each field, and we make our ten columns."""

import pytest
from fit_files import Kind, part, ride
from worker import Job

RECORDS = 100_000
ACTIVITIES = 1000
SLOWEST = 100  # times a clean file's time for each byte
_DEFINITIONS = b"".join(Kind(local, 20, [(253, "I"), (0, "i"), (1, "i")]).definition for local in range(16))
JUNK = {
    "zeros": b"\0",
    "compressed headers": bytes(range(0x80, 0xE0)),
    "long definitions": Kind(0, 20, [(253, "I")] * 255).definition + b"\x1f",
    "definition starts": b"\x40\0\0\x14\0\xff",
    "empty parts": part(),
    "a gap after every fourth record": (b"\1" + (10**9).to_bytes(4, "little") + bytes(8)) * 5 + b"\x1f",
}


@pytest.fixture(scope="module")
def long_ride(tmp_path_factory):
    (path := tmp_path_factory.mktemp("fit") / "ride.fit").write_bytes(part(*ride(RECORDS)))
    return path


@pytest.mark.parametrize("between", [False, True])
def test_against_fitfast(between, bench, tmp_path):
    (path := tmp_path / "ride.fit").write_bytes(part(*ride(RECORDS, between=between)))
    name = "FIT records between other messages" if between else "FIT records in one run"
    result = bench.measure(name, Job("gf.read_track(data, threads=threads)", path, 1))
    result.against_peer("fitfast.records", Job("fitfast.records(data)", path, setup="import fitfast"), 1, at_least=20)
    assert result.rows == RECORDS


def test_a_folder_of_activities(bench, tmp_path):
    rides = [part(*ride(3600, seed)) for seed in range(5)]
    for index in range(ACTIVITIES):
        (tmp_path / f"{index:04}.fit").write_bytes(rides[index % len(rides)])
    assert (
        bench.measure("1,000 FIT files of an hour each", Job("gf.read_dataframe(path)", tmp_path)).rows
        == 3600 * ACTIVITIES
    )


@pytest.mark.parametrize("name", JUNK)
def test_junk(name, long_ride, bench, tmp_path):
    size = (path := tmp_path / "junk").write_bytes(
        part(_DEFINITIONS)[:-2] + JUNK[name] * (2_000_000 // len(JUNK[name]))
    )
    result = bench.measure(f"FIT: {name}", Job("gf.read(data, errors='ignore')", path))
    result.against(
        Job("gf.read(data)", long_ride), "x clean, per byte", long_ride.stat().st_size / size, at_most=SLOWEST
    )
    assert result.outcome.report["notes"]
