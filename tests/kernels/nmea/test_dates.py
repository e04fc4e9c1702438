"""Where a fix gets its date, and the stamps of loggers."""

import pytest
import wire
from nmea.lines import NOON, gga, rmc, seconds, texts, unchecked, zda
from nmea.oracle_lines import parity
from wire import sentence

import garminfast as gf


def times(data, **options):
    return texts(gf.read_pvt(data, **options)["time"])


def stamped(stamp, line):
    return stamp.encode() + b" " + line


@pytest.mark.parametrize(
    "cycle",
    [
        lambda time: zda(time) + gga(time),
        lambda time: gga(time) + zda(time),
        lambda time: gga(time) + zda(str(int(time) + 1)),
        lambda time: zda(time, "15,06,24") + gga(time),
        lambda time: zda(time, "15,06,2024" if time == "120001" else ",,") + gga(time),
        lambda time: gga(time) + rmc(time, talker="IN"),
        lambda time: zda(time) + sentence("GPGLL,1030.0000,N,02015.0000,E"),
        lambda time: sentence("GPGLL,1030.0000,N,02015.0000,E") + zda(time),
        lambda time: f"$GPZDA,{time},15,06,2024,0\r\n$GPGLL,1030.0000,N,02015.0000,E\r\n".encode(),
    ],
)
def test_zda_or_another_receiver_dates_the_fixes(cycle):
    assert times(seconds(cycle)) == NOON


def test_zda_may_run_ahead_across_midnight():
    data = zda("235959") + gga("235958") + zda("000000", "16,06,2024") + gga("235959") + gga("000000")
    assert times(data) == ["2024-06-15T23:59:58", "2024-06-15T23:59:59", "2024-06-16T00:00:00"]


@pytest.mark.parametrize("last", [rmc("000001", "160624"), gga("000001") + zda("000001", "16,06,2024")])
def test_the_last_line_dates_earlier_fixes_backwards(last):
    data = gga("235959.70") + gga("000000.80") + last
    assert times(data) == ["2024-06-15T23:59:59.700", "2024-06-16T00:00:00.800", "2024-06-16T00:00:01"]
    assert gf.read(data).report.notes == []


def test_steps_say_that_they_cannot_date_backwards():
    data = seconds(gga, 20) + rmc("120020")
    for logs in (list(gf.iter_read(data, 100)), wire.fed(data, range(100, len(data), 100))):
        found = texts(wire.joined(logs, "pvt")["time"])
        assert (found[0], found[-1]) == ("NaT", "2024-06-15T12:00:20")
        assert sum("before the log's first date" in note for log in logs for note in log.report.notes) == 1


@pytest.mark.parametrize(
    ("lines", "day"),
    [
        ([zda(date="14,06,2024"), gga(), rmc()], 15),
        ([rmc(), zda(date="14,06,2024"), gga()], 15),
        ([zda(date="14,06,2024"), gga()], 14),
        ([gga(), zda(date="14,06,2024")], 14),
        ([gga()], 13),
    ],
)
def test_rmc_comes_before_zda_the_stamp_and_not_before(lines, day):
    data = b"".join(stamped("2024-06-13T12:00:00Z", line) for line in lines)
    assert times(data, not_before="2024-06-12") == [f"2024-06-{day}T12:00:00"]


@pytest.mark.parametrize(
    ("stamp", "clock", "expected"),
    [("16T00:00:01", "235959", "15T23:59:59"), ("15T23:59:58", "000001", "16T00:00:01")],
)
def test_a_stamp_across_midnight_gives_the_nearer_day(stamp, clock, expected):
    assert times(stamped(f"2024-06-{stamp}Z", gga(clock))) == [f"2024-06-{expected}"]


@pytest.mark.parametrize("date", ["060180", "220899", "070419", "010100"])
@pytest.mark.parametrize("not_before", [None, "2020-01-01"])
def test_a_start_up_date_is_no_time(date, not_before):
    data = rmc("000003", date, "V", mode="N") + gga() + rmc()
    assert times(data, not_before=not_before) == ["NaT", NOON[0]]


def test_a_true_date_without_a_fix_is_kept():
    assert times(rmc(status="V", mode="N")) == NOON[:1]


def test_a_stamp_proves_a_rollover():
    data = stamped("2014-08-01T12:00:00Z", rmc(date="161294"))
    log = gf.read(data)
    assert texts(log.pvt["time"]) == texts(log.sentences["RMC"]["time"]) == ["2014-08-01T12:00:00"]
    assert "rollover" in log.report.notes[0]
    assert times(data, fix_rollover=False) == ["1994-12-16T12:00:00"]
    assert times(stamped("2014-09-01T12:00:00Z", rmc(date="161294"))) == ["1994-12-16T12:00:00"]


def tag(codes):
    return f"\\{codes}*{parity(codes):02X}\\"


SPELLINGS = {
    "": [
        "2024-06-15T12:00:00Z {}", "2024-06-15T12:00:00 {}", "2024-06-15 14:00:00+02:00 {}", "2024/06/15,12:00:00,{}",
        "2024-06-15T08:30:00-0330\t{}", "20240615T120000 {}", "2024:167:12:00:00 {}", "15/06/2024 12:00:00 {}",
        "06/15/2024,12:00:00,{}", "15-Jun-2024 12:00:00 {}", "15.06.2024 12:00:00;{}", "1718452800 {}",
        "[2024-06-15 12:00:00 UTC] port 3: {}", "gps1 2024-06-15T12:00:00Z{}", "{} 2024-06-15T12:00:00Z",
        "6/15/2024 12:00:00 PM {}", tag("c:1718452800") + "{}", tag("s:gps1,c:1718452800,n:7") + "{}",
        "2024-06-15 14:00:00 GMT+2 {}", "2024-06-15 17:30:00 UTC+5:30 {}", "2024-06-15 17:30:00 GMT+530 {}",
        "2024-06-15 14:00:00+2 {}", "2024-06-15 2:00:00 p.m. CEST {}", "2024-06-15 12:00:00 A.M. GMT-12 {}",
        "2024-06-15 1:00:00\u202fPM (CET) {}", "2024-06-16 01:00:00 NZDT {}", "{},2024-06-15 04:00:00 PST",
        "2024-06-15 17:30:00 IST (UTC+5:30) {}", "2024-06-15 13:00:00 BST +0100 {}", "2024-06-15,14:00:00,CEST,{}",
        "Sat Jun 15 12:00:00 2024 {}", "Sat Jun 15 14:00:00 CEST 2024: {}", "Sat Jun 15 14:00:00 2024 +0200 {}",
        "June 15, 2024 12:00:00 PM {}", "2024-06-15_12-00-00 {}", "2024 06 15 12 00 00 {}", "2024 167 1718452800 {}",
        *(f"2024-06-15 12:00:00 {name} {{}}" for name in ("GPS1", "SEAPATH", "PORT", "HDT", "EST2", "AM1", "-7")),
    ],
    ".250": [
        "2024-06-15T12:00:00.25Z {}", "2024-06-15T12:00:00.250000000Z {}", "2024-06-15 12:00:00,250 {}",
        "1718452800.25 {}", "1718452800250,{}", "NMEA,{},1718452800250", tag("c:1718452800250") + "{}",
        "2024-06-15 05:00:00.25 (UTC-7) {}", "2024 167 12 00 00 250 {}", "2024-06-15_12-00-00-250,{}",
    ],
}  # fmt: skip


@pytest.mark.parametrize(("fraction", "form"), [(key, form) for key, forms in SPELLINGS.items() for form in forms])
def test_every_spelling_of_a_stamp(fraction, form, kernel):
    lines = (seconds(gga, 30) + sentence("HEHDT,47.5,T")).decode().split()
    log = gf.read("".join(form.format(line) + "\r\n" for line in lines).encode())
    assert texts(log.pvt["time"][:3]) == NOON
    assert texts(log.pvt["host_time"]) == [NOON[0] + fraction] * 30
    assert texts(log.sentences["HDT"]["host_time"]) == [NOON[0] + fraction]
    assert (log.report.gaps, log.report.notes) == (0, [])


def test_a_fix_has_the_stamp_of_its_first_position():
    lines = [zda(), gga(), rmc()]
    data = b"".join(stamped(f"{1718452799 + index}", line) for index, line in enumerate(lines))
    assert texts(gf.read_pvt(data)["host_time"]) == NOON[:1]
    assert "host_time" not in gf.read_pvt(b"".join(lines)).dtype.names


@pytest.mark.parametrize("date", ["01/02/2024", "15/06/24"])
def test_an_ambiguous_stamp_is_not_guessed(date):
    log = gf.read(stamped(f"{date} 12:00:00", rmc()))
    assert texts(log.pvt["host_time"]) == ["NaT"]
    assert "day-first or month-first" in log.report.notes[0]


@pytest.mark.parametrize(("earlier", "expected"), [("31/01/2024", "02-01"), ("01/31/2024", "01-02")])
def test_an_earlier_stamp_settles_the_order(earlier, expected):
    data = stamped(f"{earlier} 12:00:00", rmc()) + stamped("01/02/2024 12:00:01", rmc("120001"))
    assert texts(gf.read_pvt(data)["host_time"])[1] == f"2024-{expected}T12:00:01"


def test_a_tag_block_with_a_wrong_checksum_gives_no_stamp():
    assert "host_time" not in gf.read_pvt(b"\\c:1718452800*00\\" + rmc()).dtype.names


@pytest.mark.parametrize("block", ["\\c:1718452800*00\\", tag("c:soon")])
def test_a_bad_tag_block_is_an_invalid_value(block, kernel):
    assert gf.read(seconds(lambda time: block.encode() + rmc(time), 30)).report.invalid_values == 30
    log = gf.read(block.encode() + rmc().strip() + b",1718452800\n")
    assert (texts(log.pvt["host_time"]), log.report.invalid_values) == (NOON[:1], 1)


@pytest.mark.parametrize("zone", ["CST", "(IST)", "BST", "GMT+5.5", "UTC+25"])
def test_an_unclear_zone_gets_one_note(zone):
    log = gf.read(seconds(lambda time: stamped(f"2024-06-15 12:00:{time[4:]} {zone}", rmc(time))))
    assert texts(log.pvt["host_time"]) == NOON
    assert ["time zone" in note for note in log.report.notes] == [True]


def test_what_gives_no_stamp():
    after_cut = b"$GPRMC,120001,A,4807" + stamped("2024-06-15T12:00:09Z", rmc("120001"))
    data = stamped("15/06/2024 12:00:00", rmc()) + after_cut + stamped("15/06/24 12:00:02", rmc("120002"))
    assert texts(gf.read_pvt(data, errors="ignore")["host_time"]) == [NOON[0], "NaT", "NaT"]


def test_stamps_work_without_checksums():
    assert times(seconds(lambda time: stamped("1718452800", unchecked(gga(time))))) == NOON


def test_a_gga_before_the_start_up_date_has_no_time_either():
    cold = gga("000003", 0) + rmc("000003", "060180", "V", mode="N")
    log = gf.read(cold + gga() + rmc())
    assert texts(log.pvt["time"]) == ["NaT", NOON[0]]
    assert texts(log.sentences["GGA"]["time"]) == ["NaT", NOON[0]]
