import gpxpy
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from xml_documents import GPX, long_gpx, track_of

import garminfast as gf
from garminfast.simulator import Simulator


def test_every_table():
    log = gf.read(GPX.encode())
    assert log.report.format == "gpx"
    assert log.track.dtype.names == ("time", "lat", "lon", "alt", "heart_rate", "track", "new_segment")
    assert (log.track["time"] - np.datetime64("2024-01-01T10")).view("i8").tolist() == [0, 1_250_000, 5_000_000]
    assert_array_equal(log.track["alt"], [100.5, np.nan, 90])
    assert_array_equal(log.track["heart_rate"], [120, np.nan, np.nan])
    assert log.track["new_segment"].tolist() == [True, False, True]
    assert log.track_headers.tolist() == [(0, "Day", "", True, "", "")]
    assert log.waypoints.tolist() == [("Café", 1.5, -2.5, 12, None, "Tea & cake", "camp", 30, "Tea & cake")]
    assert log.routes[["name", "lat", "route"]].tolist() == [("007", 1, 0), ("", 3, 0)]
    assert log.route_headers.tolist() == [(0, "Walk", 7)]


def test_version_1_0_has_speed_and_course_in_the_point():
    track = gf.read_track(track_of('<trkpt lat="1" lon="2"><course>90</course><speed>3</speed></trkpt>'))
    assert track[["speed", "course"]].tolist() == [(3, 90)]


def test_a_speed_or_course_of_minus_one_is_unknown():
    point = '<trkpt lat="1" lon="2"><extensions><speed>{0}</speed><course>{0}</course></extensions></trkpt>'
    track = gf.read_track(track_of("".join(map(point.format, ["-1.000000", 0, 1]))))
    assert_array_equal([track["speed"], track["course"]], [[np.nan, 0, 1]] * 2)


@pytest.mark.parametrize(
    "power",
    [
        "<power>250</power>",
        "<p:PowerInWatts>250</p:PowerInWatts>",
        "<p:PowerExtension><p:PowerInWatts>250</p:PowerInWatts></p:PowerExtension>",
        "<t:TrackPointExtension><t:watts>250</t:watts></t:TrackPointExtension>",
    ],
)
def test_the_spellings_of_power(power):
    track = gf.read_track(track_of(f'<trkpt lat="1" lon="2"><extensions>{power}</extensions></trkpt>'))
    assert track["power"].tolist() == [250]


def test_gpxpy_finds_the_same_points():
    data = long_gpx(1500, extended=True)
    theirs = [
        (point.time.replace(tzinfo=None), point.latitude, np.float32(point.elevation), int(point.extensions[0][1].text))
        for point, *_ in gpxpy.parse(data.decode()).walk()
    ]
    assert gf.read_track(data)[["time", "lat", "alt", "heart_rate"]].tolist() == theirs


def test_each_written_column_of_a_track_reads_back(tmp_path):
    names = ("alt", "depth", "temp", "heart_rate", "cadence", "speed", "course", "hdop", "satellites_used")
    given = {name: np.array([place + 1, np.nan, 20], "f4") for place, name in enumerate(names)} | {
        "time": np.array(["2024-01-01T00:00:00.000001", "NaT", "2024-01-02"], "M8[us]"),
        "lat": np.array([1.123456789, -90, 0]),
        "lon": np.array([-180, 2.5, 0]),
        "track": np.array([0, 0, 1], "i4"),
        "new_segment": np.array([True, True, True]),
    }
    gf.write(given, tmp_path / "a.gpx")
    track = gf.read_track(tmp_path / "a.gpx")
    assert set(track.dtype.names) == set(given)
    for name, column in given.items():
        assert_array_equal(track[name], column)


def test_a_units_tables_read_back(tmp_path):
    log = Simulator("vista-h", 50).contents()
    gf.write(log, tmp_path / "a.gpx")
    back = gf.read(tmp_path / "a.gpx")
    for table in ("track", "waypoints", "routes", "route_headers", "track_headers"):
        ours, given = getattr(back, table), getattr(log, table)
        assert len(ours) == len(given) > 0
        for name in set(ours.dtype.names) - {"display"}:
            if name in ("lat", "lon"):
                assert ours[name] == pytest.approx(given[name], abs=1e-9)
            else:
                assert_array_equal(
                    ours[name], np.where(given[name] == "default", "", given[name]) if name == "color" else given[name]
                )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2024-01-01T10:00:00", "2024-01-01T10:00"),
        (" 2024-01-01 10:00:00.123456789-0130\n", "2024-01-01T11:30:00.123456"),
        ("2024-01-01T10:00:00.5Z", "2024-01-01T10:00:00.5"),
        ("2016-12-31T23:59:60Z", "2017-01-01"),
        ("2024-1-2T3:04:05z", "2024-01-02T03:04:05"),
        ("2024-01-01T24:00:00+01:00", "2024-01-01T23:00"),
    ],
)
def test_times(text, expected):
    track = gf.read_track(track_of(f'<trkpt lat="1" lon="2"><time>{text}</time></trkpt>'))
    assert track["time"][0] == np.datetime64(expected)


@pytest.mark.parametrize(
    ("tag", "column", "text"),
    [
        ("time", "time", "1701011200000"),
        ("time", "time", "2024-02-30T00:00:00Z"),
        ("ele", "alt", "1,234"),
        ("ele", "alt", "1e99"),
    ],
)
def test_an_unreadable_value_is_named_and_costs_only_itself(tag, column, text):
    with pytest.warns(UserWarning, match=text):
        log = gf.read(track_of(f'<trkpt lat="1,125" lon="2"><{tag}>{text}</{tag}></trkpt>'))
    assert (log.track["lat"][0], log.report.invalid_values) == (1.125, 1)
    assert np.isnan(log.track[column][0])


def test_not_before_moves_times():
    point = '<trkpt lat="1" lon="2"><time>2000-01-01T00:00:00Z</time></trkpt>'
    assert gf.read_track(track_of(point), not_before="2019-04-07")["time"][0] == np.datetime64("2019-08-17")


@pytest.mark.parametrize(("text", "value"), [("0,125", 0.125), ("1234,125", 1234.125)])
def test_a_comma_that_cannot_set_off_thousands(text, value):
    assert gf.read_track(track_of(f'<trkpt lat="1" lon="2"><ele>{text}</ele></trkpt>'))["alt"].tolist() == [value]


def test_the_encoding_ansi_is_that_of_the_option():
    data = '<?xml version="1.0" encoding="ANSI"?><gpx><wpt lat="1" lon="2"><name>Ж</name></wpt></gpx>'.encode("cp1251")
    assert gf.read(data, encoding="cp1251", errors="ignore").waypoints["name"].tolist() == ["Ж"]


@pytest.mark.parametrize(
    ("inside", "expected"),
    [
        ("<extensions><vAcc>-1.0</vAcc></extensions>", (1, np.nan, np.nan)),
        ("<extensions><vAcc>0</vAcc></extensions>", (1, 5, np.nan)),
        ("<fix>none</fix>", (np.nan, 5, np.nan)),
        ("<fix>2d</fix>", (1, 5, np.nan)),
        ("<extensions><t:atemp>28</t:atemp><t:wtemp>12</t:wtemp></extensions>", (1, 5, 28)),
        ("<extensions><t:wtemp>12</t:wtemp><t:atemp>28</t:atemp></extensions>", (1, 5, 28)),
        ("<extensions><t:wtemp>12</t:wtemp></extensions>", (1, 5, 12)),
    ],
)
def test_values_that_bear_on_others(inside, expected, cli, tmp_path):
    (path := tmp_path / "a.gpx").write_bytes(track_of(f'<trkpt lat="1" lon="2"><ele>5</ele>{inside}</trkpt>'))
    frame = gf.read_dataframe(path).reindex(columns=["lat", "alt", "temp"])
    assert_array_equal(frame, [expected])
    if not np.isnan(expected[0]):
        assert cli("convert", path, tmp_path / "b.gpx").status == 0
        assert_array_equal(gf.read_dataframe(tmp_path / "b.gpx").reindex(columns=frame.columns), [expected])
