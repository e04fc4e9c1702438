"""The satellites' paths across the sky."""

from typing import Any

import numpy as np
from matplotlib.patheffects import withStroke

from .._errors import FormatError, counted
from .._motion.inputs.native import as_array, numbered
from .._records.columns import Array
from .._records.usual_names import columns_found
from .colors import GREY, Coloring, by_measure, by_names, measure_in, plain
from .sheet import Sheet, marker, style
from .strokes import Grid, draw_dots
from .subject import Subject

_GRID = Grid.over(0, 360, -90, 90, 1, 1)  # most receivers tell whole degrees
_LETTERS = dict(enumerate("GRECJI", 1))  # of the systems, as RINEX has them
_LAST_OF_GPS = 32  # the higher numbers of its system are SBAS
_MOST_LABELS = 70


def _column(subject: Subject, name: str) -> Array:
    return as_array(name, subject.given.native[name])


def _coloring(subject: Subject, rows: Array, cells: Array, filled: Array, last: Array) -> Coloring:
    """Has a shade for each filled cell: that of a measure's mean there, or else that of the `last` row there."""
    name = subject.color or (None if subject.given.by or "snr" not in subject.given.native else "snr")
    if name is None:
        return by_names(subject, subject.given.by, last, len(last)) if subject.given.by else plain(len(last))
    values = _column(subject, name) if name == "snr" else measure_in(subject, name)
    if values is None:
        return by_names(subject, (name,), last, len(last))
    if values.dtype.kind == "M":
        return by_measure(name, values[last])
    is_known = np.isfinite(values := values[rows])
    sums, counts = (np.bincount(cells, each)[filled] for each in (np.where(is_known, values, 0), is_known))
    return by_measure(name, sums / np.where(counts, counts, np.nan))


def _label_satellites(axes: Any, subject: Subject, rows: Array) -> int:
    """Names each satellite where it was last, and returns their number."""
    keys = {name: _column(subject, name)[rows] for name in ("prn", "system") if name in subject.given.native}
    numbers, count = numbered(list(keys.values()))
    last = np.zeros(count, int)
    last[numbers] = np.arange(len(numbers))
    azimuths, elevations = (_column(subject, name)[rows[last]] for name in ("azimuth", "elevation"))
    look = {"textcoords": "offset points", "fontsize": 7.5, "path_effects": [withStroke(linewidth=2, foreground="w")]}
    for row, azimuth, elevation in zip(last, azimuths, elevations, strict=True) if count <= _MOST_LABELS else ():
        prn, system = keys["prn"][row], keys["system"][row] if "system" in keys else 0
        name = str(prn) if system == 1 and prn > _LAST_OF_GPS else f"{_LETTERS.get(system, '')}{prn}"
        axes.annotate(name, (np.radians(azimuth), 90 - elevation), (4, 4), parse_math=False, **look)
    return count


def _dome(sheet: Sheet, lowest: float) -> Any:
    axes = sheet.only_axes(projection="polar")
    if axes.name != "polar":
        axes.set_axis_off()
        axes = axes.inset_axes((0.05, 0.05, 0.9, 0.9), projection="polar")
    style(axes)
    axes.set(theta_zero_location="N", theta_direction=-1, rlabel_position=0)
    axes.set_xticks(np.radians(range(0, 360, 45)), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    axes.set_yticks([30, 60, 90], ["60°", "30°", "0°"], color="#777777", va="top")
    axes.set_ylim(0, 93 - min(lowest, 0))
    axes.grid(color="#d5d5d5")
    axes.spines["polar"].set_visible(False)
    return axes


def draw(sheet: Sheet, subject: Subject) -> None:
    native = subject.given.native
    if not native.keys() >= {"azimuth", "elevation"}:
        raise FormatError(f"the sky needs the table 'satellites', with azimuth and elevation; {columns_found(native)}")
    azimuth, elevation = (np.asarray(_column(subject, name), "f4") for name in ("azimuth", "elevation"))
    # A receiver gives two zeros for a satellite whose orbit it does not know.
    rows = np.flatnonzero((np.abs(elevation) <= 90) & (np.abs(azimuth) <= 360) & ((azimuth != 0) | (elevation != 0)))
    if not len(rows):
        raise subject.nothing_to_plot("satellite with a place in the sky")
    azimuth = azimuth[rows]
    azimuth[azimuth < 0] += 360
    cells = _GRID.cells(azimuth, elevation[rows])
    last = np.full(_GRID.rows * _GRID.columns, -1)
    last[cells] = rows
    filled = np.flatnonzero(last >= 0)
    coloring = _coloring(subject, rows, cells, filled, last[filled])
    around, up = _GRID.centres(filled)
    axes = _dome(sheet, up.min())
    draw_dots(axes, np.radians(around), 90 - up, coloring.shades, coloring, 9 if len(filled) < 150 else 4.5)
    has_unknown = coloring.limits and not coloring.shades.all()
    unknown = "not tracked" if subject.color in (None, "snr") else "unknown"
    sheet.key([sheet.ax or axes], coloring, [(marker("o", GREY), unknown)] if has_unknown else [])
    seen = counted(_label_satellites(axes, subject, rows), "satellite") + ", " if "prn" in native else ""
    sheet.title(subject.titled(seen + counted(len(rows), "sighting")))
