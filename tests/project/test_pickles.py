"""The classes that programs store show their source, and their pickles name no private module."""

import copy
import inspect
import pickle

import pytest

import garminfast as gf

VALUES = [
    gf.DeviceInfo("eTrex", protocols=("A010",), stored={"track": 3}),
    gf.Report("garmin", damage=[(1, 2)], datum="Tokyo"),
    gf.SensorConfig(altitude=1250.5, datum="Tokyo", pps=False),
]
NOTE = "a.nmea: the receiver's datum is Tokyo, not WGS 84; positions are as it gave them"


class OwnConfig(gf.SensorConfig):
    pass


@pytest.mark.parametrize("name", ["DeviceInfo", "Log", "Report", "SensorConfig"])
def test_a_class_shows_its_source(name):
    assert f"class {name}:" in inspect.getsource(getattr(gf, name))


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_pickles_name_no_private_module(protocol):
    data = pickle.dumps([gf.read(b""), *VALUES], protocol)
    assert b"garminfast." not in data
    log, *values = pickle.loads(data)
    assert isinstance(log, gf.Log)
    assert values == VALUES == copy.deepcopy(VALUES)


def test_a_subclass_keeps_its_type():
    assert pickle.loads(pickle.dumps(OwnConfig(pps=True))) == OwnConfig(pps=True)


@pytest.mark.parametrize(
    "report",
    [
        "ccopyreg\n__newobj__\n(cgarminfast._reading.report\nReport\ntR(Vformat\nVgarmin\nVdamage\n]Vnotes\n(V{}\nldb",
        "cgarminfast\nReport\n(Vgarmin\nI2\nI0\n]I0\nI0\nI0\nI0\n(V{}\nltR",
    ],
    ids=["bb4d613", "eef0135"],
)
def test_a_log_that_a_release_pickled_knows_its_datum(report):
    for note, datum in ((NOTE, "Tokyo"), ("another note", "")):
        log = pickle.loads(f"cgarminfast\nLog\n(}}N{report.format(note)}Vgarmin\n}}NtR.".encode())
        assert log.report.datum == pickle.loads(pickle.dumps(log)).report.datum == datum


def test_a_stated_datum_outranks_the_notes():
    assert pickle.loads(pickle.dumps(gf.Report("garmin", notes=[NOTE], datum=""))).datum == ""
