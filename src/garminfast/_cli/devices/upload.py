from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from ..._devices.backups import DOWNLOAD_ONLY, backup_packets, is_from_datalog
from ..._devices.connect import open_session, session_type
from ..._devices.session import Session
from ..._devices.transfers import HEADERS, UPLOADS, Progress
from ..._devices.uploads import uploadable
from ..._devices.verifying import verdict_on
from ..._errors import DeviceError, FormatError, TransferError, counted
from ..._formats.known import FORMATS
from ..._messages import Message, message_of
from ..._reading.readers import read_table
from ..._reading.whole import log_and_findings
from ..._records.columns import Columns, row_count, select_rows
from ..._tables.log import Log, table_of
from ..._tables.options import checked_table_options
from ..._tables.report import Problem, repeats_in, warn_or_raise
from ..common import (
    PATH,
    check_names,
    decoding_options,
    device_option,
    line_options,
    names_of,
    progress_bar,
    show_notes,
)
from .quitting import check_quit, quit_if, quit_option

_DIFFERENCES_SHOWN = 5


def _document_kind(file: Path, format: Any) -> str | None:
    if not file.is_file():
        return None
    documents = {each.name for each in FORMATS if each.is_document}
    found = read_table(file, "files", columns="format", format=format)["format"].tolist()
    return next((name.upper() for name in found if name in documents), None)


def _read(file: Path, options: dict[str, Any]) -> tuple[Log, bool]:
    """Reads the file to upload, and tells whether it is flawless.

    By default a damaged document is refused, since half a route would replace the whole. So is a capture with repeats.
    """
    is_default = click.get_current_context().get_parameter_source("errors") == ParameterSource.DEFAULT
    kind = is_default and _document_kind(file, options.get("format"))
    try:
        log, findings = log_and_findings(
            file, checked_table_options((options | {"errors": "raise"}) if kind else options)
        )
    except FormatError as error:
        if not kind:
            raise
        cause = str(error).removeprefix(f"{file}: ")
        advice = "To send what can be read, pass --errors warn"
        raise FormatError(f"{file} is not valid {kind}: {cause}. {advice}") from None
    if is_default and findings.has_problems and click.get_current_context().params["verify"]:
        raise FormatError(
            f"{file} is damaged, so a unit that holds all of it may still lack records. Nothing was sent. To send and "
            "verify what can be read, pass --errors warn"
        )
    if repeats := repeats_in(findings):
        if is_default:
            raise FormatError(
                f"{file}: {repeats}. Nothing was sent. `garminfast download PORT unit.bin` makes a backup without "
                "repeats. To send this file as it is, pass --errors warn"
            )
        warn_or_raise([Problem(repeats)], options["errors"], str(file))
    return log, not (repeats or findings.has_problems)


def _rows(tables: Mapping[str, int]) -> str:
    return ", ".join(f"{name} {counted(count, 'row')}" for name, count in tables.items())


def _set_datalog_aside(held: dict[str, Columns], is_track_asked: bool) -> int:
    """Takes a NAVILINK backup's datalog out of its track, and counts it. Alone and asked for, it goes as the track."""
    track = held.get("track", {})
    is_logged = is_from_datalog(track, row_count(track))
    if is_logged.all():
        return 0 if is_track_asked else row_count(held.pop("track", {}))
    held["track"] = select_rows(track, ~is_logged)
    return int(is_logged.sum())


def _verify(session: Session, sent: list[bytes], tables: list[str], show: Progress) -> None:
    expected = session.decode(sent)
    try:
        held = session.download(tables, show)
    except TransferError as error:
        message = Message("the upload has ended, but could not be verified: ", message_of(error))
        raise TransferError(message, error.partial) from error.__cause__
    verdict = verdict_on(expected, held, tables, session.assigned_columns)
    show_notes(verdict.notes)
    if differences := verdict.differences:
        unshown = len(differences) - _DIFFERENCES_SHOWN
        more = f"; and {unshown:,} more" if unshown > 0 else ""
        raise DeviceError(f"the unit differs from what was sent: {'; '.join(differences[:_DIFFERENCES_SHOWN])}{more}")
    click.echo(f"verified {', '.join(tables)}", err=True)


@click.command("upload")
@click.argument("port")
@click.argument("file", type=PATH)
@click.option("--table", "tables", metavar="NAME,...", multiple=True, help="[default: all that FILE holds]")
@click.option("--strict/--no-strict", default=True, help="Refuse characters that the device is not known to take.")
@click.option("--verify", is_flag=True, help="Download again, and fail unless the device holds what was sent.")
@device_option()
@quit_option
@line_options
@decoding_options
def command(
    port: str,
    file: Path,
    tables: tuple[str, ...],
    strict: bool,
    verify: bool,
    device: str,
    then_quit: bool,
    baudrate: int | None,
    timeout: float | None,
    **options: Any,
) -> None:
    """Upload waypoints, routes, a track or an almanac from any file that garminfast reads.

    A Garmin unit replaces the waypoints and routes that have the same names or numbers. Those without get free ones.
    A damaged file, other than a capture, is sent only if --errors is given. So is a capture that holds resends,
    and with --verify any damaged one.

    A backup from `download PORT unit.bin` is restored record for record, without the tracks that the unit still holds.
    """
    check_quit(then_quit, device)
    asked = names_of(tables)
    check_names("table to upload", asked, UPLOADS)
    log, is_flawless = _read(file, options)
    packets = backup_packets(file, log)
    held = {name: rows for name, rows in uploadable(log).items() if row_count(rows)}
    left_out = {name: len(table_of(log, name)) for name in DOWNLOAD_ONLY if log.report.format.startswith("garmin")}
    if packets and log.report.format == "navilink":
        left_out["datalog"] = _set_datalog_aside(held, "track" in asked)
        is_flawless &= "track" not in held or "serial" in held["track"]
    chosen = asked or [name for name in UPLOADS if name in held]
    if lacking := [name for name in chosen or UPLOADS if name not in held]:
        rest = _rows({name: count for name, count in left_out.items() if count and not asked})
        raise ValueError(f"{file} holds no {' or '.join(lacking)}" + (f"; no unit takes back {rest}" if rest else ""))
    with open_session(
        port, session_type(device), baudrate=baudrate, timeout=timeout, encoding=options["encoding"]
    ) as session:
        if packets and not asked and (taken := [name for name in chosen if name in session.uploads()]):
            left_out |= {name: row_count(held[name]) for name in chosen if name not in taken}
            chosen = taken
        session.check_supported(chosen, session.uploads(), "upload")
        if not asked and (rest := _rows({name: count for name, count in left_out.items() if count})):
            show_notes([f"the unit cannot take back {rest}; they stay in {file}"])
        session.adopt_texts(log)
        notes: list[str] = []
        is_unchanged = is_flawless and not (options["record"] or options["not_before"])
        with progress_bar(" records") as show:
            if packets and is_unchanged and session.takes_records_of(log):
                verb, sent = "restored", session.restore(log, packets, chosen, notes, show)
            else:
                given: dict[str, Any] = {name: rows for name, rows in held.items() if HEADERS.get(name, name) in chosen}
                verb, sent = "sent", session.upload(None, given, show, strict and not session.is_same_product(log))
        click.echo(f"{verb} {_rows({name: row_count(held[name]) for name in chosen})}", err=True)
        if packets and "track" in chosen and device == "garmin" and not verify:
            notes.append(f"most units drop the times of a track that they are sent; those stay in {file}")
        show_notes(notes)
        if verify:
            with progress_bar(" records") as show:
                _verify(session, sent, chosen, show)
        quit_if(then_quit, session)
