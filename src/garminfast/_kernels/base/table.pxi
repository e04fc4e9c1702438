# Provides `Table`, where decoded rows go. Each column is a pointer and a stride, so that one decoder fills a structured
# array or separate columns alike. Rows find their columns by name, so a table can take rows of any layout.

cdef enum:
    MOST_BYTES_COPIED = 1 << 16

cdef object array_of_buffer = numpy.frombuffer


cdef struct Cursor:
    char* at
    Py_ssize_t stride


# How one column, or several that lie side by side, get their cells.
cdef struct Move:
    Cursor column
    size_t width
    Py_ssize_t offset  # in the row
    const char* unknown  # NULL, or the cell that stands in where the row lacks the column


# How the rows of one layout get into a table.
cdef struct Route:
    const Row* row
    int64_t rows  # that have taken it
    bint is_direct  # the table is a structured array of just such rows
    size_t move_count
    Move* moves  # in the order of their offsets, and then those of the columns that the row lacks
    size_t own_count
    Cursor* own_columns  # for each column of the row; at NULL where the table lacks it


# A Table, for code that runs without the GIL.
cdef struct Sink:
    Cursor whole_rows  # of a structured array; no stride for separate columns
    Cursor times  # at NULL if the table has no `time`
    Route* routes
    size_t route_count
    int64_t rows
    int64_t capacity
    int64_t settled_rows
    int64_t provisional_rows  # the times of the rows from `settled_rows` up to here may still have to move
    void* table


@cython.final
cdef class Place:
    """Where one column of a table lies. `unknown` is a cell that holds no value."""

    cdef Block block
    cdef Cursor cells
    cdef Py_ssize_t offset
    cdef bytes unknown

    def __cinit__(self, Block block not None, Py_ssize_t offset, Py_ssize_t stride, bytes unknown not None):
        self.block, self.offset, self.unknown = block, offset, unknown
        self.cells = Cursor(block.data + offset, stride)


cdef class Table:
    """A subclass owns the memory, and provides it in `make_room`. `layouts` are those that rows have come in."""

    cdef Sink sink
    cdef public str name
    cdef public tuple columns  # the chosen ones; None where it has those of the rows that it meets
    cdef readonly list layouts
    cdef dict places
    cdef object dtype
    cdef int64_t reported_rows
    cdef const int64_t* read_up_to

    def __cinit__(self):
        self.sink.table = <void*>self
        self.layouts, self.places = [], {}

    def __dealloc__(self):
        for index in range(self.sink.route_count):
            free(self.sink.routes[index].moves)
            free(self.sink.routes[index].own_columns)
        free(self.sink.routes)

    @property
    def rows(self):
        return self.sink.rows

    @property
    def offset(self):
        """In the present source, behind the bytes of the latest rows."""
        return 0 if self.read_up_to == NULL else self.read_up_to[0]

    def make_room(self, rows):
        """Calls `bind` with room for at least so many rows, of any of `layouts`."""
        raise NotImplementedError

    def take(self):
        """Hands over the rows, and starts again at none."""
        raise NotImplementedError

    def rows_by_layout(self):
        """How many rows have ever come in each layout."""
        return {layout: self.sink.routes[index].rows for index, layout in enumerate(self.layouts)}

    def bind(self, dict places, int64_t capacity, dtype=None):
        """`places` has a Place for each column's name. `dtype` is given where they are the fields of one array."""
        cdef Place place
        self.sink.whole_rows = Cursor(NULL, 0)
        self.sink.times = Cursor(NULL, 0)
        for name, place in places.items():
            if place.offset // place.cells.stride + capacity > place.block.size // place.cells.stride:
                raise ValueError(f"the column {name} does not fit its block")
            if dtype is not None:
                self.sink.whole_rows = Cursor(place.block.data, place.cells.stride)
            if name == "time":
                self.sink.times = place.cells
        self.places, self.dtype, self.sink.capacity = places, dtype, capacity
        for index in range(len(self.layouts) if places else 0):
            self.plan_route(&self.sink.routes[index])

    cpdef clear(self):
        """Forgets the rows, but keeps their memory."""
        self.sink.rows = self.reported_rows = self.sink.settled_rows = self.sink.provisional_rows = 0

    cdef Route* admit(self, RowLayout layout, int64_t rows) except NULL:
        """Makes room for `rows` rows in all, some of them of this layout."""
        cdef Sink* sink = &self.sink
        if layout not in self.layouts:
            sink.routes = <Route*>resized(sink.routes, (sink.route_count + 1) * sizeof(Route))
            memset(&sink.routes[sink.route_count], 0, sizeof(Route))
            sink.routes[sink.route_count].row = &layout.row
            self.layouts.append(layout)
            sink.route_count += 1
        sink.capacity = 0  # until `bind` has planned the routes anew, in case it fails
        self.make_room(rows)
        if rows > sink.capacity:
            raise MemoryError
        return route_of(sink, &layout.row)

    cdef int plan_route(self, Route* route) except -1:
        cdef Place place
        cdef Move move
        cdef Move* latest = NULL
        dtype = (<RowLayout>route.row.layout).dtype
        fields = dtype.fields
        route.is_direct = self.dtype is not None and self.dtype == dtype
        route.moves = <Move*>resized(route.moves, len(self.places) * sizeof(Move))
        route.own_columns = <Cursor*>resized(route.own_columns, len(fields) * sizeof(Cursor))
        route.move_count, route.own_count = 0, len(fields)
        for index, name in enumerate(dtype.names):
            place = self.places.get(name)
            route.own_columns[index] = Cursor(NULL, 0)
            if place is None:
                continue
            route.own_columns[index] = place.cells
            move = Move(place.cells, fields[name][0].itemsize, fields[name][1], NULL)
            if move.width != <size_t>len(place.unknown):
                raise ValueError(f"the column {name} has another type in this table")
            if self.dtype is not None and latest != NULL and is_continued_by(latest, &move):
                latest.width += move.width
            else:
                latest = &route.moves[route.move_count]
                latest[0] = move
                route.move_count += 1
        for name, place in self.places.items():
            if name not in fields:
                route.moves[route.move_count] = Move(place.cells, len(place.unknown), 0, place.unknown)
                route.move_count += 1
        return 0

    cdef hand_over(self):
        """A few rows are copied out and their memory is used again, which keeps a live feed cheap."""
        cdef int64_t size = self.sink.rows * self.sink.whole_rows.stride
        if 0 < size <= MOST_BYTES_COPIED:
            rows = array_of_buffer(PyByteArray_FromStringAndSize(self.sink.whole_rows.at, size), self.dtype)
        else:
            rows = self.take()
        self.clear()
        return rows


cdef inline bint is_continued_by(const Move* move, const Move* later) noexcept:
    return move.offset + <Py_ssize_t>move.width == later.offset and move.column.at + move.width == later.column.at


cdef inline Route* route_of(const Sink* sink, const Row* row) noexcept nogil:
    """NULL for a layout that the table has not had."""
    cdef size_t index
    for index in range(sink.route_count):
        if sink.routes[index].row == row:
            return &sink.routes[index]
    return NULL


cdef Route* grow(Sink* sink, const Row* row, int64_t rows) except NULL with gil:
    return (<Table>sink.table).admit(<RowLayout>row.layout, rows)


cdef inline Route* room_for(Sink* sink, const Row* row, int64_t count) except NULL nogil:
    """Makes sure that `count` more rows fit."""
    cdef Route* route = route_of(sink, row)
    if likely(route != NULL) and likely(sink.rows + count <= sink.capacity) and likely(sink.capacity > 0):
        return route
    return grow(sink, row, sink.rows + count)


cdef inline bint has_provisional_rows(const Sink* sink) noexcept nogil:
    return sink.provisional_rows > sink.settled_rows


cdef inline Cursor from_row(Cursor cells, int64_t row) noexcept nogil:
    return Cursor(cells.at + row * cells.stride, cells.stride)
