"""What a table has beside time and position: measures, track numbers, zones, and the texts of places."""

import io

import numpy as np
import pandas as pd
import pytest

import garminfast as gf

PLACES = b"Name,Latitude,Longitude,Description,Stars\n007,47.1,8.1,nice,3\nTop,47.2,8.1,high,4\n"


def with_column(name, *values):
    rows = "".join(f"{1718265600 + at},47,8,{value},x\n" for at, value in enumerate(values))
    return f"time,lat,lon,{name},note\n{rows}".encode()


@pytest.mark.parametrize(
    ("given", "value", "name", "expected"),
    [
        ("heart_rate", 120, "heart_rate", 120),
        ("Heart Rate (bpm)", 120, "heart_rate", 120),
        ("POWER", 200, "power", 200),
        ("power", "", "power", np.nan),
        ("Speed (km/h)", 36, "speed", 10),
        ("gpsSpeed_kn", 3600, "speed", 1852),
        ("Distance in miles", 1, "distance", 1609.344),
        ("Temp [°F]", 212, "temp", 100),
    ],
)
def test_measures_beside_an_unknown_column(given, value, name, expected):
    text = with_column(given, value)
    for data in (text, pd.read_csv(io.BytesIO(text)).to_parquet()):
        log = gf.read(data)
        np.testing.assert_allclose(log.track[name], [expected], rtol=1e-6)
        assert not any("names no unit" in note for note in log.report.notes)


def test_what_is_no_measure_stays_extra():
    assert gf.read_track(with_column("power", "on"), extra=True)["extra_power"].tolist() == ["on"]
    track = gf.read_track(with_column("Power (%)", 80), extra=True)
    assert ("power" in track.dtype.names, track["extra_power"].tolist()) == (False, [80])
    assert gf.read_track(with_column("VDOP", 1.5), extra=True)["vdop"].tolist() == [1.5]


@pytest.mark.parametrize("text", [with_column("speed", 5), b"lat,lon,speed\n1,2,5\n"])
def test_an_assumed_unit_has_a_note(text):
    log = gf.read(text)
    assert log.track["speed"].tolist() == [5]
    assert "column 'speed' names no unit, and was taken to be in m/s" in log.report.notes


@pytest.mark.parametrize("has_note", [False, True])
@pytest.mark.parametrize(
    ("values", "are_ours"),
    [([88, 89, 90], False), ([88] * 3, False), ([0, 1, 2], False), ([0] * 3000 + [9, 5], False), ([0, 0, 2, 2], True)],
)
def test_track_is_ours_only_where_it_counts_tracks(values, are_ours, has_note):
    text = with_column("track", *values)
    text = text if has_note else text.replace(b",note", b"").replace(b",x", b"")
    pipe = io.RawIOBase()
    pipe.readinto = io.BytesIO(text).readinto
    for source in (text, pipe, pd.read_csv(io.BytesIO(text)).to_parquet()):
        track = gf.read_track(source, extra=True)
        assert track["track" if are_ours else "extra_track"].tolist() == values
        assert track["new_segment"].sum() == 1 + are_ours


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("Time (UTC+2)", "2024-06-13 10:00:00"),
        ("Time GMT-03:30", "13.06.2024 04:30"),
        ("Time [+0545]", "2024-06-13T13:45"),
        ("Time (CEST)", "13-06-2024 10:00"),
        ("Time (America/New_York)", "2024-06-13 04:00"),
        ("Date,Time (UTC+10)", "2024-06-13,6:00 PM"),
        ("Time (UTC+2)", "2024-06-13T08:00:00Z"),
        ("Time (UTC+2)", "2024-06-13T09:00:00+01:00,1,2\n2024-06-13 10:00"),
        ("Time (UTC+2)", "1718265600"),
    ],
)
def test_a_zone_in_the_header(names, cells):
    log = gf.read(f"{names},Lat,Lon\n{cells},1,2\n".encode())
    assert set(log.track["time"].astype("M8[m]").astype(str)) == {"2024-06-13T08:00"}
    assert not any("taken as UTC" in note for note in log.report.notes)


def test_names_without_times_are_waypoints(cli):
    log = gf.read(PLACES)
    assert log.waypoints[["name", "lat", "description"]].tolist() == [("007", 47.1, "nice"), ("Top", 47.2, "high")]
    assert (len(log.track), "'Stars'" in log.report.notes[-1]) == (0, True)
    assert gf.read(b"name,lat,lon,notes\nA,1,2,N\n").waypoints["comment"].tolist() == ["N"]
    assert cli("convert", "-", "-", "--to", "gpx", input=PLACES).out.count(b"<wpt") == 2
    assert len(gf.read_track(with_column("name", "Al"))) == 1
    with pytest.warns(gf.DataWarning, match="no track; read it with table=.waypoints"):
        gf.read_track(PLACES)


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_saved_summaries_are_refused_clearly(suffix, sample, tmp_path):
    for name, table in {"files": gf.read_table(sample, "files"), "legs": gf.segments(gf.read_track(sample))}.items():
        gf.write(table, path := tmp_path / f"{name}.{suffix}")
        with pytest.raises(gf.FormatError, match="saved table of files or segments"):
            gf.read(path)


def test_why_a_folder_gives_no_rows_of_a_file(tmp_path):
    gf.write(gf.read(PLACES).waypoints, tmp_path / "a.parquet")
    for name, data in {"b.csv": PLACES, "c.fit": b"", "d.txt": b"Well, so\nit is, then\n"}.items():
        (tmp_path / name).write_bytes(data)
    parquet, csv, empty, prose = gf.read_table(tmp_path, "files")["problem"].tolist()
    assert parquet.startswith("is a Parquet file, which is read only alone or with format=")
    assert csv.startswith("is a CSV file, which is read only alone or with format=")
    assert (empty, prose) == ("is empty", "is in no format that garminfast reads")
