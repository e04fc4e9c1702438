"""Checks the lengths, times and speeds that a caller gives."""

import math
import re
from datetime import timedelta
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..._messages import Message, Option

Duration = float | str | timedelta | np.timedelta64

_SECONDS_IN = {
    name: seconds
    for seconds, names in {
        1e-6: "us microsecond", 1e-3: "ms millisecond", 1: "s sec second", 60: "m min minute", 3600: "h hr hour",
        86400: "d day", 604800: "w week",
    }.items()
    for name in names.split()
}  # fmt: skip
_AMOUNT = r"(\d+\.?\d*|\.\d+)?\s*([a-zA-Z]+)\s*"
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d(?:\.\d*)?)")
_MONTHS = ("M", "MS")  # as pandas spells them


def _seconds_in_text(text: str) -> float | None:
    """Reads "90", "5min", "1h 30min" or "1:30:00"."""
    if clock := _CLOCK.fullmatch(text):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
    try:
        return float(text)
    except ValueError:
        sign, text = (-1, text[1:]) if text.startswith("-") else (1, text)
    parts = re.findall(_AMOUNT, text)
    if not parts or re.sub(_AMOUNT, "", text) or any(unit in _MONTHS for _, unit in parts):
        return None
    units = [_SECONDS_IN.get(unit.lower()) or _SECONDS_IN.get(unit.lower().removesuffix("s"), 0) for _, unit in parts]
    return sign * sum(float(n or 1) * unit for (n, _), unit in zip(parts, units, strict=True)) if all(units) else None


def amount(name: str, value: Any, unit: str, may_be_zero: bool = False) -> float:
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real):
        raise TypeError(Message(Option(name), f" must be a number of {unit}, not {value!r}"))
    if not (float(value) > 0 or (may_be_zero and value == 0)):
        raise ValueError(
            Message(Option(name), f" must be {'at least' if may_be_zero else 'above'} 0 {unit}, not {value}")
        )
    return float(value)


def seconds(name: str, value: Any) -> float:
    if isinstance(value, str):
        if (found := _seconds_in_text(value.strip())) is None:
            raise ValueError(
                Message(Option(name), f" takes a length of time such as '30s', '5min' or '1h'; got {value!r}")
            )
        value = found
    elif isinstance(value, timedelta):
        value = value.total_seconds()
    elif isinstance(value, np.timedelta64):
        value = value / np.timedelta64(1, "s")
    return amount(name, value, "seconds")


class Limits(NamedTuple):
    """What makes a pause and an outlier. None stands for the default rule."""

    max_gap: float | None = None
    max_speed: float | None = None

    @classmethod
    def checked(cls, max_gap: Any, max_speed: Any) -> "Limits":
        return cls(
            None if max_gap is None else seconds("max_gap", max_gap),
            None if max_speed is None else amount("max_speed", max_speed, "metres per second"),
        )

    @property
    def trusts_all(self) -> bool:
        return self.max_speed == math.inf

    @property
    def need_times(self) -> bool:
        return any(limit not in (None, math.inf) for limit in self)
