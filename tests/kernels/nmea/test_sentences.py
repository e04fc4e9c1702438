import json
import subprocess

import numpy as np
import pynmea2
import pytest
import wire
from wire import assert_same, sentence

import garminfast as gf

LOGS = ("gps15x.nmea", "gps17n.nmea", "gps48.nmea", "geko201.nmea")
KNOTS = 1852 / 3600
# Our column, pynmea2's attribute and the factor between them.
PYNMEA2 = {
    "RMC": [("lat", "latitude", 1), ("lon", "longitude", 1), ("speed", "spd_over_grnd", KNOTS),
            ("course", "true_course", 1)],
    "GGA": [("lat", "latitude", 1), ("alt", "altitude", 1), ("hdop", "horizontal_dil", 1), ("quality", "gps_qual", 1),
            ("satellites_used", "num_sats", 1), ("geoid_separation", "geo_sep", 1)],
    "GLL": [("lat", "latitude", 1), ("lon", "longitude", 1)],
    "GSA": [("pdop", "pdop", 1), ("vdop", "vdop", 1), ("prn_1", "sv_id01", 1), ("prn_12", "sv_id12", 1)],
    "GSV": [("prn_2", "sv_prn_num_2", 1), ("azimuth_3", "azimuth_3", 1), ("snr_1", "snr_1", 1),
            ("elevation_4", "elevation_deg_4", 1)],
    "VTG": [("course", "true_track", 1), ("course_magnetic", "mag_track", 1), ("speed", "spd_over_grnd_kts", KNOTS)],
    "PGRME": [("eph", "hpe", 1), ("epv", "vpe", 1), ("epe", "osepe", 1)],
    "PGRMZ": [("alt", "altitude", 0.3048)],
}  # fmt: skip


def rmc(time="120000", date="010624", status="A", talker="GP"):
    return sentence(f"{talker}RMC,{time},{status},4730.0000,N,01115.0000,W,010.0,090.0,{date},003.3,W")


def gga(time="120000", quality=1):
    return sentence(f"GPGGA,{time},4730.0000,N,01115.0000,W,{quality},08,1.1,500.0,M,47.0,M,,")


def times(data, **options):
    return [str(time)[:23].removesuffix(".000") for time in gf.read_pvt(data, **options)["time"]]


@pytest.mark.parametrize("name", LOGS)
def test_sentences_agree_with_pynmea2(captures, name):
    tables = gf.read(captures / name, errors="ignore").sentences
    lines = [line.strip() for line in (captures / name).read_text("utf-8").splitlines()]
    for kind, columns in PYNMEA2.items():
        parsed = [pynmea2.parse(line) for line in lines if line[:6] in (f"$GP{kind}", f"${kind}") and line[-3] == "*"]
        assert len(tables[kind]) == len(parsed)
        for column, attribute, factor in columns:
            theirs = [getattr(each, attribute) for each in parsed]
            expected = [np.nan if value in ("", None) else float(value) * factor for value in theirs]
            np.testing.assert_allclose(tables[kind][column], expected, 1e-12 if column in ("lat", "lon") else 1e-6)
        if kind == "RMC":
            assert tables[kind]["time"].tolist() == [each.datetime.replace(tzinfo=None) for each in parsed]


@pytest.mark.parametrize("name", LOGS[:3])
def test_fixes_agree_with_gpsdecode(captures, program, name):
    with (captures / name).open("rb") as file:
        output = subprocess.run([program("gpsdecode")], stdin=file, capture_output=True, check=True).stdout
    reports = [report for report in map(json.loads, output.splitlines()) if report["class"] == "TPV"]
    # gpsd guesses the GPS era by today's date, so only the time of day is compared.
    theirs = {report["time"][11:19]: report for report in reports if "time" in report and "altMSL" in report}
    ours = {str(fix["time"])[11:19]: fix for fix in gf.read_pvt(captures / name, errors="ignore")}
    assert len(theirs) >= max(len(ours) - 2, 1)
    for time in theirs:
        for column, key in {
            "lat": "lat",
            "lon": "lon",
            "alt": "altMSL",
            "alt_ellipsoid": "altHAE",
            "speed": "speed",
        }.items():
            assert ours[time][column] == pytest.approx(theirs[time][key], abs=1e-8 if column[0] == "l" else 1e-3)


def test_a_cycle_is_one_row(captures):
    log = gf.read(captures / "gps17n.nmea")
    fix = log.pvt[0]
    expected = {"fix": 5, "leap_seconds": 13, "eph": 1.7, "epe": 3, "pdop": 1.6, "vel_up": 0, "satellites_used": 10}
    assert {name: fix[name] for name in expected} == pytest.approx(expected)
    assert log.satellites[["epoch", "prn", "used"]].tolist()[3:6] == [(0, 22, True), (0, 26, False), (0, 27, True)]
    assert log.sentences["PGRMB"][["beacon_bit_rate", "dgps_source"]].tolist()[0] == (200, "W")
    assert log.sentences["PGRMF"][["week", "time_of_week"]].tolist()[0] == (290, 293895)
    assert log.sentences["PGRMM"]["datum"][0] == "WGS 84"


def test_demo_mode_is_no_fix(captures):
    log = gf.read(captures / "geko201.nmea")
    assert np.isnan(log.pvt["lat"]).tolist() == [True] * 18
    assert np.isnan(log.sentences["RMC"]["lat"]).tolist() == [False] * 18


def test_the_other_sentences():
    data = rmc(talker="GN") + b"".join(map(sentence, (
        "PGRMID,E,ROOF,3300000001", "PGRMT,GPS 16x VER 2.05,P,P,R,R,P,C,31,R", "PGRMV,-1.5,2.5,0.1", "PGRMZ,-56.0,m,3",
        "PGRME,,M,,M,,M", "PGRMM,NAD83", "GPALM,1,1,15,1159,00,441d,4e,16be,fd5e,a10c9f,4a2da4,686e81,58cbe1,0a4,001",
        "GPXYZ,1",
    )))  # fmt: skip
    log = gf.read(data)
    first = {name: table[0] for name, table in log.sentences.items() if len(table)}
    assert (first["RMC"]["talker"], first["RMC"]["magnetic_variation"]) == ("GN", np.float32(-3.3))
    assert (first["PGRMID"]["user_id"], first["PGRMT"]["temp"], first["PGRMZ"]["alt"]) == ("ROOF", 31, -56)
    assert (first["ALM"]["prn"], first["ALM"]["raw_sqrt_a"], first["PGRMV"]["vel_east"]) == (15, 0xA10C9F, -1.5)
    assert np.isnan(first["PGRME"]["eph"])
    assert log.report.unknown_packets == 1
    assert "NAD83" in log.report.notes[0]


def test_midnight_leap_seconds_fractions_and_centuries():
    assert times(gga("235959") + rmc("235959", "311299") + gga("000000") + gga("000001") + rmc("000001", "010100")) == [
        "1999-12-31T23:59:59", "2000-01-01T00:00:00", "2000-01-01T00:00:01",
    ]  # fmt: skip
    assert times((rmc("000000") + gga("000000")) * 2) == ["2024-06-01T00:00:00"] * 2
    assert times(rmc("120000.2") + rmc("120000.40")) == ["2024-06-01T12:00:00.200", "2024-06-01T12:00:00.400"]
    assert times(rmc(date="060180") + rmc(date="311279") + rmc("235960", "311216")) == [
        "1980-01-06T12:00:00", "2079-12-31T12:00:00", "2017-01-01T00:00:00",
    ]  # fmt: skip


def test_no_fix_keeps_its_row():
    pvt = gf.read_pvt(rmc(status="V") + gga(quality=0) + sentence("GPRMC,,V,,,,,,,,,") + rmc("120002"))
    assert pvt["fix"].tolist() == [1, 1, 2]
    np.testing.assert_allclose(pvt["vel_east"], [np.nan, np.nan, 10 * KNOTS], 1e-6)


def test_a_log_without_a_date():
    data = gga("235959") + gga("000000")
    with pytest.warns(gf.DataWarning, match="not_before"):
        assert times(data) == ["NaT", "NaT"]
    assert times(data, not_before="2024-02-28") == ["2024-02-28T23:59:59", "2024-02-29T00:00:00"]


def test_a_stream_may_switch_to_binary_and_back():
    pvt = gf.read_pvt(rmc() + gga() + wire.frame(51, wire.fix()) + rmc("120005"))
    np.testing.assert_allclose(pvt["lat"], [47.5, 50, 47.5])
    np.testing.assert_array_equal(pvt["hdop"], np.array([1.1, np.nan, np.nan], "f4"))


SAVED_AS = {
    "lf": lambda lines: "\n".join(lines).encode(),
    "cr": lambda lines: "\r".join(lines).encode() + b"\r",
    "bom": lambda lines: "\r\n".join(lines).encode("utf-8-sig"),
    **{name: lambda lines, name=name: "\r\n".join(lines).encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be")},
    "comments": lambda lines: "".join(f"\n# {lines[0]}\n\n{line}\n; é\n" for line in lines).encode(),
    "stamps": lambda lines: "".join(f"2024-06-01 12:00:00.123\t{line}\n" for line in lines).encode(),
    "long stamps": lambda lines: "".join(f"20240601120000123456 {line}\n" for line in lines).encode(),
    "lower case": lambda lines: "\n".join(line[:-2] + line[-2:].lower() for line in lines).encode(),
    "no checksums": lambda lines: "\n".join(line[:-3] for line in lines).encode(),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_logs_as_people_save_them(captures, way):
    lines = [line for line in (captures / "gps15x.nmea").read_text("utf-8").splitlines() if line.startswith("$")]
    log, usual = gf.read(SAVED_AS[way](lines)), gf.read(captures / "gps15x.nmea")
    assert (len(log.pvt), len(log.satellites)) == (7, 77)
    assert ("host_time" in log.pvt.dtype.names) == ("stamps" in way)
    assert_same(log.pvt[list(usual.pvt.dtype.names)], usual.pvt)
    assert_same(log.satellites, usual.satellites)
    assert log.report.frames == usual.report.frames


@pytest.mark.parametrize(
    "bad",
    [rmc("120001").replace(b"4730", b"4731"), rmc("120001")[:-3] + b"\r\n", rmc("120001")[:30],
     rmc("120001")[:40] + b"\n",
     rmc("120001")[9:], sentence("GPRMC,120001" + ",1" * 600)],
)  # fmt: skip
def test_a_damaged_sentence_costs_only_itself(bad):
    with pytest.warns(gf.DataWarning, match="1 gap"):
        assert times(rmc() + bad + rmc("120002")) == ["2024-06-01T12:00:00", "2024-06-01T12:00:02"]


def test_malformed_fields_are_unknown_and_counted():
    log = gf.read(sentence("GPRMC,250000,A,9130.0,N,011x5.0,W,1e3,090.0,010624,,"))
    assert np.isnan([log.pvt[name][0] for name in ("lat", "lon", "speed")]).all()
    assert log.report.invalid_values == 4
