"""Parses a written file into the form of a result, without the package's help."""

import csv
import json
from collections import defaultdict
from xml.etree import ElementTree

import pyarrow.feather
import pyarrow.parquet

from .forms import array_of, flattened, of_arrow

GPX_ROWS = ("wpt", "rte", "rtept", "trk", "trkseg", "trkpt")


def parsed(path, table):
    return PARSERS[path.suffix](path, table)


def of_csv(path, table):
    with path.open(encoding="utf-8", newline="") as file:
        names, *rows = csv.reader(file)
    return {table: array_of({name: [row[place] for row in rows] for place, name in enumerate(names)})}


def of_geojson(path, table):
    features = json.loads(path.read_bytes())["features"]
    rows = [feature["properties"] | {"geometry": feature["geometry"]} for feature in features]
    return {table: array_of({name: [json.dumps(row[name], sort_keys=True) for row in rows] for name in rows[0]})}


def of_parquet(path, table):
    arrow = pyarrow.parquet.read_table(path)
    geo = json.loads((arrow.schema.metadata or {}).get(b"geo", b"{}"))
    if "geometry" in arrow.column_names:
        shapes = pyarrow.array([shape and shape.hex() for shape in arrow["geometry"].to_pylist()])
        arrow = arrow.set_column(arrow.column_names.index("geometry"), "geometry", shapes)
    return of_arrow(arrow, table) | {"geo": flattened(geo)}


def of_feather(path, table):
    return of_arrow(pyarrow.feather.read_table(path), table)


def of_gpx(path, _table):
    """A dict for each kind of row, since the schema decides where a new element goes among the released ones."""
    rows = defaultdict(list)
    for element in ElementTree.parse(path).iter():
        if (kind := local_name(element)) in GPX_ROWS:
            inner_rows = sum(local_name(child) in GPX_ROWS for child in element)
            rows[kind].append(element.attrib | dict(leaves_of(element)) | {"inner rows": inner_rows})
    return {
        kind: {name: [row.get(name) for row in found] for name in set().union(*found)} for kind, found in rows.items()
    }


def leaves_of(element):
    for child in element:
        if local_name(child) not in GPX_ROWS:
            yield from leaves_of(child) if len(child) else [(local_name(child), (child.tag, child.text))]


def local_name(element):
    return element.tag.rpartition("}")[2]


PARSERS = {".csv": of_csv, ".geojson": of_geojson, ".parquet": of_parquet, ".feather": of_feather, ".gpx": of_gpx}
