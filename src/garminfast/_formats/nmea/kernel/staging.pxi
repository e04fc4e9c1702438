# Provides `Staging`: rows that sentences have made, on their way to their tables in batches.

cpdef enum:
    TABLE_OTHER = FIRST_TABLE_OF_A_FORMAT
    TABLE_OTHER_TEXT
    TABLE_FIRST_SENTENCE

cdef enum:
    MOST_COLUMNS = 32  # of a table that sentences fill, since masks of 32 bits choose among them

# For each table: its row without `host_time`, and with it.
cdef const Row* staged_row_of[TABLES][2]


cdef define_staged_rows(int table, tuple columns):
    # The last column may be `host_time`.
    if len(columns) > MOST_COLUMNS:
        raise ValueError("the table has too many columns")
    staged_row_of[table][True] = define_row(table, columns)
    staged_row_of[table][False] = define_row(table, [column for column in columns if column[0] != "host_time"])


define_staged_rows(TABLE_PVT, PVT_COLUMNS[:len(PVT_COLUMNS) - 1])
# Among UBX, `speed_error` fills the gap before `host_time`.
cdef const Row* ubx_row_of[2]
ubx_row_of[False] = define_row(TABLE_PVT, [column for column in PVT_COLUMNS if column[0] != "host_time"])
ubx_row_of[True] = define_row(TABLE_PVT, sorted(PVT_COLUMNS, key=lambda column: column[0] == "host_time"))
staged_row_of[<int>TABLE_SATELLITES][False] = staged_row_of[<int>TABLE_SATELLITES][True] = satellite_row


cdef struct Stage:
    char* rows
    size_t size  # in bytes
    size_t capacity


cdef struct Staging:
    Stage stages[TABLES]
    uint64_t filled  # a bit for each table
    bint has_provisional_times
    bint has_ubx


cdef int grow_stage(Stage* stage, size_t size) except -1 nogil:
    cdef size_t capacity = 2 * (stage.size + size) + 1024
    stage.rows = <char*>resized(stage.rows, capacity + ROW_SLACK)
    stage.capacity = capacity
    return 0


cdef inline char* stage_rows(Staging* staging, int table, size_t size) except NULL nogil:
    """Makes room for rows of `size` bytes in all."""
    cdef Stage* stage = &staging.stages[table]
    if not likely(stage.size + size <= stage.capacity):
        grow_stage(stage, size)
    staging.filled |= 1ULL << table
    stage.size += size
    return stage.rows + stage.size - size


cdef int store_staged_rows(
    Staging* staging, Sink** sinks, bint has_host_time, const Anchors* anchors, Context* context
) except -1 nogil:
    """Moves staged rows to their tables. Provisional times are dated now if there are `anchors`, or else later."""
    cdef Cursor times
    cdef const Row* row
    cdef Stage* stage
    cdef Sink* sink
    cdef size_t count
    cdef int table
    while staging.filled:
        table = <int>lowest_bit(staging.filled)
        stage, sink, row = &staging.stages[table], sinks[table], staged_row_of[table][has_host_time]
        row = ubx_row_of[has_host_time] if table == TABLE_PVT and staging.has_ubx else row
        count, stage.size = stage.size // row.size, 0
        staging.filled &= staging.filled - 1
        if sink == NULL:
            continue
        append_rows(sink, row, stage.rows, count)
        if not staging.has_provisional_times or sink.times.at == NULL:
            continue
        if anchors == NULL:
            sink.provisional_rows = sink.rows
        else:
            times = from_row(sink.times, sink.rows - count)
            anchor_times(times, count, anchors, &context.rules, context.counts, table == TABLE_PVT)
    return 0
