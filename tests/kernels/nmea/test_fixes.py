"""How the sentences of real receivers become fixes and satellites."""

import numpy as np
import pytest
import wire
from agreement import assert_oracle_rows
from nmea import oracle as nmea_oracle
from nmea.lines import NOON, gga, gll, gsa, gsv, rmc, seconds, texts, unchecked, zda
from nmea.receivers import AIS, rtcm, ubx
from wire import sentence

import garminfast as gf


def assert_columns(table, **expected):
    for name, values in expected.items():
        assert len(table)
        np.testing.assert_allclose(table[name], values, 1e-6 if table.dtype[name] == "f4" else 1e-11, err_msg=name)


@pytest.mark.parametrize("place", [0, 1, 200])
@pytest.mark.parametrize("loss", [b"*", b"*1"])
def test_a_line_that_lost_its_star_is_damage(place, loss, kernel):
    lines = [gga(f"12{index // 60:02}{index % 60:02}") for index in range(300)]
    lines[place] = lines[place].replace(b"1030", b"130").replace(b"*", loss[1:])
    with pytest.warns(gf.DataWarning, match="1 gap"):
        assert_columns(gf.read_pvt(b"".join(lines), not_before="2024-06-15"), lat=[10.5] * 299)


def test_one_type_may_lack_checksums_and_an_address_may_drop_them():
    assert_columns(gf.read_pvt(seconds(lambda time: rmc(time) + unchecked(gga(time)))), alt=[50] * 3)
    assert len(gf.read_pvt(rmc("115959") + seconds(lambda time: unchecked(rmc(time)), 20), errors="ignore")) == 5


@pytest.mark.parametrize(
    ("lat", "expected"), [("47", np.nan), ("473", np.nan), ("4730", 47.5), ("30.0000", 0.5), ("730.0", 7.5)]
)
def test_a_short_latitude(lat, expected):
    log = gf.read(rmc(lat=lat))
    assert_columns(log.pvt, lat=[expected])
    assert log.report.invalid_values == np.isnan(expected)


def test_a_checksum_may_lack_its_leading_zero(kernel):
    lines = [rmc(f"12{index // 60:02}{index % 60:02}", mode="A,V") for index in range(300)]
    lines += [sentence(line[1:-5].decode().replace("10.0,", "10.00,")) for line in lines]
    data = b"".join(lines).replace(b"*0", b"*")
    assert len(data) < len(b"".join(lines))
    assert len(gf.read_pvt(data, errors="raise")) == 600


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("bad", [{"quality": "DGNSS fix"}, {"lat": "10x0.000000"}, {"quality": ""}])
def test_what_cannot_be_read_overrules_nothing(bad, order):
    data = seconds(lambda time: b"".join([rmc(time), gga(time, **bad)][::order]))
    assert_columns(gf.read_pvt(data), lat=[10.5] * 3, lon=20.25, alt=50)


def test_a_column_that_is_mostly_unreadable_warns():
    with pytest.warns(gf.DataWarning, match="no alt in 3 of 3 rows"):
        gf.read_pvt(seconds(lambda time: rmc(time) + gga(time, alt="5O")))


@pytest.mark.parametrize("comma", [", ", " , ", ",\t"])
def test_spaces_around_fields(comma):
    def spaced(line):
        return sentence(line[1:7].decode() + line[7:-5].decode().replace(",", comma))

    data = seconds(lambda time: rmc(time) + gga(time) + gsa(1, 2) + gsv(1, 7))
    log, usual = gf.read(b"".join(map(spaced, data.splitlines(True)))), gf.read(data)
    wire.assert_same(log.pvt, usual.pvt)
    wire.assert_same(log.satellites, usual.satellites)


def test_a_pressure_altitude_stands_in_only_until_a_true_one():
    feet = sentence("PGRMZ,1000,f,2")
    data = rmc() + feet + rmc("120001") + gga("120001") + feet + rmc("120002") + feet
    assert_columns(gf.read_pvt(data), alt=[304.8, 50, np.nan])


@pytest.mark.parametrize("tail", ["45,M", "45,M,,M", "45,M,,M,"])
def test_a_short_gga_without_checksums(tail):
    data = seconds(lambda time: zda(time) + f"$GPGGA,{time},1030.0000,N,02015.0000,E,2,7,0.4,{tail}\r\n".encode())
    assert_columns(gf.read_pvt(data), alt=[45] * 3)


@pytest.mark.parametrize("with_gll", [False, True])
@pytest.mark.parametrize(("modes", "fix", "quality"), [("AANN", 3, 1), ("NA", 3, 1), ("ARD", 5, 4)])
def test_gns(modes, fix, quality, with_gll):
    rest = f"1030.0000,N,02015.0000,E,{modes},13,0.9,50.0,20.0,,"
    pvt = gf.read_pvt(seconds(lambda time: zda(time) + sentence(f"GNGNS,{time},{rest}") + gll(time) * with_gll))
    assert_columns(pvt, alt=[50] * 3, alt_ellipsoid=70, satellites_used=13, fix=fix, quality=quality)


@pytest.mark.parametrize("turn", range(3))
def test_the_most_precise_position_counts(turn):
    lines = [rmc(lat="1030.123"), gga(lat="1030.1234567"), gll(lat="1030.12")]
    assert_columns(gf.read_pvt(b"".join(lines[turn:] + lines[:turn])), lat=[10 + 30.1234567 / 60])


def test_a_receiver_that_starts_with_gll_recovers_from_a_lost_one():
    cycles = [gll(f"12000{at}", "1030.1234567") * (at != 1) + gga(f"12000{at}") + rmc(f"12000{at}") for at in range(9)]
    assert_columns(gf.read_pvt(b"".join(cycles))[5:], lat=[10 + 30.1234567 / 60] * 4)


@pytest.mark.parametrize(("fine", "coarse"), [(".295", ".30"), (".303", ".30"), (".75", "")])
def test_one_time_with_more_decimals(fine, coarse):
    pvt = gf.read_pvt(seconds(lambda time: gll(time + fine) + gga(time + coarse) + rmc(time + coarse)))
    assert texts(pvt["time"]) == [time + (coarse and ".300") for time in NOON]


def test_a_gll_with_the_next_second():
    assert len(gf.read_pvt(rmc() + gll("120001") + rmc("120002") + gll("120003"))) == 4
    assert len(gf.read_pvt(rmc() + gga() + gll("120001") + rmc("120002") + gga("120002") + gll("120003"))) == 2


def test_quality():
    codes = {"quality": [2, 4, 5, 6, 1, 0, 7, 8], "fix": [5, 5, 5, 3, 3, 1, 1, 1]}
    assert_columns(gf.read_pvt(zda() + b"".join(gga(quality=code) for code in codes["quality"])), **codes)
    assert_columns(gf.read_pvt(b"".join(rmc(mode=mode) for mode in "DRFEANMS")), quality=codes["quality"])
    assert_columns(gf.read_pvt(rmc(mode="") + wire.frame(51, wire.fix())), quality=[np.nan] * 2)


@pytest.mark.parametrize("every", [2, 5, 50])
def test_the_latest_gsa_gives_the_dimensions(every):
    data = seconds(lambda time: rmc(time) + gsa(1, 2, 3, 4) * (int(time) % every == 0), 60)
    assert_columns(gf.read_pvt(data), fix=[3] * 60)


@pytest.mark.parametrize("system", ["", "1"])
@pytest.mark.parametrize("slots", [4, 12, 13, 16, 24])
def test_gsa_with_any_number_of_slots(slots, system):
    log = gf.read(rmc() + gsa(*range(1, slots + 1), slots=slots, system=system) + gsv(slots, slots + 1))
    for table in (log.pvt, log.sentences["GSA"]):
        assert_columns(table, pdop=[2.5], hdop=1.5, vdop=2)
    assert log.satellites["used"].tolist() == [True, False]


def test_two_receivers():
    other = {"talker": "IN", "lat": "1130.0000"}
    data = seconds(lambda time: rmc(time) + gga(time, talker="GN") + rmc(time, **other) + gga(time, 4, **other))
    log = gf.read(data)
    assert_columns(log.pvt, lat=[10.5] * 3, fix=3, alt=50)
    assert ["talker=" in note and "IN" in note for note in log.report.notes] == [True]
    assert len(log.sentences["RMC"]) == 6
    for talker in ("IN", "in"):
        assert_columns(gf.read_pvt(data, talker=talker), lat=[11.5] * 3, fix=5)
    with pytest.warns(gf.DataWarning, match="no position from talker II"):
        assert len(gf.read_pvt(data, talker="II")) == 0
    with pytest.raises(ValueError, match="talker"):
        gf.read_pvt(data, talker="GPS")


def test_an_absent_talker_gets_one_note():
    (note,) = gf.read(seconds(rmc), talker="IN", errors="ignore").report.notes
    assert "no position from talker IN" in note
    assert "talker='GP'" in note
    (note,) = gf.read(rmc() + rmc(talker="IN"), talker="IN").report.notes
    assert "has the fixes of talker IN" in note


def test_a_first_talker_that_never_has_a_fix_is_a_warning():
    data = gga(quality=0, talker="IN") + gga(quality=0, talker="II") + seconds(rmc)
    with pytest.warns(gf.DataWarning, match="IN, which never has a fix.*talker='GP'"):
        gf.read_pvt(data)
    assert_columns(gf.read_pvt(data, talker="IN", errors="raise"), fix=[1])
    assert_columns(gf.read_pvt(data + gga("120003", talker="IN"), errors="raise"), fix=[1, 3])
    assert_columns(gf.read_pvt(rmc(status="V", talker="IN") + rmc(status="V"), errors="raise"), fix=[1])


@pytest.mark.parametrize(
    ("heights", "alt", "separation", "invalid"),
    [
        ("100.0,F,10.0,F", 30.48, 3.048, 0), ("100.0,f,10.0,M", 30.48, 10, 0), ("100.0,,10.0,F", 100, 3.048, 0),
        ("100.0,F,,", 30.48, np.nan, 0), ("100.0,m,10.0,", 100, 10, 0), ("100.0,K,10.0,M", np.nan, 10, 1),
        ("100.0,M,10.0,MM", 100, np.nan, 1), (",K,10.0,M", np.nan, 10, 0),
    ],
)  # fmt: skip
def test_the_units_of_gga_s_heights(heights, alt, separation, invalid, kernel):
    data = seconds(
        lambda time: rmc(time) + wire.sentence(f"GPGGA,{time},1030.00,N,02015.00,E,1,08,1.0,{heights},,"), 40
    )
    log = gf.read(data, errors="ignore")
    assert_columns(log.sentences["GGA"], alt=alt, geoid_separation=separation)
    for pvt in (log.pvt, gf.read_pvt(data, errors="ignore")):
        assert_columns(pvt, alt=[alt] * 40, alt_ellipsoid=alt + separation)
    assert log.report.invalid_values == 40 * invalid


def test_dead_reckoning_that_rmc_calls_void_is_no_fix():
    log = gf.read(rmc(status="V", mode="E") + gga(quality=6))
    assert_columns(log.pvt, fix=[1], quality=6, lat=np.nan)
    assert_columns(log.sentences["GGA"], lat=[10.5])


def test_doubled_lines_and_stray_text():
    log = gf.read(rmc() + rmc() + b"logger restarted\r\n" + rmc("120001"), errors="raise")
    assert texts(log.pvt["time"]) == [NOON[0], *NOON[:2]]


def test_snr_is_that_of_the_first_signal_that_has_one():
    lists = [("1", "", 40, ""), ("6", 33, 30, "00"), ("8", 22, 20, "")]
    bands = b"".join(
        wire.sentence("GPGSV,1,1,03,05,40,100,{1},06,40,100,{2},07,40,100,{3},{0}".format(*each)) for each in lists
    )
    data = rmc() + bands + bands
    satellites = gf.read(data).satellites
    assert_columns(satellites, snr=[33, 40, np.nan] * 2, epoch=[0] * 3 + [1] * 3)
    assert_oracle_rows(satellites, nmea_oracle.read(data)["satellites"], "satellites")


def test_a_list_spread_over_cycles_is_one_epoch():
    parts = [gsv(*range(4 * part + 1, 4 * part + 5), part=part + 1, parts=3) for part in range(3)]
    data = seconds(lambda time: rmc(time) + parts[int(time) % 3], 6)
    assert_columns(gf.read(data).satellites, epoch=[0] * 12 + [1] * 12)


def test_used_comes_from_the_latest_gsa():
    data = rmc() + gsa(1, 2) + rmc("120001") + gsv(1, 2, 3) + rmc("120002") + gsv(1, 2, 3) + gsa(3)
    assert_columns(gf.read(data).satellites, used=[1, 1, 0, 0, 0, 1])


def test_system():
    data = rmc() + b"".join(gsv(7, talker=talker) for talker in ("GP", "GL", "GA", "GB", "GQ", "GI", "GN"))
    assert_columns(gf.read(data).satellites, prn=7, system=[1, 2, 3, 4, 5, 6, 0], epoch=0)
    assert_columns(gf.read(rmc() + gsv(46, 70, 194, 301)).satellites, system=[1, 2, 5, 3])
    quectel = rmc() + gsa(12, talker="PQ", system="4") + gsv(7, tail=",1") + gsv(12, 19, talker="PQ", tail=",0,4")
    assert_columns(gf.read(quectel).satellites, system=[1, 4, 4], used=[0, 1, 0])


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_a_signal_id_is_no_satellite(count):
    prns = range(5, 5 + count)
    log = gf.read(rmc() + gsv(*prns, tail=",1") + gsv(*prns, tail=",B"))
    assert_columns(log.sentences["GSV"], signal=[1, 11], prn_4=8 if count == 4 else np.nan)
    assert log.satellites["prn"].tolist() == list(prns)


@pytest.mark.parametrize(("talker", "system", "offset"), [("BD", "4", 200), ("GB", "", 400), ("GA", "3", 300)])
def test_gsa_may_number_satellites_otherwise_than_gsv(talker, system, offset):
    data = rmc() + gsa(offset + 8, offset + 11, talker="GN", system=system) + gsv(8, 9, 11, talker=talker) + gsv(8)
    assert_columns(gf.read(data).satellites, used=[1, 0, 1, 0])


@pytest.mark.parametrize("make", [lambda _: AIS, ubx, rtcm])
@pytest.mark.parametrize("payload", [b"", bytes(range(256)), rmc("130000"), wire.frame(51, wire.fix())])
def test_other_traffic_is_no_damage(make, payload):
    log = gf.read(seconds(lambda time: rmc(time) + make(payload) + gga(time)), errors="raise")
    assert (texts(log.pvt["time"]), log.report.unknown_packets, log.report.gaps) == (NOON, 3, 0)
    with pytest.warns(gf.DataWarning, match="gap"):
        gf.read(rmc() + make(bytes(9))[:-3] + b"xyz" + gga())


def test_only_ais():
    log = gf.read(AIS * 3)
    assert (len(log.pvt), "only AIS" in log.report.notes[0]) == (0, True)


def test_nmea_names_the_garmin_format():
    log = gf.read(seconds(rmc), format="nmea")
    assert (log.report.format, texts(log.pvt["time"])) == ("garmin", NOON)


def test_read_track_and_read_pvt_name_each_other():
    with pytest.warns(gf.DataWarning, match="read_pvt"):
        assert len(gf.read_track(rmc())) == 0
    with pytest.warns(gf.DataWarning, match="read_track"):
        assert len(gf.read_pvt(wire.points(3))) == 0
