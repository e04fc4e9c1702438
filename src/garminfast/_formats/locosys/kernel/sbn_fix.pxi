# Provides the decoder of an SBN log's fixes, whose rows are those of SBP. Offsets count from the frame's id.

cdef enum:
    # A bit for each mode that is a 2D or a 3D fix. The others have under three satellites, or are dead reckoning.
    SBN_MEASURED_MODES = 0b01111000
    SBN_3D_MODES = 0b01010000
    SBN_IS_DIFFERENTIAL = 0x80
    SBN_UNKNOWN_ERRORS = 0xFFFF

cdef const Row* sbn_row_with_fix = define_row(TABLE_TRACK, [
    *[column for column in TRACK_COLUMNS if column[0] in TRACK_RECORDS["SBP"][1]], ("fix", "i1")
])


cdef inline int64_t sbn_time(const uint8_t* fix) noexcept nogil:
    cdef uint32_t year = big_u16(fix + 11), milliseconds = big_u16(fix + 17)
    if year < FIRST_YEAR or not 1 <= fix[13] <= 12:
        return NAT
    cdef int64_t time = civil_time(
        (year - FIRST_YEAR) * 12 + fix[13] - 1, fix[14], fix[15], fix[16], milliseconds // 1000
    )
    return NAT if time == NAT else time + milliseconds % 1000 * 1000


cdef inline double sbn_degrees(const uint8_t* at, uint32_t limit, Counts* counts) noexcept nogil:
    cdef int32_t value = <int32_t>big_u32(at)
    if likely(within(value, limit)):
        return value / 1e7
    counts.invalid += 1
    return NAN


cdef inline char* put_hundredths(char* out, int32_t hundredths) noexcept nogil:
    return put[float](out, <float>hundredths / <float>100)


cdef inline char* put_sbn_solution(char* out, const uint8_t* fix, Counts* counts) noexcept nogil:
    """Writes the columns from `lat` to `hdop`."""
    cdef uint16_t course = big_u16(fix + 42)
    out = put[double](out, sbn_degrees(fix + 23, MOST_LATITUDE, counts))
    out = put[double](out, sbn_degrees(fix + 27, MOST_LONGITUDE, counts))
    out = put_hundredths(put_hundredths(out, <int32_t>big_u32(fix + 35)), big_u16(fix + 40))
    counts.invalid += course > 36000
    out = put_hundredths(out, course) if likely(course <= 36000) else put[float](out, NAN)
    return put[float](put_hundredths(out, <int16_t>big_u16(fix + 46)), hdop_of_fifths[fix[89]])


cdef inline int kind_of_sbn_fix(uint8_t mode) noexcept nogil:
    cdef int kind = FIX_3D if <int>SBN_3D_MODES >> (mode & 7) & 1 else FIX_2D
    return kind + <int>FIX_DIFFERENTIAL if mode & SBN_IS_DIFFERENTIAL else kind


cdef void fill_sbn_fixes(
    const Run* run, char* out, const TimeRules* rules, Counts* counts, bint adds_fix
) noexcept nogil:
    cdef const uint8_t* fix
    cdef bint is_good, has_solution, has_errors = run.size + 1 >= SBN_FIX_WITH_ERRORS
    cdef int64_t time
    cdef size_t index
    for index in range(run.count):
        fix = run.data - 1 + index * (run.size + SBN_BESIDE_PAYLOAD)
        time = sbn_time(fix)
        counts.invalid += time == NAT
        out = put[int64_t](out, not_before(time, rules, counts, True))
        is_good = u16(fix + 1) == 0 and <int>SBN_MEASURED_MODES >> (fix[4] & 7) & 1
        has_solution = is_good or u64(fix + 23) != 0
        counts.doubtful += has_solution and not is_good
        if likely(has_solution):
            out = put_sbn_solution(out, fix, counts)
        else:
            out = put[double](put[double](out, NAN), NAN)
            for _ in range(5):
                out = put[float](out, NAN)
        out = put_track_end(put[float](out, fix[88]), run.track, run.starts_segment and index == 0, 6)
        if has_solution and has_errors and u16(fix + 95) not in (0, SBN_UNKNOWN_ERRORS):
            out = put[float](put[float](out, error_of_hundredths[fix[95]]), error_of_hundredths[fix[96]])
        else:
            out = put[float](put[float](out, NAN), NAN)
        if adds_fix:
            out = put[int64_t](out, kind_of_sbn_fix(fix[4]) if is_good else <int>FIX_NONE)
