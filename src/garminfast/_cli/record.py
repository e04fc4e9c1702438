import re
import sys
import time
from contextlib import closing, suppress
from itertools import cycle
from pathlib import Path

import click

from .._devices.connect import ConnectOptions, connect
from .._devices.garmin.session import GarminDevice
from .._devices.live.feed import Feed
from .._devices.live.recording import Recording
from .._devices.sensor.session import Sensor
from .._errors import DeviceError, UnsupportedError
from .._reading.decoder import Decoder
from .common import PATH, line_options

_SIZES = {"": 1, "b": 1, "kb": 10**3, "mb": 10**6, "gb": 10**9, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30}
_SIZES |= {letter: _SIZES[f"{letter}b"] for letter in "kmg"}
_DURATIONS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_FIXES = ("no fix", "no fix", "2D", "3D", "2D differential", "3D differential", "3D differential")
_RETRY_SECONDS = 0.5
# After this long without a valid frame, the device has probably been switched off and on.
_LONGEST_SILENCE = 10


def _quantity(text: str | None, units: dict[str, int], example: str) -> int | None:
    if text is None:
        return None
    found = re.fullmatch(r"(\d+\.?\d*) *([a-z]*)", text.strip().lower())
    if not found or found[2] not in units or float(found[1]) * units[found[2]] < 1:
        raise click.UsageError(f"cannot read {text!r}; write it like {example}")
    return round(float(found[1]) * units[found[2]])


class _Status:
    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self.fixes = self.gaps = 0
        self.latest = "waiting for a fix"
        self.shown_at = 0.0
        self.is_live = sys.stderr.isatty()

    def line(self) -> str:
        return f"{self.recording.path.name}: {self.recording.total:,} bytes, {self.fixes:,} fixes, {self.gaps:,} gaps"

    def count(self, decoder: Decoder, data: bytes | None) -> int:
        log = decoder.close() if data is None else decoder.feed(data)
        self.fixes += len(log.pvt)
        self.gaps += log.report.gaps
        for fix in log.pvt[-1:]:
            self.latest = _FIXES[fix["fix"]] + (f" at {fix['lat']:.5f}, {fix['lon']:.5f}" if fix["fix"] > 1 else "")
        if self.is_live and time.monotonic() - self.shown_at > 0.2:
            self.shown_at = time.monotonic()
            click.echo(f"\r\x1b[K{self.line()}, {self.latest}", nl=False, err=True)
        return log.report.frames

    def say(self, message: str) -> None:
        click.echo("\r\x1b[K" * self.is_live + message, err=True)


def _connect(port: str, device: str | None, options: ConnectOptions) -> GarminDevice | Sensor:
    if device == "garmin" or port.startswith("usb:"):
        return connect(port, "garmin", **options)
    sensor = connect(port, "sensor", **options)
    if device or sensor._sends_fixes():
        return sensor
    # It has answered, but sends nothing unasked.
    sensor.close()
    return connect(port, "garmin", **options)


def _record_until_lost(gps: GarminDevice | Sensor, recording: Recording, status: _Status, end: float) -> None:
    if isinstance(gps, GarminDevice) and "A800" not in gps.info.protocols:
        raise UnsupportedError(f"{gps.info} sends no live fixes in Garmin mode; set it to NMEA")
    decoder = Decoder(format=gps._format, errors="ignore")
    recording.preamble = gps._identity()
    feed: Feed = gps._start_feed()
    heard_at = time.monotonic()
    try:
        with gps._feeding(feed):
            while time.monotonic() < end:
                recording.write(data := feed.take(0.25) or b"")
                if status.count(decoder, data):
                    heard_at = time.monotonic()
                elif time.monotonic() - heard_at > _LONGEST_SILENCE:
                    raise DeviceError(f"nothing valid has come for {_LONGEST_SILENCE} seconds")
                elif time.monotonic() - heard_at > _LONGEST_SILENCE / 2:
                    gps._nudge()
    finally:
        with suppress(DeviceError):
            while data := feed.take(0) or b"":
                recording.write(data)
                status.count(decoder, data)
        status.count(decoder, None)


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
    gps: GarminDevice | Sensor | None
    with _connect(port, device, options) as gps, closing(Recording(out, size, seconds)) as recording:
        device = "sensor" if isinstance(gps, Sensor) else "garmin"
        # A search for the speed loses fixes, so every other attempt expects the same one as before.
        attempts = cycle([options | {"baudrate": gps.baudrate}, options] if isinstance(gps, Sensor) else [options])
        status = _Status(recording)
        end = time.monotonic() + (limit or float("inf"))
        with suppress(KeyboardInterrupt):
            while time.monotonic() < end:
                try:
                    if not gps:
                        time.sleep(_RETRY_SECONDS)
                        recording.write(b"")
                        gps = _connect(port, device, next(attempts))
                        status.say("reconnected")
                    with gps:
                        _record_until_lost(gps, recording, status, end)
                except DeviceError as error:
                    if isinstance(error, UnsupportedError):
                        raise
                    if gps:
                        status.say(f"{error}. Waiting for it to come back")
                    gps = None
    status.say(status.line())
