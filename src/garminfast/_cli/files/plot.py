from pathlib import Path
from typing import Any

import click

from ..._errors import counted
from ..._extras import require
from ..._reading.whole import read_one_table
from ..._tables.options import checked_table_options
from ..._writing.atomic import atomic_file, check_target
from ..._writing.plot import draw
from ..common import DEFAULT_TABLE, PATH, force_option, origins_named, progress_bar, table_options

_FIGURE = {"figsize": (11, 5), "dpi": 110, "layout": "constrained"}


@click.command("plot")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH)
@click.option(
    "--output", "-o", type=PATH, metavar="PNG", help="[default: a window, or with no screen FILE's name as .png]"
)
@click.option("--table", type=click.Choice(["track", "pvt", "points"]), help=f"[default: {DEFAULT_TABLE}]")
@force_option
@table_options
def command(files: tuple[Path, ...], output: Path | None, table: str | None, force: bool, **options: Any) -> None:
    """Draw the path, and altitude and speed over time. FILE may be a folder, a glob or an archive."""
    checked, origins = checked_table_options(options), origins_named(files)
    is_named = len(files) == 1 and files[0].exists()
    title = files[0].resolve().name if is_named else counted(len(origins.files), "file")
    matplotlib = require("matplotlib", "plotting")
    matplotlib.rcParams["agg.path.chunksize"] = 20_000
    if output is None:
        pyplot = require("matplotlib.pyplot", "plotting")
        figure = pyplot.figure(**_FIGURE)
        if not figure.canvas.required_interactive_framework:
            output = Path(f"{Path(title).stem}.png" if is_named else "plot.png")
            click.echo(f"There is no screen, so the picture goes to {output}.", err=True)
    else:
        figure = require("matplotlib.figure", "plotting").Figure(**_FIGURE)
    if output:
        check_target(output, force)
    with progress_bar("B") as show:
        columns = read_one_table(origins, table, None, checked, progress=show).rows
    draw(figure, columns, f"the chosen part of {title}" if checked.bounds else title)
    if output is None:
        pyplot.show()
        return
    with atomic_file(output, force) as picture:
        figure.savefig(picture, format=output.suffix[1:] or "png")
