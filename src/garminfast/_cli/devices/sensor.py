import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import click
import numpy as np

from ..._devices.connect import connect, open_session
from ..._devices.sensor.output import checked_address
from ..._devices.sensor.session import SensorSession
from ..._errors import DeviceTimeout
from ..._messages import printable
from ..._records.sensor.settings import merged
from ..._writing.atomic import atomic_file, check_target
from ..common import PATH, force_option, line_options, names_of
from .sensor_file import as_toml, load, parse_assignment


@click.group("sensor")
def command() -> None:
    """Read and change the settings of a GPS 16x."""


@command.command()
@click.argument("port")
@click.option("--save", type=PATH, metavar="FILE", help="Write the settings to a TOML file too.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@force_option
@line_options
def show(port: str, save: Path | None, as_json: bool, force: bool, **options: Any) -> None:
    """Print the settings."""
    if save:
        check_target(save, force)
    with open_session(port, SensorSession, **options) as session:
        state: dict[str, Any] = {"mode": session.link.mode, "baudrate": session.transport.speed}
        with session.in_nmea():  # one switch of mode serves all requests
            config = session.configuration()
            with suppress(DeviceTimeout):  # sensors before the 16x have no ids
                info = session.identify()
                state |= {"unit_id": info.serial_number, "user_id": info.user}
            with suppress(DeviceTimeout):
                lat, lon, time = session.initialization()
                state |= {
                    "initial_lat": None if np.isnan(lat) else round(lat, 6),
                    "initial_lon": None if np.isnan(lon) else round(lon, 6),
                    "initial_time": None if np.isnat(time) else f"{time.astype('M8[s]')}Z",
                }
    if save:
        with atomic_file(save, force) as file:
            file.write(as_toml(config).encode())
    if as_json:
        click.echo(json.dumps(state | {"settings": vars(config)}, indent=2))
    else:
        told = (f"{name} {value}" for name, value in state.items() if value not in (None, ""))
        click.echo(printable("# " + ", ".join(told)))
        click.echo(as_toml(config), nl=False)


@command.command("set")
@click.argument("port")
@click.argument("assignments", metavar="[NAME=VALUE]...", nargs=-1)
@click.option("--load", "file", type=PATH, metavar="FILE", help="Take settings from a file that `show --save` wrote.")
@click.option(
    "--sentences", metavar="NAME,...", multiple=True, help="What to send: such as RMC,GGA, or all, or factory."
)
@click.option("--enable", metavar="NAME,...", multiple=True, help="Sentences to send besides the present ones.")
@click.option("--disable", metavar="NAME,...", multiple=True, help="Sentences to send no longer.")
@click.option("--user-id", metavar="TEXT", help="A name of your own for the sensor.")
@line_options
def set_(
    port: str,
    assignments: tuple[str, ...],
    file: Path | None,
    sentences: tuple[str, ...],
    enable: tuple[str, ...],
    disable: tuple[str, ...],
    user_id: str | None,
    **options: Any,
) -> None:
    """Change settings, such as baudrate=38400 datum="WGS 84" binary_output=on."""
    if not (assignments or file or sentences or enable or disable or user_id is not None):
        raise click.UsageError("name a setting, such as baudrate=9600; `garminfast sensor show PORT` lists them")
    wanted = merged(load(file) if file else None, dict(map(parse_assignment, assignments)))
    enabled, disabled = ([checked_address(name) for name in names_of(names)] for names in (enable, disable))
    if both := [address for address in enabled if address in disabled]:
        raise click.UsageError(f"{both[0]} is named in both --enable and --disable")
    with connect(port, "sensor", **options) as gps:
        if sentences:
            gps.set_sentences(names_of(sentences))
        for address in (*disabled, *enabled):  # in this order, which makes room on a slow line
            gps.switch_sentence(address, address in enabled)
        if user_id is not None:
            gps.set_user_id(user_id)
        click.echo(as_toml(gps.configure(wanted)), nl=False)


@command.command()
@click.argument("port")
@click.option("--cold", is_flag=True, help="Search the whole sky anew.")
@click.option("--position", type=(float, float), metavar="LAT LON", help="First tell it where it is, and the time.")
@line_options
def reset(port: str, cold: bool, position: tuple[float, float] | None, **options: Any) -> None:
    """Restart the sensor. It keeps its settings."""
    with connect(port, "sensor", **options) as gps:
        if position:
            gps.initialize(*position)
        gps.reset(cold=cold)
        click.echo(f"restarted; it sends {gps.mode} at {gps.baudrate} baud", err=True)
