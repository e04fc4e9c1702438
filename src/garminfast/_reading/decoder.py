"""Decoding without I/O: bytes in, tables out."""

import threading
from collections.abc import Iterable
from contextlib import closing
from typing import Any, Unpack

from .. import _core, _help
from .._engine.decoder import SourceDecoder
from .._engine.streams import decoded_windows
from .._engine.workers import Workers
from .._formats.descriptor import Format, evidence_of
from .._formats.detection import ENOUGH_FOR_A_FRAME, formats_named, likeliest, refuse_document
from .._sources.source import Source, byte_view
from .._tables.log import Log
from .._tables.options import ReadOptions, checked_options
from .arriving.arrivals import UNKNOWN_TIME, HostTime, TimedPiece, checked_host_time
from .arriving.fed_decoder import FedDecoder, checked_fix_columns

_MOST_BYTES_COPIED = 1 << 16
_NAME = "the stream"


@_help.with_options(_help.FIX_COLUMNS, _help.STREAM_READING)
class Decoder:
    """Decodes a stream that arrives in pieces of any size. It does no I/O of its own.

    The format is "garmin" unless given. Each Log holds only the rows that its call completed. The first damage
    warns, and each Log reports its own. With errors="raise", the rows of a call that raised come with the next.

    - live: gives an NMEA or UBX fix as soon as it is whole, and not only when the next one begins.

    Example:
        >>> decoder = gf.Decoder(format="nmea")
        >>> logs = [decoder.feed(b"$GPHDT,274.5"), decoder.feed(b",T*31\\r\\n"), decoder.close()]
        >>> sum(len(log.sentences["HDT"]) for log in logs)
        1
    """

    def __init__(
        self, *, live: bool = False, columns: Iterable[str] | None = None, **options: Unpack[ReadOptions]
    ) -> None:
        self._options = checked_options(options)
        self._is_live = bool(live)
        self._columns = checked_fix_columns(columns)
        self._lock = threading.Lock()
        self._is_closed = self._has_times = False
        self._formats = formats_named(self._options.format or "garmin")
        refuse_document(self._formats[0], "a Decoder")
        # NAVILINK comes framed or bare, and the bytes are held until they show which.
        self._held = b"" if len(self._formats) > 1 else None
        self._fed = self._start(self._formats[0])

    def feed(self, data: Any, host_time: HostTime | None = None) -> Log:
        """Takes the next bytes, and returns a Log of the rows that they complete.

        - data: any bytes-like object. Empty data does not end the stream.
        - host_time: when the data arrived, as seconds from time.time(), a datetime, a numpy.datetime64 or a
          pandas.Timestamp. A time without a zone is UTC. From then on `pvt` has that column, with the time given for
          each fix's first byte, or NaT if none was.

        Example:
            >>> decoder = gf.Decoder()
            >>> with open("capture.bin", "rb") as file:
            ...     points = decoder.feed(file.read(4096)).track
        """
        with self._lock:
            if self._is_closed:
                raise ValueError("the Decoder is closed; make a new one for a new stream")
            direct = self._direct
            if direct is not None and host_time is None and type(data) is bytes and len(data) <= _MOST_BYTES_COPIED:
                direct.feed(data)
                return direct.take_plain_log() or self._fed.take()
            self._feed_view(byte_view(data), None if host_time is None else checked_host_time(host_time))
            return self._fed.take()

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
                self._fed.finish()
                self._is_closed = True
            return self._fed.take()

    def _start(self, format: Format) -> FedDecoder:
        fed = FedDecoder(format, self._options, _NAME, self._is_live, self._columns)
        # The decoder that small pieces go to directly, while they need nothing else.
        self._direct = fed.decoder if fed.is_plain and self._held is None else None
        return fed

    def _feed_view(self, data: memoryview, time: int | None = None, is_last: bool = False) -> None:
        self._has_times |= time is not None
        if self._held is not None:
            data = memoryview(self._held + data) if self._held else data
            head = data[:ENOUGH_FOR_A_FRAME]
            format = likeliest(self._formats, head, is_last)
            may_wait = format is None and not is_last and len(head) < ENOUGH_FOR_A_FRAME
            if may_wait and not evidence_of(_core.RecordScanner, head[:32], True):
                self._held, data = bytes(data), data[:0]
            else:
                self._held = None
                self._fed = self._start(format or self._formats[-1])
        if self._has_times:
            self._fed.stamp_fixes()
            self._direct = None
        if self._has_times or self._is_live or len(data) <= _MOST_BYTES_COPIED:
            self._fed.add([TimedPiece(bytes(data), UNKNOWN_TIME if time is None else time)])
        else:
            _decode_in_place(self._fed.decoder, data)


def _decode_in_place(decoder: SourceDecoder, data: memoryview) -> None:
    decoder.begin_step()
    decoder.tables.growth.estimator.expect(-decoder.parser.position, len(data))
    with closing(Workers(decoder)) as workers:
        for _ in decoded_windows(decoder, Source(_NAME, view=data), None, workers):
            pass
    decoder.end_step()
