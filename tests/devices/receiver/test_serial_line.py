"""Listening on a serial line, and finding its speed."""

from itertools import islice

import numpy as np
import pytest
import wire

import garminfast as gf
from garminfast.simulator import Faults, Simulator


def plain_receiver(speed, received=None, **options):
    """It only talks."""
    simulator = Simulator("gps16x", **options)
    simulator._unit.speed = speed
    simulator._wire.from_host = lambda data, *_: received is None or received.append(data)
    return simulator


@pytest.mark.parametrize("rate", [0.5, 1, 5])
@pytest.mark.parametrize("speed", [4800, 9600, 19200, 38400, 57600, 115200, 230400, 460800])
def test_the_speed_is_found_without_writing(speed, rate):
    received = []
    with gf.connect(plain_receiver(speed, received, rate=rate, binary=rate == 5), "nmea") as gps:
        times = wire.joined(list(islice(gps.stream(), 60)), "pvt")["time"]
        assert gps.baudrate == speed
        with pytest.raises(gf.UnsupportedError):
            gps.download()
    wire.assert_evenly_spaced(times[1:], np.timedelta64(int(1000 / rate), "ms"))
    assert received == []


@pytest.mark.parametrize("rate", [0.5, 0.55, 1])
@pytest.mark.parametrize("speed", [4800, 9600, 19200, 38400])
def test_a_handheld_in_nmea_mode_is_not_told_that_its_speed_is_wrong(speed, rate):
    with pytest.raises(gf.DeviceError, match="sends NMEA"):
        gf.connect(plain_receiver(speed, rate=rate))
    with gf.connect(plain_receiver(speed, rate=rate), "sensor") as gps:
        assert gps.baudrate == speed


def test_failures_name_their_cause():
    with pytest.raises(gf.DeviceTimeout, match="nothing comes"):
        gf.connect(Simulator("gps16x", faults=Faults(silent=True)), "nmea")
    with pytest.raises(gf.DeviceError, match=r"no sense at 4800, .* 460800"):
        gf.connect(plain_receiver(1200), "nmea")
    with gf.connect(plain_receiver(4800, points=9), "nmea") as gps, pytest.raises(gf.DeviceTimeout):
        list(gps.stream())


@pytest.mark.parametrize(("model", "device"), [("etrex", "garmin"), ("gps16x", "sensor"), ("gps16x", "nmea")])
def test_every_device_reconnects(model, device, tmp_path):
    (link := tmp_path / "gps").symlink_to("nothing")
    with (
        Simulator(model, rate=20, faults=Faults(unplug_after=120)).serve() as first,
        Simulator(model, rate=20).serve() as second,
    ):
        link.unlink()
        link.symlink_to(first)
        with gf.connect(link, device, errors="ignore") as gps:
            link.unlink()
            link.symlink_to(second)
            later, is_back = 0, False
            for log in gps.stream(reconnect=True, host_time=True):
                assert (abs(log.pvt["host_time"] - np.datetime64("now")) < np.timedelta64(60, "s")).all()
                is_back |= any("reconnected" in note for note in log.report.notes)
                if (later := later + is_back * len(log.pvt)) > 3:
                    break
    assert later > 3
