"""Adapts the rows of an upload to what a device's records can hold."""

import string
from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from .._errors import FormatError, counted, warn
from .._messages import Message, Option
from .._records.columns import Columns, row_count, text_column, with_columns
from .._records.garmin.products import TextRules
from .._records.layouts.codec import Codec
from .._records.layouts.layout import Layout
from .._records.layouts.texts import Opaque
from .uploads import is_user_waypoint, require_columns

CHECKED_TEXTS = ("name", "comment", "country")


@dataclass
class DeviceLimits:
    """The texts and choices that one device takes.

    `own_texts` were downloaded from the device, so they need no check. Without `strict`, no text is checked.
    """

    rules: TextRules
    encoding: str
    strict: bool
    own_texts: Container[str]

    def codec(self, table: str) -> Codec:
        return Codec(table, self.encoding)

    def apply(self, table: str, rows: Columns, layout: Layout) -> Columns:
        """Shortens texts, folds their case, and replaces the choices that the record cannot express."""
        codec = self.codec(table)
        count = row_count(rows)
        if "lat" in layout.columns:
            require_columns(table, rows, "lat", "lon")
        fitted = rows | with_columns(rows, layout.columns, count)
        for choice in layout.choices():
            names = fitted[choice.name].tolist()
            lacking = {name for name in set(names) if choice.code_of(name) is None or name == "locked"}
            fitted[choice.name] = text_column("" if name in lacking else name for name in names)
            if lacking and choice.name == "symbol":
                some = ", ".join(sorted(lacking)[:3])
                warn(
                    f"the device lacks {counted(len(lacking), 'symbol')} of the {table} ({some}), and gets its default"
                )
        for field in layout.fields:
            if isinstance(field, Opaque):  # such bytes from another record type mean nothing in this one
                fits = np.char.str_len(fitted[field.name]) == 2 * len(field.default)
                fitted[field.name] = np.where(fits, fitted[field.name], "")
        is_user = is_user_waypoint(fitted)
        for name, width in layout.text_widths().items():
            is_waypoint_name = name == "name" and "lat" in layout.columns
            texts = []
            for row, text in enumerate(fitted[name].tolist()):
                longest = width
                if name in CHECKED_TEXTS and is_user[row] and text not in self.own_texts:
                    text = self._checked_text(codec, row, name, text)
                    longest = min(width, self.rules.name_length or width) if is_waypoint_name and self.strict else width
                if "\0" in text:
                    codec.refuse(row, name, text, "holds a NUL")
                texts.append(text[:longest].rstrip() if len(text) > longest else text)
            fitted[name] = text_column(texts)
        return fitted

    def _checked_text(self, codec: Codec, row: int, column: str, text: str) -> str:
        # The oldest units fill an empty name with underscores.
        if not self.strict or not text.strip("_"):
            return text
        if self.rules.mixed_case:
            if not text.isprintable():
                codec.refuse(row, column, text, "holds a control character")
            return text
        allowed = string.ascii_letters + string.digits + self.rules.punctuation
        if odd := next((character for character in text if character not in allowed), None):
            raise FormatError(
                Message(
                    f"{codec.table} row {row}: {column} {text!r} holds {odd!r}; this device is known to take only "
                    f"letters, digits and {self.rules.punctuation!r}. Change it, or send it anyway with ",
                    Option("strict", False),
                )
            )
        return text.upper()
