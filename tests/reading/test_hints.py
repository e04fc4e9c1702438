"""A read that finds no rows, or no such table, says where to look."""

import pytest
from nmea.lines import rmc
from nmea.receivers import AIS
from wire import sentence

import garminfast as gf

PUBX = sentence("PUBX,00,120000.00,4807.038,N,01131.000,E,546.5,G3,2.1,2.0,0.007,77.52,0.007,,0.92,1.19,0.77,9,0,0")
HDT = sentence("HEHDT,47.5,T")


@pytest.mark.parametrize("read", [gf.read_dataframe, gf.read_pvt, gf.read_track])
@pytest.mark.parametrize(("data", "hint"), [(AIS, "table='other'"), (PUBX, "table='other'"), (HDT, r"read\(\)")])
def test_a_log_without_fixes(read, data, hint):
    with pytest.warns(gf.DataWarning, match=hint):
        assert len(read(data * 3)) == 0
    assert len(read(data * 3, errors="ignore")) == 0


@pytest.mark.parametrize(
    ("data", "flags", "hint"),
    [
        (AIS, [], "--table other"),
        (PUBX, ["--table", "pvt"], "--table other"),
        (HDT, [], "garminfast info"),
        (rmc(), ["--table", "track"], "--table pvt"),
    ],
)
def test_convert(data, flags, hint, cli):
    outcome = cli("convert", "-", "-", *flags, input=data * 3)
    assert (outcome.status, hint in outcome.err) == (0, True)
    other = cli("convert", "-", "-", "--table", "other", input=data * 3)
    assert other.err.count("warning") == other.err.count("no rows in the table other") == (data not in (AIS, PUBX))


@pytest.mark.parametrize(
    ("table", "hint"),
    [
        ("PFLAU", "in 'other'"),
        ("VDM", "in 'other'"),
        ("hdt", "mean 'HDT'"),
        ("$GPGGA", "mean 'GGA'"),
        ("PVT", "mean 'pvt'"),
    ],
)
def test_an_unknown_table(table, hint):
    with pytest.raises(ValueError, match=hint):
        gf.read_table(rmc(), table)


def test_a_file_of_waypoints_has_no_default_table():
    with pytest.warns(gf.DataWarning, match="has no track points or fixes.*waypoints"):
        assert len(gf.read_dataframe(b'<gpx><wpt lat="1" lon="2"/></gpx>')) == 0


@pytest.mark.parametrize(
    ("data", "hint"),
    [
        (b"<!DOCTYPE html>\n<html>Sign in", "web page"),
        (b"a,b,c\r\n2024-01-01,47.1\r\n", "looks like CSV"),
        (b"\xf8\x80\x78\xfe" * 20, "port's speed"),
    ],
)
def test_an_unknown_format(data, hint):
    with pytest.raises(gf.FormatError, match=f"no FIT, GPX or TCX file.*{hint}"):
        gf.read(data)


def test_what_is_no_table():
    with pytest.raises(TypeError, match=r"log\.track"):
        gf.segments(gf.read(rmc()))
    with pytest.raises(TypeError, match="read_dataframe"):
        gf.segments("logs/")
