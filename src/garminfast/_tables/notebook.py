"""The HTML that a notebook shows. Every text passes through `_cell`, since much of it comes from a device."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import numpy as np

from .._errors import counted
from .._messages import printable
from .._records.columns import Array

_ROWS_AT_EACH_END = 3
_DEGREE_DECIMALS = 7  # about a centimetre


def html_of(title: str, facts: Iterable[tuple[str, str]], tables: Mapping[str, Array]) -> str:
    """A table of the facts, and the first and last rows of each table. Only the first table starts unfolded."""
    left = ' style="text-align:left"'
    rows = "".join(f"<tr>{_cell('th', name, left)}{_cell('td', text, left)}</tr>" for name, text in facts)
    previews = "".join(_preview(name, table, index == 0) for index, (name, table) in enumerate(tables.items()))
    # These classes keep a notebook from taking the text between two dollar signs for a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><table>{_cell("caption", title, left)}{rows}</table>'
        f"{previews}</div>"
    )


def _cell(tag: str, text: str, attributes: str = "") -> str:
    return f"<{tag}{attributes}>{escape(printable(text))}</{tag}>"


def _preview(name: str, table: Array, is_open: bool) -> str:
    columns = table.dtype.names or ()
    if len(table) > 2 * _ROWS_AT_EACH_END + 1:
        shown = [*range(_ROWS_AT_EACH_END), None, *range(len(table) - _ROWS_AT_EACH_END, len(table))]
    else:
        shown = [*range(len(table))]
    head = "".join(_cell("th", column) for column in ("", *columns))
    body = "".join(
        f"<tr>{_cell('th', '...' if row is None else str(row))}"
        + "".join(_cell("td", "..." if row is None else _text(table[column][row])) for column in columns)
        + "</tr>"
        for row in shown
    )
    opening = '<details open="">' if is_open else "<details>"
    summary = _cell("summary", f"{name}: {counted(len(table), 'row')}")
    return f"{opening}{summary}<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></details>"


def _text(value: Any) -> str:
    if isinstance(value, np.datetime64) and not np.isnat(value):
        return str(np.datetime_as_string(value, "us")).replace("T", " ").rstrip("0").removesuffix(".")
    if isinstance(value, np.float64) and abs(value) >= 1:  # smaller ones, as in orbits, need all their digits
        return str(round(float(value), _DEGREE_DECIMALS))
    return str(value)
