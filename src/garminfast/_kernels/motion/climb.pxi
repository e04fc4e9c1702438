# Provides `Climb`, which sums a segment's altitudes between turning points, without those that leap and come back.

cdef enum:
    LEAST_CLIMB_METRES = 5  # that the altitude must come back from a peak or a trough, to make it a turning point
    LEAST_ALTITUDE_LEAP_METRES = 30
    LEAST_DROPOUT_METRES = 10  # for a leap to or from 0
    PLACEHOLDER_LEAP_METRES = 1000  # an altitude that stays the same behind such a leap may be false for long
    FASTEST_CLIMB = 5  # m/s
    UNTIMED_CLIMB_SECONDS = 200
    ABRUPT_CLIMB = 5  # times the change beside it
    MOST_FALSE_ALTITUDES = 30  # in a row, unless they are one placeholder

cdef struct Climb:
    double ascent
    double descent
    double counted  # the altitude up to which the sums go
    double low  # the extremes since then
    double high
    int direction  # 0 before the first turning point
    double last
    double last_change
    int64_t last_time
    int64_t count
    int64_t false_ahead  # how many of the next altitudes to leave out
    bint trusts_all


cdef inline void start_climb(Climb* climb) noexcept nogil:
    climb[0] = Climb(0, 0, NAN, NAN, NAN, 0, NAN, 0, INT64_MIN, 0, 0, climb.trusts_all)


cdef inline double altitude_at(const Path* path, Py_ssize_t place) noexcept nogil:
    """NaN where none was measured. A 2D fix only repeats an older altitude, or a guess."""
    cdef Py_ssize_t row = row_at(path, place)
    cdef float alt = float_in(path.alt, row)
    cdef int fix = from_row(path.fix, row).at[0]
    cdef bint is_2d = fix == FIX_2D or fix == <int>FIX_2D + <int>FIX_DIFFERENTIAL
    return alt if fabsf(alt) < INFINITY and not (path.marks[place] & (IS_OUTLIER | IS_AT_REST) or is_2d) else NAN


cdef inline double next_altitude(const Path* path, Py_ssize_t* place, Py_ssize_t stop) noexcept nogil:
    cdef double alt = NAN
    while isnan(alt) and place[0] + 1 < stop:
        place[0] += 1
        alt = altitude_at(path, place[0])
    return alt


cdef bint settles(
    const Path* path, Py_ssize_t place, Py_ssize_t stop, double leap, int64_t count, bint passes_zeros
) noexcept nogil:
    """Whether `count` altitudes from a place on follow each other far more gently than by `leap`."""
    cdef double before, alt = altitude_at(path, place)
    for _ in range(count - 1):
        before, alt = alt, next_altitude(path, &place, stop)
        while alt == 0 and passes_zeros:
            alt = next_altitude(path, &place, stop)
        if not ABRUPT_CLIMB * fabs(alt - before) < leap:
            return False
    return True


cdef int64_t count_false(const Climb* climb, const Path* path, Py_ssize_t place, Py_ssize_t stop) noexcept nogil:
    """Counts the altitudes from a leap up to the leap back, or up to the end if they are one placeholder. Else 0."""
    cdef double first = altitude_at(path, place), leap = fabs(first - climb.last), alt = first, before
    cdef bint is_constant = True
    cdef int64_t count = 0
    while count < MOST_FALSE_ALTITUDES or is_constant and (first == 0 or leap > PLACEHOLDER_LEAP_METRES):
        before, alt, count = alt, next_altitude(path, &place, stop), count + 1
        if isnan(alt):
            return count if is_constant and (first == 0 or MAJORITY * count <= climb.count) else 0
        if 2 * fabs(alt - before) > leap and (is_constant and first == 0 or 4 * fabs(alt - climb.last) < leap):
            return count
        is_constant &= alt == first
    return 0


cdef void judge_leap(Climb* climb, const Path* path, Py_ssize_t place, Py_ssize_t stop) noexcept nogil:
    """Loggers write 0 for an altitude that they lack, so less speaks for a step to or from it."""
    cdef double alt = altitude_at(path, place), leap = fabs(alt - climb.last)
    cdef double seconds = seconds_between(climb.last_time, time_in(path, row_at(path, place)))
    cdef bint has_zero = alt == 0 or climb.last == 0
    if leap <= ABRUPT_CLIMB * climb.last_change or leap <= LEAST_ALTITUDE_LEAP_METRES and not has_zero:
        return
    cdef Py_ssize_t before = kept_before(path, place, STARTS_SEGMENT) if is_kept(path.marks[place]) else -1
    cdef double reach = FASTEST_CLIMB * seconds
    if isnan(seconds):  # then a slope of 45 degrees is the limit
        reach = 0 if before < 0 else metres_between(point_at(path, before), point_at(path, place))
        reach = max(reach, <double>(0 if has_zero else FASTEST_CLIMB * UNTIMED_CLIMB_SECONDS))
    if leap <= (reach / 10 if has_zero else reach):
        return
    cdef int64_t needed
    cdef bint is_brief = climb.count <= MOST_FALSE_ALTITUDES
    if climb.low == climb.high and not climb.direction and (has_zero or is_brief or leap > PLACEHOLDER_LEAP_METRES):
        needed = MAJORITY * (climb.count if is_brief and climb.last else 1)
        if alt != 0 and settles(path, place, stop, leap, needed, climb.last == 0):
            start_climb(climb)  # all so far were one placeholder
            return
    if climb.count > 1 or not settles(path, place, stop, leap, 2, False) or alt == 0:
        climb.false_ahead = count_false(climb, path, place, stop)


cdef inline void count_climb(Climb* climb, double alt) noexcept nogil:
    climb.ascent += max(alt - climb.counted, 0.0)
    climb.descent += max(climb.counted - alt, 0.0)
    climb.counted = alt


cdef inline void climb_to(Climb* climb, double alt) noexcept nogil:
    if not likely(climb.count):
        climb.counted = climb.low = climb.high = climb.last = alt
    climb.last_change, climb.count = fabs(alt - climb.last), climb.count + 1
    climb.last, climb.low, climb.high = alt, min(climb.low, alt), max(climb.high, alt)
    if climb.direction <= 0 and alt - climb.low >= LEAST_CLIMB_METRES:
        count_climb(climb, climb.low)
        climb.direction, climb.high = 1, alt
    elif climb.direction >= 0 and climb.high - alt >= LEAST_CLIMB_METRES:
        count_climb(climb, climb.high)
        climb.direction, climb.low = -1, alt


cdef void climb_over(
    Climb* kept, const Path* shared_path, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t end
) noexcept nogil:
    """Takes the altitudes from `start` to `stop`, and may look ahead up to `end`."""
    cdef Path path = shared_path[0]
    cdef Climb climb = kept[0]  # a copy that nothing points to stays in registers
    cdef Py_ssize_t place, latest = -1
    cdef double alt
    for place in range(start, stop):
        alt = altitude_at(&path, place)
        if isnan(alt):
            continue
        if fabs(alt - climb.last) > LEAST_DROPOUT_METRES and not (climb.false_ahead or climb.trusts_all):
            kept[0] = climb
            kept.last_time = climb.last_time if latest < 0 else time_in(&path, row_at(&path, latest))
            judge_leap(kept, shared_path, place, end)
            climb = kept[0]
        if likely(not climb.false_ahead):
            climb_to(&climb, alt)
            latest = place
        else:
            climb.false_ahead -= 1
    climb.last_time = climb.last_time if latest < 0 else time_in(&path, row_at(&path, latest))
    kept[0] = climb


cdef void end_climb(Climb* climb) noexcept nogil:
    if not climb.count:
        climb.ascent = climb.descent = NAN
        return
    if climb.direction:
        count_climb(climb, climb.high if climb.direction > 0 else climb.low)
    count_climb(climb, climb.last)
