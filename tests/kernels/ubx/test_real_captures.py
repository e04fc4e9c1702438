"""Real receivers, against pyubx2 and gpsd."""

import csv
import io

import numpy as np
import pytest
import wire

import garminfast as gf

pyubx2 = pytest.importorskip("pyubx2")
pyproj = pytest.importorskip("pyproj")
ROWS = {"f9p-high-precision": 29, "f9t-with-nmea": 9, "m8-sol-only": 89, "m8u-high-rate": 12}


@pytest.fixture
def capture(shared):
    return lambda name: (shared / "ubx" / f"{name}.ubx").read_bytes()


def frames_of(data, *names):
    """The bytes and the parsed message of each frame with one of these names."""
    reader = pyubx2.UBXReader(io.BytesIO(data), protfilter=pyubx2.UBX_PROTOCOL, parsing=False, quitonerror=0)
    found = [(raw, pyubx2.UBX_MSGIDS.get(raw[2:4])) for raw, _ in reader]
    return [(raw, pyubx2.UBXReader.parse(raw)) for raw, name in found if name in names]


def messages(data, name):
    return [message for _, message in frames_of(data, name)]


def assert_columns(table, messages, **columns):
    """Each column is a field's name and its scale, or a function of the message."""
    assert len(table) == len(messages) > 0
    for name, rule in columns.items():
        expected = [rule(each) if callable(rule) else getattr(each, rule[0]) * rule[1] for each in messages]
        np.testing.assert_allclose(table[name], expected, 1e-14 if name in ("lat", "lon") else 2e-7, err_msg=name)


def utc_of(message):
    day = np.datetime64(f"{message.year}-{message.month:02}-{message.day:02}", "us")
    seconds = (message.hour * 60 + message.min) * 60 + message.second
    return day + np.timedelta64(seconds * 10**6 + (message.nano + 500) // 1000, "us")


PLACE = {
    "lat": ("lat", 1), "lon": ("lon", 1), "alt": ("hMSL", 1e-3), "alt_ellipsoid": ("height", 1e-3),
    "eph": ("hAcc", 1e-3), "epv": ("vAcc", 1e-3),
}  # fmt: skip
MOTION = {"speed": ("gSpeed", 1e-3), "course": ("headMot", 1), "speed_error": ("sAcc", 1e-3)}
DOPS = {"pdop": ("pDOP", 1), "hdop": ("hDOP", 1), "vdop": ("vDOP", 1)}


@pytest.mark.parametrize("name", ROWS)
def test_positions_are_those_of_gpsd(name, capture, shared):
    fixes = gf.read_pvt(capture(name), errors="ignore")
    expected = list(csv.DictReader((shared / "ubx" / f"{name}.expected.csv").read_text().splitlines()))
    assert len(fixes) >= max(ROWS[name], len(expected))
    assert (np.diff(fixes["time"]) > np.timedelta64(50, "ms")).all()
    for row in expected:
        (fix,) = fixes[abs(fixes["time"] - np.datetime64(row["time"].rstrip("Z"))) <= np.timedelta64(1, "ms")]
        assert (fix["lat"], fix["lon"]) == pytest.approx((float(row["lat"]), float(row["lon"])), abs=1.1e-7)


@pytest.mark.parametrize("name", ["f9p-high-precision", "f9t-with-nmea", "m8u-high-rate"])
def test_nav_pvt(name, capture):
    frames, parsed = zip(*frames_of(capture(name), "NAV-PVT"), strict=True)
    fixes = gf.read_pvt(b"".join(frames))
    assert fixes["time"].tolist() == [utc_of(each).item() for each in parsed]
    assert_columns(
        fixes, parsed, **PLACE, **MOTION, vel_north=("velN", 1e-3), vel_east=("velE", 1e-3), vel_up=("velD", -1e-3),
        satellites_used=("numSV", 1), pdop=("pDOP", 1), leap_seconds=lambda _: 18,
        fix=lambda each: 3 + 2 * each.diffSoln, quality=lambda each: (1 + each.diffSoln, 5, 4)[each.carrSoln],
    )  # fmt: skip
    assert np.isnan([fixes[column] for column in ("epe", "hdop", "vdop")]).all()


def test_high_precision_and_dops_refine_the_fix(capture):
    data = capture("f9p-high-precision")
    fixes = gf.read_pvt(data, errors="ignore")
    assert_columns(fixes, messages(data, "NAV-HPPOSLLH"), **PLACE)
    assert_columns(fixes, messages(data, "NAV-DOP"), **DOPS)
    assert_columns(fixes, messages(data, "NAV-PVT"), **MOTION)


def test_hnr_pvt(capture):
    data = capture("m8u-high-rate")
    fixes, parsed = gf.read_pvt(data, errors="ignore"), messages(data, "HNR-PVT")
    fixes = fixes[np.isin(fixes["time"], [utc_of(each) for each in parsed])]
    assert_columns(fixes, parsed, **PLACE, **MOTION)


def test_nav_sol(capture):
    data = capture("m8-sol-only")
    fixes, parsed = gf.read_pvt(data, errors="ignore"), messages(data, "NAV-SOL")
    assert_columns(
        fixes, parsed, epe=("pAcc", 0.01), speed_error=("sAcc", 0.01), satellites_used=("numSV", 1), pdop=("pDOP", 1)
    )
    leap_seconds = messages(data, "NAV-TIMEGPS")[0].leapS
    since = [(each.week * 604800 - leap_seconds) * 10**6 + each.iTOW * 1000 + each.fTOW / 1000 // 1 for each in parsed]
    assert abs((fixes["time"] - np.datetime64("1980-01-06", "us")).astype("i8") - since).max() <= 1
    xyz = np.array([(each.ecefX, each.ecefY, each.ecefZ) for each in parsed]).T / 100
    lat, lon, height = pyproj.Transformer.from_crs(4978, 4979).transform(*xyz)
    np.testing.assert_allclose([fixes["lat"], fixes["lon"]], [lat, lon], 0, 1e-10)
    np.testing.assert_allclose(fixes["alt_ellipsoid"], height, 0, 1e-3)
    assert np.isnan(fixes["alt"]).all()
    for fix, each, *origin in zip(fixes, parsed, *xyz, strict=True):
        local = pyproj.Transformer.from_pipeline("+proj=topocentric +X_0={} +Y_0={} +Z_0={}".format(*origin))
        velocity = local.transform(*np.add(origin, np.array([each.ecefVX, each.ecefVY, each.ecefVZ]) / 100))
        assert (fix["vel_east"], fix["vel_north"], fix["vel_up"]) == pytest.approx(velocity, abs=1e-5)


@pytest.mark.parametrize(
    ("name", "kind", "fields"),
    [
        ("f9p-high-precision", "NAV-SAT", ("numSvs", "svId", "svUsed", "ephAvail", "diffCorr")),
        ("m8-sol-only", "NAV-SVINFO", ("numCh", "svid", "svUsed", "orbitEph", "diffCorr")),
    ],
)
def test_satellites(name, kind, fields, capture):
    log, lists = gf.read(capture(name), errors="ignore"), messages(capture(name), kind)
    expected = []
    for epoch, each in enumerate(lists):
        for index in range(1, getattr(each, fields[0]) + 1):
            number, *flags, elevation, azimuth, snr = (
                getattr(each, f"{field}_{index:02}") for field in (*fields[1:], "elev", "azim", "cno")
            )
            direction = (elevation, azimuth) if abs(elevation) <= 90 else (np.nan, np.nan)
            expected += [(epoch, *flags, *direction, snr or np.nan)] * (number != 255)
    columns = ["epoch", "used", "has_ephemeris", "differential", "elevation", "azimuth", "snr"]
    np.testing.assert_array_equal(log.satellites[columns].tolist(), expected)
    assert np.isin(log.satellites["time"], log.pvt["time"]).all()


def test_sentences_keep_their_values_and_number_the_satellites_alike(capture):
    data = capture("f9t-with-nmea")
    reader = pyubx2.UBXReader(io.BytesIO(data), parsing=False, quitonerror=0)
    items = [raw for raw, _ in reader]
    text, binary = (gf.read(b"".join(raw for raw in items if raw[0] == first), errors="ignore") for first in b"$\xb5")
    both = gf.read(data, errors="ignore")
    for column in text.pvt.dtype.names:
        is_known = text.pvt[column] == text.pvt[column]
        assert (both.pvt[column][: len(text.pvt)][is_known] == text.pvt[column][is_known]).all(), column
    assert np.isfinite(both.pvt["speed_error"]).sum() == 9
    wire.assert_same(both.satellites[: len(text.satellites)], text.satellites)

    def in_the_sky(table):
        return set(table[table["snr"] > 0][["system", "prn"]].tolist())

    assert len({system for system, _ in in_the_sky(binary.satellites)}) >= 3
    assert in_the_sky(binary.satellites) <= set(text.satellites[["system", "prn"]].tolist())


def test_the_older_messages_as_pyubx2_writes_them():
    def written(name, **fields):
        return pyubx2.UBXMessage("NAV", name, pyubx2.GET, iTOW=561_618_000, **fields).serialize()

    data = written("NAV-POSLLH", lat=-33.5, lon=-70.25, height=-2000, hMSL=-5000, hAcc=500, vAcc=750)
    data += written("NAV-TIMEUTC", year=2024, month=6, day=1, hour=12, nano=-1500, validUTC=1)
    data += written("NAV-STATUS", gpsFix=3, gpsFixOk=1, diffSoln=1, carrSolnValid=1, carrSoln=2)
    expected = {"lat": -33.5, "lon": -70.25, "alt_ellipsoid": -2, "alt": -5, "eph": 0.5, "epv": 0.75, "quality": 4}
    expected |= {"vel_north": -4, "vel_east": 3, "vel_up": -1, "speed": 5, "course": 143.13, "speed_error": 0.5}
    local = pyproj.Transformer.from_pipeline("+proj=topocentric +lat_0=-33.5 +lon_0=-70.25")
    there, here = (local.transform(*metres, direction="INVERSE") for metres in ((3, -4, -1), (0, 0, 0)))
    x, y, z = (round(100 * each) for each in np.subtract(there, here))
    for velocity in (
        written("NAV-VELNED", velN=-400, velE=300, velD=100, gSpeed=500, heading=143.13, sAcc=50),
        written("NAV-VELECEF", ecefVX=x, ecefVY=y, ecefVZ=z, sAcc=50),
    ):
        (fix,) = gf.read_pvt(data + velocity)
        assert fix["time"] == np.datetime64("2024-06-01T11:59:59.999999")
        assert {name: fix[name] for name in expected} == pytest.approx(expected, rel=1e-3, abs=0.01)
