"""The one engine behind every reader, the Decoder and the devices."""

import pickle
from collections.abc import Iterator, Mapping
from typing import Any

from ... import _core
from ..._errors import GarminfastError
from ..._records.columns import Columns, row_count, to_array, with_columns
from ..._records.nmea.sentences import SENTENCE_RULES
from ..._records.schemas import SCHEMAS, Schema, columns_so_far
from ..log import Log
from ..options import Options
from ..report import complain, problems_of
from ..sources.detect import FORMAT_OF
from ..sources.source import Source
from .buffers import Buffer, Growth, RowBuffer
from .collector import Collector
from .pipeline import Cutter, Pipeline

# Each wanted table, with its chosen columns or None.
Selection = Mapping[str, tuple[str, ...] | None]
EVERY_TABLE: Selection = dict.fromkeys(SCHEMAS)

_RULES = {name: [rule[2:] for rule in rules] for name, rules in SENTENCE_RULES.items()}
_RECORD_OF = {"navilink": "T_TRACKPOINT", "sbp": "SBP"}


class Engine:
    """Decodes one source. `buffer_type` decides whether tables come as structured arrays or as columns."""

    def __init__(
        self, framing: int, options: Options, selection: Selection = EVERY_TABLE, buffer_type: type[Buffer] = RowBuffer
    ) -> None:
        self.framing = framing
        self.format = FORMAT_OF[framing]
        self.options = options
        self.selection = selection
        self.buffer_type = buffer_type
        self.collector = Collector(options, frozenset(selection))
        first_day = None if options.first_day is None else int(options.first_day.astype("i8"))
        self.stream = _core.Stream(framing, self.collector, options.fix_rollover, first_day)
        self.growth = Growth()
        self.buffers: dict[str, Buffer] = {}
        for name, columns in selection.items():
            schema = SCHEMAS[name]
            if schema.slot is not None:
                self.buffers[name] = buffer_type(schema, columns, self.growth)
                self.stream.attach(schema.slot, name, self.buffers[name], _RULES.get(name, ()))
        self.collector.configure(self.stream)
        self.collector.record = _RECORD_OF.get(self.format, self.collector.record)
        self.pipeline = Pipeline(self.stream, framing, self.growth, options.errors == "raise")
        self.is_midway = False

    def read(self, source: Source, limit: int | None = None) -> bool:
        """Decodes the next `limit` bytes, or all. Returns whether the source has ended."""
        self.check_usable()
        cutter = Cutter(source, limit, self.stream, self.framing)
        self.is_midway = True
        try:
            self.pipeline.run(cutter, self.options.usable_threads())
        except MemoryError:
            rows = sum(buffer.rows for buffer in self.buffers.values())
            raise MemoryError(
                f"the tables of {source.name} do not fit in memory (it ran out at {rows:,} rows); "
                "take them in steps with iter_read, or choose fewer with columns="
            ) from None
        self.is_midway = False
        return cutter.source_has_ended

    def check_usable(self) -> None:
        if self.is_midway:
            raise GarminfastError("an earlier call was interrupted half way; start again with a new Decoder")

    def finish(self, source: Source | None = None) -> None:
        self.check_usable()
        self.stream.feed(b"", True)
        self.stream.finish()
        self.collector.finish(self.stream)
        for text in source.notes if source else ():
            self.stream.add_note(text)
        for text in source.problems if source else ():
            self.stream.add_note(text, True)

    def steps(self, source: Source, limit: int | None) -> Iterator[dict[str, Any]]:
        """The tables of each step. The caller takes the step's tally before it asks for the next."""
        has_ended = False
        while not has_ended:
            has_ended = self.read(source, limit)
            if has_ended:
                self.finish(source)
            if self.options.errors == "raise":
                complain(problems_of(self.stream.tally), "raise", source.name)
            yield self.take()

    def take(self) -> dict[str, Any]:
        """The tables that have gained rows since the last call."""
        tables = self.stream.take_tables()
        if self.collector.pending:
            for name, columns in self.collector.take(self.stream).items():
                tables[name] = self._shaped(SCHEMAS[name], columns)
        return tables

    def _shaped(self, schema: Schema, columns: Columns) -> Any:
        count = row_count(columns)
        self.growth.note_columns(schema.name, schema.ordered((*self.growth.met.get(schema.name, ()), *columns)))
        shaped = with_columns(columns, schema.types(self.columns_of(schema.name)), count)
        return to_array(shaped) if self.buffer_type is RowBuffer else shaped

    def columns_of(self, table: str) -> tuple[str, ...]:
        """The columns so far: those chosen, or those met, or those that the expected record has."""
        return self.selection.get(table) or self.columns_met(table)

    def columns_met(self, table: str) -> tuple[str, ...]:
        return columns_so_far(table, self.growth.met, self.collector.record)

    def log(self, tables: dict[str, Any], tally: _core.Tally) -> Log:
        return Log(tables, self.collector.device, tally, self.format, self.growth.met, self.collector.record)

    def checkpoint(self) -> bytes:
        """All that another process needs to go on from the end of this step."""
        return pickle.dumps((self.stream.state, self.stream.carry, self.stream.carry_base, vars(self.collector)))

    def resume(self, checkpoint: bytes) -> None:
        self.stream.state, carry, carry_base, collected = pickle.loads(checkpoint)
        self.stream.keep_unread(carry, carry_base)
        vars(self.collector).update(collected, wanted=self.collector.wanted, options=self.options)
        self.collector.configure(self.stream)
