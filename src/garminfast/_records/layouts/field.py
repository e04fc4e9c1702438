"""What every field of a layout has. A field converts a whole column at once, in both directions."""

from dataclasses import dataclass
from typing import Any

from ..columns import Array, Columns
from .codec import Codec


class Field:
    """A field of a record. `raw` is its type on the wire. `encode` is given every column that `columns` names."""

    raw: Any

    def columns(self) -> dict[str, str]:
        return {}

    def decode(self, raw: Array, codec: Codec) -> Columns:
        return {}

    def encode(self, rows: Columns, codec: Codec) -> Any:
        raise NotImplementedError


@dataclass
class Constant(Field):
    """A field that is written with one value, and ignored when read."""

    raw: Any
    value: Any = 0

    def encode(self, rows: Columns, codec: Codec) -> Any:
        return self.value
