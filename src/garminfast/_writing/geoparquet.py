"""The `geo` metadata of GeoParquet, which Feather files may carry too."""

import json
from typing import Any

import numpy as np

from .._motion.streams import Extent
from .._records.geometry import WGS84, Geometry
from .job import WriteJob


def column_description(types: list[str], crs: Any, bbox: Any, job: WriteJob) -> dict[str, Any]:
    """Describes a geometry column. No `crs` means WGS 84, longitude first, and a null one means an unknown system."""
    description: dict[str, Any] = {"encoding": "WKB", "geometry_types": types}
    if crs != WGS84 or job.datum:
        description["crs"] = None if crs == WGS84 else crs
    return description | ({"bbox": list(bbox)} if bbox else {})


def geo_metadata(columns: dict[str, Any]) -> dict[str, str]:
    return {"geo": json.dumps({"version": "1.1.0", "primary_column": next(iter(columns)), "columns": columns})}


def _given_description(geometry: Geometry, job: WriteJob) -> dict[str, Any]:
    """Shapes other than plain points get an empty list of types, which stands for any, and no box."""
    points = geometry.points()
    if points is None:
        return column_description([], geometry.crs, None, job)
    x, y = (points[name][np.isfinite(points["lon"] + points["lat"])] for name in ("lon", "lat"))
    if geometry.crs in (WGS84, None) and (np.abs(x) <= 180).all() and (np.abs(y) <= 90).all():
        (extent := Extent()).add(y, x)
        bbox = extent.bounds()
    else:
        bbox = (float(x.min()), float(y.min()), float(x.max()), float(y.max())) if len(x) else None
    return column_description(["Point"], geometry.crs, bbox, job)


def given_geo_metadata(job: WriteJob) -> dict[str, str]:
    """Describes the geometry columns that the caller's table has already."""
    columns = {geometry.name: _given_description(geometry, job) for geometry in job.geometries}
    return geo_metadata(columns) if columns else {}
