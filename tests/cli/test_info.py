"""`info`, and how a command reports a failure."""

import json

import pytest
import wire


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
    assert cli("info", tmp_path / "absent").failed_with("No such file")
    assert cli("info", tmp_path).failed_with("directory")
    assert cli("info", "-", input=b"hello").failed_with("--format")
    assert cli("info", "-", "--not-before", "soon").failed_with("must be a date")
    assert cli("info", "--nonsense").failed_with("--nonsense")
    assert cli("convert", "-", tmp_path / "no" / "a.csv").failed_with("folder does not exist")
