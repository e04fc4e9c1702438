"""Live fixes over TCP on this machine: how soon, and how many."""

import threading
import time
from statistics import median

import pytest
from measuring import run_measured
from nmea.lines import gga, gsa, gsv, rmc
from servers import tcp_server
from wire import sentence

import garminfast as gf

MILLION = 1_000_000
COUNT_FIXES = """
    import time
    count = early = 0
    with gf.connect(sys.argv[1], "nmea") as gps:
        start = time.perf_counter()
        for log in gps.stream(host_time=True):
            count += len(log.pvt)
            early = early or (count > 100_000 and peak())
    print(count, round(count / (time.perf_counter() - start)), peak() - early)
"""


def cycle(second):
    time_of_day = f"12{second // 60:02}{second % 60:02}"
    lists = b"".join(gsv(*range(4 * part - 3, 4 * part + 1), part=part, parts=3) for part in (1, 2, 3))
    return rmc(time_of_day) + gga(time_of_day) + gsa(1, 2, 3, 4) + lists + sentence("PGRME,3.0,M,4.0,M,5.0,M")


def test_delay(bench):
    sent_at, yielded_at, is_yielded = [], [], threading.Event()

    def send(client):
        for second in range(200):
            is_yielded.clear()
            client.sendall(cycle(second)[:-1])
            time.sleep(0.005)
            sent_at.append(time.perf_counter())
            client.sendall(b"\n")
            is_yielded.wait(0.05)

    with tcp_server(send) as url, gf.connect(url, "nmea") as gps:
        for log in gps.stream(host_time=True):
            yielded_at += [time.perf_counter()] * len(log.pvt)
            if len(log.pvt):
                is_yielded.set()
    # The first cycle teaches which sentence is the last.
    delays = sorted(1000 * (end - start) for start, end in zip(sent_at[1:], yielded_at[1:], strict=True))
    detail = f"median {median(delays):.2f}, longest {delays[-1]:.2f}"
    bench.report(
        "a live NMEA fix after its last byte", delays[len(delays) * 95 // 100], "ms for 95%", detail, at_most=10
    )


@pytest.mark.parametrize("scheme", ["tcp", "socket"])
def test_rate_and_memory(bench, scheme):
    block = b"".join(map(cycle, range(1000)))

    def send(client):
        for _ in range(MILLION // 1000):
            client.sendall(block)

    with tcp_server(send, scheme=scheme) as url:
        count, rate, growth = run_measured(COUNT_FIXES, url)
    assert count == MILLION
    bench.report(f"{scheme}://, seven sentences a fix", rate, "fixes a second", at_least=50_000)
    bench.report(f"{scheme}://, growth over a million fixes", growth / 1e6, "MB", at_most=10)
