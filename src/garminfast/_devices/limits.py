"""Adapts the rows of an upload to what a device's records can hold."""

import re
import string
from collections.abc import Container
from dataclasses import dataclass

import numpy as np

from .._errors import FormatError, counted, warn
from .._formats.garmin.records.gpx_symbols import symbol_named
from .._formats.garmin.records.products import TextRules
from .._messages import Message, Option
from .._records.columns import Columns, row_count, text_column, with_columns
from .._records.layouts.codec import Codec
from .._records.layouts.layout import Layout
from .._records.layouts.texts import Opaque
from .uploads import is_user_waypoint, require_columns

CHECKED_TEXTS = ("name", "comment", "country")
_ADDRESS = {"address", "city", "state", "country"}
_BREAKS = "\t\n\v\f\r\u2028\u2029\xa0\u2007\u202f"  # tabs, line breaks and no-break spaces
_BREAK = re.compile(f"\r\n|[{_BREAKS}]")
# The kinds of course point that a Garmin shows under another name.
_SAME_SYMBOLS = {
    "generic": "wpt_dot", "first_aid": "1st_aid", "water": "drinking_wtr", "food": "knife", "campsite": "camp",
    "toilet": "restrooms", "shower": "showers", "overlook": "scenic", "mile_marker": "mi_mrkr",
}  # fmt: skip


def _as_garmin_symbols(names: list[str], rows: Columns) -> list[str]:
    # Only NAVILINK waypoints have an id. The numbers of their symbols mean other pictures to a Garmin.
    ids = with_columns(rows, {"id": "f8"}, len(names))["id"]
    return [
        f"navilink_{name}" if name.isdecimal() and not np.isnan(number) else _SAME_SYMBOLS.get(name, name)
        for name, number in zip(names, ids.tolist(), strict=True)
    ]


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

    def longest_name(self, layout: Layout) -> int:
        """The most characters that a waypoint's name may have."""
        width = layout.text_widths()["name"]
        return min(width, self.rules.name_length or width)

    def apply(self, table: str, rows: Columns, layout: Layout, any_ascii_name: bool = False) -> Columns:
        """Shortens texts, folds their case, and replaces the choices that the record cannot express."""
        codec = self.codec(table)
        count = row_count(rows)
        if "lat" in layout.columns:
            require_columns(table, rows, "lat", "lon")
        fitted = rows | with_columns(rows, layout.columns, count)
        for choice in layout.choices():
            names = fitted[choice.name].tolist()
            if choice.name == "symbol" and "id" not in layout.columns:
                names = _as_garmin_symbols(names, rows)
                names = [name if choice.code_of(name) is not None else symbol_named(name) for name in names]
            lacking = {name for name in set(names) if choice.code_of(name) is None or name == "locked"}
            fitted[choice.name] = text_column("" if name in lacking else name for name in names)
            if lacking and choice.name == "symbol":
                some = ", ".join(sorted(lacking)[:3])
                warn(
                    f"the device lacks {counted(len(lacking), 'symbol')} of the {table} ({some}), and gets its default"
                )
        for field in layout.fields:
            if isinstance(field, Opaque):  # such bytes from another record type mean nothing in this one
                fits = np.char.str_len(fitted[field.name].astype(str)) == 2 * len(field.default)
                fitted[field.name] = np.where(fits, fitted[field.name], "")
        fitted |= self._fitting_addresses(table, fitted, layout)
        is_user = is_user_waypoint(fitted)
        for name, width in layout.text_widths().items():
            is_waypoint_name = name == "name" and "lat" in layout.columns
            texts = []
            for row, text in enumerate(fitted[name].tolist()):
                longest = width
                if text not in self.own_texts:
                    text = _BREAK.sub(" ", text.strip(_BREAKS))
                    if name in CHECKED_TEXTS and is_user[row] and self.strict:
                        text = self._checked_text(codec, row, name, text, any_ascii_name and is_waypoint_name)
                        longest = self.longest_name(layout) if is_waypoint_name else width
                if "\0" in text:
                    codec.refuse(row, name, text, "holds a NUL")
                texts.append(text[:longest].rstrip() if len(text) > longest else text)
            fitted[name] = text_column(texts)
        return fitted

    def _fitting_addresses(self, table: str, rows: Columns, layout: Layout) -> Columns:
        """Leaves out the parts of an address that a unit cannot hold, since no waypoint should be refused for them."""
        fitting: Columns = {}
        lost: list[str] = []
        for name in layout.text_widths().keys() & _ADDRESS:
            texts = rows[name].tolist()
            unfit = {text for text in set(texts) if text not in self.own_texts and not self._fits_address(name, text)}
            fitting[name] = text_column("" if text in unfit else text for text in texts)
            lost += unfit
        if lost:
            parts = counted(len(lost), "part")
            warn(f"the device cannot hold {parts} of the addresses of the {table}, such as {min(lost)!r}")
        return fitting

    def _fits_address(self, name: str, text: str) -> bool:
        # The first two letters of "Germany" would be Georgia's code.
        is_cut_code = name in ("state", "country") and len(text.strip()) > 2
        return not is_cut_code and text.encode(self.encoding, "replace").decode(self.encoding) == text

    def _checked_text(self, codec: Codec, row: int, column: str, text: str, any_ascii: bool) -> str:
        rules = self.rules
        # The oldest units fill an empty name with underscores.
        unchecked = [each for each in text if not (any_ascii and each.isascii())] if text.strip("_") else []
        if rules.mixed_case and not all(map(str.isprintable, unchecked)):
            codec.refuse(row, column, text, "holds a control character")
        if rules.mixed_case or any_ascii:
            known, allowed = "ASCII", string.printable
        else:
            known = f"letters, digits and {rules.punctuation!r}"
            allowed = string.ascii_letters + string.digits + rules.punctuation
        if not rules.beyond_ascii and (odd := next((each for each in unchecked if each not in allowed), None)):
            raise FormatError(
                Message(
                    f"{codec.table} row {row}: {column} {text!r} holds {odd!r}; this device is known to take only "
                    f"{known}. Change it, or send it anyway with ",
                    Option("strict", False),
                )
            )
        return text if rules.mixed_case else text.upper()
