"""What garminfast wrote as Parquet, Feather or CSV comes back as the table that it was, in every reader."""

import gzip
import io
import random
import subprocess
import sys
import warnings
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from xml_documents import GPX, TCX

import garminfast as gf
from garminfast._records.schemas import SCHEMAS
from garminfast.simulator import Simulator

SUFFIXES = ["parquet", "feather", "csv"]
each_format = pytest.mark.parametrize("suffix", SUFFIXES)


def assert_same(found, expected):
    assert found.dtype.names == expected.dtype.names
    for name in expected.dtype.names:
        if expected[name].dtype == "f8":
            np.testing.assert_allclose(found[name], expected[name], rtol=0, atol=1e-9, err_msg=name)
        else:
            assert expected[name].dtype.kind == "U" or found[name].dtype == expected[name].dtype
            np.testing.assert_array_equal(found[name], expected[name], name)


def sentence(body):
    return f"${body}*{np.bitwise_xor.reduce(list(body.encode())):02X}\r\n".encode()


def drive(minute=0):
    fixes = (f"GPRMC,12{minute:02}{s:02},A,4807.0{s:02},N,01131.000,E,022.4,084.4,230324,," for s in range(40, 60))
    return b"".join(map(sentence, fixes))


def made_up(schema):
    table = np.zeros(
        3, [(name, "U1" if schema.slots and dtype == "U1" else dtype) for name, dtype in schema.columns.items()]
    )
    for name in schema.columns:
        kind = table[name].dtype.kind
        fillings = {"f": [1.1, -2.5, np.nan], "i": [0, 2, 2], "b": [True, False, True], "U": ["A", "", "7"]}
        table[name] = fillings.get(kind, ["2024-06-01T08:00:00.25", "2024-06-01T08:00:01", "NaT"])
    return table


@each_format
def test_every_table_comes_back(suffix, tmp_path):
    for name in SCHEMAS.keys() - {"other", "proximity"}:
        gf.write(table := made_up(SCHEMAS[name]), path := tmp_path / f"{name}.{suffix}")
        assert_same(gf.read_table(path, name), table)


@each_format
def test_alarms_and_sentences_without_a_table(suffix, tmp_path):
    alarms = made_up(SCHEMAS["proximity"])
    alarms["radius"] = 50
    gf.write(alarms, tmp_path / f"alarms.{suffix}")
    assert_same(gf.read(tmp_path / f"alarms.{suffix}").proximity, alarms)
    gf.write(other := gf.read_table(drive() + sentence("PFLAU,1,2"), "other"), tmp_path / f"other.{suffix}")
    assert_same(gf.read_table(tmp_path / f"other.{suffix}", "other", format=suffix), other)


@pytest.fixture(params=SUFFIXES)
def export(request, sample, tmp_path):
    gf.write(gf.read(sample), path := tmp_path / f"track.{request.param}")
    return path


class Pipe(io.RawIOBase):
    def __init__(self, data):
        self.readinto = io.BytesIO(data).readinto


def test_any_source_and_reader(export, sample):
    track, data = gf.read_track(sample), export.read_bytes()
    for source in (export, data, gzip.compress(data), io.BytesIO(data), Pipe(data), Pipe(gzip.compress(data))):
        assert_same(gf.read(source).track, track)
    steps = [log.track for log in gf.iter_read(Pipe(data), chunk_size=2000)]
    assert len(steps) > 5
    assert_same(np.concatenate(steps), track)
    frame = gf.read_dataframe(sample)
    pd.testing.assert_frame_equal(gf.read_dataframe(export), frame)
    pd.testing.assert_frame_equal(gf.read_dask(export).compute().reset_index(drop=True), frame)
    assert gf.open_arrow(export).read_all().schema == gf.read_arrow(sample).schema
    span = {"start": track["time"][10], "end": track["time"][500]}
    assert_same(gf.read_track(export, **span), gf.read_track(sample, **span))
    assert gf.read_table(export, "files")[["format", "points"]].tolist() == [(export.suffix[1:], len(track))]


def test_commands(export, sample, cli, tmp_path):
    assert cli("segments", export).out == cli("segments", sample).out
    assert export.suffix[1:] in cli("info", export).out.decode()
    assert cli("convert", export, tmp_path / "again.gpx").status == 0
    assert len(gf.read_track(tmp_path / "again.gpx")) == len(gf.read_track(sample))


def test_upload(sample, cli, tmp_path):
    gf.write(log := gf.read(sample), tmp_path / "places.csv", table="waypoints")
    with Simulator("etrex", 10).serve() as port:
        assert f"waypoints {len(log.waypoints)} rows" in cli("upload", port, tmp_path / "places.csv").err


def test_among_many_files_they_need_their_format_named(export, tmp_path):
    (tmp_path / "drive.nmea").write_bytes(drive())
    (tmp_path / f"copy{export.suffix}").write_bytes(export.read_bytes())
    with pytest.warns(gf.DataWarning, match="skipped 2 files"):
        assert len(gf.read_table(tmp_path, "points")) == len(gf.read_dask(tmp_path).compute()) == 20
    one = gf.read_track(export)
    for threads in (1, 2):
        with pytest.warns(gf.DataWarning, match="skipped 1 file.*drive.nmea"):
            both = gf.read_track(tmp_path, format=export.suffix[1:], threads=threads)
        assert both["track"].tolist() == [*one["track"], *(one["track"] + one["track"].max() + 1)]
    with zipfile.ZipFile(archive := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as members:
        members.write(export, export.name)
    assert_same(gf.read_track(archive.getvalue(), format=export.suffix[1:]), one)
    with pytest.raises(gf.FormatError, match=r"no file can be read.*only if named by format"):
        gf.read(archive.getvalue())


@each_format
def test_points_keep_their_kinds_and_journeys(suffix, cli, tmp_path):
    logs = tmp_path / "logs"
    logs.mkdir()
    for name, data in {"a.nmea": drive(), "b.gpx": GPX.encode(), "c.nmea": drive(1)}.items():
        (logs / name).write_bytes(data)
    path = tmp_path / f"points.{suffix}"
    assert cli("convert", logs, path).status == 0
    found, expected = gf.read_dataframe(path), gf.read_dataframe(logs)
    changed = ["file", "new_segment"]
    pd.testing.assert_frame_equal(found.drop(columns=changed), expected.drop(columns=changed))
    assert sorted(gf.segments(found)["points"]) == sorted(gf.segments(expected)["points"])


@each_format
def test_fixes_are_not_a_track(suffix, tmp_path):
    gf.write(gf.read(drive()), path := tmp_path / f"fixes.{suffix}")
    assert_same(gf.read_pvt(path), gf.read_pvt(drive()))
    with pytest.warns(gf.DataWarning, match="read_pvt"):
        gf.read_track(path)


@each_format
def test_chosen_columns_and_no_rows(suffix, sample, tmp_path):
    gf.write(chosen := gf.read_track(sample, columns=["lon", "depth", "lat", "time"]), tmp_path / f"a.{suffix}")
    assert_same(gf.read_track(tmp_path / f"a.{suffix}", columns=chosen.dtype.names), chosen)
    gf.write(chosen[:0], tmp_path / f"b.{suffix}")
    assert len(gf.read_track(tmp_path / f"b.{suffix}")) == 0


def test_activities_without_their_laps_can_be_filtered(tmp_path):
    gf.write(log := gf.read(TCX.encode()), tmp_path / "a.csv", table="activities")
    assert len(gf.read(tmp_path / "a.csv", start="1999").activities) == len(log.activities) > 0


@pytest.mark.parametrize("chunk_size", [1, 1 << 20])
def test_texts_stay_as_they_were(chunk_size, tmp_path):
    names = [
        "=1+1",
        "-5",
        " @x",
        "\tA",
        "'quoted'",
        "007",
        "NA",
        'say "hi", twice',
        "two\nlines\n" * 9,
        "Café",
        "",
    ] * 40
    gf.write({"name": names, "lat": [1.0] * len(names), "lon": [2.0] * len(names)}, tmp_path / "a.csv")
    assert [name for log in gf.iter_read(tmp_path / "a.csv", chunk_size) for name in log.waypoints["name"]] == names


@pytest.mark.parametrize("suffix", SUFFIXES[:2])
def test_the_datum_comes_back(suffix, tmp_path):
    with warnings.catch_warnings(action="ignore"):
        gf.write(log := gf.read(sentence("PGRMM,Tokyo") + drive()), tmp_path / f"a.{suffix}")
    report = gf.read(tmp_path / f"a.{suffix}").report
    assert (report.datum, report.notes) == ("Tokyo", log.report.notes)


def test_a_damaged_row_group_costs_only_itself(tmp_path):
    table = pa.table({"lat": np.linspace(0, 1, 300), "lon": np.linspace(1, 2, 300)})
    pq.write_table(table, path := tmp_path / "a.parquet", row_group_size=100, use_dictionary=False)
    data, start = bytearray(path.read_bytes()), pq.read_metadata(path).row_group(1).column(0).data_page_offset
    data[start : start + 40] = b"\xff" * 40
    with pytest.warns(gf.DataWarning, match="Parquet data is damaged"):
        assert gf.read_track(data)["lat"].tolist() == np.delete(table["lat"].to_numpy(), slice(100, 200)).tolist()
    with pytest.raises(gf.FormatError, match="not valid Parquet, or is cut off"):
        gf.read(data[:-20])


def test_damage_gives_rows_or_a_format_error(export):
    rng, outcomes = random.Random(0), set()
    data = export.read_bytes()[: 2000 if export.suffix == ".csv" else None]
    for _ in range(40):
        damaged = bytearray(data)
        for place in (rng.randrange(40), rng.randrange(len(data)), -rng.randrange(1, 1000))[rng.randrange(3) :]:
            damaged[place] = rng.choice(b'",\n\0\xff9')
        try:
            outcomes.add(len(gf.read(damaged, errors="ignore", extra=True).track) > 0)
        except gf.FormatError:
            outcomes.add(False)
    assert True in outcomes


def test_steps_of_a_well_compressed_file_are_short(tmp_path):
    gf.write({"lat": np.zeros(500_000), "lon": np.zeros(500_000)}, path := tmp_path / "a.parquet")
    assert max(len(log.track) for log in gf.iter_read(path, 1 << 16)) < 50_000


def test_without_pyarrow():
    code = "import sys; sys.modules['pyarrow'] = None; import garminfast; garminfast.read(b'lat,lon\\n1,2\\n')"
    assert (
        "reading CSV needs pyarrow"
        in subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    )
