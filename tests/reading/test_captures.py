"""Real captures give the values that other programs found in them."""

import csv
import struct

import numpy as np
import oracle
import pytest

import garminfast as gf


def assert_as_expected(table, path, tolerance):
    with path.open() as file:
        rows = list(csv.DictReader(file))
    assert len(table) == len(rows)
    for name in rows[0]:
        values = [row[name] for row in rows]
        if name == "time":
            np.testing.assert_array_equal(table[name], np.array([value[:-1] for value in values], "M8[us]"))
        elif name == "name":
            assert table[name].tolist() == values
        else:
            atol = 1e-9 if name in ("lat", "lon") else tolerance
            np.testing.assert_allclose(table[name], np.array(values, float), rtol=0, atol=atol, err_msg=name)


@pytest.mark.parametrize(
    ("name", "expected", "table"),
    [
        ("gps18x-binary.log", "gps18x-binary.expected.csv", "pvt"),
        ("navigps.trk", "navigps.trk.expected.csv", "track"),
        ("navigps.wpt", "navigps.wpt.expected.csv", "waypoints"),
        ("gt31.sbp", "gt31.sbp.expected.csv", "track"),
    ],
)
def test_expected_values(captures, kernel, name, expected, table):
    assert_as_expected(gf.read_table(captures / name, table), captures / expected, 6e-4)


def test_gps18x_rollover_and_satellites(captures):
    log = gf.read(captures / "gps18x-binary.log")
    assert "rollover" in log.report.notes[0]
    assert (log.report.frames, log.report.damage) == (58, [])
    assert gf.read_pvt(captures / "gps18x-binary.log", fix_rollover=False)["time"][0] == np.datetime64(
        "2000-04-30T20:46:57"
    )
    sky = log.satellites
    records = [
        payload for _, id, payload, _ in oracle.frames((captures / "gps18x-binary.log").read_bytes()) if id == 114
    ]
    slots = [(prn, snr) for prn, snr in struct.iter_unpack("<Bh4x", b"".join(records)) if prn != 255]
    assert sky["prn"].tolist() == [prn for prn, _ in slots]
    np.testing.assert_allclose(sky["snr"], [snr / 100 if snr > 0 else np.nan for _, snr in slots], 1e-6)
    # Each of the 29 records has the time of the fix before it.
    assert np.unique(sky["epoch"]).tolist() == list(range(29))
    np.testing.assert_array_equal(sky["time"], np.insert(log.pvt["time"], 0, "NaT")[sky["epoch"]])


def test_geko_padded_points_before_a_cut_off_frame(captures):
    log = gf.read(captures / "geko201-d301.bin")
    assert (log.device.product_id, log.device.version) == (248, "2.30")
    np.testing.assert_allclose(log.track["lat"], [52.211945, 52.211816], atol=1e-6)
    np.testing.assert_allclose(log.track["lon"], [0.148423, 0.148058], atol=1e-6)
    np.testing.assert_allclose(log.track["alt"], [-1.305, -22.454], atol=1e-3)
    assert log.track["time"].astype("M8[s]").astype(str).tolist() == ["2003-10-29T12:18:20", "2003-10-29T12:18:24"]
    assert np.isnan(log.track["depth"]).all()
    assert not log.track["new_segment"].any()


def test_gps45(captures):
    log = gf.read(captures / "gps45-mixed.bin")
    (point,), (home,) = log.track, log.waypoints
    assert (round(point["lat"], 4), round(point["lon"], 5), point["new_segment"]) == (40.1775, -105.08953, True)
    assert (home["name"], home["comment"]) == ("HOME", "TEST COMMENT 01")
    assert (round(home["lat"], 5), round(home["lon"], 5)) == (40.17773, -105.08985)
    assert (log.route_headers["number"], log.routes["name"], log.almanac["week"]) == (3, "HOME", 763)
    assert np.isnan(log.almanac["prn"]).all()


def test_usb_dump(captures):
    log = gf.read(captures / "gpsmap60cs-usb.bin")
    assert (log.report.format, log.device.product_id, log.device.version) == ("garmin-usb", 291, "3.50")
    assert " ".join(log.device.protocols).startswith("P000 L001 A010 T001 A100 D109 A201 D202 D109 D210 A301 D310 D301")
    assert log.track.dtype.names[3:5] == ("alt", "depth")
    assert gf.read_frames(captures / "gpsmap60cs-usb.bin")[["layer", "id"]].tolist() == [(0, 6), (20, 255), (20, 253)]


def test_product_data_with_several_strings(captures):
    device = gf.read(captures / "streetpilot3-product.bin").device
    assert (device.product_id, device.version, device.name) == (151, "2.70", "StreetPilot 3 Software Version 2.70")
    assert device.details[-1] == "VERSMAP1 None"


def test_real_trackpoints_have_no_utm(captures):
    track = gf.read_track(captures / "navigps.trk")
    assert np.isnan([track["utm_x"], track["utm_y"]]).all()
    assert track["serial"][0] == 1


def test_sbp_header(captures):
    device = gf.read(captures / "gt31.sbp").device
    assert (device.user, device.serial_number, device.version) == ("TESTER", 1, "V1.0(B0331)")
