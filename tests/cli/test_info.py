"""`info`, and how a command reports a failure."""

import json
import os

import pytest
import wire
from nmea.lines import gga, rmc, seconds
from nmea.receivers import AIS


def test_info(cli, captures):
    facts = json.loads(cli("info", captures / "geko201-d301.bin", "--json").out)
    assert (facts["format"], facts["device"]["product_id"], facts["rows"]) == ("garmin", 248, {"track": 2})
    assert facts["time_span"] == {"start": "2003-10-29T12:18:20Z", "end": "2003-10-29T12:18:24Z"}
    assert facts["bounds"]["north"] == pytest.approx(52.211945)
    assert b"69 bytes in 1 gap, at offset 3411" in cli("info", "-", input=(captures / "gps48.nmea").read_bytes()).out
    assert json.loads(cli("info", "-", "--json").out)["bounds"] is None
    out = cli("info", "-", input=wire.product(1, 1, "\x1b[2J")).out
    assert (b"[2J" in out, b"\x1b" in out) == (True, False)


def test_a_failure_is_one_line(cli, tmp_path):
    assert cli("info", tmp_path / "absent").failed_with("absent: " if os.name == "nt" else "No such file")
    assert cli("info", tmp_path).failed_with("holds no file")
    assert cli("info", "-", input=b"hello").failed_with("--format")
    assert cli("info", "-", "--not-before", "soon").failed_with("must be a date")
    assert cli("info", "--nonsense").failed_with("--nonsense")
    assert cli("convert", "-", tmp_path / "no" / "a.csv").failed_with("folder does not exist")


def facts_for_people(cli, data):
    return {line[:15].strip(): line[15:] for line in cli("info", "-", input=data).out.decode().splitlines()}


def test_info_says_what_an_nmea_log_holds(cli):
    data = seconds(lambda time: rmc(time) + gga(time, talker="GN") + wire.sentence("HEHDT,47.5,T"))
    facts = facts_for_people(cli, data)
    assert facts["format"] == "NMEA sentences"
    assert set(facts["sentences"].split(", ")) == {"3 RMC", "3 GGA", "3 HDT"}
    assert set(facts["talkers"].split(", ")) == {"3 GP", "3 GN", "3 HE"}
    assert facts["rate"].startswith("1 Hz")
    assert facts_for_people(cli, b"".join(rmc(f"120000.{tenth}") for tenth in range(10)))["rate"].startswith("10 Hz")
    assert json.loads(cli("info", "-", "--json", input=data).out)["format"] == "garmin"


def test_info_tells_nmea_from_binary(cli):
    binary = wire.frame(51, wire.fix())
    formats = [facts_for_people(cli, data)["format"] for data in (binary, binary + rmc())]
    assert [("binary" in text, "NMEA" in text) for text in formats] == [(True, False), (True, True)]
    assert "only AIS" in facts_for_people(cli, AIS * 3)["note"]
    assert "--talker IN" in facts_for_people(cli, rmc() + rmc(talker="IN"))["note"]
