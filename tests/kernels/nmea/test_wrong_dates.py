"""Dates that the rest of a log contradicts: in joined logs, and around midnight."""

import random
from datetime import datetime, timedelta

import pytest
from agreement import assert_oracle_rows, assert_steps_are_the_whole, every_way
from nmea import oracle as nmea_oracle
from nmea.lines import gga, rmc, texts, zda

import garminfast as gf

FIRST_LOG = gga() + rmc()


def by_zda(time, date):
    return zda(time, f"{date[:2]},{date[2:4]},20{date[4:]}") + gga(time)


DATED = {
    "RMC": rmc,
    "GGA, RMC": lambda time, date: gga(time) + rmc(time, date),
    "RMC, GGA": lambda time, date: rmc(time, date) + gga(time),
    "ZDA": by_zda,
}


@pytest.mark.parametrize("dated", DATED.values(), ids=DATED)
@pytest.mark.parametrize("count", [2, 30])
def test_a_carried_date_that_proves_wrong_is_a_warning(dated, count):
    data = FIRST_LOG + b"".join(gga(f"0900{second:02}") for second in range(count))
    # A ZDA still corrects the cycle that it follows.
    wrong = count - (dated is by_zda)
    with pytest.warns(gf.DataWarning, match=f"of {wrong} row.* 2024-06-20T09:00:40 may be 4 days too early"):
        found = texts(gf.read_pvt(data + dated("090040", "200624"))["time"])
    assert sum(time.startswith("2024-06-16") for time in found) == wrong
    assert gf.read(data + dated("090040", "160624")).report.notes == []


def test_only_the_fixes_since_the_latest_stated_date_count():
    confirmed = FIRST_LOG + gga("130000") + gga("130001") + rmc("130002")
    assert gf.read(confirmed + gga("090000") + rmc("090000", "200624")).report.notes == []
    with pytest.warns(gf.DataWarning, match="of 1 row of fixes .* 2 days too late"):
        gf.read(confirmed + gga("090000") + gga("090001") + rmc("090001", "140624"))


def around_midnight(dated, date_error, seconds=range(-30, 30)):
    times = [datetime(2024, 6, 16) + timedelta(seconds=second) for second in seconds]
    data = b"".join(dated(f"{time:%H%M%S}", f"{time + timedelta(seconds=date_error):%d%m%y}") for time in times)
    return data, [time.isoformat() for time in times]


@pytest.mark.parametrize("dated", DATED.values(), ids=DATED)
@pytest.mark.parametrize("date_error", [-5, -1, 1, 18])
def test_a_date_that_turns_off_midnight_is_corrected(dated, date_error, kernel):
    data, expected = around_midnight(dated, date_error)
    log = gf.read(data)
    assert texts(log.pvt["time"]) == expected
    (note,) = log.report.notes
    assert note.startswith(f"{abs(date_error)} date")
    assert_oracle_rows(log.pvt, nmea_oracle.read(data)["pvt"], "pvt")


def test_a_repeated_day_is_not_dragged_along():
    start, times = around_midnight(rmc, 0, range(-86400, -86380))
    day = start + rmc("120000") + rmc("235959")
    with pytest.warns(gf.DataWarning, match="5 rows of fixes .* 1 day too late"):
        assert texts(gf.read_pvt(day * 2)["time"])[27:-2] == times[5:]


def test_a_stated_date_counts_after_a_pause_or_with_a_stamp():
    for data in (rmc("235900") + rmc("000000"), rmc("235959") + b"2024-06-15T00:00:00Z " + rmc("000000")):
        log = gf.read(data)
        assert (texts(log.pvt["time"])[1], log.report.notes) == ("2024-06-15T00:00:00", [])


@pytest.mark.parametrize("dated", DATED.values(), ids=DATED)
def test_threads_and_cuts_change_nothing(dated, kernel, small_windows):
    undated, _ = around_midnight(lambda time, _: gga(time), 0, range(-40000, -39700))
    data = (around_midnight(dated, -2, range(-99, 99))[0] + undated + around_midnight(dated, 9)[0]) * 3
    (whole,), *others = every_way(random.Random(0), data, errors="ignore")
    warnings = [note for note in whole.report.notes if "contradicts" in note]
    assert len(warnings) == 3
    for logs in others:
        assert_steps_are_the_whole(logs, whole)
        assert [note for log in logs for note in log.report.notes if "contradicts" in note] == warnings
