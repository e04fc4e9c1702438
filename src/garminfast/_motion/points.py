"""What makes a row a point, and what parts one source of points from the next."""

import numpy as np

from .._records.columns import Array

# A change in any of these columns starts a segment, and the intervals that make a pause are found afresh.
SOURCE_COLUMNS = ("track", "path", "file")


def differs(earlier: Array, later: Array) -> Array:
    """Marks where the values differ. Two unknown values are alike."""
    changed: Array = earlier != later
    return changed & ((earlier == earlier) | (later == later)) if earlier.dtype.kind in "fOMm" else changed


def has_position(lat: Array, lon: Array) -> Array:
    """Marks the rows that have a position, by the rule of the core's `is_position`."""
    placed: Array = (np.abs(lat) <= 90) & (np.abs(lon) <= 1e6)
    return placed
