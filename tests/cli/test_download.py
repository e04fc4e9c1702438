"""The download command, when the unit or the disk lets it down."""

import os
import shutil

import pandas as pd
import pytest

from garminfast._cli.devices import download
from garminfast._writing.files import WRITERS
from garminfast.simulator import Faults, Simulator


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_targets_are_tried_before_the_port_is_opened(cli):
    assert cli("download", "/dev/ttyNoSuchPort", "gone/out.csv").failed_with("folder does not exist")
    assert cli("download", "/dev/ttyNoSuchPort", "out.gpx", "--table", "almanac").failed_with("cannot hold")
    assert cli("download", "/dev/ttyNoSuchPort", "out.geojson").failed_with("there is no port")
    assert os.listdir() == []


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk(cli):
    os.symlink("/dev/full", "out.csv")
    with Simulator("gps12", 20).serve() as port:
        assert cli("download", port, "out.csv").failed_with("No space left on device); saved as out.rescued.csv")
    assert len(pd.read_csv("out.rescued.csv")) == 20


def test_a_vanished_folder(cli, monkeypatch, tmp_path):
    os.mkdir("stick")
    open_session = download.open_session
    monkeypatch.setattr(download, "open_session", lambda *a, **k: (shutil.rmtree("stick"), open_session(*a, **k))[1])
    with Simulator("gps12", 20).serve() as port:
        assert cli("download", port, "stick/out.csv").failed_with(f"saved as {tmp_path / 'out.rescued.csv'}")
    assert len(pd.read_csv("out.rescued.csv")) == 20


def test_a_format_that_fails_gives_way_to_csv(cli, monkeypatch):
    def fail(file, job):
        raise ValueError("cannot hold this")

    monkeypatch.setitem(WRITERS, "gpx", fail)
    with Simulator("gps12", 20).serve() as port:
        assert cli("download", port, "out.gpx").failed_with("cannot hold this")
    assert [len(pd.read_csv(f"out-{table}.rescued.csv")) for table in ("track", "waypoints", "routes")] == [20, 12, 7]


def test_only_a_table_that_was_named_must_be_whole(cli):
    with Simulator("gps12", 20, faults=Faults(overcounts="routes")).serve() as port:
        outcome = cli("download", port, "out.gpx")
        assert (outcome.status, "routes failed" in outcome.err, "track 20 rows" in outcome.err) == (0, True, True)
        assert cli("download", port, "out.csv", "--table", "routes").failed_with("saved as out.partial.csv")


def test_wait_saves_whatever_the_unit_sends(cli):
    simulator = Simulator("gps12", 20)
    simulator.send("waypoints", "almanac", after=0.7)
    with simulator.serve() as port:
        outcome = cli("download", port, "out.gpx", "--wait", "--timeout", "0.6")
    assert (outcome.status, "from its keys" in outcome.err, "waypoints 12 rows" in outcome.err) == (0, True, True)
    assert sorted(os.listdir()) == ["out-almanac.csv", "out.gpx"]


def test_appending_to_a_capture_is_told(cli):
    with Simulator("etrex", 5).serve() as port:
        first, second = (cli("download", port, "out.csv", "--force", "--capture", "raw.bin") for _ in range(2))
    assert ["raw.bin is not empty" in outcome.err for outcome in (first, second)] == [False, True]
