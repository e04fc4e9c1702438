"""Makes a line of each segment, with shapely."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from .._extras import require
from .._records.columns import Array, Columns, join, select_rows
from .._threads import map_in_order, usable_cores

# A line is simplified in pieces, since the time for one can grow with the square of its points.
_MOST_POINTS_IN_A_PIECE = 1 << 13
_WIDEST_PIECE_DEGREES = 10  # of longitude, so that no vertex is so far from the next that the way between is in doubt
_MOST_METRES_PER_DEGREE = 111_700


def _simplified(shapely: Any, tolerance: float, points: Columns) -> Columns:
    """The tolerance holds anywhere in a piece, since its degrees count as long as they are at their longest."""
    lat, lon, is_first = points["lat"], points["lon"], points["new_segment"].copy()
    lon = np.unwrap(lon, period=360) if np.ptp(lon) > 180 else lon
    is_first[0], index = True, np.arange(len(lat))
    first = np.maximum.accumulate(np.where(is_first, index, 0))
    is_first |= (index - first) & (_MOST_POINTS_IN_A_PIECE - 1) == 0
    is_first[1:] |= np.diff(np.floor(np.abs(lon - lon[first]) / _WIDEST_PIECE_DEGREES)) != 0
    starts, pieces = np.flatnonzero(is_first), np.cumsum(is_first) - 1
    widest = np.cos(np.radians(np.minimum.reduceat(np.abs(lat), starts)))
    is_kept = np.diff(starts, append=len(lat))[pieces] < 3
    if not is_kept.all():
        # Each vertex carries its index as its height, which plays no part.
        vertices = np.column_stack([lon * widest[pieces], lat, index])[~is_kept]
        lines = shapely.linestrings(vertices, indices=np.cumsum(is_first[~is_kept]) - 1)
        simple = shapely.simplify(lines, tolerance / _MOST_METRES_PER_DEGREE, preserve_topology=False)
        is_kept[shapely.get_coordinates(simple, include_z=True)[:, 2].astype(int)] = True
    return select_rows(points, is_kept | is_first | np.append(is_first[1:], True))


def cut_at_180(vertices: Array) -> list[Array]:
    """Parts a line where it crosses 180 degrees. A vertex is a longitude, a latitude and perhaps a height."""
    parts, start, opening = [], 0, vertices[:0]
    for end in (np.flatnonzero(np.abs(np.diff(vertices[:, 0])) > 180) + 1).tolist():
        last, following = vertices[end - 1 : end + 1]
        before, after = 180 - abs(last[0]), 180 - abs(following[0])
        crossing = last[1:] + (following[1:] - last[1:]) * before / (before + after or 1)
        side = np.copysign(180, last[0])
        parts.append(np.concatenate([opening, vertices[start:end], [[side, *crossing]]]))
        start, opening = end, np.array([[-side, *crossing]])
    parts.append(np.concatenate([opening, vertices[start:]]))
    return [part for part in parts if (part != part[0]).any()] or parts[:1]  # a vertex on 180 itself makes no line


def lines_through(batches: Iterable[Columns], tolerance: float) -> Array:
    """Takes `lat`, `lon` and `new_segment`. A segment of one point has it twice."""
    shapely = require("shapely", "making lines")
    simplify = partial(_simplified, shapely, tolerance)
    if not (points := join(list(map_in_order(simplify, batches, usable_cores()) if tolerance else batches))):
        return np.zeros(0, object)
    is_first = points["new_segment"]
    if (is_lone := is_first & np.append(is_first[1:], True)).any():
        points = select_rows(points, np.repeat(np.arange(len(is_first)), 1 + is_lone))
    numbers = np.repeat(np.cumsum(is_first) - 1, 1 + is_lone)
    vertices = np.column_stack([points.pop("lon"), points.pop("lat")])
    beyond = np.flatnonzero(np.abs(vertices[:, 0]) > 180)
    vertices[beyond, 0] = (vertices[beyond, 0] + 180) % 360 - 180
    lines: Array = shapely.linestrings(vertices, indices=numbers)
    for number in np.unique(numbers[1:][(np.abs(np.diff(vertices[:, 0])) > 180) & (np.diff(numbers) == 0)]).tolist():
        parts = cut_at_180(vertices[slice(*np.searchsorted(numbers, [number, number + 1]))])
        lines[number] = shapely.MultiLineString(parts) if len(parts) > 1 else shapely.LineString(parts[0])
    return lines
