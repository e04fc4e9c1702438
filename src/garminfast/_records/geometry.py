"""The geometry columns of a caller's table: those of a GeoDataFrame, and the WKB of a GeoParquet file read back."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import FormatError
from .._extras import require
from .columns import Array, Columns
from .given import object_column, schema_metadata

WKB_POINT = np.dtype([("little_endian", "u1"), ("type", "<u4"), ("lon", "<f8"), ("lat", "<f8")])
WGS84 = "OGC:CRS84"
_POINT_HEADER = b"\1\1\0\0\0"
_NO_POINT = _POINT_HEADER + np.full(2, np.nan, "<f8").tobytes()


def _geo_module(name: str, column: str) -> Any:
    return require(name, f"the geometry in column {column!r}")


@dataclass
class Geometry:
    name: str
    wkb: Array  # of bytes or None
    crs: Any = WGS84  # otherwise PROJJSON, or None where it is not known

    def points(self) -> Array | None:
        """Returns the shapes as WKB_POINT, if all are plain points. This needs no library."""
        values = [_NO_POINT if value is None else value for value in self.wkb.tolist()]
        if all(len(value) == WKB_POINT.itemsize and value.startswith(_POINT_HEADER) for value in values):
            return np.frombuffer(b"".join(values), WKB_POINT)
        return None

    def shapes(self) -> Any:
        shapely = _geo_module("shapely", self.name)
        try:
            return shapely.from_wkb(self.wkb)
        except shapely.errors.ShapelyError as error:
            raise FormatError(f"column {self.name!r} does not hold WKB geometry: {error}") from None

    def in_degrees(self) -> "Geometry":
        """Reprojects to WGS 84. Coordinates of an unknown system stay as they are."""
        if self.crs in (WGS84, None):
            return self
        pyproj, shapely = _geo_module("pyproj", self.name), _geo_module("shapely", self.name)
        transformer = pyproj.Transformer.from_crs(pyproj.CRS.from_user_input(self.crs), WGS84, always_xy=True)

        def project(xyz: Array) -> Array:
            return np.column_stack([*transformer.transform(xyz[:, 0], xyz[:, 1]), xyz[:, 2]])

        return Geometry(self.name, shapely.to_wkb(shapely.transform(self.shapes(), project, include_z=True)))

    def positions(self) -> Columns | None:
        """Returns `lat`, `lon` and perhaps `alt`, if all are points."""
        geometry = self.in_degrees()
        if (points := geometry.points()) is not None:
            return {"lat": points["lat"], "lon": points["lon"]}
        shapely, shapes = _geo_module("shapely", self.name), geometry.shapes()
        shapes[shapely.is_empty(shapes)] = None
        if (shapely.get_type_id(shapes) > 0).any():
            return None
        heights = {"alt": shapely.get_z(shapes)} if shapely.has_z(shapes).any() else {}
        return {"lat": shapely.get_y(shapes), "lon": shapely.get_x(shapes)} | heights


def simplified_crs(description: Any) -> Any:
    """Simplifies a coordinate system that means WGS 84. GeoParquet has longitude first, whatever the system says."""
    code = description.get("id", {}) if isinstance(description, dict) else {}
    return WGS84 if (code.get("authority"), code.get("code")) in (("EPSG", 4326), ("OGC", "CRS84")) else description


def _declared_by_fields(table: Any) -> dict[str, Any]:
    """The systems that GeoArrow names: in a column's own field, or in its type once a library has registered that."""
    declared = {}
    for field in table.schema if hasattr(getattr(table, "schema", None), "field") else ():
        metadata = field.metadata or {}
        kind = getattr(field.type, "extension_name", None) or metadata.get(b"ARROW:extension:name", b"").decode()
        if kind == "geoarrow.wkb":
            serialize = getattr(field.type, "__arrow_ext_serialize__", None)
            about = serialize() if serialize else metadata.get(b"ARROW:extension:metadata")
            crs = json.loads(about or b"{}").get("crs")
            declared[field.name] = simplified_crs(
                json.loads(crs) if isinstance(crs, str) and crs.startswith("{") else crs
            )
        elif kind.startswith("geoarrow."):
            raise FormatError(f"column {field.name!r} has the encoding {kind}; export it with geometry_encoding='WKB'")
    return declared


def _declared(table: Any) -> dict[str, Any]:
    """The system of each WKB column that an Arrow table's metadata names, the primary one first."""
    try:
        geo = json.loads(schema_metadata(table)[b"geo"])
        columns = {geo["primary_column"]: {}} | geo["columns"]
        return {
            name: simplified_crs(about.get("crs", WGS84))
            for name, about in columns.items()
            if about["encoding"] == "WKB"
        }
    except (KeyError, TypeError, ValueError, AttributeError):
        return _declared_by_fields(table)


def geometries_of(table: Any, native: Mapping[str, Any], columns: Columns) -> list[Geometry]:
    """Lists a table's geometry columns, the primary one first."""
    declared = _declared(table)
    found = []
    for name, column in columns.items():
        if str(getattr(native[name], "dtype", "")) == "geometry":
            array = native[name].array
            crs = array.crs and simplified_crs(array.crs.to_json_dict())
            found.append(Geometry(name, _geo_module("shapely", name).to_wkb(np.asarray(array), flavor="iso"), crs))
        elif column.dtype.kind == "O":
            values = column.tolist()
            if all(value is None or hasattr(value, "wkb") for value in values):
                found.append(Geometry(name, object_column([None if each is None else each.wkb for each in values])))
            elif name in (*declared, "geometry") and all(value is None or _is_wkb(value) for value in values):
                found.append(Geometry(name, column, declared.get(name, WGS84)))
        elif name in (*declared, "geometry") and column.dtype.kind == "U" and not (column != "").any():
            found.append(Geometry(name, np.full(len(column), None), declared.get(name, WGS84)))
    primary = getattr(table, "active_geometry_name", None) or next(iter(declared), "geometry")
    return sorted(found, key=lambda geometry: geometry.name != primary)


def _is_wkb(value: Any) -> bool:
    return isinstance(value, bytes) and len(value) >= 9 and value[0] <= 1


def with_positions(columns: Columns, geometries: list[Geometry]) -> Columns:
    """Adds `lat` and `lon` from a table's points, if it has none."""
    if not geometries or {"lat", "lon"} <= columns.keys():
        return columns
    if (positions := geometries[0].positions()) is None:
        raise FormatError(f"column {geometries[0].name!r} holds shapes other than points, and there is no lat and lon")
    return positions | columns | {name: positions[name] for name in ("lat", "lon")}
