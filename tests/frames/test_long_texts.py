"""One long text must not widen the others, except in a structured array, which has a limit."""

import tracemalloc

import dask
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner
from wire import sentence

import garminfast as gf
from garminfast._cli import garminfast as command_line
from garminfast._writing.files import WRITERS
from garminfast.simulator import Simulator

LONG = "Höhe " * 799 + "Ende."
COMMENTS = ["short", "", LONG, *["short"] * 997]
PADDED_BYTES = 4 * len(LONG) * len(COMMENTS)


def gpx(comments):
    waypoints = "".join(f'<wpt lat="1" lon="2"><name>A</name><cmt>{text}</cmt></wpt>' for text in comments)
    return f'<gpx>{waypoints}<trk><trkseg><trkpt lat="3" lon="4"/></trkseg></trk></gpx>'.encode()


@pytest.fixture
def path(tmp_path):
    (tmp_path / "long.gpx").write_bytes(gpx(COMMENTS))
    return tmp_path / "long.gpx"


def without_padding(call):
    call()  # for its imports
    tracemalloc.start()
    try:
        result = call()
        assert tracemalloc.get_traced_memory()[1] < PADDED_BYTES / 4
    finally:
        tracemalloc.stop()
    return result


@pytest.mark.parametrize(
    "read",
    [
        gf.read_dataframe,
        gf.read_arrow,
        lambda *arguments: gf.open_arrow(*arguments).read_all(),
        lambda *arguments: gf.read_dask(*arguments).compute(),
    ],
)
def test_readers_give_a_long_text_whole_and_in_the_usual_type(path, read):
    path.with_name("short.gpx").write_bytes(gpx(["short"]))
    with dask.config.set(scheduler="sync"):
        table, usual = without_padding(lambda: read(path, "waypoints")), read(path.with_name("short.gpx"), "waypoints")
    assert np.asarray(table["comment"], object).tolist() == COMMENTS
    assert table.schema == usual.schema if isinstance(table, pa.Table) else table.dtypes.equals(usual.dtypes)


@pytest.mark.parametrize("suffix", WRITERS)
def test_convert_writes_what_the_structured_array_gives(path, suffix):
    converted, written = (path.with_name(f"{name}.{suffix}") for name in ("converted", "written"))
    arguments = ["convert", str(path), str(converted), "--table", "waypoints", "--force"]
    assert without_padding(lambda: CliRunner().invoke(command_line, arguments)).exit_code == 0
    gf.write(gf.read_table(path, "waypoints"), written)
    assert converted.read_bytes() == written.read_bytes()


@pytest.mark.parametrize("table_of", [dict, pd.DataFrame, pa.table, pl.DataFrame])
def test_a_callers_long_text_is_not_padded(tmp_path, table_of):
    table = table_of({"comment": COMMENTS})
    without_padding(lambda: gf.write(table, tmp_path / "a.parquet", force=True))
    assert pq.read_table(tmp_path / "a.parquet").equals(pa.table({"comment": COMMENTS}))


def test_gaps_and_surrogates_are_treated_alike_beside_a_long_text():
    for text in ("short", LONG):
        table = gf.to_arrow({"text": np.array([text, None, "a\udcffb"], object)})
        assert table["text"].to_pylist() == [text, "", "a\ufffdb"]


def test_a_long_sentence_does_not_widen_the_others():
    lines = [sentence("PXYZ,1")] * 5000 + [sentence("PXYZ," + "7" * 900), sentence("PXYZ,2")]
    texts = [line.decode().strip() for line in lines]
    assert without_padding(lambda: gf.read_arrow(b"".join(lines), "other"))["text"].to_pylist() == texts
    assert gf.read_table(b"".join(lines[-3:]), "other")["text"].tolist() == texts[-3:]


def test_a_structured_array_cuts_rare_long_texts_and_says_so(path, monkeypatch):
    monkeypatch.setattr("garminfast._records.columns._ARRAY_TEXT_BYTES", PADDED_BYTES // 10)
    with pytest.warns(gf.DataWarning, match="1 text of the column 'comment' .* 400 characters.*read_dataframe"):
        log = gf.read(path)
    assert log.waypoints["comment"].tolist() == [text[:400] for text in COMMENTS]
    assert log.track["lat"].tolist() == [3]


@pytest.mark.parametrize("comments", [[LONG] + ["x" * 300] * 99, ["x" * 256] + [""] * 99])
def test_a_structured_array_of_any_size_keeps_ordinary_texts(monkeypatch, comments):
    monkeypatch.setattr("garminfast._records.columns._ARRAY_TEXT_BYTES", 0)
    assert gf.read(gpx(comments)).waypoints["comment"].tolist() == comments


@pytest.mark.filterwarnings("ignore::garminfast.DataWarning")
@pytest.mark.parametrize("model", ["etrex", "gt31"])
def test_an_upload_treats_a_very_long_name_like_any_that_is_too_long(model):
    def outcome(name):
        points = {"name": [name], "comment": [name], "lat": [1.0], "lon": [2.0], "route": [0]}
        with gf.connect(Simulator(model, 1), "navilink" if model == "gt31" else "garmin") as gps:
            gps.upload(waypoints=points, routes=points, route_headers={"route": [0], "name": [name]})
            log = gps.download("waypoints", "routes")
        return log.waypoints["name"].tolist(), log.route_headers["name"].tolist()

    assert outcome("N" * 200) == outcome("N" * 90)
