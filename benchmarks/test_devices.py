"""Live fixes and downloads. The other end is the simulator or a server on this machine."""

import io
import threading
import time
from statistics import median

import pytest
from measuring import run_measured
from nmea.lines import gga, gsa, gsv, rmc
from servers import tcp_server
from wire import sentence
from worker import Job
from workloads import capture

import garminfast as gf
from garminfast.simulator import MODELS, Faults, Simulator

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


def ubx_epochs(count):
    received = io.BytesIO()
    with gf.connect(Simulator("ublox"), "nmea", baudrate=115200, capture=received) as gps:
        logs, fixes = gps.stream(), 0
        while fixes <= count:
            fixes += len(next(logs).pvt)
    start = b"\xb5\x62\x01\x07\x5c\0"  # of NAV-PVT
    return [start + rest for rest in received.getvalue().split(start)[1 : count + 1]]


@pytest.mark.parametrize("protocol", ["NMEA", "UBX"])
def test_delay(bench, protocol):
    epochs = ubx_epochs(200) if protocol == "UBX" else list(map(cycle, range(200)))
    sent_at, yielded_at, is_yielded = [], [], threading.Event()

    def send(client):
        for epoch in epochs:
            is_yielded.clear()
            client.sendall(epoch[:-1])
            time.sleep(0.005)
            sent_at.append(time.perf_counter())
            client.sendall(epoch[-1:])
            is_yielded.wait(0.05)

    def receive():
        with tcp_server(send) as url, gf.connect(url, "nmea") as gps:
            for log in gps.stream(host_time=True):
                yielded_at.extend([time.perf_counter()] * len(log.pvt))
                if len(log.pvt):
                    is_yielded.set()

    bench.once(f"200 live {protocol} fixes over TCP", receive)
    # The first cycle teaches which sentence is the last.
    delays = sorted(1000 * (end - start) for start, end in zip(sent_at[1:], yielded_at[1:], strict=True))
    detail = f"median {median(delays):.2f}, longest {delays[-1]:.2f}"
    bench.report("ms after the last byte, for 95%", delays[len(delays) * 95 // 100], detail, at_most=10)


def test_rate_over_tcp(bench):
    block = b"".join(map(cycle, range(1000)))

    def send(client):
        for _ in range(MILLION // 1000):
            client.sendall(block)

    with tcp_server(send) as url:
        count, rate, growth = bench.once("1 M NMEA fixes over TCP", lambda: run_measured(COUNT_FIXES, url))
    assert count == MILLION
    bench.report("fixes a second", rate, at_least=50_000)
    bench.report("MB of growth", growth / 1e6, at_most=10)


def test_rate_through_a_pseudo_terminal(bench):
    """Each fix comes with its satellite record, and the simulator has to encode both."""
    code = """
        import time
        count = 0
        with gf.connect(sys.argv[1], "sensor", baudrate=9600) as gps:
            start = time.perf_counter()
            for log in gps.stream():
                assert not log.report.gaps
                if (count := count + len(log.pvt)) >= 300_000:
                    break
            print(count, int(count / (time.perf_counter() - start)))
    """
    with Simulator("gps16x", 300_000, rate=MILLION, binary=True).serve() as port:
        count, rate = bench.once("300,000 binary fixes through a pseudo-terminal", lambda: run_measured(code, port))
    bench.report("fixes a second", rate, at_least=100_000)
    assert count == 300_000


def test_one_packet(bench):
    job = Job("decoder.feed(data).pvt", capture("PVT", 1), 1, setup="decoder = gf.Decoder()", calls=5000)
    assert bench.timing("Decoder.feed of one fix", job).beside_base().run(10).rows == 1


@pytest.mark.parametrize(
    ("model", "table", "points", "speed"),
    [("etrex", "waypoints", 0, 9600), ("etrex", "track", 40, 9600), ("gt31", "track", 512, 115200)],
)
def test_download_in_real_time(bench, model, table, points, speed):
    def download():
        start, before = time.perf_counter(), received.tell()
        return len(getattr(gps.download(table), table)), time.perf_counter() - start, received.tell() - before

    received = io.BytesIO()
    simulator = Simulator(model, points, faults=Faults(paced=True))
    with simulator.serve() as port, gf.connect(port, MODELS[model], capture=received) as gps:
        rows, seconds, size = bench.once(f"download of {table} from the {model}", download)
    assert rows == len(getattr(simulator.contents(), table))
    if MODELS[model] == "garmin":
        size += 8 * (rows + 3)  # the host's command, and its ACKs of the records, their count and their end
    bench.report("x the time on the wire", seconds / (size * 10 / speed), f"{speed} baud", at_most=1.2)
