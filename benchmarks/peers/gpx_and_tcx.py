"""Readers of GPX and TCX."""

import json
import struct
import tempfile
from pathlib import Path

from .columns import NAMES, from_arrow, from_points
from .peer import Peer, Tolerance

# The elements whose children are points, and the paths from there to time, lat, lon and alt.
_POINT_PARENTS = {
    "gpx": ["/gpx/trk/trkseg"],
    "tcx": ["/TrainingCenterDatabase/Activities/Activity/Lap/Track", "/TrainingCenterDatabase/Courses/Course/Track"],
}
_VALUE_PATHS = {
    "gpx": ["trkpt/time", "trkpt/@lat", "trkpt/@lon", "trkpt/ele"],
    "tcx": [
        "Trackpoint/Time",
        "Trackpoint/Position/LatitudeDegrees",
        "Trackpoint/Position/LongitudeDegrees",
        "Trackpoint/AltitudeMeters",
    ],
}


def _xml2arrow_table(format, parent):
    fields = [
        {
            "name": name,
            "xml_path": f"{parent}/{path}",
            "data_type": "Utf8" if name == "time" else "Float64",  # it has no type for times
            "nullable": True,
        }
        for name, path in zip(NAMES, _VALUE_PATHS[format], strict=True)
    ]
    return {"name": parent, "xml_path": parent, "levels": [], "fields": fields}


def _prepare_xml2arrow(format, paths):
    from xml2arrow import XmlToArrowParser

    configuration = {
        "parser_options": {"validate_closing_tags": False, "validate_attributes": False},
        "tables": [_xml2arrow_table(format, parent) for parent in _POINT_PARENTS[format]],
    }
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder) / "configuration.yaml").write_text(json.dumps(configuration))  # JSON is valid YAML
        parser = XmlToArrowParser(file)
    # It parses bytes in place, which is a fifth faster than its buffered reading of a path.
    return lambda: [parser.parse(path.read_bytes()) for path in paths]


def _xml2arrow_values(format, paths, documents):
    return from_arrow((tables[parent] for tables in documents for parent in _POINT_PARENTS[format]), NAMES)


def _prepare_pyogrio(format, paths):
    from pyogrio import read_arrow

    # Arrow is twice as fast as its numpy reader, and needs no geopandas. Its own timestamps lose a time's offset.
    options = {"layer": "track_points", "columns": ["time", "ele"], "datetime_as_string": True}
    return lambda: [read_arrow(path, **options)[1] for path in paths]


def _pyogrio_values(format, paths, tables):
    def point(row):
        lon, lat = struct.unpack_from("<dd", row["wkb_geometry"], 5)  # behind the byte order and the type
        return row["time"], lat, lon, row["ele"]

    return from_points(point(row) for table in tables for row in table.to_pylist())


def _prepare_fastgpx(format, paths):
    import fastgpx

    return lambda: [fastgpx.load(path) for path in paths]


def _prepare_gpxpy(format, paths):
    import gpxpy

    return lambda: [gpxpy.parse(path.read_bytes()) for path in paths]


def _object_values(format, paths, documents):
    """fastgpx has gpxpy's attribute names."""
    return from_points(
        (point.time, point.latitude, point.longitude, point.elevation)
        for document in documents
        for track in document.tracks
        for segment in track.segments
        for point in segment.points
    )


XML2ARROW = Peer(
    name="xml2arrow",
    formats=("gpx", "tcx"),
    builds="an Arrow table of 4 columns, with times left as text and end tags unchecked",
    threads="1",
    make_timed_function=_prepare_xml2arrow,
    extract_values=_xml2arrow_values,
    module="xml2arrow",
)
PYOGRIO = Peer(
    name="pyogrio",
    formats=("gpx",),
    builds="an Arrow table of WKB points, altitudes, and times as text",
    threads="1",
    make_timed_function=_prepare_pyogrio,
    extract_values=_pyogrio_values,
    module="pyogrio",
    tolerance=Tolerance(seconds=1e-3),  # GDAL keeps milliseconds
)
FASTGPX = Peer(
    name="fastgpx",
    formats=("gpx",),
    builds="C++ points of 4 values, with times left as text; no columns and no Python objects",
    threads="1",
    make_timed_function=_prepare_fastgpx,
    extract_values=_object_values,
    module="fastgpx",
    unknown_alt_is_zero=True,
)
GPXPY = Peer(
    name="gpxpy",
    formats=("gpx",),
    builds="an object for each point",
    threads="1",
    make_timed_function=_prepare_gpxpy,
    extract_values=_object_values,
    is_known=True,
    module="gpxpy",
)
