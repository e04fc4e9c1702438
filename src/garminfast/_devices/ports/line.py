"""A transport's bytes as frames, found by the same core that reads files."""

from collections import deque

from ... import _core
from .transport import Transport

# The kind of item, its offset, its id and its payload.
Item = tuple[int, int, int, bytes]
_LEAST_FRAME = 8


class Deframer:
    """Finds the frames and sentences ("items") in bytes that come in pieces. `junk` counts the other bytes."""

    def __init__(self, framing: int) -> None:
        self.batch = _core.Batch(framing, itemwise=True)
        self.unfinished = b""
        self.junk = 0

    def feed(self, data: bytes) -> list[Item]:
        window = self.unfinished + data
        batch = self.batch
        batch.scan(window, 0, 0, len(window), False)
        end = batch.end
        self.unfinished = window[end:]
        self.junk += end - batch.evidence()
        return batch.items()

    def flush(self) -> list[Item]:
        """Gives up on what is unfinished, and finds the items that lay hidden behind its false start."""
        window, self.unfinished = self.unfinished, b""
        self.batch.scan(window, 0, 0, len(window), True)
        self.junk += len(window) - self.batch.evidence()
        return self.batch.items()


class FramedLine(Deframer):
    """A port that is read one item at a time. Noise is bytes that have made no item."""

    def __init__(self, transport: Transport, framing: int) -> None:
        super().__init__(framing)
        self.transport = transport
        self.items: deque[Item] = deque()
        self.noise_since: float | None = None  # when the noise grew as long as a frame

    def is_noisy(self) -> bool:
        return bool(self.junk or self.unfinished)

    def forget_noise(self) -> None:
        self.junk = 0
        self.noise_since = None

    def next(self, deadline: float, quiet: float | None = None) -> Item | None:
        """None at the deadline, or once bytes that make no frame have been followed by `quiet` seconds."""
        transport = self.transport
        while not self.items:
            wait = deadline - transport.now()
            is_settling = quiet is not None and quiet < wait and self.is_noisy()
            if wait <= 0:
                return None
            if data := transport.read((quiet or 0) if is_settling else wait):
                self.items.extend(self.feed(data))
                if self.noise_since is None and self.junk + len(self.unfinished) >= _LEAST_FRAME:
                    self.noise_since = transport.now()
            elif is_settling:
                self.items.extend(self.flush())
                if not self.items:
                    return None
        return self.items.popleft()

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
        while self.transport.read(quiet) and self.transport.now() < deadline:
            pass
        self.clear()
