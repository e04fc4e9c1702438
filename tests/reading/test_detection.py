"""Only GPS data gives rows, whatever else a folder holds and whatever `format` says."""

import gc
import gzip
import io
import struct
import sys
import tracemalloc
import wave
import zipfile

import fitdecode.profile
import numpy as np
import pytest
from wire import fix, frame, navilink, point, points, sbp_point, sentence, trackpoint, usb

import garminfast as gf
from garminfast._formats.fit.names import MAKERS

NOISE = np.random.default_rng(0).bytes(200_000)
TEXT = b"Recorded on the way home.\n" * 4000
FIX = "GPRMC,1200{:02},A,4807.038,N,01131.000,E,1.0,90.0,010624,,"
LOGS = {
    "nmea": b"".join(sentence(FIX.format(second)) for second in range(10)),
    "garmin": points(10),
    "garmin-usb": b"".join(usb(34, point(time=10**9 + second)) for second in range(10)),
    "navilink": b"".join(trackpoint(serial) for serial in range(10)),
    "sbp": b"".join(sbp_point(second=second) for second in range(1, 11)),
}
GPX = b'<gpx><trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>'
JPEG = b"\xff\xd8\xff\xe0\0\x10JFIF\0" + NOISE
MP4 = b"\0\0\0\x18ftypmp42"


def unrelated():
    rng = np.random.default_rng(1)
    arrays = {
        "small": rng.integers(0, 40, 60_000),
        "sparse": rng.integers(0, 60, 60_000) * (rng.random(60_000) < 0.3),
        "terrain": np.cumsum(rng.integers(-1, 2, 60_000)) + 20,
        "like headers": rng.choice([0, 2, 3, 5, 16, 20, 24, 34, 51, 90, 126], 60_000),
        "flat": np.full(4096, 20),
    }
    for name, values in arrays.items():
        for dtype in ("u1", "<i2", "<i4", "<f4"):
            yield f"{name} {dtype[-2:]}", values.astype(dtype).tobytes()
    low = arrays["small"].astype("u1").tobytes()
    yield "one frame by chance", low * 2 + b"\x10\x03" * 200 + frame(35, low[:60]) + low
    yield "a packet at the start", struct.pack("<3i", 20, 34, 24) + arrays["small"].astype("<i4").tobytes()
    yield "table", sbp_point().ljust(80, b"\1") * 99
    yield "tags", b"Z~" * 5000
    yield "script", b"#!/bin/sh\n" + b"echo $REALM,other\n" * 3 + TEXT[:500]
    yield "README", TEXT
    yield "photo", JPEG


def count_points(source, **options):
    return len(gf.read_table(source, "points", errors="ignore", **options))


@pytest.fixture(scope="module")
def clutter(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clutter")
    for name, data in unrelated():
        (folder / name).write_bytes(data)
    return folder


@pytest.mark.parametrize("format", [None, *LOGS, "sbn", "fit", "gpx", "tcx"])
def test_unrelated_files_are_all_skipped(clutter, format):
    files = gf.read_table(clutter, "files", format=format)
    assert len(files) == len(list(clutter.iterdir()))
    assert [row["path"] for row in files if row["format"] or not row["problem"]] == []


@pytest.mark.parametrize(
    "data",
    [
        frame(34, point()),
        frame(51, fix()),
        usb(34, point()),
        usb(34, point()) + NOISE,
        trackpoint(),
        navilink(3, trackpoint()),
        sentence(FIX.format(0)),
        TEXT + frame(34, point()) + TEXT,
        NOISE + frame(34, point()) + NOISE,
        TEXT + b"$" + FIX.format(0).encode() + b"\n",
    ],
    ids=len,
)
def test_a_single_item_is_read(data):
    assert count_points(data) == 1


@pytest.mark.parametrize("format", ["nmea", "garmin", "garmin-usb", "navilink"])
@pytest.mark.parametrize("before", [TEXT, NOISE * 6, bytes(100_000)], ids=["text", "noise", "zeros"])
def test_a_log_behind_something_else_is_read(format, before):
    assert count_points(before + LOGS[format] + NOISE[:999]) == 10


def test_frames_with_damage_between_all_of_them_are_read():
    assert count_points(NOISE + (frame(34, point()) + b"\x10\x03" * 200) * 10) == 10


def saved_by_peers():
    array, sound = io.BytesIO(), io.BytesIO()
    np.save(array, np.arange(9))
    with wave.open(sound, "wb") as file:
        file.setparams((1, 2, 8000, 0, "NONE", ""))
    return [(array.getvalue(), "numpy array"), (sound.getvalue(), "sound")]


@pytest.mark.parametrize(
    ("start", "kind"),
    [
        *saved_by_peers(),
        (JPEG[:20], "photo"),
        (b"\0\0\0\x18ftypheic", "photo"),
        (b"II*\0\x08\0\0\0", "TIFF"),
        (MP4, "video"),
        (b"%PDF-1.7\n", "PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "office"),
        (b"\x7fELF\x02\x01", "program"),
        (b"SQLite format 3\0", "database"),
    ],
)
def test_media_are_named_from_their_start_unless_forced(start, kind):
    file = io.BytesIO(start + bytes(9000) + LOGS["nmea"])
    with pytest.raises(gf.FormatError, match=f"is an? .*{kind}"):
        gf.read(file)
    assert file.tell() <= 4096
    assert count_points(file.getvalue(), format="nmea") == 10
    assert gf.read_table(file.getvalue(), "files", format="nmea")["points"].tolist() == [10]


def test_videos_beside_a_log_cost_no_memory(tmp_path):
    (tmp_path / "0.nmea").write_bytes(LOGS["nmea"])
    for number in range(150):
        with open(tmp_path / f"{number}.mp4", "wb") as video:
            video.write(MP4)
            video.truncate(4 << 30 if sys.platform == "linux" else 1 << 20)  # elsewhere a hole may take room
    tracemalloc.start()
    try:
        with pytest.warns(gf.DataWarning, match="skipped 150 files.*is a video"):
            assert len(gf.read_pvt(tmp_path)) == 10
        assert tracemalloc.get_traced_memory()[1] < 16 << 20
    finally:
        tracemalloc.stop()
    assert gf.read_table(tmp_path, "files")["problem"].tolist().count("is a video, not a GPS log") == 150


def test_what_was_searched_of_a_skipped_file_is_freed(tmp_path):
    for number in range(6):
        with open(tmp_path / str(number), "wb") as unknown:
            unknown.truncate(17 << 20)
    gc.disable()
    tracemalloc.start()
    try:
        assert len(gf.read_table(tmp_path, "files")) == 6
        assert tracemalloc.get_traced_memory()[0] < 16 << 20
    finally:
        tracemalloc.stop()
        gc.enable()


@pytest.mark.parametrize("format", LOGS)
@pytest.mark.parametrize("how", ["folder", "list", "zip", "dask"])
def test_a_named_format_takes_only_its_own_files(tmp_path, format, how):
    others = {name: log for name, log in LOGS.items() if name != format and {name, format} != {"nmea", "garmin"}}
    files = {"README": TEXT, "photo": JPEG, "ride": GPX, **others, "wanted": LOGS[format]}
    with zipfile.ZipFile(zipped := io.BytesIO(), "w") as archive:
        for name, data in files.items():
            (tmp_path / name).write_bytes(data)
            archive.writestr(name, data)
    source = {"list": list(files.values()), "zip": zipped.getvalue()}.get(how, tmp_path)
    with pytest.warns(gf.DataWarning, match=f"skipped {len(files) - 1} files"):
        assert len((gf.read_dask if how == "dask" else gf.read_table)(source, "points", format=format)) == 10


@pytest.mark.parametrize(("format", "pack"), [("nmea", gzip.compress), ("nmea", bytes), ("sbp", bytes)])
def test_a_named_format_is_found_however_late_it_starts(tmp_path, format, pack):
    (tmp_path / "late").write_bytes(pack(bytes(21 << 20) + LOGS[format]))
    (tmp_path / "never").write_bytes(pack(bytes(17 << 20)))
    assert gf.read_table(tmp_path, "files", format=format)["points"].tolist() == [10, 0]


def test_every_maker_of_fitdecode_has_a_name():
    assert set(fitdecode.profile.FIELD_TYPES["manufacturer"].enum) <= set(MAKERS)
    assert [MAKERS[number] for number in (23, 123, 260, 289)] == ["Suunto", "Polar", "Zwift", "Hammerhead"]
