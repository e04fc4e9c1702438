"""The table of the sentences that have none of their own. The core gives their texts end to end."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np

from ...._records.columns import LONGEST_PADDED_TEXT, Array, Columns

_LONGEST_ADDRESS = 16


def _as_text(characters: Array) -> Array:
    """Makes a string of each row of bytes, read as Latin-1 like every other text of a sentence."""
    text: Array = characters.astype("u4").view(f"U{characters.shape[1]}")[:, 0]
    return text


def _lines(texts: Array, lengths: Array) -> Array:
    if lengths.max() > LONGEST_PADDED_TEXT:
        joined, ends = texts.tobytes().decode("latin-1"), np.cumsum(lengths).tolist()
        return np.array([joined[start:end] for start, end in pairwise([0, *ends])], object)
    lines = np.zeros((len(lengths), lengths.max()), "u1")
    lines[np.arange(lines.shape[1]) < lengths[:, None]] = texts
    return _as_text(lines)


def _addresses(texts: Array, lengths: Array) -> Array:
    # An address is the capitals and digits behind the `$`, all of which sort above the `,` or `*` that ends it.
    padded = np.concatenate([texts, np.zeros(_LONGEST_ADDRESS, "u1")])
    heads = np.lib.stride_tricks.sliding_window_view(padded, _LONGEST_ADDRESS)[np.cumsum(lengths) - lengths + 1]
    is_inside = np.logical_and.accumulate(heads > ord(","), axis=1)
    return _as_text((heads * is_inside)[:, : np.count_nonzero(is_inside.any(axis=0))])


def other_columns(rows: Columns, texts: Columns, wanted: Collection[str] | None) -> Columns:
    columns: Columns = {name: rows[name] for name in ("time", "host_time") if name in rows}
    for name, make in (("address", _addresses), ("text", _lines)):
        if wanted is None or name in wanted:
            columns[name] = make(texts["byte"], rows["length"])
    return columns
