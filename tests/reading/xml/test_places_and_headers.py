"""What GPX and TCX say of waypoints, tracks and activities."""

import subprocess

import gpxpy
import numpy as np
import pytest

import garminfast as gf
from garminfast._formats.garmin.records.names import SYMBOLS
from garminfast.simulator import Simulator

BUOY = b"""<gpx><wpt lat="47" lon="8"><name>BUOY</name><cmt>C</cmt><desc>Long &lt;text</desc><link href="a&amp;b.jpg"/>
<sym>Navaid, Green</sym><type>T</type><extensions><x:WaypointExtension><x:DisplayMode>SymbolOnly</x:DisplayMode>
<x:Address><x:StreetAddress>1 Quay</x:StreetAddress><x:City>Kiel</x:City><x:State>SH</x:State>
<x:Country>Germany</x:Country></x:Address></x:WaypointExtension></extensions></wpt><wpt lat="1" lon="2"/>
<trk><name>N</name><desc>Up &amp; down</desc><type>hiking</type><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>"""
TEXTS = {
    "comment": "C", "symbol": "buoy_grn", "label": "none", "state": "SH", "country": "Germany", "city": "Kiel",
    "address": "1 Quay", "description": "Long <text", "type": "T", "link": "a&b.jpg",
}  # fmt: skip


def test_texts_are_read_and_written_back(tmp_path):
    gf.write(gf.read(BUOY), path := tmp_path / "a.gpx")
    for log in (gf.read(BUOY), gf.read(path)):
        assert {name: log.waypoints[name].tolist() for name in TEXTS} == {name: [t, ""] for name, t in TEXTS.items()}
        assert log.track_headers[["name", "type", "description"]].tolist() == [("N", "hiking", "Up & down")]
        assert log.report.notes == []
    theirs = gpxpy.parse(path.read_text("utf-8"))
    point, track = theirs.waypoints[0], theirs.tracks[0]
    assert (point.description, point.link, point.type, point.symbol) == ("Long <text", "a&b.jpg", "T", "Navaid, Green")
    assert (track.type, track.description, theirs.waypoints[1].extensions) == ("hiking", "Up & down", [])


def test_two_lines_of_a_street_address(tmp_path):
    log = gf.read(BUOY.replace(b"<x:City>", b"<x:StreetAddress>Flat &lt;2</x:StreetAddress><x:City>"))
    gf.write(log, path := tmp_path / "a.gpx")
    assert path.read_text("utf-8").count("<gpxx:StreetAddress>") == 2
    assert log.waypoints["address"][0] == gf.read(path).waypoints["address"][0] == "1 Quay\nFlat <2"


def test_a_unit_gets_the_symbol_the_label_and_what_it_can_hold_of_the_address():
    with gf.connect(Simulator("vista-h", 0)) as gps:
        with pytest.warns(gf.DataWarning, match="cannot hold 2 parts of the addresses .* '1 Łąka'"):
            gps.upload(waypoints=gf.read(BUOY.replace(b"1 Quay", "1 Łąka".encode())).waypoints[:1])
        held = gps.download().waypoints
    buoy = held[held["name"] == "BUOY"][["symbol", "label", "city", "state", "country", "address"]]
    assert buoy.tolist() == [("buoy_grn", "none", "Kiel", "SH", "", "")]


def test_gpsbabel_has_the_same_names_for_the_symbols(tmp_path, program):
    symbols = [each for each in SYMBOLS.values() if each not in ("null", "is_hwy")]  # it has no name for these
    places = dict.fromkeys(("lat", "lon"), np.ones(len(symbols)))
    with Simulator("vista-h", 0).serve() as port:
        with gf.connect(port) as gps:
            gps.upload(waypoints=places | {"name": [f"S{at}" for at in range(len(symbols))], "symbol": symbols})
        command = [program("gpsbabel"), "-w", "-i", "garmin", "-f", port, "-o", "gpx", "-F", tmp_path / "a.gpx"]
        subprocess.run(command, check=True, timeout=120)
    theirs = gf.read(tmp_path / "a.gpx").waypoints
    assert theirs["symbol"][np.char.startswith(theirs["name"], "S")].tolist() == symbols


@pytest.mark.parametrize(
    ("inside", "note"),
    [
        ('<extensions><x:RoutePointExtension><x:rpt lat="1" lon="2"/><x:rpt lat="1" lon="3"><x:Subclass>0</x:Subclass>'
         "</x:rpt></x:RoutePointExtension></extensions>", "2 route shape points were left out"),
        ('<link href="a"/><link href="b"/>', "1 further link was left out"),
        ("<src>survey</src>", "1 data source was left out"),
        ('<link href="a"><text>Site</text></link>', "1 link text was left out"),
        ("<g:cache><g:name>Other</g:name><g:type>Multi</g:type></g:cache>", "1 geocache listing was left out"),
        ("<extensions><g:cache><g:state>Bern</g:state></g:cache></extensions>", "1 geocache listing was left out"),
    ],
)  # fmt: skip
def test_what_is_left_out_gets_a_note(inside, note):
    log = gf.read(f'<gpx><rte><rtept lat="1" lon="2"><name>A</name>{inside}</rtept></rte></gpx>'.encode())
    assert (log.routes["name"].tolist(), log.report.notes) == (["A"], [note])
    assert {"state", "type"}.isdisjoint(log.routes.dtype.names)


def test_a_tcx_activity_sums_up_its_laps():
    lap = """<Lap StartTime="2024-01-01T10:00:00-03:30"><TotalTimeSeconds>{}</TotalTimeSeconds>
    <MaximumSpeed>{}</MaximumSpeed><AverageHeartRateBpm><Value>{}</Value></AverageHeartRateBpm>
    <MaximumHeartRateBpm><Value>{}</Value></MaximumHeartRateBpm>
    <Extensions><LX><AvgWatts>{}</AvgWatts></LX></Extensions></Lap>"""
    laps = lap.format(100, 5, 120, 170, 200) + lap.format(300, 4, 160, 165, 100) + lap.format(100, 1, 0, 0, 0)
    document = f'<TrainingCenterDatabase><Activity Sport="Biking">{laps}</Activity></TrainingCenterDatabase>'
    names = ["sport_name", "max_speed", "mean_heart_rate", "max_heart_rate", "mean_power", "utc_offset"]
    assert gf.read(document.encode()).activities[names].tolist() == [("cycling", 5, 150, 170, 100, -12600)]
