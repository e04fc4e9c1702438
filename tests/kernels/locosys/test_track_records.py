"""What the values of NAVILINK and SBP track points mean."""

import struct

import numpy as np
import pytest
import wire

import garminfast as gf

ROLLOVER = np.timedelta64(1024 * 7, "D")


def test_trackpoint_units_and_erased_flash():
    log = gf.read(wire.trackpoint(feet=-10) + b"\xff" * 64 + wire.trackpoint(serial=0x4000 & 0x1FFF))
    np.testing.assert_allclose(log.track[["alt", "speed", "course"]].tolist(), [(-3.048, 5, 90), (30.48, 5, 90)], 1e-6)
    assert log.report.notes == ["2 erased records skipped"]


def test_an_impossible_date_is_counted():
    log = gf.read(wire.trackpoint() * 2 + wire.trackpoint(date=(7, 2, 30, 0, 0, 0)))
    assert (np.isnat(log.track["time"]).tolist(), log.report.invalid_values) == ([False, False, True], 1)


def test_not_before_moves_by_whole_eras():
    track = gf.read_track(wire.trackpoint(date=(7, 10, 3, 16, 1, 20)) * 3, not_before="2020-01-01")
    assert list(track["time"]) == [np.datetime64("2007-10-03T16:01:20") + ROLLOVER] * 3


def test_bare_records_recover_after_lost_bytes():
    with pytest.warns(gf.DataWarning, match="offset 64"):
        track = gf.read_track(wire.trackpoint(1) + wire.trackpoint(2) + wire.trackpoint(3)[5:] + wire.trackpoint(4) * 2)
    assert track["serial"].tolist() == [1, 2, 4, 4]


def test_sbp_december():
    record = wire.sbp_point(2007, 12, 31)
    assert struct.unpack_from("<I", record, 4)[0] >> 22 == 96
    track = gf.read_track(record, format="sbp")
    assert (track["time"][0], track["alt"][0]) == (np.datetime64("2007-12-31T19:15:05.250"), -3.5)
