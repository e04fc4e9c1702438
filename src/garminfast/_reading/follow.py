"""Reads recordings that are still being written."""

import os
import time
from collections import deque
from collections.abc import Iterator
from contextlib import closing
from typing import Any
from weakref import WeakKeyDictionary

from .._errors import FormatError, warn
from .._formats.descriptor import Format
from .._formats.detection import ENOUGH_FOR_A_FRAME, detect, formats_named, likeliest, may_be_wide_text, refuse_document
from .._formats.foreign import refuse_foreign
from .._formats.garmin.format import GARMIN_SERIAL
from .._messages import Message, Option
from .._records.columns import to_array, to_columns
from .._sources.archive_kinds import archive_kind
from .._sources.compression import compression_of
from .._sources.source import Source, as_utf8
from .._tables.filtering import Filter
from .._tables.log import Log, filled_tables, has_news, with_tables
from .._tables.options import Options
from .arriving.arrivals import UNKNOWN_TIME
from .arriving.growing import Break, Piece
from .arriving.growing_times import GrowingTimes
from .arriving.places import Place, place_of
from .arriving.rotations import Recording
from .live_decoder import LiveDecoder

_POLL_SECONDS = 0.05
_TURNS_REMEMBERED = 256
_ENOUGH_TO_TELL = 256  # bytes; fewer could pass for another format
_MOST_BYTES_AT_ONCE = 16 << 20
_ENTRIES_PER_POLL = 100  # a larger folder is listed less often, so that waiting stays cheap
_MOST_POLLS_PER_LISTING = 40

_Event = Piece | Break | OSError | None  # with None, the recording seems to have ended


def _format_of(head: bytes, name: str, format: str | None) -> Format | None:
    """Detects the format, or returns None while the file is too short to tell."""
    source = Source(name, view=memoryview(head))
    is_wide = may_be_wide_text(format) and as_utf8(source) is not source
    if compression_of(source.peek(32)) or archive_kind(source) or is_wide:
        cause = f"{name} is compressed, an archive or wide text, which cannot be read while it grows; leave out "
        raise FormatError(Message(cause, Option("follow", True)))
    if format is None:
        refuse_foreign(source, source.peek(4096))
    if len(head) < _ENOUGH_TO_TELL and (format is None or len(formats_named(format)) > 1):
        return None if format else likeliest([GARMIN_SERIAL], memoryview(head), False)
    try:
        return detect(source, format)
    except FormatError:
        if len(head) < ENOUGH_FOR_A_FRAME:
            return None
        raise


def _news(place: Place, step: int) -> Iterator[tuple[Recording, _Event]]:
    """What happens to the recordings, for ever. They take turns, and each is read to the end that it has then."""
    while True:
        before = place.recordings
        place.refresh()
        if any(recording.is_unsettled for recording in place.recordings):
            place.refresh()
        yield from ((gone, None) for gone in set(before).difference(place.recordings))
        recordings = place.recordings
        for _ in range(min(1 + place.entries // _ENTRIES_PER_POLL, _MOST_POLLS_PER_LISTING)):
            is_idle = True
            for recording in recordings:
                try:
                    for event in recording.news(step):
                        is_idle = False
                        yield recording, event
                except OSError as error:
                    yield recording, error
                yield from ((ended, None) for ended in place.release_spare_file(recording))
            if is_idle:
                time.sleep(_POLL_SECONDS)
            recordings = [recording for recording in recordings if recording.file and recording.file.is_open]


class _Decoding:
    """Has a decoder for each recording, so that no fix is made of the sentences of two."""

    def __init__(self, options: Options, may_skip: bool) -> None:
        self._options = options
        self._may_skip = may_skip
        self._decoders: WeakKeyDictionary[Recording, LiveDecoder] = WeakKeyDictionary()
        self._times: WeakKeyDictionary[LiveDecoder, GrowingTimes] = WeakKeyDictionary()
        self._heads: WeakKeyDictionary[Recording, list[Piece]] = WeakKeyDictionary()  # while the format is unknown
        self._formats: WeakKeyDictionary[Recording, Format] = WeakKeyDictionary()  # of those that seemed to end
        self._index_counts: Any = (0, 0, 0, 0)  # of tracks, routes, epochs and laps, which count on in a new recording
        self._turns: deque[str] = deque(maxlen=_TURNS_REMEMBERED)
        self._warned: set[str] = set()

    def logs(self, recording: Recording, event: _Event) -> Iterator[Log]:
        decoder = self._decoders.get(recording)
        if isinstance(event, OSError):
            self._skip(recording, event)
        elif event is None:
            if decoder:  # a folder may have more files than there is memory for decoders
                self._formats[recording] = self._decoders.pop(recording).decoder.format
                yield decoder.end_source()
        elif isinstance(event, Piece):
            pieces = [event]
            if not decoder:
                pieces = self._heads[recording] = [*self._heads.get(recording, ()), event]
                decoder = self._new_decoder(recording, pieces)
            if decoder:
                self._note_turn(recording.path)
                yield self._feed(decoder, pieces)
        else:
            if event.is_certain:
                self._heads.pop(recording, None)
                if decoder:
                    yield decoder.end_source()
            if decoder and event.note:
                decoder.add_note(event.note)

    def last_logs(self) -> list[Log]:
        return [decoder.end_source() for decoder in self._decoders.values()]

    def _new_decoder(self, recording: Recording, head: list[Piece]) -> LiveDecoder | None:
        try:
            data = b"".join(each.data for each in head)
            if not (format := self._formats.get(recording) or _format_of(data, head[-1].path, self._options.format)):
                return None
            refuse_document(format, "follow=True")
        except FormatError as error:
            self._skip(recording, error)
            assert recording.file
            recording.file.is_skipped = True
        else:
            decoder = self._decoders[recording] = LiveDecoder(format, self._options, recording.path)
            decoder.decoder.tables.core.index_counts = self._index_counts
        del self._heads[recording]
        return self._decoders.get(recording)

    def _feed(self, decoder: LiveDecoder, pieces: list[Piece]) -> Log:
        times = self._times.setdefault(decoder, GrowingTimes())
        timed = [part for piece in pieces for part in times.timed(piece)]
        if any(part.time != UNKNOWN_TIME for part in timed):
            decoder.stamp_fixes()
        log = decoder.feed(timed)
        self._index_counts = tuple(map(max, self._index_counts, decoder.decoder.tables.core.index_counts))
        return log

    def _note_turn(self, path: str) -> None:
        if self._turns and self._turns[-1] == path:
            return
        self._turns.append(path)
        # A folder's older files take one turn each, and the one that still grows may take a second after them.
        if self._turns.count(path) > 1 and self._turns.count(other := self._turns[-2]) > 1:
            self._warn_once(
                "several",
                f"{other} and {path} grow at once, so their Logs come by turns, and nothing tells them apart; "
                "to keep them apart, follow each by its own path",
            )

    def _skip(self, recording: Recording, error: FormatError | OSError) -> None:
        if not self._may_skip:
            raise error
        suffix = os.path.splitext(recording.path)[1]
        kind = f"{type(error).__name__} {suffix}"
        self._warn_once(kind, f"{recording.path} is skipped, as are further files like it: {error}")

    def _warn_once(self, kind: str, text: str) -> None:
        if kind not in self._warned and self._options.errors != "ignore":
            self._warned.add(kind)
            warn(text)


def _logs(place: Place, step: int, options: Options) -> Iterator[Log]:
    decoding, news = _Decoding(options, place.is_collection), _news(place, step)
    while True:
        try:
            recording, event = next(news)
        except KeyboardInterrupt:
            yield from decoding.last_logs()
            raise
        yield from decoding.logs(recording, event)


def _within(bounds: Filter, logs: Iterator[Log]) -> Iterator[Log]:
    for log in logs:
        tables = filled_tables(log).items()
        yield with_tables(log, {name: to_array(bounds.apply(name, to_columns(rows))[0]) for name, rows in tables})


def followed(path: str, folder: str, step: int, options: Options) -> Iterator[Log]:
    """The Logs that have news, for ever. A relative path starts in `folder`."""
    with closing(place_of(path, folder)) as place:
        logs = _logs(place, min(step, _MOST_BYTES_AT_ONCE), options)
        yield from filter(has_news, _within(Filter(options.bounds), logs) if options.bounds else logs)
