# Provides `Trail`, the distance so far at each time of a segment, and the search for its fastest stretch of a length.
#
# Between two times the speed counts as steady. So a fastest stretch starts or ends at one of them, and two indexes that
# only move forward find it.

cdef enum:
    LONGEST_HELD_SPEED_SECONDS = 5  # a receiver's speed stands in for missing ones so long, and then the positions do

cdef struct Search:
    double length  # in microseconds or metres
    bint is_of_distance
    Py_ssize_t tail  # the first index from which the trail is shorter than that
    double best  # the most metres, or the fewest microseconds with a minus
    double start, end  # in microseconds along the trail

cdef struct Trail:
    double* microseconds
    double* metres
    Py_ssize_t count, capacity
    int64_t start_time, last_time
    double metres_since  # the last time
    double held_speed
    int64_t held_time

STRETCH_DTYPE = numpy.dtype([("best", "f8"), ("start", "M8[us]"), ("end", "M8[us]")])

cdef struct BestStretch:
    double best
    int64_t start, end


cdef inline void start_trail(Trail* trail, Search* searches, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t index
    trail.count, trail.last_time, trail.held_time = 0, INT64_MIN, INT64_MIN
    for index in range(count):
        searches[index].tail, searches[index].best = 0, -INFINITY


cdef void free_trail(Trail* trail) noexcept nogil:
    free(trail.microseconds)
    free(trail.metres)


cdef int make_room_on_trail(Trail* trail, Search* searches, Py_ssize_t count) except -1 nogil:
    """Forgets the part that no search needs any more."""
    cdef Py_ssize_t index, passed = max(trail.count - 1, 0)
    for index in range(count):
        passed = min(passed, max(searches[index].tail - 1, 0))
    for index in range(count):
        searches[index].tail -= passed
    trail.count -= passed
    if passed:
        memmove(trail.microseconds, trail.microseconds + passed, trail.count * sizeof(double))
        memmove(trail.metres, trail.metres + passed, trail.count * sizeof(double))
    index = trail.count * 3 // 2 + 16 * STEPS_AT_ONCE
    if index > trail.capacity:
        trail.microseconds = <double*>resized(trail.microseconds, index * sizeof(double))
        trail.metres = <double*>resized(trail.metres, index * sizeof(double))
        trail.capacity = index
    return 0


cdef inline double value_where(const double* x, const double* y, Py_ssize_t after, double at) noexcept nogil:
    """Interpolates between the index `after` and the one before."""
    return y[after] - (y[after] - y[after - 1]) * ((x[after] - at) / (x[after] - x[after - 1]))


cdef inline void consider(
    Search* search, double x_start, double y_start, double y_end, const bint is_of_distance
) noexcept nogil:
    cdef double gain = y_start - y_end if is_of_distance else y_end - y_start
    if gain > search.best:
        search.best = gain
        search.start, search.end = (y_start, y_end) if is_of_distance else (x_start, x_start + search.length)


cdef inline void search_trail(
    Search* kept, const double* x, const double* y, Py_ssize_t first, Py_ssize_t count, const bint is_of_distance
) noexcept nogil:
    """Tries the stretches that end from the index `first` on. `x` is what their length is measured in."""
    cdef Search search = kept[0]
    cdef Py_ssize_t head, tail = search.tail
    cdef double length = search.length
    for head in range(first, count):
        # Each test of `best` is a bound, which spares most stretches a division.
        while x[tail] + length <= x[head] and tail < head:
            if (y[tail] - y[head - 1] if is_of_distance else y[head] - y[tail]) > search.best:
                consider(&search, x[tail], y[tail], value_where(x, y, head, x[tail] + length), is_of_distance)
            tail += 1
        if tail and (y[tail] - y[head] if is_of_distance else y[head] - y[tail - 1]) > search.best:
            consider(&search, x[head] - length, value_where(x, y, tail, x[head] - length), y[head], is_of_distance)
    search.tail = tail
    kept[0] = search


cdef inline int extend_trail_by(
    Trail* kept, Search* searches, Py_ssize_t count, const Strides* strides, const Path* path
) except -1 nogil:
    """Points that repeat a time, or have none, add their way to that of the next time."""
    if kept.count + STEPS_AT_ONCE > kept.capacity:
        make_room_on_trail(kept, searches, count)
    cdef Trail trail = kept[0]
    cdef Py_ssize_t index, first = max(trail.count, 1)
    cdef double metres = trail.metres[trail.count - 1] if trail.count else 0, speed
    cdef int64_t time
    for index in range(1, strides.count + 1):
        time, speed = strides.time[index], float_in(path.speed, strides.row[index])
        trail.metres_since += strides.metres[index]
        if time <= trail.last_time:
            continue
        if 0 <= speed < INFINITY:
            trail.held_speed, trail.held_time = speed, time
        if not likely(trail.count):
            trail.start_time = time
        elif <uint64_t>time - <uint64_t>trail.held_time <= LONGEST_HELD_SPEED_SECONDS * 1000000:
            metres += trail.held_speed * (<double><int64_t>(<uint64_t>time - <uint64_t>trail.last_time) * 1e-6)
        else:
            metres += trail.metres_since
        trail.microseconds[trail.count] = <double><int64_t>(<uint64_t>time - <uint64_t>trail.start_time)
        trail.metres[trail.count] = metres
        trail.count, trail.last_time, trail.metres_since = trail.count + 1, time, 0
    kept[0] = trail
    for index in range(count):
        if searches[index].is_of_distance:
            search_trail(&searches[index], trail.metres, trail.microseconds, first, trail.count, True)
        else:
            search_trail(&searches[index], trail.microseconds, trail.metres, first, trail.count, False)
    return 0


cdef inline int64_t time_along(const Trail* trail, double microseconds) noexcept nogil:
    return <int64_t>(<uint64_t>trail.start_time + <uint64_t>min(max(microseconds + 0.5, 0.0), 9e18))


def fastest_stretches(Walk walk not None, spans, list microseconds, list metres):
    """Returns a row for each group from that of the first span to that of the last, with a cell for each length."""
    cdef const Span* rows = checked_spans(walk, spans)
    cdef Py_ssize_t span, index, place, span_count = len(spans), count = len(microseconds) + len(metres)
    result = numpy.zeros((rows[span_count - 1].group + 1 - rows[0].group if span_count else 0) * count, STRETCH_DTYPE)
    result["best"] = -INFINITY
    cdef BestStretch* cells = <BestStretch*>rows_of(result, STRETCH_DTYPE, len(result))
    cdef BestStretch* fastest
    cdef Search* searches = <Search*>resized(NULL, (count + 1) * sizeof(Search))
    cdef Strides strides
    cdef Trail trail
    memset(&trail, 0, sizeof(trail))
    try:
        for index, length in enumerate(microseconds + metres):
            searches[index] = Search(length, index >= len(microseconds), 0, 0, 0, 0)
        with nogil:
            for span in range(span_count):
                start_strides(&strides)
                start_trail(&trail, searches, count)
                place = rows[span].start
                while place < rows[span].stop:
                    place = next_strides(&strides, &walk.path, place, rows[span].stop, False)
                    extend_trail_by(&trail, searches, count, &strides, &walk.path)
                for index in range(count):
                    fastest = &cells[(rows[span].group - rows[0].group) * count + index]
                    if searches[index].best > fastest.best:
                        fastest.best, fastest.start = searches[index].best, time_along(&trail, searches[index].start)
                        fastest.end = time_along(&trail, searches[index].end)
    finally:
        free(searches)
        free_trail(&trail)
    return result.reshape(-1, count)
