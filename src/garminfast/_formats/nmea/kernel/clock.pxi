# Provides `Clock`, which gives a date to each time of day.
#
# The clock runs on from sentence to sentence, over midnight too. A source of dates corrects it unless a better source
# has spoken since the time of day last jumped. Until the receiver gives a date, times are provisional.

cdef enum:  # from the worst to the best
    DATE_CARRIED  # or none at all
    DATE_OF_STAMP
    DATE_OF_ZDA
    DATE_OF_RMC


cdef struct Reading:
    int64_t midnight
    int64_t time_of_day  # NAT before the first
    int64_t source


cdef struct Clock:
    Reading now
    int64_t latest_stamp
    int64_t leap_rollover  # the correction that the latest PGRMF proved, and when
    int64_t leap_rollover_time
    Anchors anchors
    bint follows_zda  # which may run ahead of the fixes, or behind
    bint is_unset  # the receiver counts from a start-up date, and has no idea of the time
    bint stamps_disagree
    bint is_rolled_by_stamp
    bint overrules_date  # see `is_slip_at_midnight`
    bint has_unproven_fixes  # with a date that was carried over a jump, or kept against the stated one


cdef void start_clock(Clock* clock) noexcept nogil:
    clock.now = Reading(UNDATED_ORIGIN, NAT, DATE_CARRIED)
    clock.latest_stamp = NAT
    clock.anchors = Anchors(NAT, -STAMPED_ORIGIN)


cdef inline int64_t shortest_step(int64_t step) noexcept nogil:
    """The step between two times of day, over midnight if that is shorter."""
    return step - DAY if step > DAY // 2 else step + DAY if step < -DAY // 2 else step


cdef inline bint is_within(int64_t step, int64_t limit) noexcept nogil:
    return -limit < step < limit


cdef inline int64_t midnight_before(const Clock* clock, int64_t time_of_day) noexcept nogil:
    """The midnight that starts this time's day. Far back means the next day, and a little back is a late sentence."""
    if clock.now.time_of_day == NAT:
        return clock.now.midnight
    cdef int64_t step = time_of_day - clock.now.time_of_day
    if clock.follows_zda:
        return clock.now.midnight + shortest_step(step) - step
    if step < -3600 * SECOND:
        return clock.now.midnight + DAY
    return clock.now.midnight - DAY if step > DAY - 60 * SECOND else clock.now.midnight


cdef inline bint advance(Clock* clock, int64_t time_of_day) noexcept nogil:
    """Returns whether the time jumped, after which whole days may have passed unseen."""
    cdef int64_t midnight = midnight_before(clock, time_of_day), step = 0
    if likely(clock.now.time_of_day != NAT):
        step = midnight - clock.now.midnight + time_of_day - clock.now.time_of_day
    cdef bint has_jumped = step > 600 * SECOND or step < (-600 if clock.follows_zda else -60) * SECOND
    clock.now.midnight, clock.now.time_of_day = midnight, time_of_day
    clock.follows_zda = False
    if has_jumped:
        clock.now.source, clock.overrules_date = DATE_CARRIED, False
    return has_jumped


cdef inline int64_t rollover_by_stamp(const Clock* clock, int64_t time, const TimeRules* rules) noexcept nogil:
    """Finds the rollover that a stamp proves by being whole GPS eras ahead of the receiver. Its zone may be unknown."""
    if likely(clock.latest_stamp == NAT or clock.latest_stamp - time < ROLLOVER - DAY) or not rules.fix_rollover:
        return 0
    cdef int64_t eras = (clock.latest_stamp - time + DAY) // ROLLOVER * ROLLOVER
    return eras if clock.latest_stamp - time - eras < DAY else 0


cdef inline int64_t midnight_by_stamp(int64_t stamp, int64_t time_of_day) noexcept nogil:
    return (stamp - time_of_day + DAY // 2) // DAY * DAY


cdef bint is_slip_at_midnight(const Clock* clock, int64_t date, int64_t earlier_time_of_day) noexcept nogil:
    """Whether the receiver turns its date a little late, or early: at midnight of GPS time, which is before UTC's.

    The same time of day could start a joined log. So only these few seconds are overruled, and no stamp may object.
    """
    cdef int64_t time_of_day = clock.now.time_of_day, error = date - clock.now.midnight
    if not (error == -DAY and time_of_day < 5 * SECOND or error == DAY and time_of_day >= DAY - 20 * SECOND):
        return False
    if clock.now.source < DATE_OF_ZDA or not is_within(shortest_step(time_of_day - earlier_time_of_day), 11 * SECOND):
        return False
    return clock.latest_stamp == NAT or midnight_by_stamp(clock.latest_stamp, time_of_day) != date


cdef inline uint8_t source_of_date(const Clock* clock) noexcept nogil:
    return <uint8_t>(DATE_CARRIED if clock.overrules_date else clock.now.source)


cdef bint is_start_up_time(const Clock* clock, int64_t date, int64_t time_of_day) noexcept nogil:
    # A receiver that has not heard a satellite counts from the start of a GPS era, of 1970, or of 2000.
    if midnight_before(clock, time_of_day) == date:
        return False
    cdef int64_t into_era = (date + time_of_day - GPS_EPOCH + 60 * SECOND) % ROLLOVER
    return is_first_gps_year(date) or into_era < DAY or date // DAY in (10957, 36525)


cdef inline bint is_first_gps_year(int64_t date) noexcept nogil:
    return date < GPS_EPOCH + 361 * DAY


cdef inline bint is_start_up_time_of_day(int64_t time_of_day) noexcept nogil:
    """Whether a receiver's unset clock could show it. That clock starts at GPS midnight, some seconds before UTC's."""
    return time_of_day < 300 * SECOND or time_of_day >= DAY - 20 * SECOND
