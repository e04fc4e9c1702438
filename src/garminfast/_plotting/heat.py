"""Where the time was spent."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm

from .._records.columns import Array
from .panels import lay_out, length_text, round_length
from .places import Place
from .sheet import SMALL, Sheet
from .strokes import Grid
from .subject import Subject
from .track import Track

_MOST_SAMPLES = 2_000_000
_DURATIONS = {
    0.01: "0.01 s", 0.1: "0.1 s", 1: "1 s", 3: "3 s", 10: "10 s", 30: "30 s", 60: "1 min", 180: "3 min", 600: "10 min",
    1800: "30 min", 3600: "1 h", 10800: "3 h", 36000: "10 h", 86400: "1 day", 864000: "10 days", 8640000: "100 days",
}  # fmt: skip


def _seconds_in_cells(grid: Grid, place: Place, starts: Array, seconds: Array) -> Array:
    """Spreads each step's time along it, so that a fast stretch is a line and no row of dots."""
    cells, count = grid.cells(place.x, place.y), grid.rows * grid.columns
    lengths = grid.lengths(cells)
    long = np.flatnonzero((lengths > 1) & ~starts)
    samples = 2 * lengths[long]
    if not 0 < samples.sum() <= _MOST_SAMPLES:
        return np.bincount(cells, seconds, count)
    ends, parts = long.repeat(samples), samples.repeat(samples)
    back = (np.arange(len(ends)) - (samples.cumsum() - samples).repeat(samples) + 0.5) / parts
    x, y = (each[ends] + back * (each[ends - 1] - each[ends]) for each in (place.x, place.y))
    spread = np.bincount(grid.cells(x, y), seconds[ends] / parts, count)
    seconds = seconds.copy()
    seconds[long] = 0
    total: Array = spread + np.bincount(cells, seconds, count)
    return total


def draw(sheet: Sheet, subject: Subject) -> None:
    track = Track(subject)
    seconds = np.fmax(track.step("duration"), 0, dtype="f8")
    is_timed = bool(seconds.any())
    panels, _ = lay_out(sheet, track)
    layers: list[tuple[Any, Grid, Array, Array]] = []
    for axes, place in panels:
        # A cell must be larger than a pixel, or it might not be drawn.
        metres = round_length(place.span / (30 if len(panels) > 1 or sheet.ax else 50))
        grid = place.grid(metres)
        counts = np.bincount(grid.cells(place.x, place.y), minlength=grid.rows * grid.columns)
        sums = _seconds_in_cells(grid, place, place.starts(track), seconds[place.points]) if is_timed else counts
        layers.append((axes, grid, sums, (counts > 0) | (sums > 0)))
        cell = f"cells of {length_text(metres)}"
        if len(panels) > 1:
            axes.set_title(f"{axes.get_title('left')}\n{cell}".strip(), fontsize=SMALL, loc="left")
    filled = np.concatenate([sums[sums > 0] for _, _, sums, _ in layers])
    low = np.quantile(filled, 0.05)  # the cells whose corner a path cuts would take up half of the scale
    scale = ScalarMappable(
        LogNorm(low, max(filled.max(), 3 * low)), ListedColormap(colormaps["inferno_r"](np.linspace(0.1, 1, 200)))
    )
    for axes, grid, sums, is_visited in layers:
        x = grid.left + grid.cell_width * np.arange(grid.columns + 1)
        y = grid.bottom + grid.cell_height * np.arange(grid.rows + 1)
        values = np.ma.array(np.maximum(sums, low), mask=~is_visited).reshape(grid.rows, grid.columns)
        mesh = axes.pcolormesh(x, y, values, norm=scale.norm, cmap=scale.cmap, rasterized=True, zorder=2)
        mesh.sticky_edges.x[:] = mesh.sticky_edges.y[:] = []
    bar = sheet.color_bar([axes for axes, _ in panels], scale, f"{'time' if is_timed else 'points'} in a cell")
    labels = _DURATIONS if is_timed else {each * 10**n: f"{each * 10**n:,}" for n in range(10) for each in (1, 3)}
    if ticks := [tick for tick in labels if bar.vmin <= tick <= bar.vmax]:
        bar.set_ticks(ticks, labels=[labels[tick] for tick in ticks])
        bar.minorticks_off()
    sheet.title(track.caption() + f", in {cell}" * (len(panels) == 1))
