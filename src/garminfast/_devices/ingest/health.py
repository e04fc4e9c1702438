"""What status.json says of one receiver."""

import math
import time
from collections import deque
from typing import Any

import numpy as np

from ..._tables.log import Log

_RATE_SECONDS = 10
_LEAST_STALE_SECONDS = 3


def text_of_time(moment: np.datetime64) -> str | None:
    return None if np.isnat(moment) else f"{np.datetime_as_string(moment, 'ms')}Z"


class Health:
    """One thread counts, and any other may ask."""

    def __init__(self, port: str) -> None:
        self.port = port
        self.is_connected = self.has_failed = False
        self.problem: str | None = None
        self.fixes = self.gaps = self.outages = 0
        self._latest: dict[str, Any] = {}
        self._counts: deque[tuple[float, int]] = deque()  # of the fixes, at recent moments
        self._rate, self._stale_at = 0.0, 0.0

    def count(self, log: Log, arrival: int) -> None:
        self.gaps += log.report.gaps
        if not len(fixes := log.pvt):
            return
        self.fixes += len(fixes)
        moments = {"last_fix": fixes["time"][-1], "last_arrival": np.datetime64(arrival, "us")}
        self._latest = moments | {name: fixes[name].item(-1) for name in ("fix", "lat", "lon")}
        self._counts.append((now := time.monotonic(), self.fixes))
        while len(self._counts) > 2 and now - self._counts[0][0] > _RATE_SECONDS:
            self._counts.popleft()
        since, earlier = self._counts[0]
        if now > since:
            self._rate = (self.fixes - earlier) / (now - since)
            self._stale_at = now + max(_LEAST_STALE_SECONDS, 2 / self._rate)

    def count_outage(self) -> None:
        self.is_connected, self._rate = False, 0.0
        self.outages += 1
        self._counts.clear()

    def status(self) -> dict[str, Any]:
        return {
            "port": self.port,
            "connected": self.is_connected,
            "failed": self.has_failed,
            "problem": self.problem,
            **dict.fromkeys(("last_fix", "last_arrival", "fix", "lat", "lon")),
            **{name: _plain(value) for name, value in self._latest.items()},
            "rate": round(self._rate, 3) if time.monotonic() < self._stale_at else 0.0,
            "fixes": self.fixes,
            "gaps": self.gaps,
            "outages": self.outages,
        }


def _plain(value: Any) -> Any:
    if isinstance(value, np.datetime64):
        return text_of_time(value)
    return value if math.isfinite(value) else None
