# Provides the decoders of Garmin's track points, D300 to D304.

cdef enum:
    UNKNOWN_SEMICIRCLES = 0x7FFFFFFF
    QUARTER_TURN = 1 << 30

cdef enum:  # as in decode.h
    D300 = NO_RECORD + 1
    D301
    D302
    D303
    D304
    D800

cdef const Row* garmin_row_of[D800 + 1]
garmin_row_of[<int>D300] = define_track_record("D300", D300, "")
garmin_row_of[<int>D301] = define_track_record("D301", D301, "alt depth")
garmin_row_of[<int>D302] = define_track_record("D302", D302, "alt depth temp")
garmin_row_of[<int>D303] = define_track_record("D303", D303, "alt heart_rate")
garmin_row_of[<int>D304] = define_track_record("D304", D304, "alt heart_rate distance cadence")

cdef int track_size_of[D800]
track_size_of = [0, 13, 21, 25, 17, 23]


cdef inline int track_record_by_size(int size, bint after_numbered_header) noexcept nogil:
    if size <= 16:
        return D300
    if size <= 20:
        return D303
    if size == 23 or size == 24 and after_numbered_header:
        return D304
    return D301 if size <= 24 else D302


cdef inline bint is_void_point(const uint8_t* point, int record) noexcept nogil:
    """A D303 or D304 with nothing in it. Two in a row mean that the timer was paused."""
    if u32(point) != UNKNOWN_SEMICIRCLES or u32(point + 4) != UNKNOWN_SEMICIRCLES:
        return False
    return point[16] == 0 if record == D303 else point[20] == 0 and not is_known(point + 16)


cdef void put_irregular_point(char* out, const uint8_t* point, const TimeRules* rules, Counts* counts) noexcept nogil:
    cdef int32_t north = <int32_t>u32(point), east = <int32_t>u32(point + 4)
    cdef uint32_t seconds = u32(point + 8)
    cdef bint is_nowhere = north == UNKNOWN_SEMICIRCLES and east == UNKNOWN_SEMICIRCLES
    if seconds == 0 or seconds == 0x7FFFFFFFu or seconds == 0xFFFFFFFFu:
        out = put[int64_t](out, NAT)
    else:
        out = put[int64_t](out, not_before(GARMIN_EPOCH + seconds * SECOND, rules, counts, True))
    out = put[double](out, north * DEGREES_PER_SEMICIRCLE if within(north, QUARTER_TURN) else NAN)
    put[double](out, NAN if is_nowhere else east * DEGREES_PER_SEMICIRCLE)
    counts.invalid += not (is_nowhere or within(north, QUARTER_TURN))


cdef inline int32_t latest_irregular_time(int64_t earliest) noexcept nogil:
    """The bound for one signed comparison that finds sentinels, times before `earliest`, and those from 2058 on."""
    return <int32_t>min((max(earliest, GARMIN_EPOCH + SECOND) - GARMIN_EPOCH) // SECOND, <int64_t>0x7FFFFFFF)


cdef inline void fill_track_points(
    const Run* run, char* out, const TimeRules* rules, Counts* counts, const int record
) noexcept nogil:
    """Writes a run's points. `record` is a constant in each call, so that the compiler makes one loop for each.

    The run's variant is the number of void points just before it.
    """
    cdef size_t size = run.size
    cdef const uint8_t* point = run.data
    cdef const uint8_t* end = point + run.count * size
    cdef uint32_t track = run.track
    cdef bint segment_due = run.starts_segment
    cdef int void_points = run.variant
    cdef int floats = 0 if record == D300 else 3 if record == D302 else 4 if record == D304 else 2
    cdef int32_t latest_irregular = latest_irregular_time(rules.not_before)
    cdef uint8_t flag, flags = 0
    cdef int32_t position[2]
    cdef double degrees[2]
    cdef uint32_t seconds
    cdef int index

    while point < end:
        prefetch_ahead(out)
        seconds = u32(point + 8)
        if likely(<int32_t>(seconds + 1) > latest_irregular) and likely(within(u32(point), QUARTER_TURN)):
            memcpy(position, point, 8)
            for index in range(2):
                degrees[index] = position[index] * DEGREES_PER_SEMICIRCLE
            memcpy(put[int64_t](out, <uint32_t>(<uint32_t>(GARMIN_EPOCH // SECOND) + seconds) * SECOND), degrees, 16)
        else:
            put_irregular_point(out, point, rules, counts)
        out += 24

        if record == D303 or record == D304:
            flag = point[16 if record == D303 else 20]
            out = put[float](put_known(out, point + 12, 1), flag if flag else NAN)
            if record == D304:
                out = put[float](put_known(out, point + 16, 1), NAN if point[21] == 0xFF else point[21])
            if is_void_point(point, record):
                void_points += 1
            else:
                segment_due |= void_points >= 2
                void_points = 0
            out = put_track_end(out, track, segment_due, floats)
            segment_due = False
        else:
            flag = point[12 + 4 * floats]
            if floats:
                out = put_known(out, point + 12, floats)
            out = put_track_end(out, track, False, floats)
            if not likely(flag == 0):
                flags |= flag
                put[int8_t](out - (8 if floats % 2 else 4), True)
        point += size

    if run.is_record_guessed and flags > 1:
        counts.contradictions = 1
