"""What `convert` takes in, and its options."""

import gzip

import pandas as pd
import pytest
from wire import fix, frame, points


def test_several_inputs_lose_no_column_and_no_track(tmp_path, cli, captures):
    (tmp_path / "a").write_bytes(gzip.compress(points(2, "D303")))
    result = cli(
        "convert", tmp_path / "a", "-", captures / "gt31.sbp", tmp_path / "out.parquet", input=points(1, "D302")
    )
    found = pd.read_parquet(tmp_path / "out.parquet")
    assert (result.status, found["track"].tolist()[:4], len(found)) == (0, [0, 0, 1, 2], 503)
    assert found[["heart_rate", "temp", "hdop"]].count().tolist() == [2, 1, 500]


def test_tables_columns_and_reader_options(cli, captures):
    log = captures / "gps18x-binary.log"
    assert cli("convert", log, "-", "--table", "satellites", "--columns", "prn,used").out.startswith(b"prn,used\n")
    assert b"2000-04-30" in cli("convert", log, "-", "--no-fix-rollover").out
    assert cli("convert", captures / "navigps.wpt", "-").out.count(b"\n") == 9
    assert cli("convert", captures / "gps48.nmea", "-").err.count("warning") == 1
    assert cli("convert", captures / "gps48.nmea", "-", "--errors", "raise").failed_with("offset 3411")
    assert cli("convert", log, "-", "--columns", "height").failed_with("no pvt column 'height'")
    assert cli("convert", log, "-", "--table", "satellites", "--to", "gpx").failed_with("GPX needs")
    assert cli("convert", log, "a.xlsx").failed_with("choose from parquet")
    assert b",file,track," in cli("convert", "-", "-", input=points(1) + frame(51, fix())).out


@pytest.mark.parametrize("table", ["waypoints", "laps", "pvt", "track", "points"])
def test_a_table_that_the_source_lacks_gives_one_warning(table, cli):
    result = cli("convert", "-", "-", "--table", table, input=b"lat,lon\n1,2\n")
    assert (result.status, result.err.count("warning")) == (0, table not in ("track", "points"))


def test_courses_among_recordings_get_a_note(cli, shared):
    ride, course = shared / "fit/edge500-ride-pauses.fit", shared / "fit/course-with-course-points.fit"
    for options in ((), ("--table", "track")):
        assert "--table points leaves them out" in cli("convert", ride, course, "-", *options).err
    assert "mixes" not in cli("convert", course, "-").err


def test_extra_columns_that_gpx_cannot_hold_get_a_note(cli):
    document = b'<gpx><trk><trkpt lat="1" lon="2"><vdop>2</vdop><lean>3</lean></trkpt></trk></gpx>'
    result = cli("convert", "-", "-", "--to", "gpx", "--extra", input=document)
    assert b"<vdop>" in result.out
    assert "were left out: 'lean'\n" in result.err
