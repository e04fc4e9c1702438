# Provides `mark_too_fast`, which marks the outliers of a caller's `max_speed`.

cdef inline bint is_reachable(Point first, Point last, double max_speed) noexcept nogil:
    # Two points with one time may be up to a second apart, in a log that drops the fraction.
    cdef double seconds = fabs(seconds_between(first.time, last.time))
    cdef double reach = max_speed * (seconds if seconds != 0 else 1)
    return most_metres_between(first, last) <= reach or not metres_between(first, last) > reach


cdef Py_ssize_t trusted_place(const Path* path, Span span, double max_speed) noexcept nogil:
    """The start of the longest run of points that can each be reached from the one before. -1 if all can be."""
    cdef Py_ssize_t place, first = -1, length = 0, best = -1, best_length = 0, runs = 0
    cdef Point point, before = Point(INT64_MIN, 0, 0)
    for place in range(span.start, span.stop):
        if is_kept_and_timed(path.marks[place]):
            point = point_at(path, place)
            if first < 0 or not is_reachable(before, point, max_speed):
                first, length, runs = place, 0, runs + 1
            before, length = point, length + 1
            if length > best_length:
                best, best_length = first, length
    return best if runs > 1 else -1


cdef void mark_from(const Path* path, Py_ssize_t place, Py_ssize_t stop, double max_speed) noexcept nogil:
    """Goes from a trusted point towards `stop`, in either direction."""
    cdef int direction = 1 if stop > place else -1
    cdef Point trusted = point_at(path, place)
    while place != stop:
        if is_kept_and_timed(path.marks[place]):
            if is_reachable(trusted, point_at(path, place), max_speed):
                trusted = point_at(path, place)
            else:
                path.marks[place] |= IS_OUTLIER
        place += direction


def mark_too_fast(Walk walk not None, spans, double max_speed):
    """Marks the points that could only be reached faster. Every segment keeps at least one."""
    cdef const Span* rows = checked_spans(walk, spans)
    cdef Py_ssize_t index, trusted, count = len(spans)
    with nogil:
        for index in range(count):
            trusted = trusted_place(&walk.path, rows[index], max_speed)
            if trusted >= 0:
                mark_from(&walk.path, trusted, rows[index].stop, max_speed)
                mark_from(&walk.path, trusted, rows[index].start - 1, max_speed)
