# Provides `Table`, and `Sink`, which is where its decoded values go. Each column is a pointer and a stride, so that
# one decoder fills a structured array or separate columns alike.
# Needs base/libc.

cdef extern from "base/huge_pages.h" nogil:
    const size_t LEAST_HUGE_BLOCK "GF_LEAST_HUGE_BLOCK"
    void* resize_block "gf_resize_block"(void* block, size_t old_size, size_t size)
    void prepare_huge_pages "gf_prepare_huge_pages"(const char* start, const char* end)

cpdef enum:
    TABLE_TRACK
    TABLE_PVT
    TABLE_SATELLITES
    TABLE_OTHER
    TABLE_OTHER_TEXT
    TABLE_FIRST_SENTENCE

cdef enum:
    TABLES = 64
    MOST_COLUMNS = 32
    MOST_BYTES_COPIED = 1 << 16

cdef object array_of_buffer = numpy.frombuffer


@cython.final
cdef class Block:
    """Uninitialised memory that numpy can adopt. Unlike an array's, it grows without a copy on Linux."""

    cdef char* data
    cdef readonly Py_ssize_t size
    cdef int exports

    def __cinit__(self):
        self.resize(0)

    def __dealloc__(self):
        free(self.data)

    cpdef resize(self, Py_ssize_t size):
        if self.exports:
            raise BufferError("cannot resize a block that an array refers to")
        cdef char* moved = <char*>resize_block(self.data, self.size, size)
        if moved == NULL:
            raise MemoryError
        self.data = moved
        self.size = size

    def __getbuffer__(self, Py_buffer* view, int flags):
        PyBuffer_FillInfo(view, self, self.data, self.size, 0, flags)
        self.exports += 1

    def __releasebuffer__(self, Py_buffer* view):
        self.exports -= 1


cdef struct Cursor:
    char* at
    Py_ssize_t stride


cdef struct Sink:
    Cursor columns[MOST_COLUMNS]
    Cursor whole_rows  # of a structured array; no stride for separate columns
    uint32_t in_order  # `stored`, if the rows have those columns in their usual order
    uint32_t stored  # a bit for each column that has memory
    uint32_t seen  # a bit for each column that some record had
    int64_t rows
    int64_t capacity
    int64_t settled_rows
    int64_t provisional_rows  # the times of the rows from `settled_rows` up to here may still have to move
    int64_t rows_when_prepared
    int64_t prepared  # the rows whose pages some thread has asked for
    const int64_t* offset  # in the source, behind the bytes of the latest rows
    void* table


cdef class Table:
    """The core's view of a table. A subclass owns the memory and provides it in `make_room`."""

    cdef Sink sink
    cdef list blocks
    cdef object dtype

    def __cinit__(self):
        self.sink.table = <void*>self
        self.blocks = []

    @property
    def rows(self):
        return self.sink.rows

    @property
    def seen(self):
        return self.sink.seen

    def make_room(self, rows, seen, offset):
        """Calls `bind` with room for at least `rows` rows.

        `seen` is the mask of the columns that the records have had, and `offset` how far the source has been read.
        """
        raise NotImplementedError

    def take(self):
        """Hands over the rows, and starts again at none."""
        raise NotImplementedError

    def bind(self, list places, int64_t rows, int64_t capacity, uint32_t seen, dtype=None):
        """Each place is a column's index, its block, its offset there and its stride.

        `dtype` is given where the places are the fields of one structured array.
        """
        cdef Block block
        cdef int index
        cdef Py_ssize_t offset, stride
        cdef bint in_order = dtype is not None
        self.dtype = dtype
        self.sink.stored = 0
        self.sink.whole_rows.stride = 0
        self.blocks = []
        for index, block, offset, stride in places:
            if not (0 <= index < MOST_COLUMNS and offset // stride + capacity <= block.size // stride):
                raise ValueError("a column does not fit its block")
            self.sink.columns[index] = Cursor(block.data + offset, stride)
            in_order &= self.sink.stored < 1u << index
            self.sink.stored |= 1u << index
            self.blocks.append(block)
            self.sink.whole_rows = Cursor(block.data, 0 if dtype is None else stride)
        self.sink.in_order = self.sink.stored if in_order else 0
        self.sink.rows = self.sink.rows_when_prepared = self.sink.prepared = rows
        self.sink.capacity = capacity
        if not rows:
            self.sink.settled_rows = self.sink.provisional_rows = 0
        self.sink.seen = seen

    cdef hand_over(self):
        """A few rows are copied out and their memory is used again, which keeps a live feed cheap."""
        cdef int64_t size = self.sink.rows * self.sink.whole_rows.stride
        if not 0 < size <= MOST_BYTES_COPIED:
            return self.take()
        array = array_of_buffer(PyByteArray_FromStringAndSize(self.sink.whole_rows.at, size), self.dtype)
        self.sink.rows = self.sink.rows_when_prepared = self.sink.settled_rows = self.sink.provisional_rows = 0
        return array


cdef inline bint has_provisional_rows(const Sink* sink) noexcept nogil:
    return sink.provisional_rows > sink.settled_rows


cdef void prepare_rows(Sink* sink, double windows_ahead) noexcept:
    """Two threads that fault on one huge page both clear it. So each claims some pages before they are due."""
    cdef int64_t rows_ahead = <int64_t>((sink.rows - sink.rows_when_prepared) * windows_ahead)
    cdef int64_t first = max(sink.prepared, sink.rows)
    cdef int64_t end = max(min(sink.rows + rows_ahead, sink.capacity), first)
    cdef uint32_t left = sink.stored
    cdef Cursor column
    sink.prepared, sink.rows_when_prepared = end, sink.rows
    if end == first:
        return
    with nogil:
        while left:
            column = sink.columns[lowest_bit(left)]
            prepare_huge_pages(column.at + first * column.stride, column.at + end * column.stride)
            left = 0 if sink.whole_rows.stride else left & left - 1


cdef int grow(Sink* sink, int64_t rows, uint32_t seen) except -1 with gil:
    (<Table>sink.table).make_room(rows, seen, sink.offset[0])
    if rows > sink.capacity:
        raise MemoryError
    return 0


cdef inline int64_t add_rows(Sink* sink, int64_t count, uint32_t columns) except -1 nogil:
    """Reserves `count` rows of a record that has `columns`, and returns the index of the first."""
    if sink.rows + count > sink.capacity or columns & ~sink.seen:
        grow(sink, sink.rows + count, sink.seen | columns)
    sink.rows += count
    return sink.rows - count


cdef inline void clear_rows(const Sink* sink, int64_t row, int64_t count) noexcept nogil:
    """Padding would otherwise carry stale memory into `tobytes` and `numpy.save`."""
    if sink.whole_rows.stride:
        memset(sink.whole_rows.at + row * sink.whole_rows.stride, 0, count * sink.whole_rows.stride)


ctypedef fused Value:
    int8_t
    int16_t
    int32_t
    int64_t
    float
    double
