"""Which bytes a replay sends, and after which pauses."""

import gzip
import io
import zipfile
from itertools import accumulate

import pytest
from nmea.lines import gga, gsv, rmc, seconds
from wire import sentence

import garminfast as gf
from garminfast._sources.times import HEADER, entry_of
from garminfast.simulator import Simulator
from garminfast.simulator._replay.files import Recordings
from garminfast.simulator._replay.pacing import bursts

EPOCHS = [gga(f"12000{second}") + rmc(f"12000{second}") + gsv(1, 2) for second in range(4)]


def schedule(*paths, said=None):
    """The seconds from the start, each with the bytes that go then."""
    say, now, sent = ([] if said is None else said).append, 0, {}
    for pause, data in bursts(Recordings(list(map(str, paths)), say), say):
        now += pause
        sent[round(now, 3)] = sent.get(round(now, 3), b"") + data
    return sent


def written(path, data, arrivals=()):
    path.write_bytes(b"".join(data))
    if arrivals:
        offsets = accumulate(map(len, data), initial=0)
        entries = map(entry_of, offsets, [round((1.7e9 + time) * 1e6) for time in arrivals], data)
        path.with_name(path.name + ".times").write_bytes(HEADER + b"".join(entries))
    return path


@pytest.mark.parametrize(
    ("epochs", "times"),
    [
        (EPOCHS, [0, 1, 2, 3]),
        ([gga("235959.5"), gga("000000.0"), gga("000002")], [0, 0.5, 2.5]),
        ([rmc("235959", "311224"), rmc("000001", "010125")], [0, 2]),
        ([gga("120000"), gga("120001"), rmc("120031"), rmc("120032")], [0, 1, 31, 32]),
        ([rmc("120000"), rmc("130000"), rmc("130001")], [0, 3600, 3601]),
        ([rmc("120000"), rmc("120001") + rmc("110000"), rmc("110001")], [0, 1, 2]),
        ([rmc("", "", "V"), rmc("", "", "V"), rmc("120000"), rmc("120002")], [0, 1, 2, 4]),
    ],
    ids=["plain", "midnight without a date", "new year", "late date", "outage", "step back", "cold start"],
)
def test_the_fixes_set_the_pace(tmp_path, epochs, times):
    assert schedule(written(tmp_path / "log", epochs)) == dict(zip(times, epochs, strict=True))


@pytest.mark.parametrize(("model", "binary", "speed"), [("ublox", False, 115200), ("gps16x", True, 9600)])
def test_binary_fixes_set_the_pace_over_many_blocks(tmp_path, model, binary, speed):
    capture, unit = io.BytesIO(), Simulator(model, 1000, rate=5, binary=binary)
    with gf.connect(unit, "nmea", baudrate=speed, capture=capture) as gps, pytest.raises(gf.DeviceTimeout):
        list(gps.stream())
    sent = schedule(written(tmp_path / "log", [capture.getvalue()]))
    assert b"".join(sent.values()) == capture.getvalue()
    assert list(sent) == pytest.approx([epoch / 5 for epoch in range(1000)])
    assert {len(gf.read_pvt(data)) for data in sent.values()} == {1}


def test_arrival_times_come_first(tmp_path):
    pieces = [EPOCHS[0][:90], EPOCHS[0][90:], *EPOCHS[1:]]
    sent = schedule(written(tmp_path / "log", pieces, [0, 0.25, 7, 5, 5.5]))
    assert sent == {0: pieces[0], 0.25: pieces[1], 7: pieces[2] + pieces[3], 7.5: pieces[4]}


@pytest.mark.parametrize(("size", "times"), [(len(HEADER) + 55, [0, 0.1, 1.1, 2.1]), (3, [0, 1, 2, 3])])
def test_the_fixes_take_over_where_the_times_file_ends(tmp_path, size, times):
    path, said = written(tmp_path / "log", EPOCHS, [0, 0.1, 0.2, 0.3]), []
    with (tmp_path / "log.times").open("r+b") as file:
        file.truncate(size)
    assert schedule(path, said=said) == dict(zip(times, EPOCHS, strict=True))
    assert "times file" in said[0]


def test_a_series_is_one_stream_in_a_folder_a_glob_or_an_archive(tmp_path):
    (folder := tmp_path / "logs").mkdir()
    first = written(folder / "a-20240101T000000Z-0001.bin", EPOCHS[:2], [0, 2])
    second = written(folder / "a-20240101T000001Z-0002.bin", EPOCHS[2:], [5, 6])
    second.with_suffix(".bin.gz").write_bytes(gzip.compress(second.read_bytes()))
    second.unlink()
    expected, said = dict(zip([0, 2, 5, 6], EPOCHS, strict=True)), []
    assert schedule(*sorted(folder.iterdir())) == schedule(folder / "a-*") == expected
    (folder / "notes.txt").write_text("On the roof.")
    assert schedule(folder, said=said) == expected
    assert ["skipped" in line and "notes.txt" in line for line in said] == [True]
    with zipfile.ZipFile(tmp_path / "logs.zip", "w") as archive:
        for path in folder.iterdir():
            archive.write(path, path.name)
    assert schedule(tmp_path / "logs.zip") == expected
    assert schedule(first) == {0: EPOCHS[0], 2: EPOCHS[1]}


def test_files_that_are_cut_anywhere_lose_no_byte(tmp_path):
    data = seconds(lambda time: rmc(time) + b"\xff\x00", 20)
    for number, start in enumerate(range(0, len(data), 35)):
        written(tmp_path / f"a-20240101T000000Z-{number:04}.bin", [data[start : start + 35]])
    assert b"".join(schedule(tmp_path).values()) == data


@pytest.mark.parametrize("count", [48, 4800])
def test_a_file_without_any_time_goes_at_the_speed_of_a_line(tmp_path, count):
    data, said = sentence("HEHDT,123.4,T") * count, []
    sent = schedule(written(tmp_path / "gyro", [data]), said=said)
    assert (b"".join(sent.values()), max(sent)) == (data, pytest.approx(len(data) / 960, abs=0.01))
    assert "9600 baud" in said[0]


def test_a_date_that_comes_with_a_later_file_is_no_pause(tmp_path):
    paths = written(tmp_path / "a", [gga("120000")]), written(tmp_path / "b", [rmc("120030")])
    assert list(schedule(*paths)) == [0, 30]
