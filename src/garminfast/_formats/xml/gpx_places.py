"""Which elements of a GPX waypoint or route point fill which columns."""

from ..garmin.records.gpx_symbols import symbol_named
from .elements import Row

TEXTS = {"name": "name", "cmt": "comment", "desc": "description", "sym": "symbol", "type": "type", "url": "link"}
EXTENSIONS = {
    "proximity": "radius", "displaymode": "label", "city": "city", "state": "state", "country": "country",
}  # fmt: skip
# What a note calls each element that is left out, though a user would miss it.
LEFT_OUT = {
    "rpt": "route shape point", "postalcode": "postal code", "phonenumber": "phone number",
    "category": "waypoint category name", "cache": "geocache listing", "src": "data source", "urlname": "link text",
}  # fmt: skip
DISPLAY_MODES = {"none": "SymbolOnly", "name": "SymbolAndName", "comment": "SymbolAndDescription"}
_LABELS = {mode.lower(): label for label, mode in DISPLAY_MODES.items()}


def place_row(point: Row) -> Row:
    row = dict(point, symbol=symbol_named(point.get("symbol", "")))
    row["comment"] = point.get("comment") or point.get("description", "")
    if "label" in point:
        row["label"] = _LABELS.get(point["label"].lower(), point["label"])
    return row
