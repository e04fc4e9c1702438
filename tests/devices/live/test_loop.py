"""What a stream takes for a sign of life, and for the end of a line."""

import io
from dataclasses import replace
from itertools import islice

import pytest
import wire
from nmea.lines import gga, rmc, seconds

import garminfast as gf
from garminfast.simulator import Faults, Simulator

CYCLES = seconds(lambda time: rmc(time) + gga(time), 6)


@pytest.mark.parametrize("paced", [False, True])
def test_the_echo_of_a_prompt_is_no_sign_of_life(paced):
    simulator = Simulator("gps16x", faults=(faults := Faults(echo=True, paced=paced)))
    with gf.connect(simulator, "sensor") as gps:
        simulator._wire.faults = replace(faults, silent=True)
        with pytest.raises(gf.DeviceTimeout, match="The line echoes"):
            list(islice(gps.stream(), 100))


def test_a_slow_sensor_on_an_echoing_line_is_alive():
    with gf.connect(Simulator("gps16x", rate=0.05, faults=Faults(echo=True)), "sensor") as gps:
        assert len(list(islice((log for log in gps.stream() if len(log.pvt)), 3))) == 3


def test_bytes_that_make_no_sense_are_not_blamed_on_the_cable():
    with (
        gf.connect(Simulator("gps16x"), "nmea", baudrate=38400, errors="ignore") as gps,
        pytest.raises(gf.DeviceTimeout, match="bytes arrive, so check the speed"),
    ):
        list(islice(gps.stream(), 100))


@pytest.mark.parametrize("end", [b"\r", b"\r\n", b"\n"])
@pytest.mark.parametrize("size", [1, 1000])
def test_a_fix_comes_with_its_last_byte_whatever_ends_the_lines(end, size):
    cycle = len(data := CYCLES.replace(b"\r\n", end)) // 6
    unread, logs = [], []
    with gf.connect(Simulator("gps16x"), "nmea", baudrate=4800, capture=(capture := io.BytesIO())) as gps:
        gps._session.transport.receive = lambda wait: unread.pop(0)
        stream = gps.stream()
        for start in range(0, len(data), cycle):
            sent = data[start : start + cycle]
            unread += [sent[at : at + size] for at in range(0, cycle, size)]
        while sum(len(log.pvt) for log in logs) < 6:  # a read beyond the last byte would fail
            logs.append(next(stream))
    wire.assert_same(wire.joined(logs, "pvt"), gf.read_pvt(CYCLES))
    assert (capture.getvalue(), sum(log.report.gaps for log in logs)) == (data, 0)
