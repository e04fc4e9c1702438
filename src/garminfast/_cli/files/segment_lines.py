"""The tables of segments and stops that a person reads."""

import os
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from operator import ne
from typing import Any

import numpy as np

from ..._messages import printable
from ..._records.columns import Array, Columns
from ..._records.given import as_text

_HEADINGS = (
    "segment", "start (UTC)", "duration", "moving", "points", "km", "max m/s", "ascent m", "descent m", "top m/s"
)  # fmt: skip
_STOP_HEADINGS = ("stop", "start (UTC)", "duration", "points", "lat", "lon")


def _clock(seconds: float) -> str:
    if np.isnan(seconds):
        return "-"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def _number(value: float, decimals: int = 0) -> str:
    return "-" if np.isnan(value) else f"{value:,.{decimals}f}"


def _starts(times: Array) -> list[str]:
    return [text.replace("NaT", "-").replace("T", " ") for text in np.datetime_as_string(times, "s")]


def _cells(name: str, start: str, row: Any) -> tuple[str, ...]:
    times = _clock(row["duration"]), _clock(row["moving_time"])
    way = _number(row["points"]), _number(row["distance"] / 1000, 3), _number(row["max_speed"], 1)
    return name, start, *times, *way, _number(row["ascent"]), _number(row["descent"]), _number(row["top_speed"], 1)


def _total(parts: Array) -> dict[str, float]:
    summed = ("duration", "moving_time", "points", "distance", "ascent", "descent")
    sums = {name: np.nan if np.isnan(parts[name]).all() else np.nansum(parts[name], dtype="f8") for name in summed}
    return sums | {name: np.fmax.reduce(parts[name]) for name in ("max_speed", "top_speed")}


def _aligned(cells: Sequence[tuple[str, ...]], owners: dict[str, list[str]]) -> Iterator[str]:
    """The first row has the headings. Each of `owners` is a further column, which totals leave blank."""
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    texts = [[printable(text) for text in (heading, *column)] for heading, column in owners.items()]
    sizes = [max(map(len, column)) for column in texts]
    for row, line in enumerate(cells):
        whose = [column[row].ljust(size) for column, size in zip(texts, sizes, strict=True) if row < len(column)]
        yield "  ".join([*map(str.rjust, line, widths), *whose]).rstrip()


def _owners(labels: Columns, by: Sequence[str]) -> dict[str, list[str]]:
    """Shows `by`, the file where there are several, and the track where a file has several."""
    owners = {name: as_text(labels[name]).tolist() for name in by if name not in ("file", "path")}
    paths = labels["path"].tolist()
    if len(set(paths)) > 1:
        folder = min(paths)[: next(at for at, pair in enumerate(zip_longest(min(paths), max(paths))) if ne(*pair))]
        common = max(folder.rfind("/"), folder.rfind(os.sep)) + 1
        owners["file"] = [path[common:] for path in paths]
    if len({*zip(paths, labels["track"].tolist(), strict=True)}) > len(set(paths)):
        owners.setdefault("track", ["live" if track < 0 else str(track) for track in labels["track"].tolist()])
    return owners


def segment_lines(parts: Array, labels: Columns, by: Sequence[str]) -> Iterator[str]:
    starts = _starts(parts["start"])
    cells = [_HEADINGS, *(_cells(str(row["segment"]), start, row) for start, row in zip(starts, parts, strict=True))]
    is_untimed = np.isnat(parts["start"])
    if is_untimed.any() and not is_untimed.all():
        cells += [_cells("total", "", _total(parts[~is_untimed])), _cells("no times", "", _total(parts[is_untimed]))]
    elif len(parts) > 1:
        cells.append(_cells("total", "", _total(parts)))
    return _aligned(cells, _owners(labels, by))


def stop_lines(stops: Columns) -> Iterator[str]:
    names = ("stop", "duration", "points", "lat", "lon")
    cells = [
        (str(stop), start, _clock(seconds), _number(points), f"{lat:.5f}", f"{lon:.5f}")
        for start, stop, seconds, points, lat, lon in zip(
            _starts(stops["start"]), *(stops[name] for name in names), strict=True
        )
    ]
    by = list(stops)[list(stops).index("points") + 1 :]
    return _aligned([_STOP_HEADINGS, *cells], {name: as_text(stops[name]).tolist() for name in by})
