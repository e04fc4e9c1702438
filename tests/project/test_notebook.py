"""What a notebook shows of a Log."""

from xml.etree import ElementTree

import wire

import garminfast as gf


def shown(log):
    return ElementTree.fromstring(log._repr_html_())


def cells(table):
    return [[cell.text or "" for cell in row] for row in table.iter("tr")]


def test_a_long_table_shows_its_first_and_last_rows(sample):
    log = gf.read(sample)
    preview = shown(log).find("details[@open]")
    head, *rows = cells(preview)
    assert preview.findtext("summary") == "track: 3,600 rows"
    assert head == ["", *log.track.dtype.names]
    assert [row[0] for row in rows] == ["0", "1", "2", "...", "3597", "3598", "3599"]
    last = log.track[-1]
    assert rows[-1][1:3] == [str(last["time"].item()), str(round(float(last["lat"]), 7))]


def test_text_from_a_device_stays_text():
    gpx = '<gpx version="1.1"><wpt lat="46.5" lon="8"><name>&lt;i&gt;A &amp; "B"&lt;/i&gt;</name></wpt></gpx>'
    head, row = cells(shown(gf.read(gpx.encode())).find("details"))
    assert row[head.index("name")] == '<i>A & "B"</i>'
    page = shown(gf.read(wire.product(1, 100, "<b>\x1b")))
    assert cells(page)[0] == ["device", "<b>\ufffd (product 1, version 1.00)"]


def test_an_empty_log_shows_only_its_title():
    assert "".join(shown(gf.read(b"")).itertext()) == "Log: garmin, 0 frames"
