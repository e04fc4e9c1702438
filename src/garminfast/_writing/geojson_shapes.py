"""Turns shapely's shapes into the geometries that RFC 7946 allows."""

import json
from typing import Any

import numpy as np

from .._extras import require
from .._motion.lines import cut_at_180
from .._records.columns import Array

_MOST_LONGITUDE = 1e6


def are_positions(lon: Array, lat: Array) -> Array:
    """Longitudes may run on past 180 degrees, as they do from 0 to 360 or when unwrapped."""
    valid: Array = (np.abs(lat) <= 90) & (np.abs(lon) <= _MOST_LONGITUDE)
    return valid


def wrapped(lon: Array) -> Array:
    is_beyond = np.abs(lon) > 180
    return np.where(is_beyond, (lon + 180) % 360 - 180, lon) if is_beyond.any() else lon


def _wound(rings: list[Array]) -> list[Any]:
    """The outer ring runs counterclockwise, and the holes clockwise."""
    wound = []
    for index, ring in enumerate(rings):
        x, y = (ring[:, :2] - ring[0, :2]).T
        twice_the_area = x[:-1] @ y[1:] - x[1:] @ y[:-1]
        is_backward = twice_the_area > 0 if index else twice_the_area < 0
        wound.append((ring[::-1] if is_backward else ring).tolist())
    return wound


class ShapeEncoder:
    """Leaves out M values and invalid vertices, cuts what runs past 180 degrees, and winds rings by the right hand."""

    def __init__(self) -> None:
        self.incomplete_shapes = 0
        self._shapely = require("shapely", "writing shapes as GeoJSON")
        self._is_incomplete = False

    def text_of(self, shape: Any) -> str | None:
        self._is_incomplete = False
        geometry = None if shape is None else self._geometry(shape)
        self.incomplete_shapes += self._is_incomplete
        return json.dumps(geometry) if geometry else None

    def _geometry(self, shape: Any) -> dict[str, Any] | None:
        kind = shape.geom_type
        if kind == "GeometryCollection":
            members = [member for member in map(self._geometry, shape.geoms) if member]
            return {"type": kind, "geometries": members} if members else None
        single, has_z = kind.removeprefix("Multi"), self._has_heights(shape)
        encode = {"Point": self._points, "Polygon": self._polygons}.get(single, self._lines)
        parts = [found for part in getattr(shape, "geoms", [shape]) for found in encode(part, has_z)]
        if len(parts) == 1 and kind == single:
            return {"type": kind, "coordinates": parts[0]}
        return {"type": f"Multi{single}", "coordinates": parts} if parts else None

    def _has_heights(self, shape: Any) -> bool:
        """A shape needs a height at every vertex or at none, since readers would take 0 for a missing one."""
        if not shape.has_z:
            return False
        lon, lat, height = self._shapely.get_coordinates(shape, include_z=True).T
        is_known = np.isfinite(height[are_positions(lon, lat)])
        self._is_incomplete |= bool(is_known.any() and not is_known.all())
        return bool(is_known.all())

    def _vertices(self, shape: Any, has_z: bool) -> Array:
        vertices: Array = self._shapely.get_coordinates(shape, include_z=has_z)
        if (is_valid := are_positions(vertices[:, 0], vertices[:, 1])).all():
            return vertices
        self._is_incomplete = True
        return vertices[is_valid]

    def _points(self, point: Any, has_z: bool) -> list[Any]:
        vertices = self._vertices(point, has_z)
        vertices[:, 0] = wrapped(vertices[:, 0])
        return list(vertices.tolist())

    def _lines(self, line: Any, has_z: bool) -> list[Any]:
        if len(vertices := self._vertices(line, has_z)) < 2:
            return []
        if np.abs(vertices[:, 0]).max() <= 180:
            return [vertices.tolist()]
        vertices[:, 0] = wrapped(vertices[:, 0])
        return [part.tolist() for part in cut_at_180(vertices)]

    def _rings(self, polygon: Any, has_z: bool) -> list[Array]:
        """Returns the outer ring and the holes, each closed. There are none if the outer ring is lost."""
        rings = []
        for index, each in enumerate(self._shapely.get_rings(polygon)):
            ring = self._vertices(each, has_z)
            if (ring[:1] != ring[-1:]).any():
                ring = np.concatenate([ring, ring[:1]])
            if len(ring) >= 4:
                rings.append(ring)
            elif not index:
                self._is_incomplete = True
                break
        return rings

    def _polygons(self, polygon: Any, has_z: bool) -> list[Any]:
        if not (rings := self._rings(polygon, has_z)):
            return []
        if np.abs(rings[0][:, 0]).max() <= 180:
            return [_wound(rings)]
        shapely, polygons = self._shapely, []
        whole = shapely.make_valid(shapely.Polygon(rings[0], rings[1:]))
        first_turn, last_turn = (round(lon / 360) for lon in whole.bounds[::2])
        for middle in range(360 * first_turn, 360 * last_turn + 1, 360):
            for part in shapely.get_parts(whole & shapely.box(middle - 180, -90, middle + 180, 90)):
                if part.area:
                    rings = self._rings(part, has_z)
                    for ring in rings:
                        ring[:, 0] -= middle
                    polygons.append(_wound(rings))
        return polygons
