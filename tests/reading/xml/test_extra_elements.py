"""`extra=True` gives all else that the points of GPX and TCX hold."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from xml_agreement import assert_scanner_agrees
from xml_documents import TCX, long_gpx, track_of

import garminfast as gf
from garminfast._formats.xml.values import Converter


def extras_of(*insides):
    data = track_of("".join(f'<trkpt lat="1" lon="2">{inside}</trkpt>' for inside in insides))
    track, usual = assert_scanner_agrees(data, 200, extra=True).track, gf.read_track(data).dtype.names
    assert track.dtype.names[: len(usual)] == usual
    return {name: track[name].tolist() for name in track.dtype.names[len(usual) :]}


def test_known_fields_have_our_names_and_units():
    found = extras_of(
        "<magvar>357.5</magvar><geoidheight>48</geoidheight><name>7</name><cmt>a</cmt><desc>b</desc><vdop>1,5</vdop>"
        "<pdop>2</pdop><extensions><hAcc>3</hAcc><vAcc>4</vAcc><t:X><t:wtemp>12</t:wtemp></t:X></extensions>"
    )
    assert found == {
        **{"magnetic_variation": [-2.5], "geoid_separation": [48], "name": ["7"], "comment": ["a"]},
        **{"description": ["b"], "vdop": [1.5], "pdop": [2], "eph": [3], "epv": [4], "water_temp": [12]},
    }


def test_fix_is_our_code():
    found = extras_of(*(f"<fix>{word}</fix>" for word in ("none", "2d", "3D", "dgps", "pps")))
    assert found == {"fix": [1, 2, 3, 5, 3]}


def test_unknown_fields_at_any_depth():
    found = extras_of(
        '<link href="a?b&amp;c"><type>d</type></link><extensions><x:A xmlns:x="urn:x"><x:B><x:GearRatio>2.5'
        '</x:GearRatio><Lean><Value>-3</Value></Lean><accel x="1"/><accel x="2"/></x:B></x:A></extensions>'
    )
    assert found == {
        **{"link_href": ["a?b&c"], "link_type": ["d"], "gear_ratio": [2.5], "lean": [-3]},
        **{"accel_x": [1], "accel_x_2": [2]},
    }


@pytest.mark.parametrize("other", ["007", "1.", "1e3", "nan", "1" * 16, "café", "two\nlines"])
def test_one_text_keeps_all_as_written(other):
    assert extras_of("<a>1.50</a>", "", f"<a>{other}</a>", "<a> 2 </a>") == {"a": ["1.50", "", other, "2"]}


def test_a_missing_number_is_nan():
    assert_array_equal(extras_of("", "<a>-0.5</a>", "<a/>")["a"], [np.nan, -0.5, np.nan])


def test_a_field_cannot_take_one_of_our_columns():
    found = extras_of("<extensions><lat>9</lat><track>8</track></extensions>")
    assert list(found.values()) == [[9], [8]]


def test_a_damaged_point_leaves_no_field_behind():
    data = track_of('<trkpt lat="1" lon="1"><a>1</a><trkpt lat="2" lon="2"><b>2</b></trkpt>')
    track = gf.read_track(data, extra=True, errors="ignore")
    assert "a" not in track.dtype.names and track["b"].tolist() == [2]


def test_tcx():
    data = TCX.replace("<Extensions>", "<SensorState>Present</SensorState><Extensions><Slope>4</Slope>").encode()
    track = assert_scanner_agrees(data, 200, extra=True).track
    assert track[["sensor_state", "slope"]].tolist() == [("Present", 4)] * 5


def test_plain_points_stay_in_the_core(monkeypatch):
    monkeypatch.setattr(Converter, "columns", None)
    data = long_gpx(20_000).replace(b"</time>", b"</time><src>gps</src><pdop>2</pdop><a>3</a>")
    assert set(gf.read_track(data, extra=True)[["src", "pdop", "a"]].tolist()) == {("gps", 2, 3)}
