"""The times file: what a recording writes, and what the readers make of it."""

import gzip
import struct
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
import wire
from live.recordings import HOST_START, cut, cycle, cycles, record, timed

import garminfast as gf
from garminfast._formats.garmin.format import GARMIN_SERIAL, GARMIN_USB
from garminfast._reading.live_decoder import LiveDecoder
from garminfast._tables.options import checked_options

LINES = [line for second in range(300) for line in cycle(second)]


def milliseconds(times):
    return np.where(np.isnat(times), -1, (times.astype("i8") - HOST_START) // 1000).tolist()


@pytest.fixture
def recording(tmp_path):
    record(path := tmp_path / "log.nmea", timed(LINES), host_time=True)
    return path


def times_of(path):
    return Path(f"{path}.times")


def test_the_format_is_as_documented(tmp_path):
    record(path := tmp_path / "log.nmea", timed([b"$GP", b"HDT"]), timed([b"$GP"], 7), host_time=True)
    content, checksum = times_of(path).read_bytes(), zlib.crc32(b"$GP")
    assert content[:24] == b"garminfast times" + struct.pack("<II", 1, 24)
    assert list(struct.iter_unpack("<qqII", content[24:])) == [
        (0, HOST_START, 3, checksum),
        (6, HOST_START + 1000, 0, 0),
        (6, HOST_START + 7000, 3, checksum),
    ]


def test_every_reader_gives_the_time_of_a_fixs_first_byte(recording):
    expected = list(range(0, 1500, 5))
    assert recording.read_bytes() == b"".join(LINES)
    log = gf.read(recording, errors="raise")
    assert (milliseconds(log.pvt["host_time"]), log.report.notes) == (expected, [])
    assert milliseconds(log.sentences["VTG"]["host_time"]) == list(range(4, 1500, 5))
    assert milliseconds(gf.read_pvt(recording, columns=["host_time"])["host_time"]) == expected
    assert milliseconds(wire.joined(list(gf.iter_read(recording, chunk_size=4096)), "pvt")["host_time"]) == expected
    frames = gf.read_dataframe(recording, "points"), gf.read_dask(recording, blocksize=20_000).compute()
    for frame in (*frames, gf.open_arrow(recording).read_all().to_pandas()):
        assert milliseconds(frame["host_time"].dt.tz_localize(None).to_numpy()) == expected


def test_nothing_but_host_time_depends_on_it(tmp_path):
    data = cycles(range(200), "GGA VTG")  # without a date, which a logger's stamps would give
    record(path := tmp_path / "log.nmea", timed(cut(data, 50)), host_time=True)
    expected = gf.read_pvt(data, errors="ignore")
    wire.assert_same(gf.read_pvt(path, columns=expected.dtype.names, errors="ignore"), expected)


@pytest.mark.parametrize("kind", ["serial", "usb"])
def test_garmins_binary_fixes_get_theirs(kind, tmp_path):
    frames = [(wire.usb if kind == "usb" else wire.frame)(51, wire.fix(tow=second)) for second in range(100)]
    options = {"format": GARMIN_USB} if kind == "usb" else {}
    pairs = [a + b for a, b in zip(frames[::2], frames[1::2], strict=True)]
    record(tmp_path / "log.bin", timed(pairs), host_time=True, most_bytes=2000, **options)
    fixes = gf.read_pvt(tmp_path)
    assert milliseconds(fixes["host_time"]) == [index // 2 for index in range(100)]
    expected = gf.read_pvt(b"".join(frames))
    wire.assert_same(gf.read_pvt(tmp_path, columns=expected.dtype.names), expected)


def test_real_receivers_get_the_times_that_a_live_decoder_gives(shared, tmp_path):
    for log in [*(shared / "ubx").glob("*.ubx"), shared / "captures/geko201.nmea"]:
        pieces = timed(cut(log.read_bytes(), 23))
        record(path := tmp_path / log.name, pieces, host_time=True)
        decoder = LiveDecoder(GARMIN_SERIAL, checked_options({"errors": "ignore"}), log.name, True)
        logs = [*(decoder.feed([piece]) for piece in pieces), decoder.end_source()]
        live = np.concatenate([each.pvt["host_time"] for each in logs])
        assert len(live) > 2
        assert milliseconds(gf.read_pvt(path, errors="ignore")["host_time"]) == milliseconds(live), log.name


def test_threads_change_nothing(tmp_path):
    block = cycles(range(4000))
    record(path := tmp_path / "log.nmea", timed(cut(block * 10, 4001)), host_time=True)
    alone = gf.read_pvt(path, threads=1)
    assert not np.isnat(alone["host_time"]).any()
    wire.assert_same(gf.read_pvt(path, threads=3), alone)


def test_it_is_no_file_of_its_own(recording, tmp_path):
    (tmp_path / "deleted.nmea.times").write_bytes(times_of(recording).read_bytes())
    for source in (tmp_path, tmp_path / "*", tmp_path / "*.nmea", sorted(tmp_path.iterdir())):
        assert gf.read_dataframe(source, "files")["path"].tolist() == [str(recording)]
        assert not np.isnat(gf.read_pvt(source, errors="raise")["host_time"]).any()
    with pytest.raises(gf.FormatError, match="the times file of a recording; read the recording"):
        gf.read(times_of(recording))


def test_it_serves_a_recording_that_was_compressed_or_archived(recording, tmp_path):
    expected = gf.read_pvt(recording)
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for path in (recording, times_of(recording)):
            archive.write(path, path.name)
    (tmp_path / "log.nmea.gz").write_bytes(gzip.compress(recording.read_bytes()))
    for name in ("all.zip", "log.nmea.gz"):
        wire.assert_same(gf.read_pvt(tmp_path / name, errors="raise"), expected)


@pytest.mark.parametrize(
    ("damage", "known", "note"),
    [
        (lambda content: content[: 24 + 24 * 500 + 7], 100, "ends early"),
        (lambda content: content[: 24 + 24 * 500], 100, "ends early"),
        (lambda content: content[: 24 + 24 * 500] + bytes(24_000), 100, "ends early"),
        (lambda content: content[:10], 0, "ends early"),
        (lambda content: content[:16] + b"\2" + content[17:], 0, "is of a later version"),
        (lambda _: b"hello" * 100, 0, "is no list of arrival times"),
    ],
)
def test_a_bad_one_costs_only_host_time(recording, damage, known, note):
    times_of(recording).write_bytes(damage(times_of(recording).read_bytes()))
    log = gf.read(recording, errors="raise")
    assert milliseconds(log.pvt["host_time"]) == [*range(0, 5 * known, 5), *[-1] * (300 - known)]
    assert note in log.report.notes[0]


def test_that_of_another_recording_is_not_believed_and_not_overwritten(recording):
    content = times_of(recording).read_bytes()
    recording.write_bytes(cycles(range(1, 301)))
    log = gf.read(recording)
    assert np.isnat(log.pvt["host_time"]).all()
    assert "is of another recording" in log.report.notes[0]
    said = record(recording, timed([cycles(range(301, 305))]), host_time=True)
    assert said == ["log.nmea.times is of another recording, and has been renamed to log.nmea.1.times"]
    assert recording.with_name("log.nmea.1.times").read_bytes() == content
    assert milliseconds(gf.read_pvt(recording)["host_time"]) == [-1] * 300 + [0] * 4


def test_a_rotated_file_that_has_lost_its_own_gets_a_note(tmp_path):
    record(tmp_path / "log.nmea", timed(LINES), host_time=True, most_bytes=30_000)
    sorted(tmp_path.glob("*.times"))[1].unlink()
    log = gf.read(tmp_path)
    assert 0 < np.isnat(log.pvt["host_time"]).sum() < len(log.pvt) == 300
    assert "times file is missing" in log.report.notes[0]


def test_a_restart_drops_the_entries_whose_bytes_a_crash_lost(recording):
    recording.write_bytes(b"".join(LINES[:1000]))
    record(recording, timed(LINES[1000:], 5000), host_time=True)
    log = gf.read(recording)
    assert (milliseconds(log.pvt["host_time"]), log.report.notes) == ([*range(0, 1000, 5), *range(5000, 5500, 5)], [])
