"""Reads numbers as people write them. Infinity stands for a cell that holds something else."""

from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._records.columns import Array
from .arrays import are_known, bytes_of, flags, floats, is_string, matches, only

_NO_VALUE = r"|-+|\?|na|n/a|#n/a|<na>|nan|nat|null|none|\\n|\x{2013}|\x{2014}"
_NUMBER = r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?"
_BLANKS = " \t\r\n\xa0\u202f\u200b\ufeff\x1a"
_PART = r"\d+(?:\.\d+)?"
_ANGLE = (
    rf"(?i)^(?P<before>[NSEW]?)\s*(?P<sign>[-+]?)(?P<degrees>{_PART})(?:[°º:\s]+(?:(?P<minutes>{_PART})"
    rf"""(?:['\x{{2032}}\x{{2019}}:\s]+(?:(?P<seconds>{_PART})["'\x{{2033}}\x{{201d}}]*)?)?)?)?\s*(?P<after>[NSEW]?)$"""
)


def tidied(texts: Any) -> Any:
    """Takes off blanks and a spreadsheet's guards, and makes a word such as "NA" null."""
    texts = pc.utf8_ltrim(pc.utf8_trim(texts, _BLANKS), "'")
    if flags(pc.starts_with(texts, "=")).any():
        texts = pc.replace_substring_regex(texts, '^="(.*)"$', r"\1")
    return only(texts, ~matches(texts, _NO_VALUE))


def fields(texts: Any, pattern: str) -> tuple[Array, dict[str, Any]]:
    """Marks the texts that match, and gives each group of the pattern, with a null where it is empty."""
    found = pc.extract_regex(texts, pattern)
    groups = zip(found.type, found.flatten(), strict=True)
    return are_known(found), {field.name: only(group, bytes_of(group)[1] > 0) for field, group in groups}


def _with_points(texts: Any, has_decimal_comma: bool, is_angle: bool) -> Any:
    """Takes out the marks between thousands, which no angle has."""
    if not is_angle:
        mark = r"[.'\s\x{a0}\x{202f}\x{2019}]" if has_decimal_comma else r"[,'\s\x{a0}\x{202f}\x{2019}]"
        texts = pc.replace_substring_regex(texts, r"(\d)\s*m$", r"\1")
        grouped = only(texts, matches(texts, rf"[-+]?[1-9]\d{{0,2}}({mark}\d{{3}})+([.,]\d*)?"))
        texts = pc.coalesce(pc.replace_substring_regex(grouped, mark, ""), texts)
    return pc.replace_substring(texts, ",", ".")


def _angles(texts: Any, letters: str) -> Array:
    """Reads degrees with minutes, seconds or the letter of a hemisphere."""
    is_angle, parts = fields(texts, _ANGLE)
    degrees, minutes, seconds = (np.nan_to_num(floats(parts[name])) for name in ("degrees", "minutes", "seconds"))
    letter = pc.coalesce(parts["before"], parts["after"])
    is_angle = is_angle & (minutes < 60) & (seconds < 60) & (matches(letter, f"[{letters}]") | ~are_known(letter))
    sign = np.where(matches(parts["sign"], "-") | matches(letter, letters[1]), -1, 1)
    return np.where(is_angle, sign * (degrees + minutes / 60 + seconds / 3600), np.inf)


def plain_numbers(texts: Any, has_decimal_comma: bool) -> Array | None:
    """The fast way, for texts that are all numbers without any ornament."""
    if has_decimal_comma:
        if (bytes_of(texts)[0] == ord(".")).any():
            return None
        texts = pc.replace_substring(texts, ",", ".")
    with suppress(pa.ArrowInvalid):
        floats(texts[:16])  # a cast is slow to fail, as it words an error for each cell
        return floats(texts)
    return None


def numbers(array: Any, has_decimal_comma: bool = False, letters: str = "") -> Array:
    """Returns float64. `letters` are those of an angle's hemispheres, the negative one last."""
    if not is_string(array):
        try:
            return floats(array)
        except pa.ArrowException:
            return np.where(are_known(array), np.inf, np.nan)
    if (found := plain_numbers(array, has_decimal_comma)) is not None:
        return found
    texts = _with_points(pc.replace_substring(tidied(array), "\u2212", "-"), has_decimal_comma, bool(letters))
    is_number = matches(texts, _NUMBER)
    found, is_odd = floats(only(texts, is_number)), are_known(texts) & ~is_number
    if is_odd.any():
        found[is_odd] = _angles(only(texts, is_odd), letters)[is_odd] if letters else np.inf
    return found


def truths(array: Any) -> Array:
    """Reads flags as 1 and 0."""
    if not is_string(array):
        return numbers(array)
    with suppress(pa.ArrowInvalid):
        array[:16].cast(pa.bool_())
        return floats(array.cast(pa.bool_()))
    texts = tidied(array)
    is_true, is_false = (
        matches(texts, r"true|t|yes|y|wahr|vrai|1([.,]0+)?"),
        matches(texts, r"false|f|no|n|falsch|faux|0([.,]0+)?"),
    )
    return np.select([is_true, is_false, are_known(texts)], [1, 0, np.inf], np.nan)
