"""Single sentences, the starting position, settings files and the almanac's raw fields."""

import json

import numpy as np
import pytest
import wire

import garminfast as gf
from garminfast._cli.devices.sensor_file import load
from garminfast.simulator import Simulator

ALM = "GPALM,1,1,15,1159,00,441d,4e,16be,fd5e,a10c9f,{},686e81,58cbe1,0a4,001"


@pytest.mark.parametrize("binary", [False, True])
def test_one_sentence_is_switched_and_the_rest_stay(binary):
    before = set((unit := Simulator("gps16x", binary=binary))._unit.sentences)
    with gf.connect(unit, "sensor") as gps:
        gps.switch_sentence("vtg", True)
        gps.switch_sentence("GPGSV", False)
        assert gps.mode == ("binary" if binary else "nmea")
        with pytest.raises(ValueError, match="GPALM"):
            gps.switch_sentence("ALM", True)
        with pytest.raises(TypeError, match="True or False"):
            gps.switch_sentence("RMC", "off")
    assert unit._unit.sentences == before - {"GPGSV"} | {"GPVTG"} != before


def test_a_switch_without_effect_is_an_error(monkeypatch):
    monkeypatch.setattr((unit := Simulator("gps16x"))._unit, "_choose_output", lambda *_: None)
    with gf.connect(unit, "sensor") as gps:
        with pytest.raises(gf.DeviceError, match="does not send GPVTG"):
            gps.switch_sentence("VTG", True)
        with pytest.raises(gf.DeviceError, match="still sends GPRMC"):
            gps.switch_sentence("RMC", False)


def test_the_initialization_reads_back():
    with gf.connect(unit := Simulator("gps16x"), "sensor") as gps:
        gps.initialize(-33.5, -151.25, "1999-12-31T23:59:58")
        assert gps.initialization() == (-33.5, -151.25, np.datetime64("1999-12-31T23:59:58"))
        unit._unit.start = ["", "", "19900.000", "E", "310224", "080000"]
        assert np.isnan(gps.initialization()[:2]).all()
        assert np.isnat(gps.initialization()[2])


def test_the_commands(cli):
    with (unit := Simulator("gps16x", rate=5)).serve() as port:
        assert cli("sensor", "set", port, "--enable", "RMC", "--disable", "gprmc").status == 2
        assert cli("sensor", "set", port, "--enable", "PGRMB", "--disable", "PGRMT").status == 0
        shown = json.loads(cli("sensor", "show", port, "--json").out)
    assert unit._unit.sentences & {"PGRMB", "PGRMT", "GPRMC"} == {"PGRMB", "GPRMC"}
    assert [shown[f"initial_{name}"] for name in ("lat", "lon", "time")] == [47.4, 11.1, "2024-06-01T08:00:00Z"]


def test_a_settings_file_may_quote_numbers_and_flags(tmp_path):
    (path := tmp_path / "a.toml").write_text('altitude = "1250.5"\nbaudrate = " 9600"\npps = "off"\nfix_mode = "3d"')
    assert load(path) == gf.SensorConfig(altitude=1250.5, baudrate=9600, pps=False, fix_mode="3d")
    path.write_text('altitude = "nan"')
    with pytest.raises(gf.FormatError, match="altitude must be"):
        load(path)


@pytest.mark.parametrize("omega", ["ff800001", "ffffffff", "800000", "7fffff", "4a2da5"])
def test_an_almanac_passes_through_the_sensor_bit_for_bit(omega):
    """Some receivers extend a negative field's sign to 32 bits."""
    sentence = wire.sentence(ALM.format(omega))
    assert gf.read_table(sentence, "ALM")["raw_omega"].tolist() == [int(omega, 16)]
    with gf.connect(unit := Simulator("gps16x"), "sensor") as gps:
        gps.upload(gf.read(sentence))
        gps.upload(almanac=gps.download("almanac").almanac)
    assert unit._unit.almanac[15] == ALM.format(omega[-6:]).split(",")[3:]


def test_an_angle_of_half_a_turn_fits():
    almanac = Simulator("gps12").contents().almanac[:1]
    almanac["m0"] = np.pi
    with gf.connect(Simulator("gps16x"), "sensor") as gps:
        gps.upload(almanac=almanac)
        assert gps.download("almanac").almanac["m0"][0] == pytest.approx(-np.pi)
