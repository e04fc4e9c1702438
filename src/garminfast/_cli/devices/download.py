import errno
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from ..._devices.backups import is_from_datalog
from ..._devices.connect import open_session, session_type
from ..._devices.session import Session
from ..._devices.transfers import HEADERS
from ..._errors import GarminfastError, TransferError
from ..._messages import joined, message_of
from ..._records.columns import to_columns
from ..._tables.log import Log, filled_tables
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
from .rescue import Download, free_name, is_backup

_IN_GPX = ("waypoints", "routes", "track")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def _default_tables(device: str, is_gpx: bool) -> list[str]:
    if device == "sensor":
        return ["almanac"]
    return list(_IN_GPX) if is_gpx else ["track"]


def _targets(out: Path, tables: list[str], is_gpx: bool) -> dict[Path, list[str]]:
    """Decides which tables of the Log go to which file."""
    names = list(dict.fromkeys("track" if table == "datalog" else table for table in tables))
    if is_backup(out):
        return {out: names}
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


def _share_of_datalog(log: Log, fetched: list[str]) -> str:
    if not {"track", "datalog"} <= set(fetched):
        return ""
    rows = int(is_from_datalog(to_columns(log.track), len(log.track)).sum())
    return f"; {rows:,} of the track's rows are the datalog"


def _with_partial_saved(
    error: TransferError, download: Download, targets: dict[Path, list[str]], capture: Path | None
) -> TransferError:
    arrived = set(_arrived(download.log))
    wanted = {free_name(path, "partial"): names for path, names in targets.items() if arrived.intersection(names)}
    failures = download.save_all(wanted, force=False)
    parts = [message_of(error)]
    if capture and isinstance(error.__cause__, OSError):
        parts.append(f"the file that failed is the capture, {capture}")
    parts += [f"saved as {path}, with {download.rows(names)}" for path, names in wanted.items() if path not in failures]
    return TransferError(joined("; ", [*parts, *failures.values()]), error.partial)


@contextmanager
def _naming_capture(capture: Path | None) -> Iterator[None]:
    """A failed write names no file. The outputs report their own, so what is left is the capture's."""
    try:
        yield
    except OSError as error:
        if capture and error.filename is None and error.errno in _NO_ROOM:
            error.filename = str(capture)
        raise


def _check_capture(capture: Path | None, targets: Iterable[Path]) -> None:
    if capture and capture.resolve() in [path.resolve() for path in targets]:
        raise click.UsageError(f"{capture} cannot be both the output and the capture; a backup needs no --capture")
    if capture and capture.is_file() and capture.stat().st_size:
        show_notes(
            [f"{capture} is not empty, and is appended to. Reading it will give this download and the earlier ones"]
        )


def _tables_to_fetch(session: Session, out: Path, asked: list[str], defaults: list[str], wait: bool) -> list[str]:
    if wait:
        return asked
    if is_backup(out):
        return session.backup_tables(asked) or defaults
    return asked or [table for table in defaults if table in session.downloads()] or defaults


@click.command("download")
@click.argument("port")
@click.argument("out", type=PATH)
@click.option(
    "--table",
    "tables",
    metavar="NAME,...",
    multiple=True,
    help="[default: track; for GPX, waypoints and routes too; for .bin, all]",
)
@click.option("--capture", type=PATH, help="Append the device's raw bytes to this file, resends included.")
@click.option("--wait", is_flag=True, help="Receive what is sent from the unit's own keys.")
@force_option
@device_option()
@quit_option
@line_options
@decoding_options
def command(
    port: str, out: Path, tables: tuple[str, ...], wait: bool, force: bool, device: str, then_quit: bool, **options: Any
) -> None:
    """Download from a device to a Parquet, Feather, CSV, GPX or GeoJSON file, or back it up to a .bin file.

    A backup holds every table once, in the device's own frames. All commands read it, and upload restores it.

    Several tables go to one GPX file, or else to one file each, as in OUT-track.csv. If the transfer fails, what
    arrived is saved with .partial in its name. If a file cannot be written, its data is saved elsewhere, with
    .rescued in its name.
    """
    is_gpx = not is_backup(out) and output_format(out) == "gpx"
    check_quit(then_quit, device)
    asked, capture = names_of(tables), options["capture"]
    defaults = _default_tables(device, is_gpx)
    _check_targets(planned := _targets(out, asked or defaults, is_gpx), force)
    _check_capture(capture, planned)
    with _naming_capture(capture), open_session(port, session_type(device), **options) as session:
        to_fetch = _tables_to_fetch(session, out, asked, defaults, wait)
        received: list[bytes] = []

        def outcome(log: Log) -> tuple[Download, dict[Path, list[str]]]:
            download = Download(log, b"".join([session.backup_header(), *received]))
            if to_fetch and not is_backup(out):
                return download, _targets(out, to_fetch, is_gpx)
            return download, _targets_of_arrived(out, log, is_gpx)

        if wait and session.awaitable_downloads():
            click.echo(f"waiting for {session.info}; start the transfer from its keys", err=True)
        try:
            with progress_bar(" records") as show:
                log = session.download(to_fetch, show, wait, may_skip=not asked, received=received)
        except TransferError as error:
            raise _with_partial_saved(error, *outcome(error.partial), capture) from error.__cause__
        download, targets = outcome(log)
        failures = download.save_all(targets, force)
        for path, names in targets.items():
            if path not in failures:
                click.echo(f"{path}: {download.rows(names)}{_share_of_datalog(log, to_fetch)}", err=True)
        if failures:
            raise GarminfastError(joined("; ", failures.values()))
        if not (asked or wait or is_backup(out)):
            show_notes(session.notes_on_left_out(lambda table: f"--table {table}, or back up all to a .bin file"))
        quit_if(then_quit, session)
