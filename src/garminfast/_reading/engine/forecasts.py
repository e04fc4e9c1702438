"""Decides when threads run the fused loop on a forecast. See _kernels/engine/forecast.pxi."""

from collections.abc import Callable

from ... import _core
from .windows import Window

# A start makes the threads wait for each other, and an end wastes a window on each. This many claims repay both.
WORTHWHILE_CLAIMS = 16


class Forecasts:
    """`claim` is for the thread that has cut a window, and `void` and `look_at` for the one whose turn it is."""

    def __init__(self, parser: _core.Parser, wait_for_fills: Callable[[], None]) -> None:
        self._parser = parser
        self._wait_for_fills = wait_for_fills
        self._current: _core.Forecast | None = None
        self._steady_windows = 0
        self._steady_needed = 1

    @property
    def is_starting(self) -> bool:
        """The first claim must wait until all earlier windows are planned, since planning one voids a forecast."""
        return (forecast := self._current) is not None and not forecast.claims

    def claim(self, window: Window) -> _core.Claim | None:
        forecast = self._current
        return forecast.claim(*window[:4]) if forecast and not window.is_last else None

    def void(self) -> None:
        """Afterwards no claim is being written, or will be. So rows may be planned, and the tables may move."""
        forecast, self._current = self._current, None
        if forecast:
            forecast.is_void = True
            if forecast.claims:
                self._wait_for_fills()
                has_paid = forecast.claims >= WORTHWHILE_CLAIMS
                self._steady_windows, self._steady_needed = 0, 1 if has_paid else 4 * self._steady_needed

    def look_at(self, batch: _core.Batch) -> None:
        """Once it has been planned."""
        forecast = self._parser.forecast(batch)
        self._steady_windows = self._steady_windows + 1 if forecast else 0
        if self._steady_windows >= self._steady_needed:
            self._current = forecast
