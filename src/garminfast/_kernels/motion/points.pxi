# Provides `PointColumns`, the columns that motion is computed from, and `Step`, a row of the steps table.

STEP_DTYPE = numpy.dtype(
    [("segment", "i4"), ("distance", "f8"), ("duration", "f4"), ("speed", "f4"), ("course", "f4"), ("outlier", "?")],
    align=True,
)

cdef struct Step:
    int32_t segment
    double distance
    float duration
    float speed
    float course
    uint8_t outlier

cdef struct Point:
    int64_t time  # in microseconds, and INT64_MIN if unknown
    double lat
    double lon


@cython.final
cdef class PointColumns:
    """Columns of one length, with any strides. Rows of one `source` come from one track of one file."""

    cdef const int64_t[:] time
    cdef const double[:] lat
    cdef const double[:] lon
    cdef const int32_t[:] source
    cdef const uint8_t[:] new_segment
    cdef Py_ssize_t count

    def __cinit__(self, time not None, lat not None, lon not None, source not None, new_segment not None):
        self.time, self.lat, self.lon, self.source, self.new_segment = time, lat, lon, source, new_segment
        self.count = len(time)
        if not len(time) == len(lat) == len(lon) == len(source) == len(new_segment):
            raise ValueError("the columns of a table must be of one length")

    cdef inline Point at(self, Py_ssize_t row) noexcept nogil:
        return Point(self.time[row], self.lat[row], self.lon[row])

    cdef inline bint is_placed(self, Py_ssize_t row) noexcept nogil:
        return is_position(self.lat[row], self.lon[row])

    cdef inline bint is_timed(self, Py_ssize_t row) noexcept nogil:
        """Whether the row has both a position and a time."""
        return self.time[row] != INT64_MIN and self.is_placed(row)


cdef Step* steps_of(PointColumns points, steps) except? NULL:
    """The rows of an array that the caller keeps alive."""
    if steps.dtype != STEP_DTYPE or len(steps) != points.count:
        raise ValueError("expected one step for each point")
    cdef uint8_t[::1] raw = steps.view("u1")
    return <Step*>&raw[0] if points.count else NULL


cdef inline double seconds_between(int64_t earlier, int64_t later) noexcept nogil:
    if earlier == INT64_MIN or later == INT64_MIN:
        return NAN
    return <double><int64_t>(<uint64_t>later - <uint64_t>earlier) / 1e6


cdef inline void clear_step(Step* step) noexcept nogil:
    step.distance = NAN
    step.duration = step.speed = step.course = NAN


cdef inline void measure_step(Step* step, Point before, Point point, double seconds) noexcept nogil:
    cdef Leg leg = geodesic(before.lat, before.lon, point.lat, point.lon)
    step.distance = leg.metres
    step.duration = <float>seconds
    step.speed = <float>(leg.metres / seconds) if seconds > 0 else NAN
    step.course = <float>leg.course
