import gzip
import io
import tarfile
import zipfile

import pandas as pd
import pytest
from folders import LOGS, one_by_one, stored_track, tarred, zipped
from wire import sentence

import garminfast as gf
from garminfast._sources import archives

FILES = LOGS | {".DS_Store": b"junk", "__MACOSX/a.bin": b"junk"}
KINDS = {
    "zip": lambda: zipped(FILES),
    "stored zip": lambda: zipped(FILES, zipfile.ZIP_STORED),
    "bzip2 zip": lambda: zipped(FILES, zipfile.ZIP_BZIP2),
    "tar": lambda: tarred(FILES),
    "tar.gz": lambda: tarred(FILES, "gz"),
    "sorted tar.xz": lambda: tarred(FILES, "xz", iter),
    "nested": lambda: zipped({"export/inner.zip": zipped({"logs.tgz": tarred(FILES, "gz")})}),
}


class Pipe(io.RawIOBase):
    def __init__(self, data):
        self.readinto = io.BytesIO(data).readinto


@pytest.mark.parametrize("small", [1 << 20, 100])
@pytest.mark.parametrize("kind", KINDS)
def test_members_come_in_sorted_order(kind, small, tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "_SMALL_MEMBER", small)
    monkeypatch.setattr(archives, "_BYTES_PER_PASS", 15 * small)
    (path := tmp_path / "logs").write_bytes(data := KINDS[kind]())
    for source in (path, data, io.BytesIO(data), Pipe(data)):
        pd.testing.assert_frame_equal(gf.read_dataframe(source), one_by_one())
    assert gf.open_arrow(path).read_all().equals(gf.read_arrow(path))
    last = gf.read_dataframe(path, include_path_column=True)["path"].iloc[-1]
    assert last.startswith(str(path))
    assert last.endswith("/c.bin")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_LZMA])
def test_a_member_with_a_wrong_checksum_keeps_its_rows(method):
    data = bytearray(zipped({"a.bin": stored_track(0)}, method))
    data[data.index(b"PK\1\2") + 16] ^= 1
    with pytest.warns(gf.DataWarning, match=r"a\.bin: the zip data .*checksum, so any of its rows may be wrong"):
        assert len(gf.read_track(data)) == 40


@pytest.mark.parametrize("compress", [bytes, gzip.compress])
def test_a_tar_archive_that_is_cut_off_gives_what_it_has(compress):
    whole = tarred({"a": stored_track(0), "b": stored_track(100)}, order=iter)
    with pytest.warns(gf.DataWarning, match="tar archive is cut off"):
        assert 50 < len(gf.read_track(compress(whole[: whole.index(stored_track(100)) + 600]))) < 80


def test_a_zip_archive_without_its_directory_is_named():
    with pytest.raises(gf.FormatError, match="zip archive that is cut off"):
        gf.read(zipped(LOGS)[:-30])


def test_limits(monkeypatch):
    with pytest.raises(gf.FormatError, match="nested more than 3 deep"):
        gf.read(zipped({"1": zipped({"2": zipped({"3": zipped(LOGS)})})}))
    claims_2_gb = bytearray(zipped({"a": b"$"}))
    claims_2_gb[claims_2_gb.index(b"PK\1\2") + 27] = 0x7F
    with pytest.raises(gf.FormatError, match="expands to more than 1,073,741,824 bytes"):
        gf.read(claims_2_gb)
    monkeypatch.setattr(archives, "LEAST_ALLOWANCE", 1)
    with pytest.raises(gf.FormatError, match="expands to more than"):
        gf.read(zipped({"a.gz": gzip.compress(bytes(1 << 22))}))
    monkeypatch.setattr(archives, "MOST_MEMBERS", 3)
    for data in (zipped(LOGS), tarred(LOGS)):
        with pytest.raises(gf.FormatError, match="more than 3 members"):
            gf.read(data)


def test_links_count_as_in_a_folder_and_a_second_archive_is_not_dropped_in_silence(tmp_path, link):
    (tmp_path / "a").write_bytes(stored_track(0))
    (tmp_path / "b").hardlink_to(tmp_path / "a")
    link(tmp_path / "c", "a")
    with tarfile.open(fileobj=(out := io.BytesIO()), mode="w:gz") as archive:
        archive.add(tmp_path, "logs")
    pd.testing.assert_frame_equal(gf.read_dataframe(out.getvalue()), gf.read_dataframe(tmp_path))
    with pytest.warns(gf.DataWarning, match="another archive follows"):
        gf.read(tarred(LOGS) * 2)


def test_a_part_of_a_split_zip_archive_is_refused(tmp_path):
    whole = zipped(LOGS, zipfile.ZIP_STORED)
    (tmp_path / "a.z01").write_bytes(b"PK\x07\x08" + whole[:500])
    (tmp_path / "a.zip").write_bytes(whole[500:-18] + b"\1" + whole[-17:])
    for path in tmp_path.iterdir():
        with pytest.raises(gf.FormatError, match="split zip archive"):
            gf.read(path)


def test_a_tar_archive_that_starts_like_a_sentence():
    log = b"".join(sentence(f"GPGLL,4807.038,N,01131.000,E,12{at // 60:02}{at % 60:02},A") for at in range(200))
    fixes = gf.read_pvt(tarred({"$GP.nmea": log}), include_path_column=True, errors="ignore")
    assert len(fixes) == 200
    assert fixes["path"][0].endswith("$GP.nmea")
