"""Turns what the caller names into single files: a path, a folder, a glob, data in memory, or a list of these."""

import errno
import glob
import os
import weakref
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from typing import IO, Any, NamedTuple

from .._errors import GarminfastError
from .source import IN_MEMORY, Source, SourceLike, file_source, is_data, local_source, raw_source, whole_in_memory

_SPOOLED_AT_ONCE = 1 << 20


class Origin(NamedTuple):
    """A file, a member of an archive, or data that stands for one."""

    name: str  # for messages
    path: str  # for the path column
    size: int | None
    opener: Callable[[ExitStack], Source] | None = None  # None for a regular file, whose `path` is absolute
    is_rereadable: bool = True
    is_concurrent: bool = True  # any thread may read it, while others read the origins beside it
    loader: Callable[[], memoryview | None] | None = None  # gives all its bytes at once, where nothing is amiss

    @property
    def is_local(self) -> bool:
        return self.opener is None

    def open(self, closing: ExitStack) -> Source:
        return self.opener(closing) if self.opener else local_source(self.path, self.name, closing)

    def open_small(self, closing: ExitStack) -> Source:
        view = self.loader() if self.loader else None
        return self.open(closing) if view is None else Source(self.name, view=view)

    def fetched(self, most_bytes: int) -> "Origin":
        """One that any thread may read. A failure is put off until it is opened."""
        if self.is_concurrent:
            return self
        try:
            with ExitStack() as closing:
                source = self.open_small(closing)
                whole = source if source.view is not None else whole_in_memory(source, most_bytes)
        except (GarminfastError, OSError) as error:
            return self._replace(opener=partial(_fail, error), loader=None, is_concurrent=True)
        return self._replace(opener=partial(_again, whole), loader=None, is_concurrent=True) if whole else self


def _fail(error: Exception, _: ExitStack) -> Source:
    raise error


def _again(whole: Source, _: ExitStack) -> Source:
    return Source(whole.name, view=whole.view, outer=whole.outer)


class Origins(NamedTuple):
    name: str
    files: Sequence[Origin]
    is_collection: bool  # a folder, a glob or a list, so that a file which cannot be read is only skipped


def is_hidden(name: str) -> bool:
    """Of a path within a folder or an archive. macOS adds a shadow of each file to a zip archive."""
    return any((part.startswith(".") and part not in (".", "..")) or part == "__MACOSX" for part in name.split("/"))


def _file(path: str, absolute: str, size: int) -> Origin:
    return Origin(path, path if absolute == path else absolute, size)  # one text, where it can be


def _in_folder(folder: str, visited: set[str]) -> Iterator[Origin]:
    """A link that leads nowhere and a folder that is locked are listed too, so that the failure is told."""
    if (real := os.path.realpath(folder)) in visited:
        return
    visited.add(real)
    absolute = os.path.join(os.path.abspath(folder), "")
    with os.scandir(folder) as listing:
        entries = sorted((entry for entry in listing if not is_hidden(entry.name)), key=lambda entry: entry.name)
    for entry in entries:
        try:
            if entry.is_dir():
                yield from _in_folder(entry.path, visited)
            elif entry.is_file() or not os.path.exists(entry.path):
                yield _file(entry.path, absolute + entry.name, entry.stat().st_size)
        except OSError:
            yield _file(entry.path, absolute + entry.name, 0)


def _at_path(path: str) -> list[Origin]:
    if os.path.isdir(path):
        if not (files := list(_in_folder(path, set()))):
            raise FileNotFoundError(errno.ENOENT, "the folder holds no file", path)
        return files
    if os.path.isfile(path):
        return [_file(path, os.path.abspath(path), os.path.getsize(path))]
    os.stat(path)
    return [Origin(path, path, None, partial(raw_source, path), is_rereadable=False)]


def _matching(pattern: str) -> list[Origin]:
    visited: set[str] = set()
    files: dict[str, Origin] = {}
    for path in sorted(glob.glob(pattern, recursive=True), key=lambda path: path.split(os.sep)):
        found = _in_folder(path, visited) if os.path.isdir(path) else _at_path(path) if os.path.isfile(path) else ()
        files |= {file.path: file for file in found}
    if not files:
        raise FileNotFoundError(errno.ENOENT, "no file matches this pattern", pattern)
    return list(files.values())


def with_home(path: str | os.PathLike[str]) -> str:
    """Expands a leading `~` as pandas does, unless a file or folder has that very name."""
    text = os.fsdecode(path)
    is_literal = not text.startswith("~") or os.path.lexists(text.replace(os.sep, "/").partition("/")[0])
    return text if is_literal else os.path.expanduser(text)


def is_pattern(path: str) -> bool:
    return any(sign in path for sign in "*?[") and not os.path.lexists(path)


def in_order(sources: Iterable[Any]) -> Sequence[Any]:
    """A list keeps its order. A set, or what Path.glob gives, has none, and is sorted."""
    if isinstance(sources, Sequence):
        return sources
    listed = list(sources)
    return sorted(listed, key=os.fsdecode) if all(isinstance(each, str | os.PathLike) for each in listed) else listed


def origins_of(source: SourceLike) -> Origins:
    if isinstance(source, str | os.PathLike):
        path = with_home(source)
        if is_pattern(path):
            return Origins(path, _matching(path), True)
        return Origins(path, _at_path(path), os.path.isdir(path))
    if type(source) is bytes:
        data = memoryview(source)
        return Origins(
            IN_MEMORY, [Origin(IN_MEMORY, IN_MEMORY, len(data), lambda _: Source(IN_MEMORY, view=data))], False
        )
    if isinstance(source, Origins):
        return source
    if is_data(source) or not isinstance(source, Iterable):
        opened = source if isinstance(source, Source) else raw_source(source, ExitStack())
        is_in_memory = opened.view is not None
        reopen = (lambda _: Source(opened.name, view=opened.view)) if is_in_memory else (lambda _: opened)
        return Origins(opened.name, [Origin(opened.name, opened.name, opened.size, reopen, is_in_memory)], False)
    parts = [origins_of(each) for each in in_order(source)]
    if not parts:
        raise ValueError("the list of sources is empty")
    if len(parts) == 1:
        return parts[0]
    return Origins("the sources", [file for part in parts for file in part.files], True)


class _Spool:
    """A pipe's bytes in a temporary file."""

    def __init__(self, origin: Origin) -> None:
        import tempfile  # slow to import

        self._file: IO[bytes] = tempfile.TemporaryFile(prefix="garminfast-")  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        with ExitStack() as closing:
            source = origin.open(closing)
            while piece := source.read(_SPOOLED_AT_ONCE):
                self._file.write(piece)
        self.name = source.name
        self.size = self._file.tell()

    def open(self, _: ExitStack) -> Source:
        self._file.seek(0)
        return file_source(self._file, self.name)


def rereadable(origins: Origins) -> Origins:
    def spooled(origin: Origin) -> Origin:
        spool = _Spool(origin)
        return Origin(origin.name, origin.path, spool.size, spool.open, is_concurrent=False)

    return origins._replace(files=[file if file.is_rereadable else spooled(file) for file in origins.files])
