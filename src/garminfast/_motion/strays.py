"""Finds the points that would spoil a map's frame.

Outliers are stray. So is a small piece of the track that lies farther from the box around the other points than that
box is wide. Pieces lie between steps that are very much longer than most. This needs no times, since a false position
often comes with a false time, or with none.
"""

import numpy as np

from .. import _core
from .._records.columns import Array
from .streams import Extent
from .walking import Journey

_LEAST_LEAP_METRES = 500
_MEDIAN_STEPS_IN_A_LEAP = 30
_SMALL_SHARE = 0.02  # of the points of the largest piece
_FEW_POINTS = 3  # are a small piece in a short table too,
_LEAST_MAJORITY = 3  # if the largest piece has this many times their number
_MOST_STRAYS_IN_A_ROW = 30  # more are a trip of their own, however long the others
_LEAST_MARGIN_DEGREES = 0.005


def _piece_sizes(lat: Array, lon: Array) -> Array:
    """The number of points in each piece between leaps."""
    metres = _core.distances(lat[:-1], lon[:-1], lat[1:], lon[1:])
    leaps = np.flatnonzero(metres > _LEAST_LEAP_METRES)
    if len(leaps):
        leaps = leaps[metres[leaps] > _MEDIAN_STEPS_IN_A_LEAP * np.quantile(metres, 0.5, method="lower")]
    return np.diff(leaps + 1, prepend=0, append=len(lat))


def _far_from(lat: Array, lon: Array, track: Array) -> Array:
    """Marks the points that lie outside the track's box by more than its size."""
    extent = Extent()
    extent.add(lat[track], lon[track])
    west, south, east, north = extent.bounds() or (-180, -90, 180, 90)
    width, shrink = (east - west) % 360, max(np.cos(np.radians((south + north) / 2)), 0.01)
    margin = max(width * shrink, north - south, _LEAST_MARGIN_DEGREES)
    sideways = np.abs((lon - west - width / 2 + 180) % 360 - 180) - width / 2
    far: Array = (sideways * shrink > margin) | (lat < south - margin) | (lat > north + margin)
    return far


def stray_points(journey: Journey) -> Array:
    """Marks the places that are stray. At least one point is not."""
    strays: Array = journey.walk.marks & _core.IS_OUTLIER != 0
    kept = journey.kept_places()
    rows = slice(None) if len(kept) == len(strays) and journey.walk.order is None else journey.rows_at(kept)
    lat, lon = journey.columns["lat"][rows], journey.columns["lon"][rows]
    if len(lat) > 1 and len(sizes := _piece_sizes(lat, lon)) > 1:
        small = np.clip(_SMALL_SHARE * sizes.max(), _FEW_POINTS, _MOST_STRAYS_IN_A_ROW)
        doubtful = (sizes <= min(small, sizes.max() / _LEAST_MAJORITY)).repeat(sizes)
        if doubtful.any():
            strays[kept[doubtful]] = _far_from(lat, lon, ~doubtful)[doubtful]
    return strays
