"""Finds the points that would spoil a map's frame, with no speed limit from the user.

A point is stray if it is doubtful, and lies farther from the box around the other points than that box is wide. A leap
is a step that is very much longer than most, and leaps cut the table into pieces. A point is doubtful in three cases:

- It lies at exactly (0, 0), which a receiver without a fix may report for longer than the trip lasts.
- The table has leaps, and no vehicle could have reached the point in time.
- Its piece is small. This needs no times, since a false position often comes with a false time, or with none.
"""

import numpy as np

from .._records.columns import Array
from .points import Points, has_position
from .streams import Extent

_LEAST_LEAP_METRES = 500
_MEDIAN_STEPS_IN_A_LEAP = 30
_SMALL_SHARE = 0.02  # of the points of the largest piece
_FEW_POINTS = 3  # are a small piece in a short table too,
_LEAST_MAJORITY = 3  # if the largest piece has this many times their number
_MOST_STRAYS_IN_A_ROW = 30  # more are a trip of their own, however long the others
_FASTEST = 1000  # m/s
_LEAST_MARGIN_DEGREES = 0.005


def _piece_sizes(lat: Array, lon: Array) -> Array:
    """The number of points in each piece between leaps."""
    metres = Points.of({"lat": lat, "lon": lon}).steps()["distance"][1:]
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


def stray_points(points: Points) -> Array:
    """Marks the rows that are stray. At least one point is not."""
    strays = np.zeros(len(points.lat), bool)
    placed = has_position(points.lat, points.lon)
    lat, lon = points.lat[placed], points.lon[placed]
    if len(lat) < 2:
        return strays
    sizes = _piece_sizes(lat, lon)
    is_zero = (points.lat == 0) & (points.lon == 0)
    doubtful = is_zero[placed]
    if len(sizes) > 1:
        small = np.clip(_SMALL_SHARE * sizes.max(), _FEW_POINTS, _MOST_STRAYS_IN_A_ROW)
        small = min(small, sizes.max() / _LEAST_MAJORITY)
        steps = points._replace(lat=np.where(is_zero, np.nan, points.lat)).steps(max_speed=_FASTEST)
        doubtful |= (sizes <= small).repeat(sizes) | steps["outlier"][placed]
    if doubtful.any() and not doubtful.all():
        strays[np.flatnonzero(placed)[doubtful]] = _far_from(lat, lon, ~doubtful)[doubtful]
    return strays
