# Provides the decoder of D800, Garmin's binary fix.

D800_COLUMNS = PVT_COLUMNS[:PVT_LEAP_SECONDS + 1]
garmin_row_of[<int>D800] = define_row(TABLE_PVT, D800_COLUMNS)

cdef const Row* timed_d800_row = define_row(TABLE_PVT, (*D800_COLUMNS, ("host_time", "M8[us]")))

cdef enum:
    D800_SIZE = 64
    LATEST_WEEK_START = 200 * 365  # in days after 1989
    HIGHEST_FIX = 6  # old firmware's differential 3D fix, when nothing has told us that it is old

cdef extern from "_formats/garmin/kernel/decode.h":
    const uint32_t HIGH_BITS_OF_HALF_PI "GF_HIGH_BITS_OF_HALF_PI"
    const uint32_t HIGH_BITS_OF_PI "GF_HIGH_BITS_OF_PI"
    const uint64_t BITS_OF_SECONDS_PER_WEEK "GF_BITS_OF_SECONDS_PER_WEEK"


cdef inline int64_t pvt_time(const uint8_t* record, const TimeRules* rules, Counts* counts) noexcept nogil:
    cdef double time_of_week = f64(record + 18)
    cdef int leap_count = <int16_t>u16(record + 58)
    cdef uint32_t days = u32(record + 60)
    cdef int64_t time, rolled
    if not likely(
        0 <= time_of_week <= 604800 + MOST_LEAP_SECONDS
        and days <= LATEST_WEEK_START
        and within(leap_count, MOST_LEAP_SECONDS)
    ):
        counts.invalid += 1
        return NAT
    time = GARMIN_EPOCH + days * DAY + <int64_t>(time_of_week * 1e6 + 0.5) - leap_count * SECOND
    if rules.fix_rollover:
        rolled = rolled_by_leap_count(time, leap_count)
        if rolled != time:
            counts.rolled_by_leap_count += 1
            time = rolled
    return not_before(time, rules, counts, True)


cdef inline bint is_steady_week(
    const uint8_t* record, const TimeRules* rules, int64_t* start, int64_t* rolled
) noexcept nogil:
    """Whether one correction holds for all of a valid record's week. If so, gives the corrected start."""
    cdef int leap_count = <int16_t>u16(record + 58)
    cdef int64_t given = GARMIN_EPOCH + u32(record + 60) * DAY - leap_count * SECOND
    cdef int proof = leap_count if rules.fix_rollover else 0
    start[0] = rolled_by_leap_count(given, proof)
    rolled[0] = start[0] != given
    return start[0] >= rules.not_before and rolled_by_leap_count(given + 7 * DAY, proof) == start[0] + 7 * DAY


cdef inline double degrees_up_to(const uint8_t* radians, double limit, Counts* counts) noexcept nogil:
    cdef double degrees = f64(radians) * DEGREES_PER_RADIAN
    if likely(fabs(degrees) <= limit):
        return degrees
    counts.invalid += 1
    return NAN


cdef void put_irregular_fix(char* row, const uint8_t* record, int quality, Counts* counts) noexcept nogil:
    """Writes the columns between `time` and `fix`."""
    cdef char* out = row + 8
    if quality >= FIX_2D:
        out = put[double](out, degrees_up_to(record + 26, 90, counts))
        out = put[double](out, degrees_up_to(record + 34, 180, counts))
        out = put[float](out, f32(record) + f32(record + 54) if is_known(record) and is_known(record + 54) else NAN)
        out = put_known(put_known(out, record, 1), record + 42, 3)
    else:
        out = put[double](put[double](out, NAN), NAN)
        for _ in range(5):
            out = put[float](out, NAN)
    put_known(out, record + 4, 3)


cdef inline bint is_regular_fix(const uint8_t* record) noexcept nogil:
    """Whether it needs no sentinel replaced and no value refused. It may say no to some that need neither."""
    return (
        likely(are_known(record, record + 42))
        and likely(u32(record + 30) << 1 < HIGH_BITS_OF_HALF_PI << 1)
        and likely(u32(record + 38) << 1 < HIGH_BITS_OF_PI << 1)
    )


cdef void fill_pvt(const Run* run, char* out, TimeRules rules, Counts* counts) noexcept nogil:
    cdef size_t size = run.size
    cdef const uint8_t* record = run.data
    cdef const uint8_t* end = record + run.count * size
    cdef int fix_offset = run.variant
    cdef int quality, index
    cdef double degrees[2]
    # The leap count and the week change rarely, and what follows from them is kept until they do.
    cdef uint64_t week, known_week = <uint64_t>-1
    cdef int64_t moment, week_start = 0, rolled = 0
    cdef float leap_seconds = 0

    while record < end:
        prefetch_ahead(out)
        week = u64(record + 56) >> 16
        if likely(week == known_week) and likely(u64(record + 18) < BITS_OF_SECONDS_PER_WEEK):
            moment = week_start + <int64_t>(f64(record + 18) * 1e6 + 0.5)
            counts.rolled_by_leap_count += rolled
        else:
            moment = pvt_time(record, &rules, counts)
            leap_seconds = <int16_t>u16(record + 58)
            known_week = <uint64_t>-1
            if moment != NAT and record + size < end and is_steady_week(record, &rules, &week_start, &rolled):
                known_week = week
        put[int64_t](out, moment)

        quality = <int16_t>u16(record + 16) - fix_offset
        if likely(FIX_2D <= quality <= HIGHEST_FIX) and is_regular_fix(record):
            memcpy(degrees, record + 26, 16)
            for index in range(2):
                degrees[index] *= DEGREES_PER_RADIAN
            memcpy(out + 8, degrees, 16)
            put[float](put[float](out + 24, f32(record) + f32(record + 54)), f32(record))
            memcpy(out + 32, record + 42, 16)  # the fourth float is overwritten next
            memcpy(out + 44, record + 4, 16)
        else:
            if not 0 <= quality <= HIGHEST_FIX:
                counts.invalid += quality != -fix_offset
                quality = 0
            put_irregular_fix(out, record, quality, counts)
        out = put[float](put[int32_t](out + 56, quality), leap_seconds)
        record += size
