import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import click

from ...simulator import MODELS, Faults, Simulator


def _share_option(flag: str, help: str) -> Callable[[Any], Any]:
    return click.option(flag, type=click.FloatRange(0, 1), default=0, metavar="SHARE", help=help)


def _seconds_option(flag: str, help: str, default: float = 0) -> Callable[[Any], Any]:
    return click.option(flag, type=float, default=default, metavar="SECONDS", help=help)


def _tables_option(flag: str, help: str) -> Callable[[Any], Any]:
    return click.option(flag, multiple=True, metavar="TABLE", help=f"{help} May be repeated.")


@click.command("simulate")
@click.argument("model", type=click.Choice(list(MODELS)))
@click.option(
    "--points", type=int, help="The track's length, or a receiver's number of fixes. [default: 1000, or endless]"
)
@click.option("--seed", type=click.IntRange(0), default=0, help="Decides the data and the faults.")
@click.option("--rate", type=float, default=1.0, help="Live fixes a second. [default: 1]")
@click.option("--binary", is_flag=True, help="Start a sensor in binary mode.")
@_share_option("--corrupt", "Of frames that get a wrong byte.")
@_share_option("--drop", "Of frames that never arrive.")
@_share_option("--lost-acks", "Of acknowledgements that never arrive.")
@_share_option("--pauses", "Of frames within which the adapter stops.")
@_seconds_option("--pause-length", f"Of each such stop. [default: {Faults.pause_length}]", Faults.pause_length)
@_seconds_option("--burst-every", "The adapter hands over its bytes at this interval.")
@_seconds_option("--idle-naks", "A Garmin unit that waits sends a NAK at this interval.")
@click.option("--paced", is_flag=True, help="Bytes travel at the baud rate.")
@click.option("--echo", is_flag=True, help="All that the host sends comes back to it.")
@click.option("--silent", is_flag=True, help="The unit is off.")
@click.option("--wrong-mode", is_flag=True, help="A Garmin or NAVILINK unit sends only NMEA.")
@click.option("--unplug-after", type=click.IntRange(0), metavar="FRAMES", help="Then the cable is pulled.")
@_tables_option("--ignores", "The unit does nothing when asked for it.")
@_tables_option("--overcounts", "The unit announces one record too many.")
@_tables_option("--undercounts", "The unit announces one record too few.")
def command(model: str, points: int | None, seed: int, rate: float, binary: bool, **faults: Any) -> None:
    """Serve a simulated device until stopped. The first line printed is its port."""
    simulator = Simulator(model, points, seed=seed, faults=Faults(**faults), rate=rate, binary=binary)
    with simulator.serve() as port, suppress(KeyboardInterrupt):
        click.echo(port)
        click.echo(f"Serving the {model} for --device {MODELS[model]}. Ctrl-C stops it.", err=True)
        while True:
            time.sleep(3600)
