"""A table of many movers, which travel and rest by turns."""

import numpy as np

from .walk import START, USUAL_LATITUDE

INTERVAL = 30  # seconds
CYCLE, REST = 100, 40  # points
_STRIDE_DEGREES, _JITTER_DEGREES = 0.003, 1e-5


def herd(movers, points, is_interleaved=False):
    """Columns with each mover's rows together, or else with all in order of time.

    A stride is over 200 m and a rest stays within a few metres, so a stop is the same on a sphere and on WGS 84.
    """
    random, step = np.random.default_rng(3), np.arange(points)
    heading = np.cumsum(random.normal(0, 0.3, (movers, points)), axis=1)
    stride = _STRIDE_DEGREES * (step % CYCLE < CYCLE - REST)

    def wandering(start, shares):
        return start + np.cumsum(stride * shares, axis=1) + random.uniform(-1, 1, shares.shape) * _JITTER_DEGREES

    columns = {
        "id": np.arange(movers)[:, None],
        "time": (START + INTERVAL * step).astype("M8[us]"),
        "lat": wandering(USUAL_LATITUDE, np.cos(heading)),
        "lon": wandering(11.1, np.sin(heading) / np.cos(np.radians(USUAL_LATITUDE))),
    }
    order = "F" if is_interleaved else "C"
    return {name: np.broadcast_to(column, heading.shape).ravel(order) for name, column in columns.items()}
