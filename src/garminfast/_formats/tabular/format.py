"""Parquet, Feather and CSV. All else is imported with the first such file, which shortens the start of other jobs."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ... import _core
from ..._extras import require
from ..._sources.source import Source
from ..._tables.options import Options
from ..collector import Collector
from ..descriptor import Format

_MAGIC = {"Parquet": b"PAR1", "Feather": b"ARROW1"}


def _collector(options: Options, wanted: frozenset[str], tables: _core.Tables) -> Collector[Any]:
    from .collector import TableCollector

    return TableCollector(options, wanted, tables)


def _starts_with(magic: bytes, source: Source) -> bool:
    return bytes(source.peek(len(magic))) == magic


def _has_header(source: Source) -> bool:
    from .header import header_of

    return header_of(source) is not None


def kind_of_export(source: Source) -> str | None:
    """Names the kind of a file that would be read as a table if it were alone. It needs no pyarrow."""
    from .header import header_of

    for kind, magic in _MAGIC.items():
        if _starts_with(magic, source):
            return kind
    return "CSV" if (header := header_of(source)) and header.has_known_names else None


def _check(kind: str, source: Source) -> None:
    if source.peek(1):
        require("pyarrow", f"reading {kind}")
        from .opening import open_table

        open_table(source, kind)


def _packed_size(source: Source) -> int:
    if not source.size:
        return 0
    from .opening import OPENED

    return OPENED[source].file.packed_size


def _format(kind: str, has_signature: Callable[[Source], bool]) -> Format:
    check = partial(_check, kind)
    return Format(
        kind.lower(),
        _collector,
        has_signature=has_signature,
        check=check,
        is_text=kind == "CSV",
        is_export=True,
        packed_size=_packed_size,
    )


PARQUET = _format("Parquet", partial(_starts_with, _MAGIC["Parquet"]))
FEATHER = _format("Feather", partial(_starts_with, _MAGIC["Feather"]))
CSV = _format("CSV", _has_header)
