import math
import shutil
import time
from collections import deque
from typing import Any

import click
import numpy as np

from ..._devices.attending import LiveSession, listen
from ..._devices.connect import ConnectOptions
from ..._errors import counted
from ..._messages import printable
from ..._reading.live_decoder import TimedPiece
from ..._records.columns import Array
from ..._tables.log import Log
from ..common import line_options
from ..console import enable_cursor_movement
from ..devices.quantities import seconds_of
from ..wording import one_line
from .live_port import FIXES, EndingAtSignal, about, duration_option, first_session, live_device_option, wait_option

_SYSTEMS = ("", "GPS", "GLONASS", "Galileo", "BeiDou", "QZSS", "NavIC")
_REDRAW_SECONDS = 0.2
_STALE_SECONDS = 3
_MESSAGES_SHOWN = 3
_DECIBELS_PER_MARK = 2
_STRONGEST = 60
_DETAILS = {
    "alt": "altitude {:.1f} m",
    "speed": "{:.1f} m/s",
    "course": "course {:.0f}",
    "hdop": "HDOP {:.1f}",
    "eph": "error {:.1f} m",
}


def _describe(fix: Any) -> list[str]:
    """Describes a fix: its time, kind and place, and then whatever else is known."""
    moment = "time unknown" if np.isnat(fix["time"]) else f"{np.datetime_as_string(fix['time'], 'ms')}Z"
    values = {name: fix[name] for name in fix.dtype.names}
    if "speed" not in values:
        values["speed"] = math.hypot(fix["vel_east"], fix["vel_north"])
    details = [form.format(values[name]) for name, form in _DETAILS.items() if np.isfinite(values.get(name, np.nan))]
    place = [f"{fix['lat']:.6f}, {fix['lon']:.6f}", ", ".join(details)] if fix["fix"] > 1 else []
    return [moment, FIXES[fix["fix"]], *place]


def _satellite_line(satellite: Any) -> str:
    elevation, azimuth, snr = (
        "-" if np.isnan(satellite[name]) else f"{satellite[name]:.0f}" for name in ("elevation", "azimuth", "snr")
    )
    marks = int(np.clip(np.nan_to_num(satellite["snr"]), 0, _STRONGEST)) // _DECIBELS_PER_MARK
    bar = ("#" if satellite["used"] else ".") * marks
    return f"{_SYSTEMS[satellite['system']]:<8}{satellite['prn']:>4}{elevation:>6}{azimuth:>6}{snr:>5}  {bar}"


class _Display:
    """A panel that is drawn over and over on a terminal, and elsewhere a line for each fix."""

    def __init__(self, port: str) -> None:
        self.port = port
        self.is_terminal = enable_cursor_movement()
        self.title = ""
        self.fix: Any = None
        self.sky: Array | None = None
        self.bytes = self.fixes = self.gaps = self.lines_drawn = 0
        self.fixed_at = self.drawn_at = 0.0
        self.messages: deque[str] = deque(maxlen=_MESSAGES_SHOWN)

    def begin(self, session: LiveSession) -> None:
        transport = session.transport
        speed = f" at {transport.speed} baud" if transport.has_speed and not transport.is_usb else ""
        name = "receiver" if session.name == "sensor" else session.info  # any receiver passes for a sensor
        self.title = printable(f"{name} on {transport.name}{speed}")
        if not self.is_terminal:
            click.echo(self.title, err=True)

    def end(self) -> None:
        pass

    def take_pieces(self, pieces: list[TimedPiece]) -> None:
        self.bytes += sum(len(piece.data) for piece in pieces)
        if self.is_terminal and time.monotonic() - self.drawn_at >= _REDRAW_SECONDS and not pieces:
            self.draw()

    def take_log(self, log: Log) -> None:
        self.fixes += len(log.pvt)
        self.gaps += log.report.gaps
        if len(satellites := log.satellites):
            self.sky = satellites[satellites["epoch"] == satellites["epoch"][-1]]
        if len(log.pvt):
            self.fix, self.fixed_at = log.pvt[-1], time.monotonic()
        for note in log.report.notes:
            self.say(one_line(note))
        if not self.is_terminal:
            for fix in log.pvt:
                click.echo("  ".join([*_describe(fix), self._sky_summary()]))
        elif time.monotonic() - self.drawn_at >= _REDRAW_SECONDS:
            self.draw()

    def tell_of_line(self, news: str) -> None:
        self.say(about(self.port, news))

    def say(self, message: str) -> None:
        if self.is_terminal:
            self.messages.append(message)
        else:
            click.echo(message, err=True)

    def _sky_summary(self) -> str:
        if self.sky is None:
            return "no satellites listed"
        return f"{self.sky['used'].sum()} of {counted(len(self.sky), 'satellite')} used"

    def _panel(self) -> list[str]:
        lines = [self.title, f"{self.bytes:,} bytes, {self.fixes:,} fixes, {self.gaps:,} gaps", *self.messages, ""]
        if self.fix is None:
            lines.append("waiting for a fix")
        else:
            moment, kind, *place = _describe(self.fix)
            age = time.monotonic() - self.fixed_at
            lines += [f"{moment}  {kind}" + (f"  ({age:.0f} s ago)" if age > _STALE_SECONDS else ""), *place]
        lines += ["", self._sky_summary()]
        if self.sky is not None:
            lines.append("system   prn  elev  azim  snr  (# is used)")
            lines += map(_satellite_line, self.sky[np.argsort(~self.sky["used"], kind="stable")])
        return lines

    def draw(self) -> None:
        # A line that wrapped or scrolled away could not be drawn over.
        width, height = shutil.get_terminal_size()
        lines = [line[: width - 1] for line in self._panel()[: max(height - 1, 1)]]
        back = f"\x1b[{self.lines_drawn}A" if self.lines_drawn else ""
        click.echo(f"{back}\r" + "".join(f"{line}\x1b[K\n" for line in lines) + "\x1b[J", nl=False)
        self.lines_drawn, self.drawn_at = len(lines), time.monotonic()


@click.command("watch")
@click.argument("port")
@duration_option
@live_device_option
@wait_option
@line_options
def command(
    port: str, duration: str | None, device: str | None, wait: bool, baudrate: int | None, timeout: float | None
) -> None:
    """Show the live fix and the satellites: the first thing to try with a new cable.

    PORT may also be tcp://HOST:PORT, udp://HOST:PORT or gpsd://HOST. Into a pipe, it prints a line for each fix.
    """
    limit = seconds_of(duration) or math.inf
    options: ConnectOptions = {"baudrate": baudrate, "timeout": timeout}
    display = _Display(port)
    if display.is_terminal:
        click.echo(f"looking for a device on {printable(port)}", err=True)
    with first_session(port, device, options, limit if wait else 0) as session:
        listen(session, display, EndingAtSignal(limit))
    if display.is_terminal:
        display.draw()
