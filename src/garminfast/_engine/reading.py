"""One pass over a source: the stream of batches that every reader consumes.

Small files are tasks of the pool, in groups. A large one is opened by the calling thread, and then its windows or its
members are the tasks. The calling thread takes the results in order: it numbers the files, and raises their problems.
"""

import math
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import ExitStack, closing
from itertools import groupby
from typing import NamedTuple

from .. import _core
from .._errors import FormatError, GarminfastError
from .._messages import Message, Option
from .._records.schemas import FILLABLE
from .._sources.archive_kinds import BeyondLimits, archive_kind
from .._sources.listing import Origins
from .._sources.source import Source, uncompressed
from .._tables.found import FoundColumns
from .._tables.options import Options
from .._tables.report import problems_of, warn_or_raise
from . import groups, streams
from .batches import Batch, BatchFilter, with_points_completed
from .buffers import Buffer, ColumnBuffer
from .decoder import Dating, SourceDecoder
from .files import Archive, Entry, File, Key, Span
from .groups import Decoded, Group, GroupDecoder, SharedGroups
from .ledger import Ledger
from .opening import Opener
from .tables import Selection
from .workers import Workers

# It gets the bytes that have been read, and their total.
Progress = Callable[[int, int], object]
# Each yield is a moment at which the rows so far could be handed over.
_Pauses = Generator[None, None, None]


class Known(NamedTuple):
    """What a second pass takes from the first."""

    number: int
    dating: Dating


class Range(NamedTuple):
    """A part of one plain stream."""

    start: int
    size: int | None  # None for all the rest
    checkpoint: bytes | None  # of the decoder at `start`, unless that is 0


class Reading:
    """With `options.bounds` or `options.extra`, tables come as columns whatever `buffer_type` says.

    These may be set before `batches` is called:

    - dating: what becomes of the rows before a log's first date.
    - known, fingerprints: for a second pass, which reads only the known files. See `Opener`.
    - range: the part to read, of the one file.
    - on_file: it is called with each file that has ended or been skipped.
    """

    dating: Dating = _core.DATE_AT_END
    known: Mapping[Key, Known] | None = None
    fingerprints: dict[Key, int] | None = None
    range: Range | None = None
    on_file: Callable[[File], object] | None = None

    def __init__(
        self,
        origins: Origins,
        options: Options,
        selection: Selection,
        buffer_type: type[Buffer] = ColumnBuffer,
        progress: Progress | None = None,
    ) -> None:
        self.origins = origins
        self.has_many = origins.is_collection
        self.options = options
        self.selection = selection
        self.filter = BatchFilter(options.bounds, selection) if options.bounds else None
        buffer_type = ColumnBuffer if self.filter or options.extra else buffer_type
        self.decoder = SourceDecoder(options, self.filter.decoded if self.filter else selection, buffer_type)
        self.ledger = Ledger(origins.name, origins.is_collection)
        self.open_file: File | None = None  # the one that the latest batch ends in the middle of
        self.progress = progress
        self._total_bytes = sum([file.size or 0 for file in origins.files])
        self._done_bytes = self._skipped_bytes = self._open_bytes = 0.0
        self._spans: list[Span] = []
        self._untaken_bytes = 0
        self._taken_rows: Counter[str] = Counter()
        self._step: int | None = None
        self._is_apart = False
        self._step_findings: _core.Findings | None = None

    def batches(self, step: int | None = None, *, apart: bool = False, waits_for_dates: bool = True) -> Iterator[Batch]:
        """One for about every `step` bytes, or one in all.

        With `apart`, each lies within one file and has its own findings. Without `waits_for_dates`, a batch may have
        provisional times.
        """
        self._step, self._is_apart = step, apart
        self._largest = min(groups.LARGEST_SMALL_FILE, step - 1) if apart and step else groups.LARGEST_SMALL_FILE
        self._opener = Opener(self.options.format, self.known, self.fingerprints, self.has_many)
        self._groups = GroupDecoder(
            self._opener, self._dating_of(), self._largest, self.origins.is_collection, not apart
        )
        self._workers = Workers(self.decoder)
        entries = [Entry((index,), origin, origin.size or 0) for index, origin in enumerate(self.origins.files)]
        try:
            with closing(self._workers), closing(self._read(self._opener.chosen(entries))) as pauses:
                for _ in pauses:
                    if self.progress:
                        self.progress(int(self._done_bytes + self._open_bytes), self._total_bytes)
                    is_due = self._spans and (apart or (step and self._untaken_bytes >= step))
                    if is_due and not ((is_provisional := self._has_provisional_times()) and waits_for_dates):
                        yield self._take(is_provisional)
                if self._spans or not step:
                    yield self._take(False)
        except MemoryError:
            advice = "take them in steps with iter_read, or choose fewer with "
            rows = self.rows().total()
            cause = f"the tables of {self.origins.name} do not fit in memory (it ran out at {rows:,} rows); "
            raise MemoryError(Message(cause, advice, Option("columns"))) from None

    def rows(self) -> Counter[str]:
        """Of each table so far, with those that a filter has left out."""
        return self._taken_rows | self.decoder.tables.total_rows_by_slot()

    def found_columns(self) -> FoundColumns:
        tables = self.decoder.tables
        return FoundColumns(tables.growth.seen, self.ledger.record, tables.extras.types if tables.extras else {})

    def report_problems(self) -> None:
        self.ledger.report_problems(self.options.errors)

    def _dating_of(self) -> Callable[[Key], Dating]:
        known, dating = self.known, self.dating
        return (lambda _: dating) if known is None else (lambda key: known[key].dating if key in known else dating)

    def _has_provisional_times(self) -> bool:
        if not self.open_file or not self.decoder.tables.core.has_provisional_times():
            return False
        self.decoder.parser.settle_dates()
        return self.decoder.tables.core.has_provisional_times()

    def _take(self, has_provisional_times: bool) -> Batch:
        tables = self.decoder.tables.take()
        for table, rows in tables.items():
            if not FILLABLE[table].slots:
                self._taken_rows[table] += len(next(iter(rows.values())) if isinstance(rows, dict) else rows)
        batch = with_points_completed(Batch(tables, self._spans, self._step_findings, has_provisional_times))
        self._spans, self._untaken_bytes, self._step_findings = [], 0, None
        return self.filter.kept(batch) if self.filter else batch

    def _expect(self) -> None:
        """Tells the tables how much is to come."""
        total = 0 if self._step else self._total_bytes - self._skipped_bytes
        self.decoder.tables.growth.estimator.expect(self._done_bytes - self._skipped_bytes, total)

    def _read(self, entries: list[Entry]) -> _Pauses:
        # A file that is alone has the threads to itself, if it is worth cutting.
        largest = min(self._largest, streams.LEAST_SHARED_BYTES - 1) if len(entries) == 1 else self._largest
        parts = groups.grouped(entries, -1 if self.range else largest, 1 if self._is_apart else groups.MOST_FILES)
        for kind, run in groupby(parts, type):
            if kind is Group:
                yield from self._read_groups([part for part in run if isinstance(part, Group)])
                continue
            for entry in run:
                assert isinstance(entry, Entry)
                yield from self._read_large(entry)

    def _read_groups(self, run: list[Group]) -> _Pauses:
        is_shared = len(run) > 1 and self._workers.are_several
        with closing(self._decoded_by_workers(run) if is_shared else self._decoded_in_place(run)) as results:
            for decoded in results:
                for each in decoded.files:
                    self._add(each)
                self._untaken_bytes += decoded.size
                yield
                if decoded.rest:
                    yield from self._read_large(decoded.rest[0])
                    yield from self._read(decoded.rest[1:])

    def _decoded_in_place(self, run: list[Group]) -> Generator[Decoded, None, None]:
        for group in run:
            self._expect()
            yield self._groups.decode(groups.fetched(group), self.decoder)

    def _decoded_by_workers(self, run: list[Group]) -> Generator[Decoded, None, None]:
        self._expect()
        shared = SharedGroups(self._groups, self.decoder, self._workers, self._bytes_until_batch)
        return shared.decoded(run)

    def _bytes_until_batch(self) -> float:
        return 0 if self._is_apart else (self._step or math.inf) - self._untaken_bytes

    def _add(self, file: File | Archive) -> None:
        """Takes a whole file, or an archive before its members."""
        if isinstance(file, Archive):
            self.ledger.add_archive(file.name, file.problems)
            if file.problems and self.options.errors == "raise":
                raise FormatError(f"{file.name}: {file.problems[0]}")
            return
        self._number(file)
        if not file.error:
            self._spans.append(Span(file, file.rows))
            self._step_findings = file.findings
        self._end(file)

    def _number(self, file: File) -> None:
        known = self.known and self.known.get(file.entry.key)
        file.number = known.number if known else self.ledger.files_seen

    def _end(self, file: File) -> None:
        entry = file.entry
        if file.error:
            # A second pass skips nothing, since the first could read each of its files.
            is_among_others = self.origins.is_collection or entry.allowance
            if not is_among_others or self.options.errors == "raise" or self.known is not None:
                raise file.error
            self._skipped_bytes += entry.share
        elif file.findings and file.findings.has_problems and self.options.errors == "raise":
            warn_or_raise(problems_of(file.findings), "raise", entry.origin.name)
        self._done_bytes += entry.share
        if self.on_file:
            self.on_file(file)
        self.ledger.add(file)
        if not self._is_apart:
            file.forget_details()
        if file.unannounced_size and entry.allowance:
            entry.allowance.spend(0, file.unannounced_size)

    def _read_large(self, entry: Entry) -> _Pauses:
        with ExitStack() as opened:
            file, done = File(entry), self._done_bytes
            source, members = None, None
            try:
                source = self._opener.raw(entry, opened, self.origins.is_collection)
                if self.range and self.range.checkpoint:
                    times = self._opener.times_of(entry, source)
                    source.move_to(self.range.start)
                    self.decoder.resume(self.range.checkpoint, self._dating_of()(entry.key), times)
                elif kind := archive_kind(source := uncompressed(source)):
                    archive, members = self._opener.members(entry, source, kind)
                else:
                    _, source, format, times = self._opener.as_file(entry, source)
                    self.decoder.start(format, self._dating_of()(entry.key), times)
            except (GarminfastError, OSError) as error:
                if isinstance(error, BeyondLimits) and entry.allowance:
                    raise
                file.error = error.with_traceback(None)  # whose frames hold all that was searched for a format
                file.note_expansion(source.seen if source else 0)
            if members is not None:
                try:
                    self._add(archive)
                    yield from self._read(members)
                except BeyondLimits as error:
                    if entry.allowance:  # it ends the outermost archive
                        raise
                    file.error = error
                self._done_bytes = done + (0 if file.error else entry.share)
            if file.error:
                self._add(file)
            elif source and members is None:
                yield from self._decode_large(file, source)

    def _decode_large(self, file: File, source: Source) -> _Pauses:
        decoder, entry = self.decoder, file.entry
        file.format, file.facts, file.findings = decoder.format, decoder.collector.state, _core.Findings()
        file.can_resume = not (source.outer or entry.allowance or decoder.format.is_document)
        counts_before = decoder.tables.core.index_counts
        self._number(file)
        self._expect()
        decoder.tables.growth.estimator.start_source(entry.share, source.size)
        self.open_file = file
        with closing(self._steps(source)) as steps:
            for size, has_ended in steps:
                if has_ended:
                    decoder.finish(source)
                    groups.describe(file, decoder, source, counts_before)
                    self.open_file = None
                self._end_step(file, size)
                stored = source.origin if source.size is None else source
                part = (size if stored is source else stored.consumed) / (stored.size or 1)
                self._open_bytes = 0 if has_ended else entry.share * min(part, 1)
                if has_ended:
                    self._end(file)
                yield
                if self.range:
                    self.open_file = None
                    return

    def _steps(self, source: Source) -> Generator[tuple[int, bool], None, None]:
        """Yields how many bytes have been decoded, and whether that is all."""
        decoder, step = self.decoder, self.range.size if self.range else self._step
        if decoder.format.is_document:
            while not decoder.collector.read(decoder.parser, source, step):
                self._raise_if_asked(source)
                yield source.consumed, False
            yield source.consumed, True
            return
        with closing(streams.decoded_windows(decoder, source, step, self._workers)) as windows:
            for window in windows:
                if not window.is_last:
                    self._raise_if_asked(source)
                if window.ends_step:
                    yield window.stop, window.is_last

    def _raise_if_asked(self, source: Source) -> None:
        if self.options.errors == "raise":
            warn_or_raise(self.decoder.problems(), "raise", source.name)

    def _end_step(self, file: File, size: int) -> None:
        assert file.findings is not None
        self.decoder.collect_pending()
        rows = self.decoder.tables.take_new_rows()
        file.rows = dict(Counter(file.rows) + Counter(rows))
        if self._spans and self._spans[-1].file is file:
            rows = dict(Counter(self._spans.pop().rows) + Counter(rows))
        self._spans.append(Span(file, rows))
        self._untaken_bytes += size - file.size
        file.size = size
        findings = self.decoder.parser.take_findings()
        file.findings.add(findings)
        if self._is_apart:
            self._step_findings = self._step_findings or _core.Findings()
            self._step_findings.add(findings)
