"""Each model heeds each argument, or says that it does not."""

import numpy as np
import pytest
import wire

import garminfast as gf
from garminfast.simulator import Simulator

RECEIVERS = [("gps16x", False), ("gps16x", True), ("ublox", False)]
TIMES = np.datetime64("2019-12-31T23:59:57", "us") + np.array([0, 1000, 2500, 4000, 9000], "m8[ms]")
TRACK = {"time": TIMES, "lat": -33.9 + np.arange(5) / 1e4, "lon": np.full(5, -70.6), "alt": np.arange(5.0) + 500}


def fixes_of(model, binary, **arguments):
    logs = []
    unit = Simulator(model, binary=binary, **arguments)
    with gf.connect(unit, "nmea", baudrate=speed_of(model, binary)) as gps, pytest.raises(gf.DeviceTimeout):
        logs.extend(log for log, _ in zip(gps.stream(), range(99), strict=False))
    return wire.joined(logs, "pvt")


def speed_of(model, binary):
    return 115200 if model == "ublox" else 9600 if binary else 4800


@pytest.mark.parametrize(("model", "binary"), RECEIVERS)
def test_a_receiver_sends_the_track_and_then_stops(model, binary):
    fixes = fixes_of(model, binary, track=TRACK)
    np.testing.assert_array_equal(fixes["time"], TIMES)
    for name in ("lat", "lon", "alt"):
        np.testing.assert_allclose(fixes[name], TRACK[name], atol=2e-6, rtol=0)
    assert fixes["vel_north" if binary else "speed"][1] == pytest.approx(11.1, abs=0.1)
    assert len(fixes_of(model, binary, track=TRACK, points=2)) == 2


@pytest.mark.parametrize(("model", "binary"), RECEIVERS)
def test_what_the_track_lacks_is_unknown(model, binary):
    track = {name: column.copy() for name, column in TRACK.items()}
    track["lat"][1] = track["alt"][2] = np.nan
    fixes = fixes_of(model, binary, track=track)
    np.testing.assert_allclose(fixes["lat"], track["lat"], atol=2e-6, rtol=0)
    np.testing.assert_array_equal(fixes["time"], track["time"])
    assert fixes["fix"][2] == 2


@pytest.mark.parametrize("binary", [False, True])
def test_a_track_without_times_gets_those_of_the_rate(binary):
    fixes = fixes_of("gps16x", binary, track={"lat": [1, 2, 3], "lon": [4, 5, 6]}, rate=5)
    wire.assert_evenly_spaced(fixes["time"], np.timedelta64(200, "ms"))
    np.testing.assert_allclose(fixes["lon"], [4, 5, 6])


@pytest.mark.parametrize(
    ("wrong", "message"),
    [({"time": ["1975-01-01"] * 2}, "1990 to"), ({"time": ["2020-01-01", ""]}, "row 1"), ({"lat": [1, 91]}, "±90")],
)
def test_a_point_that_the_sensor_cannot_tell(wrong, message):
    with pytest.raises(ValueError, match=message):
        Simulator("gps16x", track={"lat": [1, 1], "lon": [2, 2]} | wrong)


@pytest.mark.parametrize(
    ("model", "arguments", "name"),
    [
        ("etrex", {"binary": True}, "binary"),
        ("gt31", {"rate": 5}, "rate"),
        ("gps75", {"rate": 5}, "rate"),
        ("gnc250", {"track": TRACK}, "track"),
        ("etrex", {"track": TRACK, "points": 3}, "points"),
        ("gps16x", {"track": TRACK, "points": 9}, "points"),
        ("navigps", {"track": {"lat": np.ones(9000), "lon": np.ones(9000)}}, "the end of track"),
    ],
)
def test_an_argument_without_effect_warns(model, arguments, name):
    with pytest.warns(gf.DataWarning, match=f"{model} ignores {name}"):
        Simulator(model, **arguments)
