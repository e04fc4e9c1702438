"""The geometry columns of a caller's table: those of a GeoDataFrame, and the WKB of a GeoParquet file read back."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._errors import FormatError
from .._extras import require
from .columns import Array, Columns
from .given import as_numbers, object_column, schema_metadata

WKB_POINT = np.dtype([("little_endian", "u1"), ("type", "<u4"), ("lon", "<f8"), ("lat", "<f8")])
WGS84 = "OGC:CRS84"
_POINT_HEADER = b"\1\1\0\0\0"
_EXTENDED_FLAGS = 0xE0  # in the high byte of a type, where PostGIS marks Z, M and a coordinate system
_NO_POINT = _POINT_HEADER + np.full(2, np.nan, "<f8").tobytes()


def _geo_module(name: str, column: str) -> Any:
    return require(name, f"the geometry in column {column!r}")


@dataclass
class Geometry:
    name: str
    wkb: Array  # of bytes or None
    # As GeoParquet's metadata has it: perhaps `crs` (None where it is not known), `edges` and `epoch`.
    declared: Mapping[str, Any] = field(default_factory=dict)

    @property
    def crs(self) -> Any:
        return simplified_crs(self.declared.get("crs", WGS84))

    @cached_property
    def points(self) -> Array | None:
        """The shapes as WKB_POINT, if all are plain points. This needs no library."""
        values = [_NO_POINT if value is None else value for value in self.wkb.tolist()]
        if all(len(value) == WKB_POINT.itemsize and value.startswith(_POINT_HEADER) for value in values):
            return np.frombuffer(b"".join(values), WKB_POINT)
        return None

    def shapes(self) -> Any:
        shapely = _geo_module("shapely", self.name)
        try:
            with np.errstate(invalid="ignore"):  # a vertex may be NaN
                return shapely.from_wkb(self.wkb)
        except (shapely.errors.ShapelyError, NotImplementedError) as error:
            raise FormatError(f"column {self.name!r} does not hold WKB geometry: {error}") from None

    def in_iso_form(self) -> "Geometry":
        """Turns PostGIS's extended WKB into ISO's. A system that the shapes name counts, unless one is declared."""
        values = () if self.points is not None else self.wkb.tolist()
        if not any(value[4 if value[0] else 1] & _EXTENDED_FLAGS for value in values if value is not None):
            return self
        shapely, shapes = _geo_module("shapely", self.name), self.shapes()
        codes = sorted(set(shapely.get_srid(shapes).tolist()) - {0, -1})
        if len(codes) > 1:
            raise FormatError(f"column {self.name!r} mixes the coordinate systems EPSG:{codes[0]} and EPSG:{codes[1]}")
        named = {"crs": f"EPSG:{codes[0]}"} if codes and not self.declared.get("crs") else {}
        return replace(self, wkb=shapely.to_wkb(shapes, flavor="iso"), declared={**self.declared, **named})

    def parsed_crs(self) -> Any:
        """Returns the declared system as a `pyproj.CRS`."""
        pyproj = _geo_module("pyproj", self.name)
        try:
            return pyproj.CRS.from_user_input(self.declared["crs"])
        except pyproj.exceptions.CRSError as error:
            raise FormatError(f"column {self.name!r} has an unknown coordinate system: {error}") from None

    def in_degrees(self) -> "Geometry":
        """Reprojects to WGS 84. Coordinates of an unknown system stay as they are."""
        if self.crs in (WGS84, None):
            return self
        pyproj, shapely = _geo_module("pyproj", self.name), _geo_module("shapely", self.name)
        try:
            transformer = pyproj.Transformer.from_crs(self.parsed_crs(), WGS84, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise FormatError(f"column {self.name!r} has a system that cannot be turned into WGS 84") from None

        def project(xyz: Array) -> Array:
            return np.column_stack([*transformer.transform(xyz[:, 0], xyz[:, 1]), xyz[:, 2]])

        shapes = shapely.transform(self.shapes(), project, include_z=True)
        return Geometry(self.name, shapely.to_wkb(shapes, flavor="iso"))

    def positions(self) -> Columns | None:
        """Returns `lat`, `lon` and perhaps `alt`, if all are points."""
        geometry = self.in_degrees()
        if (points := geometry.points) is not None:
            return {"lat": points["lat"], "lon": points["lon"]}
        shapely, shapes = _geo_module("shapely", self.name), geometry.shapes()
        shapes[shapely.is_empty(shapes)] = None
        if (shapely.get_type_id(shapes) > 0).any():
            return None
        heights = {"alt": shapely.get_z(shapes)} if shapely.has_z(shapes).any() else {}
        return {"lat": shapely.get_y(shapes), "lon": shapely.get_x(shapes)} | heights


def simplified_crs(description: Any) -> Any:
    """Simplifies a coordinate system that means WGS 84. GeoParquet has longitude first, whatever the system says."""
    if description == "EPSG:4326":
        return WGS84
    code = description.get("id", {}) if isinstance(description, dict) else {}
    return WGS84 if (code.get("authority"), code.get("code")) in (("EPSG", 4326), ("OGC", "CRS84")) else description


def _declared_by_fields(table: Any) -> dict[str, dict[str, Any]]:
    """What GeoArrow says of each column: in its own field, or in its type once a library has registered that."""
    declared = {}
    for column in table.schema if hasattr(getattr(table, "schema", None), "field") else ():
        metadata = column.metadata or {}
        kind = getattr(column.type, "extension_name", None) or metadata.get(b"ARROW:extension:name", b"").decode()
        if kind == "geoarrow.wkb":
            serialize = getattr(column.type, "__arrow_ext_serialize__", None)
            about = serialize() if serialize else metadata.get(b"ARROW:extension:metadata")
            declared[column.name] = {"crs": None} | json.loads(about or b"{}")
        elif kind.startswith("geoarrow."):
            raise FormatError(f"column {column.name!r} has the encoding {kind}; export it with geometry_encoding='WKB'")
    return declared


def _declared(table: Any) -> dict[str, dict[str, Any]]:
    """What an Arrow table's metadata says of each WKB column, the primary one first."""
    try:
        geo = json.loads(schema_metadata(table)[b"geo"])
        columns = {geo["primary_column"]: {}} | geo["columns"]
        return {name: about for name, about in columns.items() if about["encoding"] == "WKB"}
    except (KeyError, TypeError, ValueError, AttributeError):
        return _declared_by_fields(table)


def geometries_of(table: Any, native: Mapping[str, Any], columns: Columns) -> list[Geometry]:
    """Lists a table's geometry columns, the primary one first. Their WKB is ISO's."""
    declared = _declared(table)
    found = []
    for name, column in columns.items():
        about = dict(declared.get(name, {}))
        if isinstance(crs := about.get("crs"), str):
            with suppress(ValueError):  # PROJJSON may come as text
                about["crs"] = json.loads(crs)
        if str(getattr(native[name], "dtype", "")) == "geometry":
            array = native[name].array
            wkb = _geo_module("shapely", name).to_wkb(np.asarray(array), flavor="iso")
            found.append(Geometry(name, wkb, {"crs": array.crs and array.crs.to_json_dict()}))
        elif column.dtype.kind == "O":
            values = column.tolist()
            if all(value is None or hasattr(value, "wkb") for value in values):
                wkb = object_column([None if each is None else each.wkb for each in values])
                found.append(Geometry(name, wkb).in_iso_form())
            elif name in (*declared, "geometry") and all(value is None or _is_wkb(value) for value in values):
                found.append(Geometry(name, column, about).in_iso_form())
        elif name in (*declared, "geometry") and column.dtype.kind == "U" and not (column != "").any():
            found.append(Geometry(name, np.full(len(column), None), about))
    primary = getattr(table, "active_geometry_name", None) or next(iter(declared), "geometry")
    return sorted(found, key=lambda geometry: geometry.name != primary)


def _is_wkb(value: Any) -> bool:
    return isinstance(value, bytes) and len(value) >= 9 and value[0] <= 1


def count_disagreeing(columns: Columns, geometry: Geometry) -> int:
    """Counts the rows whose `lat` and `lon` are not at their point. It is 0 where the two cannot be compared."""
    if not {"lat", "lon"} <= columns.keys():
        return 0
    try:
        given, found = {name: as_numbers(columns[name]) for name in ("lat", "lon")}, geometry.positions()
    except (ImportError, TypeError, ValueError, FormatError):
        return 0
    if found is None:
        return 0
    # About a centimetre, or what a float32 can tell apart.
    tolerance = 2e-5 if np.float32 in (columns["lat"].dtype, columns["lon"].dtype) else 1e-7
    with np.errstate(invalid="ignore"):
        is_known, has_point = (np.isfinite(each["lat"] + each["lon"]) for each in (given, found))
        apart = np.maximum(np.abs(given["lat"] - found["lat"]), np.abs((given["lon"] - found["lon"] + 180) % 360 - 180))
    return int(np.count_nonzero((is_known != has_point) | (is_known & (apart > tolerance))))


def with_positions(columns: Columns, geometries: list[Geometry]) -> Columns:
    """Adds `lat` and `lon` from a table's points, if it has none."""
    if not geometries or {"lat", "lon"} <= columns.keys():
        return columns
    if (positions := geometries[0].positions()) is None:
        raise FormatError(f"column {geometries[0].name!r} holds shapes other than points, and there is no lat and lon")
    return positions | columns | {name: positions[name] for name in ("lat", "lon")}
