"""Decides when two threads run Garmin's fused loop by turns.

Its frames differ in length, so a window's first row is known only in its turn. But the system takes as long to clear
the table's fresh pages as the loop takes to fill them. So one thread runs the loop, while the other has the next pages
cleared and reads its next window. More than two threads would only queue.
"""

from ... import _core

_THREADS = 2
# Beyond these the loop is the slower half, and the three stages share the work better.
_MOST_EXTRA_BYTES_PER_FRAME = 0.1
_LEAST_SHARE_FUSED = 0.9


class Relay:
    """Any thread may read `is_on`. The methods are for the one whose turn it is."""

    def __init__(self, parser: _core.Parser, threads: int) -> None:
        self.is_on = False
        self._is_possible = threads == _THREADS
        self._parser = parser
        self._position, self._packets = parser.position, parser.packets
        self._frame_length = 0
        self._steady_windows = 0
        self._steady_needed = 1

    def look_at(self, batch: _core.Batch) -> None:
        """Once it has been planned."""
        self._frame_length = self._parser.fusable_frame_length(batch)
        self._steady_windows = self._steady_windows + 1 if self._count_plain_frames() else 0
        self.is_on = self._is_possible and self._steady_windows >= self._steady_needed

    def look_back(self, fused_frames: int) -> None:
        """After a window of the relay."""
        if not 0 < self._count_plain_frames() * _LEAST_SHARE_FUSED <= fused_frames:
            self.is_on, self._steady_windows = False, 0
            self._steady_needed *= 4

    def _count_plain_frames(self) -> int:
        """Of the latest window, or 0 if much of it was stuffing, damage or longer frames."""
        size, frames = self._parser.position - self._position, self._parser.packets - self._packets
        self._position, self._packets = self._parser.position, self._parser.packets
        return frames if size < frames * (self._frame_length + _MOST_EXTRA_BYTES_PER_FRAME) else 0
