"""Logs of u-blox receivers."""

import pytest
from peers import PEERS
from reads import reading, reading_beside_peer
from workloads import FULL_EPOCH, capture, ubx_log

GARMIN_FIXES = 1_000_000
ROUNDS = 10
# The messages of an epoch, the number of epochs, and the most time for each byte over that of Garmin's PVT.
LOGS = {"NAV-PVT": (("PVT",), 1_000_000, 2), "NAV-PVT with DOP, SAT and EOE": (FULL_EPOCH, 400_000, 3)}


@pytest.mark.parametrize("name", LOGS)
def test_one_thread(name, bench):
    messages, epochs, at_most = LOGS[name]
    path, garmin = ubx_log(messages, epochs), capture("PVT", GARMIN_FIXES)
    timing = bench.timing(f"{epochs:,} {name}", reading("read_pvt", path, 1, "data"))
    scale = path.stat().st_size / garmin.stat().st_size
    timing.beside("x Garmin PVT's time for each byte", reading("read_pvt", garmin, 1, "data"), at_most, scale)
    timing.beside_floor().run(ROUNDS).report_rate(epochs)
    assert timing.rows == epochs


@pytest.mark.parametrize("name", LOGS)
def test_two_threads(name, bench):
    messages, epochs, _ = LOGS[name]
    timing = bench.timing(f"{epochs:,} {name}", reading("read_pvt", ubx_log(messages, epochs), 2, "data"))
    assert timing.beside_two_processes(ubx_log(messages, epochs // 2), 0.7).run(ROUNDS).rows == epochs


def test_beside_pyubx2(bench):
    reading_beside_peer(bench, "1,000 NAV-PVT", PEERS["pyubx2"], "ubx", [ubx_log(("PVT",), 1000)], "pvt").run(3)
