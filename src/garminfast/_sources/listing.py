"""Turns what the caller names into single files: a path, a folder, a glob, data in memory, or a list of these."""

import errno
import os
import re
import stat
import weakref
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import repeat
from typing import IO, Any, NamedTuple

from .._errors import GarminfastError
from .._messages import harmless, valid_text
from .source import IN_MEMORY, Source, SourceLike, file_source, is_data, local_source, raw_source, whole_in_memory
from .times import without_times
from .walking import Found, has_wildcard, split_glob, walk

_SPOOLED_AT_ONCE = 1 << 20
_HIDDEN_PART = re.compile(r"/(?:\.(?!\.?/)|__MACOSX/)")


class Origin(NamedTuple):
    """A file, a member of an archive, or data that stands for one."""

    name: str  # for messages: valid text without control characters
    path: str  # for the path column: valid text
    size: int | None
    opener: Callable[[ExitStack], Source] | None = None  # None for a regular file
    is_rereadable: bool = True
    is_concurrent: bool = True  # any thread may read it, while others read the origins beside it
    loader: Callable[[], memoryview | None] | None = None  # gives all its bytes at once, where nothing is amiss
    location: str = ""  # of a local file: the absolute path that the system knows it by

    @property
    def is_local(self) -> bool:
        return self.opener is None

    def open(self, closing: ExitStack) -> Source:
        return self.opener(closing) if self.opener else local_source(self.location, self.name, closing)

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
    return _HIDDEN_PART.search(f"/{name}/") is not None


def working_folder() -> str:
    """Returns the current folder, or "" if it has been deleted, since absolute paths still work then."""
    try:
        return os.getcwd()
    except OSError:
        return ""


def located(path: str, folder: str) -> str:
    """Returns a path that leads to the same file from anywhere. Only Windows may drop a `..` that follows a link."""
    joined = path and os.path.join(folder, path)
    return os.path.abspath(joined) if joined and os.name == "nt" else joined


def _as_origins(found: Found, base: str, given_base: str, has_dots: bool) -> list[Origin]:
    """Makes an origin of each path found in `base`. Whole lists are treated at once, as there may be a million."""
    locations, prefix = list(found), os.path.join(base, "")

    def starting_with(other_base: str) -> list[str]:
        start, length = os.path.join(other_base, ""), len(prefix)
        return locations if start == prefix else [start + location[length:] for location in locations]

    names = starting_with(given_base)
    paths = list(map(os.path.abspath, locations)) if has_dots else starting_with(os.path.abspath(base))
    if not (given_base.isprintable() and all(map(str.isprintable, locations))):
        names, paths = list(map(harmless, names)), list(map(valid_text, paths))
    rows = zip(names, paths, found.values(), repeat(None), repeat(True), repeat(True), repeat(None), locations)
    return [
        tuple.__new__(Origin, row) if isinstance(row[2], int) else Origin(row[0], row[1], 0, partial(_fail, row[2]))
        for row in rows
    ]


def _at_path(path: str, location: str) -> Origins:
    name, status = harmless(path), os.stat(location)
    if stat.S_ISDIR(status.st_mode):
        if not (found := walk(location)):
            raise FileNotFoundError(errno.ENOENT, "the folder holds no file", path)
        return Origins(name, without_times(_as_origins(found, location, path, has_dots=False)), True)
    if stat.S_ISREG(status.st_mode):
        file = Origin(name, valid_text(os.path.abspath(location)), status.st_size, location=location)
    else:
        opener = partial(local_source, location, name)
        file = Origin(name, valid_text(path), None, opener, is_rereadable=False, location=location)
    return Origins(name, [file], False)


def _matching(pattern: str, folder: str) -> Origins:
    given_base, parts = split_glob(pattern)
    base = located(given_base or os.curdir, folder)
    try:
        found = walk(base, parts)
    except (FileNotFoundError, NotADirectoryError):
        found = {}
    if not found:
        raise FileNotFoundError(errno.ENOENT, "no file matches this pattern", pattern)
    has_dots = os.curdir in parts or os.pardir in parts
    return Origins(harmless(pattern), without_times(_as_origins(found, base, given_base, has_dots)), True)


def _named(path: str, folder: str) -> Origins:
    location = located(path, folder)
    try:
        is_pattern = has_wildcard(path) and not os.path.lexists(location)
        return _matching(path, folder) if is_pattern else _at_path(path, location)
    except OSError as error:
        error.filename = path  # as the caller wrote it
        raise


def with_home(path: str | os.PathLike[str], folder: str = "") -> str:
    """Expands a leading `~` as pandas does, unless something in `folder` has that very name."""
    text = os.fsdecode(path)
    if text.startswith("~") and not os.path.lexists(os.path.join(folder, text.replace(os.sep, "/").partition("/")[0])):
        return os.path.expanduser(text)
    return text


def in_order(sources: Iterable[Any]) -> Sequence[Any]:
    """A list keeps its order. A set, or what Path.glob gives, has none, and is sorted."""
    if isinstance(sources, Sequence):
        return sources
    listed = list(sources)
    return sorted(listed, key=os.fsdecode) if all(isinstance(each, str | os.PathLike) for each in listed) else listed


def origins_of(source: SourceLike, folder: str | None = None) -> Origins:
    """Lists the files of a source. Relative paths start in `folder`, which by default is the current one."""
    if isinstance(source, str | os.PathLike):
        folder = working_folder() if folder is None else folder
        return _named(with_home(source, folder), folder)
    if type(source) is bytes:
        data = memoryview(source)
        return Origins(
            IN_MEMORY, [Origin(IN_MEMORY, IN_MEMORY, len(data), lambda _: Source(IN_MEMORY, view=data))], False
        )
    if isinstance(source, Origins):
        return source
    if is_data(source) or not isinstance(source, Iterable):
        opened = source if isinstance(source, Source) else raw_source(source, ExitStack())
        path, opened.name = valid_text(opened.name), harmless(opened.name)
        is_in_memory = opened.view is not None
        reopen = (lambda _: Source(opened.name, view=opened.view)) if is_in_memory else (lambda _: opened)
        return Origins(opened.name, [Origin(opened.name, path, opened.size, reopen, is_in_memory)], False)
    folder = working_folder() if folder is None else folder
    parts = [origins_of(each, folder) for each in in_order(source)]
    if not parts:
        raise ValueError("the list of sources is empty")
    if len(parts) == 1:
        return parts[0]
    return Origins("the sources", without_times([file for part in parts for file in part.files]), True)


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
