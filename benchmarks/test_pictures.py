"""Ten million points, from a table to a PNG file."""

import time

import numpy as np
import pytest
from matplotlib.image import imread
from workloads import capture

import garminfast as gf

POINTS = 10_000_000
MOST_SECONDS = 3


def sightings():
    second, prn = np.divmod(np.arange(POINTS, dtype="i4"), 32)
    turn = (second / 7000 + prn).astype("f4")
    elevation = 45 + 45 * np.sin(turn)
    return {"prn": prn, "azimuth": (turn * 29 + prn * 11) % 360, "elevation": elevation, "snr": 25 + elevation / 4}


@pytest.mark.parametrize("kind", ["map", "heat", "scatter", "sky"])
def test_plot(kind, bench, tmp_path):
    table = sightings() if kind == "sky" else gf.read_track(capture("D301", POINTS))

    def draw():
        start = time.perf_counter()
        gf.plot(table, kind).savefig(tmp_path / "plot.png")
        return time.perf_counter() - start

    bench.report("seconds", bench.once(f"{kind} plot of 10 M points", draw), at_most=MOST_SECONDS)
    colours = imread(tmp_path / "plot.png")[..., :3]
    assert (np.ptp(colours, axis=2) > 0.2).mean() > 0.01, "the picture has axes, but no points"
