"""What the commands for live devices share: their flags, their news of a port, and their end at a signal."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import click

from ..._devices.attending import LIVE_SESSIONS, Ending, LiveSession, awaited_session, connect_live
from ..._devices.connect import ConnectOptions
from ..._messages import harmless
from ..signals import STOP_SIGNALS
from ..wording import one_line

FIXES = ("no fix", "no fix", "2D", "3D", "2D differential", "3D differential", "3D differential")

live_device_option = click.option(
    "--device",
    type=click.Choice(list(LIVE_SESSIONS)),
    help="The protocol. With nmea, nothing is ever written to the port. [default: found by listening, then by asking]",
)
wait_option = click.option("--wait", is_flag=True, help="Wait for a device that is not there yet.")
duration_option = click.option("--duration", metavar="TIME", help="Stop after this long. [default: at Ctrl-C]")


class EndingAtSignal(Ending):
    @contextmanager
    def uninterrupted(self) -> Iterator[None]:
        """Puts interrupts off. One that struck anywhere could lose bytes, or leave the device sending."""
        received: list[int] = []

        def note(number: int, _: object) -> None:
            received.append(number)
            self.request()

        numbers = [number for number in (signal.SIGINT, *STOP_SIGNALS) if signal.getsignal(number) != signal.SIG_IGN]
        earlier = {number: signal.signal(number, note) for number in numbers}
        try:
            yield
        finally:
            for number, handler in earlier.items():
                signal.signal(number, signal.SIG_IGN if received and number != signal.SIGINT else handler)
            if received:
                raise KeyboardInterrupt


def about(port: str, news: str) -> str:
    return f"{time.strftime('%Y-%m-%dT%H:%M:%SZ', time.gmtime())} {harmless(port)}: {one_line(news)}"


def first_session(port: str, device: str | None, options: ConnectOptions, longest_wait: float) -> LiveSession:
    connect = partial(connect_live, port, device, options)
    return awaited_session(connect, lambda news: click.echo(about(port, news), err=True), Ending(longest_wait))
