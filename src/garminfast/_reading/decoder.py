"""Decoding without I/O: bytes in, tables out."""

import threading
from typing import Any, Unpack

from .. import _core, _help
from .engine.engine import Engine
from .log import Log
from .options import ReadOptions, checked_options
from .report import warn_or_raise
from .sources.detect import ENOUGH_FOR_A_FRAME, FRAMING_OF, evidence, navilink_framing, refuse_document
from .sources.source import Source, byte_view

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
        format = self._options.format or "garmin"
        # NAVILINK comes framed or bare, and the bytes are held until they show which.
        self._held = b"" if format == "navilink" else None
        refuse_document(framing := FRAMING_OF.get(format, _core.FRAMING_NAVILINK), "a Decoder")
        self._engine = Engine(framing, self._options)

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
                return self._engine.feed(data) or self._take()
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
                self._engine.finish()
                self._is_closed = True
            return self._take()

    def _feed_view(self, data: memoryview, is_last: bool = False) -> None:
        if self._held is not None:
            data = memoryview(self._held + data) if self._held else data
            head = data[:ENOUGH_FOR_A_FRAME]
            framing = navilink_framing(head, is_last)
            may_wait = framing is None and not is_last and len(head) < ENOUGH_FOR_A_FRAME
            if may_wait and not evidence(_core.FRAMING_NAVILINK_RECORDS, head[:32], True):
                self._held = bytes(data)
                return
            self._held = None
            self._engine = Engine(_core.FRAMING_NAVILINK_RECORDS if framing is None else framing, self._options)
        self._engine.read(Source(_NAME, view=data))

    def _take(self) -> Log:
        engine = self._engine
        if problems := engine.problems():
            errors = self._errors
            if errors == "raise":
                engine.take_findings()  # so that the next call does not raise for the same cause
            else:
                self._errors = "ignore"
            warn_or_raise(problems, errors, _NAME)
        return engine.log(engine.take(), engine.take_findings())
