"""Turns Arrow's arrays into numpy's. Arrow's own conversions import pandas, which is slow to start."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._records.columns import LONGEST_PADDED_TEXT, Array, text_column


def plain(array: Any) -> Any:
    """One array without a dictionary or an extension type. Every kind of text becomes `string`."""
    if isinstance(array, pa.ChunkedArray):
        array = array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()
    if isinstance(array, pa.ExtensionArray):
        array = array.storage
    if pa.types.is_dictionary(array.type):
        return plain(plain(array.dictionary).take(array.indices))
    if array.type in (pa.large_string(), pa.string_view(), pa.null()):
        return array.cast(pa.string())
    return array.cast(pa.binary()) if array.type in (pa.large_binary(), pa.binary_view()) else array


def is_string(array: Any) -> bool:
    return bool(array.type == pa.string())


def _bits(array: Any, buffer: int) -> Array:
    packed = np.frombuffer(array.buffers()[buffer] or b"", "u1")[array.offset // 8 :]
    return np.unpackbits(packed, count=array.offset % 8 + len(array), bitorder="little")[array.offset % 8 :].view(bool)


def are_known(array: Any) -> Array:
    return _bits(array, 0) if array.null_count else np.ones(len(array), bool)


def flags(array: Any) -> Array:
    """A null is False."""
    return _bits(array, 1) & are_known(array)


def values(array: Any, dtype: str, unknown: Any) -> Array:
    """Copies an array whose cells have the width of `dtype`."""
    cells = np.frombuffer(array.buffers()[1] or b"", dtype, array.offset + len(array))[array.offset :].copy()
    if array.null_count:
        cells[~are_known(array)] = unknown
    return cells


def floats(array: Any) -> Array:
    return values(array.cast(pa.float64(), safe=False), "f8", np.nan)


def mask(are_set: Array) -> Any:
    return pa.Array.from_buffers(
        pa.bool_(), len(are_set), [None, pa.py_buffer(np.packbits(are_set, bitorder="little"))]
    )


def only(array: Any, are_kept: Array) -> Any:
    """Makes the other cells null."""
    return pc.if_else(mask(are_kept), array, pa.nulls(len(array), array.type))


def matches(texts: Any, pattern: str) -> Array:
    """Marks the texts that match as a whole, in any letter case."""
    return flags(pc.match_substring_regex(texts, f"(?i)^(?:{pattern})$"))


def bytes_of(array: Any) -> tuple[Array, Array]:
    """The bytes of texts or binary cells end to end, and the length of each. A null has none."""
    if not len(array):
        return np.zeros(0, "u1"), np.zeros(0, "i4")
    offsets = np.frombuffer(array.buffers()[1], "i4", array.offset + len(array) + 1)[array.offset :]
    data, lengths = np.frombuffer(array.buffers()[2] or b"", "u1")[offsets[0] : offsets[-1]], np.diff(offsets)
    if array.null_count and lengths[~(known := are_known(array))].any():
        return data[np.repeat(known, lengths)], lengths * known
    return data, lengths


def texts(array: Any) -> Array:
    data, lengths = bytes_of(array)
    width = int(lengths.max(initial=1))
    if width > LONGEST_PADDED_TEXT or data.max(initial=0) > 127:
        return text_column(text or "" for text in array.to_pylist())
    characters = np.zeros((len(lengths), width), "u4")
    characters[np.arange(width) < lengths[:, None]] = data
    return characters.view(f"U{width}")[:, 0]
