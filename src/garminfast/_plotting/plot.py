"""The public `plot`, which the command shares."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, Unpack, get_args

from .. import _help
from .._extras import require
from .._messages import Message, Option
from .._motion.inputs.arguments import Duration
from .._records.schemas import unknown_name
from .._tables.options import TableName, TableOptions
from .subject import Subject, subject_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Kind = Literal["map", "heat", "scatter", "sky"]
KINDS: tuple[str, ...] = get_args(Kind)


class PlotOptions(TableOptions, total=False):
    table: TableName | None
    max_gap: Duration | None
    max_speed: float | None
    sort: bool


def check_request(kind: str, color: str | None, options: Any) -> None:
    """Refuses what cannot be drawn, before a source is read."""
    if kind not in KINDS:
        raise unknown_name("kind", kind, KINDS)
    for name in options:
        if name not in PlotOptions.__annotations__:
            raise TypeError(*unknown_name("option", name, PlotOptions.__annotations__).args)
        if kind == "sky" and name in ("max_gap", "max_speed", "sort") and options[name]:
            raise ValueError(Message(Option(name), " is for pictures of positions, not for the sky"))
    if color is not None and not isinstance(color, str):
        raise TypeError(f"color is the name of a column, not {type(color).__name__}")
    if color is not None and kind == "heat":
        raise ValueError(Message("the colours of a heat map show time, so it takes no ", Option("color")))
    require("matplotlib", "plotting")


def draw(subject: Subject, kind: str, ax: Any = None, new_figure: Callable[..., Any] | None = None) -> "Figure":
    # These modules import matplotlib, which is optional and slow to load.
    sheet = import_module(".sheet", __package__).Sheet(ax, new_figure)
    import_module(f".{kind}", __package__).draw(sheet, subject)
    figure: Figure = sheet.figure
    return figure


@_help.with_options(_help.MOTION_LIMITS, _help.MAX_GAP, _help.TABLE_READING)
def plot(
    table_or_source: Any,
    kind: Kind = "map",
    *,
    color: str | None = None,
    by: str | Sequence[str] | None = None,
    ax: "Axes | None" = None,
    **options: Unpack[PlotOptions],
) -> "Figure":
    """Draws a table or a source, and returns the matplotlib Figure. It needs no screen, and pyplot is not involved.

    Stray points are left out, and the title counts them. `table`, and the options from `format` on, are for a source.

    - table_or_source: a numpy structured array, a table of pandas, Arrow or polars, a Log, or whatever `read` takes.
    - kind: "map" has the paths, with altitude and speed over time. "heat" shows where the time was spent, "scatter" a
      fixed antenna's wander in metres, and "sky" the paths of the satellites.
    - color: the name of the column that gives the colours. Default: a colour for each mover, or else for each file;
      in the sky, the signal's strength.
    - ax: matplotlib Axes to draw into. A map then has one panel, and no altitude or speed.
    - table: "track", "pvt" or "points". Default: the one that has rows, or "points" if both have.

    Example:
        >>> figure = gf.plot("capture.bin", color="speed")
        >>> figure.savefig("map.png")
    """
    check_request(kind, color, options)
    if ax is not None and not isinstance(ax, require("matplotlib.axes", "plotting").Axes):
        raise TypeError(f"ax is one matplotlib Axes, not {type(ax).__name__}")
    return draw(subject_of(table_or_source, kind, color, by, dict(options)), kind, ax)
