"""The line to a sensor: finding its speed and mode, switching the mode, and asking in NMEA."""

from collections.abc import Callable, Iterator

from ... import _core
from ..._errors import DeviceTimeout
from ..._formats.garmin.format import GARMIN_SERIAL
from ..._formats.garmin.records.frames import garmin_frame
from ..._formats.garmin.records.packets import COMMANDS, PACKET_IDS, word
from ..._formats.nmea.records.frames import nmea_sentence
from ..._reading.live_decoder import arrived, bytes_of
from ..._reading.readers import read
from ..._records.sensor.settings import SensorConfig
from ..live.listening import Listener
from ..ports.echo import Content, EchoFilter
from ..ports.line import FramedLine
from ..ports.transport import Transport

BINARY_SPEED = 9600
SPEEDS = (4800, BINARY_SPEED, 19200, 38400, 115200, 57600)
SETTLE_SECONDS = 0.333
_CYCLE_SECONDS = 1.2
_TRIES = 4
_CHECKED = 0  # a sentence's id, when it has a checksum


def command_frame(name: str) -> bytes:
    return garmin_frame(PACKET_IDS["L001"]["command"], word(COMMANDS["A010"][name]))


def _is_request(sent: Content) -> bool:
    """Whether no sensor would send it. A sensor may well answer a setting with the very same sentence."""
    kind, _, payload = sent
    return kind == _core.ITEM_PACKET or payload.split(b",")[0] in (b"PGRMCE", b"PGRMC1E", b"PGRMIE", b"PGRMO")


class SensorLink:
    def __init__(self, transport: Transport, timeout: float) -> None:
        self.transport = transport
        self.timeout = timeout
        self.line = FramedLine(transport, GARMIN_SERIAL, EchoFilter(_is_request))
        self.mode = ""
        self.listener = Listener(transport, self.line.without_echoes)
        self.nmea_speed = 0

    def listen(self, speed: int, probe: bytes = b"") -> str:
        """The sensor's mode, or an empty text if no frame or sentence comes at this speed."""
        transport = self.transport
        transport.set_speed(speed)
        self.line.clear()
        if probe:
            self.line.write(probe)
        return self._note_mode(self.listener.listen(_CYCLE_SECONDS))

    def _note_mode(self, heard: str) -> str:
        self.mode = heard or self.mode
        if heard == "nmea":
            self.nmea_speed = self.transport.speed
        return heard

    def find(self, speeds: tuple[int, ...], mode: str | None = None, rounds: int = 1) -> None:
        # A sensor whose output is off or slow still answers a query, and in binary mode a ping.
        probe = command_frame("ping") + b"\r\n" + nmea_sentence("PGRMCE")
        for speed in [*dict.fromkeys(speeds)] * rounds:
            if (found := self.listen(speed, probe)) and mode in (None, found):
                return
        name = self.transport.name
        if mode:
            raise DeviceTimeout(f"the sensor on {name} did not come back in {mode} mode; switch it off and on")
        if self.listener.has_heard_bytes and not self.line.echo.is_echoing:
            # A receiver that answers no query may talk too seldom for so short a wait.
            if self._note_mode(self.listener.search(speeds, self.timeout)):
                return
            raise self.listener.wrong_speed(speeds)
        raise DeviceTimeout(f"no sensor answers on {name}; check its power and wiring{self.line.echo.remark()}")

    def sends_fixes(self) -> bool:
        # A handheld in Garmin mode answers a ping just as a binary sensor does, but then stays silent.
        if self.mode == "nmea":
            return True
        deadline = self.transport.now() + 1.5
        while not len(read(bytes_of(self.listener.heard), format="garmin", errors="ignore").pvt):
            if self.transport.now() > deadline:
                return False
            self.listener.heard.append(arrived(self.transport.read(0.25)))
        return True

    def enter_garmin_mode(self) -> None:
        """Switches to Garmin's binary protocol until the next restart. The sensor sends nothing unasked there."""
        for _ in range(3):
            self.transport.set_speed(self.nmea_speed)
            self.send("PGRMO", "", "G")
            self.transport.sleep(SETTLE_SECONDS)
            if self.listen(BINARY_SPEED, command_frame("ping") * 2) == "binary":
                self.line.drain(SETTLE_SECONDS / 3, SETTLE_SECONDS)  # the second ACK would pass for a command's
                break
        self.mode = "binary"

    def enter_nmea(self) -> None:
        self.listener.take_heard()
        for tries_left in reversed(range(3)):
            if self.mode == "nmea":
                return
            speed = self.transport.speed
            self.line.write(command_frame("nmea"))
            self.transport.sleep(SETTLE_SECONDS)
            self.line.drain(0, SETTLE_SECONDS)
            try:
                self.find((self.nmea_speed or speed, *SPEEDS), "nmea")
            except DeviceTimeout:
                self.transport.set_speed(speed)
                if not tries_left:
                    raise
        self.listener.take_heard()

    def restart(self, config: SensorConfig) -> None:
        """Resets the sensor, and finds it again in the mode and at the speed that its settings give."""
        mode = "binary" if config.binary_output else "nmea"
        speed = self.transport.speed
        expected = BINARY_SPEED if config.binary_output else config.baudrate or speed
        for tries_left in reversed(range(3)):
            self.send("PGRMI", *[""] * 6, "R")
            self.transport.sleep(SETTLE_SECONDS)
            self.line.drain(0, SETTLE_SECONDS)
            try:
                self.find((expected, *SPEEDS), mode, rounds=2)
                if mode == "binary" or self.transport.speed == expected or not tries_left:
                    return
            except DeviceTimeout:
                self.transport.set_speed(speed)
                if not tries_left:
                    raise

    def send(self, *fields: str) -> None:
        self.line.write(nmea_sentence(*fields))

    def sentences(self, seconds: float) -> Iterator[list[str]]:
        """The fields of each sentence that comes within this time, its address first."""
        deadline = self.transport.now() + seconds
        while item := self.line.next(deadline):
            if item[0] == _core.ITEM_SENTENCE and item[2] == _CHECKED:
                yield item[3].decode("latin-1").split(",")

    def _turns_out_to_echo(self) -> bool:
        """Whether the line echoes. A request has come back unchanged, and the answer to a query tells from where."""
        if self.line.echo.is_echoing:
            return False  # the line's own copy has been removed
        self.ask(["PGRMCE"], "PGRMC")
        return self.line.echo.is_echoing

    def ask(self, request: list[str], echo: str, agrees: Callable[[list[str]], bool] | None = None) -> list[str]:
        """The fields of the echo. One that disagrees may be an older one, so it counts only if no other comes."""
        latest = None
        for _ in range(_TRIES):
            self.send(*request)
            for address, *fields in self.sentences(self.timeout if latest is None else self.timeout / 2):
                if [address, *fields] == request and self._turns_out_to_echo():
                    break
                if address == echo:
                    latest = fields
                    if fields and (agrees is None or agrees(fields)):
                        return fields
        if latest is None:
            raise DeviceTimeout(
                f"the sensor on {self.transport.name} does not answer ${request[0]}; check the wire to its "
                "input, and that it is a Garmin sensor" + self.line.echo.remark()
            )
        return latest
