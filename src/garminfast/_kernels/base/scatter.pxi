# Provides `scatter`, which moves staged rows to each column's pointer and stride.
# Needs base/calendar, base/table, base/rows.

cdef extern from "simd/transpose.h" nogil:
    size_t transpose_four "gf_transpose_four"(char** columns, const char* cells, size_t row_size, size_t count)
    size_t transpose_wide "gf_transpose_wide"(char* column, const char* cell, size_t row_size, size_t count)


cdef inline void copy_column(
    char* out, size_t stride, const char* cell, size_t row_size, size_t count, const size_t width
) noexcept nogil:
    cdef size_t index
    for _ in range(count // 8):
        prefetch_ahead(out)
        for index in range(8):
            memcpy(out + index * stride, cell + index * row_size, width)
        out += 8 * stride
        cell += 8 * row_size
    for index in range(count % 8):
        memcpy(out + index * stride, cell + index * row_size, width)


cdef inline size_t transpose(
    const Sink* sink, const Row* row, const char* staged, int64_t first, size_t count
) noexcept nogil:
    """Does the first rows of each 4-byte and 8-byte column, which must be contiguous. Returns how many."""
    cdef uint32_t left = sink.stored & row.columns
    cdef size_t column, offset, done = 0
    cdef char* lanes[4]
    while left:
        column = lowest_bit(left)
        offset = row.offsets[column]
        if row.widths[column] == 4:
            memset(lanes, 0, sizeof(lanes))
            while left and row.widths[column] == 4 and row.offsets[column] < offset + 16:
                lanes[(row.offsets[column] - offset) // 4] = sink.columns[column].at + 4 * first
                left &= left - 1
                column = lowest_bit(left) if left else 0
            done = transpose_four(lanes, staged + offset, row.size, count)
            continue
        if row.widths[column] == 8:
            done = transpose_wide(sink.columns[column].at + 8 * first, staged + offset, row.size, count)
        left &= left - 1
    return done


cdef void scatter(const Sink* sink, const Row* row, const char* staged, int64_t first, size_t count) noexcept nogil:
    """Every column that a record can lack is a time or a float32, and is filled with NaT or NaN."""
    cdef uint32_t left = sink.stored
    cdef float lacking = NAN
    cdef int64_t lacking_time = NAT
    cdef size_t column, stride
    cdef size_t done = 0 if sink.whole_rows.stride or count < 8 else transpose(sink, row, staged, first, count)
    cdef const char* cell
    cdef char* out
    clear_rows(sink, first, count)
    while left:
        column = lowest_bit(left)
        left &= left - 1
        stride = sink.columns[column].stride
        out = sink.columns[column].at + first * stride
        cell = staged + row.offsets[column]
        if (row.times & ~row.columns) >> column & 1:
            copy_column(out, stride, <char*>&lacking_time, 0, count, 8)
        elif not row.columns >> column & 1:
            copy_column(out, stride, <char*>&lacking, 0, count, 4)
        elif row.widths[column] == 8:
            copy_column(out + done * stride, stride, cell + done * row.size, row.size, count - done, 8)
        elif row.widths[column] == 4:
            copy_column(out + done * stride, stride, cell + done * row.size, row.size, count - done, 4)
        elif row.widths[column] == 2:
            copy_column(out, stride, cell, row.size, count, 2)
        elif row.widths[column] > 2:
            copy_column(out, stride, cell, row.size, count, row.widths[column])
        elif stride == 1:  # as a constant, it saves instructions
            copy_column(out, 1, cell, row.size, count, 1)
        else:
            copy_column(out, stride, cell, row.size, count, 1)


cdef int append_rows(Sink* sink, const Row* row, const char* rows, size_t count) except -1 nogil:
    """`rows` needs a vector of slack."""
    cdef int64_t first = add_rows(sink, count, row.columns)
    cdef size_t done = 0
    if sink.in_order == row.columns:
        memcpy(sink.whole_rows.at + first * row.size, rows, count * row.size)
        return 0
    while done < count:
        scatter(sink, row, rows + done * row.size, first + done, min(count - done, <size_t>256))
        done += 256
    return 0
