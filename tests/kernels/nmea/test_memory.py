"""A whole read of NMEA needs little more than its result, and a read in steps does not grow."""

import sys

import pytest
from measuring import run_measured
from nmea.receivers import Receiver

pytestmark = [pytest.mark.unsanitized, pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")]
MEGABYTE = 1 << 20


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    receiver = Receiver(3, kinds=["RMC", "GGA", "GSA", "GSV"], stamp=None, first_dated=0, has_checksums=True, step=1)
    block, path = receiver.log(500), tmp_path_factory.mktemp("nmea") / "long.nmea"
    path.write_bytes(block * (160 * MEGABYTE // len(block)))
    yield path
    path.unlink()


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("reader", ["[gf.read_pvt({})]", "filled_tables(gf.read({})).values()"])
def test_the_peak_is_near_the_output(path, reader, threads):
    code = f"""
        from garminfast._tables.log import filled_tables
        before = held()
        tables = {reader.format(f"sys.argv[1], threads={threads}")}
        print(peak() - before, sum(table.nbytes for table in tables))
    """
    growth, output = run_measured(code, path)
    assert output > 16 * MEGABYTE
    assert growth < 1.1 * output + 32 * MEGABYTE


@pytest.mark.parametrize(("threads", "megabytes"), [(1, 4), (2, 24)])
def test_steps_stay_flat(path, threads, megabytes):
    """How many windows are in flight at once depends on the threads' timing."""
    peaks = run_measured(f"for log in gf.iter_read(sys.argv[1], 4 << 20, threads={threads}): print(peak())", path)
    assert len(peaks) >= 40
    assert peaks[-1] - peaks[16] < megabytes * MEGABYTE
