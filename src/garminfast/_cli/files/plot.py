from pathlib import Path
from typing import Any

import click

from ..._extras import require
from ..._plotting.plot import KINDS, check_request, draw
from ..._plotting.subject import subject_of
from ..._writing.atomic import atomic_file, check_target
from ..common import DEFAULT_TABLE, PATH, force_option, names_of, origins_named, progress_bar, table_options


def _has_screen() -> bool:
    pyplot = require("matplotlib.pyplot", "plotting")
    figure = pyplot.figure()
    pyplot.close(figure)
    return bool(figure.canvas.required_interactive_framework)


@click.command("plot")
@click.argument("files", metavar="FILE...", nargs=-1, required=True, type=PATH)
@click.option(
    "--output", "-o", type=PATH, metavar="PNG", help="[default: a window, or with no screen FILE's name as .png]"
)
@click.option("--table", type=click.Choice(["track", "pvt", "points"]), help=f"[default: {DEFAULT_TABLE}]")
@click.option("--kind", type=click.Choice(KINDS), default="map", help="[default: map]")
@click.option("--color", metavar="COLUMN", help="What the colours show, such as speed. [default: the mover or file]")
@click.option("--by", metavar="COLUMN,...", multiple=True, help="Who moved: a CSV file's column, or file.")
@click.option("--sort", is_flag=True, help="Take each mover's points in order of time.")
@click.option("--max-gap", metavar="SECONDS", help="A longer pause, such as 90 or 5min, breaks the line.")
@click.option("--max-speed", type=float, metavar="M/S", help="Leave out points that could only be reached faster.")
@force_option
@table_options
def command(
    files: tuple[Path, ...],
    output: Path | None,
    kind: str,
    color: str | None,
    by: tuple[str, ...],
    force: bool,
    **options: Any,
) -> None:
    """Draw a map, a heat map, an antenna's scatter or the sky. FILE may be a folder, a glob or an archive."""
    check_request(kind, color, options)
    is_named = len(files) == 1 and files[0].exists() and str(files[0]) != "-"
    source = files[0] if is_named else origins_named(files)
    if output is None and not _has_screen():
        output = Path(f"{files[0].resolve().stem}.png" if is_named else "plot.png")
        click.echo(f"There is no screen, so the picture goes to {output}.", err=True)
    if output:
        check_target(output, force)
    with progress_bar("B") as show:
        subject = subject_of(source, kind, color, names_of(by), options, show)
    if output is None:
        pyplot = require("matplotlib.pyplot", "plotting")
        draw(subject, kind, new_figure=pyplot.figure)
        pyplot.show()
        return
    figure = draw(subject, kind)
    with atomic_file(output, force) as picture:
        figure.savefig(picture, format=output.suffix[1:] or "png")
