"""The datum, the bounding box and the notes of a written file."""

import json
import subprocess
import sys

import duckdb
import geopandas
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner
from nmea.lines import rmc
from pyarrow import feather
from wire import points, sentence

import garminfast as gf
from garminfast._cli import garminfast as command_line
from garminfast._writing.files import WRITERS

IN_TOKYO_DATUM = sentence("PGRMM,Tokyo") + rmc()


def geometry_of(path):
    geo = pq.read_metadata(path).metadata[b"geo"]
    assert geo == pq.read_schema(path).metadata[b"geo"]
    return json.loads(geo)["columns"]["geometry"]


@pytest.mark.parametrize("suffix", WRITERS)
def test_writers_warn_of_another_datum(tmp_path, suffix):
    """The two tables have only the note, like those that earlier releases stored."""
    log = gf.read(IN_TOKYO_DATUM)
    frame = gf.to_dataframe(log.pvt)
    frame.attrs["notes"] = log.report.notes
    for data in (log, frame, gf.to_arrow(log.pvt).replace_schema_metadata({"notes": json.dumps(log.report.notes)})):
        with pytest.warns(gf.DataWarning, match="datum Tokyo") as caught:
            gf.write(data, tmp_path / f"a.{suffix}", force=True)
        assert len(caught) == 1


@pytest.mark.filterwarnings("ignore:the positions are in the datum")
def test_another_datum_is_never_called_wgs_84(tmp_path):
    log = gf.read(IN_TOKYO_DATUM)
    gf.write(log, first := tmp_path / "a.parquet")
    gf.write(log, tmp_path / "a.feather")
    assert geopandas.read_parquet(first).crs is None
    assert json.loads(feather.read_table(tmp_path / "a.feather").schema.metadata[b"notes"]) == log.report.notes
    for read in (pd.read_parquet, geopandas.read_parquet, pq.read_table):
        gf.write(read(first), tmp_path / "b.parquet", force=True)
        assert geometry_of(tmp_path / "b.parquet")["crs"] is None
    assert pl.read_parquet(first)["lat"].to_list() == [10.5]
    assert duckdb.read_parquet(str(first)).select("lat").fetchall() == [(10.5,)]


@pytest.fixture
def crowded_folder(tmp_path):
    """Its last log is in the Tokyo datum, and those before it use up the room for notes."""
    (folder := tmp_path / "logs").mkdir()
    for number in range(1, 102):
        point = f'<trkpt lat="1" lon="2"><ele>x{number}</ele></trkpt>'
        (folder / f"a{number}.gpx").write_text(f"<gpx><trk><trkseg>{point}</trkseg></trk></gpx>")
    (folder / "z.nmea").write_bytes(IN_TOKYO_DATUM)
    assert not any("Tokyo" in note for note in gf.read(folder, errors="ignore").report.notes)
    return folder


@pytest.mark.parametrize("read", [gf.read, gf.read_dataframe, gf.read_arrow, gf.open_arrow, gf.read_dask])
def test_the_datum_survives_100_other_notes(tmp_path, crowded_folder, read):
    with pytest.warns(gf.DataWarning, match="datum Tokyo"):
        gf.write(read(crowded_folder, errors="ignore"), first := tmp_path / "a.parquet", table="pvt")
    assert geometry_of(first)["crs"] is None
    for reread in (pd.read_parquet, pq.read_table):
        with pytest.warns(gf.DataWarning, match="datum Tokyo"):
            gf.write(reread(first), tmp_path / "b.csv", force=True)


def test_convert_keeps_the_datum_among_100_other_notes(tmp_path, crowded_folder):
    arguments = ["convert", str(crowded_folder), str(path := tmp_path / "a.parquet"), "--table", "points"]
    with pytest.warns(gf.DataWarning) as caught:
        assert "Tokyo" not in CliRunner().invoke(command_line, arguments).output
    assert "datum Tokyo" in str(caught[-1].message)
    assert geometry_of(path)["crs"] is None
    assert pd.read_parquet(path).attrs["datum"] == "Tokyo"


def test_wgs_84_is_an_empty_datum():
    assert gf.read(rmc()).report.datum == gf.read_dataframe(rmc()).attrs["datum"] == ""
    assert b"datum" not in gf.read_arrow(rmc()).schema.metadata


@pytest.mark.parametrize("datum", ["", "WGS 84"])
def test_a_caller_can_say_that_the_positions_were_transformed(tmp_path, datum):
    frame = gf.read_dataframe(IN_TOKYO_DATUM)
    frame.attrs["datum"] = datum
    gf.write(frame, tmp_path / "a.parquet")
    gf.write(pq.read_table(tmp_path / "a.parquet"), tmp_path / "b.parquet")
    assert "crs" not in geometry_of(tmp_path / "b.parquet")


@pytest.mark.parametrize(
    ("lon", "bbox"),
    [([8, 7, None, 9], [7, 1, 9, 4]), ([179, -178, None, 178], [178, 1, -178, 4]), ([None] * 4, None)],
)
def test_the_box_covers_all_batches(tmp_path, monkeypatch, lon, bbox):
    monkeypatch.setattr("garminfast._writing.files._ROWS_PER_BATCH", 1)
    gf.write(pa.table({"lat": [1.0, 2, 80, 4], "lon": pa.array(lon, "f8")}), path := tmp_path / "a.parquet")
    assert geometry_of(path).get("bbox") == bbox
    assert "crs" not in geometry_of(path)
    assert len(geopandas.read_parquet(path)) == len(pl.read_parquet(path)) == len(duckdb.read_parquet(str(path))) == 4


@pytest.mark.unsanitized
def test_writing_a_log_does_not_import_pandas(tmp_path):
    (tmp_path / "in").write_bytes(points(3))
    writes = "; ".join(f"gf.write(gf.read('in'), 'a.{suffix}')" for suffix in WRITERS)
    code = f"import sys, garminfast as gf; {writes}; sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
