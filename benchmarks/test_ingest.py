"""`garminfast ingest` in a process of its own. This one plays the receivers."""

import os
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import pytest
from live.recordings import START, cycle, cycles
from live.stations import parquet_files, status_of, stored
from servers import tcp_server

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads the process's time and memory from /proc")
RECEIVERS, RATE = 16, 20
WARM_UP, MEASURED = 2, 12  # seconds
MILLION = 1_000_000


@contextmanager
def ingest(folder, *arguments):
    command = [sys.executable, "-m", "garminfast", "ingest", folder, *arguments]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            while not (folder / "status.json").exists():
                assert process.poll() is None
                time.sleep(0.02)
            yield process.pid
        finally:
            process.terminate()
    assert process.returncode == 0


def cpu_seconds(pid):
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def peak_megabytes(pid):
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def send_in_real_time(terminals, numbers):
    """Each fix comes in two pieces, and the receivers are out of step. Returns when each first byte was sent."""
    sent_at, began = np.zeros((len(numbers), len(terminals)), "M8[ns]"), time.monotonic()
    rest = None
    for row, number in enumerate(numbers):
        first, *others = cycle(number)
        for column, terminal in enumerate(terminals):
            time.sleep(max(began + (row + column / len(terminals)) / RATE - time.monotonic(), 0))
            if rest:
                os.write(*rest)
            sent_at[row, column] = time.time_ns()
            os.write(terminal, first)
            rest = terminal, b"".join(others)
    os.write(*rest)
    return sent_at


def test_many_receivers(bench, tmp_path):
    import tty

    folder, numbers = tmp_path / "station", range(WARM_UP * RATE, (WARM_UP + MEASURED) * RATE)

    def run():
        with ExitStack() as stack:
            pairs = [os.openpty() for _ in range(RECEIVERS)]
            for ours, theirs in pairs:
                tty.setraw(theirs)
                stack.callback(os.close, ours)
                stack.callback(os.close, theirs)
            named = [f"r{index}={os.ttyname(theirs)}" for index, (_, theirs) in enumerate(pairs)]
            pid, terminals = stack.enter_context(ingest(folder, *named, "--every", "10s")), [ours for ours, _ in pairs]
            send_in_real_time(terminals, range(numbers.start))
            before = cpu_seconds(pid)
            sent_at = send_in_real_time(terminals, numbers)
            used = cpu_seconds(pid) - before
            time.sleep(0.2)
            assert len(parquet_files(folder)) >= RECEIVERS
            return sent_at, used, peak_megabytes(pid)

    sent_at, used, peak = bench.once(f"ingest of {RECEIVERS} serial receivers at {RATE} Hz", run)
    for index in range(RECEIVERS):
        assert (stored(folder, f"r{index}", "time")[-len(numbers) :] == START + np.array(numbers)).all()
    stamps = np.column_stack([stored(folder, f"r{index}", "host_time")[-len(numbers) :] for index in range(RECEIVERS)])
    errors = np.abs(stamps - sent_at) / np.timedelta64(1, "ms")
    bench.report("% of a core", 100 * used / MEASURED, "with a Parquet file from each", at_most=10)
    bench.report("MB at the peak", peak, at_most=250)
    detail = f"median {np.median(errors):.2f}, longest {errors.max():.2f}"
    bench.report("ms from the first byte to host_time, for 99%", np.percentile(errors, 99), detail, at_most=10)


def test_memory_over_a_million_fixes(bench, tmp_path):
    folder, block = tmp_path / "station", cycles(range(1000))

    def send(client):
        for _ in range(MILLION // 1000):
            client.sendall(block)

    def run():
        with tcp_server(send) as url, ingest(folder, f"mast={url}") as pid:
            early = None
            while not status_of(folder)["receivers"]["mast"]["outages"]:
                early = early or (len(parquet_files(folder)) >= 3 and peak_megabytes(pid))
                time.sleep(0.05)
            return early, peak_megabytes(pid)

    early, peak = bench.once("ingest of 1 M NMEA fixes over TCP", run)
    assert early and len(stored(folder, "mast", "fix")) == MILLION
    bench.report("MB of growth after the third file", peak - early, at_most=20)
    bench.report("MB at the peak", peak, at_most=250)
