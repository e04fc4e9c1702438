# Provides `Formatter`, for CSV, GPX and GeoJSON. A row is a series of pieces, and a piece is one column's value
# with the text around it.

cpdef enum:
    WRITE_DEGREES  # float64, to nine decimals: a hundredth of a semicircle
    WRITE_FLOAT32  # the fewest digits that read back the same
    WRITE_DECIMAL32  # the same, but never with an exponent, as XML Schema's decimal demands
    WRITE_ROUNDED32  # float32, as a whole number
    WRITE_FLOAT64
    WRITE_INTEGER  # int64
    WRITE_TIME
    WRITE_FLAG  # bool: no value of its own, and False counts as missing
    WRITE_BYTES  # a list of ready bytes

cdef enum:
    CHUNK = 32
    ROWS_AT_ONCE = 32
    CELL_SIZE = LONGEST_VALUE + CHUNK
    LEAST_REUSED_BYTES = 1 << 20


cdef struct PaddedText:
    const char* start  # with a chunk of slack behind its end
    Py_ssize_t size


# What a RowPiece holds, in a form that needs no GIL.
cdef struct PieceWriter:
    int how
    int decimals
    const uint8_t* values  # of WRITE_BYTES: the offset of each text in `texts`, and of their end
    const char* texts
    PaddedText before, after, missing
    WrittenDay day


# One piece's values in a few rows. A missing one has the size 0.
cdef struct Cells:
    const char* starts[ROWS_AT_ONCE]
    Py_ssize_t sizes[ROWS_AT_ONCE]
    char texts[ROWS_AT_ONCE][CELL_SIZE]


cdef inline char* write_in_chunks(char* out, PaddedText text) noexcept nogil:
    """Saves a call for each short text."""
    cdef Py_ssize_t at = 0
    while at < text.size:
        memcpy(out + at, text.start + at, CHUNK)
        at += CHUNK
    return out + text.size


cdef inline char* write_value(char* out, PieceWriter* piece, Py_ssize_t row, const int how) except NULL nogil:
    """Writes a number or a time. A missing one has no text."""
    cdef const uint8_t* value = piece.values + row * (4 if WRITE_FLOAT32 <= how <= WRITE_ROUNDED32 else 8)
    cdef double number
    cdef int64_t integer
    if how == WRITE_INTEGER:
        integer = <int64_t>u64(value)
        return write_unsigned(write_sign(out, integer < 0), 0 - <uint64_t>integer if integer < 0 else <uint64_t>integer)
    if how == WRITE_TIME:
        integer = <int64_t>u64(value)
        if -62135596800LL * SECOND <= integer < 253402300800LL * SECOND:  # the years 1 to 9999
            return write_time(out, integer, piece.decimals, &piece.day)
        return out
    number = f64(value) if how == WRITE_DEGREES or how == WRITE_FLOAT64 else f32(value)
    if number - number != 0:
        return out
    if how == WRITE_DEGREES or how == WRITE_FLOAT64:
        return write_by_python(out, number, c"r", 0, True)
    if how == WRITE_ROUNDED32:
        return write_rounded(out, <float>number)
    return write_float32(out, <float>number, how == WRITE_FLOAT32)


cdef inline int write_cells(
    Cells* cells, PieceWriter* piece, Py_ssize_t first, Py_ssize_t count, const int how
) except -1 nogil:
    """Formats a column's cells. `how` is a constant where it matters, so that the compiler makes a loop for each."""
    cdef int64_t billionths[ROWS_AT_ONCE]  # -1 leaves a value to `write_value`
    cdef bint is_negative[ROWS_AT_ONCE]
    cdef bint has_billionths = how == WRITE_DEGREES or how == WRITE_FLOAT32 or how == WRITE_DECIMAL32
    cdef const uint8_t* values = piece.values
    cdef double number
    cdef Py_ssize_t at
    cdef char* end
    for at in range(count if has_billionths else 0):
        number = f64(values + 8 * (first + at)) if how == WRITE_DEGREES else f32(values + 4 * (first + at))
        is_negative[at] = number < 0
        if how == WRITE_DEGREES:
            billionths[at] = <int64_t>(fabs(number) * 1e9 + 0.5) if fabs(number) < 1e9 else -1
        else:
            billionths[at] = shortest_billionths(<float>fabs(number))
    for at in range(count):
        if has_billionths and billionths[at] >= 0:
            end = write_billionths(cells.texts[at], is_negative[at], billionths[at])
        else:
            end = write_value(cells.texts[at], piece, first + at, how)
        cells.sizes[at] = end - cells.texts[at]
        cells.starts[at] = cells.texts[at]
    return 0


cdef int fill_cells(Cells* cells, PieceWriter* piece, Py_ssize_t first, Py_ssize_t count) except -1 nogil:
    cdef Py_ssize_t at
    if piece.how == WRITE_BYTES:
        for at in range(count):
            cells.starts[at] = piece.texts + u64(piece.values + 8 * (first + at))
            cells.sizes[at] = piece.texts + u64(piece.values + 8 * (first + at + 1)) - cells.starts[at]
    elif piece.how == WRITE_FLAG:
        for at in range(count):
            cells.starts[at], cells.sizes[at] = piece.texts, piece.values[first + at] != 0
    elif piece.how == WRITE_DEGREES:
        write_cells(cells, piece, first, count, WRITE_DEGREES)
    elif piece.how == WRITE_TIME:
        write_cells(cells, piece, first, count, WRITE_TIME)
    elif piece.how == WRITE_FLOAT32:
        write_cells(cells, piece, first, count, WRITE_FLOAT32)
    else:
        write_cells(cells, piece, first, count, piece.how)
    return 0


cdef inline char* write_piece(char* out, const PieceWriter* piece, const Cells* cells, Py_ssize_t at) noexcept nogil:
    cdef PaddedText before = piece.before, after = piece.after, value = PaddedText(cells.starts[at], cells.sizes[at])
    if not value.size:
        return write_in_chunks(out, piece.missing)
    if piece.how == WRITE_FLAG:
        value.size = 0
    return write_in_chunks(write_in_chunks(write_in_chunks(out, before), value), after)


cdef char* write_pieces(
    char* out, PieceWriter* pieces, Cells* cells, Py_ssize_t count, Py_ssize_t rows, PaddedText row_end
) except NULL nogil:
    """A few rows' values are formatted a column at a time, and then joined. So none waits for the length of another."""
    cdef Py_ssize_t first = 0, at, index, now
    while first < rows:
        now = min(rows - first, <Py_ssize_t>ROWS_AT_ONCE)
        for index in range(count):
            fill_cells(&cells[index], &pieces[index], first, now)
        for at in range(now):
            for index in range(count):
                out = write_piece(out, &pieces[index], &cells[index], at)
            out = write_in_chunks(out, row_end)
        first += now
    return out


cdef PaddedText padded_text(bytes text, list owner):
    cdef bytes padded = text + bytes(CHUNK)
    owner.append(padded)
    return PaddedText(padded, len(text))


@cython.final
cdef class RowPiece:
    """One column's part of each row of text. `values` is contiguous. A missing one gives `missing` and nothing else.

    `decimals` is for times: None writes a fraction only where there is one. `counts` is for WRITE_BYTES, and says how
    many of the values each row takes, where that is not one.
    """

    cdef PieceWriter writer
    cdef const uint8_t[::1] values
    cdef list texts  # keeps alive what the writer points to
    cdef Py_ssize_t rows
    cdef Py_ssize_t longest  # of a row, without its ready bytes
    cdef Py_ssize_t ready_size  # of those of all rows

    def __cinit__(
        self, int how, values, bytes before=b"", bytes after=b"", bytes missing=b"", decimals=None, counts=None
    ):
        self.texts = []
        self.writer.how = how
        self.writer.decimals = -1 if decimals is None else min(max(decimals, 0), 6)
        self.writer.before = padded_text(before, self.texts)
        self.writer.after = padded_text(after, self.texts)
        self.writer.missing = padded_text(missing, self.texts)
        write_day(&self.writer.day, 0)
        self.longest = len(before) + len(after) + len(missing) + LONGEST_VALUE + CHUNK
        if how == WRITE_BYTES:
            values = [<bytes?>text for text in values]
            sizes = [len(text) for text in values]
            self.writer.texts = padded_text(b"".join(values), self.texts).start
            offsets = numpy.cumsum([0, *sizes], dtype="i8")
            self.ready_size = offsets[len(sizes)]
            if counts is not None:
                offsets = offsets[numpy.append(0, numpy.cumsum(counts))]
            self.values = offsets.view("u1")
            self.rows = len(offsets) - 1
        else:
            self.values = values.view("u1")
            self.rows = len(self.values) // (
                1 if how == WRITE_FLAG else 4 if how in (WRITE_FLOAT32, WRITE_DECIMAL32, WRITE_ROUNDED32) else 8
            )
        self.writer.values = &self.values[0] if self.rows else NULL


@cython.final
cdef class Formatter:
    """Formats the batches of one file, on any number of threads.

    It uses a text's memory again once nothing refers to that text, since the system would have to clear new memory.
    """

    cdef list large_blocks

    def __cinit__(self):
        self.large_blocks = []

    cdef Block claim_block(self, Py_ssize_t size):
        # The claim counts as an export, since making a view can run a collection, and so another thread.
        cdef Block block = None, kept
        if size >= LEAST_REUSED_BYTES:
            for kept in self.large_blocks:
                if not kept.exports:
                    block = kept
            if block is None:
                block = Block()
                self.large_blocks.append(block)
        else:
            block = Block()
        if block.size < size:
            block.resize(size)
        block.exports += 1
        return block

    def format_rows(self, list pieces, bytes row_end):
        cdef tuple held = tuple(pieces)
        cdef RowPiece piece
        cdef Py_ssize_t index, count = len(held), longest = len(row_end) + CHUNK, ready_size = 0
        cdef Py_ssize_t rows = min([(<RowPiece?>each).rows for each in held])
        cdef list texts = []
        cdef PaddedText end = padded_text(row_end, texts)
        cdef Block writer_memory = Block(), cell_memory = Block()
        cdef bint needs_python = False
        cdef char* out
        writer_memory.resize(count * sizeof(PieceWriter))
        cell_memory.resize(count * sizeof(Cells))
        cdef Cells* cells = <Cells*>cell_memory.data
        cdef PieceWriter* writers = <PieceWriter*>writer_memory.data
        for index in range(count):
            piece = held[index]
            writers[index] = piece.writer
            longest += piece.longest
            ready_size += piece.ready_size
            needs_python |= piece.writer.how == WRITE_FLOAT64
        cdef Block block = self.claim_block(rows * longest + ready_size)
        try:
            text = memoryview(block)
        finally:
            block.exports -= 1
        if needs_python:  # to take the GIL anew for each value would cost more than other threads gain
            out = write_pieces(block.data, writers, cells, count, rows, end)
        else:
            with nogil:
                out = write_pieces(block.data, writers, cells, count, rows, end)
        return text[:out - block.data]
