"""Keeps one receiver's bytes in its raw files."""

import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ..._formats.garmin.format import GARMIN_SERIAL
from ..._reading.live_decoder import TimedPiece
from ..._tables.log import Log
from ..attending import LiveSession
from ..recording.recording import Recording
from .folder import Folder, remove_if_empty
from .health import Health
from .plans import Plan

_QUIET_SECONDS = 3  # after which a receiver is taken to be between two fixes


class Rotation(NamedTuple):
    most_bytes: int
    most_seconds: float


class Intake:
    """The consumer of one receiver. It has a file open only while that has bytes to take.

    The receiver's thread may be kept waiting by its port for long. So another calls `close_if_due` and `close`.
    """

    def __init__(
        self,
        plan: Plan,
        folder: Folder,
        rotation: Rotation,
        on_closed: Callable[[Path], None],
        say: Callable[[str], None],
    ) -> None:
        self.plan, self.health = plan, Health(plan.port)
        self._folder, self._rotation, self._on_closed, self._say = folder, rotation, on_closed, say
        self._lock = threading.Lock()
        self._recording: Recording | None = None
        self._is_closed = False
        self._last_closed: Path | None = None
        self._format, self._preamble = GARMIN_SERIAL, b""
        self._has_begun = False  # the present connection has given bytes
        self._arrival, self._heard_at = 0, 0.0

    def begin(self, session: LiveSession) -> None:
        with self._lock:
            self._format, self._preamble, self._has_begun = session.framing, session.identity_packets(), False
            if self._recording:
                self._recording.begin(self._format, self._preamble)
            self.health.is_connected, self.health.problem = not self._is_closed, None

    def end(self) -> None:
        self.health.count_outage()
        with self._lock:
            if self._recording:
                self._recording.end()

    def take_pieces(self, pieces: list[TimedPiece]) -> None:
        with self._lock:
            if self._is_closed:
                return
            try:
                self._write(pieces)
            except BaseException:
                self._is_closed = True  # later bytes would join those before the lost ones
                raise

    def take_log(self, log: Log) -> None:
        self.health.count(log, self._arrival)

    def tell_of_line(self, news: str) -> None:
        self.health.problem = str(news)
        self._say(news)

    def close_if_due(self) -> None:
        """Ends a file that has had its time, if no bytes come that would end it."""
        if self._lock.acquire(blocking=False):
            try:
                is_quiet = not self.health.is_connected or time.monotonic() - self._heard_at >= _QUIET_SECONDS
                if is_quiet and self._recording and self._recording.is_overdue:
                    self._close_file()
            finally:
                self._lock.release()

    def close(self) -> None:
        with self._lock:
            self._is_closed, self.health.is_connected = True, False
            self._close_file()

    def _write(self, pieces: list[TimedPiece]) -> None:
        if pieces:
            self._arrival, self._heard_at = pieces[-1].time, time.monotonic()
            if not self._recording:
                self._recording = self._opened()
                if self._has_begun and self._preamble:
                    pieces = [TimedPiece(self._preamble, pieces[0].time), *pieces]
            self._has_begun = True
        if self._recording:
            self._recording.write(pieces)

    def _opened(self) -> Recording:
        base = self._folder.base_of(self.plan.name)
        base.parent.mkdir(parents=True, exist_ok=True)
        after = self._last_closed or self._folder.last_published(self.plan.name)
        recording = Recording(
            base, *self._rotation, host_time=True, say=self._say, on_closed=self._hand_on, after=after
        )
        recording.begin(self._format, self._preamble)
        return recording

    def _close_file(self) -> None:
        recording, self._recording = self._recording, None
        if recording:
            recording.close()

    def _hand_on(self, raw: Path) -> None:
        self._last_closed = raw
        if not raw.exists():
            self._say(f"{raw.name} was deleted while it was being written, so its fixes are lost")
        elif not remove_if_empty(raw):
            self._on_closed(raw)
