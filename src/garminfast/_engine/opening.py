"""Opens an entry: expands it, goes into an archive, and finds the format."""

import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack
from typing import NamedTuple

from .._errors import FormatError, GarminfastError
from .._formats.descriptor import Format
from .._formats.detection import detect, may_be_wide_text
from .._sources.archive_kinds import archive_kind
from .._sources.source import Source, as_utf8, uncompressed, whole_in_memory
from .._sources.times import Times, TimesFinder
from .files import Archive, Entry, File, Key

_FINGERPRINT_BYTES = 512  # at each end


class Opened(NamedTuple):
    entry: Entry
    source: Source
    format: Format
    times: Times | None


class TooLarge(Exception):
    """The entry holds more than one task may."""


def changed(name: str) -> FormatError:
    return FormatError(f"{name} has changed since it was first looked at; try again")


def _fingerprint(source: Source) -> int:
    size = min(source.size or 0, _FINGERPRINT_BYTES)
    ends = source.bytes_at(0, size) + source.bytes_at((source.size or 0) - size, size)
    return zlib.crc32(ends) + ((source.size or 0) << 32)


class Opener:
    """Any thread may use it.

    - only: the keys of the files to open. All others are passed over.
    - fingerprints: for two passes that must see the same bytes. The first fills it, and the second is held to it. Each
      file then ends where it ended when it was listed.
    - has_many: whether the entries are those of a folder, a glob or a list, of which `format` may fit only some.
    """

    def __init__(
        self,
        format: str | None,
        only: Collection[Key] | None = None,
        fingerprints: dict[Key, int] | None = None,
        has_many: bool = False,
    ) -> None:
        self._has_many = has_many
        self._format = format
        self._may_be_wide = may_be_wide_text(format)
        self._only = None if only is None else {key[:end] for key in only for end in range(1, len(key) + 1)}
        self._fingerprints = fingerprints
        self._times = TimesFinder(has_many)

    def chosen(self, entries: list[Entry]) -> list[Entry]:
        return entries if self._only is None else [entry for entry in entries if entry.key in self._only]

    def raw(self, entry: Entry, closing: ExitStack, tolerates_errors: bool) -> Source:
        source = entry.origin.open(closing)
        if tolerates_errors:
            source.tolerate(OSError)
        return self.pinned(entry, source)

    def pinned(self, entry: Entry, source: Source) -> Source:
        if self._fingerprints is not None and entry.origin.is_local:
            source.end_at(entry.origin.size or 0)
            if self._fingerprints.setdefault(entry.key, fingerprint := _fingerprint(source)) != fingerprint:
                raise changed(source.name)
        return source

    def as_file(self, entry: Entry, expanded: Source) -> Opened:
        plain = as_utf8(expanded) if self._may_be_wide else expanded
        is_among_others = self._only is None and (self._has_many or entry.allowance is not None)
        format = detect(plain, self._format, is_among_others)
        return Opened(entry, plain, format, self.times_of(entry, plain) if format.is_recorded else None)

    def times_of(self, entry: Entry, recording: Source) -> Times | None:
        times = self._times.times_of(entry.origin, recording)
        if times and times.note:
            recording.notes.append(times.note)
        return times

    def members(self, entry: Entry, source: Source, kind: str) -> tuple[Archive, list[Entry]]:
        from .._sources import archives  # zipfile and tarfile are slow to import

        allowance = entry.allowance or archives.Allowance(source.name, source.origin.size)
        origins, problems = archives.members(source, kind, entry.origin.path, allowance, len(entry.key))
        origins = list(self._times.without_members(origins))
        share_of_byte = entry.share / max(sum(origin.size or 0 for origin in origins), 1)
        entries = [
            Entry((*entry.key, index), origin, share_of_byte * (origin.size or 0), allowance)
            for index, origin in enumerate(origins)
        ]
        return Archive(source.name, problems), self.chosen(entries)

    def whole(
        self, entry: Entry, raw: Source, room: list[int], may_be_archive: bool
    ) -> Sequence[Opened | Archive | File]:
        """All that a small entry holds, each expanded in memory. `room` has the bytes that expanding may still take."""
        source = uncompressed(raw, room[0])
        if source.view is None and (source.outer or entry.allowance):
            if not (loaded := whole_in_memory(source, room[0])):
                raise TooLarge
            source = loaded
        room[0] -= 0 if source is raw and not entry.allowance else source.size or 0
        if not (kind := archive_kind(source)):
            opened = self.as_file(entry, source)
            if opened.format.packed_size and opened.format.packed_size(opened.source) > room[0]:
                raise TooLarge
            return [opened]
        # An archive within another spends the outer one's allowance, which has to happen in order.
        if entry.allowance or not may_be_archive:
            raise TooLarge
        archive, members = self.members(entry, source, kind)
        if sum(member.origin.size or 0 for member in members) > room[0]:
            raise TooLarge
        return [archive, *self._whole_members(members, room)]

    def _whole_members(self, members: list[Entry], room: list[int]) -> Iterator[Opened | Archive | File]:
        for member in members:
            announced_room = room[0] - (member.origin.size or 0)
            try:
                yield from self.whole(member, member.origin.open_small(ExitStack()), room, False)
            except (GarminfastError, OSError) as error:
                yield File(member, error=error)
            if member.allowance:
                member.allowance.spend(0, max(announced_room - room[0], 0))
