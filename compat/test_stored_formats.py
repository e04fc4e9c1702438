"""Version 1 of the times file and of the folder of `ingest`, spelled out apart from the code that writes them."""

import json
import struct
import zlib

import numpy as np
import pyarrow.parquet as pq
import pytest
from differences import result_differences
from releases import refusals_in

TIMES_HEADER = b"garminfast times\1\0\0\0\x18\0\0\0"
TIMES_ENTRY = struct.Struct("<qqII")
MARK = {"format": "garminfast ingest", "version": 1}
COLUMNS = """time lat lon alt alt_ellipsoid vel_east vel_north vel_up epe eph epv fix leap_seconds speed course
    satellites_used hdop vdop pdop quality host_time speed_error"""
TIME = "timestamp[us, tz=UTC]"
TYPES = {"time": TIME, "host_time": TIME, "lat": "double", "lon": "double", "fix": "int8"}
STATUS_KEYS = "port connected failed problem last_fix last_arrival fix lat lon rate fixes gaps outages"


@pytest.fixture(scope="module")
def stored(working_tree, tmp_path_factory):
    working_tree.run("stored.station.store", folder := tmp_path_factory.mktemp("stored"))
    return folder


def test_the_times_files_that_are_written(stored):
    recordings = list(stored.rglob("*.bin"))
    assert len(recordings) >= 3
    for path in recordings:
        data, times = path.read_bytes(), path.with_suffix(".bin.times").read_bytes()
        assert times.startswith(TIMES_HEADER)
        entries = list(TIMES_ENTRY.iter_unpack(times[len(TIMES_HEADER) :]))
        assert entries
        for offset, time, size, checksum in entries:
            assert zlib.crc32(data[offset : offset + size]) == checksum
            assert abs(time / 1e6 - path.stat().st_mtime) < 600


def test_the_folder_that_is_written(stored):
    station = stored / "station"
    assert {path.name for path in station.iterdir()} == {"ingest.json", "status.json", "raw", "pvt"}
    assert json.loads((station / "ingest.json").read_text()) == MARK
    status = json.loads((station / "status.json").read_text())
    assert status.keys() >= {"version", "running", "started", "updated", "receivers"}
    assert status["receivers"]["mast"].keys() >= set(STATUS_KEYS.split())
    files = list(station.glob("pvt/receiver=hand/hand-????????T??????Z-????.parquet"))
    assert files
    for path in files:
        assert (station / "raw" / "hand" / f"{path.stem}.bin").exists()
        found = [(field.name, str(field.type)) for field in pq.read_schema(path)]
        assert found == [(name, TYPES.get(name, "float")) for name in COLUMNS.split()]


def test_what_is_stored_can_be_compared_with_a_release(stored, working_tree):
    results = working_tree.run("stored.station.open_folder", stored)
    assert (refusals_in(results), list(result_differences(results, results))) == ([], [])
    assert len(results["station"]["ingest"]) == len(list(stored.glob("station/raw/*/*.bin")))


def test_a_folder_of_version_1_opens(working_tree, tmp_path):
    fix = b"$GPRMC,123519,A,4807.038,N,01131.000,E,022.4,084.4,230394,003.1,W*6A\r\n"
    (raw := tmp_path / "station" / "raw" / "mast" / "mast-20240601T060000Z-0001.bin").parent.mkdir(parents=True)
    raw.write_bytes(fix)
    entry = TIMES_ENTRY.pack(0, 1_717_221_600_000_001, len(fix), zlib.crc32(fix))
    raw.with_suffix(".bin.times").write_bytes(TIMES_HEADER + entry)
    (tmp_path / "station" / "ingest.json").write_text(json.dumps(MARK))
    (row,) = working_tree.run("stored.station.open_folder", tmp_path)["station"]["ingest"][f"{raw.stem}.parquet"]
    assert (row["lat"], row["host_time"]) == (pytest.approx(48.1173), np.datetime64("2024-06-01T06:00:00.000001"))
