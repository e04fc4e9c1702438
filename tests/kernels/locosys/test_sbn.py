"""SBN logs: a real one, each field, damage, detection, and every way of reading."""

import csv
import gzip
import random
import zipfile

import numpy as np
import pytest
import wire
from agreement import QUIET, assert_rows, every_way, totals
from locosys import sbn
from locosys.damaged_logs import sbp_log
from random_streams import damage

import garminfast as gf
from garminfast.simulator import Simulator

FIXES = [sbn.fix(index * 200, lat=50 + index / 1e5) for index in range(300)]
LOG = sbn.header() + b"".join(FIXES)


def test_a_real_log_equals_gpsbabels_reading(captures):
    log = gf.read(captures / "gt31.sbn", errors="raise")
    expected = list(csv.DictReader((captures / "gt31.sbn.expected.csv").read_text("utf-8").splitlines()))
    assert (log.report.format, log.report.frames, log.report.unknown_packets) == ("sbn", 301, 0)
    assert (log.device.user, log.device.serial_number, log.device.version) == ("USER", 100000001, "V1.3(B1123T)")
    assert log.track.dtype == gf.read_track(captures / "gt31.sbp").dtype
    times = [f"{row['Date'].replace('/', '-')}T{row['Time']}" for row in expected]
    np.testing.assert_array_equal(log.track["time"], np.array(times, "M8[us]"))
    assert log.track["satellites_used"].tolist() == [int(row["Satellites"] or 0) for row in expected]
    for ours, theirs, tolerance in [
        ("lat", "Latitude", 1e-9), ("lon", "Longitude", 1e-9), ("alt", "Altitude", 0.051),
        ("speed", "Speed", 0.001), ("course", "Course", 0.051), ("hdop", "HDOP", 0.001),
    ]:  # fmt: skip
        values = [float(row[theirs] or 0) for row in expected]
        np.testing.assert_allclose(log.track[ours], values, 0, tolerance, err_msg=ours)


def test_each_field():
    row = {
        "time": "2010-02-01T12:31:01.5", "lat": -33.5, "lon": 151.25, "alt": -12.34, "speed": 5.67, "course": 359.99,
        "vel_up": -0.89, "hdop": 1.2, "satellites_used": 7, "speed_error": 0.12, "vel_up_error": 0.34,
    }  # fmt: skip
    assert_rows(gf.read_track(sbn.fix()), [row])
    for ending in (b"", b"\xff\xff"):
        assert_rows(gf.read_track(sbn.fix(ending=ending)), [row | {"speed_error": np.nan, "vel_up_error": np.nan}])


def test_a_fix_that_is_not_good_is_kept_with_a_note_unless_it_has_no_position():
    log = gf.read(sbn.fix(flaws=1) + sbn.fix(mode=1) + sbn.fix(mode=0, lat=0, lon=0) + sbn.fix(lat=0, lon=0))
    np.testing.assert_array_equal(log.track["lat"], [-33.5, -33.5, np.nan, 0])
    assert log.report.notes == ["2 positions kept although the receiver marked the fix as not good"]


def test_not_before_moves_times():
    assert str(gf.read_track(sbn.fix(date=(2001, 1, 1, 0, 0)), not_before="2019-04-07")["time"][0])[:10] == "2020-08-17"


def test_a_header_starts_a_track_and_the_last_names_the_device():
    log = gf.read(LOG + sbn.header("B,2,1,V1.2") + sbn.header("C,3,1,V1.3") + sbn.fix())
    assert log.track["track"].tolist() == [0] * 300 + [1]
    assert log.track["new_segment"].nonzero()[0].tolist() == [0, 300]
    assert (log.device.user, log.device.version) == ("C", "V1.3")


def test_damage_costs_only_the_frame_that_it_touches():
    before, hit, behind = b"".join(FIXES[:3]), FIXES[3], b"".join(FIXES[4:20])
    expected = gf.read_track(before + behind)
    for at in range(1, len(hit)):
        for broken in (hit[:at], hit[at:], hit[:at] + bytes([hit[at] ^ 1]) + hit[at + 1 :]):
            log = gf.read(before + broken + behind, errors="ignore")
            wire.assert_same(log.track, expected)
            assert list(log.report.damage) == [(len(before), len(broken))]


def test_it_is_known_however_its_start_is_damaged(captures):
    data = (captures / "gt31.sbn").read_bytes()
    starts = [data[cut:] for cut in range(150)] + [bytes(junk) + data for junk in (1, 2, 5000, 70_000)]
    for changed in [*starts, data[:9] + b"?" + data[10:], data[:38], data[:50], data[:143]]:
        log = gf.read(changed, errors="ignore")
        assert (log.report.format, len(log.track)) == ("sbn", len(sbn.track(changed)))


def test_its_relatives_are_not_taken_for_it():
    sbp = sbp_log(random.Random(0), 200)
    assert gf.read(sbp).report.format == gf.read(sbp[2:], errors="ignore").report.format == "sbp"
    assert gf.read(wire.navilink(3, LOG[:3000]), errors="ignore").report.format == "navilink"
    mixed = (wire.sentence("GPGLL,5000.0,N,00400.0,E,120000,A") + sbn.fix()) * 50
    assert gf.read(mixed, errors="ignore").report.format == "garmin"  # the name of NMEA's framing too


def some_frame(rng):
    if rng.random() < 0.1:
        return sbn.frame(rng.choice([13, 41, 253, 2]), rng.randbytes(rng.choice([0, 51, 89, 90, 94, 96, 1022, 1023])))
    if rng.random() < 0.03:
        return sbn.frame(2, sbn.fix() * 3)
    date = [rng.choice([0, 1979, 2024, 2024, 2255, 2256]), *(rng.randrange(top) for top in (14, 33, 25, 61))]
    fix = sbn.fix(rng.randrange(62000), rng.uniform(-95, 95), rng.uniform(-190, 190), 0, rng.randrange(8), date)
    return sbn.frame(sbn.FIX, fix[5:35] + rng.randbytes(66))


@pytest.mark.parametrize("seed", range(8))
def test_every_way_agrees_with_the_oracle(seed, small_windows):
    rng = random.Random(seed)
    data = LOG + b"".join(some_frame(rng) for _ in range(400))
    data = damage(rng, data, b"\xa0\xa2\xb0\xb3\0") if seed else data
    whole, expected = gf.read(data, format="sbn", **QUIET), sbn.track(data)
    for logs in every_way(rng, data, format="sbn", **QUIET):
        assert_rows(wire.joined(logs, "track"), expected)
        assert totals(logs) == totals([whole])
        assert logs[-1].device == whole.device
    assert gf.read_frames(data, format="sbn", **QUIET).tolist() == sbn.frames(data)


def test_compressed_and_archived(tmp_path):
    with zipfile.ZipFile(tmp_path / "logs.zip", "w") as archive:
        archive.writestr("log", LOG)
    for source in (gzip.compress(LOG), tmp_path / "logs.zip"):
        assert gf.read_track(source)["lat"].tolist() == gf.read_track(LOG)["lat"].tolist()


def test_dask_splits_it_by_byte_range(tmp_path):
    pytest.importorskip("dask.dataframe")
    (path := tmp_path / "log").write_bytes(LOG * 2)
    frame = gf.read_dask(path, blocksize=5000)
    assert frame.npartitions > 9
    assert frame.compute().equals(gf.read_dataframe(path))


def test_the_commands(captures, cli, tmp_path):
    path = captures / "gt31.sbn"
    assert "V1.3(B1123T)" in str(cli("info", path).out)
    assert cli("convert", path, tmp_path / "track.csv").status == 0
    assert len((tmp_path / "track.csv").read_text("utf-8").splitlines()) == 1 + 298
    assert cli("plot", path, "-o", tmp_path / "track.png").status == 0
    with (simulator := Simulator("vista-h", 0)).serve() as port:
        uploaded = cli("upload", port, path)
    assert uploaded.status == 0, uploaded.err
    assert np.isfinite(simulator.contents().track["lat"]).sum() == 298
