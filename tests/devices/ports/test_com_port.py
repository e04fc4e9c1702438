"""A download through the system's own serial driver.

Windows cannot serve a simulator. So `make test-windows` serves one outside, and names its port in GARMINFAST_TEST_PORT.
"""

import os

import pytest
from wire import assert_same

import garminfast as gf
from garminfast.simulator import Simulator


@pytest.fixture
def unit():
    """Equal to the one that scripts/platforms/windows.sh serves."""
    return Simulator("etrex", 200)


@pytest.fixture
def port(unit):
    if named := os.environ.get("GARMINFAST_TEST_PORT"):
        yield named
    else:
        with unit.serve() as served:
            yield served


def test_the_library_downloads(port, unit):
    with gf.connect(port) as gps:
        assert_same(gps.download().track, unit.contents().track)


def test_the_command_downloads_and_captures(port, unit, cli, tmp_path):
    outcome = cli("download", port, tmp_path / "all.gpx", "--capture", tmp_path / "raw.bin")
    assert outcome.status == 0, outcome.err
    assert_same(gf.read_track(tmp_path / "raw.bin"), unit.contents().track)
    saved = gf.read(tmp_path / "all.gpx")
    assert (len(saved.track), len(saved.waypoints)) == (200, 12)


def test_a_port_that_is_open_is_busy(port):
    with gf.connect(port), pytest.raises(gf.DeviceError, match="is busy"):
        gf.connect(port)
