"""Decodes what is still arriving, from a device or a growing file, and gives each fix as soon as it is whole."""

from collections.abc import Sequence
from typing import Any

from .. import _core
from .._formats.descriptor import Format
from .._records.columns import Array
from .._tables.log import Log
from .._tables.options import Options
from .arriving.arrivals import ArrivalTimes, TimedPiece, arrived, bytes_of
from .arriving.fed_decoder import FedDecoder

__all__ = ["LiveDecoder", "TimedPiece", "arrived", "bytes_of"]


class LiveDecoder(FedDecoder):
    """Takes one source after another, such as the connections to one receiver."""

    def __init__(
        self,
        format: Format,
        options: Options,
        name: str,
        host_time: bool = False,
        columns: tuple[str, ...] | None = None,
    ) -> None:
        super().__init__(format, options, name, True, columns)
        self._latest_time: Any = None
        self._cut_time: Any = None  # of the fix that the source before ended with
        if host_time or "host_time" in (columns or ()):
            self.stamp_fixes()

    def add_note(self, text: str) -> None:
        """Adds a note to the report of the next Log."""
        self.decoder.parser.add_note(text)

    def feed(self, pieces: Sequence[TimedPiece]) -> Log:
        self.add(pieces)
        return self.take()

    def end_source(self) -> Log:
        """Returns what was waiting for more. Later bytes are a new source, whose epochs count on."""
        self.finish()
        log = self.take()
        self.decoder.start(self.decoder.format, _core.DATE_AT_ONCE)
        self._cut_time = self._latest_time
        self._arrivals = self._arrivals and ArrivalTimes()
        return log

    def _kept_rows(self, fixes: Array) -> slice:
        if not len(fixes):
            return slice(None)
        # A break may have fallen inside a cycle. Then the first row is that cycle's second half.
        is_repeat = fixes["time"][0] == self._cut_time
        self._latest_time, self._cut_time = fixes["time"][-1], None
        return slice(int(is_repeat), None)
