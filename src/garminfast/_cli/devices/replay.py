import math
from contextlib import closing, suppress

import click

from ...simulator._replay.files import Recordings
from ...simulator._replay.outlets import TcpOutlet, TerminalOutlet
from ...simulator._replay.pacing import bursts
from ...simulator._replay.player import play
from ..wording import one_line


def _say(message: str) -> None:
    click.echo(one_line(message), err=True)


@click.command("replay")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--speed", type=float, default=1.0, help="How many times as fast as it was recorded. [default: 1]")
@click.option(
    "--listen", metavar="HOST:PORT", help="Serve on this TCP address. Port 0 picks one. [default: a pseudo-terminal]"
)
def command(files: tuple[str, ...], speed: float, listen: str | None) -> None:
    """Send recordings again, as their receiver did. The first line printed is the port."""
    if not 0 < speed < math.inf:
        raise click.UsageError(f"--speed must be a number above 0, such as 10 or 0.5; got {speed:g}")
    recordings = Recordings(files, _say)
    with closing(TerminalOutlet() if listen is None else TcpOutlet(listen)) as outlet, suppress(KeyboardInterrupt):
        click.echo(outlet.port)
        _say("The replay starts when a client opens that port. Ctrl-C stops it.")
        play(bursts(recordings, _say), outlet, speed, _say)
