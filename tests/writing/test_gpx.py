"""GPX stays within its schemas, and breaks live fixes into segments."""

import re
import subprocess

import gpxpy
import numpy as np
import pandas as pd
import pytest
from nmea.lines import rmc

import garminfast as gf


def shape(path):
    return [
        [len(segment.points) for segment in track.segments] for track in gpxpy.parse(path.read_text("utf-8")).tracks
    ]


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("time", np.datetime64("2024-01-01"), np.datetime64("12024-01-01")),
        ("time", "2024-01-01 02:00:00+02:00", "noon"),
        ("time", None, 1.7e9),
        ("alt", 5.0, np.inf),
        ("alt", 5.0, 1e300),
        ("alt", "5", "high"),
        ("heart_rate", 255, 256),
        ("heart_rate", 1.0, 0.4),
        ("cadence", 254, 255),
        ("power", 0, -1),
        ("power", 65535, 65536),
        ("course", 0.0, -1.0),
        ("course", 360.0, 361.0),
        ("satellites_used", 0, -1),
        ("speed", 1.0, 1e39),
    ],
)
def test_a_value_outside_the_schema_is_left_out(tmp_path, name, good, bad):
    place = {"lat": [1.0, 1.0], "lon": [2.0, 2.0]}
    with pytest.warns(gf.DataWarning, match=f"left out: 1 value of {name}$") as caught:
        gf.write(place | {name: [good, bad]}, tmp_path / "a.gpx")
    first, second = (line for line in (tmp_path / "a.gpx").read_text("utf-8").splitlines() if line.startswith("<trkpt"))
    assert (len(caught), second) == (1, '<trkpt lat="1.0" lon="2.0"></trkpt>')
    assert (first == second) == (good is None)
    assert name != "time" or good is None or "<time>2024-01-01T00:00:00Z</time>" in first


def test_xmllint_takes_every_value_for_its_type(tmp_path, program):
    types = {"ele": "decimal", "hdop": "decimal", "course": "decimal", "time": "dateTime", "speed": "double"}
    types |= {"sat": "nonNegativeInteger", "hr": "unsignedByte", "cad": "unsignedByte"}
    random = np.random.default_rng(0)
    names = ("alt", "hdop", "course", "speed", "satellites_used", "heart_rate", "cadence")
    rows = {name: random.normal(size=2000) * 10.0 ** random.integers(-45, 45, 2000) for name in names}
    rows["time"] = random.integers(-(10**17), 3 * 10**17, 2000).view("M8[us]")
    with pytest.warns(gf.DataWarning):
        gf.write(rows | {"lat": np.zeros(2000), "lon": np.zeros(2000)}, tmp_path / "a.gpx")
    found = re.findall(r"<(?:gpxtpx:)?(\w+)>([^<\n]+)<", (tmp_path / "a.gpx").read_text("utf-8"))
    assert {tag for tag, _ in found} == types.keys()
    (tmp_path / "a.xml").write_text("<all>" + "".join(f"<{tag}>{text}</{tag}>" for tag, text in found) + "</all>")
    elements = "".join(f'<element name="{tag}" type="{type}"/>' for tag, type in types.items())
    (tmp_path / "a.xsd").write_text(
        '<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="all"><complexType>'
        f'<choice maxOccurs="unbounded">{elements}</choice></complexType></element></schema>'
    )
    subprocess.run([program("xmllint"), "--noout", "--schema", "a.xsd", "a.xml"], cwd=tmp_path, check=True)


def test_power_stands_beside_the_other_extensions_and_reads_back(tmp_path):
    rows = {"lat": [1.0] * 4, "lon": [2.0] * 4, "heart_rate": [140, np.nan, 141, np.nan]}
    power = [250, 0, np.nan, np.nan]
    gf.write(rows | {"power": power}, tmp_path / "a.gpx")
    np.testing.assert_array_equal(gf.read_track(tmp_path / "a.gpx")["power"], power)
    pulse = "{http://www.garmin.com/xmlschemas/TrackPointExtension/v1}TrackPointExtension"
    watts = "{http://www.garmin.com/xmlschemas/PowerExtension/v1}PowerInWatts"
    points = [point for point, *_ in gpxpy.parse((tmp_path / "a.gpx").read_text("utf-8")).walk()]
    assert [[each.tag for each in point.extensions] for point in points] == [[pulse, watts], [watts], [pulse], []]
    assert points[0].extensions[1].text == "250"
    gf.write(rows, tmp_path / "b.gpx")
    assert "Power" not in (tmp_path / "b.gpx").read_text("utf-8")


def test_positions_stay_on_the_globe(tmp_path):
    with pytest.warns(gf.DataWarning, match="2 rows had to be left out.*1 value of lat, 1 value of lon") as caught:
        gf.write({"lat": [91, 0, 0], "lon": [0, 181, 179.9999999999]}, tmp_path / "a.gpx")
    assert len(caught) == 1
    assert [each.longitude for each, *_ in gpxpy.parse((tmp_path / "a.gpx").read_text("utf-8")).walk()] == [-180]


@pytest.mark.parametrize("rows_per_write", [1, 3, 100])
def test_live_fixes_break_as_segments_does(tmp_path, monkeypatch, rows_per_write):
    monkeypatch.setattr("garminfast._writing.gpx.ROWS_PER_WRITE", rows_per_write)
    log = gf.read(b"".join(rmc(f"12000{second}", date) for date in ("150624", "160624") for second in range(3)))
    for data in (log, log.pvt, gf.to_dataframe(log.pvt)[["time", "lat", "lon"]]):
        gf.write(data, tmp_path / "a.gpx", force=True)
        assert shape(tmp_path / "a.gpx") == [[3, 3]]


@pytest.mark.parametrize("labels", [{"path": list("aab")}, {"track": list("aab")}, {"track": [np.nan, np.nan, 1]}])
def test_another_file_or_track_starts_a_track(tmp_path, labels):
    gf.write(pd.DataFrame({"lat": 1.0, "lon": 2.0} | labels), tmp_path / "a.gpx")
    assert shape(tmp_path / "a.gpx") == [[2], [1]]


def test_a_stored_track_keeps_its_segments(tmp_path):
    times = np.array(["2024-01-01", "2024-02-01", "2024-02-01"], "M8[s]")
    flags = pd.array([True, None, True])
    gf.write(pd.DataFrame({"time": times, "lat": 1.0, "lon": 2.0, "new_segment": flags}), tmp_path / "a.gpx")
    assert shape(tmp_path / "a.gpx") == [[2, 1]]
