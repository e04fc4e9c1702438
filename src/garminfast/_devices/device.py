"""What the sessions of all protocols share."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, Self

from .. import _core
from .._errors import DeviceError, DeviceTimeout, TransferError, UnsupportedError, counted
from .._reading.decoder import Decoder
from .._reading.log import DeviceInfo, Log, filled_tables
from .._reading.options import DecodingOptions, Options
from .._reading.received import decode_received
from .._reading.report import complain
from .._records.columns import Columns, row_count, to_columns
from .._records.garmin.products import TextRules
from .._records.given import conformed, given_columns
from .._records.nmea.almanac import almanac_from_sentences
from .._records.schemas import SCHEMAS, TABLES, unknown_name
from .garmin.link import Progress
from .live.feed import Feed
from .ports.transport import Transport
from .uploads import Fitter

UPLOADS = ("waypoints", "proximity", "routes", "track", "almanac")
HEADERS = {"track_headers": "track", "route_headers": "routes"}
_LEAST_STREAM_SILENCE = 5.0


def uploadable(log: Log) -> dict[str, Columns]:
    tables = {name: to_columns(rows) for name, rows in filled_tables(log).items()}
    if "ALM" in tables and "almanac" not in tables:
        tables["almanac"] = almanac_from_sentences(tables["ALM"])
    return {name: rows for name, rows in tables.items() if name in (*UPLOADS, *HEADERS)}


class Device(ABC):
    """An open connection. Use it in a `with` block, from one thread at a time."""

    info: DeviceInfo
    _format = "garmin"
    _framing = _core.FRAMING_GARMIN

    def __init__(self, transport: Transport, timeout: float, options: Options, resources: ExitStack) -> None:
        self._transport = transport
        self._timeout = timeout
        self._options = options
        self._resources = resources
        self._is_closed = False
        self._feed: Feed | None = None
        self._own_texts: set[str] = set()
        self._waypoints_by_id: dict[int, bytes] = {}  # for routes that hold only ids

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<{self.info} on {self._transport.name}{', closed' * self._is_closed}>"

    def close(self) -> None:
        """Leaves the device as it was found, and releases the port."""
        if not self._is_closed:
            self._is_closed = True
            with self._resources, suppress(DeviceError):
                self._stop_feed()
                self._leave()

    def download(self, *tables: str, progress: Progress | None = None) -> Log:
        """Fetches these tables, or all that the device stores. `progress(done, total)` counts each one's records.

        If it fails or is interrupted, the TransferError's `partial` holds all that arrived.
        """
        self._ready()
        asked = list(dict.fromkeys(HEADERS.get(table, table) for table in tables)) or self._usual_downloads()
        self._check_supported(asked or ["track"], self._downloads(), "download")
        received: list[bytes] = []
        notes: list[str] = []
        table = asked[0]
        try:
            for table in asked:
                self._download(table, received, notes, progress)
        except (DeviceError, KeyboardInterrupt) as error:
            cause = str(error) if isinstance(error, DeviceError) else "interrupted"
            partial = self._decode(received, [*notes, f"the download stopped early: {cause}"])
            rows = sum(len(rows) for name, rows in filled_tables(partial).items() if name not in HEADERS)
            message = f"the download of {table} stopped, with {counted(rows, 'row')} kept: {cause}"
            raise TransferError(message, partial) from error
        return self._decode(received, notes, self._options.errors)

    def upload(
        self, log: Log | None = None, /, *, progress: Progress | None = None, strict: bool = True, **tables: Any
    ) -> None:
        """Sends a Log, or tables by name as arrays or DataFrames: waypoints, proximity, routes with
        route_headers, track with track_headers, almanac.

        All is checked before the first byte goes. Names are shortened, and put in capitals where the device
        needs that. With strict=False, characters that the device is not known to take are sent anyway.
        """
        self._ready()
        if log is not None and not isinstance(log, Log):
            raise TypeError("name the table to upload, as in upload(waypoints=...)")
        for name in tables.keys() - {*UPLOADS, *HEADERS}:
            self._check_supported([name], (), "upload")
        given = uploadable(log) if log else {}
        given |= {name: given_columns(table) for name, table in tables.items() if table is not None}
        if not (tables or given):
            raise ValueError(f"there is nothing to upload; devices take {', '.join(UPLOADS)}")
        checked = {name: conformed(rows, SCHEMAS[name]) for name, rows in given.items() if row_count(rows)}
        self._check_supported([name for name in checked if name in UPLOADS], self._uploads(), "upload")
        for name in UPLOADS:
            if name in checked and not checked[name]:
                raise ValueError(f"the {name} to upload have none of the columns {', '.join(SCHEMAS[name].always)}")
        fitter = Fitter(
            self._text_rules(), self._options.encoding, strict and not self._is_same_product(log), self._own_texts
        )
        self._upload(checked, fitter, progress or (lambda done, total: None))

    def stream(self) -> Generator[Log, None, None]:
        """Yields live data as it arrives. Whatever came while the caller was busy is in the next Log."""
        raise UnsupportedError(f"{self.info} sends no live fixes over this protocol")

    def _is_same_product(self, log: Log | None) -> bool:
        """If so, the log's texts are ones that this device can take."""
        product_id = log.device.product_id if log and log.device else None
        return product_id is not None and product_id == self.info.product_id

    def _ready(self) -> None:
        """Any other use of the device ends a stream."""
        if self._is_closed:
            raise DeviceError(f"the connection on {self._transport.name} is closed; connect again")
        self._stop_feed()

    def _check_supported(self, asked: Collection[str], offered: Collection[str], action: str) -> None:
        for table in asked:
            if table not in (*TABLES, "datalog"):
                raise unknown_name("table", table, offered or UPLOADS)
            if table not in offered:
                choice = f"it offers {', '.join(offered)}" if offered else f"it offers no such {action}"
                raise UnsupportedError(f"{self.info} has no {action} of {table}; {choice}")

    def _decode(self, received: list[bytes], notes: Sequence[str] = (), errors: str = "ignore") -> Log:
        data = b"".join([self._identity(), *received])
        log, problems = decode_received(data, self._framing, self._format, self._options, notes, self._waypoints_by_id)
        log.device = getattr(self, "info", log.device)
        for rows in filled_tables(log).values():
            for name in {"name", "comment", "country"}.intersection(rows.dtype.names or ()):
                self._own_texts.update(rows[name].tolist())
        if problems and errors == "raise":
            raise TransferError(f"{self._transport.name}: {problems[0].text}", log)
        complain(problems, errors, self._transport.name)
        return log

    @contextmanager
    def _feeding(self, feed: Feed) -> Iterator[Feed]:
        self._feed = feed
        try:
            yield feed
        finally:
            if self._feed is feed:
                with suppress(DeviceError):
                    self._stop_feed()

    def _stop_feed(self) -> None:
        if feed := self._feed:
            self._feed = None
            feed.stop()
            self._end_stream()

    def _logs(self, feed: Feed, longest_silence: float = 0) -> Generator[Log, None, None]:
        options = {name: getattr(self._options, name) for name in DecodingOptions.__annotations__}
        decoder = Decoder(format=self._format, **options)
        longest_silence = max(longest_silence, self._timeout, _LEAST_STREAM_SILENCE)
        failure = None
        with self._feeding(feed):
            heard_at = self._transport.now()
            try:
                while (data := feed.take(0.5)) is not None:
                    log = decoder.feed(data)
                    if log._tables or log.report.gaps:
                        yield log
                    if log._tables or (data and log.report.frames):
                        heard_at = self._transport.now()
                    elif self._transport.now() - heard_at > longest_silence:
                        raise DeviceTimeout(
                            f"nothing valid has come from {self._transport.name} for {longest_silence:g} seconds; "
                            "check the cable and the power"
                        )
                    elif self._transport.now() - heard_at > longest_silence / 2:
                        self._nudge()
            except DeviceError as error:
                failure = error
        if filled_tables(last := decoder.close()):
            yield last
        if failure:
            raise failure

    def _usual_downloads(self) -> list[str]:
        return list(self._downloads())

    def _text_rules(self) -> TextRules:
        return TextRules()

    def _end_stream(self) -> None:  # noqa: B027 (most devices need not be told)
        pass

    def _nudge(self) -> None:  # noqa: B027
        """Called while a stream is silent."""

    def _identity(self) -> bytes:
        """The packets that name the device and its record types."""
        return b""

    @abstractmethod
    def _downloads(self) -> Collection[str]: ...

    @abstractmethod
    def _uploads(self) -> Collection[str]: ...

    @abstractmethod
    def _download(self, table: str, received: list[bytes], notes: list[str], progress: Progress | None) -> None:
        """Adds to `received` what arrives, in the class's framing, even when it then fails."""

    @abstractmethod
    def _upload(self, tables: dict[str, Columns], fitter: Fitter, progress: Progress) -> None: ...

    @abstractmethod
    def _leave(self) -> None: ...
