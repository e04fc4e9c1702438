"""`not_before` moves no time into the future."""

import struct
import time

import numpy as np
import pytest
import wire
from nmea.lines import gga, gsv, rmc
from wire import fix, frame

import garminfast as gf

ERA = np.timedelta64(1024, "W")
SKY = frame(114, struct.pack("<BHBHB", 5, 4000, 40, 100, 7) * 12)
SOURCES = {
    "D301": ("track", wire.points(300)),
    "SBP": ("track", wire.sbp_header() + wire.sbp_point(year=2021) * 30),
    "NAVILINK": ("track", wire.trackpoint(date=(21, 10, 3, 16, 1, 20)) * 3),
    "D800": ("pvt", frame(51, fix()) * 300),
    "sky": ("satellites", (frame(51, fix()) + SKY) * 30),
    "NMEA": ("pvt", rmc() + rmc("120001")),
    "NMEA, dated late": ("pvt", gga("115959") + rmc()),
    "RMC": ("RMC", rmc()),
    "GSV": ("satellites", rmc() + gsv(1, 2) + rmc("120001")),
    "event": ("events", frame(14, struct.pack("<BBHhBB", 6, 15, 2024, 12, 0, 0))),
}


@pytest.fixture
def clock(monkeypatch):
    def set_to(date):
        monkeypatch.setattr(time, "time", lambda: float(np.datetime64(date, "s").astype("i8")))

    set_to("2025-01-01")
    return set_to


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(("table", "data"), SOURCES.values(), ids=SOURCES)
def test_a_time_is_left_unless_its_next_era_has_come(clock, table, data, threads):
    given = gf.read_table(data, table)["time"]
    assert len(given) and not np.isnat(given).any()
    with pytest.warns(gf.DataWarning, match="into the future"):
        np.testing.assert_array_equal(
            gf.read_table(data, table, not_before="2024-07-01", threads=threads)["time"], given
        )
    with pytest.raises(gf.FormatError, match="into the future"):
        gf.read_table(data, table, not_before="2024-07-01", errors="raise")
    clock("2045-01-01")
    np.testing.assert_array_equal(gf.read_table(data, table, not_before="2024-07-01")["time"], given + ERA)


def test_a_long_stream_is_still_corrected(clock):
    clock("2024-06-15T12")
    decoder = gf.Decoder(not_before="2024-01-01")
    clock("2024-06-25T12")
    log = decoder.feed(rmc(date="091104") + rmc("120001", date="091104"))
    assert log.pvt["time"][0] == np.datetime64("2024-06-25T12")


def test_a_move_from_just_before_the_date_gets_its_own_note(clock):
    data = rmc(date="010104")
    assert "within a week" in gf.read(data, not_before="2004-01-02").report.notes[1]
    assert len(gf.read(data, not_before="2019-04-07").report.notes) == 1
