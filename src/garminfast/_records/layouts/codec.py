"""The settings under which a table's fields are decoded or encoded, and the checks that all fields share."""

import codecs
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from ..._errors import FormatError
from ..columns import Array, missing
from ..epochs import ROLLOVER

_KEEP_BYTES = "garminfast"


def _keep_bytes(error: UnicodeError) -> tuple[str | bytes, int]:
    # A byte that the code page lacks becomes the character with its number, and back again.
    if isinstance(error, UnicodeDecodeError):
        return error.object[error.start : error.end].decode("latin-1"), error.end
    if isinstance(error, UnicodeEncodeError) and "\x80" <= error.object[error.start] <= "\x9f":
        return error.object[error.start].encode("latin-1"), error.start + 1
    raise error


codecs.register_error(_KEEP_BYTES, _keep_bytes)


@dataclass
class Codec:
    """What a conversion needs to know, and what it counts on its way."""

    table: str
    encoding: str = "cp1252"
    not_before: np.datetime64 | None = None
    latest: np.datetime64 | None = None  # `not_before` moves no time beyond it
    invalid: int = 0
    moved: int = 0  # times that `not_before` moved
    barely_early: int = 0  # of those, the ones from the last week before it
    left_early: bool = False  # whether it would have moved one beyond `latest`

    def decode_text(self, raw: bytes) -> str:
        return raw.partition(b"\0")[0].decode(self.encoding, _KEEP_BYTES)

    def encode_texts(self, column: str, texts: Array) -> list[bytes]:
        encoded = []
        for row, text in enumerate(texts.tolist()):
            try:
                encoded.append(text.encode(self.encoding, _KEEP_BYTES))
            except UnicodeEncodeError:
                self.refuse(row, column, text, f"cannot be written in {self.encoding}; change that text")
        return encoded

    def refuse(self, row: int, column: str, value: Any, reason: str) -> NoReturn:
        shown = repr(str(value)) if isinstance(value, str) else value
        raise FormatError(f"{self.table} row {row}: {column} {shown} {reason}")

    def demand(self, good: Array, column: str, values: Array, reason: str) -> None:
        if not good.all():
            row = int(good.argmin())
            self.refuse(row, column, values[row], reason)

    def possible(self, values: Array, good: Array) -> Array:
        """The values, with the impossible ones counted and made unknown."""
        self.invalid += int(np.count_nonzero(~good))
        return np.where(good, values, missing(values.dtype, 1))

    def rolled(self, times: Array) -> Array:
        if self.not_before is not None:
            early = times < self.not_before
            given = times[early]
            rolled = given - (given - self.not_before) // ROLLOVER * ROLLOVER
            moves = np.full(len(given), True) if self.latest is None else rolled <= self.latest
            self.moved += int(np.count_nonzero(moves))
            self.barely_early += int(np.count_nonzero(self.not_before - given[moves] <= np.timedelta64(7, "D")))
            self.left_early |= not moves.all()
            times[early] = np.where(moves, rolled, given)
        return times
