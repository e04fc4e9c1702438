# Provides `FitRows`, where records become rows of track.
#
# A record first gets only its row and its time, and then waits with the others of its local type. Their values are
# decoded a column at a time, however the types alternate in the file.

from libc.math cimport INFINITY

cdef enum:
    FIT_ROWS_AT_ONCE = 256
    MOST_STAND_INS = 16

cdef enum:  # the first ten in the order of `fit_row`
    FIT_TIME_COLUMN
    FIT_LAT_COLUMN
    FIT_LON_COLUMN
    FIT_ALT_COLUMN
    FIT_TEMP_COLUMN
    FIT_HEART_RATE_COLUMN
    FIT_DISTANCE_COLUMN
    FIT_CADENCE_COLUMN
    FIT_SPEED_COLUMN
    FIT_VEL_UP_COLUMN
    FIT_POWER_COLUMN
    FIT_FRACTION_COLUMN
    FIT_COLUMNS

cdef const Row* fit_row = define_track_row("alt temp heart_rate distance cadence speed vel_up power")


# How a field fills a column. Where several fill the same one, the last that is valid counts.
cdef struct FitFill:
    FitField field
    int column
    double scale, offset
    double unknown  # a stored value that means so, besides the invalid one of the field's type; or NaN


cdef FitFill fill_of_value[FIT_VALUES]


cdef void define_fill(int value, int column, double scale=1, double offset=0, double unknown=NAN) noexcept:
    fill_of_value[value] = FitFill(FitField(0, 0, 0, 0, 0), column, scale, offset, unknown)


define_fill(FIT_LAT, FIT_LAT_COLUMN, DEGREES_PER_SEMICIRCLE)
define_fill(FIT_LON, FIT_LON_COLUMN, DEGREES_PER_SEMICIRCLE)
define_fill(FIT_ALT, FIT_ALT_COLUMN, 0.2, -500, 0)
define_fill(FIT_ENHANCED_ALT, FIT_ALT_COLUMN, 0.2, -500, 0)
define_fill(FIT_HEART_RATE, FIT_HEART_RATE_COLUMN, 1, 0, 0)
define_fill(FIT_CADENCE, FIT_CADENCE_COLUMN)
define_fill(FIT_DISTANCE, FIT_DISTANCE_COLUMN, 0.01)
define_fill(FIT_SPEED, FIT_SPEED_COLUMN, 0.001)
define_fill(FIT_ENHANCED_SPEED, FIT_SPEED_COLUMN, 0.001)
define_fill(FIT_POWER, FIT_POWER_COLUMN)
define_fill(FIT_TEMP, FIT_TEMP_COLUMN)
define_fill(FIT_VEL_UP, FIT_VEL_UP_COLUMN, 0.001)
define_fill(FIT_FRACTION, FIT_FRACTION_COLUMN, 1.0 / 128)


# A developer field that fills a column where the record's own field does not.
cdef struct StandIn:
    uint8_t developer, number, base_type
    FitFill fill


# The records of one local type.
cdef struct FitQueue:
    bint is_planned, is_big_endian
    uint32_t columns  # a bit for each that they may fill
    bint is_regular  # a record with a full and later time needs nothing but a row
    FitField packed  # FIT_SPEED_AND_DISTANCE; without a size if they lack it
    int fill_count
    FitFill fills[MOST_STAND_INS + FIT_VALUES]
    size_t count  # of those that wait
    const uint8_t* messages[FIT_ROWS_AT_ONCE]
    uint16_t rows[FIT_ROWS_AT_ONCE]


# The last row is *open*: later records of the same second may add to it.
cdef struct FitRows:
    size_t count
    uint32_t open_columns
    uint32_t used_columns  # the cells of all others are still NaN
    uint32_t waiting_types  # a bit for each local type
    double seconds[FIT_ROWS_AT_ONCE]
    double degrees[2][FIT_ROWS_AT_ONCE]
    float floats[FIT_COLUMNS - FIT_ALT_COLUMN][FIT_ROWS_AT_ONCE]
    uint8_t new_segment[FIT_ROWS_AT_ONCE]
    FitQueue queues[LOCAL_TYPES]


cdef inline float* floats_of(FitRows* rows, int column) noexcept nogil:
    return rows.floats[column - FIT_ALT_COLUMN]


cdef void add_fill(FitQueue* queue, FitFill fill, FitField field) noexcept nogil:
    fill.field = field
    fill.field.form = form_of(field, queue.is_big_endian)
    queue.fills[queue.fill_count] = fill
    queue.fill_count += 1
    queue.columns |= 1 << fill.column


cdef void plan_own_fills(FitQueue* queue, const FitPlan* plan) noexcept nogil:
    cdef int value, index
    for value in range(FIT_VALUES):  # an enhanced field comes after its plain one
        for index in range(plan.count):
            if plan.fields[index].value != value:
                continue
            if value == FIT_SPEED_AND_DISTANCE:
                queue.packed = plan.fields[index]
                queue.columns |= 1 << FIT_SPEED_COLUMN | 1 << FIT_DISTANCE_COLUMN
            else:
                add_fill(queue, fill_of_value[value], plan.fields[index])


cdef inline void fill_one_by_one(cython.floating* cells, const FitQueue* queue, FitFill fill) noexcept nogil:
    cdef double value
    cdef size_t index
    for index in range(queue.count):
        value = fast_number_in(queue.messages[index], fill.field, fill.field.form, queue.is_big_endian)
        if likely(value == value) and likely(value != fill.unknown):
            cells[queue.rows[index]] = <cython.floating>(value * fill.scale + fill.offset)


cdef inline void gather_form(int32_t* numbers, const FitQueue* queue, size_t offset, const int form) noexcept nogil:
    """It goes on to a multiple of four messages, up to which `decode_waiting` has repeated the first."""
    cdef const uint8_t* at
    cdef size_t index, each
    for index in range(0, queue.count, 4):
        for each in range(4):
            at = queue.messages[index + each] + offset
            if form == 4 or form == 5:
                numbers[index + each] = <int32_t>at[0] if form == 4 else <int32_t><int8_t>at[0]
            else:
                numbers[index + each] = <int32_t>u16(at) if form == 8 else <int32_t>u32(at)


cdef int count_unknown(int32_t* numbers, const FitQueue* queue, const FitFill* fill) noexcept nogil:
    """Gathers a field's numbers, and counts those that are unknown. Returns -1 where `numbers` cannot hold them."""
    cdef int form = fill.field.form, unknown = 0, signs = 0
    cdef int32_t invalid = 0xFF if form == 4 else 0x7F if form == 5 else 0xFFFF if form == 8 else -1
    cdef size_t index
    if form == 4:
        gather_form(numbers, queue, fill.field.offset, 4)
    elif form == 5:
        gather_form(numbers, queue, fill.field.offset, 5)
    elif form == 8:
        gather_form(numbers, queue, fill.field.offset, 8)
    elif form == 16 or form == 17:
        gather_form(numbers, queue, fill.field.offset, 16)
    else:
        return -1
    invalid = 0x7FFFFFFF if form == 17 else invalid
    cdef int32_t also_invalid = 0 if fill.unknown == 0 else invalid
    for index in range(queue.count):
        unknown += (numbers[index] == invalid) | (numbers[index] == also_invalid)
        signs |= numbers[index]
    return -1 if form == 16 and signs < 0 and <size_t>unknown < queue.count else unknown


cdef inline void fill_cells_of(cython.floating* cells, const FitQueue* queue, const FitFill* fill) noexcept nogil:
    """Mostly a field is known in all records or in none, and they are adjacent. Then the compiler's vectors serve."""
    cdef int32_t numbers[FIT_ROWS_AT_ONCE]
    cdef double scale = fill.scale, offset = fill.offset
    cdef size_t index, count = queue.count
    cdef int unknown = count_unknown(numbers, queue, fill) if count >= 4 else -1
    if unknown == 0 and <size_t>(queue.rows[count - 1] - queue.rows[0]) == count - 1:
        cells += queue.rows[0]
        for index in range(count):
            cells[index] = <cython.floating>(numbers[index] * scale + offset)
    elif unknown == 0:
        for index in range(count):
            cells[queue.rows[index]] = <cython.floating>(numbers[index] * scale + offset)
    elif unknown != <int>count:
        fill_one_by_one(cells, queue, fill[0])


cdef void fill_column(FitRows* rows, const FitQueue* queue, const FitFill* fill) noexcept nogil:
    if fill.column < FIT_ALT_COLUMN:
        fill_cells_of[double](rows.degrees[fill.column - FIT_LAT_COLUMN], queue, fill)
    else:
        fill_cells_of[float](floats_of(rows, fill.column), queue, fill)


cdef void decode_waiting(FitRows* rows) noexcept nogil:
    cdef FitQueue* queue
    cdef size_t spare
    cdef int index
    while rows.waiting_types:
        queue = &rows.queues[lowest_bit(rows.waiting_types)]
        rows.waiting_types &= rows.waiting_types - 1
        for spare in range(queue.count, (queue.count + 3) // 4 * 4):
            queue.messages[spare] = queue.messages[0]
        for index in range(queue.fill_count):
            fill_column(rows, queue, &queue.fills[index])
        queue.count = 0


cdef void clear_cells(FitRows* rows, size_t first, size_t end) noexcept nogil:
    cdef size_t row
    cdef int column
    for column in range(2):
        for row in range(first, end):
            rows.degrees[column][row] = NAN
    for column in range(FIT_COLUMNS - FIT_ALT_COLUMN):
        if rows.used_columns >> (FIT_ALT_COLUMN + column) & 1:
            for row in range(first, end):
                rows.floats[column][row] = NAN


cdef void clear_all_cells(FitRows* rows) noexcept nogil:
    rows.used_columns = (1 << FIT_COLUMNS) - 1
    clear_cells(rows, 0, FIT_ROWS_AT_ONCE)
    rows.used_columns = 1 << FIT_HEART_RATE_COLUMN  # a strap's beats may fill it


cdef inline double cell_of(FitRows* rows, int column, size_t row) noexcept nogil:
    return rows.degrees[column - FIT_LAT_COLUMN][row] if column < FIT_ALT_COLUMN else floats_of(rows, column)[row]


cdef void copy_known_cells(FitRows* rows, size_t to, size_t row) noexcept nogil:
    cdef int column
    for column in range(2):
        if not isnan(rows.degrees[column][row]):
            rows.degrees[column][to] = rows.degrees[column][row]
    for column in range(FIT_COLUMNS - FIT_ALT_COLUMN):
        if not isnan(rows.floats[column][row]):
            rows.floats[column][to] = rows.floats[column][row]


cdef bint join_last_rows(FitRows* rows) noexcept nogil:
    """Makes one row of the last two, unless a value differs between them, or the second is just the first again."""
    cdef size_t last = rows.count - 1
    cdef bint has_common = False, has_own = False
    cdef double earlier, later
    cdef int column
    decode_waiting(rows)
    for column in range(FIT_LAT_COLUMN, FIT_COLUMNS):
        earlier, later = cell_of(rows, column, last - 1), cell_of(rows, column, last)
        if earlier < later or earlier > later:
            return False
        has_common |= earlier == later
        has_own |= isnan(earlier) != isnan(later)
    if has_common and not has_own:
        return False
    copy_known_cells(rows, last - 1, last)
    clear_cells(rows, last, last + 1)
    rows.count = last
    return True


cdef int64_t find_times(int64_t* times, FitRows* rows, size_t count, Context* context) noexcept nogil:
    """Returns how many rows have only the device's own clock."""
    cdef const float* fractions = floats_of(rows, FIT_FRACTION_COLUMN)
    cdef double plain_from = INFINITY  # seconds that need no fraction added and no correction
    cdef int64_t time, undated = 0
    cdef size_t row
    if not rows.used_columns >> FIT_FRACTION_COLUMN & 1:
        plain_from = max(<double>FIRST_FIT_DATE, (<double>context.rules.not_before - GARMIN_EPOCH) / SECOND + 1)
    for row in range(count):
        if likely(rows.seconds[row] >= plain_from):
            times[row] = GARMIN_EPOCH + <int64_t>rows.seconds[row] * SECOND
        elif rows.seconds[row] >= FIRST_FIT_DATE:
            time = GARMIN_EPOCH + <int64_t>rows.seconds[row] * SECOND
            time += <int64_t>(<double>fractions[row] * SECOND) if 0 < fractions[row] < 2 else 0
            times[row] = not_before(time, &context.rules, context.counts, True)
        else:
            times[row] = NAT
            undated += not isnan(rows.seconds[row])
    return undated


cdef int64_t drop_impossible_positions(FitRows* rows, size_t count) noexcept nogil:
    """Returns how many there were."""
    cdef int64_t dropped = 0
    cdef size_t row
    for row in range(count):
        if not likely(not (fabs(rows.degrees[0][row]) > 90 or fabs(rows.degrees[1][row]) > 180)):
            rows.degrees[0][row] = rows.degrees[1][row] = NAN
            dropped += 1
    return dropped


cdef void drop_rows(FitRows* rows, size_t count) noexcept nogil:
    """Drops all rows, or all but the open one."""
    clear_cells(rows, 0, count)
    if count < rows.count:
        rows.seconds[0], rows.new_segment[0] = rows.seconds[count], rows.new_segment[count]
        copy_known_cells(rows, 0, count)
        clear_cells(rows, count, count + 1)
    rows.count -= count


cdef int append_columns(Sink* sink, FitRows* rows, int64_t* times, int32_t track, size_t count) except -1 nogil:
    cdef Route* route = room_for(sink, fit_row, count)
    cdef Cursor cells[13]
    cdef size_t index
    cells[0], cells[1] = Cursor(<char*>times, 8), Cursor(<char*>rows.degrees[0], 8)
    cells[2] = Cursor(<char*>rows.degrees[1], 8)
    for index in range(FIT_ALT_COLUMN, FIT_POWER_COLUMN):
        cells[index] = Cursor(<char*>floats_of(rows, <int>index), 4)
    cells[10], cells[11] = Cursor(<char*>&track, 0), Cursor(<char*>rows.new_segment, 1)
    cells[12] = Cursor(<char*>floats_of(rows, FIT_POWER_COLUMN), 4)
    if sink.whole_rows.stride:
        clear_rows(from_row(sink.whole_rows, sink.rows), count)
    for index in range(13):
        if route.own_columns[index].at != NULL:
            copy_cells(from_row(route.own_columns[index], sink.rows), cells[index], count, cells[index].stride or 4)
    fill_lacking_columns(route, sink.rows, count)
    count_rows(sink, route, count)
    return 0
