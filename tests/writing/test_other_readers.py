"""Parquet as four libraries read it, and the numbers of CSV."""

import csv
import json
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import garminfast as gf


def by_fastparquet(path):
    fastparquet = pytest.importorskip("fastparquet")
    with path.open("rb") as file:
        return pa.table(fastparquet.ParquetFile(file).to_pandas())


READERS = {
    "pyarrow": pq.read_table,
    "polars": lambda path: pl.read_parquet(path).to_arrow(),
    "DuckDB": lambda path: duckdb.read_parquet(str(path)).to_arrow_table(),
    "fastparquet": by_fastparquet,
}


@pytest.fixture(scope="module")
def table_of_every_type():
    random, rows = np.random.default_rng(0), 3000
    steps = np.cumsum(random.choice([10**3, 10**9, 10**15], rows)).astype("m8[ns]")
    table = pd.DataFrame({"time": np.datetime64("2024-06-01", "ns") + steps, "flag": random.random(rows) < 0.5})
    for name, kind in {"lat": "f8", "lon": "f8", "alt": "f4", "half": "f2"}.items():
        table[name] = random.uniform(-90, 90, rows).astype(kind)
    for kind in ("i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"):
        table[kind] = random.integers(np.iinfo(kind).min, np.iinfo(kind).max, rows, kind)
    table["name"] = pd.Categorical(random.choice(["hut", "Köln"], rows))
    table.loc[::7, ["time", "lat", "alt"]] = None
    return table


@pytest.mark.filterwarnings("ignore::DeprecationWarning:fastparquet")
@pytest.mark.parametrize("reader", READERS)
def test_every_reader_gets_the_values(tmp_path, table_of_every_type, reader):
    gf.write(table_of_every_type, path := tmp_path / "a.parquet")
    found = READERS[reader](path)
    for name, column in table_of_every_type.items():
        np.testing.assert_array_equal(found[name].to_numpy(), column.to_numpy(), name)


def test_parquet_has_only_what_spark_reads(tmp_path, table_of_every_type):
    gf.write(table_of_every_type, path := tmp_path / "a.parquet")
    columns = pq.read_metadata(path).row_group(0).to_dict()["columns"]
    assert {each for column in columns for each in column["encodings"]} <= {"PLAIN", "RLE", "RLE_DICTIONARY"}
    assert (pq.read_schema(path).field("time").type.unit, pq.read_schema(path).field("half").type) == ("us", "float")


def cells_and_properties(table, folder):
    gf.write(table, folder / "a.csv")
    gf.write(table, folder / "a.geojson")
    features = json.loads((folder / "a.geojson").read_text("utf-8"))["features"]
    cells = csv.DictReader((folder / "a.csv").read_text("utf-8").splitlines())
    return list(cells), [feature["properties"] for feature in features]


def test_only_positions_are_rounded(tmp_path):
    table = {"sigma_lat": [3.2e-10], "d_lon": [-1 / 3], "lat": [1 / 3], "start_lon": [1 / 3]}
    expected = {"sigma_lat": 3.2e-10, "d_lon": -1 / 3, "lat": 0.333333333, "start_lon": 0.333333333}
    (cells,), (properties,) = cells_and_properties(table, tmp_path)
    assert {name: float(cell) for name, cell in cells.items()} == properties == expected


def test_numbers_among_objects_stay_numbers_and_texts_stay_texts(tmp_path):
    values = [Decimal("-33.8688"), -2, np.float32(-1.5), "-3", "-1+2", Decimal("NaN"), -np.inf]
    cells, properties = cells_and_properties(pd.DataFrame({"x": values}, dtype=object), tmp_path)
    assert [row["x"] for row in cells] == ["-33.8688", "-2", "-1.5", "'-3", "'-1+2", "", ""]
    assert [row["x"] for row in properties] == [-33.8688, -2, -1.5, "-3", "-1+2", None, None]
