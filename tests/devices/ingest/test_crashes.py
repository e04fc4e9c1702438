"""Whenever `ingest` is killed, the next start makes the Parquet rows equal those of the raw files."""

import gzip
import random
import shutil
import time

import pyarrow.parquet as pq
import pytest
import wire
from live.recordings import cut, cycles
from live.stations import Station, assert_parquet_equals_raw, parquet_files, raw_files, restart, talker

pytestmark = [pytest.mark.unsanitized, pytest.mark.usefixtures("terminals")]


@pytest.fixture(scope="module")
def receivers():
    text = cycles(range(2500))
    binary = b"".join(wire.frame(51, wire.fix(tow=second)) for second in range(8000))
    with talker(*cut(text, 99_991), pause=0.002) as (one, _), talker(*cut(binary, 99_991), pause=0.002) as (other, _):
        yield f"text={one}", f"binary={other}"


@pytest.mark.parametrize("seed", range(50))
def test_a_kill_loses_and_doubles_nothing(seed, receivers, tmp_path):
    chance, folder = random.Random(seed), tmp_path / "station"
    files = chance.randrange(8)
    with Station(folder, *receivers, "--rotate-size", "70kB") as station:
        station.wait_for(lambda: folder.exists() and len(raw_files(folder)) >= files)
        time.sleep(chance.uniform(0, 0.03 if files else 0.003))
    for file in parquet_files(folder):
        pq.read_table(file)
    if seed % 2 and any(file.stat().st_size for file in raw_files(folder)):
        for file in parquet_files(folder)[::2]:
            file.unlink()
        with Station(folder, receivers[0], "--rotate-size", "70kB") as station:
            station.wait_for(lambda: "from an earlier run" in station.said)
            time.sleep(chance.uniform(0, 0.03))
    recorded = {file: data for file in raw_files(folder) if (data := file.read_bytes())}
    restart(folder)
    assert {file: file.read_bytes() for file in raw_files(folder)} == recorded
    assert assert_parquet_equals_raw(folder) > 0 or files < 3


def test_what_a_crash_or_the_user_may_leave(tmp_path):
    restart(folder := tmp_path / "station")
    (raw := folder / "raw" / "old").mkdir()
    contents = [b"", b"$GPGG", random.Random(1).randbytes(300_000) + cycles(range(5)), cycles(range(9))[:-20]]
    for number, content in enumerate(contents, 1):
        (raw / f"old-20260101T000000Z-000{number}.bin").write_bytes(content)
    (raw / "old-20260101T000000Z-0001.bin.times").write_bytes(b"garmin")
    (raw / "notes.txt").write_text("mine")
    (folder / ".drafts").mkdir()
    (folder / ".drafts" / "fixes").write_bytes(b"PAR1")
    restart(folder)
    assert assert_parquet_equals_raw(folder) == 14
    assert len({pq.read_schema(file).remove_metadata().to_string() for file in parquet_files(folder)}) == 1
    assert len(list(raw.iterdir())) == 4
    assert not (folder / ".drafts").exists()

    shutil.rmtree(folder / "pvt")
    last = raw_files(folder)[-1]
    last.with_suffix(".bin.gz").write_bytes(gzip.compress(last.read_bytes()))
    last.unlink()
    restart(folder)
    assert [pq.read_metadata(file).num_rows for file in parquet_files(folder)] == [0, 5, 9]


def test_parquet_outlives_its_raw_file_even_if_the_clock_steps_back(tmp_path):
    restart(folder := tmp_path / "station")
    (folder / "raw" / "mast").mkdir()
    (folder / "raw" / "mast" / "mast-22000101T000000Z-0001.bin").write_bytes(cycles(range(5)))
    restart(folder)
    shutil.rmtree(folder / "raw")
    with talker(cycles(range(5, 12))) as (url, _), Station(folder, f"mast={url}") as station:
        station.wait_for(lambda: raw_files(folder))
        station.stop()
    assert [pq.read_metadata(file).num_rows for file in parquet_files(folder)] == [5, 7]


def test_a_full_disk_stops_it_and_harms_nothing(tmp_path):
    folder = tmp_path / "station"
    with talker(cycles(range(2000))) as (url, _), Station(folder, f"mast={url}", most_file_size=100_000) as station:
        assert station.exit_status() == 1
    assert f"error: cannot write {raw_files(folder)[0]}: File too large" in station.said
    restart(folder)
    assert assert_parquet_equals_raw(folder) > 300


def test_a_disk_too_full_for_parquet(tmp_path):
    folder = tmp_path / "station"
    with talker(cycles(range(3))) as (url, _), Station(folder, f"mast={url}", most_file_size=2000) as station:
        station.wait_for(lambda: raw_files(folder))
        station.process.terminate()
        assert station.exit_status() == 1
    assert (".parquet: File too large" in station.said, list(folder.glob("pvt/*/*"))) == (True, [])
    restart(folder)
    assert assert_parquet_equals_raw(folder) == 3
