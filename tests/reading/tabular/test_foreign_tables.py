"""Other programs' tables, and CSV as people save it."""

import datetime
import io

import geopandas
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import garminfast as gf

PLAIN = (
    "Time,Latitude,Longitude,Ele,Who\n2024-06-13 08:00:00,47.5,-11.25,304.8,Zoë\n2024-06-13 08:00:01,47.75,-11.5,,Al\n"
)
TIMES = np.array(["2024-06-13T08:00:00", "2024-06-13T08:00:01"], "M8[us]")


def read(text, **options):
    return gf.read_track(text.encode() if isinstance(text, str) else text, **options)


def assert_plain(track):
    assert track[["time", "lat", "lon"]].tolist() == list(
        zip(TIMES.tolist(), [47.5, 47.75], [-11.25, -11.5], strict=True)
    )
    np.testing.assert_allclose(track["alt"], [304.8, np.nan], rtol=1e-6)
    assert track[["track", "new_segment"]].tolist() == [(0, True), (0, False)]


def quoted(text):
    return "".join('"' + line.replace(",", '","') + '"\n' for line in text.splitlines())


SAVED = {
    "plain": PLAIN,
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "blanks": PLAIN.replace(",", ", "),
    "quoted": quoted(PLAIN),
    "quoted behind blanks": quoted(PLAIN).replace(",", ", "),
    "quoted decimal commas": quoted(PLAIN).replace(".", ","),
    "stated separator": "sep=~\n" + PLAIN.replace(",", "~"),
    "title": 'Export of "time, lat, lon\nMade on: 2024-06-14,,,,\n\n' + PLAIN,
    "comments": "# logger\n#" + PLAIN + "# end\n",
    "blank rows": PLAIN.replace("\n", "\n\n,,,,\n  \n"),
    "separators behind the rows": PLAIN.replace("ë\n", "ë,\n").replace("l\n", "l,\n"),
    "a separator behind one row": PLAIN.replace("ë\n", "ë,,\n"),
    "a separator behind the header": PLAIN.replace("Who", "Who,"),
    "no last line end": PLAIN.strip(),
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "NA": PLAIN.replace(",,", ",NA,"),
    "hemispheres": PLAIN.replace("47.5,-11.25", "47.5 N,11°15'W"),
    **{encoding: PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
}


@pytest.mark.parametrize("way", SAVED)
def test_ways_of_saving(way):
    assert_plain(track := read(SAVED[way], extra=True))
    assert track["who"].tolist() == ["Zoë", "Al"]
    assert read(SAVED[way]).dtype.names == ("time", "lat", "lon", "alt", "track", "new_segment")


@pytest.mark.parametrize(
    "header",
    [
        "TIMESTAMP,LAT,LNG,ALTITUDE,x",
        "timestamp,location-lat,location-long,height-above-msl,event-id",
        "BaseDateTime,LAT,LON,elevation,MMSI",
        "Time (UTC),Latitude (deg),Longitude [°],Altitude (m),lat_error",
        "recorded,gpsLatitude,gpsLongitude,alt_m,home_lat",
        "when,pickup_latitude,pickup_longitude,alt,track",
    ],
)
def test_usual_names(header):
    assert_plain(read(header + PLAIN[PLAIN.index("\n") :]))


def test_units_and_hemispheres():
    track = read("latitudeE7,N/S,Longitude,E/W,Altitude (ft)\n475000000,S,11.25,W,1000\n")
    assert track[["lat", "lon", "alt"]].tolist() == [(-47.5, -11.25, pytest.approx(304.8))]


def test_a_heading_called_track_is_not_our_column():
    track = read("time,lat,lon,track\n1718265600,1,2,271.5\n1718265601,1,2,272.25\n", extra=True)
    assert track[["track", "extra_track"]].tolist() == [(0, 271.5), (0, 272.25)]
    assert read("time,lat,lon,track\n1718265600,1,2,271\n1718265601,1,2,270\n")["track"].tolist() == [0, 0]


@pytest.mark.parametrize("date", ["45456", "20240613"])
def test_a_number_beside_a_time_of_day(date):
    assert read(f"Date,Time,Lat,Lon\n{date},08:00:00,1,2\n")["time"].tolist() == [TIMES[0].item()]


def test_seconds_of_a_day_are_no_date():
    with pytest.warns(gf.DataWarning, match="time is left unknown.*45456.25"):
        assert np.isnat(read("time,lat,lon\n45456.25,1,2\n")["time"]).all()


@pytest.mark.parametrize("row", ["1.5;2.5;1,234.5", "1,5;2,5;1.234,5", "1,5;2,5;1\xa0234,5"])
def test_marks_between_thousands(row):
    assert read(f"lat;lon;depth\n{row}\n")[["lat", "depth"]].tolist() == [(1.5, 1234.5)]


def test_gpsbabel_unicsv(captures):
    track, expected = gf.read_track(captures / "gt31.sbn.expected.csv"), gf.read_track(captures / "gt31.sbn")
    assert track["time"].tolist() == expected["time"].tolist()
    np.testing.assert_allclose(track["lat"], expected["lat"], atol=1e-7)


@pytest.mark.parametrize(
    "time",
    [
        *("2024-06-13T08:00:00Z", "2024-06-13T10:00:00+02:00", "2024-06-13 02:30:00.000000000-0530"),
        *("2024/6/13 8:00", "2024-06-13 08:00:00 UTC", "20240613T080000Z", "20240613080000", "2024:06:13 08:00:00"),
        *("45456.3333333333", "1718265600", "1718265600000", "1718265600.0", "1718265600000000000"),
        *("13/06/2024 08:00", "6/13/2024 8:00:00 AM", "13.06.24 08:00:00", "13-Jun-2024 08:00", "Jun 13, 2024 8:00 am"),
    ],
)
def test_ways_of_writing_a_time(time):
    assert read(f"Time;Lat;Lon\n{time};1;2\n;1;2\n")["time"].tolist() == [TIMES[0].item(), None]


def test_a_date_beside_a_time_of_day():
    track = read("Time,Lat,Lon,Date\n12:00:00.5 AM,1,2,6/13/2024\n1:00:00 PM,1,2,7/1/2024\n")
    assert track["time"].astype(str).tolist() == ["2024-06-13T00:00:00.500000", "2024-07-01T13:00:00.000000"]


@pytest.mark.parametrize(("proof", "first"), [("13/02/2024", "2024-02-01"), ("01/13/2024", "2024-01-02")])
def test_a_late_date_proves_the_order(proof, first):
    text = "Time,Lat,Lon\n" + "01/02/2024 08:00,1,2\n" * 60_000 + f"{proof} 08:00,1,2\n"
    pipe = io.RawIOBase()
    pipe.readinto = io.BytesIO(text.encode()).readinto
    for track in (read(text), read(pipe)):
        assert (len(track), str(track["time"][0])[:10]) == (60_001, first)


def test_dates_that_prove_nothing():
    text = "When,Lat,Lon\n01/02/2024 08:00,1,2\n"
    with pytest.raises(gf.FormatError, match=r"day and month could be swapped.*01/02/2024.*'When', 'Lat', 'Lon'"):
        read(text)
    assert str(read(text.replace("When", "When (mm/dd/yyyy)"))["time"][0])[:10] == "2024-01-02"
    log = gf.read(text.replace("/", ".").encode())
    assert str(log.track["time"][0])[:10] == "2024-02-01"
    assert "day before the month" in log.report.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,x,y\n1,2,3\n", "no column is a position.*'time', 'x', 'y'"),
        ("time,temp\n1,2\n", "no column is a position"),
        ("lat,height\n1,2\n", "no column is a longitude"),
        ("from_lat,from_lon,to_lat,to_lon\n1,2,3,4\n", "'from_lat', 'to_lat' could each be lat"),
        ("lat,lon,lat\n1,2,3\n", "more than one column is named 'lat'"),
        ("Lat,Lon,a,b\n1,2,2024-01-01T01:00,2024-01-01T02:00\n", "'a', 'b' could each be time"),
        ("Lat,Lon\n5200000,680000\n5200001,680000\n", "not points in degrees"),
    ],
)
def test_refusals_name_the_columns(text, message):
    with pytest.raises(gf.FormatError, match=message):
        read(text)


@pytest.mark.parametrize(
    "bad",
    ["nonsense", "2024-06-13 08:00:00,47", '"open,1,2,3,4', "a,1,2,3,4,5", "Total,47.5,-11.25,9,", "x" * 2_000_000],
    ids=len,
)
def test_a_bad_row_costs_only_itself(bad):
    text = PLAIN.replace("Zoë\n", f"Zoë\n{bad}\n").replace("Al\n", '"Al"\n')
    with pytest.warns(gf.DataWarning, match="skipped 1 row"):
        assert_plain(read(text))
    with pytest.raises(gf.FormatError, match="skipped 1 row"):
        read(text, errors="raise")


def test_rows_that_leave_off_empty_cells_keep_their_places():
    track = read("Lat,Lon,Alt\n1,0,5\n\n2,0\n3,0,5\n# stop\n4,0\n5,0\n6,0,5\n")
    assert track["lat"].tolist() == [1, 2, 3, 4, 5, 6]


def test_an_impossible_value_costs_only_itself():
    text = PLAIN + "2024-02-30 08:00:00,91,3,high,Bo\n"
    with pytest.warns(gf.DataWarning, match="time is left unknown.*'2024-02-30 08:00:00'.*lat is left unknown.*'91'"):
        log = gf.read(text.encode())
    assert_plain(log.track[:2])
    assert (log.report.invalid_values, log.track["lon"][2], np.isnan(log.track["lat"][2])) == (3, 3, True)


def test_sentences_in_a_csv_are_read_as_sentences():
    line = '2024-03-23 12:35:19,1,2,"$GPRMC,123519,A,4807.038,N,01131.000,E,022.4,084.4,230394,003.1,W*6A"\n'
    log = gf.read(("time,lat,lon,sentence\n" + line).encode(), errors="ignore")
    assert (log.report.format, len(log.pvt), len(log.track)) == ("garmin", 1, 0)


@pytest.mark.parametrize("chunk_size", [1, 1 << 20])
def test_extra_columns(chunk_size, tmp_path):
    rows = ["1,2,007,9007199254740993,1.50,true,2024-06-13T08:00:00Z,1.50\n"] * 100 + ["1,2,8,1,NA,false,,x\n"]
    (path := tmp_path / "a.csv").write_text("Lat,Lon,ID,Big,SOG,Ok,Time,Mixed\n" + "".join(rows))
    first = next(gf.iter_read(path, chunk_size, extra=True)).track[0]
    assert first[["id", "big", "sog", "ok"]].tolist() == ("007", "9007199254740993", 1.5, 1)
    assert gf.read_track(path, extra=True)["mixed"][[0, -1]].tolist() == ["1.50", "x"]


def parquet_of(table):
    pq.write_table(table, file := io.BytesIO())
    return file.getvalue()


def test_arrow_types():
    table = pa.table(
        {
            "Day": [datetime.date(2024, 6, 13)] * 2,
            "Clock": [datetime.time(8), datetime.time(8, 0, 1)],
            "LAT": pa.array([47.5, 47.75], "f4"),
            "LON": pa.array(["-11.25", "-11.5"]).dictionary_encode(),
            "ele": [304.8, None],
            "code": pa.array(["1", None], pa.large_string()),
            "count": [3, None],
            "seen": pa.array(TIMES.astype("M8[ns]")),
            "tags": [[1], []],
        }
    )
    assert_plain(track := read(parquet_of(table), extra=True))
    assert track[["code", "count", "seen"]][0].tolist() == ("1", 3, TIMES[0].item())


@pytest.mark.parametrize("crs", [4326, 3857])
@pytest.mark.parametrize("writer", ["wkb", "geoarrow", "feather"])
def test_point_geometry(crs, writer):
    points = geopandas.points_from_xy([-11.25, -11.5], [47.5, 47.75], [5, 6], crs=4326)
    frame = geopandas.GeoDataFrame({"at": pd.to_datetime(TIMES, utc=True)}, geometry=points).to_crs(crs)
    file = io.BytesIO()
    frame.to_feather(file) if writer == "feather" else frame.to_parquet(file, geometry_encoding=writer)
    track = read(file.getvalue())
    np.testing.assert_allclose(track[["lat", "lon", "alt"]].tolist(), [(47.5, -11.25, 5), (47.75, -11.5, 6)])
    assert track["time"].tolist() == TIMES.tolist()


def test_geometry_without_a_system():
    frame = geopandas.GeoDataFrame({"n": [1]}, geometry=geopandas.points_from_xy([11.5], [47.5]))
    assert read(frame.to_csv())[["lat", "lon"]].tolist() == [(47.5, 11.5)]
    for shapes in (frame.translate(680000, 5200000), frame.buffer(1)):
        frame.set_geometry(shapes).to_parquet(file := io.BytesIO())
        with pytest.raises(gf.FormatError, match="not points in degrees"):
            read(file.getvalue())
