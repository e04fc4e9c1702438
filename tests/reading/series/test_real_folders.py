"""A real folder holds links, locked and deep folders, and names of any bytes."""

import errno
import glob
import io
import json
import os
import sys
import tarfile
from pathlib import Path

import pytest
from folders import stored_track, tarred, write_folder, zipped

import garminfast as gf

LOG = stored_track(0)
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(*names):
    write_folder(Path(), dict.fromkeys(names, LOG))


def files_read(source, start="."):
    paths = gf.read_track(source, include_path_column=True)["path"][::40]
    return [Path(os.path.relpath(path, start)).as_posix() for path in paths]


@pytest.fixture
def linked(link):
    write("logs/2024/m.bin", "logs/z.bin", "logs/.hidden/h.bin", "outside/o.bin")
    os.link("logs/z.bin", "logs/y.bin")
    targets = {"0": "2024", "a.bin": "2024/m.bin", "b.bin": "c.bin", "c.bin": ".hidden/h.bin", "l1": ".", "l2": "."}
    for name, target in targets.items():
        link(Path("logs", name), target)


@pytest.mark.parametrize("source", ["logs", "logs/**", "logs/**/*.bin", "logs/**/**/*.bin", "logs/*", "l*/[02f]*/../*"])
def test_each_real_file_counts_once_under_its_real_path(source, linked, link):
    if ".." in source:  # it would leave the folder behind a link
        write("logs/far/o.bin")
    else:
        link(Path("logs/far"), "../outside")
    assert files_read(source) == ["logs/2024/m.bin", "logs/b.bin", "logs/far/o.bin", "logs/y.bin"]


def test_a_link_is_followed_where_only_it_matches(linked):
    assert files_read("logs/**/0/*.bin") == ["logs/0/m.bin"]
    assert files_read("logs/[ab].bin") == ["logs/a.bin", "logs/b.bin"]


def test_a_list_reads_what_it_names_twice(linked):
    assert len(files_read(["logs", "logs", "logs/y.bin", "logs/z.bin"])) == 8


def test_a_tar_archive_names_the_files_as_its_folder_does(linked):
    with tarfile.open("logs.tar", "w") as archive:
        archive.add("logs/z.bin")  # so that y.bin is stored as the link
        archive.add("logs", filter=lambda entry: None if entry.name == "logs/z.bin" else entry)
    assert files_read("logs.tar", "logs.tar") == files_read("logs")


def test_a_file_url_counts_hard_links_once():
    pytest.importorskip("dask.dataframe")
    write("a.bin", "c.bin")
    os.link("a.bin", "b.bin")
    assert len(gf.read_dask(Path.cwd().as_uri())) == 80


@pytest.mark.parametrize(
    "pattern",
    ["*", "**", "**/", "*/", "**/*.bin", "**/.*", ".*/*", "a/**/b/*", "*/b", "*/.h/*", "./?/[bx]*", "a**", "*/./x.bin"],
)
def test_a_glob_matches_what_the_standard_library_matches(pattern):
    write("x.bin", ".x.bin", "a/x.bin", "a/b/x.bin", "a/b/b/y", "a/.h/x.bin", "a.b/x.bin", "a-/b", ".h/x.bin")
    expected = set()
    for match in map(Path, glob.glob(pattern, recursive=True)):
        inside = [path for path in match.rglob("*") if "/." not in f"/{path.relative_to(match).as_posix()}"]
        expected |= {path.parts for path in (match, *inside) if path.is_file()}
    assert files_read(pattern) == ["/".join(parts) for parts in sorted(expected)]


@pytest.mark.parametrize("source", ["logs", "logs/*", "logs/*/*.bin", "logs/**/*.bin"])
def test_a_locked_subfolder_is_told(source, monkeypatch):
    def scandir(path, unlocked=os.scandir):
        if str(path).endswith("locked"):
            raise PermissionError(errno.EACCES, "Permission denied", path)
        return unlocked(path)

    write("logs/locked/a.bin", "logs/open/a.bin")
    monkeypatch.setattr(os, "scandir", scandir)
    with pytest.warns(gf.DataWarning, match="skipped 1 file .*locked: Permission denied"):
        assert files_read(source) == ["logs/open/a.bin"]
    with pytest.raises(PermissionError):
        gf.read(source, errors="raise")


@on_linux
def test_deep_folders_are_read_and_a_path_that_is_too_long_is_told(tmp_path):
    names = ["d"] * 1100 + ["e" * 250] * 8
    for depth, name in enumerate(names, 1):
        os.mkdir(name)
        os.chdir(name)
        if depth in (1100, len(names)):
            write("a.bin")
    try:
        for source in (tmp_path, tmp_path / "**/*.bin"):
            with pytest.warns(gf.DataWarning, match="skipped 1 file .*name too long"):
                assert len(gf.read_track(source)) == 40
    finally:  # pytest's own cleaning is recursive
        for name in reversed(names):
            Path("a.bin").unlink(missing_ok=True)
            os.chdir("..")
            os.rmdir(name)


@on_linux
@pytest.mark.parametrize("source", ["d\udcff", "d*/*", "d\udcff.tar"])
def test_names_that_are_not_utf8(source, cli):
    pytest.importorskip("dask.dataframe")
    files = dict.fromkeys(["caf\udce8", "caf\udce9"], LOG) | {"junk\udce9": b"no log " * 99}
    write_folder(Path("d\udcff"), files)
    Path("d\udcff.tar").write_bytes(tarred(files))
    folder = os.path.abspath(r"d\xff.tar" if source.endswith("tar") else r"d\xff")
    paths = [folder + name for name in (r"/caf\xe8", r"/caf\xe9", r"/junk\xe9")]
    assert gf.read_arrow(source, "files")["path"].to_pylist() == paths
    for read in (gf.read_dataframe, gf.read_dask):
        with pytest.warns(gf.DataWarning, match=r"junk\\xe9"):
            assert list(read(source, include_path_column=True)["path"])[::40] == paths[:2]
    assert r"junk\xe9" in json.loads(cli("info", source, "--json").out)["notes"][-1]
    cli("convert", source, "out.gpx")
    assert len(gf.read_track("out.gpx")) == 80


@on_linux
def test_escapes_in_a_name_reach_no_message():
    name = "a\x1b[2J\x9b\u202e\n"
    files = {name: LOG + b"a gap" + LOG, name + "junk": b"no log " * 99}
    write_folder(Path("logs"), files)
    for source in ("logs", "logs/*", zipped(files), tarred(files), f"logs/{name}"):
        with pytest.warns(gf.DataWarning) as warnings:
            assert gf.read_track(source, include_path_column=True)["path"][0].endswith(name)
        with pytest.raises(gf.FormatError) as error:
            gf.read(source, errors="raise")
        assert all(str(text).isprintable() for text in (error.value, *(each.message for each in warnings)))
    with pytest.warns(gf.DataWarning, match="a\ufffd"):
        gf.read_frames(f"logs/{name}")


@pytest.mark.parametrize("source", ["logs/a.bin", "logs", "logs/*", [Path("logs/a.bin")]])
def test_a_lazy_reader_keeps_its_file_after_chdir(source):
    pytest.importorskip("dask.dataframe")
    write_folder(Path(), {"logs/a.bin": LOG, "other/logs/a.bin": stored_track(0, 11)})
    steps, followed = gf.iter_read(source), gf.iter_read("logs/a.bin", follow=True)
    batches, frame, missing = gf.open_arrow(source), gf.read_dask(source), gf.iter_read("a.bin")
    os.chdir("other")
    write("a.bin")
    assert [len(next(steps).track), len(next(followed).track), len(batches.read_all()), len(frame)] == [40] * 4
    followed.close()
    with pytest.raises(FileNotFoundError, match=r"'a\.bin'"):
        next(missing)


@on_linux
def test_two_dots_behind_a_link_lead_where_the_system_says(link):
    write_folder(Path(), {"far/inner/x": b"", "far/a.bin": LOG, "a.bin": stored_track(0, 11)})
    link(Path("near"), "far/inner")
    assert len(gf.read_track("near/../a.bin")) == len(gf.read_track("near/../*.bin")) == 40


@pytest.mark.parametrize("checksum", [b"%06o\0 ", b"%6o\0 ", b"%07o\0"])
def test_a_v7_tar_archive_is_known_by_its_checksum(checksum):
    data = bytearray(tarred({"a.bin": LOG}))
    data[148:156], data[257:512] = b" " * 8, bytes(255)
    data[148:156] = checksum % sum(data[:512])
    assert files_read(data, "the data") == ["a.bin"]
    data[0] ^= 1
    assert gf.read_track(io.BytesIO(data), include_path_column=True, errors="ignore")["path"][0] == "the file"


def test_mustard_is_no_tar_archive():
    start = b'<gpx version="1.1"><wpt lat="1" lon="2"><desc>'.ljust(256)
    assert len(gf.read(start + b"mustard</desc></wpt></gpx>").waypoints) == 1
