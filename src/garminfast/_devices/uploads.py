"""Checks an upload and fits it to a device's records, all before the first byte is sent."""

import string
from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from .._errors import FormatError, counted, warn
from .._records.columns import TEXT, Array, Columns, row_count, select_rows, text_column, with_columns
from .._records.garmin.orbits import ORBIT
from .._records.garmin.products import TextRules
from .._records.layouts.codec import Codec
from .._records.layouts.layout import Layout
from .._records.layouts.texts import Opaque

_CHECKED_TEXTS = ("name", "comment", "country")


@dataclass
class Fitter:
    """`own_texts` came from the device itself, and so go back as they are. Without `strict`, all texts do."""

    rules: TextRules
    encoding: str
    strict: bool
    own_texts: Container[str]

    def codec(self, table: str) -> Codec:
        return Codec(table, self.encoding)

    def fit(self, table: str, rows: Columns, layout: Layout) -> Columns:
        """Shortens texts, folds their case, and replaces the choices that the record cannot express."""
        codec = self.codec(table)
        count = row_count(rows)
        if "lat" in layout.columns:
            require_columns(table, rows, "lat", "lon")
        fitted = rows | with_columns(rows, layout.columns, count)
        for choice in layout.choices():
            names = fitted[choice.name].tolist()
            lacking = {name for name in set(names) if choice.code_of(name) is None or name == "locked"}
            fitted[choice.name] = text_column("" if name in lacking else name for name in names)
            if lacking and choice.name == "symbol":
                some = ", ".join(sorted(lacking)[:3])
                warn(
                    f"the device lacks {counted(len(lacking), 'symbol')} of the {table} ({some}), and gets its default"
                )
        for field in layout.fields:
            if isinstance(field, Opaque):  # another record type's means nothing in this one
                fits = np.char.str_len(fitted[field.name]) == 2 * len(field.default)
                fitted[field.name] = np.where(fits, fitted[field.name], "")
        is_users = is_users_own(fitted)
        for name, width in layout.text_widths().items():
            is_waypoint_name = name == "name" and "lat" in layout.columns
            texts = []
            for row, text in enumerate(fitted[name].tolist()):
                longest = width
                if name in _CHECKED_TEXTS and is_users[row] and text not in self.own_texts:
                    text = self._spelled(codec, row, name, text)
                    longest = min(width, self.rules.name_length or width) if is_waypoint_name and self.strict else width
                if "\0" in text:
                    codec.refuse(row, name, text, "holds a NUL")
                texts.append(text[:longest].rstrip() if len(text) > longest else text)
            fitted[name] = text_column(texts)
        return fitted

    def _spelled(self, codec: Codec, row: int, column: str, text: str) -> str:
        # The oldest units fill an empty name with underscores.
        if not self.strict or not text.strip("_"):
            return text
        if self.rules.mixed_case:
            if not text.isprintable():
                codec.refuse(row, column, text, "holds a control character")
            return text
        allowed = string.ascii_letters + string.digits + self.rules.punctuation
        if odd := next((character for character in text if character not in allowed), None):
            codec.refuse(
                row, column, text,
                f"holds {odd!r}; this device is known to take only letters, digits and {self.rules.punctuation!r}. "
                "Change it, or send it anyway with strict=False",
            )  # fmt: skip
        return text.upper()


def require_columns(table: str, rows: Columns, *names: str) -> None:
    if lacking := [name for name in names if name not in rows]:
        raise FormatError(f"the {table} to upload have no column {lacking[0]!r}")


def is_users_own(waypoints: Columns) -> Array:
    """The others come from the unit's map, which spells and repeats their names as it likes."""
    classes = with_columns(waypoints, {"waypoint_class": TEXT}, row_count(waypoints))["waypoint_class"]
    return np.isin(classes, ("", "user"))


def with_names(waypoints: Columns, prefix: str) -> Columns:
    """Numbers the waypoints that have no name."""
    names = with_columns(waypoints, {"name": TEXT}, row_count(waypoints))["name"].tolist()
    is_users = is_users_own(waypoints)
    return waypoints | {
        "name": text_column(name or (f"{prefix}{row:04}" if is_users[row] else "") for row, name in enumerate(names))
    }


class Names:
    """Finds waypoints whose names become the same. A Garmin unit keeps only one waypoint of each name."""

    def __init__(self, may_repeat: bool) -> None:
        self.may_repeat = may_repeat
        self.seen: dict[str, tuple[str, str, tuple[float, float]]] = {}

    def add(self, table: str, given: Columns, fitted: Columns) -> None:
        for row in np.flatnonzero(is_users_own(fitted)).tolist():
            name, original = str(fitted["name"][row]), str(given["name"][row])
            place = round(float(fitted["lat"][row]), 6), round(float(fitted["lon"][row]), 6)
            where, earlier, earlier_place = self.seen.setdefault(name, (f"{table} row {row}", original, place))
            if earlier != original:
                raise FormatError(
                    f"{earlier!r} ({where}) and {original!r} ({table} row {row}) would both be {name!r} on the "
                    "device; rename one"
                )
            if earlier_place != place and not self.may_repeat:
                raise FormatError(
                    f"two places are named {name!r} ({where} and {table} row {row}), and the device would keep "
                    "only one; rename one"
                )


def groups(table: str, rows: Columns, index: str) -> dict[int, Array]:
    """The rows of each track or route, in the order in which they first appear."""
    numbers = rows.get(index, np.zeros(row_count(rows)))
    Codec(table).demand(np.isfinite(numbers) & (numbers == np.floor(numbers)), index, numbers, "is not a whole number")
    order = np.argsort(numbers, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1) if len(order) else []
    return {int(numbers[part[0]]): part for part in sorted(parts, key=lambda part: part[0])}


def headers_for(numbers: list[int], given: Columns, index: str) -> Columns:
    """One header for each track or route: the given one, or else one that is made up."""
    count = row_count(given)
    places = {value: row for row, value in enumerate(given.get(index, np.arange(count)).tolist())}
    rows = np.array([places.get(number, count) for number in numbers], int)
    types = {"name": TEXT, "number": "f8", "color": TEXT}
    padded = {
        name: np.append(column, with_columns({}, types, 1)[name])
        for name, column in with_columns(given, types, count).items()
    }
    headers = select_rows(padded, rows)
    headers["display"] = np.append(given.get("display", np.ones(count, bool)), True)[rows]
    # A route's name may rightly be empty, but newer units want every track named.
    is_unnamed = (headers["name"] == "") & ((rows == count) | (index == "track"))
    made_up = text_column(f"{index.upper()} {place + 1}" for place in range(len(numbers)))
    headers["name"] = np.where(is_unnamed, made_up, headers["name"])
    unnumbered = np.isnan(headers["number"])
    free = np.setdiff1d(np.arange(1, len(numbers) + 1), headers["number"])
    headers["number"][unnumbered] = free[: unnumbered.sum()]
    return headers


def usable_almanac(almanac: Columns) -> Columns:
    """The rows that have data, each with its satellite's number."""
    require_columns("almanac rows", almanac, "week", *ORBIT)
    count = row_count(almanac)
    almanac = almanac | with_columns(almanac, {"prn": "f8", "health": "f8"}, count)
    if count == 32 and np.isnan(almanac["prn"]).all():
        almanac["prn"] = np.arange(1.0, 33)
    codec = Codec("almanac")
    has_data = almanac["week"] >= 0
    codec.demand(~has_data | np.isin(almanac["prn"], range(1, 33)), "prn", almanac["prn"], "is outside 1 to 32")
    for name in ORBIT:
        codec.demand(~has_data | np.isfinite(almanac[name]), name, almanac[name], "is not a number")
    almanac = select_rows(almanac, has_data)
    if len(np.unique(almanac["prn"])) < row_count(almanac):
        raise FormatError("the almanac to upload has more than one row for a satellite")
    return almanac
