"""A transport's bytes as frames, found by the same core that reads files."""

import math
from collections import deque
from collections.abc import Collection

from ... import _core
from ..._formats.descriptor import Format
from .echo import Content, EchoFilter
from .transport import Transport

# The kind of item, its offset, its id and its payload.
Item = tuple[int, int, int, bytes]
_LEAST_FRAME = 8
_MOST_READS_OF_BACKLOG = 16


class Deframer:
    """Finds the frames and sentences ("items") in bytes that come in pieces. `junk` counts the other bytes."""

    def __init__(self, framing: Format) -> None:
        assert framing.scanner
        self.scanner = framing.scanner(itemwise=True)
        self.unfinished = b""
        self.junk = 0

    def feed(self, data: bytes) -> list[Item]:
        window = self.unfinished + data
        scanner = self.scanner
        end = scanner.scan_all(window, False)
        self.unfinished = window[end:]
        self.junk += end - scanner.evidence()
        return scanner.items()

    def flush(self) -> list[Item]:
        """Gives up on what is unfinished, and finds the items that lay hidden behind its false start."""
        window, self.unfinished = self.unfinished, b""
        self.scanner.scan_all(window, True)
        self.junk += len(window) - self.scanner.evidence()
        return self.scanner.items()


class FramedLine(Deframer):
    """A port that is read one item at a time, without our own echo. Noise is bytes that have made no item.

    `patience` is how many seconds a frame that has begun well may pause, as adapters for USB and Bluetooth make it do.
    """

    def __init__(self, transport: Transport, framing: Format, echo: EchoFilter, patience: float = 0) -> None:
        super().__init__(framing)
        self.transport = transport
        self.echo = echo
        self.patience = patience
        self.sent = Deframer(framing)
        # The latest bytes that were sent, if they began between frames. A download sends one ACK again and again.
        self.latest_frames: bytes | None = None
        self.latest_contents: list[Content] = []
        self.items: deque[Item] = deque()
        self.noise_since: float | None = None  # when the noise grew as long as a frame
        self.begun_at = self.heard_at = -math.inf  # when the first of the unfinished bytes came, and the last
        self.pause = 0.0  # the longest within the unfinished bytes
        self.longest_pause = 0.0  # within any good frame

    def write(self, frames: bytes) -> None:
        self.transport.write(frames)
        if frames != self.latest_frames or self.sent.unfinished:
            self.latest_frames = None if self.sent.unfinished else frames
            self.latest_contents = [(kind, id, payload) for kind, _, id, payload in self.sent.feed(frames)]
        self.echo.expect(self.latest_contents)

    def without_echoes(self, items: list[Item]) -> list[Item]:
        return [item for item in items if not self.echo.is_echo((item[0], item[2], item[3]))]

    def is_noisy(self) -> bool:
        return bool(self.junk or self.unfinished)

    def forget_noise(self) -> None:
        self.junk = 0
        self.noise_since = None

    def next(self, deadline: float, quiet: float | None = None) -> Item | None:
        """Returns the next item, or None at the deadline or once noise has been followed by `quiet` seconds.

        A frame that has begun by the deadline may end after it.
        """
        while not self.items:
            now = self.transport.now()
            end, is_settling = deadline, False
            if quiet is not None and self.is_noisy():
                # The rest of a damaged frame may pause as long as good frames have.
                settled_at = now + quiet + self.longest_pause
                end, is_settling = min(deadline, settled_at), settled_at < deadline
            if self.unfinished and self.begun_at <= deadline and self.heard_at + self.patience > end:
                end, is_settling = self.heard_at + self.patience, True
            if end <= now:
                return None
            if not self._read(end - now) and is_settling:
                self.items.extend(self.without_echoes(self.flush()))
                if not self.items:
                    return None
        return self.items.popleft()

    def _read(self, wait: float) -> bool:
        start = self.transport.now()
        if not (data := self.transport.read(wait)):
            return False
        self.heard_at = now = self.transport.now()
        self.pause = max(self.pause, now - start) if self.unfinished else 0
        junk = self.junk
        items = self.feed(data)
        if items and self.junk == junk:
            self.longest_pause = max(self.longest_pause, self.pause)
        if len(self.unfinished) <= len(data):
            self.begun_at, self.pause = now, 0
        if self.noise_since is None and self.junk + len(self.unfinished) >= _LEAST_FRAME:
            self.noise_since = now
        self.items.extend(self.without_echoes(items))
        return True

    def discard_arrived(self, ids: Collection[int]) -> None:
        """Drops the packets with these ids that have come by now, and so cannot answer what is sent next."""
        for _ in range(_MOST_READS_OF_BACKLOG):
            if not self._read(0):
                break
        self.items = deque(item for item in self.items if item[0] != _core.ITEM_PACKET or item[2] not in ids)

    def put_back(self, packets: list[tuple[int, bytes]]) -> None:
        """Makes these packets, each an id and a payload, the next ones to be read."""
        self.items.extendleft((_core.ITEM_PACKET, 0, id, payload) for id, payload in reversed(packets))

    def clear(self) -> None:
        self.items.clear()
        self.unfinished = b""
        self.forget_noise()

    def drain(self, quiet: float, longest: float) -> None:
        """Discards input until there has been none for `quiet` seconds, or for at most `longest`."""
        deadline = self.transport.now() + longest
        while self._read(quiet) and self.transport.now() < deadline:
            self.items.clear()
        self.clear()
