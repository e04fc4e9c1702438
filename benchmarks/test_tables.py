"""Whole tables: CSV and Parquet beside bare pyarrow, which neither finds nor checks the columns, and pictures."""

import time

import numpy as np
import pytest
from matplotlib.image import imread
from reads import reading
from worker import Job
from workloads import activity, capture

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


PLOTTED = 10_000_000


def sightings():
    second, prn = np.divmod(np.arange(PLOTTED, dtype="i4"), 32)
    turn = (second / 7000 + prn).astype("f4")
    elevation = 45 + 45 * np.sin(turn)
    return {"prn": prn, "azimuth": (turn * 29 + prn * 11) % 360, "elevation": elevation, "snr": 25 + elevation / 4}


@pytest.mark.parametrize("kind", ["map", "heat", "scatter", "sky"])
def test_plot(kind, bench, tmp_path):
    table = sightings() if kind == "sky" else gf.read_track(capture("D301", PLOTTED))

    def draw():
        start = time.perf_counter()
        gf.plot(table, kind).savefig(tmp_path / "plot.png")
        return time.perf_counter() - start

    bench.report("seconds", bench.once(f"{kind} plot of 10 M points", draw), at_most=3)
    colours = imread(tmp_path / "plot.png")[..., :3]
    assert (np.ptp(colours, axis=2) > 0.2).mean() > 0.01, "the picture has axes, but no points"
