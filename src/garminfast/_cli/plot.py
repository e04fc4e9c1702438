from pathlib import Path
from typing import Any

import click

from .._extras import require
from .._reading.columnwise import read_columns
from .._reading.options import checked_options
from .._writing.atomic import atomic_file, check_target
from .._writing.plot import draw
from .common import PATH, force_option, reader_options, source_of

_FIGURE = {"figsize": (11, 5), "dpi": 110, "layout": "constrained"}


@click.command("plot")
@click.argument("file", type=PATH)
@click.option(
    "--output", "-o", type=PATH, metavar="PNG", help="[default: a window, or with no screen FILE's name as .png]"
)
@click.option("--table", type=click.Choice(["track", "pvt"]), help="[default: the one that has rows]")
@force_option
@reader_options
def command(file: Path, output: Path | None, table: str | None, force: bool, **options: Any) -> None:
    """Draw the path, and altitude and speed over time."""
    matplotlib = require("matplotlib", "plot", "plotting")
    matplotlib.rcParams["agg.path.chunksize"] = 20_000
    if output is None:
        pyplot = require("matplotlib.pyplot", "plot", "plotting")
        figure = pyplot.figure(**_FIGURE)
        if not figure.canvas.required_interactive_framework:
            output = Path("plot.png" if str(file) == "-" else f"{file.stem}.png")
            click.echo(f"There is no screen, so the picture goes to {output}.", err=True)
    else:
        figure = require("matplotlib.figure", "plot", "plotting").Figure(**_FIGURE)
    if output:
        check_target(output, force)
    draw(figure, read_columns(source_of(file), table, None, checked_options(options)), file.name)
    if output is None:
        pyplot.show()
        return
    with atomic_file(output, force) as picture:
        figure.savefig(picture, format=output.suffix[1:] or "png")
