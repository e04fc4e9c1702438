"""Draws lines through any number of points, in a time that depends little on that number.

The frame is divided into cells of about a pixel. A point in the same cell as the one before adds nothing to a line. If
too much is left even so, each cell that holds a point gets a dot. Either way, no point's cell stays blank.
"""

from typing import Any, NamedTuple

import numpy as np

from .._motion.walking import PLACES_IN_A_TASK, on_all_cores
from .._records.columns import Array
from .colors import Coloring

_FEW_POINTS = 20_000  # are all drawn, so that one can zoom in
_MOST_VERTICES = 160_000
_MOST_INK = 600_000  # the length of all lines, in cells
_SPECK = 4  # cells; a segment that is no larger gets a dot


class Grid(NamedTuple):
    left: float
    bottom: float
    cell_width: float
    cell_height: float
    columns: int
    rows: int

    @classmethod
    def over(cls, left: float, right: float, bottom: float, top: float, width: float, height: float) -> "Grid":
        """Covers a box with cells of this width and height, with half a cell to spare all round."""
        width, height = width or 1, height or 1
        columns, rows = int((right - left) / width + 2), int((top - bottom) / height + 2)
        return cls(left - width / 2, bottom - height / 2, width, height, columns, rows)

    def cells(self, x: Array, y: Array) -> Array:
        cells = np.empty(len(x), "i4")

        def fill(start: int) -> None:
            part = slice(start, start + PLACES_IN_A_TASK)
            cells[part] = ((y[part] - self.bottom) / self.cell_height).astype("i4") * self.columns
            cells[part] += ((x[part] - self.left) / self.cell_width).astype("i4")

        on_all_cores(fill, range(0, len(x), PLACES_IN_A_TASK))
        return cells

    def centres(self, cells: Array) -> tuple[Array, Array]:
        rows, columns = np.divmod(cells, self.columns)
        return self.left + (columns + 0.5) * self.cell_width, self.bottom + (rows + 0.5) * self.cell_height

    def lengths(self, cells: Array) -> Array:
        """Of the step to each cell from the one before, in cells."""
        rows = cells // self.columns
        across, up = (np.abs(np.diff(each, prepend=each[:1])) for each in (cells - rows * self.columns, rows))
        lengths: Array = np.maximum(across, up)
        return lengths


def draw_dots(axes: Any, x: Array, y: Array, shades: Array, coloring: Coloring, size: float) -> None:
    for shade in coloring.order():
        if len(chosen := np.flatnonzero(shades == shade)):
            axes.plot(x[chosen], y[chosen], "o", color=coloring.colors[shade], markersize=size, markeredgewidth=0)


def draw_cells(axes: Any, grid: Grid, cells: Array, shades: Array, coloring: Coloring, size: float) -> None:
    """Gives each cell the shade that would be painted last."""
    order = coloring.order()
    top = np.full(grid.rows * grid.columns, -1, "i2")
    np.maximum.at(top, cells, np.argsort(order).astype("i2")[shades])
    filled = np.flatnonzero(top >= 0)
    draw_dots(axes, *grid.centres(filled), order[top[filled]], coloring, size)


def _draw_steps(axes: Any, x: Array, y: Array, ends: Array, shades: Array, coloring: Coloring, widths: Array) -> None:
    """Draws the step to each of the points `ends`, in that point's shade."""
    for shade in coloring.order():
        if len(chosen := ends[shades[ends] == shade]):
            breaks = np.flatnonzero(np.diff(chosen, prepend=-1) != 1)
            points = np.insert(chosen, breaks, chosen[breaks] - 1)
            gaps = (breaks + np.arange(len(breaks)))[1:]
            line = (np.insert(each[points].astype("f8"), gaps, np.nan) for each in (x, y))
            axes.plot(*line, color=coloring.colors[shade], linewidth=widths[shade], solid_capstyle="round")


def _specks(grid: Grid, x: Array, y: Array, starts: Array) -> Array:
    """The first point of each segment that is too small to be seen as a line."""
    firsts = np.flatnonzero(starts)
    width, height = (np.maximum.reduceat(each, firsts) - np.minimum.reduceat(each, firsts) for each in (x, y))
    return firsts[(width <= _SPECK * grid.cell_width) & (height <= _SPECK * grid.cell_height)]


def draw_lines(
    axes: Any, grid: Grid, x: Array, y: Array, starts: Array, shades: Array, coloring: Coloring, width: Any
) -> None:
    """`starts` marks each line's first point. `width` is one for all shades, or one for each."""
    cells, widths = grid.cells(x, y), np.broadcast_to(width, len(coloring.colors))
    keep = np.ones(len(x), bool) if len(x) <= _FEW_POINTS else starts.copy()
    keep[1:] |= (cells[1:] != cells[:-1]) | (shades[1:] != shades[:-1])
    keep[:-1] |= starts[1:]
    keep[-1] = True
    if np.count_nonzero(keep) < len(x) // 2:
        kept = np.flatnonzero(keep)
        x, y, starts, shades, cells = (each[kept] for each in (x, y, starts, shades, cells))
    lengths = grid.lengths(cells)
    lengths[starts] = 0
    if len(x) <= _MOST_VERTICES and lengths.sum() <= _MOST_INK:
        _draw_steps(axes, x, y, np.flatnonzero(~starts), shades, coloring, widths)
        specks = _specks(grid, x, y, starts)
        draw_dots(axes, x[specks], y[specks], shades[specks], coloring, 2.4 * widths.min())
        return
    # Dots make a line where they touch. The longest steps are drawn too, as far as the ink goes.
    counts = np.bincount(lengths)
    steps, ink = (each[::-1].cumsum()[::-1] for each in (counts, counts * np.arange(len(counts))))
    least = max(np.count_nonzero((steps > _MOST_VERTICES / 4) | (ink > _MOST_INK / 4)), 3)
    _draw_steps(axes, x, y, np.flatnonzero(lengths >= least), shades, coloring, widths)
    draw_cells(axes, grid, cells, shades, coloring, 1.8)
