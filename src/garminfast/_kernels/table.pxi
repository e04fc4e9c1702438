# Where decoded values go. Each column is a pointer and a stride, so that one decoder fills a structured
# array or separate columns alike.

cdef extern from "huge_pages.h" nogil:
    void ask_for_huge_pages "gf_ask_for_huge_pages"(void* start, size_t size)

cdef enum:
    MOST_COLUMNS = 32

cdef object new_array = numpy.empty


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
        cdef char* moved = <char*>realloc(self.data, max(size, 1))
        if moved == NULL:
            raise MemoryError
        self.data = moved
        self.size = size
        ask_for_huge_pages(moved, size)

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
    void* table


cdef class Table:
    """The core's view of a table. A subclass owns the memory and provides it in `make_room`."""

    cdef Sink sink
    cdef list blocks

    def __cinit__(self):
        self.sink.table = <void*>self
        self.blocks = []

    @property
    def rows(self):
        return self.sink.rows

    @property
    def seen(self):
        return self.sink.seen

    def make_room(self, rows, seen):
        """Calls `bind` with room for at least `rows` rows, given the mask of the columns seen."""
        raise NotImplementedError

    def take(self):
        """Hands over the rows, and starts again at none."""
        raise NotImplementedError

    def bind(self, list places, int64_t rows, int64_t capacity, uint32_t seen, bint as_rows=False):
        """Each place is a column's index, its block, its offset there and its stride."""
        cdef Block block
        cdef int index
        cdef Py_ssize_t offset, stride
        cdef bint in_order = as_rows
        self.sink.stored = 0
        self.sink.whole_rows.stride = 0
        self.blocks = []
        for index, block, offset, stride in places:
            if not (0 <= index < MOST_COLUMNS and offset < stride and capacity * stride <= block.size):
                raise ValueError("a column does not fit its block")
            self.sink.columns[index] = Cursor(block.data + offset, stride)
            in_order &= self.sink.stored < 1u << index
            self.sink.stored |= 1u << index
            self.blocks.append(block)
            self.sink.whole_rows = Cursor(block.data, stride if as_rows else 0)
        self.sink.in_order = self.sink.stored if in_order else 0
        self.sink.rows = rows
        self.sink.capacity = capacity
        self.sink.seen = seen

    def copy_out(self, Block block, dtype):
        """Takes the rows as a copy, which keeps the binding: the cheap way when they are few."""
        cdef Py_buffer view
        array = new_array(self.sink.rows, dtype)
        PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
        memcpy(view.buf, block.data, min(view.len, block.size))
        PyBuffer_Release(&view)
        self.sink.rows = 0
        return array


cdef int grow(Sink* sink, int64_t rows, uint32_t seen) except -1 with gil:
    (<Table>sink.table).make_room(rows, seen)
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


cdef inline int64_t add_cleared_rows(Sink* sink, int64_t count, uint32_t columns) except -1 nogil:
    cdef int64_t row = add_rows(sink, count, columns)
    clear_rows(sink, row, count)
    return row


ctypedef fused Value:
    int8_t
    int16_t
    int32_t
    int64_t
    float
    double


cdef inline void put_at(const Sink* sink, int column, int64_t row, Value value) noexcept nogil:
    if sink.stored >> column & 1:
        memcpy(sink.columns[column].at + row * sink.columns[column].stride, &value, sizeof(value))
