import sys
from typing import Any

import click

from ..._devices.connect import connect
from ..._devices.navilink.erasing import ERASABLE
from ..._errors import UnsupportedError
from ..common import check_names, device_option, line_options, names_of
from .quitting import quit_option


@click.command("erase")
@click.argument("port")
@click.option("--table", "tables", metavar="NAME,...", multiple=True, required=True, help=f"Of {', '.join(ERASABLE)}.")
@click.option("--yes", "-y", is_flag=True, help="Do not ask.")
@device_option("navilink")
@quit_option
@line_options
def command(port: str, tables: tuple[str, ...], yes: bool, device: str, then_quit: bool, **options: Any) -> None:
    """Erase data from a NAVILINK device, for good."""
    if device != "navilink":
        raise UnsupportedError("only NAVILINK has a way to erase; on other units, use their own menu")
    asked = names_of(tables)
    check_names("table to erase", asked, ERASABLE)
    if not yes:
        click.echo(
            f"Erase {', '.join(asked)} from the unit on {port}? This cannot be undone. [y/N] ", nl=False, err=True
        )
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise click.ClickException("nothing was erased; answer y, or pass --yes")
    with connect(port, "navilink", **options) as gps:
        gps.erase(*asked)
        if then_quit:
            gps.quit()
    click.echo(f"erased {', '.join(asked)}", err=True)
