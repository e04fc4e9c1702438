"""Decodes one source after another into the same tables. Every reader, the Decoder and the devices use it."""

import pickle
from typing import Any, Self

from .. import _core
from .._errors import GarminfastError
from .._formats.collector import Collector
from .._formats.descriptor import Format
from .._formats.known import FORMATS
from .._sources.source import Source
from .._sources.times import Times
from .._tables.log import Log
from .._tables.options import Options
from .._tables.report import Problem, problems_of
from .buffers import Buffer, RowBuffer
from .tables import EVERY_TABLE, Selection, TableSet

# How the rows before a log's first date are dated: a DATE_ constant of the core, or an earlier pass's anchors.
Dating = int | tuple[int, int]


class ReusedMemory:
    """Gives so many bytes, which the next call may give again."""

    _memory = memoryview(b"")

    def __call__(self, size: int) -> memoryview:
        if len(self._memory) < size:
            block: Any = _core.Block()
            block.resize(size + size // 8)
            self._memory = memoryview(block)
        return self._memory[:size]


class SourceDecoder:
    format: Format
    parser: Any  # the format's subclass of the core's Parser
    collector: Collector[Any]

    def __init__(
        self, options: Options, selection: Selection = EVERY_TABLE, buffer_type: type[Buffer] = RowBuffer
    ) -> None:
        self.options = options
        self.tables = TableSet(selection, buffer_type, options.extra)
        self._wanted = frozenset(selection)
        self._parsers: dict[Format, _core.Parser] = {}
        self.input_memory = ReusedMemory()  # for a window
        self.group_memory = ReusedMemory()  # for a group of small files
        self._is_midway = False

    @classmethod
    def of_stream(cls, format: Format, options: Options) -> Self:
        """For bytes that are fed to it, and all their tables."""
        decoder = cls(options)
        decoder.start(format, _core.DATE_AT_ONCE)
        return decoder

    def empty_like(self) -> "SourceDecoder":
        return SourceDecoder(self.options, self.tables.selection, self.tables.buffer_type)

    def parser_of(self, format: Format) -> Any:
        if not (parser := self._parsers.get(format)):
            parser = self._parsers[format] = format.parser(self.tables.core, self.options)
        if self.options.now:
            parser.set_latest(self.options.latest_microsecond())
        return parser

    def start(self, format: Format, dating: Dating, times: Times | None = None) -> None:
        """Starts the next source. The rows of the earlier ones stay, and tracks, routes, laps and epochs count on."""
        self.format, self.parser = format, self.parser_of(format)
        self.collector = format.collector(self.options, self._wanted, self.tables.core)
        if self.tables.extras:
            self.collector.extras = self.tables.extras
        if times or self.parser.arrivals is not None:
            self.parser.set_arrivals(times.pieces if times else None)
        self.parser.start(self.collector, dating)
        self.collector.configure(self.parser)

    def checkpoint(self) -> bytes:
        """All that another process needs to go on with this stream."""
        return pickle.dumps((FORMATS.index(self.format), self.parser.checkpoint(), self.collector.state))

    def resume(self, checkpoint: bytes, dating: Dating, times: Times | None) -> None:
        format, parser_state, collector_state = pickle.loads(checkpoint)
        self.start(FORMATS[format], dating, times)
        self.parser.restore(parser_state)
        self.collector.state = collector_state
        self.collector.configure(self.parser)

    def begin_step(self) -> None:
        """For a caller that may go on after an error. It calls `end_step` once the bytes are decoded."""
        if self._is_midway:
            raise GarminfastError("an earlier call was interrupted half way; start again with a new Decoder")
        if self.options.now:
            self.parser.set_latest(self.options.latest_microsecond())
        self._is_midway = True

    def end_step(self) -> None:
        self._is_midway = False

    def feed(self, data: bytes) -> None:
        """Takes a few more bytes of a stream."""
        if self._is_midway or self.options.now:
            self.begin_step()
        self._is_midway = True
        self.parser.feed(data)
        self._is_midway = False

    def finish(self, source: Source | None = None) -> None:
        """Ends the source, and adds what was noticed while it was read."""
        if self._is_midway:
            self.begin_step()
        parser = self.parser
        parser.finish()
        self.collector.finish(parser)
        self.collect_pending()
        if source and (source.notes or source.problems):
            for text in source.notes:
                parser.add_note(text)
            for text in source.problems:
                parser.add_note(text, True)

    def collect_pending(self) -> None:
        if self.collector.pending:
            for table, columns in self.collector.take(self.parser).items():
                self.tables.add_collected(table, columns)

    def problems(self) -> list[Problem]:
        """Those among the findings that have not been taken."""
        return problems_of(self.parser.findings)

    def take(self) -> dict[str, Any]:
        self.collect_pending()
        return self.tables.take()

    def log(self, tables: dict[str, Any], findings: _core.Findings, format: str | None = None) -> Log:
        """Of the present source. `format` replaces the name that its report would have."""
        state = self.collector.state
        return Log(tables, state.device, findings, format or self.format.name, self.tables.growth.seen, state.record)

    def take_plain_log(self) -> Log | None:
        """The same as `log(take(), parser.take_findings())`, whose calls are a fifth of a live packet's time.

        Returns None if there are problems to look at, or rows that only `take` gives.
        """
        parser, collector, tables = self.parser, self.collector, self.tables
        if collector.pending or parser.findings.has_problems:
            return None
        state = collector.state
        return Log(
            tables.core.take(), state.device, parser.take_findings(), self.format.name, tables.growth.seen, state.record
        )
