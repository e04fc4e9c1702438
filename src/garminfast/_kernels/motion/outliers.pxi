# Provides the rules that mark impossible points as outliers.
#
# A *leap* is a step that no vehicle could make, and far faster than a step beside it. Leaps cut a segment into
# *pieces*. A steady fast track has none, however fast it is. docs/motion-rules.md has the rules in words.

cpdef enum:
    FASTEST_VEHICLE = 350  # m/s, like the next

cdef enum:
    FASTEST_ORBIT = 12000  # beyond it, a step is a leap even among its like
    ABRUPT = 4  # times the speed of a neighbour
    LEAST_FLYING_SPEED = 60
    LATEST_REPORT_SECONDS = 60  # by which the position that an aircraft reports may lag behind its time
    LONGEST_EXCURSION = 600  # points, like the next three
    LONGEST_BURST = 60
    POINTS_IN_A_PACE = 30
    LEAST_TRUSTED_PIECE = 3
    MAJORITY = 3  # times as many points as a false end has
    PIECES_REMEMBERED = 256
    NEAR_ZERO_METRES = 300000
    LEAST_MISTIMED_METRES = 10000
    WIDEST_STANDSTILL_METRES = 100
    FAR_BELOW = 20  # times
    LEAST_BENT_SECONDS = 1000  # over a step so long and so far, an orbit's way may be much longer than the shortest
    LEAST_BENT_METRES = 300000

cdef struct Hop:
    double metres, seconds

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


cdef Py_ssize_t end_of_mistimed(const Path* path, Py_ssize_t left, double fastest) noexcept nogil:
    """Finds the point that goes on from `left` behind a burst of far ones with times that do not fit. Or else -1."""
    cdef Point point, leaving = point_at(path, left)
    cdef Py_ssize_t place = left
    cdef double metres, seconds, nearest = INFINITY, latest = 0
    for _ in range(LONGEST_BURST + 1):
        place = kept_after(path, place, STARTS_SOURCE)
        if place < 0:
            break
        point = point_at(path, place)
        metres, seconds = metres_between(leaving, point), seconds_between(leaving.time, point.time)
        if latest > seconds >= 0 and metres <= fastest * max(seconds, 1.0) < nearest:
            return place if nearest > ABRUPT * fastest * seconds else -1
        if metres < LEAST_MISTIMED_METRES:
            break
        nearest, latest = min(nearest, metres), max(latest, seconds) if seconds >= 0 else INFINITY
    return -1


def mark_mistimed(Walk walk not None, max_gap, double fastest):
    """Marks bursts that make no leap, as their times are false or unknown too. Returns how many steps back they had.

    The points around a burst tell how long it took. A segment that only its times have cut is joined again.
    """
    cdef const Path* path = &walk.path
    cdef Py_ssize_t place, left = -1, right, index, steps_back = 0
    cdef double pause_seconds = LEAST_PAUSE_SECONDS if max_gap is None else max_gap
    cdef bint is_one_segment, is_settled = False
    cdef Point point, before = Point(INT64_MIN, 0, 0)
    with nogil:
        for place in range(path.count):
            if not is_kept(path.marks[place]):
                continue
            point = point_at(path, place)
            if min(before.time, point.time) == INT64_MIN and most_metres_between(before, point) > fastest:
                path.marks[place] |= IS_FAST  # the cut could not tell
            if most_metres_between(before, point) < LEAST_MISTIMED_METRES:
                is_settled = True
            elif is_settled and before.time != INT64_MIN:
                is_settled, right = False, end_of_mistimed(path, left, fastest)
                if right >= 0:
                    is_one_segment = seconds_between(before.time, point_at(path, right).time) <= pause_seconds
                    for index in range(place, right + 1):
                        is_one_segment &= not from_row(path.new_segment, row_at(path, index)).at[0]
                        steps_back += seconds_between(point_at(path, index - 1).time, point_at(path, index).time) < 0
                    for index in range(place, right + 1 if is_one_segment else 0):
                        path.marks[index] &= ~<uint16_t>STARTS_SEGMENT
                    mark_outliers_between(path, place, right - 1)
                    continue
            left, before = place, point
    return steps_back


cdef inline Hop hop_between(const Path* path, Py_ssize_t one, Py_ssize_t other) noexcept nogil:
    if one < 0 or other < 0:
        return Hop(NAN, NAN)
    cdef Point first = point_at(path, one), last = point_at(path, other)
    return Hop(metres_between(first, last), fabs(seconds_between(first.time, last.time)))


cdef double most_seconds(const Path* path, Py_ssize_t earlier, Py_ssize_t later) noexcept nogil:
    """How long a step can have taken, by the nearest times around it. NaN if there are none."""
    for _ in range(POINTS_IN_A_PACE):
        if earlier < 0 or later < 0:
            break
        if not path.marks[earlier] & IS_TIMED:
            earlier = kept_before(path, earlier, STARTS_SEGMENT)
        elif not path.marks[later] & IS_TIMED:
            later = kept_after(path, later, STARTS_SEGMENT)
        else:
            return seconds_between(point_at(path, earlier).time, point_at(path, later).time)
    return NAN


cdef inline bint is_abrupt(double speed, Hop beside) noexcept nogil:
    if beside.seconds > LEAST_BENT_SECONDS and beside.metres > LEAST_BENT_METRES:
        return False
    return speed * (beside.seconds if beside.seconds != 0 else 1) > ABRUPT * beside.metres


cdef inline bint is_undone(const Path* path, Py_ssize_t one, Py_ssize_t other, Hop hop) noexcept nogil:
    """Whether a hop and the one beside it get nowhere together. At a source's end, nothing else shows a leap."""
    return FAR_BELOW * hop_between(path, one, other).metres < hop.metres


def find_leaps(Walk walk not None, uint8_t[::1] is_leap, Py_ssize_t start, Py_ssize_t stop, double fastest):
    """Sets `is_leap` at each point that a leap leads to, and returns their number."""
    cdef const Path* path = &walk.path
    cdef Py_ssize_t place = start, before, after = -1, count = 0
    cdef Hop hop_before, hop = Hop(NAN, NAN), hop_after = hop
    cdef double speed
    if not 0 <= start <= stop <= path.count == len(is_leap):
        raise ValueError("the places are not those of this walk")
    with nogil:
        while True:
            place = next_marked(path, place, stop, IS_FAST)
            if place == stop:
                break
            before = kept_before(path, place, STARTS_SOURCE) if is_kept(path.marks[place]) else -1
            if before >= 0:
                if place == after:
                    hop_before, hop = hop, hop_after
                else:
                    hop_before = hop_between(path, kept_before(path, before, STARTS_SOURCE), before)
                    hop = hop_between(path, before, place)
                after = kept_after(path, place, STARTS_SOURCE)
                hop_after = hop_between(path, place, after)
                speed = hop.metres / max(most_seconds(path, before, place) if isnan(hop.seconds) else hop.seconds, 1.0)
                is_leap[place] = speed > fastest and (
                    speed > FASTEST_ORBIT or is_abrupt(speed, hop_before) or is_abrupt(speed, hop_after)
                    or isnan(hop_before.metres) and is_undone(path, before, after, hop)
                    or after < 0 and is_undone(path, kept_before(path, before, STARTS_SOURCE), place, hop)
                )
                count += is_leap[place]
            place += 1
    return count


cdef Py_ssize_t end_of_standstill(const Path* path, Py_ssize_t place, int direction) noexcept nogil:
    """Goes on from a point while the position stays exactly the same."""
    cdef Py_ssize_t beyond
    for _ in range(LONGEST_EXCURSION):
        beyond = kept_beside(path, place, direction, STARTS_SEGMENT)
        if beyond < 0 or degrees_between(point_at(path, beyond), point_at(path, place)) > 0:
            break
        place = beyond
    return place


cdef double pace_from(const Path* path, Py_ssize_t place, int direction) noexcept nogil:
    """How fast the track leads on from a point, also if it reports a new position only now and then."""
    cdef Py_ssize_t last = end_of_standstill(path, place, direction), beyond
    place = last
    for _ in range(POINTS_IN_A_PACE):
        beyond = kept_beside(path, last, direction, STARTS_SEGMENT)
        if beyond < 0:
            break
        last = beyond
    cdef double step = pace_beside(path, place, direction), mean = step_speed(path, place, last)
    return fmax(step if step <= FASTEST_ORBIT else 0, mean if mean <= FASTEST_ORBIT else 0)


cdef bint keeps_pace(const Path* path, Py_ssize_t earlier, Py_ssize_t later, double pace, double lag) noexcept nogil:
    """Whether a leap only makes up for a position that was held, or for up to `lag` seconds of a flight."""
    cdef bint is_flight = pace >= LEAST_FLYING_SPEED
    cdef Hop hop = hop_between(path, end_of_standstill(path, earlier, -1) if is_flight else earlier, later)
    return hop.metres <= pace * (ABRUPT * fmax(hop.seconds, 1) + (lag if is_flight else 0))


cdef bint is_flown(const Path* path, const PathPiece* left, const PathPiece* right, Py_ssize_t points) noexcept nogil:
    """Whether the leaps around a detour of so many points are no more than the track's own pace explains."""
    cdef double lag = LATEST_REPORT_SECONDS if points >= LEAST_TRUSTED_PIECE else 0
    cdef double before = pace_from(path, left.last, -1) if left.points > 1 else NAN
    cdef double after = pace_from(path, right.first, 1) if right.points > 1 else before
    return (
        keeps_pace(path, left.last, left[1].first, before if left.points > 1 else after, lag)
        and keeps_pace(path, (right - 1).last, right.first, after, lag)
    )


cdef bint comes_back(const Path* path, const PathPiece* left, const PathPiece* right, double fastest) noexcept nogil:
    """Whether `right` goes on from `left`, and the pieces between them are a detour."""
    cdef Point leaving = point_at(path, left.last), arriving = point_at(path, right[0].first)
    cdef double way_out = metres_between(leaving, point_at(path, left[1].first))
    cdef double way_back = metres_between(point_at(path, (right - 1).last), arriving)
    cdef double direct = metres_between(leaving, arriving), pace = NAN
    if 2 * direct >= way_out + way_back:
        return False
    if min(left.points, right.points) >= LEAST_TRUSTED_PIECE and FAR_BELOW * direct < min(way_out, way_back):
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
    while is_leap[right.first] and index > 0 and between + pieces[index].points <= LONGEST_EXCURSION:
        between += pieces[index].points
        index -= 1
        left = &pieces[index]
        if not (is_leap[left[1].first] and left.points + right.points > max(between, 2)):
            continue
        if comes_back(path, left, right, fastest):
            if is_flown(path, left, right, between):
                break
            mark_outliers_between(path, left[1].first, (right - 1).last)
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
        if starts_source or is_leap[place] or path.marks[place] & STARTS_SEGMENT or not count:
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
    """Marks a burst or a standstill at a segment's end, from which it leaps to a much longer and slower piece."""
    cdef Py_ssize_t last = end, first, probe, count = 0, pieces = 0
    cdef bint is_scattered = False, stands_still
    while end >= 0:
        count, pieces = count + points_in_piece(path, is_leap, &last, direction, LONGEST_EXCURSION + 1), pieces + 1
        stands_still = metres_between(point_at(path, end), point_at(path, last)) < WIDEST_STANDSTILL_METRES
        if count > (LONGEST_EXCURSION if stands_still else LONGEST_BURST):
            return
        probe = first = kept_beside(path, last, direction, STARTS_SEGMENT)
        if first < 0:  # a whole segment of scattered points is judged by the one beside it
            probe = kept_beside(path, last, direction, STARTS_SOURCE)
            if probe >= 0 and is_scattered and count < LEAST_TRUSTED_PIECE * pieces:
                if points_in_piece(path, is_leap, &probe, direction, MAJORITY * count) == MAJORITY * count:
                    mark_outliers_between(path, min(end, last), max(end, last))
            return
        if points_in_piece(path, is_leap, &probe, direction, MAJORITY * count) == MAJORITY * count:
            if not keeps_pace(
                path, min(last, first), max(last, first), pace_from(path, first, direction), LATEST_REPORT_SECONDS
            ):
                mark_outliers_between(path, min(end, last), max(end, last))
                is_leap[max(last, first)] = False
            return
        is_scattered |= not keeps_pace(path, min(last, first), max(last, first), FASTEST_ORBIT, 0)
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
                mark_false_end(path, &is_leap[0], first if first >= start else -1, -1)
            start = stop
