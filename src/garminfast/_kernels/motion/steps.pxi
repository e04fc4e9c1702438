# Provides `fill_steps`, which cuts points into segments and measures each step, and `mark_outliers`.

cdef enum:
    LEAST_PAUSE_SECONDS = 60
    USUAL_INTERVALS_IN_A_PAUSE = 10
    STEPS_AT_ONCE = 64

cpdef enum:
    INTERVALS_EACH_SIDE = 15


cdef int vote_on_pause(PointColumns points, Py_ssize_t row, int direction, double seconds) noexcept nogil:
    """Counts the intervals from a row onwards or backwards that make `seconds` a pause, less those that do not."""
    cdef int32_t source = points.source[row]
    cdef int64_t time = points.time[row]
    cdef int seen = 0, votes = 0
    cdef double interval
    row += direction
    while 0 <= row < points.count and seen < INTERVALS_EACH_SIDE and points.source[row] == source:
        if points.is_timed(row):
            interval = direction * seconds_between(time, points.time[row])
            if interval < 0:
                break
            if interval > 0:
                votes += 1 if interval * USUAL_INTERVALS_IN_A_PAUSE < seconds else -1
            time = points.time[row]
            seen += 1
        row += direction
    return votes


cdef bint is_pause(PointColumns points, Py_ssize_t before, Py_ssize_t after, double seconds) noexcept nogil:
    """Whether an interval is over ten times the lower median of itself and its neighbours. Counting spares a sort."""
    return vote_on_pause(points, before, -1, seconds) + vote_on_pause(points, after, 1, seconds) > 0


cdef int fill_regular_steps(PointColumns points, Step* rows, Py_ssize_t last, double limit) noexcept nogil:
    """Takes the short steps in one segment and band that follow the timed row `last`, and returns how many.

    One step is a long chain of operations that wait for each other. In separate loops, those of many steps overlap.
    """
    cdef double[STEPS_AT_ONCE] dlat, dlon, lat, seconds, metres
    cdef float[STEPS_AT_ONCE] east, north, course, speed
    cdef int index, count = 0, most = <int>min(points.count - last - 1, <Py_ssize_t>STEPS_AT_ONCE)
    cdef int32_t source = points.source[last], segment = rows[last].segment
    cdef Point before = points.at(last), point
    cdef const Band* own_band = band_of(before.lat)
    cdef Band band = own_band[0]
    cdef Py_ssize_t row
    cdef Offset offset
    cdef Step* step
    while count < most:
        row = last + 1 + count
        point = points.at(row)
        prefetch_ahead(&points.lat[row])
        lat[count], dlat[count], dlon[count] = before.lat, point.lat - before.lat, point.lon - before.lon
        seconds[count] = seconds_between(before.time, point.time)
        if not (is_short(dlat[count], dlon[count]) and is_position(point.lat, point.lon)):
            break
        if not 0 < seconds[count] <= limit or points.source[row] != source or points.new_segment[row]:
            break
        before = point
        count += 1
        if band_of(point.lat) != own_band:
            break
    for index in range(count):
        offset = short_offset(&band, lat[index], dlat[index], dlon[index])
        metres[index] = sqrt(offset.east * offset.east + offset.north * offset.north)
        speed[index] = <float>(metres[index] / seconds[index])
        east[index], north[index], course[index] = <float>offset.east, <float>offset.north, <float>offset.turn
    for index in range(count):
        course[index] = direction_of(east[index], north[index]) - course[index]
    for index in range(count):
        step = &rows[last + 1 + index]
        step.segment = segment
        step.distance = metres[index]
        step.duration = <float>seconds[index]
        step.speed = speed[index]
        step.course = <float>on_compass(course[index])
    return count


def fill_steps(PointColumns points not None, steps, max_gap):
    """Measures each row's step. With `max_gap=None`, the usual interval says what a pause is."""
    cdef Step* rows = steps_of(points, steps)
    cdef bint has_limit = max_gap is not None, is_start = True
    cdef double limit = max_gap if has_limit else LEAST_PAUSE_SECONDS, seconds
    cdef Py_ssize_t row = -1, timed_row = 0
    cdef int64_t known_time = INT64_MIN
    cdef int32_t segment = -1, source = 0
    cdef Point point, before = Point(INT64_MIN, 0, 0)
    with nogil:
        while row + 1 < points.count:
            row += 1
            point = points.at(row)
            if points.source[row] != source or points.new_segment[row]:
                source = points.source[row]
                is_start = True
            if not is_position(point.lat, point.lon):
                rows[row].segment = max(segment, 0)
                clear_step(&rows[row])
                continue
            seconds = seconds_between(known_time, point.time)
            if is_start or seconds < 0 or (
                seconds > limit and (has_limit or is_pause(points, timed_row, row, seconds))
            ):
                segment += 1
                is_start = False
                known_time = INT64_MIN
                clear_step(&rows[row])
            else:
                measure_step(&rows[row], before, point, seconds if before.time != INT64_MIN else NAN)
            rows[row].segment = segment
            if point.time != INT64_MIN:
                row += fill_regular_steps(points, rows, row, limit)
                known_time, timed_row = points.time[row], row
            before = points.at(row)


cdef inline bint is_too_far(double metres, double seconds, double max_speed) noexcept nogil:
    # Two points with one time may be up to a second apart, in a log that drops the fraction.
    return metres > max_speed * (seconds if seconds != 0 else 1)


cdef bint is_reachable(Point first, Point last, double max_speed) noexcept nogil:
    cdef double metres = geodesic(first.lat, first.lon, last.lat, last.lon).metres
    return not is_too_far(metres, fabs(seconds_between(first.time, last.time)), max_speed)


cdef Py_ssize_t trusted_row(
    PointColumns points, const Step* rows, Py_ssize_t start, Py_ssize_t stop, double max_speed
) noexcept nogil:
    """The first row of the longest run of points that can each be reached from the one before. -1 if all can be."""
    cdef Py_ssize_t row, before = -1, first = -1, length = 0, best = -1, best_length = 0, runs = 0
    cdef bint is_slow
    for row in range(start, stop):
        if not points.is_timed(row):
            continue
        is_slow = rows[row].speed < max_speed  # which spares most points a second geodesic
        if before < 0 or not (is_slow or is_reachable(points.at(before), points.at(row), max_speed)):
            first, length = row, 0
            runs += 1
        before = row
        length += 1
        if length > best_length:
            best, best_length = first, length
    return best if runs > 1 else -1


cdef void mark_from(PointColumns points, Step* rows, Py_ssize_t row, Py_ssize_t stop, double max_speed) noexcept nogil:
    """Goes from a trusted row towards `stop`, in either direction."""
    cdef int direction = 1 if stop > row else -1
    cdef Point trusted = points.at(row)
    while row != stop:
        if points.is_timed(row):
            if is_reachable(trusted, points.at(row), max_speed):
                trusted = points.at(row)
            else:
                rows[row].outlier = True
        row += direction


cdef void step_over_outliers(PointColumns points, Step* rows, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef Py_ssize_t row, before = -1
    cdef bint follows_outlier = False
    cdef double seconds
    for row in range(start, stop):
        if rows[row].outlier:
            clear_step(&rows[row])
            follows_outlier = True
        elif points.is_placed(row):
            if before < 0:
                clear_step(&rows[row])
            elif follows_outlier:
                seconds = seconds_between(points.time[before], points.time[row])
                measure_step(&rows[row], points.at(before), points.at(row), seconds)
            before, follows_outlier = row, False


def mark_outliers(PointColumns points not None, steps, double max_speed):
    """Corrects the steps that `fill_steps` made. Every segment keeps at least one point."""
    cdef Step* rows = steps_of(points, steps)
    cdef Py_ssize_t start = 0, stop, trusted
    with nogil:
        while start < points.count:
            stop = start + 1
            while stop < points.count and rows[stop].segment == rows[start].segment:
                stop += 1
            trusted = trusted_row(points, rows, start, stop, max_speed)
            if trusted >= 0:
                mark_from(points, rows, trusted, stop, max_speed)
                mark_from(points, rows, trusted, start - 1, max_speed)
                step_over_outliers(points, rows, start, stop)
            start = stop
