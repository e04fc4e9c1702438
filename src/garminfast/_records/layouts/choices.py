"""Fields that hold a code which stands for a name."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..columns import TEXT, Array, Columns, text_column
from .codec import Codec
from .field import Field


@dataclass
class Choice(Field):
    """A code with a name. A code that has none reads as its number, so that it can be sent back."""

    name: str
    raw: str
    names: Mapping[int, str]
    default: int = 0
    bits: int | None = None

    def columns(self) -> dict[str, str]:
        return {self.name: TEXT}

    def decode(self, raw: Array, codec: Codec) -> Columns:
        codes, places = np.unique(raw, return_inverse=True)
        return {self.name: text_column(self.names.get(code, str(code)) for code in codes.tolist())[places]}

    def code_of(self, name: str) -> int | None:
        code = int(name) if name.isdecimal() else self.default if not name else None
        code = max((number for number, known in self.names.items() if known == name), default=code)
        return code if code is not None and code >> (self.bits or 8 * np.dtype(self.raw).itemsize) == 0 else None

    def encode(self, rows: Columns, codec: Codec) -> Any:
        names = rows[self.name].tolist()
        codes = {name: self.code_of(name) for name in set(names)}
        good = np.array([codes[name] is not None for name in names], bool)
        codec.demand(good, self.name, rows[self.name], "is not one that the device has")
        return np.array([codes[name] for name in names], self.raw)


@dataclass
class SharedByte(Field):
    """Two choices in one byte, the first in the low bits."""

    low: Choice
    high: Choice
    raw = "u1"

    def columns(self) -> dict[str, str]:
        return self.low.columns() | self.high.columns()

    def decode(self, raw: Array, codec: Codec) -> Columns:
        rest, low = np.divmod(raw, 1 << (self.low.bits or 0))
        return self.low.decode(low, codec) | self.high.decode(rest % (1 << (self.high.bits or 0)), codec)

    def encode(self, rows: Columns, codec: Codec) -> Any:
        return self.low.encode(rows, codec) | self.high.encode(rows, codec) << self.low.bits
