"""What `record`, `watch` and `ingest` share: finding the device on a port, and staying with it until the end."""

import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import replace
from typing import Protocol

from .._errors import DeviceError, DeviceTimeout, UnsupportedError
from .._messages import Message, message_of
from .._reading.live_decoder import LiveDecoder, TimedPiece
from .._tables.log import Log
from .connect import ConnectOptions, open_session
from .garmin.session import GarminSession
from .live.listening import WrongSpeed
from .receiver.overhearing import NeedsAsking, OverheardSession
from .receiver.session import ReceiverSession
from .sensor.session import SensorSession
from .session import RETRY_SECONDS
from .waiting import is_for_good

_POLL_SECONDS = 0.25
_BATCH_SECONDS = 0.4
# After this long without a valid frame, the device has probably been switched off and on.
_LONGEST_SILENCE = 10
_LONGEST_LEARNED_SILENCE = 65

LiveSession = GarminSession | SensorSession | ReceiverSession
LIVE_SESSIONS: dict[str, type[LiveSession]] = {
    "garmin": GarminSession,
    "sensor": SensorSession,
    "nmea": ReceiverSession,
}


class Consumer(Protocol):
    def begin(self, session: LiveSession) -> None:
        """Is told of each new connection."""

    def end(self) -> None:
        """Is told that the connection is lost."""

    def take_pieces(self, pieces: list[TimedPiece]) -> None:
        """Takes the bytes that have arrived. It is called at least twice a second, even with none."""

    def take_log(self, log: Log) -> None: ...

    def tell_of_line(self, news: str) -> None:
        """Tells the user of an outage. The news lacks its time and its port."""


class Ending:
    """When to stop: after some seconds, or once any thread or a signal's handler has asked for it."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._at = time.monotonic() + seconds

    def request(self) -> None:
        self._at = -math.inf

    def has_come(self) -> bool:
        return time.monotonic() >= self._at

    def uninterrupted(self) -> AbstractContextManager[None]:
        """Encloses work that an interrupt must not cut short. Only the main thread gets any."""
        return nullcontext()


def connect_live(port: str, device: str | None, options: ConnectOptions) -> LiveSession:
    """Without `device`, it listens first, and asks only a device that sends no fixes by itself."""
    if device:
        return open_session(port, LIVE_SESSIONS[device], **options)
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


def _retried(connect: Callable[[], LiveSession], pause: Callable[[DeviceError], None], ending: Ending) -> LiveSession:
    while True:
        try:
            return connect()
        except DeviceError as error:
            if is_for_good(error) or ending.has_come():
                raise
            pause(error)


def awaited_session(connect: Callable[[], LiveSession], say: Callable[[str], None], ending: Ending) -> LiveSession:
    """Tries until the end, and then raises the last error. It tells each cause of a failure once."""
    causes = set()

    def pause(error: DeviceError) -> None:
        if (cause := message_of(error)) not in causes:
            causes.add(cause)
            say(Message(cause, ". Waiting for it"))
        time.sleep(RETRY_SECONDS)

    return _retried(connect, pause, ending)


class _Line:
    """Tells a consumer of each outage once. One is over when bytes come, and not when the port opens."""

    def __init__(self, consumer: Consumer) -> None:
        self.consumer = consumer
        self.longest_silence: float = _LONGEST_SILENCE
        self._lost_at: float | None = None

    def open(self, session: LiveSession) -> None:
        self._session = session
        if self._lost_at is None:
            self.consumer.begin(session)

    def take_pieces(self, pieces: list[TimedPiece]) -> None:
        if pieces and self._lost_at is not None:
            self.consumer.begin(self._session)
            self.consumer.tell_of_line(f"reconnected after {time.monotonic() - self._lost_at:,.0f} s")
            self._lost_at = None
        self.consumer.take_pieces(pieces)

    def lose(self, loss: DeviceError) -> None:
        if self._lost_at is None:
            self._lost_at = time.monotonic()
            self.consumer.end()
            self.consumer.tell_of_line(Message(message_of(loss), ". Waiting for it to come back"))
        if isinstance(loss, DeviceTimeout) and isinstance(self._session, ReceiverSession):  # it may only be slow
            self.longest_silence = min(2 * self.longest_silence, _LONGEST_LEARNED_SILENCE)


def _listen_until_lost(session: LiveSession, line: _Line, ending: Ending, in_batches: bool) -> None:
    consumer = line.consumer
    with ending.uninterrupted(), session:
        if isinstance(session, GarminSession) and not session.output.has_fixes:
            raise UnsupportedError(f"{session.info} sends no live fixes in Garmin mode; set it to NMEA")
        line.open(session)
        decoder = LiveDecoder(session.framing, replace(session.options, errors="ignore"), session.transport.name)
        silence = math.inf if session.transport.is_connectionless else max(line.longest_silence, session.timeout + 1)
        reader = session.start_output()
        if in_batches:
            reader.work_in_batches()
        loop = session.start_live(reader, decoder, silence, on_pieces=line.take_pieces)
        try:
            for log in loop.polls(_BATCH_SECONDS if in_batches else _POLL_SECONDS):
                consumer.take_log(log)
                if ending.has_come():
                    break
        finally:
            for log in loop.finish():
                consumer.take_log(log)


def listen(session: LiveSession, consumer: Consumer, ending: Ending, in_batches: bool = False) -> None:
    """Feeds `consumer` until the end, or an interrupt. It reconnects whenever the device is lost.

    With `in_batches`, the consumer gets the bytes a few times a second, and not as they come.
    """

    def pause(_: DeviceError) -> None:
        time.sleep(RETRY_SECONDS)
        consumer.take_pieces([])

    line = _Line(consumer)
    with suppress(KeyboardInterrupt):
        while not ending.has_come():
            try:
                _listen_until_lost(session, line, ending, in_batches)
            except UnsupportedError:
                raise
            except DeviceError as loss:
                line.lose(loss)
                if not isinstance(loss, DeviceTimeout):  # a silent port is still there, and its next fix may be near
                    pause(loss)
                try:
                    session = _retried(session.reopened, pause, ending)
                except UnsupportedError:
                    raise
                except DeviceError:  # the time is up
                    return
        session.close()
