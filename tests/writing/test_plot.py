"""What `plot` draws."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from wire import frame, point, points

import garminfast as gf
from garminfast._writing import plot


def test_plot(sample, captures, tmp_path, cli):
    for index, source in enumerate([sample, captures / "gps18x-binary.log", captures / "gps45-mixed.bin"]):
        assert cli("plot", source, "-o", tmp_path / f"{index}.png").status == 0
        red, green, blue = np.moveaxis(imread(tmp_path / f"{index}.png")[..., :3], 2, 0)
        # The end of the path is red, lines are blue, and one point makes none.
        assert (red - green > 0.4).any()
        assert (blue - red > 0.4).any() == (source.name != "gps45-mixed.bin")
    assert cli("plot", captures / "geko201.nmea", "-o", tmp_path / "x.png").failed_with("nothing to plot")


def test_the_path_has_true_aspect_and_separate_segments():
    data = points(2, lat=60, lon=179.9) + frame(34, point(lat=60, lon=-179.9, new=1))
    plot.draw(figure := Figure(), {name: gf.read_track(data)[name] for name in gf.read_track(data).dtype.names}, "$x")
    assert figure.axes[0].get_aspect() == pytest.approx(2)
    np.testing.assert_allclose(figure.axes[0].lines[0].get_xdata(), [np.nan, 179.9, 179.9, np.nan, 180.1])


def test_thinning_keeps_spikes_and_ends():
    steps = np.arange(1_000_000)
    values, starts = np.where(steps == 654_321, 9.0, 0), steps % 400_000 == 0
    assert np.nanmax(plot.thinned_series(steps.astype("M8[s]"), values, starts)[1]) == 9
    lon, _ = plot.thinned_path(steps / 1e6, values * 0, starts, 1)
    assert len(lon) < 3000
    segments = np.split(lon, np.flatnonzero(np.isnan(lon)))[1:]
    assert [(segment[1], segment[-1]) for segment in segments] == [(0, 0.399999), (0.4, 0.799999), (0.8, 0.999999)]
