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


def drawn(lat, lon, is_timed=True):
    time = np.arange(len(lat)).astype("M8[s]") if is_timed else np.full(len(lat), "NaT", "M8[s]")
    plot.draw(figure := Figure(), {"time": time.astype("M8[us]"), "lat": lat, "lon": lon}, "log")
    return figure


@pytest.mark.parametrize("is_timed", [True, False])
@pytest.mark.parametrize(
    ("rows", "lat", "lon", "said"),
    [
        ([], 0, 0, ""),
        ([0], 0, 0, ", 1 outlier outside the frame"),
        (range(700), 0, 0, ", 700 outliers outside the frame"),
        ([500, 501, 502, 999], -33, 151, ", 4 outliers outside the frame"),
        ([300], 47.01, 11.2, ", 1 outlier outside the frame"),
    ],
)
def test_the_frame_holds_the_real_track(rows, lat, lon, said, is_timed):
    lats, lons = np.linspace(47, 47.02, 1000), np.linspace(11, 11.02, 1000)
    lats[list(rows)], lons[list(rows)] = lat, lon
    figure = drawn(lats, lons, is_timed)
    assert figure.get_suptitle() == f"log: 1,000 points{said}"
    np.testing.assert_allclose(figure.axes[0].dataLim.extents, [11.01, 47.01, 11.01, 47.01], atol=0.0101)
    assert all(np.nanmax(line.get_ydata()) < 3 for line in figure.axes[2].lines)


def test_a_second_trip_far_away_is_no_outlier_nor_is_a_track_through_zero():
    lat = np.append(np.linspace(47, 47.2, 10_000), np.linspace(52, 52.001, 100))
    assert drawn(lat, lat, is_timed=False).get_suptitle() == "log: 10,100 points"
    assert drawn(np.arange(-5, 5) / 1e4, np.zeros(10)).get_suptitle() == "log: 10 points"


def test_longitudes_are_labelled_as_such_across_180_degrees():
    path = drawn(np.full(100, -17.0), (np.linspace(179.9, 180.1, 100) + 180) % 360 - 180).axes[0]
    assert path.dataLim.intervalx == pytest.approx([179.9, 180.1])
    assert path.xaxis.get_major_formatter().format_ticks([179.9, 180, 180.1]) == ["179.9", "180", "\u2212179.9"]


def test_a_track_that_starts_without_a_position_is_not_joined_to_the_one_before():
    lat = np.array([47, 47.00001, np.nan, 47.00002, 47.00003])
    time = np.array([0, 1, 9000, 9001, 9002], "M8[s]").astype("M8[us]")
    table = {"time": time, "lat": lat, "lon": lat - 36, "alt": np.arange(5, dtype="f4")}
    plot.draw(figure := Figure(), table | {"new_segment": np.array([1, 0, 1, 0, 0], bool)}, "log")
    [altitudes] = (axes.lines[0].get_ydata() for axes in figure.axes if axes.get_ylabel() == "altitude (m)")
    assert np.isnan(altitudes[altitudes.tolist().index(1) + 1])
    assert figure.get_suptitle() == "log: 4 points"
