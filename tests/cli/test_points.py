"""The commands on sources that mix stored points, live fixes, planned courses and routes without times."""

import io
import json

import gpxpy
import numpy as np
import pandas as pd
import pytest
from nmea.lines import rmc
from wire import frame, point, sentence
from xml_documents import GPX, TCX, track_of

import garminfast as gf
from garminfast._motion.live_fixes import batches_in_travel_order
from garminfast._records.columns import join, select_rows

METRES_IN_A_TENTH_DEGREE = 11_118  # of latitude, at 47 degrees north
COURSE = TCX.partition("<Activities>")[0] + "<Courses>"
COURSE += f"<Course>{TCX[TCX.index('<Track>') : TCX.index('</Lap>')]}</Course></Courses></TrainingCenterDatabase>"
UNTIMED = track_of('<trkpt lat="47" lon="8"/><trkpt lat="47.1" lon="8"/>')
RIDE = track_of(
    '<trkpt lat="47" lon="8"/><trkpt lat="47.0001" lon="8"><time>2025-01-01T10:00:00Z</time></trkpt>'
    '<trkpt lat="47.001" lon="8"><time>2025-01-01T10:00:20Z</time></trkpt>'
)
FIXES = b"".join(rmc(time) for time in ("120000", "120001", "120002", "130000", "130001"))
INTERLEAVED = b"".join(frame(34, point(lat=10, lon=10, time=10**9 + row)) + rmc(f"12000{row}") for row in range(8))


@pytest.fixture
def folder_of(tmp_path):
    def make(*contents):
        (folder := tmp_path / "in").mkdir()
        for index, content in enumerate(contents):
            (folder / str(index)).write_bytes(content if isinstance(content, bytes) else content.encode())
        return folder

    return make


def outline(gpx):
    return [(track.name, [len(part.points) for part in track.segments]) for track in gpxpy.parse(gpx.decode()).tracks]


def segment_sizes(cli, *words, **options):
    return pd.read_csv(io.BytesIO(cli("segments", *words, "--to=csv", **options).out))["points"].tolist()


def test_gpx_of_stored_tracks_and_live_fixes(cli, folder_of, tmp_path):
    folder = folder_of(FIXES, GPX, FIXES, FIXES, COURSE)
    live = (None, [3, 2])
    for words in ([], ["--table=points"], ["--columns=time,lat,lon"]):
        result = cli("convert", folder, "-", "--to=gpx", *words)
        assert outline(result.out) == [live, ("Day", [2, 1]), live, live]
        assert "planned courses, here 2 rows" in result.err
    gf.write(gf.read_dataframe(folder), tmp_path / "out.gpx")
    assert outline((tmp_path / "out.gpx").read_bytes()) == [live, (None, [2, 1]), live, live]


@pytest.mark.parametrize("format", ["csv", "parquet", "feather", "geojson"])
def test_points_and_files_in_other_formats(format, cli, folder_of):
    def converted(table):
        out = cli("convert", folder, "-", "--to", format, "--table", table).out
        if format == "geojson":
            return pd.DataFrame(feature["properties"] for feature in json.loads(out)["features"])
        return getattr(pd, f"read_{format}")(io.BytesIO(out))

    folder = folder_of(FIXES, "a readme", GPX)
    assert converted("points")[["file", "track"]].to_numpy().tolist() == [[0, -1]] * 5 + [[2, 0]] * 3
    if format != "geojson":
        assert converted("files")["points"].tolist() == [5, 0, 3]


def test_interleaved_kinds_are_two_journeys(cli, folder_of, tmp_path):
    folder = folder_of(INTERLEAVED, INTERLEAVED)
    points = gf.read_table(folder, "points")
    assert np.count_nonzero(np.diff(points["track"] < 0)) > 20
    assert segment_sizes(cli, folder) == gf.segments(points)["points"].tolist() == [8] * 4
    assert gf.steps(points)["segment"].tolist() == (2 * points["file"] + (points["track"] < 0)).tolist()
    assert outline(cli("convert", folder, "-", "--to=gpx").out) == [(None, [8])] * 4
    assert json.loads(cli("info", folder, "--json").out)["distance"] == 0
    assert cli("plot", folder, "-o", tmp_path / "out.png", "--table=points").status == 0


@pytest.mark.parametrize("bounds", ["--bbox=9,9,11,11", "--bbox=11,-90,9,90", "--start=2021-09-09", "--end=2021-09-09"])
def test_bounds_that_keep_one_of_two_interleaved_kinds(bounds, cli):
    assert segment_sizes(cli, "-", bounds, input=INTERLEAVED) == [8]
    assert outline(cli("convert", "-", "-", "--to=gpx", bounds, input=INTERLEAVED).out) == [(None, [8])]


@pytest.mark.parametrize("size", [1, 2, 5, 17, 200])
def test_batches_are_ordered_as_the_whole_is(size):
    rng = np.random.default_rng(size)
    table = {"file": np.sort(rng.integers(0, 15, 200)), "track": rng.integers(-1, 1, 200), "row": np.arange(200)}
    batches = (select_rows(table, slice(start, start + size)) for start in range(0, 200, size))
    expected = sorted(range(200), key=lambda row: (table["file"][row], table["track"][row] < 0))
    assert join(list(batches_in_travel_order(batches)))["row"].tolist() == expected


def test_a_file_column_ends_a_segment():
    table = pd.DataFrame({"lat": [1.0, 1, 1], "lon": 2.0, "file": ["a", "a", "b"]})
    assert gf.steps(table)["segment"].tolist() == [0, 0, 1]


def test_totals_count_only_recordings(cli, folder_of):
    folder = folder_of(UNTIMED, COURSE, RIDE, COURSE, UNTIMED)
    facts = json.loads(cli("info", folder, "--json").out)
    assert facts["distance"] == pytest.approx(METRES_IN_A_TENTH_DEGREE / 100, 1e-3)
    assert facts["untimed_distance"] == pytest.approx(2 * METRES_IN_A_TENTH_DEGREE, 1e-3)
    assert (facts["courses_left_out"], facts["rows"]["track"], facts["moving_time"]) == (2, 11, 20)
    text = cli("info", folder).out.decode()
    assert all(words in text for words in ("0.111 km", "22.234 km more", "2 planned courses"))
    *_, total, untimed, courses = cli("segments", folder).out.decode().splitlines()
    assert (total.split()[:5], untimed.split()[4:6]) == (["total", "0:00:20", "0:00:20", "3", "0.111"], ["4", "22.234"])
    assert courses.startswith("2 planned courses left out")
    assert "2 planned courses" in cli("segments", folder, "--to=csv").err
    assert segment_sizes(cli, folder, "--table=track") == [2, 2, 3, 2, 2]


def test_a_span_of_time_with_only_a_course_has_no_distance(cli, folder_of):
    folder = folder_of(COURSE, RIDE)
    assert json.loads(cli("info", folder, "--json", "--end=2025").out)["distance"] == 0
    assert cli("segments", folder, "--end=2025").out.startswith(b"No segments")


@pytest.mark.parametrize("data", [COURSE.encode(), UNTIMED], ids=["course", "untimed"])
def test_a_plan_that_is_alone_counts(data, cli):
    facts = json.loads(cli("info", "-", "--json", input=data).out)
    assert facts["distance"] == pytest.approx(METRES_IN_A_TENTH_DEGREE, 1e-3)
    assert (facts["courses_left_out"], facts["untimed_distance"]) == (0, None)
    assert b" 11.117 " in cli("segments", "-", input=data).out.splitlines()[-1]


def test_info_shows_a_datum(cli):
    assert json.loads(cli("info", "-", "--json", input=FIXES).out)["datum"] is None
    assert b"\ndatum          Tokyo\n" in cli("info", "-", input=sentence("PGRMM,Tokyo") + FIXES).out


def test_the_rate_is_never_the_time_between_two_files(cli, folder_of):
    folder = folder_of(rmc("120000"), rmc("120005"), rmc("120010"))
    assert json.loads(cli("info", folder, "--json").out)["fix_interval"] is None
