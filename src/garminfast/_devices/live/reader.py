"""Keeps a port read while its consumer is busy. The system's own buffer is small, and overflows in silence."""

import threading
import time
from collections import deque
from collections.abc import Callable, Sequence

from ..._errors import DeviceError
from ..._reading.live_decoder import TimedPiece, arrived
from ..ports.transport import Transport

MOST_BACKLOG = 256 << 20
_MOST_BYTES_TAKEN = 1 << 20
_BATCH = 1 << 18
_MOST_BACKLOG_IN_BATCHES = 16 << 20
_POLL_SECONDS = 0.1
# A serial line hands over a fix a few bytes at a time, and waking for each costs more than all the decoding.
_TRICKLE_BYTES, _TRICKLE_SECONDS, _TRICKLE_READS = 256, 0.003, 2
_GATHER_SECONDS = 0.005


class FellBehind(DeviceError):
    """The consumer is too slow, so reconnecting would only hide a loss."""


class BackgroundReader:
    """Reads a port on a thread of its own, and keeps the bytes until they are taken.

    `head` is bytes that arrived earlier, and is taken first. `respond` is called with each piece as it arrives,
    however late the consumer is.
    """

    def __init__(
        self, transport: Transport, head: Sequence[TimedPiece] = (), respond: Callable[[bytes], None] | None = None
    ) -> None:
        self.transport = transport
        self.respond = respond
        self.pieces = deque(head)
        self.backlog = sum(len(piece.data) for piece in head)
        self.least_taken, self.most_backlog = 1, MOST_BACKLOG
        self.changed = threading.Condition()
        self.failure: BaseException | None = None
        self.is_stopped = False
        self.thread = threading.Thread(target=self._read_until_stopped, name="garminfast reader", daemon=True)
        if transport.is_real_time:
            self.thread.start()

    def work_in_batches(self) -> None:
        """Suits one reader among many: `take` waits for its whole time unless much has come, and less may pile up."""
        self.least_taken, self.most_backlog = _BATCH, _MOST_BACKLOG_IN_BATCHES

    def _has_news(self) -> bool:
        return self.backlog >= self.least_taken or self.is_stopped or self.failure is not None

    def _read_until_stopped(self) -> None:
        trickles = 0  # small reads in a row that hardly had to wait
        while not (self.is_stopped or self.failure):
            began = time.monotonic()
            is_small = 0 < self._read(_POLL_SECONDS) < _TRICKLE_BYTES
            trickles = trickles + 1 if is_small and time.monotonic() - began < _TRICKLE_SECONDS else 0
            if trickles >= _TRICKLE_READS and self.least_taken == _BATCH and not self.respond:
                time.sleep(_GATHER_SECONDS)
            if self.transport.has_flow_control and self.backlog >= _MOST_BYTES_TAKEN:  # it can stay with the sender
                with self.changed:
                    self.changed.wait_for(lambda: self.backlog < 2 * _MOST_BYTES_TAKEN or self.is_stopped)

    def _read(self, wait: float) -> int:
        """Returns the number of bytes."""
        piece, failure = None, None
        try:
            if data := self.transport.read(wait):
                piece = arrived(data)
                if self.respond:
                    self.respond(data)
            if self.backlog > self.most_backlog:
                raise FellBehind(
                    f"the consumer fell {self.most_backlog >> 20} MB behind {self.transport.name}, so reading "
                    "stopped there; it has been given all that came before"
                )
        except Exception as error:
            failure = error
        with self.changed:
            self.failure = failure
            if piece:
                self.pieces.append(piece)
                self.backlog += len(piece.data)
            if self._has_news():
                self.changed.notify_all()
        return len(piece.data) if piece else 0

    def take(self, wait: float) -> list[TimedPiece] | None:
        """Returns what has arrived: nothing after `wait` seconds, None once stopped. A failure comes after all data."""
        if not (self.transport.is_real_time or self.pieces or self.failure or self.is_stopped):
            self._read(wait)
        with self.changed:
            if self.transport.is_real_time:
                self.changed.wait_for(self._has_news, wait)
            taken, least_left = [], self.backlog - _MOST_BYTES_TAKEN
            while self.pieces and self.backlog > least_left:
                taken.append(self.pieces.popleft())
                self.backlog -= len(taken[-1].data)
            self.changed.notify_all()
            if self.failure and not taken:
                raise self.failure
            return None if self.is_stopped and not taken and not self.thread.is_alive() else taken

    def stop(self) -> None:
        with self.changed:
            self.is_stopped = True
            self.changed.notify_all()
        if self.thread.is_alive() and self.thread is not threading.current_thread():
            self.thread.join()
