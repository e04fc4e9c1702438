"""Finds where the working tree departs from the release. Additions are no departure."""

import reprlib
from typing import NamedTuple

import numpy as np

# Where one of these is the last column, new columns may go before it.
TRAILING_COLUMNS = ("path", "geometry")
BRIEF = reprlib.Repr()
BRIEF.maxstring = BRIEF.maxother = 100


class Difference(NamedTuple):
    input: str
    reader: str
    table: str
    column: str
    change: str
    detail: str
    rows: tuple[int, ...] = ()

    def __str__(self):
        place = ".".join(filter(None, (self.table, self.column))) or "the input"
        return f"{self.input}, {self.reader}: {place} changed its {self.change}: {self.detail}"


def broken_facts(released, current):
    for subject, old in released.items():
        if subject not in current:
            yield f"{subject}: is gone"
        elif not (current[subject] <= old if isinstance(old, set) else current[subject] == old):
            yield f"{subject}: was {old}, is {current[subject]}"


def result_differences(released, current):
    """Both map each input, and each way of reading it, to tables or to the text of an exception."""
    for input, ways in released.items():
        for reader, old in ways.items():
            new = current.get(input, {}).get(reader, "Missing: the probe did not try this")
            if not isinstance(new, str) and not isinstance(old, str):
                for table in old:
                    for found in table_differences(old[table], new.get(table)):
                        yield Difference(input, reader, table, *found)
            # What the release refuses may become readable, or go on being refused in the same way.
            elif isinstance(new, str) and not (isinstance(old, str) and old.split(":")[0] == new.split(":")[0]):
                yield Difference(input, reader, "", "", "outcome", f"it raises {new}")


def table_differences(old, new):
    if new is None:
        yield "", "outcome", "it is gone"
    elif isinstance(old, dict):
        for name, value in old.items():
            if name not in new or new[name] != value:
                yield name, "values", f"was {BRIEF.repr(value)}, is {BRIEF.repr(new[name]) if name in new else 'gone'}"
    else:
        if len(old) != len(new):
            yield "", "length", f"had {len(old)} rows, has {len(new)}"
        for place, name in enumerate(old.dtype.names):
            if name not in new.dtype.names:
                yield name, "place", "it is gone"
                continue
            new_place = new.dtype.names.index(name)
            may_move = name in TRAILING_COLUMNS and name == old.dtype.names[-1]
            if new_place < place or (new_place > place and not may_move):
                yield name, "place", f"was column {place}, is column {new_place}"
            if type_of(old[name]) != type_of(new[name]):
                yield name, "type", f"was {type_of(old[name])}, is {type_of(new[name])}"
            if len(old) == len(new) and (rows := unequal_rows(old[name], new[name])):
                first = f"row {rows[0]} was {old[name][rows[0]]!r}, is {new[name][rows[0]]!r}"
                yield name, "values", f"{len(rows)} of {len(old)} rows differ; {first}", rows


def type_of(column):
    """A text column is as wide as it needs to be."""
    return "text" if column.dtype.kind == "U" else str(column.dtype)


def unequal_rows(old, new):
    """Exact, down to the sign of zero. All NaNs are equal, and so are all NaTs."""
    if old.dtype.kind != new.dtype.kind and not {old.dtype.kind, new.dtype.kind} <= set("biuf"):
        return tuple(range(len(old)))
    equal = old == new
    if old.dtype.kind == new.dtype.kind == "f":
        equal &= np.signbit(old) == np.signbit(new)
    return tuple(np.flatnonzero(~(equal | (old != old) & (new != new))).tolist())
