"""Recognises our own frames on a line that echoes, as a shorted cable or a half-duplex adapter does.

Some frames, such as an acknowledgement, look the same from either side. So nothing is taken for an echo until a frame
that only a host would send has come straight back. From then on, one copy of each frame that was sent is an echo.
"""

from collections import deque
from collections.abc import Callable

# The kind of item, its id and its payload.
Content = tuple[int, int, bytes]
_MOST_UNDER_WAY = 256


class EchoFilter:
    def __init__(self, only_a_host_sends: Callable[[Content], bool]) -> None:
        self.only_a_host_sends = only_a_host_sends
        self.is_echoing = False
        self.expected: deque[Content] = deque(maxlen=_MOST_UNDER_WAY)

    def expect(self, sent: list[Content]) -> None:
        if not self.is_echoing:
            self.expected.clear()
        self.expected.extend(sent)

    def is_echo(self, received: Content) -> bool:
        if received not in self.expected or not (self.is_echoing or self.only_a_host_sends(received)):
            return False
        self.is_echoing = True
        # Echoes come in order, so those that were due before this one are lost.
        while self.expected.popleft() != received:
            pass
        return True

    def remark(self) -> str:
        """An ending for the message that a device does not answer."""
        return ". The line echoes: only what was sent comes back" if self.is_echoing else ""
