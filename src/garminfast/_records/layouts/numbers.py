"""Fields that hold a number or a flag."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ..columns import Array, Columns
from .codec import Codec
from .field import Field

UNKNOWN_FLOAT = 1e25


@dataclass
class Number(Field):
    """A number, whose value is `raw * scale + offset`. An unknown one is written as `default`, or else `unknown`."""

    name: str
    raw: str
    _: KW_ONLY
    scale: float = 1
    offset: float = 0
    unknown: float | None = None
    default: float | None = None
    dtype: str = "f4"

    def columns(self) -> dict[str, str]:
        return {self.name: self.dtype}

    def decode(self, raw: Array, codec: Codec) -> Columns:
        values = raw.astype("f8") * self.scale + self.offset
        # The float sentinel is not exact, so it needs a threshold.
        unknown = ~(np.abs(values) < 1e24) if raw.dtype.kind == "f" else raw == self.unknown
        return {self.name: np.where(unknown, np.nan, values).astype(self.dtype)}

    def encode(self, rows: Columns, codec: Codec) -> Any:
        given = rows[self.name].astype("f8")
        raw = (given - self.offset) / self.scale
        if np.dtype(self.raw).kind == "f":
            low, high = -1e24, 1e24
        else:
            raw = np.rint(raw)
            low, high = np.iinfo(self.raw).min, np.iinfo(self.raw).max
        limits = f"{low * self.scale + self.offset:g} to {high * self.scale + self.offset:g}"
        codec.demand(~((raw < low) | (raw > high)), self.name, given, f"is outside {limits}")
        return np.where(np.isnan(raw), (self.unknown or 0) if self.default is None else self.default, raw)


def measure(name: str) -> Number:
    """Garmin's float32 that may be unknown."""
    return Number(name, "<f4", unknown=UNKNOWN_FLOAT)


@dataclass
class Flag(Field):
    name: str
    raw = "u1"

    def columns(self) -> dict[str, str]:
        return {self.name: "?"}

    def decode(self, raw: Array, codec: Codec) -> Columns:
        return {self.name: raw != 0}

    def encode(self, rows: Columns, codec: Codec) -> Any:
        return rows[self.name]
