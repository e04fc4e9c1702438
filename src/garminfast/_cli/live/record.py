import math
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import click

from ..._devices.attending import LiveSession, listen
from ..._devices.connect import ConnectOptions
from ..._devices.recording.recording import Recording, refuse_if_in_use
from ..._reading.live_decoder import TimedPiece
from ..._tables.log import Log
from ..common import PATH, line_options
from ..devices.quantities import seconds_of, size_of
from .live_port import FIXES, EndingAtSignal, about, duration_option, first_session, live_device_option, wait_option

_CLEAR_LINE = "\r\x1b[K"


def _show(text: str, ends_line: bool) -> None:
    with suppress(OSError):  # a recording outlives its terminal
        click.echo(text, nl=ends_line, err=True)


def say(message: str) -> None:
    _show(_CLEAR_LINE + message if sys.stderr.isatty() else message, ends_line=True)


class _Recorder:
    """Counts what it records. On a terminal, it keeps one line up to date."""

    def __init__(self, port: str, recording: Recording) -> None:
        self.port = port
        self.recording = recording
        self.first_path = recording.path
        self.fixes = self.gaps = 0
        self.latest = "waiting for a fix"
        self.shown_at = 0.0
        self.is_terminal = sys.stderr.isatty()

    def line(self) -> str:
        path = self.recording.path
        files = path.name if path == self.first_path else f"{path.name} and the files before it"
        return f"{files}: {self.recording.total:,} bytes, {self.fixes:,} fixes, {self.gaps:,} gaps"

    def begin(self, session: LiveSession) -> None:
        self.recording.begin(session.framing, session.identity_packets())

    def end(self) -> None:
        self.recording.end()

    def take_pieces(self, pieces: list[TimedPiece]) -> None:
        self.recording.write(pieces)

    def take_log(self, log: Log) -> None:
        self.fixes += len(log.pvt)
        self.gaps += log.report.gaps
        if len(log.pvt):
            fix = log.pvt[-1]
            self.latest = FIXES[fix["fix"]] + (f" at {fix['lat']:.5f}, {fix['lon']:.5f}" if fix["fix"] > 1 else "")
        if self.is_terminal and time.monotonic() - self.shown_at > 0.2:
            self.shown_at = time.monotonic()
            _show(f"{_CLEAR_LINE}{self.line()}, {self.latest}", ends_line=False)

    def tell_of_line(self, news: str) -> None:
        say(about(self.port, news))


@click.command("record")
@click.argument("port")
@click.argument("out", type=PATH)
@click.option("--rotate-size", metavar="SIZE", help="Start a new file after this much, such as 100MB.")
@click.option("--rotate-time", metavar="TIME", help="Start a new file after this long, such as 30min, 1h or 1d.")
@click.option("--host-time", is_flag=True, help="Keep the arrival times in OUT.times, for the column host_time.")
@duration_option
@live_device_option
@wait_option
@line_options
def command(
    port: str,
    out: Path,
    rotate_size: str | None,
    rotate_time: str | None,
    host_time: bool,
    duration: str | None,
    device: str | None,
    wait: bool,
    baudrate: int | None,
    timeout: float | None,
) -> None:
    """Append a device's live bytes to OUT, and reconnect whenever it is unplugged.

    PORT may also be tcp://HOST:PORT, udp://HOST:PORT or gpsd://HOST. Rotated files have the time and a number added
    to OUT's name. Every reader and command opens them.
    """
    size, seconds, limit = size_of(rotate_size), seconds_of(rotate_time), seconds_of(duration) or math.inf
    options: ConnectOptions = {"baudrate": baudrate, "timeout": timeout}
    if wait:
        out.parent.stat()  # a mistyped folder should not show only hours later
    refuse_if_in_use(out)  # before the port is opened, which would take bytes from the other
    try:
        session = first_session(port, device, options, limit if wait else 0)
    except KeyboardInterrupt:
        if wait:  # a service that is stopped while it waits has not failed
            return
        raise
    with (
        session,
        closing(Recording(out, size, seconds, host_time=host_time, say=lambda news: say(about(port, news)))) as files,
    ):
        recorder = _Recorder(port, files)
        listen(session, recorder, EndingAtSignal(limit))
    say(recorder.line())
