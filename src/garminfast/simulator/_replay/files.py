"""Finds the receivers' streams among the files to replay."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import NamedTuple

from ..._engine.files import Entry
from ..._engine.opening import Opener
from ..._errors import FormatError
from ..._formats.descriptor import Format
from ..._formats.detection import UnknownFormat, detect
from ..._formats.garmin.format import GARMIN_SERIAL
from ..._formats.other_protocols import LONGEST_SAMPLE, other_protocol
from ..._messages import message_of
from ..._sources.archive_kinds import archive_kind
from ..._sources.listing import origins_of, rereadable
from ..._sources.recording_names import ROTATION_STAMP
from ..._sources.source import Source, as_utf8, uncompressed
from ..._sources.times import Entries


class Recording(NamedTuple):
    source: Source
    format: Format
    arrivals: Entries | None  # the pieces of its times file
    lacks_times: bool  # that file is there, but does not cover the recording


def _format_of(source: Source) -> Format:
    if as_utf8(source) is not source:
        raise FormatError(f"{source.name} is in UTF-16 or UTF-32, which no receiver sends; convert it to UTF-8")
    try:
        format = detect(source, None)
    except FormatError as error:
        # A rotation may leave a file with only a fragment. And the client may know a protocol that we do not.
        is_fragment = isinstance(error, UnknownFormat) and ROTATION_STAMP.search(os.path.basename(source.name))
        if is_fragment or other_protocol(source.peek(LONGEST_SAMPLE)):
            return GARMIN_SERIAL
        if source.problems:
            raise
        raise FormatError(f"{source.name} holds no NMEA, UBX or Garmin frames, so it cannot be replayed") from None
    if not format.is_recorded:
        raise FormatError(
            f"{source.name} holds {format.name.upper()}, which is no receiver's stream; replay takes NMEA, UBX and "
            "Garmin's protocol"
        )
    return format


class Recordings:
    """Checks all files when it is made, and opens one at a time when it is iterated.

    A file that is no stream is refused if it was named. In a folder, a glob or an archive it is skipped.
    """

    def __init__(self, paths: Sequence[str], say: Callable[[str], None]) -> None:
        origins = rereadable(origins_of(list(paths)))
        self._entries = [Entry((index,), origin, 0) for index, origin in enumerate(origins.files)]
        self._named = set(map(os.path.abspath, paths))
        self._say = say
        skipped: list[str] = []
        sizes = [len(each.source.peek(1)) for each in self._opened(self._entries, Opener(None), skipped.append)]
        if not any(sizes):
            raise FormatError(f"there is nothing to replay: {skipped[0] if skipped else f'no byte in {origins.name}'}")
        for cause in skipped:
            say(f"skipped: {cause}")

    def __iter__(self) -> Iterator[Recording]:
        for recording in self._opened(self._entries, Opener(None), lambda _: None):
            source = recording.source
            if recording.lacks_times:
                self._say(f"{source.name}: its times file is cut off or does not fit; the fixes' times fill in")
            yield recording
            for problem in source.problems:
                self._say(f"{source.name}: {problem}")

    def _opened(self, entries: list[Entry], opener: Opener, skip: Callable[[str], None]) -> Iterator[Recording]:
        for entry in entries:
            with ExitStack() as closing:
                try:
                    source = uncompressed(entry.origin.open(closing))
                    if kind := archive_kind(source):
                        archive, members = opener.members(entry, source, kind)
                        yield from self._opened(members, opener, skip)
                        for problem in archive.problems:
                            skip(f"{source.name}: {problem}")
                        continue
                    format = _format_of(source)
                except (FormatError, OSError) as error:
                    if entry.origin.path in self._named:
                        raise
                    skip(message_of(error))
                    continue
                times = opener.times_of(entry, source)
                yield Recording(source, format, times.pieces if times else None, bool(times and times.note))
