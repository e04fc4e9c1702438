"""The two tables that any source has."""

import gzip

import numpy as np
import pandas as pd
import pytest
import wire
from folders import stored_track, write_folder, zipped
from mixed_folder import fit_course, fit_ride, flipped, nmea_log
from nmea.lines import gga, rmc
from xml_documents import GPX, TCX

import garminfast as gf

FIRST_COLUMNS = ["time", "lat", "lon", "alt", "speed", "course", "file", "track", "new_segment"]
FILES = {
    "a.nmea": nmea_log(3),
    "b.txt": b"Read me first.\n",
    "c.fit": fit_course(5),
    "d.zip": zipped({"1.fit.gz": gzip.compress(fit_ride(4)), "2.tcx": TCX.encode()}),
    "e.bin": wire.points(2) + wire.frame(51, wire.fix()) + flipped(wire.points(3), 5),
    "f.gpx": GPX.encode(),
    "g.nmea": wire.sentence("PGRMM,Tokyo") + nmea_log(2),
}


def dask_frame(*arguments, **options):
    dask = pytest.importorskip("dask")
    with dask.config.set(scheduler="sync"):
        return gf.read_dask(*arguments, **options).compute()


READERS = {
    "array": lambda source, table, **options: gf.to_dataframe(gf.read_table(source, table or "points", **options)),
    "arrow": lambda *arguments, **options: gf.read_arrow(*arguments, **options).to_pandas(),
    "batches": lambda *arguments, **options: gf.open_arrow(*arguments, **options).read_pandas(),
    "dask": dask_frame,
    "small partitions": lambda *arguments, **options: dask_frame(*arguments, blocksize=600, **options),
}


def assert_same_frame(found, expected):
    def plain(frame):
        return frame.astype({name: str for name, type in frame.dtypes.items() if type.kind == "O"})

    pd.testing.assert_frame_equal(plain(found), plain(expected))


@pytest.fixture
def folder(tmp_path):
    return write_folder(tmp_path, FILES)


def test_points_are_tracks_and_fixes_in_file_order_without_courses(folder):
    points = gf.read_table(folder, "points", errors="ignore")
    assert list(points.dtype.names[:9]) == FIRST_COLUMNS
    assert points["file"].tolist() == [0] * 3 + [3] * 4 + [4] * 4 + [5] * 5 + [6] * 3 + [7] * 2
    assert points["track"].tolist() == [-1] * 3 + [1] * 4 + [2] * 4 + [4, 4, -1, 4, 4] + [5] * 3 + [-1] * 2
    log = gf.read(folder, errors="ignore")
    recorded, is_fix = log.track[~np.isin(log.track["track"], [0, 3])], points["track"] < 0
    assert set(points.dtype.names) == {"file", *recorded.dtype.names, *log.pvt.dtype.names}
    wire.assert_same(points[~is_fix][list(recorded.dtype.names)], recorded)
    wire.assert_same(points[is_fix][list(log.pvt.dtype.names)], log.pvt)


def test_each_part_of_a_chained_fit_file_says_whether_it_is_a_course():
    data = fit_ride(3) + fit_course(4) + fit_course(5) + fit_ride(2) + fit_course(1)
    assert gf.read_table(data, "points")["track"].tolist() == [0, 0, 0, 3, 3]
    assert gf.read_table(data, "files")[["kind", "serial_number", "points"]].tolist() == [("activity", 12345, 5)]


def test_an_absent_column_is_filled_by_its_own_type():
    names = ["new_segment", "host_time", "track", "power", "lat", "file"]
    points = gf.read_table([nmea_log(2), wire.points(2)], "points", columns=names)
    assert np.isnat(points["host_time"]).all() and np.isnan(points["power"]).all()
    assert points[["new_segment", "track", "file"]][:2].tolist() == [(False, -1, 0)] * 2
    np.testing.assert_allclose(points["lat"], [10.5, 10.5, 50, 50])


@pytest.mark.parametrize("data", [nmea_log(2), wire.points(2, "D300"), fit_course(2)], ids=["pvt", "track", "course"])
@pytest.mark.parametrize("reader", READERS)
def test_any_source_has_the_first_columns(tmp_path, reader, data):
    (path := tmp_path / "log").write_bytes(data)
    frame = READERS[reader](path, "points")
    assert list(frame)[:9] == FIRST_COLUMNS
    assert len(frame) == (0 if b".FIT" in data else 2)


def test_files_tell_of_all_that_was_met(folder):
    files, points = gf.read_dataframe(folder, "files"), gf.read_dataframe(folder, "points", errors="ignore")
    assert " ".join(files) == "file path format kind device serial_number start end points datum damaged_bytes problem"
    assert files["file"].dtype == "i4" and files["file"].tolist() == list(range(8))
    names = ["a.nmea", "b.txt", "c.fit", "d.zip/1.fit.gz", "d.zip/2.tcx", "e.bin", "f.gpx", "g.nmea"]
    assert [path[len(str(folder)) + 1 :].replace("\\", "/") for path in files["path"]] == names
    assert files["format"].tolist() == ["nmea", "", "fit", "fit", "tcx", "garmin", "gpx", "nmea"]
    assert files["kind"].tolist()[:5] == ["", "", "course", "activity", "activity"]
    assert "garmin" in files["device"][3].lower() and "Edge 705" in files["device"][4] and files["device"][6] == "test"
    assert files["serial_number"].dropna().to_dict() == {3: 12345, 4: 123}
    assert files["points"].tolist() == [3, 0, 0, 4, 4, 5, 3, 2]
    for column, extreme in (("start", "min"), ("end", "max")):
        expected = points.groupby("file")["time"].agg(extreme).reindex(files.index)
        pd.testing.assert_series_equal(files[column], expected, check_names=False)
    assert files["datum"].tolist() == [""] * 7 + ["Tokyo"]
    assert files["damaged_bytes"].tolist() == [0] * 5 + [len(wire.points(1)), 0, 0]
    assert [number for number, text in enumerate(files["problem"][:7]) if text] == [1, 5]


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize(
    "options",
    [
        {"include_path_column": "source"},
        {"columns": ["file", "lat"]},
        {"columns": ["power", "track", "host_time"], "end": "2024-01-01 10:00:03", "include_path_column": True},
        {"bbox": (7, 47.15, 21, 60)},
        {"bbox": (7, 47.15, 21, 60), "columns": ["new_segment"]},
        {"start": "2030"},
    ],
    ids=lambda options: "+".join(options),
)
def test_every_reader_gives_the_same_points_also_by_default(folder, both_surveys, reader, options):
    expected = gf.read_dataframe(folder, "points", errors="ignore", **options)
    assert len(expected) or "start" in options
    for table in ("points", None):
        assert_same_frame(READERS[reader](folder, table, errors="ignore", **options), expected)


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize("options", [{}, {"columns": ["points", "file"], "include_path_column": True, "start": "2024"}])
def test_every_reader_gives_the_same_files(folder, reader, options):
    expected = gf.read_dataframe(folder, "files", **options)
    assert expected["points"].sum() == (12 + 1 if options else 21)
    assert_same_frame(READERS[reader](folder, "files", **options), expected)


@pytest.mark.parametrize("reader", ["array", "batches", "small partitions"])
def test_points_and_files_agree_in_a_mixed_folder(mixed, small_groups, both_surveys, reader):
    options = {"errors": "ignore", "include_path_column": True}
    files, expected = gf.read_dataframe(mixed, "files"), gf.read_dataframe(mixed, **options)
    read = READERS[reader] if reader != "small partitions" else lambda *a, **k: dask_frame(*a, blocksize=50_000, **k)
    assert_same_frame(read(mixed, None, **options), expected)
    assert expected["path"].tolist() == files["path"].repeat(files["points"]).tolist()
    assert expected["file"].tolist() == files["file"].repeat(files["points"]).tolist()


@pytest.mark.parametrize("reader", ["arrow", "batches", "dask"])
def test_where_only_track_has_rows_it_is_the_default_and_keeps_its_courses(tmp_path, both_surveys, reader):
    write_folder(tmp_path, {"a.fit": fit_course(5), "b.bin": stored_track(0)})
    for options in ({}, {"start": "2000"}):
        assert_same_frame(READERS[reader](tmp_path, None, **options), gf.read_dataframe(tmp_path, "track"))


def test_dask_numbers_the_files_even_where_tracks_start_again(tmp_path):
    write_folder(tmp_path, {"a.bin": stored_track(0, 11), "b.nmea": nmea_log(1), "c.bin": stored_track(0, 11)})
    for count_on, last in ((False, [0, 1]), (True, [2, 3])):
        frame = dask_frame(tmp_path / "*", count_on=count_on, blocksize=None)
        pairs = frame[["file", "track"]].drop_duplicates().to_numpy().tolist()
        assert pairs == [[0, 0], [0, 1], [1, -1], *([2, track] for track in last)]


@pytest.mark.parametrize("reader", READERS)
@pytest.mark.parametrize(("line", "table"), [(wire.sentence("HEHDT,10.0,T"), "HDT"), (gga("") + rmc("", ""), "points")])
def test_bounds_judge_by_host_time_where_time_is_unknown(tmp_path, both_surveys, reader, line, table):
    lines = line.splitlines(keepends=True)
    log = b"".join(b"2024-06-15T12:00:%02d.5Z %s" % (second, each) for second in range(30) for each in lines)
    (path := tmp_path / "log").write_bytes(log)
    frame = READERS[reader](path, table, columns=["host_time"], start="2024-06-15 12:00:10", end="2024-06-15 12:00:13")
    assert frame["host_time"].dt.second.tolist() == [10, 11, 12]
