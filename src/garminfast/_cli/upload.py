from pathlib import Path
from typing import Any

import click

from .._devices.connect import connect
from .._devices.device import HEADERS, UPLOADS, uploadable
from .._errors import counted
from .._reading.gpx.tables import is_gpx, read_gpx
from .._reading.readers import read
from .._records.columns import row_count
from .._records.schemas import unknown_name
from .common import PATH, decoding_options, device_option, line_options, names_of, progress_bar


@click.command("upload")
@click.argument("port")
@click.argument("file", type=PATH)
@click.option("--table", "tables", metavar="NAME,...", multiple=True, help="[default: all that FILE holds]")
@click.option("--strict/--no-strict", default=True, help="Refuse characters that the device is not known to take.")
@device_option()
@line_options
@decoding_options
def command(
    port: str,
    file: Path,
    tables: tuple[str, ...],
    strict: bool,
    device: str,
    baudrate: int | None,
    timeout: float | None,
    **options: Any,
) -> None:
    """Upload waypoints, routes, a track or an almanac from a capture or a GPX file.

    A Garmin unit replaces the waypoints and routes that have the same names.
    """
    asked = names_of(tables)
    for name in set(asked).difference(UPLOADS):
        raise unknown_name("table to upload", name, UPLOADS)
    log = None if is_gpx(file) else read(file, **options)
    held = {name: rows for name, rows in (uploadable(log) if log else read_gpx(file)).items() if row_count(rows)}
    chosen = asked or [name for name in UPLOADS if name in held]
    if lacking := [name for name in chosen or UPLOADS if name not in held]:
        raise ValueError(f"{file} holds no {' or '.join(lacking)}")
    given: dict[str, Any] = {name: rows for name, rows in held.items() if HEADERS.get(name, name) in chosen}
    with (
        connect(port, device, baudrate=baudrate, timeout=timeout, encoding=options["encoding"]) as gps,
        progress_bar(" records") as show,
    ):
        gps.upload(progress=show, strict=strict and not gps._is_same_product(log), **given)
    click.echo("sent " + ", ".join(f"{name} {counted(row_count(held[name]), 'row')}" for name in chosen), err=True)
