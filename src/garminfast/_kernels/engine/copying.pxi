# Provides `Copy`, which moves a worker's rows into the tables of the result. Their place is reserved when it is made,
# in order. The copying itself, with the page faults of fresh memory, can then run on any thread.

from _thread import allocate_lock


@cython.final
cdef class RowRange:
    """Some successive rows of a worker's table, and what has to be added to their indexes."""

    cdef Table table
    cdef int64_t first, count
    cdef dict rows_by_layout
    cdef int32_t track_shift
    cdef int64_t epoch_shift
    cdef bint has_provisional_times


cdef dict row_marks(Tables tables):
    """How far each table that has rows has come, for `rows_since`."""
    cdef Table table
    return {table: (table.sink.rows, table.rows_by_layout()) for table in tables.by_name.values() if table.sink.rows}


cdef list rows_since(Tables tables, dict marks):
    cdef list ranges = []
    cdef RowRange gained
    cdef Table table
    for table in tables.by_name.values():
        first, earlier = marks.get(table, (0, {}))
        if table.sink.rows > first:
            gained = RowRange.__new__(RowRange)
            gained.table, gained.first, gained.count = table, first, table.sink.rows - first
            gained.rows_by_layout = {
                layout: rows - earlier.get(layout, 0)
                for layout, rows in table.rows_by_layout().items() if rows > earlier.get(layout, 0)
            }
            gained.has_provisional_times = table.sink.provisional_rows > gained.first
            ranges.append(gained)
    return ranges


cdef enum:  # the kinds of step in a copy
    SHIFT_TRACKS
    SHIFT_EPOCHS
    CLEAR_ROWS
    COPY_CELLS


cdef struct CopyStep:
    int kind
    int64_t count
    Cursor source  # no stride where the worker's table lacks the column
    Cursor target
    int64_t amount  # the width of a cell, or the shift


@cython.final
cdef class Copy:
    """None of its tables may grow or be taken until `run` has ended."""

    cdef list tables
    cdef object lock
    cdef CopyStep* steps
    cdef size_t step_count

    def __dealloc__(self):
        free(self.steps)

    cdef int add(self, int kind, int64_t count, Cursor source, Cursor target, int64_t amount) except -1:
        if self.step_count % 16 == 0:
            self.steps = <CopyStep*>resized(self.steps, (self.step_count + 16) * sizeof(CopyStep))
        self.steps[self.step_count] = CopyStep(kind, count, source, target, amount)
        self.step_count += 1
        return 0

    cdef int add_shift(self, int kind, RowRange rows, str column, int64_t shift) except -1:
        cdef Place place = rows.table.places.get(column)
        if shift and place is not None:
            self.add(kind, rows.count, from_row(place.cells, rows.first), place.cells, shift)
        return 0

    cdef int add_rows(self, RowRange rows, Table target) except -1:
        """The target has room for them."""
        cdef Table source = rows.table
        cdef Sink* sink = &target.sink
        cdef Cursor cells, whole_rows = sink.whole_rows
        cdef RowLayout layout
        cdef Place place, own
        self.add_shift(SHIFT_TRACKS, rows, "track", rows.track_shift)
        self.add_shift(SHIFT_EPOCHS, rows, "epoch", rows.epoch_shift)
        if target.dtype is not None:
            whole_rows = from_row(whole_rows, sink.rows)
        if target.dtype is not None and target.dtype == source.dtype:
            cells = from_row(source.sink.whole_rows, rows.first)
            self.add(COPY_CELLS, rows.count, cells, whole_rows, whole_rows.stride)
        else:
            if target.dtype is not None:
                self.add(CLEAR_ROWS, rows.count, whole_rows, whole_rows, 0)
            for name, place in target.places.items():
                own, cells = source.places.get(name), Cursor(<char*>place.unknown, 0)
                if own is not None:
                    cells = from_row(own.cells, rows.first)
                self.add(COPY_CELLS, rows.count, cells, from_row(place.cells, sink.rows), len(place.unknown))
        for layout, count in rows.rows_by_layout.items():
            count_rows(sink, route_of(sink, &layout.row), count)
        if rows.has_provisional_times:
            sink.provisional_rows = sink.rows
        self.tables += source, target
        return 0

    @property
    def is_pending(self):
        return self.tables is not None

    def run(self):
        """Where another thread has begun it, this only waits for the end."""
        with self.lock:
            if self.tables is not None:
                self.take_steps()
                self.tables = None

    cdef void take_steps(self) noexcept:
        cdef const CopyStep* step
        cdef size_t index
        with nogil:
            for index in range(self.step_count):
                step = &self.steps[index]
                if step.kind == SHIFT_TRACKS:
                    shift_indexes[int32_t](step.source, step.count, <int32_t>step.amount)
                elif step.kind == SHIFT_EPOCHS:
                    shift_indexes[int64_t](step.source, step.count, step.amount)
                elif step.kind == CLEAR_ROWS:
                    clear_rows(step.target, step.count)
                else:
                    copy_cells(step.target, step.source, step.count, step.amount)


cdef inline void shift_indexes(Cursor cells, int64_t count, Value shift) noexcept nogil:
    """A negative index stands for none."""
    cdef Value index
    for _ in range(count):
        memcpy(&index, cells.at, sizeof(index))
        put(cells.at, <Value>(index + shift) if index >= 0 else index)
        cells.at += cells.stride


cdef Copy reserve_rows(Tables target, list ranges):
    """All room is made first, since a table that grows may move."""
    cdef Copy copy = Copy.__new__(Copy)
    cdef dict added = {}
    cdef RowRange rows
    cdef RowLayout layout
    cdef Table table
    for rows in ranges:
        table = target.by_name[rows.table.name]
        added[table] = count = added.get(table, 0) + rows.count
        for layout in rows.rows_by_layout:
            room_for(&table.sink, &layout.row, count)
    copy.tables, copy.lock = [], allocate_lock()
    for rows in ranges:
        copy.add_rows(rows, target.by_name[rows.table.name])
    return copy


def append_tables(Tables target not None, Tables source not None):
    """Reserves the place of whole sources' rows, and counts their numbering on. Returns their Copy."""
    cdef list ranges = rows_since(source, {})
    cdef RowRange rows
    for rows in ranges:
        rows.track_shift, rows.epoch_shift = target.numbering.track + 1, target.numbering.epochs
        rows.has_provisional_times = False
    target.offset = 0
    copy = reserve_rows(target, ranges)
    target.take_new_rows()  # the worker has told each source's
    target.index_counts = [ours + theirs for ours, theirs in zip(target.index_counts, source.index_counts)]
    return copy
