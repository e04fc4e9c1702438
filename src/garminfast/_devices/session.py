"""What the sessions of all protocols share. A session is the internal side of an open connection."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Generator, Sequence
from contextlib import ExitStack, suppress
from numbers import Real
from typing import Any, ClassVar, NamedTuple, Self, TypeVar

from .._errors import DeviceError, TransferError, UnsupportedError, counted
from .._formats.garmin.format import GARMIN_SERIAL
from .._formats.garmin.records.products import TextRules
from .._messages import Message, Option
from .._reading.live_decoder import LiveDecoder, TimedPiece
from .._reading.received import decode_received
from .._records.columns import Columns
from .._records.schemas import SCHEMAS, TABLES, unknown_name
from .._tables.log import DeviceInfo, Log, filled_tables, with_device
from .._tables.options import Options
from .._tables.report import Problem, warn_or_raise
from .limits import CHECKED_TEXTS, DeviceLimits
from .live.loop import LiveLoop
from .live.reader import BackgroundReader
from .ports.transport import Transport
from .transfers import HEADERS, UPLOADS, Packet, Progress, TableError, ignore_progress, why_stopped
from .uploads import tables_to_upload

_LEAST_STREAM_SILENCE = 5.0
RETRY_SECONDS = 0.5  # between two attempts to get a lost device back


class Connection(NamedTuple):
    """An open port, and what the user asked for."""

    transport: Transport
    timeout: float
    speed: int | None  # None leaves it to the protocol
    options: Options
    resources: ExitStack  # closes the port and the capture
    reopen: Callable[[int], Any]  # starts another session like this one, given the speed that this one had
    earlier_speed: int | None  # the first to try in a search, which loses fixes


class Session(ABC):
    """The protocol of one connection. A subclass contacts its device when made, and has the methods from `info` on."""

    name: ClassVar[str]
    default_timeout: ClassVar[float] = 2.0
    format = "garmin"
    framing = GARMIN_SERIAL
    assigned_columns: ClassVar[tuple[str, ...]] = ("index",)  # those whose values the device chooses in an upload

    def __init__(self, connection: Connection) -> None:
        self.transport = connection.transport
        self.timeout = connection.timeout
        self.options = connection.options
        self.is_closed = False
        self.waypoints_by_id: dict[int, bytes] = {}  # for routes that hold only ids
        self._resources = connection.resources
        self._reopen = connection.reopen
        self._live: LiveLoop | None = None
        self._own_texts: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if not self.is_closed:
            self.is_closed = True
            with self._resources, suppress(DeviceError):
                self._stop_live()
                self.restore_device()

    def release_port(self) -> None:
        """Closes without a word to the device."""
        self.is_closed = True
        self._resources.close()

    def reopened(self) -> Self:
        """A new session with the same port and options, in place of this one, which has been closed."""
        session: Self = self._reopen(self.transport.speed)
        return session

    def make_ready(self) -> None:
        """Prepares for a request: fails if the connection is closed, and ends a running stream."""
        if self.is_closed:
            raise DeviceError(f"the connection on {self.transport.name} is closed; connect again")
        self._stop_live()

    def check_supported(self, asked: Collection[str], offered: Collection[str], action: str) -> None:
        for table in asked:
            if table not in (*TABLES, "datalog"):
                raise unknown_name("table", table, offered or UPLOADS)
            if table not in offered:
                choice = f"it offers {', '.join(offered)}" if offered else f"it offers no such {action}"
                raise UnsupportedError(f"{self.info} has no {action} of {table}; {choice}")

    def download(
        self,
        tables: Sequence[str],
        progress: Progress | None,
        wait: float = False,
        may_skip: bool = False,
        received: list[bytes] | None = None,
    ) -> Log:
        """Downloads tables. With `may_skip` or no `tables`, an ignored or miscounted one is only a problem.

        An empty list in `received` gets one clean pass of their frames, even if the download then fails.
        """
        self.make_ready()
        if not (isinstance(wait, Real) and wait >= 0):
            raise ValueError(f"wait must be True, False or a number of seconds; got {wait!r}")
        named = list(dict.fromkeys(HEADERS.get(table, table) for table in tables))
        asked = named or self.default_downloads()
        self.check_download(asked or ["track"])
        if wait and (others := [table for table in asked if table not in self.awaitable_downloads()]):
            raise UnsupportedError(
                Message(f"{self.info} sends its {others[0]} only when asked; leave out ", Option("wait"))
            )
        planned = [] if wait else self.transfers_for(asked)
        received = [] if received is None else received
        notes: list[str] = []
        failures: dict[str, str] = {}
        what = "the download"
        try:
            if wait:
                self.await_tables(named, math.inf if wait is True else wait, received, notes, progress)
            for table in planned:
                what = f"the download of {table}"
                try:
                    self.receive_table(table, received, notes, progress)
                except TableError as error:
                    if table in named and not may_skip:
                        raise
                    if {*failures, table} >= set(asked) and (named or not filled_tables(self.decode(received))):
                        raise
                    failures[table] = f"{what} failed: {error}"
            if not (named or wait):
                notes += self.notes_on_left_out(lambda table: f"download({table!r})")
        except (DeviceError, OSError, KeyboardInterrupt) as error:  # an OSError is the capture file's
            if isinstance(error, OSError):  # or closing would fail on it too, and leave the device at our speed
                self.transport.capture = None
            cause = why_stopped(error)
            partial = self.decode(received, [*notes, *failures.values(), f"the download stopped early: {cause}"])
            rows = sum(len(rows) for name, rows in filled_tables(partial).items() if name not in HEADERS)
            message = Message(f"{what} stopped, with {counted(rows, 'row')} kept: ", cause)
            raise TransferError(message, partial) from error
        return self.decode(received, notes, self.options.errors, list(failures.values()))

    def notes_on_left_out(self, request_for: Callable[[str], str]) -> list[str]:
        """Names what the device holds besides its default downloads. `request_for` spells how to fetch a table."""
        with suppress(DeviceError):  # all that was asked for has arrived
            return [
                f"the unit's {table} of {counted(rows, 'point')} was left out; fetch it with {request_for(table)}"
                for table, rows in self.stored_apart().items()
                if rows
            ]
        return []

    def upload(self, log: Log | None, named: dict[str, Any], progress: Progress | None, strict: bool) -> list[bytes]:
        """Returns the frames that a download of just these tables should now give."""
        self.make_ready()
        if log is not None and not isinstance(log, Log):
            raise TypeError("name the table to upload, as in upload(waypoints=...)")
        self.check_supported([name for name in named if name not in (*UPLOADS, *HEADERS)], (), "upload")
        tables = tables_to_upload(log, named)
        self.check_supported([name for name in tables if name in UPLOADS], self.uploads(), "upload")
        for name in UPLOADS:
            if name in tables and not tables[name]:
                raise ValueError(f"the {name} to upload have none of the columns {', '.join(SCHEMAS[name].always)}")
        self.adopt_texts(log)
        strict = strict and not self.is_same_product(log)
        limits = DeviceLimits(self.text_rules(), self.options.encoding, strict, self._own_texts)
        return self.send_tables(tables, limits, progress or ignore_progress)

    def is_same_product(self, log: Log | None) -> bool:
        """Whether the Log came from a device of this model, which can therefore take its texts."""
        product_id = log.device.product_id if log and log.device else None
        return product_id is not None and product_id == self.info.product_id

    def adopt_texts(self, log: Log | None) -> None:
        """Counts the texts of a Log from this model as the device's own, which are uploaded as they are."""
        if log and self.is_same_product(log):
            self._note_texts(log)

    def _note_texts(self, log: Log) -> None:
        for rows in filled_tables(log).values():
            for name in set(CHECKED_TEXTS).intersection(rows.dtype.names or ()):
                self._own_texts.update(rows[name].tolist())

    def decode(
        self, received: list[bytes], notes: Sequence[str] = (), errors: str = "ignore", failures: Sequence[str] = ()
    ) -> Log:
        """The Log of a transfer's frames. `failures` are notes that count as problems."""
        data = b"".join([self.identity_packets(), *received])
        log, problems = decode_received(
            data, self.framing, self.format, self.options, [*notes, *failures], self.waypoints_by_id
        )
        problems = [*map(Problem, failures), *problems]
        log = with_device(log, self.info)
        self._note_texts(log)
        if problems and errors == "raise":
            raise TransferError(Message(f"{self.transport.name}: ", problems[0].text), log)
        warn_or_raise(problems, errors, self.transport.name)
        return log

    def start_live(
        self,
        reader: BackgroundReader,
        decoder: LiveDecoder,
        longest_silence: float,
        on_pieces: Callable[[list[TimedPiece]], None] | None = None,
    ) -> LiveLoop:
        """A loop that the next request, or closing, will stop."""
        self._live = LiveLoop(self, reader, decoder, longest_silence, on_pieces)
        return self._live

    def live_logs(
        self, reader: BackgroundReader, decoder: LiveDecoder, longest_silence: float = 0
    ) -> Generator[Log, None, None]:
        """Gives what a device's `stream()` yields."""
        longest_silence = max(longest_silence, self.timeout, _LEAST_STREAM_SILENCE)
        return self.start_live(reader, decoder, longest_silence).stream()

    def _stop_live(self) -> None:
        live, self._live = self._live, None
        if live:
            live.stop()

    @property
    @abstractmethod
    def info(self) -> DeviceInfo: ...

    @staticmethod
    @abstractmethod
    def opening_speed(asked: int | None) -> int:
        """The speed at which to open the port, given the user's `baudrate`."""

    @abstractmethod
    def downloads(self) -> Collection[str]:
        """The tables that can be downloaded."""

    @abstractmethod
    def uploads(self) -> Collection[str]:
        """The tables that can be uploaded."""

    @abstractmethod
    def receive_table(self, table: str, received: list[bytes], notes: list[str], progress: Progress | None) -> None:
        """Adds the frames that arrive to `received`, even if the transfer then fails."""

    @abstractmethod
    def send_tables(self, tables: dict[str, Columns], limits: DeviceLimits, progress: Progress) -> list[bytes]:
        """Encodes all tables first, so that nothing is sent unless all can be. Returns the records, in frames."""

    def takes_records_of(self, backup: Log) -> bool:
        """Whether `restore` can send this backup's records as they are."""
        return False

    def restore(
        self, backup: Log, packets: list[Packet], tables: list[str], notes: list[str], progress: Progress
    ) -> list[bytes]:
        """Sends those of a backup's records that the device lacks. Returns all of them, in frames."""
        raise NotImplementedError

    def backup_tables(self, named: list[str]) -> list[str]:
        """The tables that a backup of the `named` ones needs. With none named, all that the device stores."""
        return named or self.default_downloads()

    def backup_header(self) -> bytes:
        """The frames that a backup starts with."""
        return self.identity_packets()

    def stored_apart(self) -> dict[str, int]:
        """Asks for the number of rows of each stored table that is not among the default downloads."""
        return {}

    def default_downloads(self) -> list[str]:
        """The tables to download when the user names none."""
        return list(self.downloads())

    def transfers_for(self, tables: list[str]) -> list[str]:
        """The tables to fetch, in their order, when these are asked for."""
        return tables

    def awaitable_downloads(self) -> Collection[str]:
        """The tables that `await_tables` can receive."""
        return ()

    def await_tables(
        self, tables: list[str], seconds: float, received: list[bytes], notes: list[str], progress: Progress | None
    ) -> None:
        """Does what `receive_table` does, for transfers that are started from the device's keys."""
        raise NotImplementedError

    def check_download(self, tables: Collection[str]) -> None:
        self.check_supported(tables, self.downloads(), "download")

    def text_rules(self) -> TextRules:
        return TextRules()

    def identity_packets(self) -> bytes:
        """The packets that name the device and its record types."""
        return b""

    def prompt(self) -> bytes:
        """Asks a device whose live output has paused for a sign of life. Returns the frames that were sent."""
        return b""

    def stop_output(self) -> None:  # noqa: B027 (optional, as is the next)
        """Tells the device to stop its live output."""

    def restore_device(self) -> None:  # noqa: B027
        """Leaves the device as it was found, before the port closes."""


SessionType = TypeVar("SessionType", bound=Session)
