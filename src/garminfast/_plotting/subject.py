"""Turns a caller's table or source into the subject of a picture."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np

from .._engine.reading import Progress
from .._errors import counted
from .._messages import Message, Option
from .._motion.inputs.arguments import Limits
from .._motion.inputs.native import values_at
from .._motion.inputs.table import GivenTable
from .._reading.whole import Paths, read_one_table
from .._records.columns import Array
from .._records.schemas import POINTS
from .._sources.listing import origins_of
from .._tables.choosing import MAIN_TABLES, only_table
from .._tables.log import Log
from .._tables.options import checked_table_options

_SIGNS_OF_A_TABLE = ("columns", "collect", "compute", "to_arrow_table", "read_all")
_PATHS = "\0paths"  # no file has a column of this name
_OF_FILES = ("path", "file")


@dataclass(frozen=True)
class Subject:
    given: GivenTable
    color: str | None
    limits: Limits
    sort: bool
    name: str = ""  # a table has none
    paths: Paths | None = None

    def nothing_to_plot(self, what: str) -> ValueError:
        return ValueError(f"{self.name or 'the table'} has no {what}, so there is nothing to plot")

    def titled(self, text: str) -> str:
        return f"{self.name}: {text}" if self.name else text

    def movers(self) -> tuple[str, ...]:
        """The columns that tell the paths apart: those of `by`, or else the one that names each row's file."""
        return self.given.by or tuple(name for name in _OF_FILES if name in self.given.native)[:1]

    def labels(self, names: tuple[str, ...], rows: Array) -> list[str]:
        """Names these rows by their values in some columns."""
        return [", ".join(parts) for parts in zip(*(self._texts(name, rows) for name in names), strict=True)]

    def _texts(self, name: str, rows: Array) -> list[str]:
        if self.paths and name in _OF_FILES:
            return _without_common_folder([self.paths.names[code] for code in self.paths.codes[rows]])
        values = values_at(name, self.given.native[name], rows).tolist()
        texts = ["unknown" if value != value or value in (None, "") else str(value) for value in values]
        return _without_common_folder(texts) if name == "path" else texts


def _without_common_folder(paths: list[str]) -> list[str]:
    shared = os.path.commonprefix(paths)  # noqa: RUF071 (it is cut at a separator below)
    return [path[max(shared.rfind("/"), shared.rfind(os.sep)) + 1 :] for path in paths]


def _is_table(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype.names is not None
    return isinstance(value, Mapping) or any(hasattr(type(value), name) for name in _SIGNS_OF_A_TABLE)


def _read(
    source: Any, table: str | None, wanted: set[str], options: dict[str, Any], progress: Progress | None
) -> tuple[dict[str, Any], str, Paths | None]:
    """Returns the columns, the source's name, and the rows' files if the column "path" stands for them."""
    if wanted - {*POINTS.columns.keys() - POINTS.only_extra, "path"} and table != "satellites":
        options = {"extra": True} | options
    checked, origins = checked_table_options(options), origins_of(source)
    _, columns, _, paths = read_one_table(origins, table, None, checked, _PATHS, progress=progress)
    assert paths is not None
    is_named = isinstance(source, str | os.PathLike) and os.path.exists(source)
    name = PurePath(os.path.abspath(source)).name if is_named else counted(len(origins.files), "file")
    name = "the data" if isinstance(source, bytes | bytearray | memoryview) else name
    added = [each for each in _OF_FILES if each in wanted or (each == "path" and len(paths.names) > 1)]
    columns = {each: paths.codes.astype("i4") for each in added} | columns
    are_ours = added and (columns[added[0]].dtype.kind == "i")
    return columns, f"the chosen part of {name}" if checked.bounds else name, paths if are_ours else None


def subject_of(
    data: Any, kind: str, color: str | None, by: Any, options: dict[str, Any], progress: Progress | None = None
) -> Subject:
    limits = Limits.checked(options.pop("max_gap", None), options.pop("max_speed", None))
    sort, name, paths = options.pop("sort", False), "", None
    if not _is_table(data):
        table = options.pop("table", None) or ("satellites" if kind == "sky" else None)
        if isinstance(data, Log):
            data = getattr(data, table or only_table({each: len(getattr(data, each)) for each in MAIN_TABLES}))
        else:
            wanted = {str(each) for each in (color, *(by if isinstance(by, list | tuple) else [by])) if each}
            (data, name, paths), options = _read(data, table, wanted, options, progress), {}
    if options:
        raise TypeError(
            Message(Option(next(iter(options))), " is for reading a source, but this has been read already")
        )
    given = GivenTable.of(data, by, limits.need_times or sort, needs_positions=kind != "sky")
    subject = Subject(given, color, limits, sort, name, paths)
    if color is None or (color == "speed" and kind != "sky"):  # positions give a speed
        return subject
    if color == "alt" and kind != "sky" and given.found.alt:
        return replace(subject, color=given.found.alt.name)
    given.check_names("color", [color])
    return subject
