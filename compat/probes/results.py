"""Reads inputs in several ways. A result maps table names to arrays, and "device" and "report" to plain values."""

import dataclasses
from functools import partial

import numpy as np

import garminfast as gf

from .cases import attempt
from .sources import logs_in

# Small enough to cut most inputs in many places.
STEP = 997
# The other readers run on one input of each kind, with the options that it needs.
READ_IN_EVERY_WAY = {
    "track-D301.bin": {},
    "mixed.bin": {},
    "damaged-pvt.bin": {},
    "all-sentences.nmea": {},
    "usb.bin": {"format": "garmin-usb"},
    "navilink-framed.bin": {"format": "navilink"},
    "datalog.sbp": {"format": "sbp"},
}
OTHER_OPTIONS = {
    "sensitive-to-options.bin": {
        "record": "D304", "fix_rollover": False, "not_before": "2024-01-01", "legacy_fix": True, "encoding": "cp437",
    },
    "track-long.bin": {"threads": 1},
}  # fmt: skip


def read_folder(folder):
    """For each file and each way of reading it: the result, or the exception's name and message."""
    return {path.name: {way: attempt(reader) for way, reader in ways_to_read(path)} for path in logs_in(folder)}


def ways_to_read(path):
    yield "read", partial(read, path)
    for name, value in OTHER_OPTIONS.get(path.name, {}).items():
        yield f"read({name}={value!r})", partial(read, path, **{name: value})
    if (options := READ_IN_EVERY_WAY.get(path.name)) is not None:
        yield "read_dataframe", partial(read_dataframes, path)
        yield "read_frames", lambda: {"frames": gf.read_frames(path)}
        yield "iter_read", lambda: joined(gf.iter_read(path, STEP))
        yield "Decoder", lambda: joined(decode(path.read_bytes(), options))


def read(path, **options):
    return contents_of(gf.read(path, **options))


def tables_of(log):
    members = {name: getattr(log, name) for name in dir(log) if not name.startswith("_")}
    return {name: value for name, value in members.items() if isinstance(value, np.ndarray)} | dict(log.sentences)


def contents_of(log):
    """The wording of the report's notes is free to change."""
    report = fields_of(log.report) | {"damage": [(gap.offset, gap.length) for gap in log.report.damage]}
    del report["notes"]
    return tables_of(log) | {"report": report, "device": {"known": bool(log.device)} | fields_of(log.device)}


def fields_of(instance):
    return {field.name: getattr(instance, field.name) for field in dataclasses.fields(instance)} if instance else {}


def read_dataframes(path):
    result = {}
    for table in ("track", "pvt", "satellites", "waypoints", "GGA"):
        frame = gf.read_dataframe(path, table)
        columns = [frame[name].to_numpy("M8[us]" if frame[name].dtype.kind == "M" else None) for name in frame]
        result[table] = np.asarray(np.rec.fromarrays(columns, names=list(frame)))
        result[f"{table} dtypes"] = {name: str(dtype) for name, dtype in frame.dtypes.items()}
    return result


def decode(data, options):
    decoder = gf.Decoder(**options)
    return [decoder.feed(data[start : start + STEP]) for start in range(0, len(data), STEP)] + [decoder.close()]


def joined(logs):
    """The rows of all steps. Which step yields a row is free to change."""
    steps = [tables_of(log) for log in logs]
    filled = {name: [step[name] for step in steps if len(step[name])] for name in (steps[0] if steps else ())}
    return {name: concatenated(parts) for name, parts in filled.items() if parts}


def concatenated(parts):
    """A later step may have more columns than an earlier one. Cells that a step lacks are zero."""
    names = parts[-1].dtype.names
    columns = [
        np.concatenate([p[name] if name in p.dtype.names else np.zeros(len(p), parts[-1].dtype[name]) for p in parts])
        for name in names
    ]
    return np.asarray(np.rec.fromarrays(columns, names=names))
