"""CSV and Parquet as sources, beside bare pyarrow, which neither finds nor checks the columns."""

import pytest
from reads import reading
from worker import Job
from workloads import activity

import garminfast as gf

POINTS = 20_000
BARE = {
    "csv": "csv.read_csv(path, csv.ReadOptions(use_threads=False))",
    "parquet": "parquet.read_table(path, columns=names, use_threads=False)",
}


@pytest.mark.parametrize("suffix", BARE)
def test_beside_pyarrow(suffix, bench, tmp_path):
    gf.write(track := gf.read_track(activity("gpx", POINTS)), path := tmp_path / f"track.{suffix}")
    bare = Job(BARE[suffix], path, setup=f"from pyarrow import csv, parquet; names = {list(track.dtype.names)}")
    timing = bench.timing(f"{suffix}, {POINTS:,} points, to Arrow", reading("read_arrow", path, 1))
    assert timing.beside("x the time of bare pyarrow", bare).run(6).rows == POINTS
