# Provides provisional times: those of NMEA fixes that come before the receiver's first date.
#
# Such a time lies far beyond any real one, counted from one of two origins. The first date then tells how far each
# origin has to move, and those two distances are the `Anchors`. A whole read moves its rows at the end.

cdef extern from *:
    """
    #define GF_STAMPED_ORIGIN (20000000 * GF_DAY)
    #define GF_UNDATED_ORIGIN (60000000 * GF_DAY)
    """
    const int64_t STAMPED_ORIGIN "GF_STAMPED_ORIGIN"  # stands for 1970, where a logger's stamp gave the date
    const int64_t UNDATED_ORIGIN "GF_UNDATED_ORIGIN"  # stands for the log's first midnight


cdef struct Anchors:
    int64_t undated  # NAT while nothing has given a date. It may lead to the other origin
    int64_t stamped


cdef inline bint is_provisional(int64_t time) noexcept nogil:
    return time > STAMPED_ORIGIN // 2


cdef inline bint is_undated(int64_t time) noexcept nogil:
    return time > (STAMPED_ORIGIN + UNDATED_ORIGIN) // 2


cdef inline int64_t anchored(int64_t time, const Anchors* anchors, int64_t first_day) noexcept nogil:
    """Dates a provisional time. `first_day` is the last resort for an undated one, and may be NAT."""
    if is_undated(time):
        if anchors.undated == NAT:
            return NAT if first_day == NAT else time - UNDATED_ORIGIN + first_day
        time += anchors.undated
    return time + anchors.stamped if is_provisional(time) else time


cdef void anchor_times(
    Cursor times, size_t count, const Anchors* anchors, const TimeRules* rules, Counts* counts, bint are_fixes
) noexcept nogil:
    cdef int64_t time
    for _ in range(count):
        memcpy(&time, times.at, 8)
        if is_provisional(time):
            time = not_before(anchored(time, anchors, rules.not_before), rules, counts, are_fixes)
            memcpy(times.at, &time, 8)
        times.at += times.stride


cdef void shift_provisional_times(Cursor times, size_t count, int64_t shift) noexcept nogil:
    cdef int64_t time
    for _ in range(count if shift else 0):
        memcpy(&time, times.at, 8)
        if is_provisional(time):
            put[int64_t](times.at, time + shift)
        times.at += times.stride
