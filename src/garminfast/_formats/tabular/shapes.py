"""Reads positions from a column of points: GeoParquet's, GeoArrow's, or WKT texts."""

import json
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa

from ..._errors import FormatError
from ..._extras import require
from ..._records.columns import Array, Columns
from ..._records.geometry import WGS84, simplified_crs
from .arrays import are_known, bytes_of, floats, is_string, matches
from .numbers import fields, numbers

_WKT = r"(?:srid=4326;)?point ?z? ?\( ?(?P<x>[^ )]+) (?P<y>[^ )]+)(?: (?P<z>[^ )]+))? ?\)"
_WKB_HEADER = 5
# The types of WKB points, each with whether it has a height. The last is PostGIS's.
_WKB_POINTS = {1: False, 1001: True, 2001: False, 3001: True, 0x80000001: True}
Projection = Callable[[Array, Array], tuple[Array, Array]]


def declared_systems(schema: Any) -> dict[str, Any]:
    """The coordinate system of each column of shapes that the metadata names, the primary one first."""
    with suppress(KeyError, TypeError, ValueError, AttributeError):
        geo = json.loads(schema.metadata[b"geo"])
        columns = {geo["primary_column"]: {}} | geo["columns"]
        return {name: simplified_crs(about.get("crs", WGS84)) for name, about in columns.items()}
    systems: dict[str, Any] = {}
    for field in schema:
        metadata, serialize = field.metadata or {}, getattr(field.type, "__arrow_ext_serialize__", None)
        kind = getattr(field.type, "extension_name", "").encode() or metadata.get(b"ARROW:extension:name", b"")
        if kind.startswith(b"geoarrow."):
            systems[field.name] = None
            with suppress(TypeError, ValueError, AttributeError):
                about = serialize() if serialize else metadata.get(b"ARROW:extension:metadata", b"")
                systems[field.name] = simplified_crs(json.loads(about).get("crs"))
    return systems


def holds_points(name: str, array: Any) -> bool:
    """For a column that no metadata names."""
    if is_string(array):
        return bool(matches(array, _WKT).sum() * 2 > len(array) - array.null_count)
    return array.type == pa.binary() and name.lower() in ("geometry", "geom")


def projection_from(crs: Any, name: str) -> Projection | None:
    if crs in (WGS84, None):
        return None
    pyproj = require("pyproj", f"column {name!r}, whose coordinate system is not WGS 84,")
    try:
        projection: Projection = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True).transform
    except pyproj.exceptions.ProjError:
        raise FormatError(f"column {name!r} has a coordinate system that cannot be turned into WGS 84") from None
    return projection


def _from_wkb(array: Any) -> list[Array]:
    data, lengths = bytes_of(array)
    xyz = [np.where(lengths > 0, np.inf, np.nan), np.where(lengths > 0, np.inf, np.nan), np.full(len(array), np.nan)]
    starts = np.cumsum(lengths) - lengths
    for size in (21, 29, 37):
        if not len(rows := np.flatnonzero(lengths == size)):
            continue
        cells = np.lib.stride_tricks.sliding_window_view(data, size)[starts[rows]]
        for mark, order in enumerate("><"):
            kinds, coordinates = (
                cells[:, 1:_WKB_HEADER].view(f"{order}u4")[:, 0],
                cells[:, _WKB_HEADER:].view(f"{order}f8"),
            )
            for kind, has_height in _WKB_POINTS.items():
                if (is_point := (cells[:, 0] == mark) & (kinds == kind)).any():
                    for column, found in zip(xyz[: 2 + has_height], coordinates.T, strict=False):
                        column[rows[is_point]] = found[is_point]
    return xyz


def _coordinates(array: Any) -> list[Array]:
    if array.type == pa.binary():
        return _from_wkb(array)
    if is_string(array):
        is_point, parts = fields(array, f"(?i)^{_WKT}$")
        is_other = are_known(array) & ~is_point & ~matches(array, "point empty")
        return [*(np.where(is_other, np.inf, numbers(parts[axis])) for axis in "xy"), numbers(parts["z"])]
    if pa.types.is_struct(array.type):
        parts = {field.name: part for field, part in zip(array.type, array.flatten(), strict=True)}
        if parts.keys() >= {"x", "y"}:
            return [numbers(parts.get(axis, pa.nulls(len(array)))) for axis in "xyz"]
    if pa.types.is_fixed_size_list(array.type) and (size := array.type.list_size) > 1:
        cells = numbers(array.values)[array.offset * size :][: len(array) * size].reshape(-1, size)
        return [np.where(are_known(array) & (axis < size), cells[:, axis % size], np.nan) for axis in range(3)]
    return [np.where(are_known(array), np.inf, np.nan) for _ in "xy"] + [floats(pa.nulls(len(array)))]


def positions(array: Any, projection: Projection | None) -> Columns:
    """Returns `lat`, `lon` and `alt`. A shape that is no point has infinite ones."""
    x, y, z = _coordinates(array)
    if projection:
        is_known = np.isfinite(x) & np.isfinite(y)
        x[is_known], y[is_known] = projection(x[is_known], y[is_known])
    return {"lat": y, "lon": x, "alt": z}
