"""`help()` on anything public lists its options and gives an example that runs."""

import doctest
import inspect
import os
import re
import shutil
import subprocess
import sys
from itertools import islice
from typing import get_args, get_type_hints

import pytest

import garminfast as gf
from garminfast import _core, simulator
from garminfast._devices.connect import DEVICES
from garminfast._tables.options import FORMATS
from garminfast.simulator import MODELS, Simulator

pytestmark = pytest.mark.unsanitized
MADE_BY_THE_PACKAGE = (gf.Log, gf.Garmin, gf.Navilink, gf.Sensor, gf.Receiver)
MODEL_OF = {"garmin": "etrex", "navilink": "gt31", "sensor": "gps16x", "nmea": "gps16x"}


def public_callables():
    for module in (gf, simulator):
        for value in filter(callable, (getattr(module, name) for name in module.__all__)):
            yield value
            if inspect.isclass(value):
                methods = inspect.getmembers(value, inspect.isfunction)
                yield from (method for name, method in methods if not name.startswith("_"))


PUBLIC = {each.__qualname__: each for each in public_callables()}


def options_of(value):
    function = value.__init__ if inspect.isclass(value) else value
    if value in MADE_BY_THE_PACKAGE or not inspect.isfunction(function):
        return
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.VAR_KEYWORD:
            [keywords] = get_args(eval_annotation(parameter.annotation, function))
            yield from get_type_hints(keywords)
        elif name != "self":
            yield name


def eval_annotation(annotation, function):
    """`get_type_hints` would also want the return type, whose library is imported only for type checkers."""
    return eval(annotation, function.__globals__) if isinstance(annotation, str) else annotation


@pytest.mark.parametrize("name", PUBLIC)
def test_help_lists_exactly_the_options(name):
    text = inspect.getdoc(PUBLIC[name])
    listed = [option for names in re.findall(r"^- ([\w, ]+):", text, re.M) for option in names.split(", ")]
    assert sorted(listed) == sorted(options_of(PUBLIC[name]))
    assert not re.search(r"See `|[Aa]s for `|As `|those of `|` explains|docs/", text)


@pytest.mark.parametrize(
    ("value", "choices"), [(gf.read, [*FORMATS, *_core.TRACK_RECORDS]), (gf.connect, DEVICES), (Simulator, MODELS)]
)
def test_help_names_every_choice(value, choices):
    assert [choice for choice in choices if f'"{choice}"' not in value.__doc__] == []


@pytest.fixture
def example_folder(sample, tmp_path, monkeypatch):
    """The files that the examples name, and a simulated unit in place of their serial port."""

    def connect(port, device="garmin", **options):
        return real_connect(Simulator(MODEL_OF[device], 50) if port == "/dev/ttyUSB0" else port, device, **options)

    real_connect = gf.connect
    monkeypatch.setattr(gf, "connect", connect)
    monkeypatch.chdir(tmp_path)
    os.mkdir("logs")
    shutil.copy(shutil.copy(sample, "capture.bin"), "logs")
    with real_connect(Simulator("gps16x"), "nmea", capture="drive.nmea") as gps:
        list(islice(gps.stream(), 5))


@pytest.mark.usefixtures("example_folder")
@pytest.mark.parametrize("name", [*PUBLIC, "garminfast"])
def test_the_example_runs(name):
    if name == "Simulator.serve" and not hasattr(os, "openpty"):
        pytest.skip("this system has no pseudo-terminals")
    if name == "read_dask":
        pytest.importorskip("dask.dataframe")
    example = doctest.DocTestParser().get_doctest(PUBLIC.get(name, gf).__doc__, {"gf": gf}, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    assert (failed, attempted > 0) == (0, True)


def test_all_imports_without_docstrings():
    code = "from garminfast import *; from garminfast.simulator import *; print(read.__doc__)"
    assert subprocess.check_output([sys.executable, "-OO", "-c", code], text=True).strip() == "None"
