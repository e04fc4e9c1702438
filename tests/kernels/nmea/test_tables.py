"""The tables of instruments' sentences, and of those that have none of their own."""

import numpy as np
import pynmea2
import pytest
from nmea.lines import NOON, gga, rmc, texts
from nmea.receivers import AIS, random_log
from wire import sentence

import garminfast as gf

KNOT, MILE = 1852 / 3600, 1852
# Each column has its value, or pynmea2's attribute with or without a factor. Text is in a list.
EXAMPLES = {
    "GPZDA,120000.50,15,06,2024,-03,30": {
        "time_of_day": 43200.5, "day": "day", "month": "month", "year": "year", "zone_hours": "local_zone",
        "zone_minutes": "local_zone_minutes",
    },
    "GNGNS,120000,1030.5,S,02015.25,W,RAN,13,0.9,50.5,-20.1,1.5,0042,V": {
        "time_of_day": 43200, "lat": "latitude", "lon": "longitude", "mode": ["RAN"], "satellites_used": "num_sats",
        "hdop": "hdop", "alt": "altitude", "geoid_separation": "geo_sep", "dgps_age": "age_gps_data",
        "dgps_station": 42, "status": ["V"],
    },
    "GPGST,120000,1.1,0.3,0.2,91,0.4,0.5,0.6": {
        "time_of_day": 43200, "range_rms": "rms", "major_error": "std_dev_major", "minor_error": "std_dev_minor",
        "orientation": "orientation", "lat_error": "std_dev_latitude", "lon_error": "std_dev_longitude",
        "alt_error": "std_dev_altitude",
    },
    "GPGBS,120000,1.4,1.3,3.1,03,0.02,-21.4,3.8": {
        "time_of_day": 43200, "lat_error": "lat_err", "lon_error": "lon_err", "alt_error": "alt_err", "prn": 3,
        "miss_probability": 0.02, "bias": -21.4, "bias_error": 3.8,
    },
    "GPDTM,999,A,0.6,S,1.2,E,-47.7,W84": {
        "datum": ["999"], "subdivision": ["A"], "lat_offset": -0.01, "lon_offset": 0.02, "alt_offset": "altitude",
        "reference_datum": ["W84"],
    },
    "GPTXT,03,01,02,ANTENNA OK, =1+1": {"sentences": 3, "sentence": 1, "text_id": 2, "text": ["ANTENNA OK, =1+1"]},
    "HEHDT,47.5,T": {"heading": "heading"},
    "HCHDG,98.3,1.5,E,12.6,W": {
        "heading_magnetic": "heading", "deviation": "deviation", "magnetic_variation": ("variation", -1),
    },
    "INTHS,77.52,E": {"heading": 77.52, "mode": ["E"]},
    "TIROT,-30.6,A": {"rate_of_turn": ("rate_of_turn", 1 / 60), "status": ["A"]},
    "SDDPT,12.3,-0.4,100": {"depth": "depth", "offset": "offset", "max_depth": "range"},
    "SDDBT,7.8,f,2.4,M,1.3,F": {"depth": "depth_meters"},
    "SDDBT,7.8,f,,M,1.3,F": {"depth": ("depth_feet", 0.3048)},
    "SDDBT,,f,,M,1.3,F": {"depth": ("depth_fathoms", 1.8288)},
    "YXMTW,-1.5,C": {"temp": "temperature"},
    **{
        f"WIMWV,214.8,R,7.2,{unit},A": {
            "wind_angle": "wind_angle", "reference": ["R"], "wind_speed": ("wind_speed", factor), "status": ["A"],
        }
        for unit, factor in {"N": KNOT, "K": 1 / 3.6, "M": 1}.items()
    },
    "VWVHW,245.1,T,241.2,M,5.5,N,10.2,K": {
        "heading": "heading_true", "heading_magnetic": "heading_magnetic", "water_speed": ("water_speed_knots", KNOT),
    },
    "VWVLW,7803.2,N,12.5,N,8000.1,N,13.5,N": {
        "total_distance": 7803.2 * MILE, "trip_distance": 12.5 * MILE, "ground_total_distance": 8000.1 * MILE,
        "ground_trip_distance": 13.5 * MILE,
    },
    "GPXTE,A,V,0.67,L,N,D": {
        "status": ["A"], "lock_status": ["V"], "cross_track_error": ("cross_track_err_dist", MILE), "steer": ["L"],
        "mode": ["D"],
    },
    "GPRMB,A,0.66,L,003,HOME,4917.24,N,12309.57,W,001.3,052.5,-00.5,V,D": {
        "status": ["A"], "cross_track_error": ("cross_track_error", MILE), "steer": ["L"], "origin": ["003"],
        "destination": ["HOME"], "destination_lat": 49 + 17.24 / 60, "destination_lon": -123 - 9.57 / 60,
        "distance": ("dest_range", MILE), "bearing": "dest_true_bearing", "closing_speed": ("dest_velocity", KNOT),
        "arrival": ["V"], "mode": ["D"],
    },
    "GPBOD,099.3,T,105.6,M,POINTB,POINTA": {
        "bearing": "bearing_t", "bearing_magnetic": "bearing_mag", "destination": ["POINTB"], "origin": ["POINTA"],
    },
    "GPWPL,4917.16,S,12310.64,W,003": {"lat": -49 - 17.16 / 60, "lon": -123 - 10.64 / 60, "name": ["003"]},
}  # fmt: skip


def expected_value(body, how):
    if isinstance(how, list):
        return how[0]
    if isinstance(how, str | tuple):
        attribute, factor = (how, 1) if isinstance(how, str) else how
        how = float(getattr(pynmea2.parse(f"${body}"), attribute)) * factor
    return pytest.approx(how, 2e-7)


@pytest.mark.parametrize("body", EXAMPLES)
def test_every_column_of_a_sentence(body):
    (row,) = gf.read_table(rmc() + sentence(body), body[2:5])
    assert row.dtype.names == ("time", "talker", *EXAMPLES[body])
    assert (str(row["time"])[:19], row["talker"]) == (NOON[0], body[:2])
    assert {name: row[name] for name in EXAMPLES[body]} == {
        name: expected_value(body, how) for name, how in EXAMPLES[body].items()
    }


@pytest.mark.parametrize("body", EXAMPLES)
def test_empty_fields_are_unknown_and_valid(body):
    log = gf.read(rmc() + sentence(body[:5] + "," * body.count(",")))
    (row,) = log.sentences[body[2:5]]
    assert {str(row[name]).strip(",") for name in EXAMPLES[body]} <= {"nan", ""}
    assert log.report.invalid_values == 0


def test_other_has_the_valid_sentences_without_a_table():
    lines = [sentence("PUBX,00," + "x" * 300), AIS, sentence("IIXDR,C,19.5,C,AIR")]
    data = lines[0] + rmc() + lines[1] + sentence("HEHDT,1,T") + lines[2].replace(b"19", b"18") + lines[2]
    other = gf.read_table(data, "other", errors="ignore")
    assert other.dtype.names == ("time", "address", "text")
    assert other["address"].tolist() == ["PUBX", "AIVDM", "IIXDR"]
    assert other["text"].tolist() == [line.decode().strip() for line in lines]
    assert texts(other["time"]) == ["NaT", NOON[0], NOON[0]]
    assert "other" not in gf.read(data, errors="ignore").sentences


@pytest.mark.parametrize("seed", range(20))
def test_the_short_way_for_gga_gives_what_its_rules_give(seed):
    """The short way is taken only where every column is wanted."""
    data = random_log(seed) + b"".join(gga(f"1200{second:02}") for second in range(9)) * 2
    whole = gf.read_table(data, "GGA", format="nmea", errors="ignore")
    for names in (whole.dtype.names[:5], whole.dtype.names[5:]):
        part = gf.read_table(data, "GGA", columns=names, format="nmea", errors="ignore")
        for name in names:
            np.testing.assert_array_equal(whole[name], part[name], name)
