"""The examples in the README and the manual run, and the manual leaves out nothing that is public."""

import re
import shlex
import shutil
import subprocess
import sys
from functools import reduce
from operator import xor

import pandas as pd
import pytest
from places import ROOT

import garminfast as gf
from garminfast import _core
from garminfast._cli import garminfast as command_line
from garminfast._records.schemas import SCHEMAS
from garminfast.simulator import MODELS, Faults, Simulator

pytestmark = pytest.mark.unsanitized
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text("utf-8"), re.M | re.S)


@pytest.fixture
def run_page(sample, tmp_path, monkeypatch):
    """The page finds a capture in its folder, and a simulated unit on its port."""

    def connect(port, device="garmin", **options):
        model = {"garmin": "etrex", "navilink": "gt31", "sensor": "gps16x", "nmea": "gps16x"}[device]
        return real_connect(Simulator(model, 200) if port == "/dev/ttyUSB0" else port, device, **options)

    def run(page):
        exec("".join(blocks(page, "python")), names := {})
        return names

    real_connect = gf.connect
    monkeypatch.setattr(gf, "connect", connect)
    monkeypatch.chdir(tmp_path)
    shutil.copy(sample, "capture.bin")
    return run


def test_readme(run_page, tmp_path):
    names = run_page("README.md")
    assert (len(names["track"]), (tmp_path / "trip.gpx").read_text().count("<trkpt")) == (3600, 200)


def test_reading(run_page):
    assert len(run_page("reading.md")["track"]) == 3600


def test_folders(run_page):
    names = run_page("folders.md")
    assert (len(names["track"]), len(names["frame"]), len(names["alps"]), len(names["morning"])) == (
        7200,
        3600,
        3600,
        3600,
    )


def test_writing(run_page):
    assert len(run_page("writing.md")["track"]) == len(pd.read_parquet("track.parquet")) == 3600


def test_devices(run_page):
    names = run_page("devices.md")
    assert len(names["datalog"]) == 200


def test_uploading(run_page, capsys):
    run_page("uploading.md")
    assert capsys.readouterr().out == blocks("uploading.md", "text")[0]


def test_sensors(run_page):
    assert len(run_page("sensors.md")["orbits"].ephemeris) > 0


def test_simulator(run_page):
    assert run_page("simulator.md")["port"].startswith("/dev/")


def test_live(run_page):
    assert run_page("live.md")["log"].pvt.dtype.names[-1] == "host_time"


def test_motion(run_page, capsysbinary, cli):
    assert len(run_page("motion.md")["steps"]) == 3600
    assert capsysbinary.readouterr().out.split() == blocks("motion.md", "text")[0].encode().split()
    command, *shown = blocks("motion.md", "console")[0].splitlines()
    assert set(shown) - set(cli(*command.split()[2:]).out.decode().splitlines()) == {"    ..."}


def as_nmea(track):
    """The same journey from a receiver that starts without a fix, loses it for two minutes, and has one false one."""
    lines = []
    for row, point in enumerate(track):
        time, lat, lon = point["time"].item(), point["lat"] + (row == 50), point["lon"]
        place = f"{int(lat):02}{lat % 1 * 60:08.5f},N,{int(lon):03}{lon % 1 * 60:08.5f},E"
        status, quality, place = ("V", 0, ",,,") if row < 5 or 2000 <= row < 2120 else ("A", 1, place)
        lines.append(f"GPRMC,{time:%H%M%S},{status},{place},3.0,90.0,{time:%d%m%y},,")
        lines.append(f"GPGGA,{time:%H%M%S},{place},{quality},08,1.0,{point['alt']:.1f},M,47.0,M,,")
    return "".join(f"${line}*{reduce(xor, line.encode()):02X}\r\n" for line in lines).encode()


@pytest.mark.filterwarnings("ignore:Missing optional dependencies")
@pytest.mark.parametrize(("kind", "trips", "points", "splits"), [("stored", 7, 3600, 3), ("nmea", 3, 3474, 4)])
def test_recipes(run_page, tmp_path, kind, trips, points, splits):
    """The NMEA log has an outage, and a false fix outside the box. Each ends a trip."""
    if kind == "nmea":
        (tmp_path / "capture.bin").write_bytes(as_nmea(gf.read_track("capture.bin")))
    (tmp_path / "logs").mkdir()
    shutil.copy("capture.bin", "logs")
    names = run_page("recipes.md")
    assert (len(names["trips"]), len(names["track"]), len(names["splits"])) == (trips, points, splits)
    assert names["trips"]["distance"].tolist() == pytest.approx(names["lengths"])
    assert names["by_day"]["distance"].tolist() == pytest.approx([names["track"]["step"].sum()])
    assert names["mean_speed"].between(1, 2.5).all()
    assert names["visits"]["start"][0] == names["track"]["time"].iloc[0]
    assert 30 < names["visits"]["duration"].sum() < 600
    assert (names["area"] > 0, 58 <= len(names["by_minute"]) < 70) == (True, True)
    assert [hour[1:] for hour in names["by_hour"]] == [(names["fixes"]["lat"].count(), names["highest"])]


@pytest.mark.usefixtures("run_page")
@pytest.mark.parametrize("page", ["README.md", "command-line.md"])
def test_commands(page, cli):
    commands = re.findall("^garminfast (.*)", "".join(blocks(page, "sh")), re.M)
    assert {cli(*shlex.split(command, comments=True)).status for command in commands} == {0}


def test_many_sensors_go_to_parquet(tmp_path):
    example = ROOT / "examples" / "sensors_to_parquet.py"
    subprocess.run([sys.executable, example, tmp_path / "all.parquet", "--simulate=12", "--seconds=4"], check=True)
    assert pd.read_parquet(tmp_path / "all.parquet").groupby("sensor")["time"].nunique().tolist() == [50] * 12


@pytest.mark.parametrize(
    ("page", "names"),
    [
        (
            "tables.md",
            {*SCHEMAS, *(re.sub(r"_\d+$", "_1", name) for each in SCHEMAS.values() for name in each.columns)},
        ),
        ("simulator.md", {*MODELS, *vars(Faults())}),
        ("sensors.md", set(vars(gf.SensorConfig()))),
        ("reading.md", {*vars(gf.Report("")), *(name for name in gf.__all__ if "read" in name)}),
        ("motion.md", {*_core.STEP_DTYPE.names, *_core.SEGMENT_DTYPE.names}),
        ("command-line.md", set(command_line.commands)),
    ],
)
def test_the_page_names_them_all(page, names):
    assert names - set(re.findall(r"\w[\w-]*", PAGES[page].read_text("utf-8"))) == set()


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", PAGES[page].read_text("utf-8")):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
