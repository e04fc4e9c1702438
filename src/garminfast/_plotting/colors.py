"""Gives each point a *shade*: its place in a short list of colours."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colormaps, dates

from .._motion.inputs.native import as_array, numbered, values_at
from .._records.columns import Array
from .subject import Subject

BLUE, GREY = "#1f6fb2", "#b4b4b4"
_DISTINCT = [BLUE, "#e69f00", "#009e73", "#b5367a", "#56b4e9", "#d55e00", "#6a4fb3", "#8c6d31", "#333333", "#9bb522"]
_DISTINCT += ["#f08fb8", "#0b5d5d"]
_SHADES = 64
_CODES = ("file", "path", "track", "segment", "prn", "system", "fix", "quality")
_UNITS = {
    "alt": "altitude (m)", "snr": "signal strength (dB-Hz)", "time": "time (UTC)", "heart_rate": "heart rate (1/min)",
    "course": "course (°)", "elevation": "elevation (°)", "depth": "depth (m)", "temp": "temperature (°C)",
    "power": "power (W)",
}  # fmt: skip


def ramp(count: int = _SHADES) -> list[Any]:
    """Leaves out the palest yellows, which vanish on white."""
    return list(colormaps["viridis"](np.linspace(0, 0.94, count)))


@dataclass(frozen=True)
class Coloring:
    """It has `names` for its shades, or the `limits` of a measure, whose shade 0 stands for an unknown value."""

    shades: Array
    colors: list[Any]
    title: str = ""
    names: tuple[str, ...] = ()
    limits: tuple[float, float] | None = None
    is_time: bool = False

    @classmethod
    def of_measure(cls, values: Array, title: str, is_time: bool = False) -> "Coloring":
        is_known = np.isfinite(values)
        if not is_known.any():
            return cls(np.zeros(len(values), "i2"), [GREY], title, ("not recorded",))
        known = values if is_known.all() else values[is_known]
        low, high = float(known.min()), float(known.max())
        low, high = (low, high) if low < high else (low - 0.5, high + 0.5)
        scaled = (values - low) * ((_SHADES - 0.01) / (high - low)) + 1
        scaled[~is_known] = 0
        return cls(scaled.astype("i2"), [GREY, *ramp()], title, limits=(low, high), is_time=is_time)

    @property
    def has_legend(self) -> bool:
        return 0 < len(self.names) <= len(_DISTINCT)

    def order(self) -> Array:
        """The shades in the order of painting. A measure's extremes come last, so that nothing hides them."""
        shades = np.arange(len(self.colors))
        if self.limits is None:
            return shades
        sample = self.shades[:: len(self.shades) // 1000 + 1]
        usual = np.median(sample[sample > 0]) if sample.any() else 0
        return np.append(0, 1 + np.argsort(np.abs(shades[1:] - usual), kind="stable"))


def plain(count: int, color: str = BLUE) -> Coloring:
    return Coloring(np.zeros(count, "i2"), [color])


def by_names(subject: Subject, columns: tuple[str, ...], rows: Array | slice, count: int) -> Coloring:
    """A colour for each distinct value. More than the eye can tell apart get a ramp, in their order."""
    if not columns:
        return plain(count)
    numbers, distinct = numbered([subject.given.native[name] for name in columns])
    example = np.full(distinct, -1)
    numbers = numbers[rows]
    changes = np.flatnonzero(np.append(True, numbers[1:] != numbers[:-1]))
    example[numbers[changes]] = changes if isinstance(rows, slice) else rows[changes]
    shown = np.flatnonzero(example >= 0)
    if len(shown) == 1 and not (subject.color or subject.given.by):
        return plain(count)
    first = values_at(columns[0], subject.given.native[columns[0]], example[shown])
    if first.dtype.kind in "biuf":
        shown = shown[np.argsort(first, kind="stable")]
    shades = min(len(shown), _SHADES)
    shade_of = np.zeros(distinct, "i2")
    shade_of[shown] = np.arange(len(shown)) * shades // len(shown)
    names = subject.labels(columns, example[shown])
    colors = _DISTINCT[:shades] if shades <= len(_DISTINCT) else ramp(shades)
    title = ", ".join("file" if name == "path" else name for name in columns)
    return Coloring(shade_of[numbers], colors, title, tuple(names))


def measure_in(subject: Subject, name: str) -> Array | None:
    """A column's numbers or times, or None if its values only name things."""
    column = subject.given.native[name]
    if name in (*_CODES, *subject.given.by) or str(getattr(column, "dtype", "")) == "category":
        return None
    if "time" in subject.given.columns and name == subject.given.found.time:
        return subject.given.columns["time"]
    sample = values_at(name, column, np.arange(min(len(column), 1)))
    if sample.dtype.kind not in "iufMm" or (values := as_array(name, column)).dtype.kind not in "iufMm":
        return None
    if values.dtype.kind in "iu" and numbered([values])[1] <= len(_DISTINCT):
        return None
    return values / np.timedelta64(1, "s") if values.dtype.kind == "m" else values


def by_measure(name: str, values: Array) -> Coloring:
    if values.dtype.kind == "M":
        epoch: Any = np.datetime64(dates.get_epoch())  # type: ignore[no-untyped-call]
        days = (values - epoch) / np.timedelta64(1, "D")
        return Coloring.of_measure(days, _UNITS.get(name, name), is_time=True)
    return Coloring.of_measure(values, _UNITS.get(name, name))


def by_column(subject: Subject, name: str, rows: Array | slice, count: int) -> Coloring:
    values = measure_in(subject, name)
    return by_names(subject, (name,), rows, count) if values is None else by_measure(name, values[rows])
