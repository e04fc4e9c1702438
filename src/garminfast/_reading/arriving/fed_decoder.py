"""What the Decoder, the devices' streams and the following of files share: timed pieces in, Logs out."""

from collections.abc import Iterable, Sequence

import numpy as np

from ... import _core
from ..._engine.decoder import SourceDecoder
from ..._formats.descriptor import Format
from ..._records.columns import TIME, Array, to_array, to_columns
from ..._records.schemas import TABLES, checked_columns, columns_so_far, unknown_name
from ..._tables.log import Log
from ..._tables.options import Options
from ..._tables.report import warn_or_raise
from .arrivals import UNKNOWN_TIME, ArrivalTimes, TimedPiece, bytes_of
from .line_ends import LineEnds

_MOST_BYTES_AT_ONCE = 1 << 18
_PVT = TABLES["pvt"]


def checked_fix_columns(columns: Iterable[str] | None) -> tuple[str, ...] | None:
    if columns is None:
        return None
    if not isinstance(columns, Iterable):
        raise TypeError(f"columns must be a list of names, such as ['time', 'lat', 'lon']; got {columns!r}")
    names = (columns,) if isinstance(columns, str) else tuple(columns)
    # The readers' own message would point to `extra`, which a stream does not take.
    if unknown := [name for name in names if name not in list(_PVT.columns)]:
        raise unknown_name("pvt column", unknown[0], _PVT.columns)
    return checked_columns(_PVT, names)


class FedDecoder:
    """Decodes a stream piece by piece. The first damage warns.

    A live one gives each fix as soon as it is whole. `columns` are those of pvt, and have been checked.
    """

    def __init__(
        self, format: Format, options: Options, name: str, is_live: bool, columns: tuple[str, ...] | None = None
    ) -> None:
        self.decoder = SourceDecoder.of_stream(format, options)
        self._name = name
        self._errors = options.errors
        self._columns = columns
        self._line_ends = LineEnds() if is_live else None
        self._arrivals: ArrivalTimes | None = None
        self._stamps: list[int] = []  # for the fixes that are yet to be taken
        # Only a live parser tells where its fixes start. Where ours is not, a second one runs beside it to tell that.
        self._locator = self.decoder if is_live else None
        if is_live:
            self.decoder.parser.go_live()

    @property
    def is_plain(self) -> bool:
        """Whether bytes may as well be given straight to `decoder`, and its Logs be taken as they are."""
        return not (self._locator or self._columns)

    def stamp_fixes(self) -> None:
        """From now on, pvt has the column host_time."""
        if self._arrivals:
            return
        decoder = self.decoder
        self._arrivals = ArrivalTimes(decoder.parser.carry_base + len(decoder.parser.carry))
        if not self._locator:
            self._locator = decoder.empty_like()
            self._locator.resume(decoder.checkpoint(), _core.DATE_AT_ONCE, None)
            self._locator.parser.go_live()
            self._stamps = [UNKNOWN_TIME] * decoder.tables.core.by_name["pvt"].rows

    def add(self, pieces: Sequence[TimedPiece]) -> None:
        if self._arrivals:
            for piece in pieces:
                self._arrivals.add(len(piece.data), piece.time)
        data = bytes_of(pieces)
        if self._line_ends and data:
            data = self._line_ends.completed(data)
        for decoder in self._decoders():
            for start in range(0, len(data), _MOST_BYTES_AT_ONCE):
                decoder.feed(data[start : start + _MOST_BYTES_AT_ONCE])

    def finish(self) -> None:
        for decoder in self._decoders():
            decoder.finish()

    def _decoders(self) -> list[SourceDecoder]:
        return [self.decoder] if self._locator in (None, self.decoder) else [self.decoder, self._locator]

    def take(self) -> Log:
        """The rows since the last call. If it raises for damage, they come with the next."""
        decoder = self.decoder
        decoder.collect_pending()
        if problems := decoder.problems():
            errors = self._errors
            if errors == "raise":
                decoder.parser.take_findings()  # so that the next call does not raise for the same cause
            else:
                self._errors = "ignore"
            warn_or_raise(problems, errors, self._name)
        if self._locator:
            self._locate_fixes(self._locator)
        tables = decoder.take()
        if self._arrivals or self._columns or "pvt" in tables:
            tables["pvt"] = self._shaped(tables.get("pvt"))
        return decoder.log(tables, decoder.parser.take_findings())

    def _locate_fixes(self, locator: SourceDecoder) -> None:
        starts, pending = locator.parser.take_fix_starts()
        if self._arrivals:
            self._stamps += self._arrivals.times_at(starts)
            self._arrivals.keep(*pending)
        if locator is not self.decoder:
            locator.take()
            locator.parser.take_findings()

    def _kept_rows(self, fixes: Array) -> slice:
        """Which of the new fixes are handed on."""
        return slice(None)

    def _shaped(self, fixes: Array | None) -> Array:
        if fixes is None:
            fixes = np.empty(0, _PVT.dtype(columns_so_far("pvt", self.decoder.tables.growth.seen, None)))
        kept = self._kept_rows(fixes)
        if not (self._arrivals or self._columns):
            return fixes[kept]
        columns = to_columns(fixes)
        if self._arrivals:
            stamps = np.array(self._stamps[: len(fixes)], "i8").view(TIME)
            del self._stamps[: len(fixes)]
            logged = columns.get("host_time")  # from a logger's stamps in the text
            columns["host_time"] = stamps if logged is None else np.where(np.isnat(stamps), logged, stamps)
        return to_array(_PVT.conformed(columns, self._columns or columns))[kept]
