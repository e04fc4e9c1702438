"""Fields that read as text."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..columns import TEXT, Array, Columns, text_column
from .codec import Codec
from .field import Field


@dataclass
class Text(Field):
    """A fixed array. Units pad it with spaces, or end it with a NUL and leave junk behind that."""

    name: str
    width: int
    padding: bytes = b" "

    def __post_init__(self) -> None:
        self.raw = f"S{self.width}"

    def columns(self) -> dict[str, str]:
        return {self.name: TEXT}

    def decode(self, raw: Array, codec: Codec) -> Columns:
        return {self.name: text_column(codec.decode_text(text).rstrip(" ") for text in raw.tolist())}

    def encode(self, rows: Columns, codec: Codec) -> Any:
        texts = codec.encode_texts(self.name, rows[self.name])
        fits = np.array([len(text) <= self.width for text in texts], bool)
        codec.demand(fits, self.name, rows[self.name], f"is longer than {self.width} bytes")
        return [text.ljust(self.width, self.padding) for text in texts]


@dataclass
class Opaque(Field):
    """Bytes that mean something only to the unit, as hexadecimal. The default reads as empty."""

    name: str
    default: bytes

    def __post_init__(self) -> None:
        self.raw = ("u1", len(self.default))

    def columns(self) -> dict[str, str]:
        return {self.name: TEXT}

    def decode(self, raw: Array, codec: Codec) -> Columns:
        return {self.name: text_column("" if row == self.default else row.hex() for row in map(bytes, raw))}

    def encode(self, rows: Columns, codec: Codec) -> Any:
        values = []
        for row, text in enumerate(rows[self.name].tolist()):
            if text and (len(text) != 2 * len(self.default) or text.strip("0123456789abcdefABCDEF")):
                codec.refuse(row, self.name, text, f"is not {len(self.default)} bytes in hexadecimal")
            values.append(bytes.fromhex(text) or self.default)
        return np.frombuffer(b"".join(values), "u1").reshape(-1, len(self.default))
