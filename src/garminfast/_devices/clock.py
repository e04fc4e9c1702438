"""Times that the user gives to a device."""

import datetime
from typing import Any

import numpy as np


def utc_time(time: Any) -> np.datetime64:
    """A time without a zone counts as UTC, and None is now."""
    time = datetime.datetime.now(datetime.UTC) if time is None else time
    if isinstance(time, datetime.datetime) and time.tzinfo:
        time = time.astimezone(datetime.UTC).replace(tzinfo=None)
    return np.datetime64(time, "us")
