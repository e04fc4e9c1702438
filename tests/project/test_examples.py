"""The manual's examples run, and print what the manual shows.

Blocks marked `python`, `sh` and `console` run, in order, in a folder like that of `make demo`. A block that must not
run is marked `py`, `shell` or `text`.
"""

import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import dask
import dask.dataframe as dd
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from manual import PAGES, blocks, text_of
from places import ROOT

import garminfast as gf
from garminfast.simulator import Simulator

pytestmark = [pytest.mark.unsanitized, pytest.mark.filterwarnings("ignore:Missing optional dependencies")]
PORT = "/dev/ttyUSB0"
MODELS = {"garmin": "etrex", "navilink": "gt31", "sensor": "gps16x", "nmea": "gps16x"}
FOR_DEVELOPERS = {"architecture.md", "development.md", "performance.md"}
WITH_EXAMPLES = [
    page
    for page in PAGES
    if page not in FOR_DEVELOPERS and any(language in ("python", "sh", "console") for language, _, _ in blocks(page))
]


def assert_shown(printed, shown):
    """Spacing may differ, as it does between versions of pandas. `...` stands for any words."""
    pattern = ".*".join(re.escape(" ".join(part.split())) for part in shown.split("..."))
    assert re.fullmatch(pattern, " ".join(printed.split())), f"the example prints:\n{printed}"


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    script = ROOT / "scripts" / "make_sample.py"
    subprocess.run([sys.executable, script, folder / "capture.bin", "--folders"], check=True)
    return folder


@pytest.fixture
def run_command(cli):
    def run(line):
        program, *arguments = shlex.split(line, comments=True)
        assert program == "garminfast"
        with ExitStack() as stack:
            if arguments[0] == "ingest":
                ports = {port: stack.enter_context(Simulator("gps16x").serve()) for port in (PORT, "/dev/ttyUSB1")}
                arguments = [re.sub(r"/dev/\w+", lambda port: ports[port[0]], each) for each in arguments]
            elif PORT in arguments:
                device = arguments[arguments.index("--device") + 1] if "--device" in arguments else "garmin"
                arguments[arguments.index(PORT)] = stack.enter_context(Simulator(MODELS[device]).serve())
            outcome = cli(*arguments)
        assert outcome.status == 0, outcome.err
        return outcome.out.decode() + outcome.err

    return run


@pytest.fixture
def run_page(demo, run_command, tmp_path, monkeypatch, capsysbinary):
    """Gives the names that the page's Python code has set. The page finds a simulated device on its port."""

    def connect(port, device="garmin", **options):
        return real_connect(Simulator(MODELS[device], 200) if port == PORT else port, device, **options)

    def run_console(code):
        for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", code, re.M):
            printed = run_command(command)
            if "--duration" in command:  # how much arrives in real time varies
                printed, shown = (re.sub(r"[\d,]+ (bytes|fixes)", r"some \1", each) for each in (printed, shown))
            assert_shown(printed, shown)

    def run(page):
        names = {}
        for language, code, shown in blocks(page):
            if language == "python":
                exec(code, names)
                printed = capsysbinary.readouterr().out.decode()
                if shown:
                    assert_shown(printed, shown)
            elif language == "console":
                run_console(code)
            elif language == "sh":
                for line in code.splitlines():
                    run_command(line)
        return names

    real_connect = gf.connect
    monkeypatch.setattr(gf, "connect", connect)
    shutil.copytree(demo, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield run
    plt.close("all")


OUTCOMES = {
    "archive.md": lambda _: len(gf.segments(gf.read_track("trips.gpx"))) == 5,
    "devices.md": lambda names: len(names["datalog"]) == Path("trip.gpx").read_text("utf-8").count("<trkpt") == 200,
    "folders.md": lambda names: {len(names[name]) for name in ("frame", "alps", "morning")} == {3600},
    "live.md": lambda names: names["log"].pvt.dtype.names[-1] == "host_time",
    "recording.md": lambda _: len(gf.read_pvt("station/raw/mast")) > 0,
    "sensors.md": lambda names: len(names["orbits"].ephemeris) > 0,
    "writing.md": lambda _: len(pd.read_parquet("track.parquet")) == 3600,
}


@pytest.mark.parametrize("page", [page for page in WITH_EXAMPLES if page != "pandas.md"])
def test_page(page, run_page):
    names = run_page(page)
    assert page not in OUTCOMES or OUTCOMES[page](names)
    pictures = re.findall(r"!\[.*\]\((?:.*/)?(.*)\)", text_of(page))
    assert [name for name in pictures if not Path(name).exists()] == []


def assert_recipes_agree(names):
    assert names["trips"]["distance"].tolist() == pytest.approx(names["lengths"])
    assert names["by_day"]["distance"].sum() == pytest.approx(names["track"]["step"].sum())
    assert len(names["splits"]) == (names["trips"]["distance"] // 1000).sum()
    assert names["visits"]["start"][0] == names["track"]["time"].iloc[0]
    assert 30 < names["visits"]["duration"].sum() < 600
    assert names["area"] > 0
    assert names["legs"]["duration"].sum() <= names["trips"]["duration"].sum()
    assert names["records"]["speed"][0] > (names["trips"]["distance"] / names["trips"]["duration"]).max()
    assert len(names["by_minute"]) == pytest.approx(names["trips"]["duration"].sum() / 60, abs=2 * len(names["trips"]))
    assert sum(count for _, count, _ in names["by_hour"]) == len(names["fixes"])
    assert max(highest for _, _, highest in names["by_hour"]) == names["highest"]


def test_recipes_on_nmea_logs(run_page):
    assert_recipes_agree(names := run_page("pandas.md"))
    assert len(names["apart"]) == len(names["watch"])
    survey, seconds = names["survey"][1:-3], np.arange(1, 597)  # the instruments start later, and end earlier
    assert np.abs((survey["heading"] - (330 + seconds / 10) + 180) % 360 - 180).max(skipna=False) < 0.001
    assert survey["depth"].to_numpy() == pytest.approx(20 + seconds / 50, abs=0.001)
    whole = names["frame"].compute()
    pd.testing.assert_frame_equal(names["all_segments"], gf.to_dataframe(gf.segments(whole, by="path")))
    pd.testing.assert_frame_equal(names["all_stops"], gf.to_dataframe(gf.stops(whole, 100, "30min", by="path")))


def test_recipes_on_a_stored_track(sample, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("logs").mkdir()
    shutil.copy(sample, "logs")
    for name in ("watch.gpx", "ship.nmea"):
        shutil.copy(demo / name, name)
    exec("".join(code for language, code, _ in blocks("pandas.md") if language == "python"), names := {})
    assert (len(names["trips"]), len(names["track"])) == (7, 3600)
    assert_recipes_agree(names)


def herd():
    """Five animals in order of time, which rest every other hour. Each time comes twice, so the rows' order matters."""
    random, minutes = np.random.default_rng(1), np.arange(1200) // 2
    animals = [
        pd.DataFrame({"time": pd.Timestamp("2024-06-01") + pd.to_timedelta(minutes, "min"), "tag": tag}).assign(
            lat=47 + np.cumsum(random.uniform(0, 4e-4, 1200) * (minutes // 60 % 2)), lon=random.normal(11, 1e-5, 1200)
        )[(minutes < 200) | (minutes > 230 + 10 * index)]
        for index, tag in enumerate("dbeac")
    ]
    return pd.concat(animals).sort_values("time", kind="stable", ignore_index=True)


def test_the_recipe_for_dask_gives_the_whole_tables_results_on_a_cluster():
    (code,) = (code for _, code, _ in blocks("pandas.md") if "def for_each_mover" in code)
    exec(code.partition("\n\n\nframe =")[0], names := {"gf": gf})
    table = herd()
    with (
        LocalCluster(
            n_workers=2, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster),
        dask.config.set(scheduler="distributed"),
    ):
        for function in (gf.segments, gf.stops):
            expected = gf.to_dataframe(function(table, by="tag"))
            assert len(expected) >= 10
            found = names["for_each_mover"](function, dd.from_pandas(table, npartitions=7), "tag")
            pd.testing.assert_frame_equal(found, expected, check_exact=True)
