from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from ..._devices.connect import open_session, session_type
from ..._devices.transfers import HEADERS, UPLOADS
from ..._devices.uploads import uploadable
from ..._errors import FormatError, counted
from ..._formats.known import FORMATS
from ..._reading.readers import read, read_table
from ..._records.columns import row_count
from ..._tables.log import Log
from ..common import PATH, check_names, decoding_options, device_option, line_options, names_of, progress_bar
from .quitting import check_quit, quit_if, quit_option


def _document_kind(file: Path, format: Any) -> str | None:
    if not file.is_file():
        return None
    documents = {each.name for each in FORMATS if each.is_document}
    found = read_table(file, "files", columns="format", format=format)["format"].tolist()
    return next((name.upper() for name in found if name in documents), None)


def _read(file: Path, options: dict[str, Any]) -> Log:
    """Reads the file to upload. A damaged document is refused by default: half a route would replace the whole."""
    is_default = click.get_current_context().get_parameter_source("errors") == ParameterSource.DEFAULT
    if not (kind := is_default and _document_kind(file, options.get("format"))):
        return read(file, **options)
    strict: dict[str, Any] = options | {"errors": "raise"}
    try:
        return read(file, **strict)
    except FormatError as error:
        cause = str(error).removeprefix(f"{file}: ")
        advice = "To send what can be read, pass --errors warn"
        raise FormatError(f"{file} is not valid {kind}: {cause}. {advice}") from None


@click.command("upload")
@click.argument("port")
@click.argument("file", type=PATH)
@click.option("--table", "tables", metavar="NAME,...", multiple=True, help="[default: all that FILE holds]")
@click.option("--strict/--no-strict", default=True, help="Refuse characters that the device is not known to take.")
@device_option()
@quit_option
@line_options
@decoding_options
def command(
    port: str,
    file: Path,
    tables: tuple[str, ...],
    strict: bool,
    device: str,
    then_quit: bool,
    baudrate: int | None,
    timeout: float | None,
    **options: Any,
) -> None:
    """Upload waypoints, routes, a track or an almanac from any file that garminfast reads.

    A Garmin unit replaces the waypoints and routes that have the same names or numbers. Those without get free ones.
    A damaged file, other than a capture, is sent only if --errors is given.
    """
    check_quit(then_quit, device)
    asked = names_of(tables)
    check_names("table to upload", asked, UPLOADS)
    log = _read(file, options)
    held = {name: rows for name, rows in uploadable(log).items() if row_count(rows)}
    chosen = asked or [name for name in UPLOADS if name in held]
    if lacking := [name for name in chosen or UPLOADS if name not in held]:
        raise ValueError(f"{file} holds no {' or '.join(lacking)}")
    given: dict[str, Any] = {name: rows for name, rows in held.items() if HEADERS.get(name, name) in chosen}
    with (
        open_session(
            port, session_type(device), baudrate=baudrate, timeout=timeout, encoding=options["encoding"]
        ) as session,
        progress_bar(" records") as show,
    ):
        session.adopt_texts(log)
        session.upload(None, given, show, strict and not session.is_same_product(log))
        quit_if(then_quit, session)
    click.echo("sent " + ", ".join(f"{name} {counted(row_count(held[name]), 'row')}" for name in chosen), err=True)
