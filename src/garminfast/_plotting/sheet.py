"""The figure or the caller's Axes that a picture goes on, with its title and the key to its colours."""

from collections.abc import Callable, Sequence
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .._messages import harmless
from .colors import Coloring

AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}
SMALL = 9
_LONGEST_NAME = 48
_CHARACTERS_IN_AN_INCH = 12


class Picture(Figure):
    """A Figure that a notebook shows even where pyplot has never been loaded."""

    def _repr_png_(self) -> bytes:
        self.savefig(png := BytesIO(), format="png")
        return png.getvalue()


def _shown(name: str, longest: int = _LONGEST_NAME) -> str:
    name, half = harmless(name), longest // 2
    return name if len(name) <= longest else f"{name[: half - 1]}…{name[-half:]}"


def style(axes: Any) -> None:
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=SMALL, color="#888888")
    for spine in axes.spines.values():
        spine.set_color("#888888")


def marker(shape: str, color: Any, **more: Any) -> Line2D:
    """A sample for the legend."""
    return Line2D([], [], marker=shape, color=color, linestyle="", **more)


class Sheet:
    def __init__(self, ax: Any, new_figure: Callable[..., Any] | None) -> None:
        self.ax, self._new_figure = ax, new_figure or Picture
        self.figure: Any = ax and ax.figure.figure  # the Axes may lie in a subfigure

    def open(self, width: float, height: float) -> Any:
        """Makes the figure, of this size in inches."""
        self.figure = self._new_figure(figsize=(width, height), dpi=110, layout="constrained")
        return self.figure

    def only_axes(self, **options: Any) -> Any:
        return self.ax or self.open(7, 6.6).add_subplot(**options)

    def title(self, text: str) -> None:
        text = "\n".join(_shown(line, 100) for line in text.split("\n"))
        (self.ax.set_title if self.ax else self.figure.suptitle)(text, fontsize=11, **AS_TEXT)

    def color_bar(self, panels: Sequence[Any], scale: Any, title: str) -> Any:
        bar = panels[0].figure.colorbar(scale, ax=list(panels), shrink=0.8, aspect=30, pad=0.03)
        bar.set_label(_shown(title), **AS_TEXT)
        bar.outline.set_visible(False)
        bar.ax.tick_params(labelsize=SMALL)
        return bar

    def key(self, panels: Sequence[Any], coloring: Coloring, more: Sequence[tuple[Any, str]] = ()) -> None:
        """Explains the colours, and `more` samples, outside the panels."""
        entries = list(more)
        if coloring.has_legend:
            named = zip(coloring.colors, coloring.names, strict=True)
            entries = [*((Line2D([], [], color=color, linewidth=3), name) for color, name in named), *more]
        elif coloring.limits:
            scale = ScalarMappable(Normalize(*coloring.limits), ListedColormap(coloring.colors[1:]))
            axis = self.color_bar(panels, scale, coloring.title).ax.yaxis
            if coloring.is_time:
                axis.set_major_locator(locator := dates.AutoDateLocator())  # type: ignore[no-untyped-call]
                axis.set_major_formatter(dates.ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
            else:
                axis.get_major_formatter().set_useOffset(False)
        elif count := len(coloring.names):
            scale = ScalarMappable(Normalize(-0.5, count - 0.5), ListedColormap(coloring.colors))
            ticks = np.linspace(0, count - 1, 7).round().astype(int)
            bar = self.color_bar(panels, scale, f"{coloring.title} ({count:,} in all)")
            bar.set_ticks(ticks, labels=[_shown(coloring.names[tick], 24) for tick in ticks], **AS_TEXT)
        if entries:
            self._legend(entries, coloring.title if coloring.has_legend and coloring.title != "file" else "")

    def _legend(self, entries: list[tuple[Any, str]], title: str) -> None:
        samples, names = [sample for sample, _ in entries], [_shown(name) for _, name in entries]
        # matplotlib drops a label that begins with an underscore, so the names are put in afterwards.
        blanks, options = ["-"] * len(names), {"frameon": False, "fontsize": SMALL, "title": _shown(title) or None}
        if self.ax:
            legend = self.ax.legend(samples, blanks, loc="upper center", bbox_to_anchor=(0.5, -0.14), **options,
                                    ncols=self._columns(names, self.ax.get_position().width))  # fmt: skip
        else:
            legend = self.figure.legend(
                samples, blanks, loc="outside lower center", ncols=self._columns(names, 1), **options
            )
        legend.get_title().set(fontsize=SMALL, **AS_TEXT)
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set(text=name, **AS_TEXT)

    def _columns(self, names: list[str], share_of_width: float) -> int:
        room = self.figure.get_figwidth() * share_of_width * _CHARACTERS_IN_AN_INCH
        rows = -(-len(names) // max(int(room // (max(map(len, names)) + 7)), 1))
        return -(-len(names) // rows)
