"""Kinds of source, options, and what bad input is told."""

import bz2
import gzip
import io
import lzma
import mmap
import os
import pickle
import random
import subprocess
import sys
import threading
import zlib

import numpy as np
import pytest
import wire
import zstandard
from wire import assert_same, fix, frame, points

import garminfast as gf

DATA = points(3000)
TRACK = gf.read_track(DATA)
COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress, zstandard.compress]


class Dribble(io.RawIOBase):
    def __init__(self, data):
        self.rest = io.BytesIO(data)

    def read(self, size):
        return self.rest.read(min(size, 7))


def test_every_kind_of_source(tmp_path):
    path = tmp_path / "capture"
    path.write_bytes(DATA)
    strided = np.frombuffer(DATA, "u1").repeat(2)[::2]
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
        for source in (path, str(path), bytearray(DATA), memoryview(DATA), strided, mapped, file, Dribble(DATA)):
            assert_same(gf.read_track(source), TRACK)
        assert not file.closed


def test_a_file_is_read_from_where_it_stands():
    file = io.BytesIO(points(1, lat=1) + DATA)
    file.seek(len(points(1, lat=1)))
    assert_same(gf.read_track(file), TRACK)


def test_a_pipe():
    reading, writing = os.pipe()
    with open(reading, "rb") as pipe, open(writing, "wb") as other_end:
        threading.Thread(target=lambda: (other_end.write(gzip.compress(DATA)), other_end.close())).start()
        assert_same(gf.read_track(pipe), TRACK)


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_compression(compress):
    assert_same(gf.read_track(compress(DATA[:999]) + compress(DATA[999:])), TRACK)
    assert len(gf.read_track(compress(b""))) == 0


@pytest.mark.parametrize(
    ("compress", "decompressor"),
    [
        (gzip.compress, lambda: zlib.decompressobj(zlib.MAX_WBITS | 16)),
        (bz2.compress, bz2.BZ2Decompressor),
        (lzma.compress, lzma.LZMADecompressor),
        (zstandard.compress, lambda: zstandard.ZstdDecompressor().decompressobj()),
    ],
    ids=["gzip", "bzip2", "xz", "zstd"],
)
def test_a_cut_off_compressed_file_gives_what_came_before(compress, decompressor):
    cut_off = compress(points(40_000))[:-20]  # more than one block of bzip2, which expands only whole ones
    rest = decompressor().decompress(cut_off)
    assert len(rest) > len(DATA)
    with pytest.warns(gf.DataWarning, match="cut off"):
        track = gf.read_track(compress(DATA) + cut_off)
    assert_same(track, gf.read_track(DATA + rest))
    with pytest.warns(gf.DataWarning, match="corrupt"):
        assert_same(gf.read_track(compress(DATA) + b"junk that is no member" * 9), TRACK)


@pytest.mark.parametrize("format", [None, "garmin", "garmin-usb", "navilink", "sbp"])
def test_an_empty_source_gives_empty_tables(format):
    log = gf.read(b"", format=format)
    assert (len(log.track), len(log.waypoints), len(log.sentences["RMC"]), log.device) == (0, 0, 0, None)
    assert log.pvt.dtype.names[:3] == log.track.dtype.names[:3] == ("time", "lat", "lon")
    assert len(gf.read_frames(b"", format=format)) == 0


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"<@gArMiN@>\0\0d\0\0\0", r"\.gmn file.*garmintools"),
        (b'\xef\xbb\xbf<?xml version="1.0"?>\n<!-- x -->\n<kml>', "KML file.*geopandas"),
        ('<?xml version="1.0"?><kml>'.encode("utf-16"), "KML file"),
        (gzip.compress(b"<kml>"), "KML file"),
        (b"MsRcf\0\x02\0\0\0Dk", "GDB.*gpsbabel"),
        (DATA.hex().encode(), "hex dump"),
        (DATA.hex(" ").upper().encode(), "hex dump"),
        (b"00000000: 1006 020a 00ee 1003 101b 0205 00de 1003  ................\n", "hex dump.*xxd -r"),
        (b"00000000  24 47 50 52 4d 43 2c 30  39 33 38 30 32 2c 41 2c  |$GPRMC,093802,A,|\n", "hex dump"),
        (b"0x10, 0x06, 0x02, 0x0a, 0x00, 0xee, 0x10, 0x03, 0x10", "hex dump"),
        (random.Random(0).randbytes(300_000), "no Garmin frame.*300,000 bytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_named(data, words):
    with pytest.raises(gf.FormatError, match=words):
        gf.read(data)


def test_a_real_gmn_file_is_named(captures):
    with pytest.raises(gf.FormatError, match=r"is a garmintools \.gmn file.*garmin_gpx"):
        gf.read(captures / "forerunner-run.gmn")


def test_detection_gives_up_after_16_mib_unless_told():
    late = bytes(17 << 20) + DATA
    with pytest.raises(gf.FormatError, match="first 16 MiB"):
        gf.read(late)
    assert_same(gf.read_track(late, format="garmin", errors="ignore"), TRACK)
    assert_same(gf.read_track(late[2 << 20 :], errors="ignore"), TRACK)


def test_damage_warns_once_at_the_callers_line():
    data = bytearray(points(100))
    data[40] ^= 1
    data[900] ^= 1
    for read in (gf.read, gf.read_track, gf.read_frames, lambda data: list(gf.iter_read(data, 100))):
        with pytest.warns(gf.DataWarning, match="in 2 gaps, the first at offset 27") as caught:
            read(data)
        assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(gf.FormatError, match="offset 27") as error:
        gf.read(data, errors="raise")
    assert error.value.offset == 27
    assert isinstance(error.value, ValueError)
    assert len(gf.read_track(data, errors="ignore")) == 98


def test_headers_cut_ends_and_unknown_packets_are_ordinary():
    report = gf.read(b"# a header\n" + DATA[5:81] + frame(200, b"?") + DATA[:10], errors="raise").report
    assert (report.frames, report.unknown_packets, report.skipped_bytes, report.damage) == (3, 1, 43, [])


def test_the_list_of_damage_is_capped_and_its_totals_are_not():
    report = gf.read((points(1) + b"\1") * 1501, errors="ignore").report
    assert (len(report.damage), report.gaps, report.damaged_bytes) == (1000, 1500, 1500)


def test_columns():
    track = gf.read_track(DATA, columns=["temp", "lon", "time"])
    assert track.dtype.names == ("temp", "lon", "time")
    assert np.isnan(track["temp"]).all()
    assert_same(track[["lon", "time"]], TRACK[["lon", "time"]])
    assert gf.read_table(b"", "waypoints", columns=["city", "lat"]).dtype.names == ("city", "lat")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"columns": ["latt"]}, "did you mean 'lat'"), ({"columns": ["lat", "lat"]}, "each once"),
        ({"columns": []}, "at least one"), ({"format": "sirf"}, "garmin-usb"), ({"record": "D305"}, "D304"),
        ({"errors": "skip"}, "ignore"), ({"threads": 0}, "threads"), ({"not_before": "soon"}, "not_before"),
        ({"not_before": 2019}, "not_before"), ({"encoding": "klingon"}, "klingon"), ({"encoding": "hex"}, "hex"),
    ],
)  # fmt: skip
def test_bad_options_name_the_choices(options, words):
    with pytest.raises(ValueError, match=words):
        gf.read_track(DATA, **options)


def test_bad_arguments(tmp_path):
    for call, words in (
        (lambda: gf.read(DATA, colums=1), "no option"), (lambda: gf.read(DATA, columns=["lat"]), "one table"),
        (lambda: gf.read(12), "not int"), (lambda: gf.read(io.StringIO("$GP")), "'rb'"),
    ):  # fmt: skip
        with pytest.raises(TypeError, match=words):
            call()
    with pytest.raises(FileNotFoundError):
        gf.read(tmp_path / "absent")
    with pytest.raises(ValueError, match="chunk_size"):
        gf.iter_read(DATA, 0)


def test_tables_are_aligned_writable_and_hold_no_stale_bytes():
    track = gf.read_track(DATA)
    track["lat"] += 0
    assert track.dtype.isalignedstruct
    for table in (track, gf.read_track(DATA, columns=["new_segment", "lat"]), gf.read_pvt(frame(51, fix()))):
        clean = np.zeros(len(table), table.dtype)
        for name in table.dtype.names:
            clean[name] = table[name]
        assert table.tobytes() == clean.tobytes()


def test_a_log_pickles_and_describes_itself():
    log = pickle.loads(pickle.dumps(gf.read(wire.product(1, 100, "<b>\x1b") + DATA)))
    assert_same(log.track, TRACK)
    assert "3,000 rows: time, lat" in repr(log)
    assert "<b>" in repr(log)
    assert "\x1b" not in repr(log)
    assert "&lt;b&gt;" in log._repr_html_()


def test_a_decoder_gives_each_row_as_soon_as_it_is_whole():
    decoder, packet = gf.Decoder(), frame(51, fix())
    assert [len(decoder.feed(part).pvt) for part in (packet[:-1], b"", packet[-1:], packet * 2)] == [0, 0, 1, 2]
    assert len(gf.Decoder(format="navilink").feed(wire.trackpoint()).track) == 1
    decoder.close()
    with pytest.raises(ValueError, match="closed"):
        decoder.feed(packet)


def test_a_decoder_that_raised_keeps_its_rows():
    decoder = gf.Decoder(errors="raise")
    with pytest.raises(gf.FormatError):
        decoder.feed(points(1) + b"\1" + points(1))
    assert len(decoder.close().track) == 2


@pytest.mark.unsanitized
def test_importing_loads_no_extra():
    heavy = "pandas pyarrow dask matplotlib gpxpy usb zstandard fsspec serial click tqdm termios"
    code = f"import sys, garminfast.simulator; print(*set({heavy!r}.split()) & sys.modules.keys())"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_missing_extra_names_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"pip install pandas$") as error:
        gf.read_dataframe(DATA)
    assert isinstance(error.value, gf.GarminfastError)
