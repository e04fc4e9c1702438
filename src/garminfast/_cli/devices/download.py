import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from ..._devices.connect import open_session, session_type
from ..._devices.transfers import HEADERS
from ..._errors import GarminfastError, TransferError, counted
from ..._messages import Message, joined, message_of
from ..._tables.log import Log, filled_tables, table_of
from ..._writing.atomic import check_target
from ..._writing.files import output_format
from ..common import (
    PATH,
    decoding_options,
    device_option,
    force_option,
    line_options,
    names_of,
    progress_bar,
    show_notes,
)
from .quitting import check_quit, quit_if, quit_option
from .rescue import free_name, rescue, save

_IN_GPX = ("waypoints", "routes", "track")


def _default_tables(device: str, is_gpx: bool) -> list[str]:
    if device == "sensor":
        return ["almanac"]
    return list(_IN_GPX) if is_gpx else ["track"]


def _targets(out: Path, tables: list[str], is_gpx: bool) -> dict[Path, list[str]]:
    """Decides which tables of the Log go to which file."""
    names = list(dict.fromkeys("track" if table == "datalog" else table for table in tables))
    if len(names) == 1 or (is_gpx and set(names) <= set(_IN_GPX)):
        if is_gpx and not set(names) <= {*_IN_GPX, "proximity"}:
            raise click.UsageError(f"GPX cannot hold {names[0]}; choose another format, such as .csv")
        return {out: names}
    if is_gpx:
        raise click.UsageError(f"one GPX file holds only {', '.join(_IN_GPX)}; choose another format, such as .csv")
    return {out.with_stem(f"{out.stem}-{name}"): [name] for name in names}


def _check_targets(targets: Iterable[Path], force: bool) -> None:
    """Tries out each file's folder, so that no long transfer is wasted."""
    for path in targets:
        check_target(path, force)
        if not path.exists() or path.is_file():
            try:
                tempfile.TemporaryFile(dir=path.resolve().parent).close()
            except OSError as error:
                raise OSError(error.errno, f"its folder cannot be written to ({error.strerror})", str(path)) from None


def _listed(paths: Iterable[Path]) -> str:
    return ", ".join(map(str, paths))


def _rescued(log: Log, path: Path, names: list[str], cause: str) -> str:
    saved = rescue(log, path, names)
    outcome = f"saved as {_listed(saved)} instead" if saved else "no other place could take the data either"
    return Message(f"could not write {path} (", cause, f"); {outcome}")


def _save_all(log: Log, targets: dict[Path, list[str]], force: bool) -> dict[Path, str]:
    """Returns, for each file that could not be written, why not and where its tables are."""
    failures = {}
    for path, names in targets.items():
        try:
            save(log, path, names, force)
        except Exception as error:  # whatever it is, the data may exist only here
            cause = error.strerror if isinstance(error, OSError) and error.strerror else message_of(error)
            failures[path] = _rescued(log, path, names, cause)
    return failures


def _arrived(log: Log) -> list[str]:
    return [name for name in filled_tables(log) if name not in HEADERS]


def _targets_of_arrived(out: Path, log: Log, is_gpx: bool) -> dict[Path, list[str]]:
    """Assigns files to the tables that were chosen on the unit. Those that GPX cannot hold go to CSV files."""
    names = _arrived(log) or ["track"]
    if not is_gpx or names == ["proximity"]:
        return _targets(out, names, is_gpx)
    in_gpx = [name for name in names if name in _IN_GPX]
    others = {out.with_name(f"{out.stem}-{name}.csv"): [name] for name in names if name not in _IN_GPX}
    return ({out: in_gpx} if in_gpx else {}) | others


def _with_partial_saved(error: TransferError, targets: dict[Path, list[str]]) -> TransferError:
    arrived = set(_arrived(error.partial))
    wanted = {free_name(path, "partial"): names for path, names in targets.items() if arrived.intersection(names)}
    failures = _save_all(error.partial, wanted, force=False)
    saved = [path for path in wanted if path not in failures]
    parts = [message_of(error), *([f"saved as {_listed(saved)}"] if saved else []), *failures.values()]
    return TransferError(joined("; ", parts), error.partial)


@click.command("download")
@click.argument("port")
@click.argument("out", type=PATH)
@click.option(
    "--table", "tables", metavar="NAME,...", multiple=True, help="[default: track; for GPX, waypoints and routes too]"
)
@click.option("--capture", type=PATH, help="Append the device's raw bytes to this file.")
@click.option("--wait", is_flag=True, help="Receive what is sent from the unit's own keys.")
@force_option
@device_option()
@quit_option
@line_options
@decoding_options
def command(
    port: str, out: Path, tables: tuple[str, ...], wait: bool, force: bool, device: str, then_quit: bool, **options: Any
) -> None:
    """Download from a device to a Parquet, Feather, CSV, GPX or GeoJSON file.

    Several tables go to one GPX file, or else to one file each, as in OUT-track.csv. If the transfer fails, what
    arrived is saved with .partial in its name. If a file cannot be written, its data is saved elsewhere, with
    .rescued in its name.
    """
    is_gpx = output_format(out) == "gpx"
    check_quit(then_quit, device)
    asked = names_of(tables)
    defaults = _default_tables(device, is_gpx)
    _check_targets(_targets(out, asked or defaults, is_gpx), force)
    if (capture := options["capture"]) and capture.is_file() and capture.stat().st_size:
        show_notes(
            [f"{capture} is not empty, and is appended to. Reading it will give this download and the earlier ones"]
        )
    with open_session(port, session_type(device), **options) as session, progress_bar(" records") as show:
        tables_to_fetch = asked or (
            [] if wait else [table for table in defaults if table in session.downloads()] or defaults
        )

        def targets_of(log: Log) -> dict[Path, list[str]]:
            return _targets(out, tables_to_fetch, is_gpx) if tables_to_fetch else _targets_of_arrived(out, log, is_gpx)

        if wait and session.awaitable_downloads():
            click.echo(f"waiting for {session.info}; start the transfer from its keys", err=True)
        try:
            log = session.download(tables_to_fetch, show, wait, may_skip=not asked)
        except TransferError as error:
            raise _with_partial_saved(error, targets_of(error.partial)) from error.__cause__
        targets = targets_of(log)
        failures = _save_all(log, targets, force)
        for path, names in targets.items():
            if path not in failures:
                rows = ", ".join(f"{name} {counted(len(table_of(log, name)), 'row')}" for name in names)
                click.echo(f"{path}: {rows}", err=True)
        if failures:
            raise GarminfastError(joined("; ", failures.values()))
        quit_if(then_quit, session)
