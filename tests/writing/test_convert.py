"""What `convert` takes in, and its options."""

import gzip

import pandas as pd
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
