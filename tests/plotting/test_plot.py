"""What `plot` draws."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.image import imread
from wire import frame, point, points

import garminfast as gf

MANY = 400_000


def walk(count=1000, lat=47.0, lon=11.0, day=0, **more):
    """North-eastward, with a point each second."""
    time = np.datetime64("2024-06-01", "us") + (np.arange(count) + 86400 * day).astype("m8[s]")
    way = np.linspace(0, 0.02, count)
    return pd.DataFrame({"time": time, "lat": lat + way, "lon": lon + way, **more})


def panels(figure):
    return [axes for axes in figure.axes if axes.get_aspect() != "auto"]


def labelled(figure, label):
    [axes] = (axes for axes in figure.axes if axes.get_ylabel().startswith(label))
    return axes


def drawn(axes):
    return np.concatenate([line.get_xydata() for line in axes.lines])


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def has_ink(axes, x, y, folder):
    """Whether the saved picture has a colour at this place. Grids and texts are grey."""
    axes.figure.savefig(folder / "ink.png")
    pixels = imread(folder / "ink.png")[::-1, :, :3]
    column, row = axes.transData.transform((x, y)).astype(int)
    return np.ptp(pixels[row - 2 : row + 3, column - 2 : column + 3], axis=2).max() > 0.2


def test_the_command(sample, captures, tmp_path, cli):
    for index, source in enumerate([sample, captures / "gps18x-binary.log", captures / "gps45-mixed.bin"]):
        assert cli("plot", source, "-o", tmp_path / f"{index}.png").status == 0
        red, green, blue = np.moveaxis(imread(tmp_path / f"{index}.png")[..., :3], 2, 0)
        # The end of the path is red, lines are blue, and one point makes none.
        assert (red - green > 0.4).any()
        assert (blue - red > 0.4).any() == (source.name != "gps45-mixed.bin")
    assert cli("plot", captures / "geko201.nmea", "-o", tmp_path / "x.png").failed_with("nothing to plot")
    assert cli("plot", sample, "--color", "pace", "-o", tmp_path / "x.png").failed_with("--color names the column")
    assert cli("plot", captures / "gps18x-binary.log", "--kind", "sky", "-o", tmp_path / "sky.svg").status == 0


def test_the_path_has_true_aspect_and_separate_segments():
    data = points(2, lat=60, lon=179.9) + frame(34, point(lat=60, lon=-179.9, new=1))
    path = gf.plot(data).axes[0]
    assert path.get_aspect() == pytest.approx(2, rel=0.01)
    np.testing.assert_allclose(path.lines[0].get_xdata(), [179.9, 179.9])
    assert drawn(path)[:, 0].max() == pytest.approx(180.1)
    assert path.xaxis.get_major_formatter().format_ticks([179.9, 180, 180.1]) == ["179.9°E", "180°", "179.9°W"]


def test_a_circle_around_a_pole_is_round():
    path = gf.plot(walk(3600).assign(lat=-89.9, lon=np.arange(3600) / 10)).axes[0]
    np.testing.assert_allclose(np.hypot(*drawn(path).T), 11.17, rtol=0.001)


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
@pytest.mark.filterwarnings("ignore::garminfast.DataWarning")
def test_the_frame_holds_the_real_track(rows, lat, lon, said, is_timed):
    table = walk()
    table.loc[list(rows), ["lat", "lon"]] = lat, lon
    figure = gf.plot(table if is_timed else table.drop(columns="time"))
    assert figure.get_suptitle() == f"1,000 points{said}"
    np.testing.assert_allclose(figure.axes[0].dataLim.extents, [11.01, 47.01, 11.01, 47.01], atol=0.014)
    assert all(np.nanmax(line.get_ydata()) < 3 for line in labelled(figure, "speed").lines)


def test_a_second_trip_far_away_is_no_outlier_nor_is_a_track_through_zero():
    lat = np.append(np.linspace(47, 47.2, 10_000), np.linspace(52, 52.001, 100))
    assert gf.plot({"lat": lat, "lon": lat}).get_suptitle() == "10,100 points"
    assert gf.plot(walk(10).assign(lat=np.arange(-5, 5) / 1e4, lon=0.0)).get_suptitle() == "10 points"


def test_far_places_get_a_panel_each_and_profiles_leave_out_the_pauses():
    season = pd.concat([walk(), walk(lat=-41, lon=174, day=30), walk(lat=47.03, day=60), walk(lon=-122, day=90)])
    figure = gf.plot(season)
    assert [round(axes.dataLim.x0) for axes in panels(figure)] == [11, 174, -122]
    speed = labelled(figure, "speed")
    assert np.nanmax(drawn(speed)[:, 0]) == pytest.approx(4000e6, rel=0.05)
    assert "00:00\n2024-07-31" in [label.get_text() for label in speed.get_xticklabels()]


def test_movers_have_their_own_colours_on_one_time_axis_and_names_stay_text(tmp_path):
    names = ["_watch", r"$\nope$", "edge", "etrex"]
    outing = pd.concat(walk(lat=47 + index / 1e3, who=name) for index, name in enumerate(names)).sort_values("time")
    figure = gf.plot(outing, by="who")
    figure.savefig(tmp_path / "outing.png")
    assert sorted(legend(figure)[:4]) == sorted(names)
    assert not any(figure.legends[0].get_window_extent().overlaps(axes.get_tightbbox()) for axes in figure.axes)
    lines = labelled(figure, "speed").lines
    assert len({line.get_color() for line in lines}) == 4
    assert {line.get_xdata()[-1] for line in lines} == {999e6}


def test_files_are_named_and_the_end_is_the_latest_point(tmp_path):
    for name, table in {"_$a$.gpx": walk(lat=47.02, lon=11.02, day=1), "b.gpx": walk()}.items():
        gf.write(table, tmp_path / name)
    figure = gf.plot(tmp_path)
    assert legend(figure) == ["_$a$.gpx", "b.gpx", "start", "end"]
    np.testing.assert_allclose(drawn(figure.axes[0])[-2:], [[11, 47], [11.04, 47.04]])


def test_a_column_of_a_source_gives_the_colours(tmp_path):
    walk(wind=np.linspace(3, 9, 1000), sail=["main", "jib"] * 500).to_csv(tmp_path / "a.csv", index=False)
    assert labelled(gf.plot(tmp_path / "a.csv", color="wind"), "wind").get_ylim() == (3, 9)
    assert legend(gf.plot(tmp_path / "a.csv", color="sail"))[:2] == ["main", "jib"]


def test_a_rare_high_value_is_painted_over_the_usual_ones():
    table = walk(MANY, power=np.where(np.arange(MANY) == 777, 900.0, np.arange(MANY) % 9))
    assert len(gf.plot(table, "scatter", color="power").axes[0].lines[1].get_xdata()) == 1


def test_heat_shows_time_and_not_points():
    table = walk()
    table.loc[500:, "time"] += pd.Timedelta(seconds=50)
    [mesh] = gf.plot(table, "heat").axes[0].collections
    assert mesh.get_array().sum() == pytest.approx(1049, rel=0.02)
    row, column = np.unravel_index(mesh.get_array().argmax(), mesh.get_array().shape)
    assert mesh.get_coordinates()[row, column].tolist() == pytest.approx([11.01, 47.01], abs=0.001)


def test_scatter_gives_its_radii_in_metres():
    pyproj = pytest.importorskip("pyproj")
    radii = np.repeat([2.0, 8.0], [800, 200])
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(np.full(1000, 180), np.full(1000, 60), np.arange(1000) * 9, radii)
    assert "50% within 2 m, 95% within 8 m" in gf.plot(walk().assign(lat=lat, lon=lon), "scatter").get_suptitle()


def test_the_sky_has_north_up_and_east_to_the_right(tmp_path):
    azimuth = np.append(np.zeros(MANY), 90)
    figure = gf.plot({"azimuth": azimuth, "elevation": 80 - azimuth / 2, "snr": 40 - azimuth / 9}, "sky")
    sky = figure.axes[0]
    assert has_ink(sky, np.pi / 2, 55, tmp_path)
    zenith, north, east = sky.transData.transform([(0, 0), (0, 10), (np.pi / 2, 55)])
    assert (north[1] > zenith[1], east[0] > zenith[0]) == (True, True)
    assert labelled(figure, "signal").get_ylim() == (30, 40)


@pytest.mark.parametrize("noise", [0, 1e-5])
@pytest.mark.parametrize("kind", ["map", "heat", "scatter"])
def test_one_extreme_among_many_points_is_seen(kind, noise, tmp_path):
    random = np.random.default_rng(0)
    table = walk(MANY).assign(**{name: random.normal(47, noise, MANY) for name in ("lat", "lon", "alt")})
    table.loc[MANY // 3, ["lat", "lon", "alt"]] = 47.0002, 47, 48
    figure = gf.plot(table, kind)
    assert sum(len(line.get_xdata()) for axes in figure.axes for line in axes.lines) < MANY / 3
    assert has_ink(figure.axes[0], *((0, 22.23) if kind == "scatter" else (47, 47.0002)), tmp_path)
    if kind == "map":
        assert has_ink(labelled(figure, "altitude"), MANY // 3 * 1e6, 48, tmp_path)


@pytest.mark.parametrize("kind", ["map", "heat", "scatter", "sky"])
def test_a_callers_axes(kind, captures, tmp_path):
    ours, other = (figure := Figure()).subplots(1, 2)
    assert gf.plot(gf.read(captures / "gps18x-binary.log"), kind, ax=ours) is figure
    figure.savefig(tmp_path / "both.png")
    assert (bool(ours.get_title()), other.has_data(), figure.get_suptitle()) == (True, False, "")


@pytest.mark.parametrize("kind", ["map", "heat", "scatter"])
def test_one_point(kind):
    assert gf.plot(walk(1), kind)._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (walk(0), {}, "the table has no track point or fix with a position"),
        (walk(), {"color": "pace"}, "color= names the column 'pace'"),
        (walk(), {"by": "who"}, "by= names the column 'who'"),
        (walk(), {"kind": "maps"}, "did you mean 'map'"),
        (walk(), {"max_gaps": 3}, "did you mean 'max_gap'"),
        (walk(), {"start": "2024"}, "start= is for reading a source"),
        (walk(), {"kind": "heat", "color": "lat"}, "takes no color="),
        (walk(), {"kind": "sky"}, "needs the table 'satellites'"),
        (points(3), {"kind": "sky", "errors": "ignore"}, "no satellite"),
    ],
    ids=range(9),
)
def test_refusals(table, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gf.plot(table, **options)


def test_pyplot_is_not_loaded(sample):
    code = "import sys, garminfast as gf; gf.plot(sys.argv[1])._repr_png_(); print('matplotlib.pyplot' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code, sample], text=True).strip() == "False"
