"""The origins and units of GPS time."""

import numpy as np

GARMIN_EPOCH = np.datetime64("1989-12-31", "us")
GPS_EPOCH = np.datetime64("1980-01-06", "us")
SECOND = np.timedelta64(1_000_000, "us")
ROLLOVER = 1024 * 7 * 86400 * SECOND
