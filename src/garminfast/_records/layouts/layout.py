"""One declarative layout per record type drives decoding, encoding and the simulator."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from ..columns import TEXT, Array, Columns, row_count, text_column, with_columns
from .choices import Choice, SharedByte
from .codec import Codec
from .field import Field
from .texts import Text

Tidy = Callable[[Columns, Codec], None]


def _wire_type(fields: Sequence[Field]) -> list[tuple[str, object]]:
    return [(f"f{index}", field.raw) for index, field in enumerate(fields)]


class Layout:
    """A record: fixed fields, `slots` repeats of `slot`, then NUL-terminated `strings` with their longest lengths.

    Each slot is a row of its own, which repeats the fixed fields. `tidy` applies, after decoding, the rules
    that involve several fields.
    """

    def __init__(
        self,
        name: str,
        *fields: Field,
        strings: Mapping[str, int] | None = None,
        slot: Sequence[Field] = (),
        slots: int = 1,
        tidy: Tidy | None = None,
    ) -> None:
        self.name = name
        self.fields = fields
        self.strings = dict(strings or {})
        self.slot = slot
        self.slots = slots
        self.tidy = tidy
        repeats = [("slots", _wire_type(slot), (slots,))] if slot else []
        self.wire_type = np.dtype([*_wire_type(fields), *repeats])
        self.size = self.wire_type.itemsize
        self.columns = {name: dtype for field in (*fields, *slot) for name, dtype in field.columns().items()}
        self.columns |= dict.fromkeys(self.strings, TEXT)

    def __repr__(self) -> str:
        return self.name

    def text_widths(self) -> dict[str, int]:
        return {field.name: field.width for field in self.fields if isinstance(field, Text)} | self.strings

    def choices(self) -> Iterator[Choice]:
        for field in self.fields:
            if isinstance(field, SharedByte):
                yield from (field.low, field.high)
            elif isinstance(field, Choice):
                yield field

    def decode(self, payloads: Sequence[bytes], codec: Codec) -> Columns:
        """Decodes payloads, each of which must have at least `size` bytes."""
        columns: Columns = {}
        if self.size:
            size = self.size
            raw = np.frombuffer(b"".join([payload[:size] for payload in payloads]), self.wire_type)
            # Damaged floats may be signalling NaNs, or overflow once scaled.
            with np.errstate(all="ignore"):
                for index, field in enumerate(self.fields):
                    for name, column in field.decode(raw[f"f{index}"], codec).items():
                        columns[name] = column.repeat(self.slots)
                for index, field in enumerate(self.slot):
                    columns |= field.decode(raw["slots"][f"f{index}"].reshape(-1), codec)
        if self.strings:
            tails = [payload[self.size :].split(b"\0") + [b""] * len(self.strings) for payload in payloads]
            for index, name in enumerate(self.strings):
                columns[name] = text_column(codec.decode_text(tail[index]) for tail in tails)
        if self.tidy:
            self.tidy(columns, codec)
        return columns

    def pack(self, rows: Mapping[str, Array], codec: Codec) -> Array:
        """The fixed part of each record, as a row of bytes. Absent columns count as unknown."""
        count = row_count(rows)
        rows = with_columns(rows, self.columns, count)
        raw = np.zeros(count // self.slots, self.wire_type)
        firsts = {name: column[:: self.slots] for name, column in rows.items()}
        for index, field in enumerate(self.fields):
            raw[f"f{index}"] = field.encode(firsts, codec)
        for index, field in enumerate(self.slot):
            raw["slots"][f"f{index}"] = np.broadcast_to(field.encode(rows, codec), count).reshape(-1, self.slots)
        return np.frombuffer(raw.data if self.size else b"", "u1").reshape(len(raw), self.size)

    def encode(self, rows: Mapping[str, Array], codec: Codec) -> list[bytes]:
        payloads = [row.tobytes() for row in self.pack(rows, codec)]
        for name, texts in with_columns(rows, dict.fromkeys(self.strings, TEXT), len(payloads)).items():
            for row, text in enumerate(codec.encode_texts(name, texts)):
                payloads[row] += text + b"\0"
                if len(payloads[row]) > 255:
                    codec.refuse(row, name, texts[row], "makes the record longer than a packet's 255 bytes")
        return payloads
