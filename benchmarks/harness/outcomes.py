"""Reduces what a job returned to digests, so that the results of two processes can be compared."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np


@dataclass
class Outcome:
    """A result that is a single table, or a file of one, has the name "table"."""

    columns: dict[str, list[tuple[str, str, str]]]  # for each table, each column's name, type and digest
    rows: dict[str, int]  # of the tables that have any
    size: int  # in bytes, of the tables or the file
    description: str = ""  # of a single table


def outcome_of(result):
    """Takes an array, a DataFrame, an Arrow table, a Log, the path of a written file, or a count of rows."""
    if isinstance(result, int):
        return Outcome({}, {"table": result}, 0)
    if isinstance(result, Path):
        return _outcome_of_file(result)
    if not hasattr(result, "sentences"):
        outcome = _outcome_of_tables({"table": result})
        kind = {"ndarray": "a structured array", "Table": "an Arrow table"}.get(type(result).__name__, "a DataFrame")
        outcome.description = f"{kind} of {len(outcome.columns['table'])} columns"
        return outcome
    members = {name: getattr(result, name) for name in dir(result) if not name.startswith("_")}
    tables = {name: member for name, member in members.items() if isinstance(member, np.ndarray)}
    return _outcome_of_tables(tables | dict(result.sentences))


def differences(base, ours):
    """The working tree may add tables, and columns after the base's. All else must be equal, but for empty tables."""
    found = [f"{table}'s rows" for table, rows in base.rows.items() if ours.rows.get(table) != rows]
    for table, columns in base.columns.items():
        if table not in base.rows and table not in ours.rows:
            continue
        our_columns = ours.columns.get(table, [])
        found += [
            f"{table}.{column[0]}" for place, column in enumerate(columns) if our_columns[place : place + 1] != [column]
        ]
    return found


def _outcome_of_file(path):
    """How a binary format encodes its values may change, so those are read back. Text is compared byte for byte."""
    if path.suffix in (".parquet", ".feather"):
        from pyarrow import feather, parquet

        outcome = _outcome_of_tables({"table": (parquet if path.suffix == ".parquet" else feather).read_table(path)})
        return Outcome(outcome.columns, outcome.rows, path.stat().st_size)
    text = path.read_bytes()
    rows = text.count(b"<trkpt") if path.suffix == ".gpx" else text.count(b"\n") - 1
    return Outcome({"table": [("text", path.suffix, _digest(text))]}, {"table": rows}, len(text))


def _outcome_of_tables(tables):
    outcome = Outcome({}, {name: len(table) for name, table in tables.items() if len(table)}, 0)
    for name, table in tables.items():
        outcome.columns[name] = []
        for column, kind, values in _columns(table):
            outcome.columns[name].append((column, str(kind), _digest(_comparable(values))))
        outcome.size += table.nbytes if hasattr(table, "nbytes") else int(table.memory_usage(index=False).sum())
    return outcome


def _columns(table):
    if isinstance(table, np.ndarray):
        return ((name, table.dtype[name], table[name]) for name in table.dtype.names)
    if hasattr(table, "column_names"):
        return ((name, table[name].type, table[name].to_numpy()) for name in table.column_names)
    # Without `base`, a time with a zone would become an object for each row.
    return (
        (name, column.dtype, column.to_numpy(getattr(column.dtype, "base", None))) for name, column in table.items()
    )


def _comparable(values):
    if values.dtype.kind == "O":
        return repr(values.tolist()).encode()
    if values.dtype.kind == "f":
        values = np.where(np.isnan(values), np.nan, values)  # NaN has many bit patterns
    return values.tobytes()


def _digest(data):
    return hashlib.sha256(data).hexdigest()
