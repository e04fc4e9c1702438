"""What `record` and `watch` share: finding the device on a port, and staying with it until the command is stopped."""

import math
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Protocol

import click

from ..._devices.connect import ConnectOptions, open_session
from ..._devices.garmin.session import GarminSession
from ..._devices.live.listening import WrongSpeed
from ..._devices.ports.transport import MistypedPort
from ..._devices.receiver.overhearing import NeedsAsking, OverheardSession
from ..._devices.receiver.session import ReceiverSession
from ..._devices.sensor.session import SensorSession
from ..._devices.session import RETRY_SECONDS
from ..._errors import DeviceError, UnsupportedError
from ..._messages import harmless, message_of
from ..._reading.live_decoder import LiveDecoder, TimedPiece
from ..._tables.log import Log
from ..signals import STOP_SIGNALS
from ..wording import one_line

FIXES = ("no fix", "no fix", "2D", "3D", "2D differential", "3D differential", "3D differential")
_POLL_SECONDS = 0.25
# After this long without a valid frame, the device has probably been switched off and on.
_LONGEST_SILENCE = 10

LiveSession = GarminSession | SensorSession | ReceiverSession
_SESSIONS: dict[str, type[LiveSession]] = {"garmin": GarminSession, "sensor": SensorSession, "nmea": ReceiverSession}

live_device_option = click.option(
    "--device",
    type=click.Choice(list(_SESSIONS)),
    help="The protocol. With nmea, nothing is ever written to the port. [default: found by listening, then by asking]",
)
wait_option = click.option("--wait", is_flag=True, help="Wait for a device that is not there yet.")
duration_option = click.option("--duration", metavar="TIME", help="Stop after this long. [default: at Ctrl-C]")


class Consumer(Protocol):
    def begin(self, session: LiveSession) -> None:
        """Is told of each new connection."""

    def end(self) -> None:
        """Is told that the connection is lost."""

    def take_pieces(self, pieces: list[TimedPiece]) -> None:
        """Takes the bytes that have arrived. It is called at least twice a second, even with none."""

    def take_log(self, log: Log) -> None: ...

    def say(self, message: str) -> None: ...


def _about(port: str, news: str) -> str:
    return f"{time.strftime('%Y-%m-%dT%H:%M:%SZ', time.gmtime())} {harmless(port)}: {news}"


def _connect(port: str, device: str | None, options: ConnectOptions) -> LiveSession:
    if device:
        return open_session(port, _SESSIONS[device], **options)
    if port.startswith("usb:"):
        return open_session(port, GarminSession, **options)
    if port.lower().startswith(("tcp://", "udp://", "gpsd://")):
        return open_session(port, ReceiverSession, **options)
    with suppress(NeedsAsking):
        return open_session(port, OverheardSession, **options)
    try:
        sensor = open_session(port, SensorSession, **options)
    except WrongSpeed:
        if options.get("baudrate"):
            raise
        return open_session(port, ReceiverSession, **options)  # which tries more speeds
    try:
        if sensor.link.sends_fixes():
            return sensor
    except BaseException:
        sensor.close()
        raise
    # It has answered, but sends nothing unasked.
    sensor.close()
    return open_session(port, GarminSession, **options)


def _retried(connect: Callable[[], LiveSession], pause: Callable[[DeviceError], None], end: float) -> LiveSession:
    while True:
        try:
            return connect()
        except DeviceError as error:
            if isinstance(error, UnsupportedError | MistypedPort) or time.monotonic() >= end:
                raise
            pause(error)


def first_session(port: str, device: str | None, options: ConnectOptions, waits_until: float | None) -> LiveSession:
    causes = set()

    def pause(error: DeviceError) -> None:
        if (cause := one_line(message_of(error))) not in causes:
            causes.add(cause)
            click.echo(_about(port, f"{cause}. Waiting for it"), err=True)
        time.sleep(RETRY_SECONDS)

    return _retried(lambda: _connect(port, device, options), pause, waits_until or -math.inf)


@contextmanager
def _interrupts_put_off() -> Iterator[list[int]]:
    """Gives the signals that have come. One that struck anywhere could lose bytes, or leave the device sending."""
    received: list[int] = []
    numbers = [number for number in (signal.SIGINT, *STOP_SIGNALS) if signal.getsignal(number) != signal.SIG_IGN]
    earlier = {number: signal.signal(number, lambda number, _: received.append(number)) for number in numbers}
    try:
        yield received
    finally:
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_IGN if received and number != signal.SIGINT else handler)
        if received:
            raise KeyboardInterrupt


def _listen_until_lost(session: LiveSession, consumer: Consumer, end: float) -> None:
    with _interrupts_put_off() as signals, session:
        if isinstance(session, GarminSession) and not session.output.has_fixes:
            raise UnsupportedError(f"{session.info} sends no live fixes in Garmin mode; set it to NMEA")
        consumer.begin(session)
        decoder = LiveDecoder(session.framing, replace(session.options, errors="ignore"), session.transport.name)
        silence = math.inf if session.transport.is_connectionless else max(_LONGEST_SILENCE, session.timeout + 1)
        loop = session.start_live(session.start_output(), decoder, silence, on_pieces=consumer.take_pieces)
        try:
            for log in loop.polls(_POLL_SECONDS):
                consumer.take_log(log)
                if signals or time.monotonic() >= end:
                    break
        finally:
            for log in loop.finish():
                consumer.take_log(log)


def listen(session: LiveSession, consumer: Consumer, end: float) -> None:
    """Feeds `consumer` until `end` on the monotonic clock, or a signal. It reconnects whenever the device is lost."""

    def pause(_: DeviceError) -> None:
        time.sleep(RETRY_SECONDS)
        consumer.take_pieces([])

    with suppress(KeyboardInterrupt):
        while time.monotonic() < end:
            try:
                _listen_until_lost(session, consumer, end)
            except UnsupportedError:
                raise
            except DeviceError as loss:
                lost_at, port = time.monotonic(), session.transport.name
                consumer.end()
                consumer.say(_about(port, f"{one_line(message_of(loss))}. Waiting for it to come back"))
                pause(loss)
                try:
                    session = _retried(session.reopened, pause, end)
                except UnsupportedError:
                    raise
                except DeviceError:  # the time is up
                    return
                consumer.say(_about(port, f"reconnected after {time.monotonic() - lost_at:,.0f} s"))
        session.close()
