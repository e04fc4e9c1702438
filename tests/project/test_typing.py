"""A type checker accepts what runs, and flags what would not."""

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import get_args, get_type_hints

import pytest
from places import ROOT

import garminfast as gf
from garminfast import _core
from garminfast._devices.device import UploadTables
from garminfast._devices.transfers import HEADERS, UPLOADS
from garminfast._records.schemas import TABLES
from garminfast._records.sensor.settings import SettingChanges
from garminfast._tables.options import Record, TableName

pytestmark = pytest.mark.unsanitized
PROGRAM = Path(__file__).with_name("typical_use.py")


def test_mypy_flags_the_mistakes_and_nothing_else():
    pytest.importorskip("mypy")
    # As for an installed package, whose own code is not judged: that depends on the version of numpy's annotations.
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", PROGRAM]
    run = subprocess.run(command, cwd=ROOT, env=os.environ | {"MYPYPATH": "src"}, capture_output=True, text=True)
    flagged = {(Path(path).name, int(line)) for path, line in re.findall(r"^(.*):(\d+): error", run.stdout, re.M)}
    lines = enumerate(PROGRAM.read_text("utf-8").splitlines(), 1)
    assert flagged == {(PROGRAM.name, number) for number, line in lines if line.endswith("# wrong")}, run


def test_the_annotations_name_what_is_accepted_at_run_time():
    assert set(get_args(Record)) == set(_core.TRACK_RECORDS)
    assert {name for member in get_args(TableName) for name in get_args(member)} == {*TABLES, "points", "files"}
    assert get_type_hints(SettingChanges) == get_type_hints(gf.SensorConfig)
    assert set(get_type_hints(UploadTables)) == {*UPLOADS, *HEADERS}
