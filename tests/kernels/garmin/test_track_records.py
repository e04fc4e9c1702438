"""Which record a track point is, and what its values mean."""

import numpy as np
import pytest
import wire
from wire import COMPLETE, begin, fix, frame, point, points, product, protocols

import garminfast as gf

ROLLOVER = np.timedelta64(1024 * 7, "D")


def own_columns(track):
    return " ".join(track.dtype.names[3:-2])


@pytest.mark.parametrize(
    ("size", "columns"),
    [(13, ""), (16, ""), (17, "alt heart_rate"), (20, "alt heart_rate"), (21, "alt depth"), (24, "alt depth"),
     (23, "alt heart_rate distance cadence"), (25, "alt depth temp"), (40, "alt depth temp")],
)  # fmt: skip
def test_guess_by_size(size, columns):
    log = gf.read(frame(34, point("D300")[:12].ljust(size, b"\0")))
    assert own_columns(log.track) == columns
    assert "guessed" in log.report.notes[0]


def test_order_of_evidence():
    data = frame(34, point("D304", pulse=1) + b"\0")
    array = protocols("L001 A010 A302 D311 D303")
    assert own_columns(gf.read_track(frame(99, b"\1\0") + data)) == "alt heart_rate distance cadence"
    assert own_columns(gf.read_track(product(23, 221) + data)) == ""
    assert own_columns(gf.read_track(product(23, 221) + array + data)) == "alt heart_rate"
    assert own_columns(gf.read_track(array + data, record="D301")) == "alt depth"
    assert own_columns(gf.read_track(array + protocols("A301 D310 D301") + data)) == "alt depth"
    assert own_columns(gf.read_track(product(1, 1) + array + product(999, 1) + data)) == "alt depth"


def test_a_contradicted_guess_warns():
    with pytest.warns(gf.DataWarning, match="record="):
        gf.read(frame(34, point("D304") + b"\0"))


def test_a_short_record_is_damage_and_invents_nothing():
    short = frame(34, point("D300"))
    with pytest.warns(gf.DataWarning, match="19 damaged bytes"):
        assert len(gf.read_track(points(1) + short + points(1), record="D301")) == 2


def test_an_unknown_declared_type_is_not_guessed_at():
    with pytest.warns(gf.DataWarning, match="D399"):
        assert len(gf.read_track(protocols("A301 D310 D399") + points(3))) == 0


def test_sentinels():
    data = b"".join(frame(34, point(lat=None, lon=None, time=time, alt=1e25)) for time in (0, 2**31 - 1, 2**32 - 1))
    log = gf.read(data + frame(34, point(lat=0, lon=0, time=2**31)))
    assert np.isnat(log.track["time"][:3]).all()
    assert np.isnan([log.track[name][:3] for name in ("lat", "lon", "alt")]).all()
    assert (log.track["lat"][3], log.track["time"][3]) == (0, np.datetime64(wire.GARMIN_EPOCH + 2**31, "s"))
    assert log.report.invalid_values == 0
    fitness = gf.read_track(frame(34, point("D304", pulse=0, cadence=255)) + frame(34, point("D304", cadence=0)))
    np.testing.assert_array_equal(fitness[["heart_rate", "cadence"]].tolist(), [(np.nan, np.nan), (120, 0)])


def test_impossible_values_are_counted():
    log = gf.read(frame(34, point(lat=91)) + frame(51, fix(lat=95)) + frame(51, fix(tow=-5)))
    assert np.isnan([log.track["lat"][0], log.pvt["lat"][0]]).all()
    assert np.isnat(log.pvt["time"][1])
    assert log.report.invalid_values == 3


def test_mixed_records_give_the_union():
    track = gf.read_track(points(20000, "D300") + points(2, "D302") + points(1, "D303"))
    assert own_columns(track) == "alt depth temp heart_rate"
    np.testing.assert_array_equal(track["temp"][-4:], [np.nan, 21.5, 21.5, np.nan])
    assert (np.diff(track["time"][:20000]) == np.timedelta64(1, "s")).all()


def test_tracks_count_headers_and_headerless_transfers():
    named = frame(99, b"\1\x09Caf\xe9\x81\0")
    log = gf.read(begin(3) + named + points(2) + COMPLETE + begin(1) + points(1) + COMPLETE + named + named + points(1))
    assert log.track["track"].tolist() == [0, 0, 1, 3]
    assert log.track_headers.tolist() == [(index, "Café\x81", "red", True, "", "") for index in (0, 2, 3)]
    assert gf.read(named + points(1), encoding="cp1251").track_headers["name"][0] == "CafйЃ"


def test_a_pause_starts_a_segment():
    void = frame(34, point("D304", lat=None, lon=None, extra=1e25, pulse=0))
    track = gf.read_track(points(2, "D304") + void + points(1, "D304") + void * 2 + points(1, "D304"))
    assert track["new_segment"].tolist() == [True, False, False, False, False, False, True]


def test_transfer_counts():
    with pytest.warns(gf.DataWarning, match="announced 5 records and has 3"):
        gf.read(begin(5) + points(3))
    assert "has 3" in gf.read(begin(2) + points(3) + COMPLETE).report.notes[-1]
    assert len(gf.read(begin(70000) + points(1) * 70000 + COMPLETE, record="D301").report.notes) == 0


def test_not_before_moves_by_whole_eras():
    data = frame(34, point(time=86400 * 2 + 1))
    time = gf.read_track(data)["time"][0]
    for not_before, eras in (("1990-01-02", 0), ("1990-01-03", 1), (np.datetime64("2009"), 1)):
        assert gf.read_track(data, not_before=not_before)["time"][0] == time + eras * ROLLOVER


@pytest.mark.parametrize(
    ("days", "leap", "eras"), [(3773, 18, 1), (3773, 13, 0), (9856, 18, 0), (12572, 18, 0), (7, 18, 2), (7, 0, 0)]
)
def test_the_leap_count_proves_a_rollover(days, leap, eras):
    given = np.datetime64(wire.GARMIN_EPOCH + days * 86400 + 100 - leap, "s")
    assert list(gf.read_pvt(frame(51, fix(days=days, leap=leap)) * 3)["time"]) == [given + eras * ROLLOVER] * 3


def test_fixes_keep_their_fraction_and_their_row():
    pvt = gf.read_pvt(frame(51, fix(tow=100.998)) + frame(51, fix(quality=1)))
    assert pvt["time"][0].item().microsecond == 998000
    assert (pvt["alt"][0], pvt["alt_ellipsoid"][0]) == (103, 150)
    assert np.isnan([pvt[name][1] for name in ("lat", "lon", "alt", "vel_east")]).all()


@pytest.mark.parametrize(
    ("version", "override", "expected"), [(210, None, 2), (211, None, 3), (211, True, 2), (210, False, 3)]
)
def test_old_firmware_counts_fix_from_one(version, override, expected):
    assert gf.read_pvt(product(130, version) + frame(51, fix(quality=3)), legacy_fix=override)["fix"] == expected


def test_endless_new_identities_are_ignored_with_a_warning_and_cost_no_row():
    arrays = b"".join(wire.protocols(f"A300 D300 A100 D{number}") for number in range(1200))
    with pytest.warns(gf.DataWarning, match="identity changes in more than 1,000 ways"):
        assert len(gf.read_track(arrays + wire.frame(34, wire.point("D300")))) == 1
