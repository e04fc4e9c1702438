"""What `ingest` refuses, before it touches anything."""

import json
import sys

import pytest

from garminfast._devices.ingest.folder import claimed_folder


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        *[([f"{name}=port"], "cannot be a receiver's name") for name in ("..", "../up", "a/b", "a\\b", "", "a b")],
        *[([f"{name}=port"], "cannot be a receiver's name") for name in (".a", "a.", "a\n", "NUL", "null", "a" * 65)],
        (["port"], "NAME=PORT"),
        (["mast="], "NAME=PORT"),
        (["mast=."], "is a file or a folder"),
        (["a=one", "a=two"], "'a' is given twice"),
        (["a=one", "A=two"], "letter case"),
        (["a=port", "b=./port"], "the port ./port is given twice"),
        (["a=tcp://127.0.0.1:1", "b=socket://localhost:1/"], "given twice"),
        (["a=tcp://127.0.0.1"], "write a host and a port"),
        (["a=udp://127.0.0.1:99999"], "write a host and a port"),
        (["a=port", "--device", "b=nmea"], "names no receiver"),
        (["a=port", "--device", "a=ublox"], "'garmin', 'sensor', 'nmea'"),
        (["a=port", "--baudrate", "5"], "--baudrate 5"),
        (["a=port", "--every", "soon"], "like 90s"),
    ],
)
def test_bad_arguments(arguments, cause, cli, tmp_path):
    assert cli("ingest", tmp_path / "station", *arguments, "--duration", "1s").failed_with(cause)
    assert list(tmp_path.iterdir()) == []


def test_without_pyarrow(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert cli("ingest", tmp_path / "station", "a=port", "--duration", "1s").failed_with("pip install pyarrow")
    assert list(tmp_path.iterdir()) == []


OURS = json.dumps({"format": "garminfast ingest", "version": 1})


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"thesis.txt": "mine"}, "is not empty"),
        ({"ingest.json": "", "thesis.txt": "mine"}, "is not empty"),
        ({"ingest.json": "[1]"}, "is damaged, or is not of"),
        ({"ingest.json": OURS.replace("1", "2")}, "has the version 2"),
        ({"ingest.json": OURS, "raw/Mast/notes.txt": ""}, "has a receiver 'Mast'"),
    ],
)
def test_a_folder_that_is_not_for_it(files, cause, cli, tmp_path):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    before = sorted(tmp_path.rglob("*"))
    assert cli("ingest", tmp_path, "mast=port", "--duration", "1s").failed_with(cause)
    assert sorted(tmp_path.rglob("*")) == before
    assert {name: (tmp_path / name).read_text() for name in files} == files


def test_a_second_one(cli, tmp_path):
    with claimed_folder(tmp_path, ["mast"]) as folder:
        folder.write_status({})
        assert cli("ingest", tmp_path, "roof=port", "--duration", "1s").failed_with("another `garminfast ingest`")
        assert folder.drafts.exists()
    assert (tmp_path / "ingest.json").read_text() == OURS + "\n"


def test_it_ends_when_no_receiver_can_ever_come(cli, tmp_path):
    outcome = cli("ingest", tmp_path, "mast=tpc://127.0.0.1:1")
    assert (outcome.status, "every receiver has failed" in outcome.err) == (1, True)
