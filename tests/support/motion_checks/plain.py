"""The motion functions in plain Python, on pyproj's distances. They trust every point, and need times in order."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .tables import START, WGS84


class Point(NamedTuple):
    row: int
    who: int
    seconds: float
    lat: float
    lon: float


def seconds_of(times):
    return (times - START) / np.timedelta64(1, "s")


def metres(one, other):
    return WGS84.inv(one.lon, one.lat, other.lon, other.lat)[2]


def movers(table):
    found = {who: [] for who in table["who"]}
    for row, cells in enumerate(zip(table["who"], seconds_of(table["time"]), table["lat"], table["lon"], strict=True)):
        if not np.isnan(cells[2]):
            found[cells[0]].append(Point(row, *cells))
    return list(found.values())


def stops(table, radius, min_duration):
    runs = []
    for points in movers(table):
        runs.append([points[0]])
        for point in points[1:]:
            if metres(runs[-1][0], point) > radius:
                runs.append([])
            runs[-1].append(point)
    return [run for run in runs if run[-1].seconds - run[0].seconds >= min_duration]


def segments(table, max_gap, rests=()):
    """Returns a list of points for each."""
    found = []
    for points in movers(table):
        own, before = [(run[0].seconds, run[-1].seconds) for run in rests if run[0].who == points[0].who], -np.inf
        parts = []
        for point in points:
            if not any(start < point.seconds < end for start, end in own):
                if point.seconds - before > max_gap or any(before < end <= point.seconds for _, end in own):
                    parts.append([])
                parts[-1].append(point)
                before = point.seconds
        found += [part for part in parts if len(part) > 1 or not any(part[0].seconds in ends for ends in own)]
    return found


def trail(points):
    """The distinct times, and the distance at the first point of each."""
    seconds, firsts = np.unique([point.seconds for point in points], return_index=True)
    return seconds, np.cumsum([0, *(metres(*pair) for pair in pairwise(points))])[firsts]


def _gains(x, y, length):
    starts = np.concatenate([x, x - length])
    starts = starts[(starts >= x[0]) & (starts + length <= x[-1] + 1e-9)]
    return np.interp(starts + length, x, y) - np.interp(starts, x, y)


def most_metres(parts, duration):
    return max((gain for part in parts for gain in _gains(*trail(part), duration)), default=np.nan)


def fewest_seconds(parts, distance):
    return min((gain for part in parts for gain in _gains(*trail(part)[::-1], distance)), default=np.nan)


def position_at(points, seconds):
    after = next(index for index, point in enumerate(points) if point.seconds >= seconds)
    first, last = points[after - 1], points[after]
    if last.seconds == seconds:
        return last
    course, _, way = WGS84.inv(first.lon, first.lat, last.lon, last.lat)
    share = (seconds - first.seconds) / (last.seconds - first.seconds)
    lon, lat, _ = WGS84.fwd(first.lon, first.lat, course, way * share)
    return first._replace(seconds=seconds, lat=lat, lon=lon)
