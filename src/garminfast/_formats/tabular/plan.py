"""Decides, from a file's names and first rows, which table it is and where each column comes from."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from ..._errors import FormatError
from ..._records.columns import TIME
from ..._records.schemas import SCHEMAS, Schema
from ..._records.usual_names import Kind, Measure, columns_found, find_columns, listed
from ..._tables.contents import TAKEN_FOR_WAYPOINTS
from .arrays import are_known, is_string, matches
from .files import TableFile
from .measures import MEASURES_OF_FIXES, assumed_units, find_measures, find_texts_of_places
from .numbers import numbers, truths
from .own_tables import is_summary, is_whole, own_name, own_table
from .shapes import Projection, declared_systems, holds_points, positions, projection_from
from .times import FIRST_SERIAL_DAY, LAST_SERIAL_DAY, kind_of_times, zone_in

LETTERS = {"lat": "NS", "lon": "EW"}
LIMITS = {"lat": 90, "lon": 180}
_PANDAS_INDEX = re.compile(r"__index_level_\d+__")


@dataclass
class Plan:
    """`columns` has the file's column for each of the table's."""

    schema: Schema
    columns: dict[str, Measure]
    is_own: bool  # garminfast may have written it
    clock: str | None = None  # the times of day, if `time` has only dates
    geometry: str | None = None
    has_heights: bool = False  # in the geometry
    projection: Projection | None = None
    has_decimal_comma: bool = False
    is_day_first: bool | None = None
    has_serial_dates: bool = False  # a spreadsheet's counts of days
    label: str | None = None  # the column in which a spreadsheet's last row says "Total"
    others: list[str] = field(default_factory=list)  # the columns for `extra=True`
    measures_of_fixes: dict[str, str] = field(default_factory=dict)  # our names for those of `others` that have one
    zone: str | None = None  # that which the name of the times gives
    notes: list[str] = field(default_factory=list)

    def needed(self) -> list[str]:
        """Lists the file's columns that are always read."""
        names = [name for each in self.columns.values() for name in (each.name, each.hemisphere)]
        return [name for name in dict.fromkeys([*names, self.clock, self.geometry, self.label]) if name is not None]


def _commas_over_points(arrays: list[Any]) -> int:
    def count(mark: str) -> int:
        return sum(int(matches(array, rf"[^.,]*\d{mark}\d[^.,]*").sum()) for array in arrays if is_string(array))

    return count(",") - count(r"\.")


def _is_mostly(is_good: Any, values: Any) -> bool:
    return bool(is_good.sum() * 2 >= np.count_nonzero(~np.isnan(values)))


def _could_be(dtype: str, array: Any) -> bool:
    """Tells our columns from others of the same name, such as a `track` that is a heading."""
    kind = np.dtype(dtype).kind
    if kind == "M":
        return kind_of_times(array) is not Kind.CLOCK
    if kind == "U":
        return True
    values = truths(array) if kind == "b" else np.fmin(numbers(array), numbers(array, has_decimal_comma=True))
    return _is_mostly(np.isfinite(values) & ((kind == "f") | (values == np.floor(values))), values)


def _holds_measures(array: Any) -> bool:
    """A column that starts empty may."""
    is_plain = not (pa.types.is_nested(array.type) or array.type in (pa.bool_(), pa.binary()))
    return is_plain and _could_be("f4", array)


def _own_plan(sample: dict[str, Any], has_track_numbers: bool) -> Plan | None:
    if not (schema := own_table(sample)):
        return None
    given = {own_name(name): name for name in reversed(sample)}
    columns = {name: Measure(given[name]) for name in schema.columns if name in given}
    judged = columns.keys() - LETTERS.keys()
    if not all(_could_be(schema.columns[name], sample[given[name]]) for name in judged):
        return None
    if columns.keys() >= {"track", "lat"} and not has_track_numbers:
        return None
    if schema.name == "waypoints" and "radius" in columns:
        radii = numbers(sample[given["radius"]])
        schema = SCHEMAS["proximity"] if len(radii) and (radii > 0).all() and "id" not in columns else schema
    return Plan(schema, columns, True)


def _kind(name: str, array: Any) -> Kind:
    if holds_points(name, array):
        return Kind.GEOMETRY
    if kind := kind_of_times(array):
        return kind
    values = numbers(array)
    return Kind.NUMBER if np.isfinite(values).any() and _is_mostly(np.isfinite(values), values) else Kind.OTHER


def _add_further_columns(plan: Plan, sample: dict[str, Any], has_track_numbers: bool) -> None:
    """Adds what a foreign table has beside time and position, and so finds whether its rows are places."""
    taken = plan.needed()
    rest = {name: array for name, array in sample.items() if name not in taken and not pa.types.is_nested(array.type)}
    texts = find_texts_of_places(name for name, array in rest.items() if array.type != pa.binary())
    has_times = "time" in plan.columns and are_known(sample[plan.columns["time"].name]).any()
    if "name" in texts and not has_times and not has_track_numbers:
        plan.schema = SCHEMAS["waypoints"]
        plan.columns |= texts
    else:
        marks = {own_name(name): name for name in reversed(rest)}
        for name in ("track", "new_segment") if has_track_numbers else ("new_segment",):
            if name in marks and _could_be(plan.schema.columns[name], rest[marks[name]]):
                plan.columns[name] = Measure(marks[name])
        if "track" in marks and "track" not in plan.columns:
            plan.notes.append(f"column {marks['track']!r} does not count tracks from 0, so all rows are one track")
    measures = find_measures(rest, plan.schema.columns)
    plan.columns |= {name: each for name, each in measures.items() if _holds_measures(rest[each.name])}


def _foreign_plan(sample: dict[str, Any], systems: dict[str, Any]) -> Plan:
    if is_summary(sample):
        cause = "it is a saved table of files or segments, which holds no points and is not read back"
        raise FormatError(f"{cause}; open it with pandas, or read the logs that it describes")
    kinds = {name: Kind.GEOMETRY for name in systems if name in sample}
    found = find_columns(kinds | {name: _kind(name, array) for name, array in sample.items() if name not in kinds})
    measures = {"time": found.time and Measure(found.time), "lat": found.lat, "lon": found.lon, "alt": found.alt}
    plan = Plan(SCHEMAS["track"], {name: each for name, each in measures.items() if each}, False, found.clock)
    if found.geometry:
        plan.geometry, crs = found.geometry, systems.get(found.geometry)
        plan.projection = projection_from(crs, found.geometry)
        plan.has_heights = not found.alt and bool(np.isfinite(positions(sample[found.geometry], None)["alt"]).any())
        if plan.projection:
            plan.notes.append(f"the points of column {found.geometry!r} were reprojected to WGS 84")
        elif crs is None:
            plan.notes.append(f"column {found.geometry!r} names no coordinate system, and was taken for WGS 84")
    return plan


def _check_degrees(plan: Plan, sample: dict[str, Any]) -> None:
    """Refuses positions of which the first rows have no possible one: metres, say, or shapes other than points."""
    if plan.geometry:
        angles, names = positions(sample[plan.geometry], plan.projection), [plan.geometry]
    elif plan.columns.keys() >= LETTERS.keys():
        measures = {name: plan.columns[name] for name in LETTERS}
        angles = {
            name: numbers(sample[each.name], letters=LETTERS[name]) * each.scale for name, each in measures.items()
        }
        names = [each.name for each in measures.values()]
    else:
        return
    lat, lon = np.abs(angles["lat"]), np.abs(angles["lon"])
    is_given = ~np.isnan(lat) & ~np.isnan(lon) & ((lat > 0) | (lon > 0))
    if is_given.sum() > (0 if plan.geometry else 1) and not (is_given & (lat <= 90) & (lon <= 360)).any():
        cause = f"no column is a position, since the values of {listed(names)} are not points in degrees"
        raise FormatError(f"{cause}; {columns_found(sample)}")


def _has_serial_dates(plan: Plan, sample: dict[str, Any]) -> bool:
    """Seconds of a day have the same size, so the name or many decimals must show that these are days."""
    if "time" not in plan.columns:
        return False
    name = plan.columns["time"].name
    if kind_of_times(sample[name]):
        return False
    days = numbers(sample[name], plan.has_decimal_comma)
    days = days[np.isfinite(days)]
    is_in_range = len(days) > 0 and days.min() > FIRST_SERIAL_DAY and days.max() < LAST_SERIAL_DAY
    has_long_fractions = (np.abs(days - days.round(6)) > 1e-10).any()
    return bool(is_in_range and (plan.clock or "dat" in name.lower() or has_long_fractions))


def _check_distinct(names: list[str], needed: list[str]) -> None:
    stripped = [name.strip() for name in names]
    if repeated := [name for name in needed if stripped.count(name.strip()) > 1]:
        raise FormatError(f"more than one column is named {repeated[0].strip()!r}; {columns_found(stripped)}")


def _assumptions(plan: Plan) -> list[str]:
    notes = assumed_units(plan.columns)
    if plan.schema.name == "waypoints":
        notes += [] if plan.is_own and "time" in plan.columns else [TAKEN_FOR_WAYPOINTS]
        notes += [f"waypoints have no column for {listed(plan.others)}, left out here"] if plan.others else []
    return notes


def plan_of(file: TableFile, sample: dict[str, Any], has_track_numbers: bool) -> Plan:
    """`has_track_numbers` says that a column `track` beside positions is ours."""
    systems = declared_systems(file.schema)
    plan = _own_plan(sample, has_track_numbers) or _foreign_plan(sample, systems)
    _check_distinct(file.names, plan.needed())
    if not plan.is_own:
        _add_further_columns(plan, sample, has_track_numbers)
    needed = plan.needed()
    _check_degrees(plan, sample)
    angles = [sample[each.name] for name, each in plan.columns.items() if name.rpartition("_")[2] in LETTERS]
    measures = [sample[each.name] for name, each in plan.columns.items() if plan.schema.columns[name] == "f4"]
    plan.has_decimal_comma = (_commas_over_points(angles) or _commas_over_points(measures)) > 0
    plan.has_serial_dates = _has_serial_dates(plan, sample)
    plan.label = file.names[0] if file.is_text else None
    plan.others = [
        name
        for name, array in sample.items()
        if name.strip() and name not in (*needed, *systems) and not pa.types.is_nested(array.type)
        if array.type != pa.binary() and not (_PANDAS_INDEX.fullmatch(name) and pa.types.is_integer(array.type))
    ]
    of_fixes = {own_name(name): name for name in reversed(plan.others) if own_name(name) in MEASURES_OF_FIXES}
    plan.measures_of_fixes = {given: name for name, given in of_fixes.items() if _holds_measures(sample[given])}
    if "time" in plan.columns:
        plan.zone = zone_in(plan.clock or "") or zone_in(plan.columns["time"].name)
    if not (plan.is_own and is_whole(plan.schema, sample)):
        plan.notes += _assumptions(plan)
    return plan


def time_columns(plan: Plan) -> list[str]:
    return [each.name for name, each in plan.columns.items() if plan.schema.columns[name] == TIME]
