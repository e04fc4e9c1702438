"""The commands that talk to a device, against simulators on pseudo-terminals."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import gpxpy
import pandas as pd
import pytest
from wire import assert_same

import garminfast as gf
from garminfast.simulator import MODELS, Faults, Simulator

COMMAND = [sys.executable, "-m", "garminfast"]
GPX = """<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1">
<wpt lat="1.5" lon="-2.5"><ele>12</ele><name>Café</name><sym>Campground</sym></wpt>
<rte><name>Walk</name><rtept lat="1" lon="2"><name>A</name></rtept><rtept lat="3" lon="4"><name>B</name></rtept></rte>
<trk><name>Day</name><trkseg><trkpt lat="5" lon="6"/><trkpt lat="5.5" lon="6"/></trkseg>
<trkseg><trkpt lat="7" lon="8"><time>2024-01-01T12:00:00+02:00</time></trkpt></trkseg></trk>
</gpx>
"""


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.unsanitized
@pytest.mark.parametrize("model", ["gps75", "gt31", "gps16x"])
@pytest.mark.usefixtures("terminals")
def test_simulate_prints_its_port_and_serves_until_stopped(model, cli):
    with subprocess.Popen([*COMMAND, "simulate", model, "--points", "50"], stdout=subprocess.PIPE, text=True) as server:
        try:
            outcome = cli("info", server.stdout.readline().strip(), "--device", MODELS[model], "--json")
        finally:
            server.terminate()
    assert (outcome.status, server.returncode) == (0, 0)
    assert ("almanac" if model == "gps16x" else "track") in json.loads(outcome.out)["downloads"]


@pytest.mark.unsanitized
@pytest.mark.usefixtures("terminals")
def test_simulate_takes_faults(cli):
    command = [*COMMAND, "simulate", "etrex", "--points", "5", "--echo", "--paced", "--overcounts", "track"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            outcome = cli("download", server.stdout.readline().strip(), "a.csv", "--table", "track", "--capture", "raw")
        finally:
            server.terminate()
    assert (outcome.status, "announced 7 records and sent 6" in outcome.err) == (1, True)
    assert Path("raw").read_bytes().startswith(bytes.fromhex("10fe00021003"))  # our own product request
    assert cli("simulate", "etrex", "--ignores", "trak").failed_with("track")


def test_info_knows_a_port_from_a_file(cli):
    with Simulator("etrex").serve() as port:
        assert b"product 130" in cli("info", port).out
    assert cli("info", "/dev/ttyNoSuchPort").failed_with("there is no port")
    assert cli("ports").status == 0


@pytest.mark.parametrize("model", ["vista-h", "navigps"])
def test_download(model, cli, tmp_path):
    simulator, device = Simulator(model, 200), ("--device", MODELS[model])
    with simulator.serve() as port:
        assert cli("download", port, "all.gpx", "--capture", "raw.bin", *device).status == 0
        assert cli("download", port, "all.gpx", *device).failed_with("--force")
        assert cli("download", port, "some.parquet", "--table", "track,waypoints", *device).status == 0
        assert cli("download", port, "laps.csv", "--table", "laps", *device).failed_with("no download of laps")
    gpx = gpxpy.parse((tmp_path / "all.gpx").read_text("utf-8"))
    assert (len(gpx.waypoints), len(gpx.routes), gpx.get_track_points_no()) == (12, 2, 200)
    assert_same(gf.read_track("raw.bin"), simulator.contents().track)
    assert pd.read_parquet("some-track.parquet")["lat"].tolist() == simulator.contents().track["lat"].tolist()
    assert len(pd.read_parquet("some-waypoints.parquet")) == 12


@pytest.mark.unsanitized
@pytest.mark.usefixtures("terminals")
def test_a_terminal_gets_progress_bars(sample):
    ours, theirs = os.openpty()
    pytest.importorskip("termios").tcsetwinsize(theirs, (24, 80))
    os.set_blocking(ours, False)
    with Simulator("etrex", 200).serve() as port:
        for arguments in (["download", port, "a.csv"], ["upload", port, "a.gpx"], ["convert", sample, "b.csv"]):
            gf.write(gf.read_track(sample)[:50], "a.gpx", force=True)
            subprocess.run([*COMMAND, *arguments], stderr=theirs, check=True)
            assert b"%|" in os.read(ours, 1 << 16)
    os.close(ours)
    os.close(theirs)


def test_a_pulled_cable_leaves_a_partial_file(cli, tmp_path):
    with Simulator("etrex", faults=Faults(unplug_after=100)).serve() as port:
        assert cli("download", port, "track.csv").failed_with("saved as track.partial.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["track.partial.csv"]
    assert len(pd.read_csv("track.partial.csv")) > 80


@pytest.mark.unsanitized
def test_ctrl_c_leaves_a_partial_file(tmp_path):
    with Simulator("gps75", 200_000).serve() as port:
        download = subprocess.Popen([*COMMAND, "download", port, "track.csv", "--capture", "raw.bin"])
        while download.poll() is None and not (tmp_path / "raw.bin").exists():
            time.sleep(0.01)
        while download.poll() is None and (tmp_path / "raw.bin").stat().st_size < 5000:
            time.sleep(0.01)
        download.send_signal(signal.SIGINT)
        assert download.wait(20) == 130
    assert 200 < len(pd.read_csv("track.partial.csv")) >= len(gf.read_track("raw.bin", errors="ignore")) - 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_upload_gpx(encoding, cli, tmp_path):
    (tmp_path / "trip.gpx").write_text(GPX, encoding)
    with (simulator := Simulator("vista-h", 0)).serve() as port:
        assert cli("upload", port, "trip.gpx").status == 0
    held = simulator.contents()
    assert held.waypoints[["name", "alt", "symbol"]].tolist()[-1] == ("Café", 12, "camp")
    assert (held.route_headers["name"][-1], held.routes["name"][-2:].tolist()) == ("Walk", ["A", "B"])
    assert held.track["lat"].tolist() == pytest.approx([5, 5.5, 7])
    assert (held.track["new_segment"].tolist(), held.track_headers["name"].tolist()) == ([True, False, True], ["Day"])


def test_upload_a_capture_and_what_cannot_be_uploaded(cli, sample, tmp_path):
    (tmp_path / "cut.gpx").write_text(GPX[:300])
    (tmp_path / "trip.gpx").write_text(GPX)
    with (simulator := Simulator("etrex", 0)).serve() as port:
        assert cli("upload", port, "cut.gpx").failed_with("not valid GPX")
        assert cli("upload", port, "trip.gpx").failed_with("--no-strict")
        assert cli("upload", port, sample, "--table", "almanac").failed_with("holds no almanac")
        assert len(simulator.contents().track) == 0
        assert cli("upload", port, sample, "--table", "track").status == 0
    assert simulator.contents().track["lat"].tolist() == gf.read_track(sample)["lat"].tolist()


def test_erase_asks_first(cli):
    with (simulator := Simulator("navigps", 20)).serve() as port:
        for answer in (b"n\n", b""):
            assert "nothing was erased" in cli("erase", port, "--table", "track", input=answer).err
        assert len(simulator.contents().track) == 20
        assert cli("erase", port, "--table", "track", input=b"y\n").status == 0
        assert (len(simulator.contents().track), len(simulator.contents().routes) > 0) == (0, True)
        assert cli("erase", port, "--table", "routes,waypoints", "--yes").status == 0
    assert len(simulator.contents().waypoints) == 0


def test_sensor_settings_go_from_one_sensor_to_another(cli):
    def settings(port):
        return json.loads(cli("sensor", "show", port, "--json").out)

    with Simulator("gps16x", rate=10).serve() as one, Simulator("gps16x", rate=10).serve() as other:
        usual = settings(other)["settings"]
        assert cli("sensor", "set", one, "datum=Tokyo", "power-save=on", "--user-id", "MAST").status == 0
        assert cli("sensor", "show", one, "--save", "mast.toml").out.startswith(b"# mode nmea, baudrate 4800")
        assert cli("sensor", "set", other, "--load", "mast.toml").status == 0
        assert cli("sensor", "reset", other, "--position", "47", "-11").status == 0
        assert settings(other)["settings"] == usual | {"datum": "Tokyo", "power_save": True} != usual
        assert settings(one)["user_id"] == "MAST"


def test_bad_settings_are_refused_before_the_port_is_opened(cli, tmp_path):
    (tmp_path / "typo.toml").write_text("boudrate = 9600\n")
    (tmp_path / "empty.toml").touch()
    for arguments, words in {
        "--load empty.toml": "holds no setting",
        "baudrate=1200": "one of 4800",
        "baudrate": "NAME=VALUE",
        "--load typo.toml": "did you mean 'baudrate'",
    }.items():
        assert cli("sensor", "set", "no-port", *arguments.split()).failed_with(words)
