"""The examples in the README and the manual run, and the manual leaves out nothing that is public."""

import re
import shlex
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from places import ROOT

import garminfast as gf
from garminfast._cli import garminfast as command_line
from garminfast._records.schemas import SCHEMAS
from garminfast.simulator import MODELS, Faults, Simulator

pytestmark = pytest.mark.unsanitized
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text("utf-8"), re.M | re.S)


@pytest.fixture
def run_page(sample, tmp_path, monkeypatch):
    """The page finds a capture in its folder, and a simulated unit on its port."""

    def connect(port, device="garmin", **options):
        model = {"garmin": "etrex", "navilink": "gt31", "sensor": "gps16x"}[device]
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
    assert len(run_page("reading.md")["frame"]) == 3600


def test_writing(run_page):
    assert len(run_page("writing.md")["track"]) == len(pd.read_parquet("track.parquet")) == 3600


def test_devices(run_page):
    names = run_page("devices.md")
    assert (len(names["datalog"]), len(names["orbits"].ephemeris) > 0) == (200, True)


@pytest.mark.filterwarnings("ignore:Missing optional dependencies")
def test_recipes(run_page):
    names = run_page("recipes.md")
    assert names["metres"].sum() == pytest.approx(sum(names["lengths"]))
    assert (names["area"] > 0, 60 <= len(names["by_minute"]) < 70) == (True, True)
    assert (names["highest"], sorted(names["counts"])) == (names["track"]["alt"].max(), [(0, 2400), (1, 1200)])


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
        ("devices.md", {*MODELS, *vars(Faults()), *vars(gf.SensorConfig())}),
        ("reading.md", {*vars(gf.Report("")), *(name for name in gf.__all__ if "read" in name)}),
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
