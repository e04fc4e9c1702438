import os
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from .._reading.options import checked_table_options
from .._reading.sources.listing import Origins
from .._writing.atomic import atomic_file, check_target
from .._writing.convert import conversion_job
from .._writing.files import WRITERS, output_format
from .common import PATH, force_option, names_of, origins_named, progress_bar, show_notes, table_options


@click.command("convert")
@click.argument("inputs", metavar="IN...", nargs=-1, required=True, type=PATH)
@click.argument("out", type=PATH)
@click.option("--table", metavar="NAME", help="The table to write. [default: the one of track and pvt that has rows]")
@click.option("--columns", metavar="NAME,...", multiple=True, help="Exactly these columns, in this order.")
@click.option("--to", type=click.Choice(list(WRITERS)), help="The output's format. [default: by suffix; csv for -]")
@force_option
@table_options
def command(
    inputs: tuple[Path, ...],
    out: Path,
    table: str | None,
    columns: tuple[str, ...],
    to: str | None,
    force: bool,
    **options: Any,
) -> None:
    """Convert captures to one Parquet, Feather, CSV, GPX or GeoJSON file.

    IN is a file, a folder, a glob or an archive. - is standard input or output.
    GPX takes waypoints and routes along with the track, unless --table is given.
    """
    is_piped = str(out) == "-"
    format = output_format(out, to or ("csv" if is_piped else None))
    checked = checked_table_options(options)
    if not is_piped:
        check_target(out, force)
    elif sys.stdout.isatty() and format in ("parquet", "feather"):
        raise click.UsageError(f"{format} is binary; send it to a file or a pipe")
    origins = origins_named(inputs)
    if not is_piped and out.is_file():
        others = [file for file in origins.files if not (os.path.exists(file.path) and out.samefile(file.path))]
        # An earlier run's result may lie in the folder. One that can be read may also be the only copy of a track.
        if len(others) < len(origins.files) and (format == "gpx" or out.suffix[1:].lower() != format or out in inputs):
            raise click.UsageError(f"{out} is an input too; name another output")
        origins = Origins(origins.name, others, origins.is_collection)
    with ExitStack() as cleanup:
        show = cleanup.enter_context(progress_bar("B"))
        job, notes = conversion_job(origins, checked, table, names_of(columns) if columns else None, format, show)
        WRITERS[format](sys.stdout.buffer if is_piped else cleanup.enter_context(atomic_file(out, force)), job)
    if checked.errors != "ignore":
        show_notes(notes)
