"""Fields that hold a latitude and a longitude."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..columns import Array, Columns
from .codec import Codec
from .field import Field

SEMICIRCLES_PER_DEGREE = 2**31 / 180
UNKNOWN_SEMICIRCLES = 0x7FFFFFFF


@dataclass
class Position(Field):
    """Latitude and longitude: in semicircles, unless `per_degree` says otherwise."""

    prefix: str = ""
    per_degree: float = SEMICIRCLES_PER_DEGREE
    raw: tuple[str, int] = ("<i4", 2)
    optional: bool = False

    def columns(self) -> dict[str, str]:
        return {self.prefix + "lat": "f8", self.prefix + "lon": "f8"}

    def decode(self, raw: Array, codec: Codec) -> Columns:
        unknown = (raw == UNKNOWN_SEMICIRCLES).all(axis=1)
        semicircles = self.per_degree == SEMICIRCLES_PER_DEGREE
        degrees = raw * (180 / 2**31) if semicircles else raw / self.per_degree
        degrees[unknown] = np.nan
        return {
            name: codec.possible(values, unknown | (np.abs(values) <= limit))
            for name, values, limit in zip(self.columns(), degrees.T, (90, 180), strict=True)
        }

    def encode(self, rows: Columns, codec: Codec) -> Any:
        degrees = np.stack([rows[name] for name in self.columns()], axis=1)
        unknown = np.isnan(degrees).all(axis=1) & self.optional
        for name, values, limit in zip(self.columns(), degrees.T, (90, 180), strict=True):
            codec.demand(unknown | (np.abs(values) <= limit), name, values, f"is not within ±{limit}")
        raw = degrees * self.per_degree
        if self.raw[0] == "<f8":
            return raw
        # The cast wraps 180 east round to 180 west, the only one of the two that semicircles can hold.
        return np.where(unknown[:, None], UNKNOWN_SEMICIRCLES, np.rint(raw)).astype("i8").astype("<i4")


def radians() -> Position:
    return Position(per_degree=np.pi / 180, raw=("<f8", 2))
