import datetime

import numpy as np
import pandas as pd
import pytest
import wire
from folders import LOGS, one_by_one
from nmea.lines import gga, rmc
from wire import frame, point

import garminfast as gf
from garminfast._reading import survey, whole

FIRST = pd.Timestamp("1989-12-31", tz="UTC") + pd.Timedelta(seconds=10**9)


@pytest.fixture(autouse=True)
def short_steps(monkeypatch):
    monkeypatch.setattr(whole, "STEP", 97)
    monkeypatch.setattr(survey, "STEP", 97)


@pytest.mark.parametrize(
    "spell",
    [lambda t: t, str, lambda t: t.tz_convert("Asia/Tokyo").isoformat(), lambda t: t.tz_localize(None).to_datetime64(),
     lambda t: t.tz_localize(None).to_pydatetime(), lambda t: t.strftime("%Y-%m-%dT%H:%M:%SZ")],
)  # fmt: skip
def test_start_is_inclusive_and_end_exclusive(spell):
    limits = {"start": spell(FIRST + pd.Timedelta("5s")), "end": spell(FIRST + pd.Timedelta("205s"))}
    expected = one_by_one()[5:85].reset_index(drop=True)
    expected.loc[0, "new_segment"] = True
    found = gf.read_dataframe([*LOGS.values()], **limits)
    pd.testing.assert_frame_equal(found, expected)
    assert gf.open_arrow([*LOGS.values()], **limits).read_all().equals(gf.read_arrow([*LOGS.values()], **limits))
    assert gf.read_track([*LOGS.values()], columns=["lon"], **limits).tolist() == [(lon,) for lon in expected["lon"]]
    assert sum(len(log.track) for log in gf.iter_read([*LOGS.values()], 300, **limits)) == 80


def test_a_box_across_180_degrees_keeps_a_break_where_the_track_left_it():
    lons = [178, 179.5, -179.5, None, -179.4, -170, -179.3, -179.2]
    data = b"".join(frame(34, point(lat=lon and 1, lon=lon, time=10**9 + at)) for at, lon in enumerate(lons))
    kept = gf.read(data, bbox=(179, 0, -179, 2)).track
    assert kept["lon"] == pytest.approx([179.5, -179.5, -179.4, -179.3, -179.2])
    assert kept["new_segment"].tolist() == [True, False, False, True, False]


def test_live_fixes_get_their_breaks_from_a_box():
    data = b"".join(frame(51, wire.fix(at, lat=lat, lon=10)) for at, lat in enumerate([47, 47, 49, 47, 47]))
    fixes = gf.read_dataframe(data, bbox=(9, 46, 11, 48))
    assert gf.segments(fixes)["points"].tolist() == [2, 2]
    assert list(gf.read_dataframe(data, bbox=(0, 0, 1, 1))) == list(fixes)
    assert (
        gf.open_arrow(data, bbox=(9, 46, 11, 48)).read_all()["new_segment"].to_pylist() == fixes["new_segment"].tolist()
    )
    assert gf.read_pvt(data, start="1980").dtype == gf.read_pvt(data).dtype


def test_fixes_before_the_first_date_are_dated_before_they_are_judged():
    data = b"".join(gga(f"1200{second:02}") for second in range(30)) + rmc("120030", "150624") + gga("120031")
    times = gf.read_pvt([data, data], start=datetime.date(2024, 6, 15), end="2024-06-15 12:00:10")["time"]
    assert times.tolist() == (np.datetime64("2024-06-15T12", "us") + np.arange(10) * 10**6).tolist() * 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"start": "yesterday"}, "start= takes a time"), ({"end": 5}, "end= takes a time"),
     ({"start": pd.NaT}, "takes a time"),
     ({"start": "2025", "end": "2024"}, "lies before"), ({"bbox": (1, 5, 2, 4)}, "south no more than north"),
     ({"bbox": "1234"}, "west, south"), ({"bbox": (0, 0, float("nan"), 1)}, "west, south")],
)  # fmt: skip
def test_bad_bounds(options, cause):
    with pytest.raises(ValueError, match=cause):
        gf.read(b"", **options)


def test_bounds_that_cannot_apply_are_refused():
    with pytest.raises(ValueError, match="satellites has no positions"):
        gf.read_table(b"", "satellites", bbox=(0, 0, 1, 1))
    with pytest.raises(TypeError, match="readers of tables"):
        gf.Decoder(start="2024")


def test_a_filtered_conversion_has_no_empty_tracks(cli):
    track = '<trk><name>{0}</name><trkseg><trkpt lat="{0}" lon="2"/></trkseg></trk>'.format
    data = f"<gpx>{track(10)}{track(20)}{track(30)}</gpx>".encode()
    written = cli("convert", "-", "-", "--to", "gpx", "--bbox", "0,15,5,25", input=data).out
    assert gf.read(written).track_headers["name"].tolist() == ["20"]
