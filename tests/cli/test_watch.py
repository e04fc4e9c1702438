"""`garminfast watch`, into a pipe and on a terminal."""

import os
import subprocess
import sys

import pytest
from nmea.lines import gga, gsa, gsv, rmc, seconds
from servers import tcp_server

from garminfast.simulator import Simulator

CYCLES = seconds(lambda time: rmc(time) + gga(time) + gsa(1, 2) + gsv(1, 2, 3))


def test_a_pipe_gets_a_line_for_each_fix(cli):
    with tcp_server(CYCLES) as url:
        lines = cli("watch", url, "--duration", "1s").out.decode().splitlines()
    assert lines[2:] == [
        "2024-06-15T12:00:02.000Z  3D  10.500000, 20.250000  altitude 50.0 m, 5.1 m/s, course 90, HDOP 1.0  "
        "2 of 3 satellites used"
    ]


def test_a_handheld_in_garmin_mode(cli):
    with Simulator("etrex", rate=20).serve() as port:
        outcome = cli("watch", port, "--duration", "1s", "--device", "garmin")
    assert ("eTrex" in outcome.err, b"m/s" in outcome.out) == (True, True)


@pytest.mark.unsanitized
@pytest.mark.usefixtures("terminals")
def test_a_terminal_gets_a_panel():
    master, terminal = os.openpty()
    with tcp_server(CYCLES) as url, open(master, "rb", buffering=0) as screen, open(terminal, "wb") as output:
        subprocess.run([sys.executable, "-m", "garminfast", "watch", url, "--duration=1s"], stdout=output, check=True)
        shown = screen.read(1 << 16).decode()
    assert "GPS        2    40   100   41  ####" in shown
    assert "GPS        3    40   100   41  ...." in shown
