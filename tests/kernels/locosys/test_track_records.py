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
    track = gf.read_track(wire.trackpoint(date=(3, 10, 3, 16, 1, 20)) * 3, not_before="2020-01-01")
    assert list(track["time"]) == [np.datetime64("2003-10-03T16:01:20") + ROLLOVER] * 3


def test_bare_records_recover_after_lost_bytes():
    with pytest.warns(gf.DataWarning, match="offset 64"):
        track = gf.read_track(wire.trackpoint(1) + wire.trackpoint(2) + wire.trackpoint(3)[5:] + wire.trackpoint(4) * 2)
    assert track["serial"].tolist() == [1, 2, 4, 4]


def test_sbp_december():
    record = wire.sbp_point(2007, 12, 31)
    assert struct.unpack_from("<I", record, 4)[0] >> 22 == 96
    track = gf.read_track(record, format="sbp")
    assert (track["time"][0], track["alt"][0]) == (np.datetime64("2007-12-31T19:15:05.250"), -3.5)


def sbp_with_endings(*endings):
    return b"".join(wire.sbp_point(second=at)[:30] + bytes.fromhex(ending) for at, ending in enumerate(endings))


@pytest.mark.parametrize("firmware", ["V1.0(B0331)", "V1.2(B0922) ", "V1.62(B0126)", "unheard of", None])
def test_early_firmware_flags_the_start_of_a_session(firmware):
    records = sbp_with_endings("0904", "0004", "0047", "0904", "0904", "0014")
    track = gf.read_track(wire.sbp_header(firmware) + records if firmware else wire.navilink(3, records))
    assert np.flatnonzero(track["new_segment"]).tolist() == [0, 3, 4]
    assert np.isnan(track[["speed_error", "vel_up_error"]].tolist()).all()


@pytest.mark.parametrize("firmware", ["V1.4(B0803T)", "V1.2(G0529C)", "V1.3A0926B", None])
def test_later_firmware_gives_errors_and_starts_no_segment(firmware):
    records = sbp_with_endings("0c0f", "0904", "0d11")
    track = gf.read_track(wire.sbp_header(firmware) + records if firmware else wire.navilink(3, records))
    assert track["new_segment"].tolist() == [True, False, False]
    assert track.dtype.names[-3:] == ("new_segment", "speed_error", "vel_up_error")
    np.testing.assert_array_equal(track["speed_error"], np.float32([0.12, 0.09, 0.13]))
    np.testing.assert_array_equal(track["vel_up_error"], np.float32([0.15, 0.04, 0.17]))


def test_each_header_settles_the_meaning_for_its_own_points():
    records = sbp_with_endings("0904", "0904")
    track = gf.read_track(wire.sbp_header("V1.4(B0803T)") + records + wire.sbp_header("V1.2(B0922)") + records)
    assert track["new_segment"].tolist() == [True, False, True, True]
    np.testing.assert_array_equal(track["speed_error"], np.float32([0.09, 0.09, np.nan, np.nan]))


def test_a_waypoint_that_not_before_moves_gets_the_note_of_tracks():
    point = wire.trackpoint(date=(3, 10, 3, 16, 1, 20))
    waypoint = b"\0\x40\1\0HOME".ljust(12, b"\0") + point[12:28] + b"\0\0\0\x7e"
    log = gf.read(waypoint, not_before="2010-01-01")
    assert log.waypoints["time"][0] == np.datetime64("2003-10-03T16:01:20") + ROLLOVER
    assert log.report.notes == gf.read(point, not_before="2010-01-01").report.notes != []
    assert gf.read(waypoint, not_before="2000-01-01").report.notes == []
