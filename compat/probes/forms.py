"""Brings DataFrames, Arrow tables and JSON into the form of a result, which cases.py defines."""

import json

import numpy as np


def array_of(columns):
    """Objects become text, so that the result needs no library to be unpickled or compared."""
    arrays = [np.asarray(column) for column in columns.values()]
    arrays = [array.astype(str) if array.dtype == object else array for array in arrays]
    return np.asarray(np.rec.fromarrays(arrays, names=list(columns))) if columns else {}


def of_dataframe(frame, table):
    columns = {name: frame[name].to_numpy("M8[us]" if frame[name].dtype.kind == "M" else None) for name in frame}
    return {
        table: array_of(columns),
        f"{table} dtypes": {name: str(dtype) for name, dtype in frame.dtypes.items()},
        "frame": {
            "index counts the rows": np.array_equal(frame.index, np.arange(len(frame))),
            "notes": type(frame.attrs.get("notes")).__name__,
        },
    }


def of_arrow(arrow, table):
    columns = dict(zip(arrow.column_names, arrow.columns, strict=True))
    notes = (arrow.schema.metadata or {}).get(b"notes", b"[]")
    return {
        table: array_of({name: column.to_numpy() for name, column in columns.items()}),
        f"{table} Arrow types": {name: str(column.type) for name, column in columns.items()},
        f"{table} nulls": {name: column.null_count for name, column in columns.items()},
        "frame": {"notes": type(json.loads(notes)).__name__},
    }


def flattened(value, prefix=""):
    """One entry for each value in nested JSON, so that a new key at any depth is an addition."""
    if isinstance(value, dict):
        parts = value
    elif isinstance(value, list) and any(isinstance(each, dict) for each in value):
        parts = {"length": len(value)} | dict(enumerate(value))
    else:
        return {prefix.removesuffix("."): value}
    return {key: leaf for name, part in parts.items() for key, leaf in flattened(part, f"{prefix}{name}.").items()}
