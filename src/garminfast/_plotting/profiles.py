"""Altitude and speed over time, without the pauses in which nobody recorded."""

from typing import Any, NamedTuple

import numpy as np

from .._records.columns import Array
from .colors import Coloring
from .sheet import style
from .strokes import Grid, draw_lines
from .track import Track

_COLUMNS, _ROWS = 1000, 150
_SECOND = 1_000_000
_DAY = 86400 * _SECOND
_TICK_SECONDS = np.outer([1, 60], [1, 2, 5, 10, 15, 30]).ravel().tolist() + [3600 * n for n in (1, 2, 3, 6, 12)]
_TICK_SECONDS += [86400 * n for n in (1, 2, 7, 14, 30, 91, 365, 3650)]
_MOST_DIVIDERS = 40
_NO_TIME = np.iinfo("i8").min


class Timeline(NamedTuple):
    """The stretches of time in which anything was recorded, laid end to end. All is in microseconds."""

    starts: Array
    ends: Array
    places: Array  # of the starts, on the axis

    @classmethod
    def of(cls, starts: Array, ends: Array) -> "Timeline":
        """Joins the segments that overlap, so that movers on one outing share an axis."""
        order = np.argsort(starts)
        starts, ends = starts[order], np.maximum.accumulate(ends[order])
        is_first = np.append(True, starts[1:] - ends[:-1] > max((ends - starts).max() // 1000, _SECOND))
        starts, ends = starts[is_first], ends[np.append(is_first[1:], True)]
        lengths = ends - starts
        lengths = lengths + max(lengths.sum() // max(100, 10 * len(starts)), 1)
        return cls(starts, ends, lengths.cumsum() - lengths)

    @property
    def length(self) -> int:
        return max(int(self.places[-1] + self.ends[-1] - self.starts[-1]), 1)

    def shifts(self, times: Array) -> Array:
        """What to add to each time to get its place."""
        shifts: Array = (self.places - self.starts)[np.searchsorted(self.starts, times, "right") - 1]
        return shifts

    def ticks(self, most: int) -> tuple[list[int], list[str]]:
        """Labels the starts of the longest stretches, and round times where there is room."""
        step = _SECOND * next((each for each in _TICK_SECONDS if each * _SECOND * most >= self.length), 86400 * 36500)
        longest = np.argsort(self.starts - self.ends, kind="stable")[:200]
        times = self.starts[longest].tolist() if len(self.starts) > 1 else []
        for start, end in zip(self.starts[longest].tolist(), self.ends[longest].tolist(), strict=True):
            times.extend(range(-(-start // step) * step, end + 1, step))
        chosen: dict[int, int] = {}
        for time in times or [int(self.starts[0])]:
            place = time + int(self.shifts(np.array(time)))
            if all(abs(place - other) * most >= self.length for other in chosen):
                chosen[place] = time
        labels, day_before = [], ""
        for place in sorted(chosen):
            day, clock = str(np.datetime64(chosen[place], "us")).split("T")
            clock = clock[: 8 if step < 60 * _SECOND else 5]
            labels.append(day if step >= _DAY else clock if day == day_before else f"{clock}\n{day}")
            day_before = day
        return sorted(chosen), labels


def _draw_profile(axes: Any, x: Array, length: int, values: Array, starts: Array, coloring: Coloring) -> bool:
    """Keeps the lowest and the highest value in each column of pixels. A negative `x` is unknown."""
    shades = coloring.shades
    if len(x) > 10 * _COLUMNS:
        columns = x // max(length // _COLUMNS, 1)
        firsts = np.flatnonzero(starts | np.append(True, (columns[1:] != columns[:-1]) | (shades[1:] != shades[:-1])))
        if len(firsts) < len(x) // 3:
            values = np.stack([extreme.reduceat(values, firsts) for extreme in (np.fmin, np.fmax)], axis=1).ravel()
            x, shades, starts = (each[firsts].repeat(2) for each in (x, shades, starts))
            starts[1::2] = False
    is_known = np.isfinite(values) & (x >= 0)
    if not is_known.any():
        return False
    if not is_known.all():
        starts = (starts | np.append(True, ~is_known[:-1]))[is_known]
        x, values, shades = x[is_known], values[is_known], shades[is_known]
    low, high = float(values.min()), float(values.max())
    grid = Grid.over(0, length, low, high, length / _COLUMNS, (high - low) / _ROWS)
    draw_lines(axes, grid, x, values.astype("f8"), starts, shades, coloring, 0.9)
    return True


def _places_in_time(track: Track) -> tuple[Array, Timeline | None]:
    """Each point's place on the axis. Where no point has a time, it is the point's number."""
    times = track.column("time")
    starts, ends = (each.view("i8") for each in track.times_of())
    if not (is_timed := starts != _NO_TIME).any():
        return np.arange(len(times)), None
    timeline = Timeline.of(starts[is_timed], ends[is_timed])
    places = timeline.shifts(starts).repeat(track.lasts - track.firsts + 1)
    places += times.view("i8")
    places[np.isnat(times)] = -1
    np.clip(places, -1, timeline.length, out=places)
    return places, timeline


def draw_profiles(panels: list[Any], track: Track, coloring: Coloring) -> None:
    x, timeline = _places_in_time(track)
    length = timeline.length if timeline else len(x)
    upper, lower = panels
    lower.sharex(upper)
    for axes, (values, label) in zip(panels, [(track.column("alt"), "altitude (m)"), track.speed], strict=True):
        style(axes)
        axes.set_ylabel(label.replace(" positions", "\npositions"))
        axes.ticklabel_format(useOffset=False, axis="y")
        if not _draw_profile(axes, x, length, values, track.starts, coloring):
            axes.text(0.5, 0.5, "not recorded", ha="center", va="center", color="gray", transform=axes.transAxes)
            axes.set_yticks([])
        if timeline and 1 < len(timeline.places) <= _MOST_DIVIDERS:
            axes.grid(False, axis="x")
            options = {"transform": axes.get_xaxis_transform(), "linewidth": 0.7, "linestyle": ":", "zorder": 1}
            axes.vlines(timeline.places[1:], 0, 1, "#999999", **options)
    upper.tick_params(labelbottom=False)
    lower.set_xlim(-0.015 * length, 1.015 * length)
    lower.set_xlabel("time (UTC)" + ", without pauses" * (len(timeline.places) > 1) if timeline else "point")
    if timeline:
        lower.set_xticks(*timeline.ticks(6 if lower.get_position().width < 0.5 else 11))
    lower.figure.align_ylabels(panels)
