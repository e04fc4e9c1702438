# Provides `cut_walk`, which gives a walk its first marks, `cut_at_stops`, and `spans_of`, which lists its segments.

cdef enum:
    LEAST_PAUSE_SECONDS = 60
    USUAL_INTERVALS_IN_A_PAUSE = 10
    LEAST_LONG_STEP_METRES = 25
    PLACES_AT_ONCE = 24

cpdef enum:
    INTERVALS_EACH_SIDE = 15

# What a cut has met. It says which further rules have to run, and whether the result is to be doubted.
cdef struct Tally:
    int64_t points
    int64_t long_steps
    int64_t fast_steps
    int64_t zeros
    int64_t untimed_points
    int64_t steps_back  # in time
    int64_t flagged_starts  # by `new_segment`
    int64_t source_starts

# The latest intervals, if they are long and alike. Enough of them outvote all that follow, as in a log of hourly fixes.
cdef struct Rhythm:
    Py_ssize_t place, count
    double shortest

cdef struct CutRules:
    double pause_seconds
    bint is_pause_fixed  # otherwise it also has to be long beside its neighbours
    double fastest  # in m/s
    Py_ssize_t group_start, group_end


cdef int vote_on_pause(
    const Path* path, Py_ssize_t place, Py_ssize_t end, int direction, double seconds
) noexcept nogil:
    """Counts the intervals from a place towards `end` that make `seconds` a pause, less those that do not."""
    cdef uint64_t source = source_in(path, row_at(path, place))
    cdef int64_t time = time_in(path, row_at(path, place))
    cdef int seen = 0, votes = 0
    cdef double interval
    cdef Point point
    place += direction
    while place != end and seen < INTERVALS_EACH_SIDE and source_in(path, row_at(path, place)) == source:
        point = point_at(path, place)
        if point.time != INT64_MIN and is_position(point.lat, point.lon):
            interval = direction * seconds_between(time, point.time)
            if interval < 0:
                break
            if interval > 0:
                votes += 1 if interval * USUAL_INTERVALS_IN_A_PAUSE < seconds else -1
            time = point.time
            seen += 1
        place += direction
    return votes


cdef inline bint is_pause(
    const Path* path, const CutRules* rules, Py_ssize_t before, Py_ssize_t after, double seconds, Rhythm* rhythm
) noexcept nogil:
    """By default, that is over ten times the lower median of the interval and its neighbours. Votes spare a sort."""
    if rules.is_pause_fixed or not seconds > rules.pause_seconds:
        return seconds > rules.pause_seconds
    if before != rhythm.place or seconds > rhythm.shortest * USUAL_INTERVALS_IN_A_PAUSE:
        rhythm.count, rhythm.shortest = 0, seconds
    rhythm[0] = Rhythm(after, rhythm.count + 1, min(rhythm.shortest, seconds))
    if rhythm.count > INTERVALS_EACH_SIDE:
        return False
    cdef int votes = vote_on_pause(path, before, rules.group_start - 1, -1, seconds)
    return votes + vote_on_pause(path, after, rules.group_end, 1, seconds) > 0


cdef inline double speed_between(Point first, Point last) noexcept nogil:
    """Points may be a second apart in a log that drops the fraction, so no step counts as shorter."""
    cdef double seconds = fabs(seconds_between(first.time, last.time))
    return metres_between(first, last) / (1 if seconds < 1 else seconds)


cdef inline bint is_faster(Point first, Point last, double speed) noexcept nogil:
    cdef double reach = speed * max(fabs(seconds_between(first.time, last.time)), 1.0)
    return most_metres_between(first, last) > reach and speed_between(first, last) > speed


cdef inline bint has_any_bits(const Path* path, Cursor cells, Py_ssize_t place, const bint as_change) noexcept nogil:
    """Whether a flag is set in the block behind a place, or else whether a number changes there."""
    cdef int32_t bits = 0, first = integer_in(cells, row_at(path, place)) if as_change else 0
    cdef Py_ssize_t row, index
    for index in range(1, 1 + PLACES_AT_ONCE if cells.stride else 2):
        row = row_at(path, place + index)
        bits |= integer_in(cells, row) ^ first if as_change else from_row(cells, row).at[0]
    return bits != 0


cdef inline bint is_plain_block(const Path* path, const CutRules* rules, Py_ssize_t place, Tally* tally) noexcept nogil:
    """Whether nothing but plain steps follow a timed point. Judging only their extremes spares nearly all branches."""
    cdef Point point, before = point_at(path, place)
    cdef uint64_t interval, longest = 0, shortest = <uint64_t>-1
    cdef double degrees, widest = 0, total = 0, least_lon = 1
    cdef Py_ssize_t index
    for index in range(1, 1 + PLACES_AT_ONCE):
        point = prefetched_point_at(path, place + index)
        interval, degrees = <uint64_t>point.time - <uint64_t>before.time, degrees_between(before, point)
        longest, shortest = max(longest, interval), min(shortest, interval)
        widest, total, least_lon, before = max(widest, degrees), total + degrees, min(least_lon, fabs(point.lon)), point
    if not (
        longest < min(rules.pause_seconds, 1e6) * 0.999e6 and fabs(<double>before.time) < 9e18 and least_lon > 0
        and is_position(fabs(before.lat) + total, fabs(before.lon) + total)
        and widest * MOST_METRES_PER_DEGREE <= rules.fastest * max(<double>shortest / 1e6, 1.0)
    ):
        return False
    if has_any_bits(path, path.track, place, True) or has_any_bits(path, path.file, place, True):
        return False
    if has_any_bits(path, path.new_segment, place, False):
        return False
    tally.points += PLACES_AT_ONCE
    tally.long_steps += PLACES_AT_ONCE if widest * MOST_METRES_PER_DEGREE > LEAST_LONG_STEP_METRES else 0
    return True


cdef Py_ssize_t mark_plain_blocks(
    Path path, const CutRules* rules, Py_ssize_t place, Py_ssize_t stop, Tally* tally
) noexcept nogil:
    """Returns the place of the last point that it has taken."""
    cdef Py_ssize_t index
    while place + PLACES_AT_ONCE < stop and is_plain_block(&path, rules, place, tally):
        for index in range(1, 1 + PLACES_AT_ONCE):
            path.marks[place + index] = IS_POINT | IS_TIMED
        place += PLACES_AT_ONCE
    return place


cdef void cut_group(
    const Path* path, const CutRules* rules, Py_ssize_t place, Py_ssize_t stop, Tally* tally
) noexcept nogil:
    """A timed point decides all about the next ones. So each task begins behind its first, and ends with the next's."""
    cdef uint16_t marks, due = STARTS_GROUP | STARTS_SOURCE | STARTS_SEGMENT
    cdef Point point, before = Point(INT64_MIN, 0, 0)
    cdef int64_t known_time = INT64_MIN  # the latest in the segment
    cdef Py_ssize_t row, timed_place = 0, next_try = 0
    cdef Rhythm rhythm = Rhythm(-1, 0, 0)
    cdef uint64_t source = 0
    cdef double seconds
    while place > rules.group_start and due:
        if place >= stop:
            return
        before = point_at(path, place)
        if before.time != INT64_MIN and is_position(before.lat, before.lon):
            due, known_time, timed_place, source = 0, before.time, place, source_in(path, row_at(path, place))
        place += 1
    while place < rules.group_end:
        row = row_at(path, place)
        point = point_in(path, row)
        if source_in(path, row) != source:
            due, source = due | STARTS_SOURCE | STARTS_SEGMENT, source_in(path, row)
        if from_row(path.new_segment, row).at[0]:
            due |= STARTS_SEGMENT
        if is_position(point.lat, point.lon):
            seconds = seconds_between(known_time, point.time)
            tally.points += 1
            tally.untimed_points += point.time == INT64_MIN
            tally.source_starts += due & (STARTS_SOURCE | STARTS_GROUP) == STARTS_SOURCE
            tally.flagged_starts += due == STARTS_SEGMENT
            tally.steps_back += not due and seconds < 0
            if not due and (seconds < 0 or is_pause(path, rules, timed_place, place, seconds, &rhythm)):
                due = STARTS_SEGMENT
            marks = due | IS_POINT | (IS_TIMED if point.time != INT64_MIN else 0)
            if point.lat == 0 and point.lon == 0:
                marks |= IS_AT_ZERO
                tally.zeros += 1
            if not due & STARTS_SOURCE and most_metres_between(before, point) > LEAST_LONG_STEP_METRES:
                tally.long_steps += 1
                if is_faster(before, point, rules.fastest):
                    marks |= IS_FAST
                    tally.fast_steps += 1
            path.marks[place], known_time, due = marks, INT64_MIN if due else known_time, 0
            if point.time != INT64_MIN:
                if place >= stop:
                    return
                if place >= next_try and not seconds > rules.pause_seconds:
                    place = mark_plain_blocks(path[0], rules, place, stop, tally)
                    next_try = place + PLACES_AT_ONCE
                timed_place, known_time = place, time_in(path, row_at(path, place))
            before = point_at(path, place)
        place += 1


def cut_walk(Walk walk not None, Py_ssize_t start, Py_ssize_t stop, max_gap, double fastest):
    """Marks the places from about `start` to `stop`. With `max_gap=None`, the intervals around say what a pause is."""
    cdef double pause_seconds = LEAST_PAUSE_SECONDS if max_gap is None else max_gap
    cdef CutRules rules = CutRules(pause_seconds, max_gap is not None, fastest, 0, 0)
    cdef Tally tally = Tally(0, 0, 0, 0, 0, 0, 0, 0)
    cdef Py_ssize_t group = walk.group_ends.searchsorted(start, "right")
    with nogil:
        while group < walk.group_count and walk.group_start(group) < stop:
            rules.group_start, rules.group_end = walk.group_start(group), walk.ends[group]
            cut_group(&walk.path, &rules, max(start, rules.group_start), min(stop, rules.group_end), &tally)
            group += 1
    return tally


cdef void cut_group_at_stops(
    const Path* path, Py_ssize_t place, Py_ssize_t end, const int64_t* starts, int64_t* ends, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t begun = 0, low, high  # how many stops start before the point
    cdef int64_t time, time_before = INT64_MIN
    cdef uint16_t rest = 0
    for low in range(1, count):
        ends[low] = max(ends[low], ends[low - 1])
    while place < end:
        if is_kept_and_timed(path.marks[place]):
            time = time_in(path, row_at(path, place))
            if begun and starts[begun - 1] >= time or begun < count and starts[begun] < time:
                begun, high = 0, count
                while begun < high:
                    low = (begun + high) // 2
                    begun, high = (low + 1, high) if starts[low] < time else (begun, low)
            rest = IS_AT_REST if begun and time < ends[begun - 1] else 0
            if begun and not rest and time_before < ends[begun - 1]:
                path.marks[place] |= STARTS_SEGMENT
            if begun and time == ends[begun - 1] or begun < count and time == starts[begun]:
                path.marks[place] |= TOUCHES_STOP
            time_before = time
        path.marks[place] |= rest
        place += 1


def cut_at_stops(Walk walk not None, const int64_t[::1] starts, int64_t[::1] ends, const int64_t[::1] firsts):
    """Marks what lies within a stop, and starts a segment behind each.

    The stops are in order of group and start. `firsts` has the index of each group's first one, and then their number.
    """
    cdef Py_ssize_t group, first
    if len(firsts) != walk.group_count + 1 or not len(starts) == len(ends) >= firsts[walk.group_count]:
        raise ValueError("the stops do not fit the groups")
    with nogil:
        for group in range(walk.group_count):
            first = firsts[group]
            if first < firsts[group + 1]:
                cut_group_at_stops(
                    &walk.path, walk.group_start(group), walk.ends[group], &starts[first], &ends[first],
                    firsts[group + 1] - first
                )


cdef inline Py_ssize_t next_marked(const Path* path, Py_ssize_t place, Py_ssize_t end, uint16_t mark) noexcept nogil:
    """The first place from `place` on that has the mark, or `end`."""
    while place + 4 <= end and not u64(<const uint8_t*>(path.marks + place)) & mark * 0x0001000100010001ULL:
        place += 4
    while place < end and not path.marks[place] & mark:
        place += 1
    return place


cdef bint keeps_segment(const Path* path, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    """Whether a segment has a point left. A lone one at a stop's start or end is no trip, and joins the stop."""
    cdef Py_ssize_t place, lone = -1
    for place in range(start, stop):
        if is_kept(path.marks[place]):
            if lone >= 0 or not path.marks[place] & TOUCHES_STOP:
                return True
            lone = place
    if lone >= 0:
        path.marks[lone] |= IS_AT_REST
    return False


cdef Py_ssize_t list_spans(Walk walk, Span* spans) noexcept nogil:
    """Returns their number. With NULL it only counts them."""
    cdef const Path* path = &walk.path
    cdef Py_ssize_t group, start, stop, first, count = 0
    for group in range(walk.group_count):
        first, start = count, next_marked(path, walk.group_start(group), walk.ends[group], STARTS_SEGMENT)
        while start < walk.ends[group]:
            stop = next_marked(path, start + 1, walk.ends[group], STARTS_SEGMENT)
            if keeps_segment(path, start, stop):
                if spans != NULL:
                    spans[count] = Span(start if count > first else walk.group_start(group), stop, group)
                count += 1
            if spans != NULL and count > first:
                spans[count - 1].stop = stop
            start = stop
    return count


def spans_of(Walk walk not None):
    """Lists the segments. Together they cover each group that has a point left."""
    cdef Py_ssize_t count
    with nogil:
        count = list_spans(walk, NULL)
    spans = numpy.zeros(count, SPAN_DTYPE)
    cdef Span* rows = <Span*>rows_of(spans, SPAN_DTYPE, count)
    with nogil:
        list_spans(walk, rows)
    return spans


cdef const Span* checked_spans(Walk walk, spans) except? NULL:
    cdef const Span* rows = <const Span*>rows_of(spans, SPAN_DTYPE, len(spans))
    for index in range(<Py_ssize_t>len(spans)):
        if not 0 <= rows[index].start <= rows[index].stop <= walk.path.count:
            raise ValueError("the segments are not those of this walk")
    return rows
