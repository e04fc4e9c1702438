"""Readers of FIT."""

import numpy as np

from .columns import NAMES, from_arrow
from .peer import Peer

_PYROPARSE_NAMES = ["timestamp", "latitude", "longitude", "altitude"]


def _prepare_fitfast(format, paths):
    import fitfast

    return lambda: [fitfast.records(path) for path in paths]


def _fitfast_values(format, paths, files):
    def joined(name):
        return np.concatenate([records.get(name, _unknown_column(records)) for records in files])

    enhanced_alt = joined("enhanced_altitude")
    alt = np.where(np.isnan(enhanced_alt), joined("altitude"), enhanced_alt)
    time = (joined("timestamp") * 1e6).astype("M8[us]")
    return dict(zip(NAMES, [time, joined("position_lat"), joined("position_long"), alt], strict=True))


def _unknown_column(records):
    return np.full(max(map(len, records.values()), default=0), np.nan)


def _prepare_pyroparse(format, paths):
    import pyroparse

    # Fewer columns are faster. Without `deduplicate=False` it would drop the records that repeat a time.
    options = {"columns": _PYROPARSE_NAMES, "missing": "ignore", "deduplicate": False}

    def read_activity(path):
        return [pyroparse.read_fit(path, **options)]

    def read_session(path):
        return [activity.data for activity in pyroparse.Session.load_fit(path, **options).activities]

    def reader_of(path):
        """Only parsing shows that a file has several activities. Trying here spares the timed run a second pass."""
        try:
            read_activity(path)
        except pyroparse.MultipleActivitiesError:
            return read_session
        return read_activity

    readers = [(reader_of(path), path) for path in paths]
    # The thread pool of its `load_fit_batch` is no faster than this loop, and returns the files in any order.
    return lambda: [table for read, path in readers for table in read(path)]


def _pyroparse_values(format, paths, tables):
    return from_arrow(tables, _PYROPARSE_NAMES)


FITFAST = Peer(
    name="fitfast",
    formats=("fit",),
    builds="a float64 column for each field of the records",
    threads="1",
    make_timed_function=_prepare_fitfast,
    extract_values=_fitfast_values,
    module="fitfast",
)
PYROPARSE = Peer(
    name="pyroparse",
    formats=("fit",),
    builds="an Arrow table of 4 columns, sorted by time, and the activity's metadata",
    threads="1",
    make_timed_function=_prepare_pyroparse,
    extract_values=_pyroparse_values,
    module="pyroparse",
)
