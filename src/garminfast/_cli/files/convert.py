import ctypes
import sys
from pathlib import Path
from typing import Any

import click

from ..._tables.options import checked_table_options
from ..._writing.convert import conversion_job
from ..common import DEFAULT_TABLE, PATH, force_option, names_of, progress_bar, show_notes, table_options
from .output import Output, to_option

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # of glibc's malloc.h


def _give_large_blocks_back_when_freed() -> None:
    # Left to itself, glibc keeps freed blocks of up to 32 MB for each thread, which triples a conversion's memory.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 2 << 20)
        mallopt(_M_TRIM_THRESHOLD, 32 << 20)  # or small blocks would be given back and cleared again for each batch


@click.command("convert")
@click.argument("inputs", metavar="IN...", nargs=-1, required=True, type=PATH)
@click.argument("out", type=PATH)
@click.option("--table", metavar="NAME", help=f"The table to write. [default: {DEFAULT_TABLE}]")
@click.option("--columns", metavar="NAME,...", multiple=True, help="Exactly these columns, in this order.")
@click.option("--extra", is_flag=True, help="Add every further field that the points have.")
@to_option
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
    """Convert GPS files to one Parquet, Feather, CSV, GPX or GeoJSON file.

    IN is a file, a folder, a glob or an archive. - is standard input or output.
    GPX takes waypoints and routes along with the track, unless --table is given.
    """
    checked, output = checked_table_options(options), Output(out, to, force)
    origins, chosen = output.other_than_it(inputs), names_of(columns) if columns else None
    _give_large_blocks_back_when_freed()
    with progress_bar("B") as show:
        job, notes = conversion_job(origins, checked, table, chosen, output.format, show)
        output.write(job)
    if checked.errors != "ignore":
        show_notes(notes)
