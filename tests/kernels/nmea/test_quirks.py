"""Receivers that order, count or spell otherwise than the standard."""

import pickle
import random

import numpy as np
import pytest
from agreement import QUIET, assert_steps_are_the_whole, every_way
from nmea.lines import gga, gll, gsa, gsv, rmc, seconds, texts, unchecked, zda
from wire import sentence

import garminfast as gf

NAN, KNOT = np.nan, 1852 / 3600
PLACE = "1030.0000,N,02015.0000,E"
PADDING = sentence("GPTXT,1,1,1,so that the vector scanner takes what came before") * 12


def read(data):
    return gf.read(data + PADDING, **QUIET)


def clock(count, step=1, start=12 * 3600):
    whole, fraction = divmod(round((start + count * step) * 100) % 8640000, 100)
    return f"{whole // 3600:02}{whole // 60 % 60:02}{whole % 60:02}.{fraction:02}"


def full_gga(time="120000", used=12):
    return sentence(f"GNGGA,{time},{PLACE},1,{used},1.0,50.0,M,20.0,M,,")


def vtg(knots):
    return sentence(f"GPVTG,90.0,T,,M,{knots}.0,N,,K,A")


GPS, GLONASS = gsa(*range(1, 10), talker="GN"), gsa(*range(65, 72), talker="GN")


@pytest.mark.parametrize(
    ("used", "behind", "expected"),
    [
        (12, sentence(f"GNGNS,120000,{PLACE},AAAN,21,0.7,50.0,20.0,,,V") + GPS + GLONASS, 21),
        (12, GPS + GLONASS, 16),
        (12, (GPS + GLONASS) * 6, 16),
        (12, gsa(*range(1, 10)) + GPS, 12),
        (12, gsa(*range(1, 10), talker="GN", system="1") + gsa(*range(1, 6), talker="GN", system="3"), 14),
        (12, gsa(*range(1, 10)) + gsa(*range(1, 7), talker="BD"), 15),
        (12, gsa(*range(1, 18), slots=24), 17),
        (11, GPS + GLONASS, 11),
    ],
)
def test_gga_s_twelve_gives_way_to_a_higher_count(used, behind, expected, kernel):
    pvt = read(full_gga(used=used) + behind + full_gga("120001") + GPS).pvt
    assert pvt["satellites_used"].tolist() == [expected, 12]


def late_log(count, lag, every, start=12 * 3600):
    """GGA at 10 Hz, with RMC `lag` cycles behind. Its speed in knots is its cycle's number."""
    lines = []
    for index in range(count):
        lines.append(gga(clock(index, 0.1, start)))
        if (own := index - lag) >= 0 and own % every == 0:
            day = 15 + (start + own / 10 >= 86400)
            lines.append(sentence(f"GPRMC,{clock(own, 0.1, start)},A,{PLACE},{own}.0,90.0,{day}0624,,,A"))
    return b"".join(lines)


@pytest.mark.parametrize("start", [12 * 3600, 86398])
@pytest.mark.parametrize(("lag", "every"), [(1, 10), (1, 1), (3, 5), (8, 10)])
def test_a_late_sentence_joins_its_own_fix(lag, every, start, kernel):
    log = read(late_log(60, lag, every, start))
    first = np.datetime64("2024-06-15", "us") + np.timedelta64(start, "s")
    times = first + np.arange(60) * np.timedelta64(100, "ms")
    np.testing.assert_array_equal(log.pvt["time"], times)
    np.testing.assert_array_equal(log.sentences["RMC"]["time"], times[: 60 - lag : every])
    told = np.flatnonzero(~np.isnan(log.pvt["speed"]))
    assert told.tolist()[-3:] == list(range(0, 60 - lag, every))[-3:]
    np.testing.assert_allclose(log.pvt["speed"][told], told * KNOT, rtol=1e-6)
    assert any("came after a later fix" in note for note in log.report.notes)


def test_a_sentence_whose_cycle_was_lost_keeps_its_row():
    assert len(read(gga("120000") + gga("120002") + rmc("120001")).pvt) == 3


def zda_first_log(count):
    cycles = (
        zda(clock(at)) + vtg(at) + GPS + GLONASS * (at % 2) + gsv(at % 30 + 1) + full_gga(clock(at))
        for at in range(count)
    )
    return b"".join(cycles)


def test_a_zda_with_the_next_fix_s_time_opens_its_cycle(kernel):
    log = read(zda_first_log(6))
    np.testing.assert_allclose(log.pvt["speed"], np.arange(6) * KNOT, rtol=1e-6)
    assert log.pvt["satellites_used"].tolist() == [12, 16] * 3
    assert texts(log.sentences["VTG"]["time"]) == texts(log.satellites["time"]) == texts(log.pvt["time"])


@pytest.mark.parametrize("ahead", [0, 0.4, 2])
def test_a_zda_with_another_time_opens_none(ahead, kernel):
    pvt = read(b"".join(gga(clock(at)) + zda(clock(at + ahead)) + vtg(at) for at in range(5))).pvt
    np.testing.assert_allclose(pvt["speed"], np.arange(5) * KNOT, rtol=1e-6)


def test_a_lost_position_takes_its_preamble_with_it():
    data = zda(clock(0)) + gga(clock(0)) + zda(clock(1)) + vtg(1) + zda(clock(2)) + vtg(2) + gga(clock(2))
    np.testing.assert_allclose(read(data).pvt["speed"], [NAN, 2 * KNOT], rtol=1e-6)


def short_log(count):
    return b"".join(rmc(clock(at), lat="103.20000") + gga(clock(at), lat="1003.2000") for at in range(count))


@pytest.mark.parametrize(
    "data", [late_log(900, 2, 5), zda_first_log(300), short_log(400)], ids=["late", "zda", "short"]
)
def test_threads_and_cuts_change_nothing(data, kernel, small_windows):
    (whole,), *others = every_way(random.Random(1), data, format="nmea", **QUIET)
    for logs in others:
        assert_steps_are_the_whole(logs, whole, can_date_backwards=len(logs) == 1)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("short", ["103.2000", "103.200000"])
def test_minutes_without_their_zero_give_way(short, order, kernel):
    data = seconds(lambda time: b"".join([rmc(time, lat=short), gga(time, lat="1003.2000")][::order]))
    with pytest.warns(UserWarning, match="disagree"):
        pvt = gf.read_pvt(data + rmc("120003", lat=short) + PADDING)
    np.testing.assert_allclose(pvt["lat"], [10 + 3.2 / 60] * 3 + [NAN])


def test_degrees_without_their_zeros_are_no_disagreement():
    data = seconds(lambda time: rmc(time, lat="403.200001") + gga(time, lat="0403.2000"))
    np.testing.assert_allclose(gf.read_pvt(data)["lat"], 4 + 3.200001 / 60, rtol=1e-12)


def test_degrees_times_100_are_warned_of():
    def log(first):
        return b"".join(rmc(clock(at), lat=f"{first + at}.5000") for at in range(12))

    with pytest.warns(UserWarning, match=r"60 or more in 3 of 12 rows \(25%\)"):
        gf.read_pvt(log(4451))
    assert np.isnan(gf.read_pvt(log(4449))["lat"]).sum() == 1


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (f"GPRMC,120000,A,{PLACE},9,7,84,5,150624,3,1,W,D", {"course": 84.5, "magnetic_variation": -3.1}),
        (f"GPRMC,120000,A,{PLACE},9,7,,150624,,", {"speed": 9.7 * KNOT, "course": NAN}),
        (f"GPRMC,120000,A,{PLACE},9,84,5,150624,,,A", {"speed": NAN, "course": NAN, "lat": 10.5}),
        (f"GPGGA,120000,{PLACE},1,09,0,9,-12,4,M,47,1,M,,", {"hdop": 0.9, "alt": -12.4, "geoid_separation": 47.1}),
        (f"GPGGA,120000,{PLACE},1,09,0,9,,M,,M,,", {"hdop": 0.9, "alt": NAN}),
        (f"GPGGA,120000,{PLACE},1,09,1,612,4,M,47,M,,", {"hdop": NAN, "alt": NAN, "satellites_used": 9}),
        (f"GPGGA,120000,{PLACE},1,09,1,612,M,47,M,,", {"hdop": 1, "alt": 612}),
        (f"GNGNS,120000,{PLACE},AA,14,0,7,612,4,47,1,,,V", {"hdop": 0.7, "alt": 612.4}),
        ("GPGSA,A,3,01,02,03,04,,,,,,,,,2,5,1,5,2,0", {"pdop": 2.5, "hdop": 1.5, "vdop": 2}),
        ("GPVTG,84,5,T,,M,9,7,N,18,0,K,A", {"course": 84.5, "speed": 9.7 * KNOT}),
        ("PGRME,1,5,M,2,5,M,3,5,M", {"eph": 1.5, "epe": 3.5}),
        ("PGRMV,1,5,-2,5,0,1", {"vel_north": -2.5}),
        ("HEHDT,47,5,T", {"heading": 47.5}),
        ("SDDPT,12,3,0,5", {"depth": 12.3, "offset": 0.5}),
        ("SDDPT,12,3,", {"depth": 12, "offset": 3}),
        ("IIVLW,10.0,K,5.0,N,1.0,S,1.0,M", {"total_distance": 10000, "trip_distance": 9260}),
        ("IIVLW,10.0,K,5.0,N,1.0,S,1.0,M", {"ground_total_distance": 1609.344, "ground_trip_distance": NAN}),
        ("YXMTW,63.5,F", {"temp": 17.5}),
        ("YXMTW,290.65,K", {"temp": 17.5}),
        ("YXMTW,17.5,X", {"temp": NAN}),
        ("GPGBS,120000,2.50,M,1.75,M,10,f", {"lat_error": 2.5, "lon_error": 1.75, "alt_error": 3.048, "prn": NAN}),
        ("GPVTG,84.5,M,86.0,T,36.0,K,,K", {"course": NAN, "course_magnetic": NAN, "speed": 10}),
        ("IIVHW,,T,,M,36.0,K,,K", {"water_speed": 10}),
        ("PGRME,10.0,F,2.0,M,3.0,X", {"eph": 3.048, "epv": 2, "epe": NAN}),
        ("PGRMZ,100,x,3", {"alt": NAN}),
        ("PGRMB,300.0,100,20,90,10,N,3,R,A", {"distance": 18520}),
        ("SDDBT,,f,10.0,f,,F", {"depth": 3.048}),
        ("SDDBT,10.0,F,,M,,F", {"depth": 3.048}),
        ("SDDBT,10.0,M,,,,", {"depth": 10}),
        ("GPXTE,A,A,0.5,L,K", {"cross_track_error": 500}),
        ("HEHDT,47.5,M", {"heading": NAN}),
        ("GPBOD,47.5,M,49.0,M,B,A", {"bearing": NAN, "bearing_magnetic": 49}),
    ],
)
def test_commas_and_units_are_honoured_or_invalid(body, expected, kernel):
    address = body.partition(",")[0]
    table = read(sentence(body) * 3).sentences[address if address[0] == "P" else address[2:]]
    for column, value in expected.items():
        np.testing.assert_allclose(table[column], [value] * 3, rtol=1e-6, err_msg=column)


def test_commas_and_units_reach_pvt(kernel):
    data = sentence(f"GPRMC,120000,A,{PLACE},9,7,84,5,150624,,,A") + sentence("PGRME,10.0,F,2.0,M,3.0,M")
    pvt = gf.read_pvt(data + gga("120001") + sentence("GPVTG,84.5,T,,M,36.0,K,,K") + PADDING)
    assert texts(pvt["time"]) == ["2024-06-15T12:00:00", "2024-06-15T12:00:01"]
    np.testing.assert_allclose([*pvt["speed"], pvt["eph"][0]], [9.7 * KNOT, 10, 3.048], rtol=1e-6)


@pytest.mark.parametrize(
    ("make", "table"),
    [
        (lambda time: rmc(time, status="V"), "RMC"),
        (lambda time: gga(time, quality=0), "GGA"),
        (lambda time: gga(time, quality=6) + sentence(f"GPRMC,{time},V,,,,,,,150624,,"), "GGA"),
        (lambda time: sentence(f"GPRMC,{time},V,0000.0000,N,00000.0000,E,,,150624,,"), None),
        (lambda time: sentence(f"GPRMC,{time},V,,,,,,,150624,,"), None),
        (lambda time: rmc(time) + gll(time), None),
    ],
)
def test_a_note_names_the_table_of_void_positions(make, table, kernel):
    log = read(seconds(make))
    notes = [note for note in log.report.notes if "void" in note]
    assert len(notes) == bool(table)
    if table:
        assert "3 rows" in notes[0]
        assert f'"{table}"' in notes[0]
        assert log.sentences[table]["lat"].tolist() == [10.5] * 3


@pytest.mark.parametrize("body", ["PASHR,085335.000,224.19,T,-01.26,+00.83", "PTNL,GGK,102939.00,051910,5000.97,N"])
@pytest.mark.parametrize("stamp", [b"", b"2024-06-15T12:00:00Z "])
def test_proprietary_sentences_need_no_checksums(body, stamp):
    assert len(gf.read_table((stamp + unchecked(sentence(body))) * 4, "other")) == 4


@pytest.mark.parametrize(
    "text",
    [b"$PATH,other\n$PREFIX,lib\n" * 3, b"#!/bin/sh\nset -e\ncd /\necho $PORT,80\necho $PORT,443\n", b"$PRICE,10\n"],
)
def test_scripts_and_templates_are_refused(text):
    with pytest.raises(gf.FormatError):
        gf.read(text)


def test_info_does_not_call_stamps_skipped(tmp_path, cli):
    (path := tmp_path / "log.nmea").write_bytes(seconds(lambda time: b"2024-06-15T12:00:00Z " + rmc(time)))
    assert b"63 bytes of stamps and other text" in cli("info", path).out
    assert gf.read(path).report.skipped_bytes == 63


def test_a_log_calls_nmea_by_its_name():
    log = gf.read(seconds(rmc))
    for each in (log, pickle.loads(pickle.dumps(log)), gf.Decoder().feed(seconds(rmc))):
        assert repr(each).startswith("<Log: nmea,")
        assert each.report.format == "garmin"


def test_a_gll_after_a_cold_start_is_not_late():
    cold = b"".join(rmc(f"00000{second}", "060180", "V", mode="N") for second in range(5))
    fixes = gf.read_pvt(cold + sentence("GPGLL,4730.0,N,01100.0,E,235958,A,A"), errors="ignore")
    assert fixes["lat"][-1] == 47.5


def test_a_gll_behind_the_zda_that_opens_its_cycle_is_a_fix_of_its_own():
    def cycle(time, has_rmc):
        return zda(time) + sentence(f"GPGLL,4730.0,N,01100.0,E,{time},A,A") + rmc(time) * has_rmc + gsa(7)

    assert len(gf.read_pvt(b"".join(cycle(f"12000{second}", second != 3) for second in range(6)))) == 6
