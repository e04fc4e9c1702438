"""Divides a track into places that lie far apart, and lays each one flat."""

from typing import NamedTuple

import numpy as np

from .._motion.streams import Extent
from .._records.columns import Array
from .strokes import Grid
from .track import Track

_MOST_PLACES = 12
_RADIUS, _ECCENTRICITY_SQUARED = 6378137.0, 0.00669437999014  # of WGS 84
_LEAST_GAP_DEGREES = 0.25
_SEGMENTS_IN_A_GAP = 2
_POLAR_LATITUDE, _POLAR_WIDTH = 70, 20  # degrees
_LEAST_SPAN_METRES = 0.01
_SPAN_OF_A_POINT_METRES = 100


def metres_in_a_degree(lat: float) -> tuple[float, float]:
    """Eastward and northward."""
    rest = 1 - _ECCENTRICITY_SQUARED * np.sin(np.radians(lat)) ** 2
    across = np.radians(_RADIUS) / np.sqrt(rest)
    return across * max(np.cos(np.radians(lat)), 1e-9), across * (1 - _ECCENTRICITY_SQUARED) / rest


def _continuous(lat: Array, lon: Array) -> Array:
    """Longitudes that run on past 180 degrees, where the track crosses it."""
    least, most = lon.min(), lon.max()
    if least < -180 or most > 180:
        lon = (lon + 180) % 360 - 180
    elif most - least < 180:
        return lon
    extent = Extent()
    extent.add(lat, lon)
    west, _, east, _ = extent.bounds() or (0, 0, 0, 0)
    return np.where(lon < west, lon + 360, lon) if west > east and west - east > 10 else lon


class Place(NamedTuple):
    """Some of a track's points. `x` and `y` are degrees, or around a pole kilometres from it."""

    points: Array | slice
    segments: Array | slice
    x: Array
    y: Array
    box: tuple[float, float, float, float]  # left, right, bottom, top
    metres: tuple[float, float]  # in a unit of x and of y
    pole: int  # 1 for north, -1 for south, 0 for neither

    @classmethod
    def of(cls, track: Track, points: Array | slice = slice(None), segments: Array | slice = slice(None)) -> "Place":
        lat = track.lat[points]
        lon = _continuous(lat, track.lon[points])
        box = west, east, south, north = lon.min(), lon.max(), lat.min(), lat.max()
        pole = int(south > _POLAR_LATITUDE) - int(north < -_POLAR_LATITUDE)
        if not pole or east - west < _POLAR_WIDTH:
            return cls(points, segments, lon, lat, box, metres_in_a_degree((south + north) / 2), 0)
        radius, angle = (90 - pole * lat) * (metres_in_a_degree(90)[1] / 1000), np.radians(lon).astype("f4")
        x, y = radius * np.sin(angle), radius * np.cos(angle) * -pole
        return cls(points, segments, x, y, (x.min(), x.max(), y.min(), y.max()), (1000, 1000), pole)

    @property
    def span(self) -> float:
        """The longer side, in metres."""
        left, right, bottom, top = self.box
        span = max((right - left) * self.metres[0], (top - bottom) * self.metres[1])
        return span if span > _LEAST_SPAN_METRES else _SPAN_OF_A_POINT_METRES

    def grid(self, cell_metres: float) -> Grid:
        return Grid.over(*self.box, cell_metres / self.metres[0], cell_metres / self.metres[1])

    def starts(self, track: Track) -> Array:
        """Marks where a line begins. One around the world leaves at one side, and begins again at the other."""
        starts = track.starts[self.points]
        if self.pole or self.box[1] - self.box[0] <= 180:
            return starts
        crossed: Array = starts | (np.abs(np.diff(self.x, prepend=self.x[0])) > 180)
        return crossed


def _widest_gap(boxes: Array, segments: Array) -> tuple[float, Array, Array]:
    """Returns the width of the widest empty band between far places, or 0, and the segments on either side."""
    west, east, south, north = boxes[:, segments]
    shrink = np.cos(np.radians(max(abs(south.min()), abs(north.max()))))
    sizes = np.maximum((east - west) * shrink, north - south)
    best = 0.0, segments, segments
    for low, high in ((west * shrink, east * shrink), (south, north)) if len(segments) > 1 else ():
        order = np.argsort(low)
        gaps = low[order][1:] - np.maximum.accumulate(high[order])[:-1]
        before, behind = np.maximum.accumulate(sizes[order])[:-1], np.maximum.accumulate(sizes[order][::-1])[-2::-1]
        gaps[gaps < np.maximum(_SEGMENTS_IN_A_GAP * np.minimum(before, behind), _LEAST_GAP_DEGREES)] = 0
        if gaps[at := gaps.argmax()] > best[0]:
            best = gaps[at], segments[order[: at + 1]], segments[order[at + 1 :]]
    return best


def places_of(track: Track) -> list[Place]:
    """In the order of their first points. A segment is never divided, and nor is a table of mostly lone points."""
    firsts, counts = track.firsts, track.lasts - track.firsts + 1
    if len(firsts) == 1 or len(track.lat) < 2 * len(firsts):
        return [Place.of(track)]
    sides = _continuous(track.lat, track.lon), track.lat
    boxes = np.array([extreme.reduceat(each, firsts) for each in sides for extreme in (np.minimum, np.maximum)])
    parts = [_widest_gap(boxes, np.arange(len(firsts)))]
    if not parts[0][0]:
        return [Place.of(track)]
    while len(parts) < _MOST_PLACES and parts[-1][0]:
        parts += [_widest_gap(boxes, side) for side in parts.pop()[1:]]
        parts.sort(key=lambda part: part[0])
    places = []
    for segments in sorted((np.union1d(*sides) for _, *sides in parts), key=lambda segments: segments[0]):
        sizes = counts[segments]
        points = np.arange(sizes.sum()) + (firsts[segments] - sizes.cumsum() + sizes).repeat(sizes)
        places.append(Place.of(track, points, segments))
    return places
