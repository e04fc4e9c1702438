"""Reads one input in every way, and compares the results."""

import io

import numpy as np
import wire

import garminfast as gf

QUIET = {"errors": "ignore", "fix_rollover": False}


def assert_rows(table, rows):
    assert len(table) == len(rows)
    for name in rows[0] if rows else ():
        expected = np.array([row[name] for row in rows], table.dtype[name])
        if expected.dtype.kind == "f":
            np.testing.assert_allclose(table[name], expected, rtol=np.finfo(expected.dtype).eps * 2, err_msg=name)
        else:
            np.testing.assert_array_equal(table[name], expected, err_msg=name)


def every_way(rng, data, **options):
    """Each way of reading, as a list of steps."""
    for threads in (1, 2, 5):
        yield [gf.read(data, threads=threads, **options)]
    yield [gf.read(io.BytesIO(data), threads=3, **options)]
    yield list(gf.iter_read(data, rng.choice([37, 1000, 5000]), **options))
    yield wire.fed(data, sorted(rng.sample(range(len(data)), rng.choice([3, 300]))), **options)
    yield wire.fed(bytearray(data), sorted(rng.sample(range(len(data)), 5)), **options)


def totals(logs):
    names = ("frames", "skipped_bytes", "gaps", "damaged_bytes", "unknown_packets", "invalid_values")
    sums = {name: sum(getattr(log.report, name) for log in logs) for name in names}
    return sums, [gap for log in logs for gap in log.report.damage]
