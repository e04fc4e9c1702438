"""GPX against gpxpy, and the memory that reading it takes."""

import gpxpy
import pytest
from measuring import run_measured
from turns import timed
from worker import Job
from xml_documents import long_gpx

POINTS = 10_000
MANY_POINTS = 400_000


@pytest.mark.parametrize("extended", [False, True], ids=["plain", "extensions"])
def test_gpxpy(extended, bench, tmp_path):
    (path := tmp_path / "a.gpx").write_bytes(data := long_gpx(POINTS, extended))
    name = "10,000 GPX points" + " with extensions" * extended
    result = bench.measure(name, Job("gf.read_track(data, threads=threads)", path, 1))
    result.against_peer("gpxpy", timed(lambda: gpxpy.parse(data.decode())), threads=1, at_least=3)
    assert result.rows == POINTS


def test_memory_follows_the_output(bench, tmp_path):
    (path := tmp_path / "a.gpx").write_bytes(long_gpx(MANY_POINTS, extended=True))
    code = """
        gf.read(b"<gpx/>")  # the modules are loaded on first use
        before = peak()
        rows = sum(len(log.track) for log in gf.iter_read(sys.argv[1]))
        in_steps = peak() - before
        size = gf.read_track(sys.argv[1]).nbytes
        print(rows, in_steps, peak() - before, size)
    """
    rows, in_steps, whole, size = run_measured(code, path)
    detail = f"the document has {path.stat().st_size / 1e6:.0f} MB"
    bench.report("memory of iter_read of GPX", in_steps / 1e6, "MB", detail, at_most=30)
    bench.report("memory of read_track of GPX", whole / size, "x output", detail, at_most=2)
    assert rows == MANY_POINTS
