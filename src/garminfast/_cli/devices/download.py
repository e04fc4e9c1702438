from itertools import chain, count
from pathlib import Path
from typing import Any

import click

from ..._devices.connect import open_session, session_type
from ..._errors import TransferError, counted
from ..._messages import Message, message_of
from ..._reading.log import Log, filled_tables, table_of
from ..._writing.atomic import check_target
from ..._writing.files import output_format, write
from ..common import PATH, decoding_options, device_option, force_option, line_options, names_of, progress_bar
from .quitting import check_quit, quit_if, quit_option

_IN_GPX = ("waypoints", "routes", "track")


def _usual_tables(device: str, is_gpx: bool) -> list[str]:
    if device == "sensor":
        return ["almanac"]
    return list(_IN_GPX) if is_gpx else ["track"]


def _targets(out: Path, tables: list[str], is_gpx: bool) -> dict[Path, list[str]]:
    """Which tables of the Log go to which file."""
    names = list(dict.fromkeys("track" if table == "datalog" else table for table in tables))
    if len(names) == 1 or (is_gpx and set(names) <= set(_IN_GPX)):
        if is_gpx and not set(names) <= {*_IN_GPX, "proximity"}:
            raise click.UsageError(f"GPX cannot hold {names[0]}; choose another format, such as .csv")
        return {out: names}
    if is_gpx:
        raise click.UsageError(f"one GPX file holds only {', '.join(_IN_GPX)}; choose another format, such as .csv")
    return {out.with_stem(f"{out.stem}-{name}"): [name] for name in names}


def _partial_name(path: Path) -> Path:
    marks = chain(["partial"], (f"partial{number}" for number in count(2)))
    names = (path.with_suffix(f".{mark}{path.suffix}") for mark in marks)
    return next(name for name in names if not name.exists())


def _save(log: Log, path: Path, tables: list[str], force: bool) -> None:
    write(log, path, table=tables[0] if len(tables) == 1 else None, force=force)


@click.command("download")
@click.argument("port")
@click.argument("out", type=PATH)
@click.option(
    "--table", "tables", metavar="NAME,...", multiple=True, help="[default: track; for GPX, waypoints and routes too]"
)
@click.option("--capture", type=PATH, help="Append the device's raw bytes to this file.")
@force_option
@device_option()
@quit_option
@line_options
@decoding_options
def command(
    port: str, out: Path, tables: tuple[str, ...], force: bool, device: str, then_quit: bool, **options: Any
) -> None:
    """Download from a device to a Parquet, Feather, CSV, GPX or GeoJSON file.

    Several tables go to one GPX file, or else to one file each, as in OUT-track.csv. If the transfer fails, what
    arrived is saved with .partial in its name.
    """
    is_gpx = output_format(out) == "gpx"
    check_quit(then_quit, device)
    asked = names_of(tables)
    usual = _usual_tables(device, is_gpx)
    for path in _targets(out, asked or usual, is_gpx):
        check_target(path, force)
    with open_session(port, session_type(device), **options) as session, progress_bar(" records") as show:
        asked = asked or [table for table in usual if table in session.downloads()] or usual
        targets = _targets(out, asked, is_gpx)
        try:
            log = session.download(asked, show)
        except TransferError as error:
            arrived = filled_tables(error.partial)
            saved = {_partial_name(path): names for path, names in targets.items() if arrived.keys() & names}
            for path, names in saved.items():
                _save(error.partial, path, names, force=False)
            where = f"; saved as {', '.join(map(str, saved))}" if saved else ""
            raise TransferError(Message(message_of(error), where), error.partial) from error.__cause__
        for path, names in targets.items():
            _save(log, path, names, force)
        quit_if(then_quit, session)
    for path, names in targets.items():
        click.echo(
            f"{path}: " + ", ".join(f"{name} {counted(len(table_of(log, name)), 'row')}" for name in names), err=True
        )
