import math
import re
import sys
import time
from contextlib import closing, suppress
from itertools import cycle
from pathlib import Path

import click

from ..._devices.connect import ConnectOptions, open_session
from ..._devices.garmin.session import GarminSession
from ..._devices.live.recording import Recording
from ..._devices.sensor.session import SensorSession
from ..._errors import DeviceError, UnsupportedError
from ..._messages import message_of
from ..._reading.decoder import Decoder
from ..._reading.log import Log
from ..common import PATH, line_options
from ..wording import one_line

_SIZES = {"": 1, "b": 1, "kb": 10**3, "mb": 10**6, "gb": 10**9, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30}
_SIZES |= {letter: _SIZES[f"{letter}b"] for letter in "kmg"}
_DURATIONS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_FIXES = ("no fix", "no fix", "2D", "3D", "2D differential", "3D differential", "3D differential")
_RETRY_SECONDS = 0.5
_POLL_SECONDS = 0.25
_CLEAR_LINE = "\r\x1b[K"
# After this long without a valid frame, the device has probably been switched off and on.
_LONGEST_SILENCE = 10

_LiveSession = GarminSession | SensorSession


def _quantity(text: str | None, units: dict[str, int], example: str) -> int | None:
    if text is None:
        return None
    found = re.fullmatch(r"(\d+\.?\d*) *([a-z]*)", text.strip().lower())
    if not found or found[2] not in units or float(found[1]) * units[found[2]] < 1:
        raise click.UsageError(f"cannot read {text!r}; write it like {example}")
    return round(float(found[1]) * units[found[2]])


class _Status:
    """Counts what is recorded. On a terminal, it keeps one line up to date."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self.fixes = self.gaps = 0
        self.latest = "waiting for a fix"
        self.shown_at = 0.0
        self.is_terminal = sys.stderr.isatty()

    def line(self) -> str:
        return f"{self.recording.path.name}: {self.recording.total:,} bytes, {self.fixes:,} fixes, {self.gaps:,} gaps"

    def count(self, log: Log) -> None:
        self.fixes += len(log.pvt)
        self.gaps += log.report.gaps
        if len(log.pvt):
            fix = log.pvt[-1]
            self.latest = _FIXES[fix["fix"]] + (f" at {fix['lat']:.5f}, {fix['lon']:.5f}" if fix["fix"] > 1 else "")
        if self.is_terminal and time.monotonic() - self.shown_at > 0.2:
            self.shown_at = time.monotonic()
            click.echo(f"{_CLEAR_LINE}{self.line()}, {self.latest}", nl=False, err=True)

    def say(self, message: str) -> None:
        click.echo(_CLEAR_LINE + message if self.is_terminal else message, err=True)


def _connect(port: str, device: str | None, options: ConnectOptions) -> _LiveSession:
    if device == "garmin" or port.startswith("usb:"):
        return open_session(port, GarminSession, **options)
    sensor = open_session(port, SensorSession, **options)
    if device or sensor.link.sends_fixes():
        return sensor
    # It has answered, but sends nothing unasked.
    sensor.close()
    return open_session(port, GarminSession, **options)


def _record_until_lost(session: _LiveSession, recording: Recording, status: _Status, end: float) -> None:
    if isinstance(session, GarminSession) and not session.output.has_fixes:
        raise UnsupportedError(f"{session.info} sends no live fixes in Garmin mode; set it to NMEA")
    decoder = Decoder(format=session.format, errors="ignore")
    recording.start_later_files_with(session.identity_packets())
    loop = session.start_live(session.start_output(), decoder, _LONGEST_SILENCE, on_bytes=recording.write)
    try:
        for log in loop.polls(_POLL_SECONDS):
            status.count(log)
            if time.monotonic() >= end:
                break
    finally:
        for log in loop.finish():
            status.count(log)


@click.command("record")
@click.argument("port")
@click.argument("out", type=PATH)
@click.option("--rotate-size", metavar="SIZE", help="Start a new file after this much, such as 100MB.")
@click.option("--rotate-time", metavar="TIME", help="Start a new file after this long, such as 30min, 1h or 1d.")
@click.option("--duration", metavar="TIME", help="Stop after this long. [default: at Ctrl-C]")
@click.option("--device", type=click.Choice(["garmin", "sensor"]), help="The protocol. [default: found by trying]")
@line_options
def command(
    port: str,
    out: Path,
    rotate_size: str | None,
    rotate_time: str | None,
    duration: str | None,
    device: str | None,
    baudrate: int | None,
    timeout: float | None,
) -> None:
    """Append a device's live bytes to OUT, and reconnect whenever it is unplugged.

    Rotated files have the time and a number added to OUT's name. Every reader and command opens them.
    """
    size = _quantity(rotate_size, _SIZES, "100MB")
    seconds, limit = (_quantity(text, _DURATIONS, "90s, 30min, 1h or 1d") for text in (rotate_time, duration))
    options: ConnectOptions = {"baudrate": baudrate, "timeout": timeout}
    session: _LiveSession | None
    with _connect(port, device, options) as session, closing(Recording(out, size, seconds)) as recording:
        device = session.name
        # A search for the speed loses fixes, so every other attempt expects the same one as before.
        same_speed = options | {"baudrate": session.transport.speed}
        attempts = cycle([same_speed, options] if isinstance(session, SensorSession) else [options])
        status = _Status(recording)
        end = time.monotonic() + (limit or math.inf)
        with suppress(KeyboardInterrupt):
            while time.monotonic() < end:
                try:
                    if not session:
                        time.sleep(_RETRY_SECONDS)
                        recording.write(b"")  # syncs the last bytes
                        session = _connect(port, device, next(attempts))
                        status.say("reconnected")
                    with session:
                        _record_until_lost(session, recording, status, end)
                except DeviceError as error:
                    if isinstance(error, UnsupportedError):
                        raise
                    if session:
                        status.say(f"{one_line(message_of(error))}. Waiting for it to come back")
                    session = None
    status.say(status.line())
