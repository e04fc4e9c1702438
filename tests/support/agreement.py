"""Reads one input in every way, and compares the results."""

import io

import numpy as np
import wire

import garminfast as gf
from garminfast._tables.log import filled_tables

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


def assert_oracle_rows(table, rows, name):
    """A row of the NMEA oracle has only the columns that the oracle is sure of, and may be None."""
    assert len(table) == len(rows), name
    for column in {column for row in rows if row for column in row}:
        known = [index for index, row in enumerate(rows) if row and column in row]
        expected = [rows[index][column] for index in known]
        if column == "host_time" and column not in table.dtype.names:
            assert np.isnat(np.array(expected, "M8[us]")).all()
            continue
        found, label = table[column][known], f"{name}.{column}"
        if found.dtype.kind == "f":
            tolerance = 1e-12 if found.dtype == "f8" else 1e-13
            np.testing.assert_allclose(found, expected, np.finfo(found.dtype).eps, tolerance, err_msg=label)
        else:
            dtype = "U" if found.dtype.kind == "U" else found.dtype
            np.testing.assert_array_equal(found, np.array(expected, dtype), label)


def assert_steps_are_the_whole(logs, whole, *, can_date_backwards=False, dates_may_disagree=False):
    """A step cannot date rows backwards. So before an NMEA log's first date, its times may be NaT, with a note for pvt.

    With `dates_may_disagree` they may be anything: a stamp or `not_before` has dated them, and the log says otherwise.
    """
    assert totals(logs) == totals([whole])
    parts, tables = [filled_tables(log) for log in logs], filled_tables(whole)
    assert {name for part in parts for name in part} == set(tables)
    noted = [step for step, log in enumerate(logs) if "before the log's first date" in " ".join(log.report.notes)]
    for name, table in tables.items():
        start, is_undated = 0, name != "pvt"
        for step, rows in ((step, part[name]) for step, part in enumerate(parts) if name in part):
            expected = table[start : start + len(rows)]
            start += len(rows)
            for column in rows.dtype.names:
                ours, theirs = rows[column], expected[column]
                is_same = (ours == theirs) | ((ours != ours) & (theirs != theirs))
                if column == "time" and not can_date_backwards:
                    if is_undated or step <= max(noted, default=-1):
                        is_same |= np.isnat(ours) | dates_may_disagree
                    is_undated &= dates_may_disagree or np.isnat(ours).all()
                assert is_same.all(), (name, column, ours[~is_same][:3], theirs[~is_same][:3])
        assert start == len(table), name
