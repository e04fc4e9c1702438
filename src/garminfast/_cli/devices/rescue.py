"""Saves a download somewhere else, when its own file cannot be written."""

import tempfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, count
from pathlib import Path

from ..._devices.transfers import HEADERS
from ..._tables.log import Log, filled_tables
from ..._writing.files import write


def free_name(path: Path, mark: str) -> Path:
    marks = chain([mark], (f"{mark}{number}" for number in count(2)))
    names = (path.with_suffix(f".{each}{path.suffix}") for each in marks)
    return next(name for name in names if not name.exists())


def save(log: Log, path: Path, tables: list[str], force: bool = False) -> None:
    write(log, path, table=tables[0] if len(tables) == 1 else None, force=force)


def _folders(path: Path) -> Iterator[Path]:
    yield path.parent
    for find in (Path.cwd, Path.home, lambda: Path(tempfile.gettempdir())):
        with suppress(OSError, RuntimeError):
            yield find()


def _saved_in_any_folder(log: Log, path: Path, name: str, tables: list[str]) -> Path | None:
    for folder in _folders(path):
        with suppress(Exception):  # whatever it is, the next place may do
            save(log, target := free_name(folder / name, "rescued"), tables)
            return target
    return None


def rescue(log: Log, path: Path, tables: list[str]) -> list[Path]:
    """Returns the files that hold the tables: one in the format of `path`, or else a CSV file for each, or none."""
    stem = path.stem[:40]
    if target := _saved_in_any_folder(log, path, stem + path.suffix, tables):
        return [target]
    headers = [name for name in filled_tables(log) if HEADERS.get(name) in tables]
    saved = (_saved_in_any_folder(log, path, f"{stem}-{table}.csv", [table]) for table in (*tables, *headers))
    return [target for target in saved if target]
