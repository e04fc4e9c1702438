"""Small files are read in groups, and one task opens, expands and decodes a whole group."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from typing import NamedTuple

from .. import _core
from .._errors import GarminfastError
from .._formats.descriptor import LIKELY_EXPANSION
from .._formats.known import FORMATS
from .._sources.source import Source
from . import streams, workers
from .decoder import Dating, SourceDecoder
from .files import Archive, Entry, File, Key
from .opening import Opened, Opener, TooLarge
from .pool import Turn
from .workers import Workers

LARGEST_SMALL_FILE = 16 << 20  # expanded; and what the compressed files of one group may expand to
MOST_FILES = 256  # in a group
_MOST_BYTES_READ_UNSEEN = 2 << 20  # a larger file is first looked at, since it may be a photo
_MOST_BYTES_OF_A_LONE_FILE = 1 << 20  # read at once. Beyond that, the fresh memory costs more than windows do
_EXPANSIONS = {format.name: format.expansion for format in FORMATS}
_COMPRESSED = (".gz", ".bz2", ".xz", ".zst", ".zip", ".tgz")


class Group(NamedTuple):
    entries: list[Entry]
    size: int  # as `likely_size` has it


class Decoded(NamedTuple):
    files: list[File | Archive]
    rest: list[Entry]  # from the first one that has proved too large
    size: int


def likely_size(entry: Entry) -> int:
    """Once it is expanded. Its name is only a hint, so that tasks are of about equal length."""
    name, size = entry.origin.name, entry.origin.size or 0
    if not name.endswith(_COMPRESSED):
        return size
    return size * _EXPANSIONS.get(name.rsplit(".", 2)[-2].lower(), LIKELY_EXPANSION)


def grouped(entries: list[Entry], largest: int, most_files: int) -> Iterator[Group | Entry]:
    """An entry that is larger than `largest`, or can be read only once, comes by itself. Threads play no part in it."""
    group: list[Entry] = []
    group_size = 0
    for entry in entries:
        size = likely_size(entry)
        is_small = size <= largest and entry.origin.size is not None and entry.origin.is_rereadable
        # A group rather exceeds a task's size than stays at half of it, since each task has its part in the GIL.
        is_full = group_size >= workers.TASK_BYTES or group_size + size > 2 * workers.TASK_BYTES
        if group and (not is_small or is_full or len(group) == most_files):
            yield Group(group, group_size)
            group, group_size = [], 0
        if is_small:
            group.append(entry)
            group_size += size
        else:
            yield entry
    if group:
        yield Group(group, group_size)


def fetched(group: Group) -> Group:
    """Reads the entries that no other thread may read, such as the members of a compressed tar archive."""
    if all(entry.origin.is_concurrent for entry in group.entries):
        return group
    return group._replace(
        entries=[entry._replace(origin=entry.origin.fetched(LARGEST_SMALL_FILE)) for entry in group.entries]
    )


def describe(file: File, decoder: SourceDecoder, source: Source, counts_before: tuple[int, ...]) -> None:
    """Notes what the decoder knows of a file that has ended."""
    file.anchors = decoder.parser.anchors
    file.index_counts = decoder.tables.core.index_counts_since(counts_before)
    file.note_expansion(source.seen)


class GroupDecoder:
    """Any thread may use it. `largest` is the most that a group's compressed files may expand to."""

    def __init__(
        self, opener: Opener, dating_of: Callable[[Key], Dating], largest: int, is_collection: bool, has_archives: bool
    ) -> None:
        self._opener = opener
        self._dating_of = dating_of
        self._largest = largest
        self._is_collection = is_collection
        self._has_archives = has_archives

    def decode(self, group: Group, decoder: SourceDecoder) -> Decoded:
        """Opens all the files first. Decoding empties the CPU's caches, and Python's part would be twice as slow."""
        room = [self._largest]
        most_bytes = _MOST_BYTES_READ_UNSEEN if self._is_collection else _MOST_BYTES_OF_A_LONE_FILE
        views = _read_at_once(group.entries, most_bytes, decoder)
        with ExitStack() as to_close:
            opened, rest = self._open_all(group.entries, views, room, to_close)
            files = [self._decode_file(each, decoder) if isinstance(each, Opened) else each for each in opened]
        expanded = self._largest - room[0]
        return Decoded(files, rest, group.size + expanded if rest else max(group.size, expanded))

    def _open_all(
        self, entries: list[Entry], views: dict[int, memoryview | None], room: list[int], to_close: ExitStack
    ) -> tuple[list[Opened | File | Archive], list[Entry]]:
        """Also returns the entries from the first one that has proved too large."""
        opened: list[Opened | File | Archive] = []
        for index, entry in enumerate(entries):
            room_before = room[0]
            try:
                if not entry.origin.is_concurrent:  # it has proved larger than it said
                    raise TooLarge
                raw = self._open(entry, views.get(index), to_close)
                opened += self._opener.whole(entry, raw, room, self._has_archives)
            except TooLarge:
                return opened, entries[index:]
            except (GarminfastError, OSError) as error:
                opened.append(skipped := File(entry, error=error))
                skipped.note_expansion(room_before - room[0])
        return opened, []

    def _open(self, entry: Entry, view: memoryview | None, to_close: ExitStack) -> Source:
        if view is not None:
            return self._opener.pinned(entry, Source(entry.origin.name, view=view))
        if entry.allowance:
            return entry.origin.open_small(to_close)
        return self._opener.raw(entry, to_close, self._is_collection)

    def _decode_file(self, opened: Opened, decoder: SourceDecoder) -> File:
        entry, source, format, times = opened
        counts_before = decoder.tables.core.index_counts
        decoder.tables.growth.estimator.start_source(entry.share, source.size)
        decoder.start(format, self._dating_of(entry.key), times)
        parser, view = decoder.parser, source.view
        if format.is_document:
            decoder.collector.read(parser, source, None)
        elif view is not None and len(view) < streams.LEAST_SHARED_BYTES:
            parser.decode(view, 0, len(view), True)
        else:
            for _ in streams.decoded_windows(decoder, source):
                pass
        decoder.finish(source)
        rows, size = decoder.tables.take_new_rows(), source.size or source.consumed
        file = File(entry, format, None, -1, decoder.collector.state, parser.take_findings(), rows, size)
        describe(file, decoder, source, counts_before)
        return file


class SharedGroups:
    """Decodes groups on all threads. `bytes_until_batch` says how much may be decoded before the caller takes rows."""

    def __init__(
        self, groups: GroupDecoder, output: SourceDecoder, pool: Workers, bytes_until_batch: Callable[[], float]
    ) -> None:
        self._groups, self._output, self._workers = groups, output, pool
        self._bytes_until_batch = bytes_until_batch
        self._room = bytes_until_batch()

    def decoded(self, run: list[Group]) -> Generator[Decoded, None, None]:
        tasks = ((fetched(group), group.size) for group in run)
        with closing(self._workers.in_order(self._decode, self._take_turn, tasks)) as results:
            for decoded, has_held_back in results:
                yield decoded
                if has_held_back:
                    self._room = self._bytes_until_batch()

    def _decode(self, group: Group) -> tuple[Decoded, SourceDecoder]:
        scratch = self._workers.scratch()
        scratch.tables.growth.estimator.expect(0, sum([entry.share for entry in group.entries]))
        return self._groups.decode(group, scratch), scratch

    def _take_turn(self, made: tuple[Decoded, SourceDecoder]) -> Turn[tuple[Decoded, bool]]:
        (decoded, scratch), tables = made, self._output.tables
        tables.growth.estimator.adopt(scratch.tables.growth.estimator)
        self._room -= decoded.size
        holds_back = bool(decoded.rest) or self._room <= 0
        rest = self._workers.copying(tables.append(scratch.tables), scratch, decoded.size)
        return Turn((decoded, holds_back), rest, holds_back)


def _read_at_once(entries: list[Entry], most_bytes: int, decoder: SourceDecoder) -> dict[int, memoryview | None]:
    """The bytes of the group's smallest files, by their places in it."""
    origins = {
        index: origin
        for index, (_, origin, _, _) in enumerate(entries)
        if origin.is_local and 0 < (origin.size or 0) <= most_bytes
    }
    if not origins:
        return {}
    paths, sizes = [each.location for each in origins.values()], [each.size or 0 for each in origins.values()]
    return dict(zip(origins, _core.read_files(paths, sizes, decoder.group_memory(sum(sizes) + 1)), strict=True))
