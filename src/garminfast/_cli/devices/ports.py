from contextlib import suppress

import click

from ..._devices.ports.usb_port import find_units
from ..._errors import GarminfastError
from ..._messages import printable


@click.command("ports")
def command() -> None:
    """List serial ports and Garmin USB units."""
    from serial.tools.list_ports import comports

    found = [(port.device, port.description) for port in sorted(comports())]
    with suppress(GarminfastError):  # USB is optional
        found += [(f"usb:{index}", "Garmin USB unit") for index, _ in enumerate(find_units())]
    for name, description in found:
        click.echo(f"{name:<24}{printable(description)}")
    if not found:
        click.echo("No ports found. Check the cable and its adapter's driver.", err=True)
