# Provides `Walk`: the columns that motion is computed from, the order in which to take their rows, and what has been
# found out about each row. A *place* is an index into that order. A *group* is the places of one mover, and a *source*
# is a run of rows from one track of one file.
#
# Any number of threads may work on one walk, each on places of its own.

cpdef enum:  # what is known of a place
    IS_POINT = 1  # it has a position
    IS_TIMED = 2  # and a time
    IS_OUTLIER = 4
    IS_AT_REST = 8  # it lies within a stop
    STARTS_SEGMENT = 16
    STARTS_SOURCE = 32  # it is the first point of one, like the next
    STARTS_GROUP = 64
    IS_FAST = 128  # the step to it may be a leap
    IS_AT_ZERO = 256  # both latitude and longitude are 0
    TOUCHES_STOP = 512

cdef enum:
    LEAST_METRES_PER_DEGREE = 110500  # of latitude
    MOST_METRES_PER_DEGREE = 111700

cdef struct Point:
    int64_t time  # in microseconds, and INT64_MIN if unknown
    double lat
    double lon

cdef struct Path:
    Cursor time, lat, lon, track, file, new_segment, alt, fix, speed
    const int32_t* order  # NULL where it is that of the rows
    uint16_t* marks
    Py_ssize_t count

# The places of one segment. Those at its ends need not be points.
cdef struct Span:
    int64_t start
    int64_t stop
    int64_t group

SPAN_DTYPE = numpy.dtype([("start", "i8"), ("stop", "i8"), ("group", "i8")])


cdef Cursor cells_of(array, dtype, Py_ssize_t count) except *:
    """The cells of an array that the caller keeps alive."""
    if array.dtype != dtype or array.shape != (count,) or not array.flags.aligned:
        raise ValueError(f"expected {count} aligned values of the type {dtype}")
    return Cursor(<char*><size_t>array.__array_interface__["data"][0], array.strides[0])


cdef void* rows_of(array, dtype, Py_ssize_t count) except? NULL:
    """Likewise, where they lie side by side."""
    if not array.flags.c_contiguous:
        raise ValueError("expected a contiguous array")
    return cells_of(array, dtype, count).at


@cython.final
cdef class Walk:
    """`columns` has an array for each Cursor of a Path. `group_ends` has the place behind each group."""

    cdef Path path
    cdef dict columns
    cdef readonly object order, marks, group_ends
    cdef const int64_t* ends
    cdef Py_ssize_t group_count

    def __cinit__(self, dict columns not None, order, group_ends):
        cdef Path* path = &self.path
        cdef Py_ssize_t count = len(columns["lat"])
        self.columns, self.order, self.group_ends = dict(columns), order, group_ends
        self.marks, self.group_count = numpy.zeros(count, "u2"), len(group_ends)
        path.time = cells_of(columns["time"], "M8[us]", count)
        path.lat, path.lon = cells_of(columns["lat"], "f8", count), cells_of(columns["lon"], "f8", count)
        path.track, path.file = cells_of(columns["track"], "i4", count), cells_of(columns["file"], "i4", count)
        path.new_segment, path.fix = cells_of(columns["new_segment"], "?", count), cells_of(columns["fix"], "i1", count)
        path.alt, path.speed = cells_of(columns["alt"], "f4", count), cells_of(columns["speed"], "f4", count)
        path.order = <const int32_t*>(NULL if order is None else rows_of(order, "i4", count))
        path.marks, path.count = <uint16_t*>rows_of(self.marks, "u2", count), count
        self.ends = <const int64_t*>rows_of(group_ends, "i8", self.group_count)
        if (group_ends[self.group_count - 1] if self.group_count else 0) != count:
            raise ValueError("the groups must cover the rows")

    cdef inline Py_ssize_t group_start(self, Py_ssize_t group) noexcept nogil:
        return self.ends[group - 1] if group else 0


cdef inline Py_ssize_t row_at(const Path* path, Py_ssize_t place) noexcept nogil:
    return place if path.order == NULL else path.order[place]


cdef inline int64_t time_in(const Path* path, Py_ssize_t row) noexcept nogil:
    return (<const int64_t*>from_row(path.time, row).at)[0]


cdef inline double double_in(Cursor cells, Py_ssize_t row) noexcept nogil:
    return (<const double*>from_row(cells, row).at)[0]


cdef inline float float_in(Cursor cells, Py_ssize_t row) noexcept nogil:
    return (<const float*>from_row(cells, row).at)[0]


cdef inline int32_t integer_in(Cursor cells, Py_ssize_t row) noexcept nogil:
    return (<const int32_t*>from_row(cells, row).at)[0]


cdef inline Point point_in(const Path* path, Py_ssize_t row) noexcept nogil:
    return Point(time_in(path, row), double_in(path.lat, row), double_in(path.lon, row))


cdef inline Point point_at(const Path* path, Py_ssize_t place) noexcept nogil:
    return point_in(path, row_at(path, place))


cdef inline Point prefetched_point_at(const Path* path, Py_ssize_t place) noexcept nogil:
    """For a loop that goes on from there. The columns of a structured array share their cache lines."""
    cdef Py_ssize_t row = row_at(path, place)
    prefetch_ahead(from_row(path.lat, row).at)
    return point_in(path, row)


cdef inline uint64_t source_in(const Path* path, Py_ssize_t row) noexcept nogil:
    return <uint64_t><uint32_t>integer_in(path.track, row) << 32 | <uint32_t>integer_in(path.file, row)


cdef inline bint is_kept(uint16_t marks) noexcept nogil:
    """Whether a place is a point that counts."""
    return marks & (IS_POINT | IS_OUTLIER | IS_AT_REST) == IS_POINT


cdef inline bint is_kept_and_timed(uint16_t marks) noexcept nogil:
    return marks & (IS_TIMED | IS_OUTLIER | IS_AT_REST) == IS_TIMED


cdef Py_ssize_t kept_before(const Path* path, Py_ssize_t place, uint16_t barrier) noexcept nogil:
    """Finds the point before a place, or -1 where a mark of `barrier` parts them."""
    while place > 0 and not path.marks[place] & barrier:
        place -= 1
        if is_kept(path.marks[place]):
            return place
    return -1


cdef Py_ssize_t kept_after(const Path* path, Py_ssize_t place, uint16_t barrier) noexcept nogil:
    while place + 1 < path.count and not path.marks[place + 1] & barrier:
        place += 1
        if is_kept(path.marks[place]):
            return place
    return -1


cdef inline Py_ssize_t kept_beside(const Path* path, Py_ssize_t place, int direction, uint16_t barrier) noexcept nogil:
    return kept_after(path, place, barrier) if direction > 0 else kept_before(path, place, barrier)


cdef inline double seconds_between(int64_t earlier, int64_t later) noexcept nogil:
    if earlier == INT64_MIN or later == INT64_MIN:
        return NAN
    return <double><int64_t>(<uint64_t>later - <uint64_t>earlier) / 1e6


cdef inline double metres_between(Point first, Point last) noexcept nogil:
    return geodesic(first.lat, first.lon, last.lat, last.lon).metres


cdef inline double degrees_between(Point first, Point last) noexcept nogil:
    return fabs(last.lat - first.lat) + fabs(last.lon - first.lon)


cdef inline double most_metres_between(Point first, Point last) noexcept nogil:
    """A bound that spares most steps their geodesic."""
    return degrees_between(first, last) * MOST_METRES_PER_DEGREE


def distances(const double[:] lat1, const double[:] lon1, const double[:] lat2, const double[:] lon2):
    """Measures from each first position to its second one. The result is NaN where either is none."""
    cdef Py_ssize_t index, count = len(lat1)
    if not count == len(lon1) == len(lat2) == len(lon2):
        raise ValueError("the positions must be of one length")
    result = numpy.full(count, NAN)
    cdef double[::1] metres = result
    with nogil:
        for index in range(count):
            if is_position(lat1[index], lon1[index]) and is_position(lat2[index], lon2[index]):
                metres[index] = geodesic(lat1[index], lon1[index], lat2[index], lon2[index]).metres
    return result
