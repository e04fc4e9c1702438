import time
from contextlib import suppress
from typing import Any

import click

from ...simulator import MODELS, Faults, Simulator

_SHARE = click.FloatRange(0, 1)


@click.command("simulate")
@click.argument("model", type=click.Choice(list(MODELS)))
@click.option(
    "--points", type=int, help="The track's length, or a sensor's number of fixes. [default: 1000, or endless]"
)
@click.option("--seed", type=click.IntRange(0), default=0, help="Decides the data and the faults.")
@click.option("--rate", type=float, default=1.0, help="Live fixes a second. [default: 1]")
@click.option("--binary", is_flag=True, help="Start a sensor in binary mode.")
@click.option("--corrupt", type=_SHARE, default=0, metavar="SHARE", help="Of frames that get a wrong byte.")
@click.option("--lost-acks", type=_SHARE, default=0, metavar="SHARE", help="Of acknowledgements that never arrive.")
def command(model: str, corrupt: float, lost_acks: float, **options: Any) -> None:
    """Serve a simulated device until stopped. The first line printed is its port."""
    simulator = Simulator(model, faults=Faults(corrupt=corrupt, lost_acks=lost_acks), **options)
    with simulator.serve() as port, suppress(KeyboardInterrupt):
        click.echo(port)
        click.echo(f"Serving a {model} for --device {MODELS[model]}. Ctrl-C stops it.", err=True)
        while True:
            time.sleep(3600)
