"""`garminfast record`, against simulators on pseudo-terminals."""

import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pytest
import wire
from nmea.lines import rmc, seconds
from servers import tcp_server

import garminfast as gf
from garminfast.simulator import Faults, Simulator


@contextmanager
def recorder(*arguments):
    command = [sys.executable, "-m", "garminfast", "record", *arguments]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def await_fixes(path, count):
    deadline = time.monotonic() + 60
    while not (path.exists() and len(gf.read_pvt(path, format="garmin", errors="ignore")) >= count):
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.parametrize("model", ["gps16x", "etrex"])
def test_record_finds_the_device_and_appends(model, cli, tmp_path):
    earlier = b"".join(wire.frame(51, wire.fix(tow=second)) for second in range(200))
    (path := tmp_path / "log.bin").write_bytes(earlier)
    with Simulator(model, rate=20).serve() as port:
        outcome = cli("record", port, path, "--duration", "1s")
    added = gf.read_pvt(path.read_bytes().removeprefix(earlier))
    assert (outcome.status, path.read_bytes().startswith(earlier), len(added) > 5) == (0, True, True)
    assert f"{len(added)} fixes, 0 gaps" in outcome.err


@pytest.mark.unsanitized
def test_nothing_that_came_is_lost_to_a_kill(tmp_path):
    simulator = Simulator("gps16x", 100, rate=100, binary=True)
    with simulator.serve() as port, recorder(port, tmp_path / "log.bin", "--baudrate", "9600") as process:
        await_fixes(tmp_path / "log.bin", 100)
        process.kill()
    assert (np.diff(gf.read_pvt(tmp_path / "log.bin")["time"]) == np.timedelta64(10, "ms")).all()


@pytest.mark.unsanitized
def test_record_reconnects_after_an_unplug(tmp_path):
    link, path = tmp_path / "gps", tmp_path / "log.bin"
    with Simulator("gps16x", rate=20, faults=Faults(unplug_after=100)).serve() as port:
        link.symlink_to(port)
        with recorder(link, path) as process:
            assert "Waiting for it to come back" in process.stderr.readline()
            before = len(gf.read_pvt(path))
            with Simulator("gps16x", rate=20).serve() as port:
                link.unlink()
                link.symlink_to(port)
                await_fixes(path, before + 10)
                process.terminate()
                assert (before > 5, process.wait(10)) == (True, 0)
            news = process.stderr.readline()
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT[\d:]{8}Z \S+/gps: reconnected after \d+ s\n", news)


def test_a_full_disk_ends_it(cli):
    with Simulator("gps16x", rate=20).serve() as port:
        assert cli("record", port, "/dev/full").failed_with("No space left on device")
    assert cli("record", "no-port", "log.bin", "--rotate-size", "big").failed_with("like 100MB")


@pytest.mark.unsanitized
@pytest.mark.parametrize("name", ["SIGHUP", "SIGTERM", "SIGINT"])
def test_record_waits_for_a_unit_and_a_signal_stops_its_output(name, tmp_path):
    link, path, simulator = tmp_path / "gps", tmp_path / "log.bin", Simulator("etrex", rate=20)
    with recorder(link, path, "--wait", "--device", "garmin") as process, simulator.serve() as port:
        assert "Waiting for it" in process.stderr.readline()
        link.symlink_to(port)
        await_fixes(path, 3)
        process.send_signal(getattr(signal, name))
        assert (process.wait(30), simulator._unit.due) == (0, np.inf)


def test_record_from_a_network(cli, tmp_path):
    data = seconds(rmc, 50)
    with tcp_server(data) as url:
        assert "50 fixes" in cli("record", url, tmp_path / "log.nmea", "--duration", "1s").err
    assert (tmp_path / "log.nmea").read_bytes() == data


@pytest.mark.parametrize("url", ["tcp://127.0.0.1", "udp://127.0.0.1:0", "tpc://127.0.0.1:1", "loop://?logging=bad"])
def test_a_malformed_url_is_not_waited_for(url, cli, tmp_path):
    outcome = cli("record", url, tmp_path / "log.bin", "--wait", "--duration", "2s")
    assert (outcome.failed_with("cannot open"), "Waiting" in outcome.err) == (True, False)
