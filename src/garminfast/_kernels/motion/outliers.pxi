# Provides the rules that mark outliers: those for impossible points, and the one for a caller's `max_speed`.
#
# A *leap* is a step that no vehicle could make, and far faster than a step beside it. Leaps cut a source into *pieces*.
# A steady fast track has none, however fast it is. docs/motion.md has the rules in words.

cpdef enum:
    FASTEST_VEHICLE = 350  # m/s, like the next

cdef enum:
    FASTEST_ORBIT = 12000  # beyond it, a step is a leap even among its like
    ABRUPT = 4  # times the speed of a neighbour
    LONGEST_EXCURSION = 600  # points, like the next two
    LONGEST_FALSE_END = 60
    LEAST_TRUSTED_PIECE = 3
    MAJORITY = 3  # times as many points as a false end has
    PIECES_REMEMBERED = 256
    NEAR_ZERO_METRES = 300000

cdef struct PathPiece:
    Py_ssize_t first, last  # places
    Py_ssize_t points


cdef inline double step_speed(const Path* path, Py_ssize_t one, Py_ssize_t other) noexcept nogil:
    return NAN if one < 0 or other < 0 else speed_between(point_at(path, one), point_at(path, other))


cdef inline double pace_beside(const Path* path, Py_ssize_t place, int direction) noexcept nogil:
    """The speed of the step that leads on from a point in its source, or NaN."""
    return step_speed(path, place, kept_beside(path, place, direction, STARTS_SOURCE))


cdef void mark_outliers_between(const Path* path, Py_ssize_t first, Py_ssize_t last) noexcept nogil:
    cdef Py_ssize_t place
    for place in range(first, last + 1):
        path.marks[place] |= IS_OUTLIER if path.marks[place] & IS_POINT else 0


cdef bint could_pass_zero(
    const Path* path, Py_ssize_t zero, Py_ssize_t near, int direction, double fastest
) noexcept nogil:
    """Whether the track at `near` makes it likely that it has really been at (0, 0)."""
    cdef Py_ssize_t beyond = kept_beside(path, near, direction, STARTS_SOURCE)
    while beyond >= 0 and path.marks[beyond] & IS_AT_ZERO:
        beyond = kept_beside(path, beyond, direction, STARTS_SOURCE)
    cdef double speed = step_speed(path, zero, near)
    if beyond < 0:
        return not speed > max(fastest, <double>FASTEST_ORBIT)
    cdef double stride = metres_between(point_at(path, near), point_at(path, beyond))
    cdef double metres = metres_between(point_at(path, zero), point_at(path, near))
    return metres <= max(10 * stride, <double>NEAR_ZERO_METRES) and not (
        speed > fastest and speed > ABRUPT * step_speed(path, near, beyond)
    )


def mark_stray_zeros(Walk walk not None, double fastest):
    cdef const Path* path = &walk.path
    cdef Py_ssize_t first = 0, last, before, after
    with nogil:
        while True:
            last = first = next_marked(path, first, path.count, IS_AT_ZERO)
            if first == path.count:
                break
            before, after = kept_before(path, first, STARTS_GROUP), kept_after(path, first, STARTS_GROUP)
            while after >= 0 and path.marks[after] & IS_AT_ZERO:
                last, after = after, kept_after(path, after, STARTS_GROUP)
            if (before >= 0 or after >= 0) and not (
                before >= 0 and could_pass_zero(path, first, before, -1, fastest)
                or after >= 0 and could_pass_zero(path, last, after, 1, fastest)
            ):
                mark_outliers_between(path, first, last)
                if after >= 0:
                    path.marks[after] |= IS_FAST  # its step is another one now
            first = last + 1


def find_leaps(Walk walk not None, uint8_t[::1] is_leap, Py_ssize_t start, Py_ssize_t stop, double fastest):
    """Sets `is_leap` at each point that a leap leads to, and returns their number."""
    cdef const Path* path = &walk.path
    cdef Py_ssize_t place = start, before, after = -1, count = 0
    cdef double speed = NAN, speed_before, speed_after = NAN
    if not 0 <= start <= stop <= path.count == len(is_leap):
        raise ValueError("the places are not those of this walk")
    with nogil:
        while True:
            place = next_marked(path, place, stop, IS_FAST)
            if place == stop:
                break
            before = kept_before(path, place, STARTS_SOURCE) if is_kept(path.marks[place]) else -1
            if before >= 0:
                speed_before = speed if place == after else pace_beside(path, before, -1)
                speed = speed_after if place == after else step_speed(path, before, place)
                after = kept_after(path, place, STARTS_SOURCE)
                speed_after = step_speed(path, place, after)
                is_leap[place] = speed > fastest and (
                    speed > FASTEST_ORBIT or speed > ABRUPT * speed_before or speed > ABRUPT * speed_after
                )
                count += is_leap[place]
            place += 1
    return count


cdef bint comes_back(const Path* path, const PathPiece* left, const PathPiece* right, double fastest) noexcept nogil:
    """Whether `right` goes on from `left`, and the pieces between them are a detour."""
    cdef Point leaving = point_at(path, left.last), arriving = point_at(path, right[0].first)
    cdef double way_out = metres_between(leaving, point_at(path, left[1].first))
    cdef double way_back = metres_between(point_at(path, right[-1].last), arriving)
    cdef double direct = metres_between(leaving, arriving), pace = NAN
    if 2 * direct >= way_out + way_back:
        return False
    if min(left.points, right.points) >= LEAST_TRUSTED_PIECE and 20 * direct < min(way_out, way_back):
        return True
    if left.points > 1:
        pace = pace_beside(path, left.last, -1)
    if right.points > 1:
        pace = fmin(pace, pace_beside(path, right.first, 1))
    return speed_between(leaving, arriving) <= fmax(fastest, 2 * fmin(pace, FASTEST_ORBIT) if pace == pace else NAN)


cdef Py_ssize_t drop_excursions(
    const Path* path, uint8_t* is_leap, PathPiece* pieces, Py_ssize_t count, double fastest
) noexcept nogil:
    """Joins the latest piece to each earlier one that it goes on from. Returns how many pieces are left."""
    cdef PathPiece* right = &pieces[count - 1]
    cdef PathPiece* left
    cdef Py_ssize_t index = count - 2, between = 0
    while index > 0 and between + pieces[index].points <= LONGEST_EXCURSION:
        between += pieces[index].points
        index -= 1
        left = &pieces[index]
        if left.points + right.points > max(between, 2) and comes_back(path, left, right, fastest):
            mark_outliers_between(path, left[1].first, right[-1].last)
            memset(is_leap + left[1].first, 0, right.first + 1 - left[1].first)
            left.last, left.points = right.last, left.points + right.points
            right, count, index, between = left, index + 1, index - 1, 0
    return count


cdef void mark_excursions(const Path* path, uint8_t* is_leap, double fastest) noexcept nogil:
    cdef PathPiece pieces[PIECES_REMEMBERED]
    cdef Py_ssize_t place, count = 0
    cdef bint starts_source = False
    for place in range(path.count):
        starts_source |= path.marks[place] & STARTS_SOURCE != 0
        if not is_kept(path.marks[place]):
            continue
        if starts_source or is_leap[place] or not count:
            count = drop_excursions(path, is_leap, pieces, count, fastest) if count > 2 else count
            count, starts_source = 0 if starts_source else count, False
            if count == PIECES_REMEMBERED:
                count //= 2
                memcpy(pieces, pieces + count, count * sizeof(PathPiece))
            pieces[count] = PathPiece(place, place, 0)
            count += 1
        pieces[count - 1].last = place
        pieces[count - 1].points += 1
    if count > 2:
        drop_excursions(path, is_leap, pieces, count, fastest)


cdef Py_ssize_t points_in_piece(
    const Path* path, const uint8_t* is_leap, Py_ssize_t* place, int direction, Py_ssize_t most
) noexcept nogil:
    """Counts up to `most` points within a segment, and moves `place` to the last of them."""
    cdef Py_ssize_t count = 1, beyond = kept_beside(path, place[0], direction, STARTS_SEGMENT)
    while count < most and beyond >= 0 and not is_leap[max(place[0], beyond)]:
        place[0], count = beyond, count + 1
        beyond = kept_beside(path, beyond, direction, STARTS_SEGMENT)
    return count


cdef void mark_false_end(const Path* path, uint8_t* is_leap, Py_ssize_t end, int direction) noexcept nogil:
    """Marks a few points at one end of a segment, from which it leaps to a much longer and slower piece."""
    cdef Py_ssize_t last = end, first, probe, count = 0
    while True:
        count += points_in_piece(path, is_leap, &last, direction, LONGEST_FALSE_END + 1)
        probe = first = kept_beside(path, last, direction, STARTS_SEGMENT)
        if count > LONGEST_FALSE_END or first < 0:
            return
        if points_in_piece(path, is_leap, &probe, direction, MAJORITY * count) == MAJORITY * count:
            if not step_speed(path, last, first) <= ABRUPT * pace_beside(path, first, direction):
                mark_outliers_between(path, min(end, last), max(end, last))
                is_leap[max(last, first)] = False
            return
        last = first


def mark_impossible(Walk walk not None, uint8_t[::1] is_leap, double fastest):
    """Marks the points that leaps lead to and from. It clears `is_leap` where a step is no leap any more."""
    cdef const Path* path = &walk.path
    cdef Py_ssize_t start = 0, stop, first
    if len(is_leap) != path.count or not path.count:
        raise ValueError("expected a flag for each place")
    with nogil:
        mark_excursions(path, &is_leap[0], fastest)
        while start < path.count:
            stop = next_marked(path, start + 1, path.count, STARTS_SEGMENT)
            first = start if is_kept(path.marks[start]) else kept_after(path, start, STARTS_SEGMENT)
            if first >= 0:
                is_leap[first] = False  # it lies between two segments
            if first >= 0 and memchr(&is_leap[start], True, stop - start) != NULL:
                mark_false_end(path, &is_leap[0], first, 1)
                first = stop - 1 if is_kept(path.marks[stop - 1]) else kept_before(path, stop - 1, STARTS_SEGMENT)
                mark_false_end(path, &is_leap[0], first, -1)
            start = stop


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
