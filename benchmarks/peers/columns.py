"""Turns what peers return into numpy columns. None of this is timed."""

from datetime import UTC, datetime

import numpy as np

NAMES = ("time", "lat", "lon", "alt")


def utc_times(times):
    """From datetimes, ISO 8601 texts or None. A time without a zone is taken as UTC."""
    return np.array([_without_zone(time) for time in times], "M8[us]")


def _without_zone(time):
    if isinstance(time, str):
        time = datetime.fromisoformat(time.strip()) if time.strip() else None
    return time.astimezone(UTC).replace(tzinfo=None) if time and time.tzinfo else time


def from_points(points):
    """From a tuple of time, lat, lon and alt for each point, with None for what is unknown."""
    times, *numbers = list(zip(*points, strict=True)) or [()] * len(NAMES)
    return dict(zip(NAMES, [utc_times(times), *(np.array(column, float) for column in numbers)], strict=True))


def from_arrow(tables, their_names):
    """`their_names` are those of time, lat, lon and alt."""
    return from_points(
        point for table in tables for point in zip(*(table[name].to_pylist() for name in their_names), strict=True)
    )
