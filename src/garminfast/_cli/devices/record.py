import math
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import click

from ..._devices.connect import ConnectOptions
from ..._devices.live.recording import Recording
from ..._tables.log import Log
from ..common import PATH, line_options
from .live_port import FIXES, LiveSession, duration_option, first_session, listen, live_device_option, wait_option
from .quantities import seconds_of, size_of

_CLEAR_LINE = "\r\x1b[K"


def _show(text: str, ends_line: bool) -> None:
    with suppress(OSError):  # a recording outlives its terminal
        click.echo(text, nl=ends_line, err=True)


class _Recorder:
    """Counts what it records. On a terminal, it keeps one line up to date."""

    def __init__(self, recording: Recording) -> None:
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
        self.recording.start_later_files_with(session.identity_packets())

    def take_bytes(self, data: bytes) -> None:
        self.recording.write(data)

    def take_log(self, log: Log) -> None:
        self.fixes += len(log.pvt)
        self.gaps += log.report.gaps
        if len(log.pvt):
            fix = log.pvt[-1]
            self.latest = FIXES[fix["fix"]] + (f" at {fix['lat']:.5f}, {fix['lon']:.5f}" if fix["fix"] > 1 else "")
        if self.is_terminal and time.monotonic() - self.shown_at > 0.2:
            self.shown_at = time.monotonic()
            _show(f"{_CLEAR_LINE}{self.line()}, {self.latest}", ends_line=False)

    def say(self, message: str) -> None:
        _show(_CLEAR_LINE + message if self.is_terminal else message, ends_line=True)


@click.command("record")
@click.argument("port")
@click.argument("out", type=PATH)
@click.option("--rotate-size", metavar="SIZE", help="Start a new file after this much, such as 100MB.")
@click.option("--rotate-time", metavar="TIME", help="Start a new file after this long, such as 30min, 1h or 1d.")
@duration_option
@live_device_option
@wait_option
@line_options
def command(
    port: str,
    out: Path,
    rotate_size: str | None,
    rotate_time: str | None,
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
    try:
        session = first_session(port, device, options, time.monotonic() + limit if wait else None)
    except KeyboardInterrupt:
        if wait:  # a service that is stopped while it waits has not failed
            return
        raise
    with session, closing(Recording(out, size, seconds)) as recording:
        recorder = _Recorder(recording)
        listen(session, recorder, time.monotonic() + limit)
    recorder.say(recorder.line())
