"""What each message gives, and how its flags and its time are read."""

import numpy as np
import pytest
import wire
from ubx import frames as u

import garminfast as gf

NAN = float("nan")
PLACE = {"lat": 48, "lon": 11.5, "alt": 500, "alt_ellipsoid": 547, "eph": 1.5, "epv": 2.5, "fix": 3}
MOTION = {"vel_north": 4, "vel_east": 3, "vel_up": 0.5, "speed": 5, "course": 36.8699, "speed_error": 0.25}
PVT = PLACE | MOTION | {"satellites_used": 11, "pdop": 1.8, "quality": 1, "leap_seconds": 18}
PRECISE = {"lat": 48.000000037, "lon": 11.499999975, "alt": 499.9997, "alt_ellipsoid": 547.0004}
PRECISE |= {"eph": 0.0141, "epv": 0.0102}
SOL = {"lat": 48, "lon": 11.5, "alt_ellipsoid": 547, "epe": 2.9, "fix": 3, "quality": 1, "satellites_used": 11}
SOL |= {"pdop": 1.8, "speed_error": 0.25, "speed": 0, "vel_east": 0, "vel_north": 0, "vel_up": 0}
COMBINATIONS = [
    ([u.pvt], PVT),
    ([lambda at: u.pvt(at, size=84, flags3=1)], PVT),
    ([lambda at: u.pvt(at, size=100)], PVT),
    ([u.pvt, u.hpposllh, u.dop], PVT | PRECISE | {"hdop": 0.9, "vdop": 1.5}),
    ([u.pvt, lambda at: u.hpposllh(at, flags=1)], PVT),
    ([u.pvt, u.sol], PVT | {"epe": 2.9}),
    ([u.hnr], PLACE | MOTION | {"vel_up": NAN, "quality": 1, "leap_seconds": 18}),
    ([u.hnr, u.pvt], PVT),
    ([u.sol], SOL),
    ([u.sol, u.timegps, u.velned], SOL | MOTION | {"leap_seconds": 18}),
    ([u.sol, u.posllh], SOL | PLACE),
    ([u.posllh, u.timeutc], PLACE | {"leap_seconds": 18}),
    ([u.posllh, u.timegps, u.velned, u.status], PLACE | MOTION | {"leap_seconds": 18, "quality": 1}),
]


@pytest.mark.parametrize(("makers", "expected"), COMBINATIONS)
def test_the_columns_of_an_epoch(makers, expected):
    log = gf.read(u.log(makers, [0]))
    (fix,) = log.pvt
    assert fix["time"] == u.times(0)
    is_rounded = makers[0] is u.sol  # to centimetres
    for name in log.pvt.dtype.names[1:]:
        tolerance = (2e-7, 1e-2) if is_rounded else (1e-12, 5e-5)
        assert fix[name] == pytest.approx(
            expected.get(name, NAN), abs=tolerance[name not in ("lat", "lon")], nan_ok=True
        ), name
    assert (log.report.unknown_packets, log.report.skipped_bytes) == (0, 0)


@pytest.mark.parametrize("make", [u.pvt, u.hnr, u.sol, lambda at, **told: u.posllh(at) + u.status(at, **told)])
@pytest.mark.parametrize(
    ("fix_type", "flags", "fix", "quality"),
    [(0, 1, 1, 0), (1, 1, 2, 6), (2, 1, 2, 1), (3, 1, 3, 1), (4, 1, 3, 1), (5, 1, 3, 1), (2, 3, 4, 2), (3, 3, 5, 2)],
)
def test_fix_types(make, fix_type, flags, fix, quality):
    fixes = gf.read_pvt(b"".join(make(at, fix=fix_type, flags=flags) for at in range(0, 8000, 1000)))
    assert fixes[["fix", "quality"]].tolist() == [(fix, quality)] * 8
    assert (np.isnan(fixes["lat"]) == (fix_type == 0)).all()


@pytest.mark.parametrize(("carrier", "quality"), [(1, 5), (2, 4)])
def test_rtk(carrier, quality):
    data = u.pvt(0, flags=3 | carrier << 6) + u.posllh(1000) + u.status(1000, carrier=carrier)
    assert gf.read_pvt(data)[["fix", "quality"]].tolist() == [(5, quality)] * 2


def test_a_fix_that_is_not_good_has_no_position_and_is_noted():
    log = gf.read(u.pvt(0, flags=0) + u.hpposllh(0) + u.pvt(1000, flags3=1) + u.sol(2000, flags=12))
    assert log.pvt["time"].tolist() == u.times([0, 1000, 2000]).tolist()
    assert np.isnan([log.pvt[name] for name in ("lat", "lon", "alt", "speed", "vel_up")]).all()
    assert "2 UBX positions left out" in " ".join(log.report.notes)


def test_a_position_without_a_status_is_judged_by_its_accuracy():
    assert gf.read_pvt(u.posllh(0, error=0xFFFFFFFF) + u.posllh(1000))["fix"].tolist() == [1, 3]


@pytest.mark.parametrize(
    "data",
    [
        *(make(0, valid=valid) for make in (u.pvt, u.hnr) for valid in (0, 1, 2)),
        *(u.sol(0, flags=flags) for flags in (1, 5, 9)),
        u.posllh(0) + u.timeutc(0, valid=3),
        u.posllh(0) + u.timegps(0, valid=5),
        u.posllh(0),
        u.pvt(0, clock=(2024, 2, 30, 12, 0, 0)),
    ],
    ids=lambda _: "",
)
def test_a_time_that_is_not_valid_is_nat(data):
    (fix,) = gf.read_pvt(data)
    assert np.isnat(fix["time"])
    assert fix["lat"] == pytest.approx(48)


@pytest.mark.parametrize("middle", [0, u.WEEK_END, u.MIDNIGHT])
@pytest.mark.parametrize(
    "makers",
    [
        [u.pvt], [u.hnr], [u.sol, u.dop], [u.posllh, u.timeutc], [u.timegps, u.posllh], [u.pvt, u.rmc], [u.gga, u.pvt],
        [u.posllh, lambda at: u.timeutc(at) * (at % 2000 == 0)],
    ],
)  # fmt: skip
def test_time_runs_evenly_over_the_end_of_a_week_and_of_a_day(makers, middle):
    ats = range(middle - 4000, middle + 4000, 250)
    assert gf.read_pvt(u.log(makers, ats))["time"].tolist() == u.times(ats).tolist()


@pytest.mark.parametrize("has_sentences", [False, True])
def test_a_leap_second_has_its_own_row(has_sentences):
    clocks = [(2024, 6, 1, 23, 59, second) for second in range(57, 61)] + [(2024, 6, 2, 0, 0, s) for s in range(4)]
    data = b""
    for at, clock in zip(range(u.MIDNIGHT - 3000, u.MIDNIGHT + 5000, 1000), clocks, strict=True):
        time = "{3:02}{4:02}{5:02}.00".format(*clock)
        sentence = wire.sentence(f"GNRMC,{time},A,4800.0,N,01130.0,E,9.0,36.0,0{clock[2]}0624,,,A")
        data += u.pvt(at, clock=clock) + sentence * has_sentences
    fixes = gf.read_pvt(data)
    assert fixes["time"].tolist() == u.times(u.MIDNIGHT + 1000 * np.array([-3, -2, -1, 0, 0, 1, 2, 3])).tolist()
    assert fixes["leap_seconds"].tolist() == [18] * 4 + [19] * 4


def test_gps_time_takes_the_leap_seconds_that_the_receiver_vouches_for():
    data = u.sol(0, nano=-250_400) + u.timegps(0, leap_seconds=19) + u.sol(1000)
    assert (gf.read_pvt(data)["time"] - u.times([-1000, 0])).astype("i8").tolist() == [-250, 0]
    assert gf.read_pvt(u.sol(0) + u.timegps(0, valid=3, leap_seconds=15))["time"] == u.times(0)


@pytest.mark.parametrize("makers", [[u.pvt, u.sat], [u.sat, u.sol], [u.pvt, u.rmc, u.sat], [u.gga, u.pvt, u.sat]])
def test_not_before_moves_fixes_and_satellites_by_an_era(makers, monkeypatch):
    monkeypatch.setattr(u, "START", u.START.replace(year=2004))
    monkeypatch.setattr(u, "LEAP_SECONDS", 13)
    ats = range(0, 9000, 1000)
    log = gf.read(u.log(makers, ats), not_before="2020-01-01")
    expected = u.times(ats) + np.timedelta64(1024, "W")
    assert log.pvt["time"].tolist() == log.satellites["time"][::2].tolist() == expected.tolist()


def test_earth_centred_positions_agree_with_pyproj_everywhere():
    pyproj = pytest.importorskip("pyproj")
    lats, heights = (-90, -89.9999, -45, 0, 1e-5, 60, 89.9999, 90), (-400, 0, 9000, 30_000)
    places = np.array([u.ecef(lat, lon, up) for lat in lats for lon in (-179.9, -90, 0, 33) for up in heights]).round(2)
    fixes = gf.read_pvt(b"".join(u.sol(1000 * at, position=tuple(place)) for at, place in enumerate(places)))
    back = pyproj.Transformer.from_crs(4979, 4978).transform(fixes["lat"], fixes["lon"], fixes["alt_ellipsoid"])
    np.testing.assert_allclose(np.transpose(back), places, 0, 2e-3)
    assert np.isnan(gf.read_pvt(u.sol(0, position=(0, 0, 0)))["lat"]).all()


def test_both_lists_number_satellites_alike():
    in_systems = [(0, 5), (1, 123), (2, 11), (3, 2), (3, 20), (5, 3), (6, 7), (6, 255)]
    new, old = (
        gf.read(data).satellites for data in (u.sat(0, in_systems), u.svinfo(0, [5, 123, 221, 160, 47, 195, 71, 255]))
    )
    assert new["prn"].tolist() == [5, 36, 11, 2, 20, 3, 71]
    assert new.tobytes() == old.tobytes()
    assert len(gf.read(u.svinfo(0) + u.sat(0) + u.svinfo(1000) + u.pvt(1000)).satellites) == 4


def test_other_messages_are_counted_and_come_as_frames():
    others = [(0x0A04, b"ROM CORE"), (0x0215, bytes(3000)), (0x0107, b""), (0x0107, bytes(83))]
    data = u.pvt(0) + b"".join(u.frame(*other) for other in others) + u.gga(0) + u.pvt(1000)
    log = gf.read(data)
    assert (len(log.pvt), log.report.unknown_packets, log.report.frames, log.report.skipped_bytes) == (2, 4, 7, 0)
    frames = gf.read_frames(data)
    assert frames[["id", "payload"]].tolist() == [(0x0107, u.pvt(0)[6:-2]), *others, (0x0107, u.pvt(1000)[6:-2])]
    assert frames["offset"][:2].tolist() == [0, 100]
