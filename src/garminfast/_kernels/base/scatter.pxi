# Provides `append_rows`, which moves decoded rows to each column's pointer and stride.

cdef extern from "_kernels/simd/transpose.h" nogil:
    size_t transpose_four "gf_transpose_four"(char** columns, const char* cells, size_t row_size, size_t count)
    size_t transpose_wide "gf_transpose_wide"(char* column, const char* cell, size_t row_size, size_t count)

cdef enum:
    ROWS_PER_SCATTER = 256  # so that they stay in the first-level cache from one column to the next


cdef inline void copy_cells_of_width(Cursor out, Cursor cells, size_t count, const size_t width) noexcept nogil:
    cdef size_t index
    for _ in range(count // 8):
        prefetch_ahead(out.at)
        for index in range(8):
            memcpy(out.at + index * out.stride, cells.at + index * cells.stride, width)
        out.at += 8 * out.stride
        cells.at += 8 * cells.stride
    for index in range(count % 8):
        memcpy(out.at + index * out.stride, cells.at + index * cells.stride, width)


cdef inline void repeat_cell(char* out, Value cell, size_t count) noexcept nogil:
    cdef size_t index
    for index in range(count):
        put(out + index * sizeof(cell), cell)


cdef void copy_cells(Cursor out, Cursor cells, size_t count, size_t width) noexcept nogil:
    """Copies cells, or with no stride one cell to all rows. The common widths are constants, and so plain moves."""
    cdef bint is_packed = out.stride == <Py_ssize_t>width
    if is_packed and cells.stride == out.stride:
        memcpy(out.at, cells.at, count * width)
    elif is_packed and cells.stride == 0 and width == 4:
        repeat_cell[int32_t](out.at, u32(<const uint8_t*>cells.at), count)
    elif width == 1 and is_packed:
        copy_cells_of_width(Cursor(out.at, 1), cells, count, 1)
    elif width == 1:
        copy_cells_of_width(out, cells, count, 1)
    elif width == 2:
        copy_cells_of_width(out, cells, count, 2)
    elif width == 4:
        copy_cells_of_width(out, cells, count, 4)
    elif width == 8:
        copy_cells_of_width(out, cells, count, 8)
    elif width == 16:
        copy_cells_of_width(out, cells, count, 16)
    elif width == 24:
        copy_cells_of_width(out, cells, count, 24)
    else:
        copy_cells_of_width(out, cells, count, width)


cdef inline void clear_rows(Cursor rows, size_t count) noexcept nogil:
    # Padding would otherwise carry stale memory into `tobytes` and `numpy.save`.
    memset(rows.at, 0, count * rows.stride)


cdef size_t transpose(const Route* route, const char* rows, int64_t first, size_t count) noexcept nogil:
    """Writes the first rows of each separate column of 4 or 8 bytes. Returns how many."""
    cdef const Move* move = route.moves
    cdef const Move* end = move + route.move_count
    cdef Py_ssize_t offset
    cdef size_t done = 0
    cdef char* lanes[4]
    while move < end and move.unknown == NULL:
        offset = move.offset
        if move.width == 4:
            memset(lanes, 0, sizeof(lanes))
            while move < end and move.unknown == NULL and move.width == 4 and move.offset < offset + 16:
                lanes[(move.offset - offset) // 4] = move.column.at + 4 * first
                move += 1
            done = transpose_four(lanes, rows + offset, route.row.size, count)
            continue
        if move.width == 8:
            done = transpose_wide(move.column.at + 8 * first, rows + offset, route.row.size, count)
        move += 1
    return done


cdef void fill_lacking_columns(const Route* route, int64_t first, size_t count) noexcept nogil:
    cdef const Move* move = route.moves + route.move_count
    while move > route.moves and (move - 1).unknown != NULL:
        move -= 1
        copy_cells(from_row(move.column, first), Cursor(<char*>move.unknown, 0), count, move.width)


cdef void scatter(const Sink* sink, const Route* route, const char* rows, int64_t first, size_t count) noexcept nogil:
    cdef Py_ssize_t size = route.row.size
    cdef const Move* move
    cdef size_t index, skipped, transposed = 0
    if sink.whole_rows.stride:
        if route.move_count > 1 or <Py_ssize_t>route.moves.width < sink.whole_rows.stride:
            clear_rows(from_row(sink.whole_rows, first), count)
    elif count >= 8:
        transposed = transpose(route, rows, first, count)
    for index in range(route.move_count):
        move = &route.moves[index]
        skipped = transposed if move.width in (4, 8) else 0
        if move.unknown == NULL and skipped < count:
            copy_cells(
                from_row(move.column, first + skipped), Cursor(<char*>rows + move.offset + skipped * size, size),
                count - skipped, move.width,
            )
    fill_lacking_columns(route, first, count)


cdef inline void count_rows(Sink* sink, Route* route, size_t count) noexcept nogil:
    """Counts the next `count` rows as written."""
    sink.rows += count
    route.rows += count


cdef int append_rows(Sink* sink, const Row* row, const char* rows, size_t count) except -1 nogil:
    """Appends rows to a table. ROW_SLACK bytes behind `rows` must be readable."""
    cdef Route* route = room_for(sink, row, count)
    cdef size_t part, done = 0
    if route.is_direct:
        memcpy(from_row(sink.whole_rows, sink.rows).at, rows, count * row.size)
    while done < count and not route.is_direct:
        part = min(count - done, <size_t>ROWS_PER_SCATTER)
        scatter(sink, route, rows + done * row.size, sink.rows + done, part)
        done += part
    count_rows(sink, route, count)
    return 0
