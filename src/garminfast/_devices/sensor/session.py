"""A session with a GPS 16x or one of its relatives."""

from collections.abc import Collection, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import DeviceError, TransferError, UnsupportedError
from ..._formats.nmea.records.almanac import almanac_to_fields
from ..._formats.nmea.records.frames import nmea_coordinate, nmea_sentence
from ..._messages import Message
from ..._reading.live_decoder import LiveDecoder
from ..._records.columns import Columns
from ..._records.layouts.codec import Codec
from ..._records.sensor.settings import NEED_RESET, SensorConfig, given_settings, merged
from ..._tables.log import DeviceInfo, Log
from ..clock import utc_time
from ..limits import DeviceLimits
from ..live.reader import BackgroundReader
from ..session import Connection, Session
from ..transfers import Progress, why_stopped
from ..uploads import usable_almanac
from .configuration import change_settings, read_configuration
from .link import SPEEDS, SensorLink, command_frame
from .orbits import download_almanac, download_ephemeris, upload_almanac, with_almanac_table
from .output import checked_address, checked_selection, select_output, switch_output
from .start import read_start

_LONGEST_USER_ID = 58


class SensorSession(Session):
    name = "sensor"

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self.link = SensorLink(self.transport, self.timeout)
        if connection.speed:
            self.link.find((connection.speed,), rounds=2)
        else:
            self.link.find((connection.earlier_speed or SPEEDS[0], *SPEEDS))
        self._info = DeviceInfo(name="GPS sensor")

    @property
    def info(self) -> DeviceInfo:
        return self._info

    @staticmethod
    def opening_speed(asked: int | None) -> int:
        return asked or SPEEDS[0]

    @contextmanager
    def in_nmea(self) -> Iterator[None]:
        """Switches a binary sensor to NMEA for the block, and back afterwards."""
        self.make_ready()
        was_binary = self.link.mode == "binary"
        self.link.enter_nmea()
        config = read_configuration(self.link) if was_binary else None
        try:
            yield
        except BaseException:
            with suppress(DeviceError):
                self._return_to_binary(config)
            raise
        self._return_to_binary(config)

    def _return_to_binary(self, config: SensorConfig | None) -> None:
        if config and config.binary_output:
            self.link.restart(config)

    def configuration(self) -> SensorConfig:
        with self.in_nmea():
            return read_configuration(self.link)

    def configure(self, config: SensorConfig | None, changes: dict[str, Any]) -> SensorConfig:
        wanted = given_settings(merged(config, changes))
        self.make_ready()
        was_binary = self.link.mode == "binary"
        self.link.enter_nmea()
        before = after = read_configuration(self.link)
        try:
            change_settings(self.link, wanted)
        finally:
            with suppress(DeviceError):
                after = read_configuration(self.link)
            if was_binary or any(getattr(before, name) != getattr(after, name) for name in NEED_RESET):
                self.link.restart(after)
        return merged(after, wanted)

    def set_sentences(self, sentences: str | Iterable[str]) -> None:
        selection = checked_selection(sentences)
        with self.in_nmea():
            select_output(self.link, selection)

    def switch_sentence(self, name: str, on: bool) -> None:
        address = checked_address(name)
        if not isinstance(on, bool | np.bool_):
            raise TypeError(f"on must be True or False; got {on!r}")
        with self.in_nmea():
            switch_output(self.link, address, on)

    def initialization(self) -> tuple[float, float, np.datetime64]:
        with self.in_nmea():
            return read_start(self.link)

    def identify(self) -> DeviceInfo:
        with self.in_nmea():
            return self._note_ids(self.link.ask(["PGRMID", "E"], "PGRMID"))

    def set_user_id(self, text: str) -> None:
        if len(text) > _LONGEST_USER_ID or not (text.isascii() and text.isprintable()) or set(text) & set(",*$"):
            raise ValueError(f"a user id is at most {_LONGEST_USER_ID} ASCII characters without , * or $; got {text!r}")
        with self.in_nmea():
            request = ["PGRMID", "S", text] if text else ["PGRMID", "C"]
            if self._note_ids(self.link.ask(request, "PGRMID", lambda echo: echo[1:2] == [text])).user != text:
                raise DeviceError(f"the sensor refused the user id {text!r}, and keeps {self.info.user!r}")

    def _note_ids(self, echo: list[str]) -> DeviceInfo:
        _, user, unit, *_ = [*echo, "", ""]
        self._info = replace(self.info, user=user, serial_number=int(unit) if unit.isdecimal() else None)
        return self.info

    def initialize(self, lat: float, lon: float, time: Any = None) -> None:
        if not (abs(lat) <= 90 and abs(lon) <= 180):
            raise ValueError(f"lat must be within ±90 and lon within ±180; got {lat} and {lon}")
        moment = utc_time(time)
        if not np.datetime64("1980") <= moment < np.datetime64("2080"):
            raise ValueError(f"time must be from 1980 to 2079; got {time!r}")
        fields = [
            *nmea_coordinate(lat, True, 3),
            *nmea_coordinate(lon, False, 3),
            *f"{moment.item():%d%m%y %H%M%S}".split(),
        ]
        with self.in_nmea():
            echo = self.link.ask(["PGRMI", *fields, ""], "PGRMI", lambda echo: echo[:5] == fields[:5])
            if echo[:5] != fields[:5]:
                raise DeviceError(f"the sensor refused the position and time, and keeps {','.join(echo)}")

    def reset(self, cold: bool) -> None:
        self.make_ready()
        was_binary = self.link.mode == "binary"
        self.link.enter_nmea()
        config = read_configuration(self.link)
        if cold:
            self.link.ask(["PGRMI", *[""] * 6, "A"], "PGRMI")
        if was_binary or not cold:
            self.link.restart(config)

    def stream(self, decoder: LiveDecoder, measurements: bool) -> Generator[Log, None, None]:
        """Checks at once, but starts the output only when the first Log is asked for."""
        self.make_ready()
        if measurements and self.link.mode != "binary":
            raise UnsupportedError("measurements need binary mode; call configure(binary_output=True) first")
        return self._stream(decoder, measurements)

    def _stream(self, decoder: LiveDecoder, measurements: bool) -> Generator[Log, None, None]:
        reader = self.start_output()
        logs = self.live_logs(reader, decoder)
        if self.link.mode == "binary":
            commands = ["start_pvt", "start_measurements"] if measurements else ["start_pvt"]
            self.transport.write(b"".join(map(command_frame, commands)))
        yield from logs

    def start_output(self) -> BackgroundReader:
        """A sensor sends unasked, so this only starts to read."""
        heard = self.link.listener.take_heard()
        self.make_ready()
        self.link.line.clear()
        return BackgroundReader(self.transport, heard)

    def prompt(self) -> bytes:
        # Its output interval may be as long as 15 minutes, but it answers a query at once.
        self.link.line.write(query := nmea_sentence("PGRMC1E"))
        return query

    def downloads(self) -> Collection[str]:
        return ("almanac", "ephemeris")

    def uploads(self) -> Collection[str]:
        return ("almanac",)

    def receive_table(self, table: str, received: list[bytes], notes: list[str], progress: Progress | None) -> None:
        with self.in_nmea():
            if table == "almanac":
                download_almanac(self.link, received, progress)
            else:
                download_ephemeris(self.link, received, notes, progress)

    def decode(
        self, received: list[bytes], notes: Sequence[str] = (), errors: str = "ignore", failures: Sequence[str] = ()
    ) -> Log:
        return with_almanac_table(super().decode(received, notes, errors, failures))

    def send_tables(self, tables: dict[str, Columns], limits: DeviceLimits, progress: Progress) -> list[bytes]:
        if "almanac" not in tables:
            return []
        sentences = almanac_to_fields(usable_almanac(tables["almanac"]), Codec("almanac"))
        with self.in_nmea():
            try:
                upload_almanac(self.link, sentences, progress)
            except (DeviceError, KeyboardInterrupt) as error:
                message = Message("the upload of almanac stopped: ", why_stopped(error))
                raise TransferError(message, self.decode([])) from error
        return [nmea_sentence("GPALM", *fields) for fields in sentences]
