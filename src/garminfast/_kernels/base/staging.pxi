# Provides `Staging`: rows that are made before their place in the table is known, as NMEA's are. The planner gives
# them their place, and the fill stage copies them there.
# Needs base/rows, base/scatter, base/runs, base/findings, base/provisional.

cdef enum:
    ROWS_PER_SCATTER = 128
    STAGE_SLACK = 16  # a transposition reads a vector from a row's last cell

# For each table: its row without `host_time`, and with it.
cdef Row staged_row_of[TABLES][2]
cdef int time_column_of[TABLES]


cdef define_staged_rows(int table, tuple schema, bint has_host_time):
    cdef uint32_t every = <uint32_t>((1ULL << len(schema)) - 1)
    describe_row(&staged_row_of[table][False], schema, every >> has_host_time)
    describe_row(&staged_row_of[table][True], schema, every)
    names = [name for name, _ in schema]
    time_column_of[table] = names.index("time") if "time" in names else -1


cdef struct Stage:
    char* rows
    size_t size  # in bytes, like the next two
    size_t placed
    size_t capacity


cdef struct Placement:
    int table
    const Row* row
    size_t offset  # in the stage
    size_t count
    int64_t first  # in the table


cdef struct Staging:
    Stage stages[TABLES]
    uint64_t unplaced  # a bit for each table
    Placement* placements
    size_t count
    size_t capacity
    bint has_provisional_times
    # What rows that were made from a guess of the earlier bytes still lack.
    int64_t missing_epochs
    int64_t missing_time


cdef void free_staging(Staging* staging) noexcept nogil:
    cdef int table
    for table in range(TABLES):
        free(staging.stages[table].rows)
    free(staging.placements)


cdef inline void clear_staging(Staging* staging) noexcept nogil:
    cdef uint64_t used = staging.unplaced
    cdef size_t index
    for index in range(staging.count):
        used |= 1ULL << staging.placements[index].table
    while used:
        staging.stages[lowest_bit(used)].size = staging.stages[lowest_bit(used)].placed = 0
        used &= used - 1
    staging.unplaced = staging.count = staging.missing_epochs = staging.missing_time = 0
    staging.has_provisional_times = False


cdef int grow_stage(Stage* stage, size_t size) except -1 nogil:
    cdef size_t capacity = 2 * (stage.size + size) + 1024
    stage.rows = <char*>resized(stage.rows, capacity + STAGE_SLACK)
    stage.capacity = capacity
    return 0


cdef inline char* stage_rows(Staging* staging, int table, size_t size) except NULL nogil:
    """Room for rows of `size` bytes in all."""
    cdef Stage* stage = &staging.stages[table]
    if not likely(stage.size + size <= stage.capacity):
        grow_stage(stage, size)
    staging.unplaced |= 1ULL << table
    stage.size += size
    return stage.rows + stage.size - size


cdef int place_rows(Staging* staging, Sink** sinks, bint has_host_time) except -1 nogil:
    cdef Placement* placement
    cdef Stage* stage
    cdef int table
    while staging.unplaced:
        table = <int>lowest_bit(staging.unplaced)
        if staging.count == staging.capacity:
            staging.placements = <Placement*>resized(staging.placements, 2 * (staging.count + 8) * sizeof(Placement))
            staging.capacity = 2 * (staging.count + 8)
        placement, stage = &staging.placements[staging.count], &staging.stages[table]
        placement.table = table
        placement.row = &staged_row_of[table][has_host_time]
        placement.offset = stage.placed
        placement.count = (stage.size - stage.placed) // placement.row.size
        placement.first = add_rows(sinks[table], placement.count, placement.row.columns)
        if staging.has_provisional_times:
            sinks[table].provisional_rows = sinks[table].rows
        stage.placed = stage.size
        staging.count += 1
        staging.unplaced &= staging.unplaced - 1
    return 0


cdef void add_to_cells(Cursor cells, size_t count, int64_t amount, int64_t above) noexcept nogil:
    cdef int64_t value
    for _ in range(count):
        memcpy(&value, cells.at, 8)
        if value > above:
            put[int64_t](cells.at, value + amount)
        cells.at += cells.stride


cdef void copy_staged_rows(
    const Staging* staging, Sink** sinks, const Anchors* anchors, const TimeRules* rules, Counts* counts
) noexcept nogil:
    """Without `anchors`, provisional times stay as they are."""
    cdef const Placement* placement
    cdef const Sink* sink
    cdef size_t index, done, count, size
    cdef Cursor times
    cdef char* rows
    for index in range(staging.count):
        placement = &staging.placements[index]
        sink, size, done = sinks[placement.table], placement.row.size, 0
        while done < placement.count:
            rows = staging.stages[placement.table].rows + placement.offset + done * size
            count = min(placement.count - done, max(<size_t>ROWS_PER_SCATTER, 8192 // size))
            if staging.missing_epochs and placement.table == TABLE_SATELLITES:
                add_to_cells(Cursor(rows, size), count, staging.missing_epochs, -1)
            if staging.has_provisional_times and time_column_of[placement.table] >= 0:
                times = Cursor(rows + placement.row.offsets[time_column_of[placement.table]], size)
                if staging.missing_time:
                    add_to_cells(times, count, staging.missing_time, STAMPED_ORIGIN)
                if anchors != NULL:
                    anchor_times(times, count, anchors, rules, counts, placement.table == TABLE_PVT)
            if sink.in_order == placement.row.columns:
                memcpy(sink.whole_rows.at + (placement.first + done) * size, rows, count * size)
            else:
                scatter(sink, placement.row, rows, placement.first + done, count)
            done += count
