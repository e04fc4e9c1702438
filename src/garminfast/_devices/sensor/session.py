"""A session with a GPS 16x or one of its relatives."""

from collections.abc import Collection, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import DeviceError, DeviceTimeout, TransferError, UnsupportedError
from ..._reading.log import DeviceInfo, Log
from ..._reading.options import Options
from ..._reading.readers import read
from ..._records.columns import Columns, row_count, to_array, to_columns
from ..._records.layouts.codec import Codec
from ..._records.nmea.almanac import almanac_from_sentences, almanac_to_fields
from ..._records.nmea.frames import nmea_coordinate, nmea_sentence
from ..._records.schemas import unknown_name
from ..._records.sensor.settings import (
    FIELD_COUNTS,
    NEED_RESET,
    SETTINGS,
    SensorConfig,
    config_of,
    from_fields,
    given_settings,
    merged,
    to_fields,
)
from ..device import Device
from ..garmin.download import download_transfer
from ..garmin.link import Link, Progress
from ..garmin.session import utc_time
from ..live.feed import Feed
from ..ports.transport import Transport
from ..uploads import Fitter, usable_almanac
from .link import BINARY_SPEED, SETTLE_SECONDS, SPEEDS, SensorLink, command_frame

OUTPUT_SENTENCES = (
    "GPRMC", "GPGGA", "GPGSA", "GPGSV", "PGRME", "GPGLL", "GPVTG",
    "PGRMV", "PGRMF", "PGRMB", "PGRMID", "PGRMM", "PGRMT",
)  # fmt: skip
_SELDOM_SENT = {"PGRMT", "PGRMID", "PGRMB"}
_LONGEST_USER_ID = 58


class Sensor(Device):
    """A GPS sensor. What needs NMEA switches a binary sensor over, and back again with a reset."""

    def __init__(
        self, transport: Transport, timeout: float, options: Options, resources: ExitStack, speed: int | None
    ) -> None:
        super().__init__(transport, timeout, options, resources)
        self._link = SensorLink(transport, timeout)
        self._link.find((speed,) if speed else SPEEDS, rounds=2 if speed else 1)
        self.info = DeviceInfo(name="GPS sensor")

    @property
    def mode(self) -> str:
        """What it sends now: "nmea" or "binary"."""
        return self._link.mode

    @property
    def baudrate(self) -> int:
        """The speed of the line now."""
        return self._transport.speed

    def configuration(self) -> SensorConfig:
        """Reads all settings."""
        with self._in_nmea():
            return self._read_configuration()

    def configure(self, config: SensorConfig | None = None, /, **changes: Any) -> SensorConfig:
        """Applies a SensorConfig, or settings by name, and returns all settings as the sensor then reports them.

        Each change is confirmed by its echo. One that needs a reset, such as `baudrate` or `binary_output`,
        gets it, and the connection follows.
        """
        wanted = given_settings(merged(config, changes))
        self._ready()
        was_binary = self.mode == "binary"
        self._enter_nmea()
        before = after = self._read_configuration()
        try:
            for sentence in FIELD_COUNTS:
                self._change(sentence, wanted)
        finally:
            with suppress(DeviceError):
                after = self._read_configuration()
            if was_binary or any(getattr(before, name) != getattr(after, name) for name in NEED_RESET):
                self._restart(after)
        return merged(after, wanted)

    def set_sentences(self, sentences: str | Iterable[str]) -> None:
        """Chooses what it sends in NMEA mode: names such as "RMC" or "PGRME", or "all", or "factory"."""
        presets = {"all": "3", "factory": "4"}
        names = [sentences] if isinstance(sentences, str) else list(sentences)
        preset = presets.get(names[0]) if len(names) == 1 else None
        chosen = [] if preset else [("GP" if len(name) == 3 else "") + name.upper() for name in names]
        for name in set(chosen).difference(OUTPUT_SENTENCES):
            raise unknown_name("output sentence", name, OUTPUT_SENTENCES)
        with self._in_nmea():
            for _ in range(3):
                self._link.send("PGRMO", "", preset or "2")
                for name in chosen:
                    self._link.send("PGRMO", name, "1")
                # PGRMO has no echo. The answer to a later query shows that it was read, and the output what it did.
                interval = self._read_configuration().output_interval or 1
                if preset or interval > 2:
                    return
                heard = {fields[0] for fields in self._link.sentences(2.2 * interval)} & set(OUTPUT_SENTENCES)
                if heard - _SELDOM_SENT == set(chosen) - _SELDOM_SENT:
                    return
            raise DeviceError(
                f"the sensor sends {', '.join(sorted(heard)) or 'nothing'}, not what was chosen; "
                "its baudrate may be too low for it all"
            )

    def identify(self) -> DeviceInfo:
        """Asks for the unit's id and the user's own, and puts them in `info` as `serial_number` and `user`."""
        with self._in_nmea():
            return self._note_ids(self._link.ask(["PGRMID", "E"], "PGRMID"))

    def set_user_id(self, text: str) -> None:
        """Stores a name of the user's own in the sensor. An empty one clears it."""
        if len(text) > _LONGEST_USER_ID or not (text.isascii() and text.isprintable()) or set(text) & set(",*$"):
            raise ValueError(f"a user id is at most {_LONGEST_USER_ID} ASCII characters without , * or $; got {text!r}")
        with self._in_nmea():
            request = ["PGRMID", "S", text] if text else ["PGRMID", "C"]
            if self._note_ids(self._link.ask(request, "PGRMID", lambda echo: echo[1:2] == [text])).user != text:
                raise DeviceError(f"the sensor refused the user id {text!r}, and keeps {self.info.user!r}")

    def initialize(self, lat: float, lon: float, time: Any = None) -> None:
        """Tells the sensor where and when it is, by default now, so that it finds its satellites sooner."""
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
        with self._in_nmea():
            echo = self._link.ask(["PGRMI", *fields, ""], "PGRMI", lambda echo: echo[:5] == fields[:5])
            if echo[:5] != fields[:5]:
                raise DeviceError(f"the sensor refused the position and time, and keeps {','.join(echo)}")

    def reset(self, *, cold: bool = False) -> None:
        """Restarts the sensor, which keeps its settings. A cold start searches the whole sky anew."""
        self._ready()
        was_binary = self.mode == "binary"
        self._enter_nmea()
        config = self._read_configuration()
        if cold:
            self._link.ask(["PGRMI", *[""] * 6, "A"], "PGRMI")
        if was_binary or not cold:
            self._restart(config)

    def stream(self, *, measurements: bool = False) -> Generator[Log, None, None]:
        """Yields live fixes as they arrive. Whatever came while the caller was busy is in the next Log.

        An NMEA fix is whole, and is yielded, when the next begins. `measurements` asks a binary sensor for those too.
        """
        self._ready()
        if measurements and self.mode != "binary":
            raise UnsupportedError("measurements need binary mode; call configure(binary_output=True) first")
        return self._stream(measurements)

    def _stream(self, measurements: bool) -> Generator[Log, None, None]:
        feed = self._start_feed()
        if self.mode == "binary":
            self._transport.write(command_frame("start_pvt") + command_frame("start_measurements") * measurements)
        yield from self._logs(feed)

    def _nudge(self) -> None:
        """Its output interval may be as long as 15 minutes, but it answers a query at once."""
        self._link.send("PGRMC1E")

    def _sends_fixes(self) -> bool:
        """A handheld in Garmin mode answers a ping just as a binary sensor does, but then stays silent."""
        link = self._link
        if link.mode == "nmea":
            return True
        deadline = self._transport.now() + 1.5
        while not len(read(link.heard, format="garmin", errors="ignore").pvt):
            if self._transport.now() > deadline:
                return False
            link.heard += self._transport.read(0.25)
        return True

    def _start_feed(self) -> Feed:
        heard, self._link.heard = self._link.heard, b""
        self._ready()
        self._link.line.clear()
        return Feed(self._transport, heard)

    def _enter_nmea(self) -> None:
        self._link.heard = b""
        for attempt in reversed(range(3)):
            if self.mode == "nmea":
                return
            speed = self._transport.speed
            self._transport.write(command_frame("nmea"))
            self._transport.sleep(SETTLE_SECONDS)
            self._link.line.drain(0, SETTLE_SECONDS)
            try:
                self._link.find((self._link.nmea_speed or speed, *SPEEDS), "nmea")
            except DeviceTimeout:
                self._transport.set_speed(speed)
                if not attempt:
                    raise
        self._link.heard = b""

    @contextmanager
    def _in_nmea(self) -> Iterator[None]:
        self._ready()
        was_binary = self.mode == "binary"
        self._enter_nmea()
        config = self._read_configuration() if was_binary else None
        try:
            yield
        except BaseException:
            with suppress(DeviceError):
                self._back_to(config)
            raise
        self._back_to(config)

    def _back_to(self, config: SensorConfig | None) -> None:
        if config and config.binary_output:
            self._restart(config)

    def _restart(self, config: SensorConfig) -> None:
        mode = "binary" if config.binary_output else "nmea"
        speed = self._transport.speed
        expected = BINARY_SPEED if config.binary_output else config.baudrate or speed
        for attempt in reversed(range(3)):
            self._link.send("PGRMI", *[""] * 6, "R")
            self._transport.sleep(SETTLE_SECONDS)
            self._link.line.drain(0, SETTLE_SECONDS)
            try:
                self._link.find((expected, *SPEEDS), mode, rounds=2)
                if mode == "binary" or self._transport.speed == expected or not attempt:
                    return
            except DeviceTimeout:
                self._transport.set_speed(speed)
                if not attempt:
                    raise

    def _read_configuration(self) -> SensorConfig:
        settings: dict[str, Any] = {}
        for sentence in FIELD_COUNTS:
            settings |= from_fields(sentence, self._link.ask([f"{sentence}E"], sentence))
        return config_of(settings)

    def _change(self, sentence: str, wanted: dict[str, Any]) -> None:
        def refused(echo: list[str]) -> dict[str, Any]:
            told = from_fields(sentence, echo)
            return {name: told.get(name) for name in own if told.get(name) != wanted[name]}

        own = [name for name in wanted if SETTINGS[name].sentence == sentence]
        request = [sentence, *to_fields(sentence, wanted)]
        if own and (kept := refused(self._link.ask(request, sentence, lambda echo: not refused(echo)))):
            details = "; ".join(f"{name} stays {value!r}, not {wanted[name]!r}" for name, value in kept.items())
            raise DeviceError(f"the sensor refused the change: {details}")

    def _note_ids(self, echo: list[str]) -> DeviceInfo:
        _, user, unit, *_ = [*echo, "", ""]
        self.info = replace(self.info, user=user, serial_number=int(unit) if unit.isdecimal() else None)
        return self.info

    def _downloads(self) -> Collection[str]:
        return ("almanac", "ephemeris")

    def _uploads(self) -> Collection[str]:
        return ("almanac",)

    def _leave(self) -> None:
        pass

    def _download(self, table: str, received: list[bytes], notes: list[str], progress: Progress | None) -> None:
        with self._in_nmea():
            if table == "almanac":
                self._download_almanac(received, progress)
                return
            link = Link(self._transport, self._timeout)
            try:
                for _ in range(3):
                    self._transport.set_speed(self._link.nmea_speed)
                    self._link.send("PGRMO", "", "G")
                    self._transport.sleep(SETTLE_SECONDS)
                    if self._link.listen(BINARY_SPEED, command_frame("ping") * 2) == "binary":
                        break
                self._link.mode = "binary"
                download_transfer(link, table, ["ephemeris"], received, notes, progress)
            finally:
                with suppress(DeviceError):
                    self._enter_nmea()

    def _download_almanac(self, received: list[bytes], progress: Progress | None) -> None:
        """Each request brings all sentences, so a damaged one is made up for by the next round."""
        by_number: dict[int, list[str]] = {}
        total = 0
        try:
            for _ in range(6):
                self._link.send("PGRMO", "GPALM", "1")
                while fields := next(
                    (each for each in self._link.sentences(self._timeout) if each[0] == "GPALM"), None
                ):
                    if len(fields) < 16 or not (fields[1] + fields[2]).isdecimal() or "" in fields[1:3]:
                        continue
                    total, by_number[int(fields[2])] = int(fields[1]), fields
                    if progress:
                        progress(len(by_number), total)
                    if len(by_number) >= total:
                        return
                    if int(fields[2]) >= total:
                        break
            raise DeviceError(
                f"the sensor sent {len(by_number)} of {total} almanac sentences"
                if total
                else "the sensor sends no almanac; it needs about 15 minutes of open sky to collect one"
            )
        finally:
            received += [nmea_sentence(*by_number[number]) for number in sorted(by_number)]

    def _decode(self, received: list[bytes], notes: Sequence[str] = (), errors: str = "ignore") -> Log:
        log = super()._decode(received, notes, errors)
        if len(sentences := log.sentences["ALM"]):
            log._tables["almanac"] = to_array(almanac_from_sentences(to_columns(sentences)))
            del log._tables["ALM"]
        return log

    def _upload(self, tables: dict[str, Columns], fitter: Fitter, progress: Progress) -> None:
        if "almanac" not in tables:
            return
        almanac = usable_almanac(tables["almanac"])
        sentences = almanac_to_fields(almanac, Codec("almanac"))
        with self._in_nmea():
            try:
                for done, fields in enumerate(sentences, 1):
                    self._link.send("GPALM", *fields)
                    # An almanac sentence has no echo, so a query paces the upload to the sensor.
                    self._link.ask(["PGRMC1E"], "PGRMC1")
                    progress(done, row_count(almanac))
            except (DeviceError, KeyboardInterrupt) as error:
                raise TransferError(
                    f"the upload of almanac stopped: {str(error) or 'interrupted'}", self._decode([])
                ) from error
