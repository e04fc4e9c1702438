"""The `geo` metadata of GeoParquet, which Feather files may carry too."""

import json
import math
from typing import Any

import numpy as np

from .._motion.streams import Extent
from .._records.columns import Array
from .._records.geometry import WGS84, Geometry
from .job import WriteJob


class PointBox:
    """The `bbox` of points that come in batches."""

    def __init__(self, in_degrees: bool = True) -> None:
        self._extent = Extent() if in_degrees else None
        self._least, self._greatest = np.full(2, np.inf), np.full(2, -np.inf)

    def add(self, x: Array, y: Array) -> None:
        if not (is_known := np.isfinite(x) & np.isfinite(y)).all():
            x, y = x[is_known], y[is_known]
        if len(x):
            self._least = np.minimum(self._least, (x.min(), y.min()))
            self._greatest = np.maximum(self._greatest, (x.max(), y.max()))
            if self._extent:
                self._extent.add(y, x)

    def bounds(self) -> list[float] | None:
        """West lies above east across 180 degrees, unless a coordinate is out of range, as from 0 to 360."""
        corners = np.array([self._least, self._greatest])
        if not np.isfinite(corners).all():
            return None
        narrowest = self._extent.bounds() if self._extent and (np.abs(corners) <= (180, 90)).all() else None
        return list(narrowest or corners.ravel().tolist())


def _crs_entry(geometry: Geometry, job: WriteJob) -> dict[str, Any]:
    """No `crs` means OGC:CRS84, and a null one means an unknown system. Any other must be PROJJSON."""
    crs = geometry.declared.get("crs", WGS84)
    if crs is None or (job.datum and geometry.crs == WGS84):
        return {"crs": None}
    if crs == WGS84 or (isinstance(crs, dict) and crs.get("id") == {"authority": "OGC", "code": "CRS84"}):
        return {}
    return {"crs": crs if isinstance(crs, dict) else geometry.parsed_crs().to_json_dict()}


def _description(types: list[str], bbox: list[float] | None, more: dict[str, Any]) -> dict[str, Any]:
    return {"encoding": "WKB", "geometry_types": types} | more | ({"bbox": bbox} if bbox else {})


def _geo_metadata(columns: dict[str, Any]) -> dict[str, str]:
    return {"geo": json.dumps({"version": "1.1.0", "primary_column": next(iter(columns)), "columns": columns})}


def _given_description(geometry: Geometry, job: WriteJob) -> dict[str, Any]:
    """Shapes other than plain points get an empty list of types, which stands for any, and no box."""
    more, epoch = _crs_entry(geometry, job), geometry.declared.get("epoch")
    if edges := geometry.declared.get("edges"):
        # GeoArrow also names edges on the ellipsoid, and the sphere is the nearest that GeoParquet has.
        more["edges"] = "planar" if edges == "planar" else "spherical"
    if isinstance(epoch, int | float) and math.isfinite(epoch):
        more["epoch"] = epoch
    if geometry.points is None:
        return _description([], None, more)
    box = PointBox(in_degrees=geometry.crs in (WGS84, None))
    box.add(geometry.points["lon"], geometry.points["lat"])
    return _description(["Point"], box.bounds(), more)


def made_geo_metadata(box: PointBox, job: WriteJob) -> dict[str, str]:
    """Describes the column `geometry` that was made from `lat` and `lon`."""
    return _geo_metadata({"geometry": _description(["Point"], box.bounds(), {"crs": None} if job.datum else {})})


def given_geo_metadata(job: WriteJob) -> dict[str, str]:
    """Describes the geometry columns that the caller's table has already."""
    columns = {geometry.name: _given_description(geometry, job) for geometry in job.geometries}
    return _geo_metadata(columns) if columns else {}
