"""Conversions of many batches: their threads, their imports, and the programs that read them."""

import subprocess
import sys

import duckdb
import geopandas
import numpy as np
import polars as pl
import pyarrow.parquet as pq
import pytest
from wire import points

import garminfast as gf
from garminfast import _core
from garminfast._reading import survey


@pytest.fixture
def capture(tmp_path, monkeypatch):
    monkeypatch.setattr(survey, "STEP", 1 << 16)
    (tmp_path / "in").write_bytes(points(200, "D302") * 100)
    return tmp_path / "in"


@pytest.mark.parametrize("format", ["csv", "gpx", "geojson", "parquet"])
def test_threads_change_no_byte(format, capture, cli):
    one, several = (cli("convert", capture, "-", "--to", format, "--threads", threads) for threads in (1, 5))
    assert one.status == 0
    assert one == several


@pytest.mark.parametrize(
    "read",
    [
        lambda path: pq.read_table(path).to_pandas(),
        lambda path: pl.read_parquet(path).to_pandas(),
        lambda path: duckdb.read_parquet(str(path)).df(),
        geopandas.read_parquet,
    ],
    ids=["pyarrow", "polars", "duckdb", "geopandas"],
)
def test_other_programs_read_our_parquet(read, capture, cli):
    out = capture.with_suffix(".parquet")
    assert cli("convert", capture, out).status == 0
    found, track = read(out), gf.read_track(capture)
    assert list(found) == [*track.dtype.names, "geometry"]
    found["time"] = found["time"].dt.tz_convert(None)
    for name in track.dtype.names:
        assert found[name].dtype == track[name].dtype
        np.testing.assert_array_equal(found[name], track[name])


def test_a_conversion_imports_only_what_it_uses(capture):
    pytest.importorskip("pyarrow")
    command = [sys.executable, "-v", "-m", "garminfast", "convert", capture, capture.with_suffix(".parquet")]
    imports = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    assert "import 'pyarrow.parquet'" in imports
    others = ("simulator", "_devices.connect", "_writing.geojson", "_reading.xml.gpx", "_reading.fit.collector")
    for module in ("pandas", *(f"garminfast.{name}" for name in others)):
        assert f"import '{module}'" not in imports


def test_small_floats_read_back_the_same(tmp_path):
    values = np.geomspace(1e-6, 2, 5000, dtype="f4") * np.resize(np.array([1, -1], "f4"), 5000)
    gf.write(values.view([("vel_up", "f4")]), tmp_path / "out.csv")
    np.testing.assert_array_equal(np.loadtxt(tmp_path / "out.csv", "f4", skiprows=1), values)


@pytest.mark.parametrize("options", [[], ["--table", "GGA"]])
def test_an_unreadable_column_is_warned_of_once(options, cli):
    bodies = [b"GPGGA,12000%d,48x7.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,," % second for second in range(5)]
    log = b"".join(b"$%s*%02X\r\n" % (body, np.bitwise_xor.reduce(list(body))) for body in bodies)
    assert cli("convert", "-", "-", *options, input=log).err.count("has no lat in 5 of 5 rows") == 1


def test_the_memory_of_a_text_is_used_again_only_when_it_is_free():
    formatter = _core.Formatter()

    def text_of(number, rows=50_000):
        return formatter.format_rows([_core.RowPiece(_core.WRITE_INTEGER, np.full(rows, number, "i8"))], b"\n")

    def address(text):
        return np.frombuffer(text, "u1").ctypes.data

    held, dropped = text_of(1)[2:], address(text_of(2))
    assert address(text_of(3)) == dropped
    assert text_of(4, rows=100_000) == b"4\n" * 100_000
    assert held == b"1\n" * 49_999


def test_floats_get_the_fewest_digits(tmp_path):
    powers = np.float32(2) ** np.arange(-6, 21, dtype="f4")
    anywhere = np.geomspace(powers[0], powers[-1], 20_000, dtype="f4")
    values = np.concatenate([powers, np.nextafter(powers, 0), np.nextafter(powers, 1e9), anywhere, anywhere.round(2)])
    gf.write(values.view([("alt", "f4")]), tmp_path / "out.csv")
    written = (tmp_path / "out.csv").read_text().split()[1:]
    assert [len(text) for text in written] == [len(np.format_float_positional(value, trim="0")) for value in values]
    np.testing.assert_array_equal(np.array(written, "f4"), values)
