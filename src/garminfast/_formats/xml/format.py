"""GPX and TCX. A collector is imported with the first such file, which shortens the start of every other job."""

from functools import cache, partial
from importlib import import_module
from typing import Any
from weakref import WeakKeyDictionary

from ..._errors import FormatError
from ..._sources.source import Source
from ..collector import Collector
from ..descriptor import Format
from .markup import root_behind_junk, root_of

_KIND_OF_ROOT = {"gpx": "GPX", "trainingcenterdatabase": "TCX"}
# Both formats ask for a source's root, and parsing up to it is most of the time that detection takes.
_KIND_OF_SOURCE: WeakKeyDictionary[Source, str] = WeakKeyDictionary()
JUNK_BYTES: WeakKeyDictionary[Source, int] = WeakKeyDictionary()  # what the collector has to skip


def _kind(source: Source) -> str | None:
    if not (kind := _KIND_OF_SOURCE.get(source)) and (root := root_of(source, _KIND_OF_ROOT)):
        kind = _KIND_OF_SOURCE[source] = _KIND_OF_ROOT[root]
    return kind


def _kind_behind_junk(source: Source) -> str | None:
    if not (found := root_behind_junk(source, _KIND_OF_ROOT)):
        return None
    root, JUNK_BYTES[source] = found
    return _KIND_OF_ROOT[root]


def format_behind_junk(source: Source) -> Format | None:
    return {"GPX": GPX, "TCX": TCX}.get(_kind_behind_junk(source) or "")


def _check(kind: str, source: Source) -> None:
    if (found := _kind(source) or _kind_behind_junk(source)) != kind and source.peek(1):
        cause = f"it is {found}" if found else "it does not begin with that format's root element"
        raise FormatError(f"{source.name} is not valid {kind}: {cause}")


@cache
def _collector_class(name: str) -> Any:
    return getattr(import_module(f".{name}", __package__), f"{name.title()}Collector")


def _format(name: str) -> Format:
    def collector(*arguments: Any) -> Collector[Any]:
        made: Collector[Any] = _collector_class(name)(*arguments)
        return made

    kind = name.upper()
    return Format(
        name, collector, has_signature=lambda source: _kind(source) == kind, check=partial(_check, kind), is_text=True
    )


GPX, TCX = _format("gpx"), _format("tcx")
