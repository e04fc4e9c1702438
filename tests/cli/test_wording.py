"""Messages name options as flags, and leave the user's own text as it was typed."""

import os

import pytest
import wire

import garminfast as gf
from garminfast._cli.wording import one_line
from garminfast._messages import Message, Option
from garminfast.simulator import Faults, Simulator

NAMES = [
    os.path.join("device=17", "table=a.nmea"),
    "force=True.bin",
    "strict=False read().bin",
    "format='x' baudrate=.bin",
    "two  spaces,   and three.bin",
    "no\u00a0break\u202fand\u3000wide.bin",
]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", NAMES)
def test_a_missing_file_or_port_is_named_as_typed(name, cli):
    with pytest.raises(FileNotFoundError) as in_the_systems_words:
        os.stat(name)
    assert cli("info", name).failed_with(f"error: {name}: {in_the_systems_words.value.strerror}")
    assert cli("download", name, "out.csv").failed_with(f"there is no port {name};")


@pytest.mark.parametrize("name", NAMES)
def test_a_warning_names_its_file_as_typed(name, cli, tmp_path):
    (path := tmp_path / name).parent.mkdir(exist_ok=True)
    fix = wire.frame(51, wire.fix())
    path.write_bytes(fix * 5 + b"junk" + fix * 5)
    assert f"warning: {name}: " in cli("convert", name, "out.csv").err


def test_a_name_and_an_option_in_one_message(cli, sample, tmp_path):
    (tmp_path / "force=True.csv").touch()
    outcome = cli("convert", sample, "force=True.csv")
    assert outcome.failed_with("error: force=True.csv: already exists")
    assert outcome.err.count("--force") == 1


def test_a_setting_is_not_taken_for_an_option(cli):
    assert cli("sensor", "set", "no-port", "baudrate").failed_with("such as baudrate=9600")


def test_control_characters_cannot_break_the_line(cli):
    assert cli("info", "a\nb\x1b[2J\r\u202e.bin").failed_with("a b\ufffd[2J\ufffd\ufffd.bin")
    assert cli("simulate").failed_with("gps75, gps12")


@pytest.mark.parametrize(
    ("option", "flag"),
    [
        (Option("force", True), "--force"),
        (Option("strict", False), "--no-strict"),
        (Option("not_before"), "--not-before"),
        (Option("device", "sensor"), "--device sensor"),
        (Option("baudrate", 1), "--baudrate 1"),
    ],
)
def test_an_option_is_spelled_as_its_flag_however_deep_it_lies(option, flag):
    assert one_line(Message("failed: ", Message("pass ", option))) == f"failed: pass {flag}"


def test_advice_about_a_port_is_in_the_callers_terms(cli, sample):
    assert cli("download", sample, "out.csv").failed_with("opened with `garminfast info`")
    with pytest.raises(gf.DeviceError, match=r"opened with read\(\)$"):
        gf.connect(sample)
    with Simulator("gps75").serve() as port:
        outcome = cli("info", port, "--baudrate", "38400", "--timeout", "0.2")
    assert outcome.failed_with("leave out --baudrate\n")
    with pytest.raises(gf.DeviceError, match=r"with device='sensor'$") as error:
        gf.connect(Simulator("etrex", faults=Faults(wrong_mode=True)))
    assert one_line(error.value.args[0]).endswith("with --device sensor")


def test_notes_name_flags_but_json_stays_in_pythons_terms(cli, tmp_path):
    (tmp_path / "dateless.nmea").write_bytes(
        b"".join(wire.sentence(f"GPGGA,12000{second},4724.0,N,01106.0,E,1,08,1.0,900,M,47,M,,") for second in range(5))
    )
    assert b"first day as --not-before\n" in cli("info", "dateless.nmea").out
    assert b"first day as not_before=" in cli("info", "dateless.nmea", "--json").out
    assert "first day as --not-before" in cli("convert", "dateless.nmea", "out.csv").err
