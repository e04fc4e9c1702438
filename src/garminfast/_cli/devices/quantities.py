"""Sizes and durations as people write them."""

import re

import click

_SIZES = {"": 1, "b": 1, "kb": 10**3, "mb": 10**6, "gb": 10**9, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30}
_SIZES |= {letter: _SIZES[f"{letter}b"] for letter in "kmg"}
_DURATIONS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}


def _quantity(text: str | None, units: dict[str, int], example: str) -> int | None:
    if text is None:
        return None
    found = re.fullmatch(r"(\d+\.?\d*) *([a-z]*)", text.strip().lower())
    if not found or found[2] not in units or float(found[1]) * units[found[2]] < 1:
        raise click.UsageError(f"cannot read {text!r}; write it like {example}")
    return round(float(found[1]) * units[found[2]])


def size_of(text: str | None) -> int | None:
    return _quantity(text, _SIZES, "100MB")


def seconds_of(text: str | None) -> int | None:
    return _quantity(text, _DURATIONS, "90s, 30min, 1h or 1d")
