"""Notices an outage that leaves the port open, such as a pulled plug, by the pause in its bytes."""

import math

_LEAST_PAUSE = 2_000_000  # microseconds, like the other times here
_LONGEST_BURST = 3_000_000


class Pauses:
    def __init__(self) -> None:
        self._latest = math.inf
        self._pause, self._pause_end = 0.0, 0.0

    def is_unusual_before(self, arrival: int) -> bool:
        """Takes the time of each piece. A slow receiver's pauses are usual: they are alike, with a burst between."""
        pause, burst, self._latest = arrival - self._latest, self._latest - self._pause_end, arrival
        if pause < _LEAST_PAUSE:
            return False
        is_usual = burst < _LONGEST_BURST and pause < 1.5 * self._pause
        self._pause, self._pause_end = pause, arrival
        return not is_usual
