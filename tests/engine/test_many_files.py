import json
import os

import duckdb
import numpy as np
import pandas as pd
import pytest
import wire
from folders import LOGS, one_by_one, stored_track, write_folder
from nmea.lines import gga, gsv, rmc

import garminfast as gf


@pytest.fixture
def logs(tmp_path):
    return write_folder(tmp_path / "logs", LOGS | {".hidden": b"junk", ".git/x.bin": LOGS["a.bin"]})


@pytest.mark.parametrize("kind", ["folder", "glob", "list", "generator", "buffers"])
def test_every_reader_gives_the_files_one_after_another(logs, kind):
    def source():
        paths = [logs / name for name in LOGS]
        return {
            "folder": logs,
            "glob": f"{logs}/[abc]*",
            "list": paths,
            "generator": reversed(paths),
            "buffers": [*LOGS.values()],
        }[kind]

    expected = one_by_one()
    pd.testing.assert_frame_equal(gf.read_dataframe(source()), expected)
    pd.testing.assert_frame_equal(gf.to_dataframe(gf.read_track(source())), expected)
    assert gf.read_arrow(source()).equals(gf.to_arrow(gf.read(source()).track))
    assert gf.open_arrow(source()).read_all().equals(gf.read_arrow(source()))
    assert (
        np.concatenate([log.track["track"] for log in gf.iter_read(source(), 500)]).tolist()
        == expected["track"].tolist()
    )
    assert gf.read(source()).track_headers["track"].tolist() == list(range(6))


def test_a_list_keeps_its_order_and_a_path_that_exists_is_no_glob(tmp_path):
    write_folder(tmp_path, {"[a].bin": stored_track(500), "a.bin": stored_track(0)})
    lon = gf.read_track([tmp_path / "a.bin", tmp_path / "[a].bin"])["lon"]
    assert lon[[0, 40]] == pytest.approx([10, 10.5])


@pytest.mark.parametrize("table", ["track", "track_headers"])
def test_the_path_column(logs, table):
    rows = 40 if table == "track" else 2
    expected = [str(logs / name) for name, data in LOGS.items() if data for _ in range(rows)]
    assert gf.read_dataframe(logs, table, include_path_column=True)["path"].tolist() == expected
    assert gf.read_table(logs, table, include_path_column="file")["file"].tolist() == expected
    assert gf.read_arrow(logs, table, include_path_column=True)["path"].to_pylist() == expected
    assert gf.open_arrow(logs, table, include_path_column=True).read_all()["path"].to_pylist() == expected
    with pytest.raises(ValueError, match="has a column 'track' already"):
        gf.read_dataframe(logs, table, include_path_column="track")


def test_each_file_is_decoded_by_itself():
    """Neither a date, nor a record type, nor half a frame carries over."""
    dated = gga("120000") + gsv(7) + rmc("120001", "150624") + gsv(8)
    later = gga("130000") + gsv(9) + rmc("130001", "200624")
    log = gf.read([dated, later, dated[:-9], dated[-9:] + later])
    assert log.pvt["time"].astype("M8[D]").astype(str).tolist()[:4] == ["2024-06-15"] * 2 + ["2024-06-20"] * 2
    assert log.satellites["epoch"].tolist() == [0, 1, 2, 3, 4]
    named = wire.protocols("A302 D311 D304") + wire.points(3, "D304")
    assert (
        gf.read_track([named, wire.points(3, "D300")])["alt"].tolist()[3:] == [pytest.approx(np.nan, nan_ok=True)] * 3
    )


def test_files_that_cannot_be_read_are_skipped_with_one_warning(logs, link):
    write_folder(logs, {"notes.txt": b"Saturday's ride", "photo.jpg": bytes(range(256))})
    link(logs / "link", logs / "gone")
    link(logs / "loop", logs)
    with pytest.warns(gf.DataWarning, match=r"skipped 3 files .*link, .*notes.txt, .*photo.jpg") as caught:
        frame = gf.read_dataframe(logs)
    assert len(caught) == 1
    pd.testing.assert_frame_equal(frame, one_by_one())
    assert "skipped 3 files" in frame.attrs["notes"][-1]
    with pytest.raises(gf.FormatError, match=r"notes\.txt"):
        gf.read([logs / "a.bin", logs / "notes.txt"], errors="raise")
    with pytest.raises(gf.FormatError, match="no file can be read"):
        gf.read(f"{logs}/*.???".replace("???", "[tj]??"))


def test_what_is_not_there_is_an_error(logs):
    (logs / "empty").mkdir()
    for source, cause in [
        (logs / "empty", "holds no file"),
        (f"{logs}/*.no", "no file matches"),
        ([logs, logs / "x"], "No such|WinError 2"),
    ]:
        with pytest.raises(FileNotFoundError, match=cause):
            gf.read(source)
    with pytest.raises(ValueError, match="empty"):
        gf.read([])


def test_damage_and_notes_name_their_file(logs):
    write_folder(logs, {"d.bin": LOGS["a.bin"][:500] + LOGS["a.bin"][501:], "e.nmea": wire.sentence("PGRMM,Tokyo")})
    with pytest.warns(gf.DataWarning, match=r"d\.bin: \d+ damaged bytes in 1 gap") as caught:
        table = gf.read_arrow(logs)
    assert len(caught) == 1
    assert any("e.nmea: the receiver's datum is Tokyo" in note for note in json.loads(table.schema.metadata[b"notes"]))


def test_duckdb_reads_a_stream_and_a_pipe_can_be_one(logs):
    with (logs / "a.bin").open("rb") as file:
        reader = gf.open_arrow([logs, file])
    assert duckdb.from_arrow(reader).aggregate("count(*), max(track)").fetchall() == [(160, 7)]


def test_the_commands(logs, cli, tmp_path):
    facts = json.loads(cli("info", logs, "--json", "--bbox", "10.0995,46,11,48").out)
    assert (facts["files"], facts["rows"]["track"]) == (4, 80)
    assert facts["distance"] == pytest.approx(
        gf.segments(gf.read_track(logs, bbox=(10.0995, 46, 11, 48)))["distance"].sum()
    )
    for _ in range(2):  # the first result lies among the inputs then
        assert cli("convert", f"{logs}/*", logs / "all.parquet", "--force").status == 0
    pd.testing.assert_frame_equal(pd.read_parquet(logs / "all.parquet").drop(columns="geometry"), one_by_one())
    (logs / "all.parquet").unlink()
    assert cli("plot", logs, "-o", tmp_path / "all.png", "--start", "2000").status == 0


def test_convert_prints_the_notes_and_starts_a_track_with_each_log(cli, tmp_path):
    write_folder(tmp_path, {"1": rmc("120000") + rmc("120001"), "2": rmc("120002") + wire.sentence("PGRMM,Tokyo")})
    result = cli("convert", tmp_path, "-", "--to", "gpx")
    assert result.out.count(b"<trk>") == 2
    assert "note: " in result.err
    assert "Tokyo" in result.err


def test_one_day_for_several_undated_logs_warns():
    assert gf.read(gga(), not_before="2025-03-08").report.notes == [
        "the log has no date, so it starts on the day of not_before="
    ]
    with pytest.warns(gf.DataWarning, match="2 files have no date"):
        assert len(gf.read_pvt([gga(), rmc(), gga()], not_before="2001-03-08")) == 3


def test_a_tilde_is_the_home_folder_unless_a_folder_has_that_name(sample, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.chdir(tmp_path)
    gf.write(gf.read_track(sample)[:5], "~/a.gpx")
    assert [len(gf.read_track(path)) for path in ("a.gpx", "~/a.gpx", "~/*.gpx", "~")] == [5] * 4
    os.mkdir("~")
    gf.write(gf.read_track(sample)[:3], "~/a.gpx")
    assert [len(gf.read_track(path)) for path in ("a.gpx", "~/a.gpx")] == [5, 3]
