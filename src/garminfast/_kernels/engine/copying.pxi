# Provides `Copy`, which moves a worker's rows into the tables of the result. Their place is reserved when it is made,
# in order. The copying itself can then run on any thread.
# Needs base/scatter, engine/tables.

cdef struct CopiedColumn:
    Cursor source  # no stride where the worker's table lacks the column
    Cursor target
    size_t width


@cython.final
cdef class Copy:
    """Neither table may grow or be taken until `run` has ended."""

    cdef Table source, target
    cdef int64_t count
    cdef Cursor source_rows, target_rows  # of structured arrays
    cdef bint have_one_layout
    cdef CopiedColumn* columns
    cdef size_t column_count
    cdef Cursor tracks, epochs  # at NULL if the rows have none, or if they are right already
    cdef int64_t track_shift, epoch_shift

    def __dealloc__(self):
        free(self.columns)

    def run(self):
        cdef const CopiedColumn* column
        cdef int64_t done = 0, part
        cdef size_t index
        with nogil:
            if self.tracks.at != NULL:
                shift_indexes[int32_t](self.tracks, self.count, <int32_t>self.track_shift)
            if self.epochs.at != NULL:
                shift_indexes[int64_t](self.epochs, self.count, self.epoch_shift)
            if self.have_one_layout:
                memcpy(self.target_rows.at, self.source_rows.at, self.count * self.target_rows.stride)
            while done < self.count and not self.have_one_layout:
                part = min(self.count - done, <int64_t>ROWS_PER_SCATTER) if self.target_rows.stride else self.count
                if self.target_rows.stride:
                    clear_rows(from_row(self.target_rows, done), part)
                for index in range(self.column_count):
                    column = &self.columns[index]
                    copy_cells(from_row(column.target, done), from_row(column.source, done), part, column.width)
                done += part


cdef inline void shift_indexes(Cursor cells, int64_t count, Value shift) noexcept nogil:
    """A negative index stands for none."""
    cdef Value index
    for _ in range(count):
        memcpy(&index, cells.at, sizeof(index))
        put(cells.at, <Value>(index + shift) if index >= 0 else index)
        cells.at += cells.stride


cdef Cursor indexes_to_shift(Table table, str name, int64_t first, int64_t shift):
    cdef Place place = table.places.get(name)
    if shift and place is not None:
        return from_row(place.cells, first)
    return Cursor(NULL, 0)


cdef Copy reserve_copy(Table target, Table source, int64_t first, dict rows_by_layout, Numbering shifts):
    """For the rows of `source` from `first` on, whose numbers are in `rows_by_layout`."""
    cdef Copy copy = Copy.__new__(Copy)
    cdef Sink* sink = &target.sink
    cdef RowLayout layout
    cdef Place place, own
    cdef Cursor cells
    copy.source, copy.target, copy.count = source, target, sum(rows_by_layout.values())
    for layout, rows in rows_by_layout.items():
        room_for(sink, &layout.row, copy.count).rows += rows
    copy.have_one_layout = target.dtype is not None and target.dtype == source.dtype
    if target.dtype is not None:
        copy.target_rows = from_row(sink.whole_rows, sink.rows)
        copy.source_rows = from_row(source.sink.whole_rows, first)
    copy.columns = <CopiedColumn*>resized(NULL, len(target.places) * sizeof(CopiedColumn))
    for name, place in target.places.items():
        own = source.places.get(name)
        cells = Cursor(<char*>place.unknown, 0)
        if own is not None:
            cells = from_row(own.cells, first)
        copy.columns[copy.column_count] = CopiedColumn(cells, from_row(place.cells, sink.rows), len(place.unknown))
        copy.column_count += 1
    copy.track_shift, copy.tracks = shifts.track, indexes_to_shift(source, "track", first, shifts.track)
    copy.epoch_shift, copy.epochs = shifts.epochs, indexes_to_shift(source, "epoch", first, shifts.epochs)
    sink.rows += copy.count
    return copy


def append_tables(Tables target not None, Tables source not None, make_copy):
    """Reserves the place of whole sources' rows, and counts their numbering on. `make_copy` gets each Copy."""
    cdef Numbering shifts = Numbering(target.numbering.track + 1, 0, target.numbering.epochs, 0)
    cdef Table table, own
    target.offset = 0
    for name, own in source.by_name.items():
        if own.sink.rows:
            table = target.by_name[name]
            met = {layout: rows for layout, rows in own.rows_by_layout().items() if rows}
            make_copy(reserve_copy(table, own, 0, met, shifts))
            table.reported_rows += own.sink.rows
    target.index_counts = [ours + theirs for ours, theirs in zip(target.index_counts, source.index_counts)]
