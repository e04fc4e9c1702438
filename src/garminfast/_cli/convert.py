import shutil
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import click

from .._reading.options import checked_options
from .._writing.atomic import atomic_file, check_target
from .._writing.convert import Conversion
from .._writing.files import WRITERS, output_format
from .common import PATH, force_option, names_of, progress_bar, reader_options


def _rereadable(path: Path, cleanup: ExitStack) -> tuple[Path, str]:
    """A conversion reads its input twice, so a pipe goes to disk first."""
    if path.is_file() and str(path) != "-":
        return path, str(path)
    pipe = sys.stdin.buffer if str(path) == "-" else cleanup.enter_context(path.open("rb"))
    spool = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="garminfast-")), "input")
    with spool.open("wb") as file:
        shutil.copyfileobj(pipe, file, 1 << 20)
    return spool, "standard input" if str(path) == "-" else str(path)


@click.command("convert")
@click.argument("inputs", metavar="IN...", nargs=-1, required=True, type=PATH)
@click.argument("out", type=PATH)
@click.option("--table", metavar="NAME", help="The table to write. [default: the one of track and pvt that has rows]")
@click.option("--columns", metavar="NAME,...", multiple=True, help="Exactly these columns, in this order.")
@click.option("--to", type=click.Choice(list(WRITERS)), help="The output's format. [default: by suffix; csv for -]")
@force_option
@reader_options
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

    - is standard input or output. GPX takes waypoints and routes along with the track, unless --table is given.
    """
    is_piped = str(out) == "-"
    format = output_format(out, to or ("csv" if is_piped else None))
    checked = checked_options(options)
    if not is_piped:
        check_target(out, force)
        if out.exists() and any(path.exists() and path.samefile(out) for path in inputs):
            raise click.UsageError(f"{out} is an input too; name another output")
    elif sys.stdout.isatty() and format in ("parquet", "feather"):
        raise click.UsageError(f"{format} is binary; send it to a file or a pipe")
    with ExitStack() as cleanup:
        sources = [_rereadable(path, cleanup) for path in inputs]
        total = 2 * sum(path.stat().st_size for path, _ in sources)
        show = cleanup.enter_context(progress_bar("B"))
        conversion = Conversion(sources, checked, lambda done: show(done // 2, total // 2))
        job = conversion.job(table, names_of(columns) if columns else None, format)
        WRITERS[format](sys.stdout.buffer if is_piped else cleanup.enter_context(atomic_file(out, force)), job)
