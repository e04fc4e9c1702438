"""Fixes that are handed over before the next begins."""

import random

import numpy as np
import pytest
import wire
from nmea.lines import gga, gll, gsa, gsv, rmc, zda

import garminfast as gf
from garminfast._formats.garmin.format import GARMIN_SERIAL
from garminfast._reading.live_decoder import LiveDecoder, TimedPiece
from garminfast._tables.options import Options

TIMES = [f"12{second // 60:02}{second % 60:02}" for second in range(100)]
PATTERNS = {
    "one sentence": lambda time, _: gga(time),
    "usual": lambda time, _: rmc(time) + gga(time) + gsa(1) + gsv(1, parts=2) + gsv(2, part=2, parts=2),
    "two GSA": lambda time, _: rmc(time) + gsa(1, talker="GN") + gsa(70, talker="GN") + gsv(1) + gsv(70, talker="GL"),
    "ZDA first": lambda time, _: zda(time) + gga(time),
    "ZDA opens": lambda time, at: zda(time) + wire.sentence(f"GPVTG,9.0,T,,M,{at}.0,N,,K") + gsa(1) + gga(time),
    "ZDA last": lambda time, _: gga(time) + zda(time),
    "GSA in every fifth": lambda time, at: rmc(time) + gga(time) + (gsa(1) + gsv(1)) * (at % 5 == 0),
    "instruments": lambda time, at: rmc(time) + gll(time) + wire.sentence("HEHDT,10.0,T") * (at * at % 7),
    "no time": lambda *_: rmc("", "", "V", mode="N") + gga("", 0),
}


def decoded(pieces, host_time=False):
    """Each piece arrives at the time of its index."""
    decoder = LiveDecoder(GARMIN_SERIAL, Options(errors="ignore"), "", host_time)
    return [decoder.feed([TimedPiece(data, at)]) for at, data in enumerate(pieces)] + [decoder.end_source()]


def lines_of(cycles):
    return b"".join(cycles).splitlines(keepends=True)


def test_no_fix_waits_for_a_late_sentence():
    lines = lines_of(gga(TIMES[at]) + rmc(TIMES[at - 1]) * (at % 3 == 1) for at in range(30))
    assert [len(log.pvt) for log in decoded(lines)][3:-1] == [b"GGA" in line for line in lines[3:]]


@pytest.mark.parametrize("pattern", PATTERNS)
def test_a_fix_comes_whole_within_its_own_cycle(pattern):
    cycles = [PATTERNS[pattern](time, at) for at, time in enumerate(TIMES)]
    logs, whole = decoded(lines_of(cycles)), gf.read(b"".join(cycles), errors="ignore")
    counts = np.cumsum([len(log.pvt) for log in logs])[np.cumsum([cycle.count(b"\n") for cycle in cycles]) - 1]
    learning = 16 if "fifth" in pattern else 1
    assert counts[learning:].tolist() == list(range(learning + 1, 101))
    wire.assert_same(wire.joined(logs, "pvt")[learning:], whole.pvt[learning:])
    wire.assert_same(wire.joined(logs, "satellites"), whole.satellites)
    assert len(logs[-1].satellites) == 0


@pytest.mark.parametrize("seed", range(20))
def test_no_change_of_pattern_loses_or_doubles_a_fix(seed):
    chance, cycles = random.Random(seed), []
    for at, time in enumerate(TIMES):
        if at == 0 or chance.random() < 0.2:
            makers = chance.sample([rmc, gga, lambda _: gsa(1), lambda _: gsv(1)], chance.randint(0, 4))
            makers = makers if rmc in makers else [rmc, *makers]
        cycles.append(b"".join(make(time) for make in makers))
    times = wire.joined(decoded(lines_of(cycles)), "pvt")["time"]
    assert len(times) == 100
    wire.assert_evenly_spaced(times[1:], np.timedelta64(1, "s"))


def test_one_lost_sentence_spoils_no_later_fix():
    cycles = [rmc(time) + gga(time) * (at != 50) for at, time in enumerate(TIMES)]
    wire.assert_same(wire.joined(decoded(lines_of(cycles)), "pvt"), gf.read_pvt(b"".join(cycles)))


@pytest.mark.parametrize("name", ["geko201.nmea", "gps15x.nmea", "gps17n.nmea", "gps48.nmea", "gps18x-binary.log"])
def test_real_receivers(captures, name):
    data = (captures / name).read_bytes()
    logs = decoded(data[start : start + 5] for start in range(0, len(data), 5))
    expected = wire.fed(data, [], errors="ignore")
    for table in ("pvt", "satellites"):
        wire.assert_same(wire.joined(logs, table), wire.joined(expected, table))


@pytest.mark.parametrize("size", [1, 13, 500])
def test_host_time_is_that_of_the_first_byte(size):
    fixes = [wire.frame(51, wire.fix(tow=at)) if at % 9 > 6 else rmc(time) + gga(time) for at, time in enumerate(TIMES)]
    data = b"".join(fixes)
    logs = decoded((data[start : start + size] for start in range(0, len(data), size)), host_time=True)
    found = np.concatenate([log.pvt["host_time"] for log in logs]).astype("i8")
    np.testing.assert_array_equal(found, np.cumsum([0, *map(len, fixes[:-1])]) // size)
