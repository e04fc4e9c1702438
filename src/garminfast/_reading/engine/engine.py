"""The one engine behind every reader, the Decoder and the devices."""

import pickle
from collections.abc import Iterator, Mapping
from typing import Any, Self

import numpy as np

from ... import _core
from ..._errors import GarminfastError
from ..._messages import Message, Option
from ..._records.columns import TIME, Array, Columns, join, row_count, to_array, to_columns, with_columns
from ..._records.schemas import OTHER, OTHER_PARTS, SCHEMAS, SENTENCES, TABLES, Schema, columns_so_far
from ..contents import Contents
from ..formats import FORMAT_OF_FRAMING
from ..log import DeviceInfo, Log
from ..nmea.other import other_columns
from ..options import Options
from ..report import Problem, problems_of
from ..sources.detect import DOCUMENTS
from ..sources.source import Source
from .buffers import Buffer, RowBuffer, SeenColumns
from .collector import CollectorState, DocumentCollector
from .memory import RowEstimator
from .pipeline import Pipeline, RunningFills
from .windows import WindowCutter

# Each wanted table, with its chosen columns or None.
Selection = Mapping[str, tuple[str, ...] | None]
EVERY_TABLE: Selection = dict.fromkeys(TABLES | SENTENCES)

# How the fixes before an NMEA log's first date are dated: a DATE_ constant of the core, or an earlier pass's anchors.
Dating = int | tuple[int, int]
# Where several sources fill one table: the bytes of those before this one, and of all.
Share = tuple[int, int]


class Engine:
    """Decodes one source.

    `buffer_type` decides whether tables come as structured arrays or as columns. `format` replaces the framing's
    usual name in the report. `state` is what the collector knows beforehand. With `is_live`, `decode` does not
    wait for an NMEA fix's successor.
    """

    def __init__(
        self,
        framing: int,
        options: Options,
        selection: Selection = EVERY_TABLE,
        buffer_type: type[Buffer] = RowBuffer,
        *,
        format: str | None = None,
        state: CollectorState | None = None,
        dating: Dating = _core.DATE_AT_ONCE,
        is_live: bool = False,
    ) -> None:
        name, collector_type, first_state = FORMAT_OF_FRAMING[framing]
        self.framing = framing
        self.format = format or name
        self.options = options
        self._selection = selection
        self._buffer_type = buffer_type
        self._collector = collector_type(options, frozenset(selection), state or first_state())
        first_day = None if options.first_day is None else int(options.first_day.astype("i8"))
        talker = int.from_bytes(options.talker.upper().encode(), "little") if options.talker else 0
        self._parser = _core.Parser(framing, self._collector, options.fix_rollover, first_day, talker, dating)
        self._seen = SeenColumns()
        self._estimator = RowEstimator()
        fills = RunningFills()
        self._buffers: list[Buffer] = []
        for table, columns in selection.items():
            if table == OTHER.name:
                for part in OTHER_PARTS:
                    self._attach(RowBuffer(part, None, self._seen, self._estimator, fills))
            elif SCHEMAS[table].slot is not None:
                self._attach(buffer_type(SCHEMAS[table], columns, self._seen, self._estimator, fills))
        if is_live:
            self._parser.go_live()
        self._pipeline = Pipeline(self._parser, framing, fills)
        self._collector.configure(self._parser)
        self._is_midway = False
        self._decoded: dict[str, list[Columns]] = {}  # the collector's tables, of the sources that have ended
        self._decoded_rows: dict[str, int] = {}
        self._formats = {self.format}
        self._devices: set[DeviceInfo] = set()
        self._follow_clock()

    def _follow_clock(self) -> None:
        if (latest := self.options.latest_time()) is not None:
            self._parser.set_latest(int(latest.astype("i8")))

    def start_source(self, framing: int, dating: Dating) -> None:
        """Behind one that has been finished. Its rows stay, and tracks, routes, laps and epochs count on."""
        self.format, collector_type, first_state = FORMAT_OF_FRAMING[framing]
        earlier, state = self._collector, first_state()
        state.route, state.laps = earlier.state.route, earlier.state.laps
        self._formats.add(self.format)
        if earlier.state.device and len(self._devices) < 2:
            self._devices.add(earlier.state.device)
        self.framing = self._pipeline.framing = framing
        self._collector = collector_type(self.options, earlier.wanted, state)
        self._parser.start_source(framing, self._collector, dating)
        self._collector.configure(self._parser)

    def _attach(self, buffer: Buffer) -> None:
        schema = buffer.schema
        assert schema.slot is not None
        self._buffers.append(buffer)
        self._parser.attach(schema.slot, schema.name, buffer, schema.mask(buffer.columns))

    @classmethod
    def resumed(
        cls, checkpoint: bytes, options: Options, selection: Selection, buffer_type: type[Buffer], dating: Dating
    ) -> Self:
        """Goes on where another engine made its checkpoint."""
        framing, parser_state, collector_state = pickle.loads(checkpoint)
        engine = cls(framing, options, selection, buffer_type, state=collector_state, dating=dating)
        engine._parser.restore(parser_state)
        engine._collector.configure(engine._parser)
        return engine

    def checkpoint(self) -> bytes:
        """All that another process needs to go on from the end of this step."""
        return pickle.dumps((self.framing, self._parser.checkpoint(), self._collector.state))

    @property
    def device(self) -> DeviceInfo | None:
        """Of all the sources so far, unless they name different ones."""
        devices = (self._devices | {self._collector.state.device}) - {None}
        return devices.pop() if len(devices) == 1 else None

    @property
    def format_of_all(self) -> str:
        return self.format if len(self._formats) == 1 else "mixed"

    def index_counts(self) -> dict[str, int]:
        """How many tracks, routes, epochs and laps there have been, by the column that holds their indexes."""
        parser, state = self._parser, self._collector.state
        return {"track": parser.track + 1, "route": state.route + 1, "epoch": parser.epoch, "first_lap": state.laps}

    def row_counts(self) -> dict[str, int]:
        """Of the rows that have not been taken. It is complete once a source is finished."""
        counts = {buffer.schema.name: buffer.rows for buffer in self._buffers} | self._decoded_rows
        if OTHER_PARTS[0].name in counts:
            counts[OTHER.name] = counts[OTHER_PARTS[0].name]
        return counts

    def settle_dates(self) -> bool:
        """Returns whether all rows have their final times."""
        return self._parser.settle_dates()

    def contents(self) -> Contents:
        """Of all the sources so far."""
        return Contents(*self._parser.contents_of_all())

    def anchors(self) -> tuple[int, int]:
        """What this pass has learned of the log's first date, as the `dating` of a later pass."""
        return self._parser.anchors

    def anchored(self, times: Array) -> Array:
        """A few provisional times that were handed over, as they have turned out to be."""
        return np.array([self._parser.anchored(time) for time in times.view("i8").tolist()], "i8").view(TIME)

    def read_all(self, source: Source, limit: int | None, stop_at_problem: bool, share: Share | None = None) -> bool:
        """As `read`, for a source that is all there is. It is finished when it ends."""
        view = source.view
        if view is not None and not source.consumed and not self.is_document and (limit is None or len(view) < limit):
            done, total = share or (0, len(view))
            self._estimator.expect(-done, total)
            try:
                has_ended = self._pipeline.run_at_once(view)
            except MemoryError:
                raise self._out_of_memory(source) from None
            source.skip(len(view) if has_ended else 0)
        else:
            has_ended = False
        if has_ended := has_ended or self.read(source, limit, stop_at_problem, share):
            self.finish(source)
        return has_ended

    def read(
        self, source: Source, limit: int | None = None, stop_at_problem: bool = False, share: Share | None = None
    ) -> bool:
        """Decodes the next `limit` bytes, or all. Returns whether the source has ended."""
        self.check_usable()
        self._follow_clock()
        if isinstance(self._collector, DocumentCollector):
            return self._read_document(self._collector, source, limit, share)
        cutter = WindowCutter(source, limit, self._parser, self.framing)
        done, total = share or (0, cutter.total)
        self._estimator.expect(cutter.first - done, total)
        self._is_midway = True
        try:
            self._pipeline.run(cutter, self.options, stop_at_problem)
        except MemoryError:
            raise self._out_of_memory(source) from None
        self._estimator.expect(0, None)
        self._is_midway = False
        return cutter.source_has_ended

    @property
    def is_document(self) -> bool:
        """Whether the source can be read only from its start to its end."""
        return self.framing in DOCUMENTS

    def _read_document(
        self, collector: DocumentCollector, source: Source, limit: int | None, share: Share | None
    ) -> bool:
        done, total = share or (0, None if limit else source.size)
        self._estimator.expect(-done, total)
        try:
            return collector.read(self._parser, source, limit)
        except MemoryError:
            raise self._out_of_memory(source) from None

    def _out_of_memory(self, source: Source) -> MemoryError:
        rows = sum(buffer.rows for buffer in self._buffers)
        advice = "take them in steps with iter_read, or choose fewer with "
        cause = f"the tables of {source.name} do not fit in memory (it ran out at {rows:,} rows); "
        return MemoryError(Message(cause, advice, Option("columns")))

    def feed(self, data: bytes) -> Log | None:
        """The short way for a few live bytes. Returns None if the caller has to look at `problems` and `take`."""
        if self._is_midway:
            self.check_usable()
        if self.options.now:
            self._follow_clock()
        parser, collector = self._parser, self._collector
        self._is_midway = True
        parser.feed(data)
        self._is_midway = False
        if collector.pending or parser.findings.has_problems:
            return None
        # The same as `self.log(self.take(), self.take_findings())`, whose calls are a fifth of a packet's time.
        state = collector.state
        return Log(
            parser.take_tables(), state.device, parser.take_findings(), self.format, self._seen.by_table, state.record
        )

    def decode(self, data: bytes) -> None:
        """As `feed`, but leaves the rows to `take`."""
        self.check_usable()
        self._follow_clock()
        self._is_midway = True
        self._parser.feed(data)
        self._is_midway = False

    def take_fix_starts(self) -> tuple[list[int], tuple[int, int]]:
        return self._parser.take_fix_starts()

    def add_note(self, text: str) -> None:
        self._parser.add_note(text)

    def items(self, source: Source) -> Iterator[tuple[int, int, int, bytes]]:
        """The kind, offset, id and payload of each valid item. They are checked, but fill no table."""
        parser, batch = self._parser, _core.Batch(self.framing, itemwise=True)
        has_ended = False
        while not has_ended:
            data = source.read(1 << 18)
            has_ended = not data
            window = parser.carry + data
            batch.scan(window, parser.carry_base, parser.position, parser.carry_base + len(window), has_ended)
            yield from batch.items()
            parser.plan(batch)
            parser.keep_unread(window, parser.carry_base)
        self.finish(source)

    def check_usable(self) -> None:
        if self._is_midway:
            raise GarminfastError("an earlier call was interrupted half way; start again with a new Decoder")

    def finish(self, source: Source | None = None) -> None:
        self.check_usable()
        self._parser.finish()
        self._collector.finish(self._parser)
        self._decode_pending()
        if not self._parser.packets and (remark := Contents(*self._parser.contents()).remark()):
            self._parser.add_note(*remark)
        if source:
            for text in source.notes:
                self._parser.add_note(text)
            for text in source.problems:
                self._parser.add_note(text, True)

    def problems(self) -> list[Problem]:
        """Those among the findings that have not been taken."""
        return problems_of(self._parser.findings)

    def take_findings(self) -> _core.Findings:
        return self._parser.take_findings()

    def take(self) -> dict[str, Any]:
        """The tables that have gained rows since the last call."""
        tables = self._parser.take_tables()
        if OTHER_PARTS[0].name in tables:
            rows, texts = (tables.pop(part.name) for part in OTHER_PARTS)
            tables[OTHER.name] = self._shaped(
                OTHER, other_columns(to_columns(rows), texts["byte"], self._selection[OTHER.name])
            )
        self._decode_pending()
        if self._decoded:
            for name, parts in self._decoded.items():
                tables[name] = self._shaped(SCHEMAS[name], parts[0] if len(parts) == 1 else join(parts))
            self._decoded, self._decoded_rows = {}, {}
        return tables

    def _decode_pending(self) -> None:
        if self._collector.pending:
            for name, columns in self._collector.take(self._parser).items():
                self._decoded.setdefault(name, []).append(columns)
                self._decoded_rows[name] = self._decoded_rows.get(name, 0) + row_count(columns)

    def _shaped(self, schema: Schema, columns: Columns) -> Any:
        self._seen.add(schema, columns)
        shaped = with_columns(columns, schema.types(self.columns_of(schema.name)), row_count(columns))
        return to_array(shaped) if self._buffer_type is RowBuffer else shaped

    def columns_of(self, table: str) -> tuple[str, ...]:
        """The columns so far: those chosen, or else `seen_columns`."""
        return self._selection.get(table) or self.seen_columns(table)

    def seen_columns(self, table: str) -> tuple[str, ...]:
        """Those that the table's records have had, or before the first, those of the expected record."""
        return columns_so_far(table, self._seen.by_table, self._collector.state.record)

    def log(self, tables: dict[str, Any], findings: _core.Findings) -> Log:
        """Of the present source."""
        state = self._collector.state
        return Log(tables, state.device, findings, self.format, self._seen.by_table, state.record)

    def log_of_all(self, tables: dict[str, Any], findings: _core.Findings) -> Log:
        return Log(tables, self.device, findings, self.format_of_all, self._seen.by_table, self._collector.state.record)
