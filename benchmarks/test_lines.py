"""Clean downloads on a pseudo-terminal, in real time, against the time that their bytes take on the wire."""

import io
import time

import pytest

import garminfast as gf
from garminfast.simulator import MODELS, Faults, Simulator


@pytest.mark.parametrize(
    ("model", "table", "points", "speed"),
    [("etrex", "waypoints", 0, 9600), ("etrex", "track", 40, 9600), ("gt31", "track", 512, 115200)],
)
def test_a_clean_download(bench, model, table, points, speed):
    capture = io.BytesIO()
    simulator = Simulator(model, points, faults=Faults(paced=True))
    with simulator.serve() as port, gf.connect(port, MODELS[model], capture=capture) as gps:
        start, before = time.perf_counter(), capture.tell()
        rows = len(getattr(gps.download(table), table))
        seconds, size = time.perf_counter() - start, capture.tell() - before
    assert rows == len(getattr(simulator.contents(), table))
    if MODELS[model] == "garmin":
        size += 8 * (rows + 3)  # the host's command, and its ACKs of the records, their count and their end
    ratio = seconds / (size * 10 / speed)
    bench.report(f"download of {table} from the {model}", ratio, "x time on the wire", f"{speed} baud", at_most=1.2)
