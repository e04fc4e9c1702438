from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
import wire

import garminfast as gf
from garminfast._formats.nmea.records.almanac import ALM_FIELDS, almanac_from_sentences
from garminfast.simulator import Faults, Simulator

USER_DATUM = {
    "datum": "user", "semi_major_axis": 6378137.001, "inverse_flattening": 298.257223563,
    "delta_x": -1, "delta_y": 2, "delta_z": 3,
}  # fmt: skip


def connect(simulator, **options):
    return gf.connect(simulator, "sensor", **options)


def fixes(gps, logs=12, **options):
    return wire.joined(list(islice(gps.stream(**options), logs)), "pvt")


def spy_on_writes(simulator):
    written, from_host = [], simulator._wire.from_host
    simulator._wire.from_host = lambda data, *rest: (written.append(data), from_host(data, *rest))
    return written


SPEEDS_AND_MODES = [(4800, False), (19200, False), (38400, False), (9600, True), (4800, True)]


@pytest.mark.parametrize(("speed", "binary"), SPEEDS_AND_MODES)
def test_speed_and_mode_are_found(speed, binary):
    (simulator := Simulator("gps16x", binary=binary))._unit.speed = speed
    with connect(simulator) as gps:
        assert (gps.baudrate, gps.mode) == (speed, "binary" if binary else "nmea")
        wire.assert_evenly_spaced(fixes(gps, 30)["time"], np.timedelta64(1, "s"))


@pytest.mark.parametrize(("speed", "binary"), SPEEDS_AND_MODES)
def test_no_fix_that_came_at_the_right_speed_is_lost_to_the_search(speed, binary):
    (simulator := Simulator("gps16x", binary=binary))._unit.speed = speed
    # It answers no probe, so the bytes that reveal its speed are those of a fix.
    simulator._unit.receive = lambda *_: None
    sent, to_host = bytearray(), simulator._wire.to_host

    def note_what_is_readable(host_speed):
        pieces = to_host(host_speed)
        if host_speed == speed:
            sent.extend(b"".join(data for _, data in pieces))
        return pieces

    simulator._wire.to_host = note_what_is_readable
    with connect(simulator) as gps:
        logs = list(islice(gps.stream(), 30))
    expected = gf.read(bytes(sent))
    for table in ("pvt", "satellites"):
        rows = wire.joined(logs, table)
        assert len(rows) >= 3
        wire.assert_same(rows, getattr(expected, table)[: len(rows)])


def test_failures_to_connect():
    with pytest.raises(gf.DeviceTimeout, match="no sensor answers"):
        connect(Simulator("gps16x", faults=Faults(silent=True)))
    with pytest.raises(gf.DeviceError, match="no sense at 19200"):
        connect(Simulator("gps16x"), baudrate=19200)


def test_an_analysis_runs_unchanged_on_nmea_and_binary():
    with connect(Simulator("gps16x")) as text, connect(Simulator("gps16x", binary=True)) as binary:
        one, other = fixes(text, 90), fixes(binary, 20)
    one, other = one[np.isin(one["time"], other["time"])], other[np.isin(other["time"], one["time"])]
    assert len(one) == len(other) > 3
    for name, tolerance in {
        "lat": 1e-6,
        "lon": 1e-6,
        "alt": 0.06,
        "alt_ellipsoid": 0.06,
        "vel_east": 0.04,
        "fix": 0,
    }.items():
        np.testing.assert_allclose(one[name], other[name], rtol=0, atol=tolerance)


def test_the_sentences_sent_are_the_specifications():
    written = spy_on_writes(simulator := Simulator("gps16x", binary=True))
    with connect(simulator) as gps:
        gps.configure(binary_output=False, datum=27, baudrate=19200, pps_length_ms=100, low_velocity_threshold=False)
        gps.initialize(-38.856085, 94.799, "2003-11-07T23:59:59")
        gps.download("ephemeris")
    sentences = [
        "PGRMC,,,27,,,,,,,5,,,4,",
        "PGRMC1,,1,,,,,,,,,,,,,1",
        "PGRMI,,,,,,,R",
        "PGRMO,,G",
        "PGRMI,3851.365,S,09447.940,E,071103,235959,",
    ]
    frames = ["100a022600ce1003", "100a025d00971003", "1006021b00dd1003"]
    assert {*map(wire.sentence, sentences), *map(bytes.fromhex, frames)} <= set(written)


@pytest.mark.parametrize("seed", range(12))
def test_every_setting_changes_and_the_connection_follows(seed):
    wanted = gf.SensorConfig(
        fix_mode="3d", altitude=-12.5, differential_mode="only", baudrate=38400, pps=False, pps_length_ms=980,
        dead_reckoning_time=1, output_interval=2, binary_output=True, beacon_frequency=283.5, beacon_bit_rate=200,
        beacon_scanning=True, mode_indicator=True, dgps_mode="none", power_save=True, pps_auto_off=True,
        low_velocity_threshold=False, **USER_DATUM,
    )  # fmt: skip
    faults = Faults(corrupt=0.03, lost_acks=0.03, stray=0.03) if seed else None
    with connect(Simulator("gps16x", seed=seed, faults=faults), errors="ignore") as gps:
        assert (gps.configure(wanted), gps.mode) == (wanted, "binary")
        assert (gps.configuration(), gps.mode) == (wanted, "binary")
        assert len(gps.download("ephemeris", "almanac").almanac) == 31
        assert "hdop" not in fixes(gps).dtype.names
        assert gps.configure(binary_output=False, datum="NAD27 CONUS").semi_major_axis is None
        assert (gps.mode, gps.baudrate) == ("nmea", 38400)
        assert len(fixes(gps)) > 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"altitude": 18001}, "from -1500 to 18000"), ({"baudrate": 57600}, "one of 4800"), ({"pps": 1}, "true"),
        ({"pps_length_ms": 30}, "steps of 20"), ({"beacon_frequency": 300.2}, "steps of 0.5"),
        ({"output_interval": 1.5}, "steps of 1"), ({"altitude": "high"}, "altitude"), ({"datum": 110}, "0 to 109"),
        ({"datum": "Nahrwan"}, "Saudi Arabia"), ({"datum": 96}, "go together"), ({"delta_x": 1}, "go together"),
        ({"baud": 9600}, "did you mean 'baudrate'"), ({"altitude": float("nan")}, "altitude"),
    ],
)  # fmt: skip
def test_settings_are_range_checked(changes, words):
    with connect(Simulator("gps16x")) as gps, pytest.raises(ValueError, match=words):
        gps.configure(**changes)


def test_a_change_that_the_echo_does_not_show_is_an_error():
    (simulator := Simulator("gps16x"))._unit._configure = lambda changes: None
    with connect(simulator) as gps, pytest.raises(gf.DeviceError, match=r"altitude stays 300\.0, not 5\.0"):
        gps.configure(altitude=5)


def test_sentences_ids_and_reset():
    written = spy_on_writes(simulator := Simulator("gps16x"))
    with connect(simulator) as gps:
        before = gps.configuration()
        gps.set_sentences(["rmc", "PGRMM"])
        gps.set_user_id("ROOF 2")
        gps.configure(datum="tokyo")
        for cold, command in ((True, "A"), (False, "R")):
            written.clear()
            gps.reset(cold=cold)
            assert wire.sentence(f"PGRMI,,,,,,,{command}") in written
        assert (gps.identify().user, gps.info.serial_number) == ("ROOF 2", 3300000001)
        assert gps.configuration() == replace(before, datum=94)
        logs = list(islice(gps.stream(), 9))
        assert {name for log in logs for name, rows in log.sentences.items() if len(rows)} == {"RMC", "PGRMM"}
        assert any("Tokyo" in note for log in logs for note in log.report.notes)
        gps.set_sentences("all")
        assert fixes(gps, 40)["leap_seconds"][1] == 18
        for call in (lambda: gps.set_sentences("XYZ"), lambda: gps.set_user_id("a,b"), lambda: gps.initialize(91, 0)):
            with pytest.raises(ValueError):
                call()


def test_a_long_output_interval_is_not_a_timeout():
    with connect(Simulator("gps16x")) as gps:
        gps.configure(output_interval=60)
        wire.assert_evenly_spaced(fixes(gps, 90)["time"], np.timedelta64(60, "s"))


def test_an_almanac_moves_between_units():
    handheld = Simulator("gps12", seed=5).contents().almanac
    with connect(Simulator("gps16x")) as gps:
        gps.upload(almanac=handheld)
        almanac = gps.download("almanac").almanac
    expected = handheld[~np.isnan(handheld["week"])]
    assert almanac.dtype.names == expected.dtype.names
    for name, (_, unit) in ALM_FIELDS.items():
        np.testing.assert_allclose(almanac[name], expected[name], rtol=0, atol=unit * 0.75, err_msg=name)


def test_almanac_sentences_scale_to_a_real_gps_orbit():
    table = gf.read_table(
        wire.sentence("GPALM,1,1,15,1159,00,441d,4e,16be,fd5e,a10c9f,4a2da4,686e81,58cbe1,0a4,7ff"), "ALM"
    )
    orbit = {name: column[0] for name, column in almanac_from_sentences(table).items()}
    assert orbit["sqrt_a"] ** 2 == pytest.approx(26_560_000, rel=1e-3)
    assert (np.degrees(orbit["i0"]), orbit["omega_dot"]) == (
        pytest.approx(56, abs=0.1),
        pytest.approx(-7.7e-9, rel=0.01),
    )
    assert (orbit["toa"], orbit["af1"]) == (0x4E * 4096, -(2.0**-38))


def test_ephemeris_and_measurements():
    with connect(Simulator("gps16x")) as gps:
        np.testing.assert_allclose(gps.download("ephemeris").ephemeris["sqrt_a"], [5153.6] * 12, atol=0.2)
        assert gps.mode == "nmea"
        with pytest.raises(gf.UnsupportedError, match="binary"):
            gps.stream(measurements=True)
        gps.configure(binary_output=True)
        assert len(wire.joined(list(islice(gps.stream(measurements=True), 12)), "measurements")) >= 9
