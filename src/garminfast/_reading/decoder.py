"""Decoding without I/O: bytes in, tables out."""

import threading
from contextlib import closing
from typing import Any, Unpack

from .. import _core, _help
from .._engine.decoder import SourceDecoder
from .._engine.streams import decoded_windows
from .._engine.workers import Workers
from .._formats.descriptor import evidence_of
from .._formats.detection import ENOUGH_FOR_A_FRAME, formats_named, likeliest, refuse_document
from .._sources.source import Source, byte_view
from .._tables.log import Log
from .._tables.options import ReadOptions, checked_options
from .._tables.report import warn_or_raise

_MOST_BYTES_COPIED = 1 << 16
_NAME = "the stream"


@_help.with_options(_help.STREAM_READING)
class Decoder:
    """Decodes a stream that arrives in pieces of any size. It does no I/O of its own.

    The format is "garmin" unless given. Each Log holds only the rows that its call completed. The first damage
    warns, and each Log reports its own. With errors="raise", the rows of a call that raised come with the next.

    Example:
        >>> decoder = gf.Decoder(format="nmea")
        >>> logs = [decoder.feed(b"$GPHDT,274.5"), decoder.feed(b",T*31\\r\\n"), decoder.close()]
        >>> sum(len(log.sentences["HDT"]) for log in logs)
        1
    """

    def __init__(self, **options: Unpack[ReadOptions]) -> None:
        self._options = checked_options(options)
        self._errors = self._options.errors
        self._lock = threading.Lock()
        self._is_closed = False
        self._formats = formats_named(self._options.format or "garmin")
        refuse_document(self._formats[0], "a Decoder")
        # NAVILINK comes framed or bare, and the bytes are held until they show which.
        self._held = b"" if len(self._formats) > 1 else None
        self._decoder = SourceDecoder.of_stream(self._formats[0], self._options)

    def feed(self, data: Any) -> Log:
        """Takes the next bytes, and returns a Log of the rows that they complete.

        - data: any bytes-like object. Empty data does not end the stream.

        Example:
            >>> decoder = gf.Decoder()
            >>> with open("capture.bin", "rb") as file:
            ...     points = decoder.feed(file.read(4096)).track
        """
        with self._lock:
            if self._is_closed:
                raise ValueError("the Decoder is closed; make a new one for a new stream")
            if type(data) is bytes and len(data) <= _MOST_BYTES_COPIED and self._held is None:
                self._decoder.feed(data)
                return self._decoder.take_plain_log() or self._take()
            self._feed_view(byte_view(data))
            return self._take()

    def close(self) -> Log:
        """Ends the stream, and returns a Log of what was waiting for more, such as the last NMEA fix.

        Example:
            >>> decoder = gf.Decoder()
            >>> with open("drive.nmea", "rb") as file:
            ...     fixes = decoder.feed(file.read()).pvt
            >>> last_fix = decoder.close().pvt
        """
        with self._lock:
            if not self._is_closed:
                self._feed_view(memoryview(b""), is_last=True)
                self._decoder.finish()
                self._is_closed = True
            return self._take()

    def _feed_view(self, data: memoryview, is_last: bool = False) -> None:
        if self._held is not None:
            data = memoryview(self._held + data) if self._held else data
            head = data[:ENOUGH_FOR_A_FRAME]
            format = likeliest(self._formats, head, is_last)
            may_wait = format is None and not is_last and len(head) < ENOUGH_FOR_A_FRAME
            if may_wait and not evidence_of(_core.RecordScanner, head[:32], True):
                self._held = bytes(data)
                return
            self._held = None
            self._decoder = SourceDecoder.of_stream(format or self._formats[-1], self._options)
        decoder = self._decoder
        decoder.begin_step()
        decoder.tables.growth.estimator.expect(-decoder.parser.position, len(data))
        with closing(Workers(decoder)) as workers:
            for _ in decoded_windows(decoder, Source(_NAME, view=data), None, workers):
                pass
        decoder.end_step()

    def _take(self) -> Log:
        decoder = self._decoder
        if problems := decoder.problems():
            errors = self._errors
            if errors == "raise":
                decoder.parser.take_findings()  # so that the next call does not raise for the same cause
            else:
                self._errors = "ignore"
            warn_or_raise(problems, errors, _NAME)
        return decoder.log(decoder.take(), decoder.parser.take_findings())
