# The pvt table's columns, and the D800 record.

cdef enum:
    PVT_TIME
    PVT_LAT
    PVT_LON
    PVT_ALT
    PVT_ALT_ELLIPSOID
    PVT_VEL_EAST
    PVT_VEL_NORTH
    PVT_VEL_UP
    PVT_EPE
    PVT_EPH
    PVT_EPV
    PVT_FIX
    PVT_LEAP_SECONDS
    PVT_SPEED
    PVT_COURSE
    PVT_SATELLITES_USED
    PVT_HDOP
    PVT_VDOP
    PVT_PDOP
    PVT_COLUMN_COUNT

PVT_COLUMNS = (
    ("time", "M8[us]"), ("lat", "f8"), ("lon", "f8"), ("alt", "f4"), ("alt_ellipsoid", "f4"),
    ("vel_east", "f4"), ("vel_north", "f4"), ("vel_up", "f4"), ("epe", "f4"), ("eph", "f4"), ("epv", "f4"),
    ("fix", "i1"), ("leap_seconds", "f4"), ("speed", "f4"), ("course", "f4"), ("satellites_used", "f4"),
    ("hdop", "f4"), ("vdop", "f4"), ("pdop", "f4"),
)

cpdef enum:
    D800_COLUMNS = 0x1FFF  # up to leap_seconds

cdef enum:
    D800_SIZE = 64
    LATEST_WEEK_START = 200 * 365  # in days after 1989
    FIX_NONE = 1
    FIX_2D = 2
    FIX_3D = 3
    FIX_DIFFERENTIAL = 2  # added to either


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
    return not_before(time, rules.not_before, counts)


cdef inline double degrees_up_to(const uint8_t* radians, double limit, Counts* counts) noexcept nogil:
    cdef double degrees = f64(radians) * DEGREES_PER_RADIAN
    if likely(fabs(degrees) <= limit):
        return degrees
    counts.invalid += 1
    return NAN


cdef void fill_pvt(const Run* run, const Sink* sink, TimeRules rules, Counts* counts) noexcept nogil:
    cdef int64_t waste
    cdef Cursor time = cursor(sink, PVT_TIME, run.row, &waste)
    cdef Cursor lat = cursor(sink, PVT_LAT, run.row, &waste)
    cdef Cursor lon = cursor(sink, PVT_LON, run.row, &waste)
    cdef Cursor alt = cursor(sink, PVT_ALT, run.row, &waste)
    cdef Cursor alt_ellipsoid = cursor(sink, PVT_ALT_ELLIPSOID, run.row, &waste)
    cdef Cursor vel_east = cursor(sink, PVT_VEL_EAST, run.row, &waste)
    cdef Cursor vel_north = cursor(sink, PVT_VEL_NORTH, run.row, &waste)
    cdef Cursor vel_up = cursor(sink, PVT_VEL_UP, run.row, &waste)
    cdef Cursor epe = cursor(sink, PVT_EPE, run.row, &waste)
    cdef Cursor eph = cursor(sink, PVT_EPH, run.row, &waste)
    cdef Cursor epv = cursor(sink, PVT_EPV, run.row, &waste)
    cdef Cursor fix = cursor(sink, PVT_FIX, run.row, &waste)
    cdef Cursor leap_seconds = cursor(sink, PVT_LEAP_SECONDS, run.row, &waste)
    cdef size_t size = run.size
    cdef const uint8_t* record = run.data
    cdef const uint8_t* end = record + run.count * size
    cdef int fix_offset = run.fix_offset
    cdef int quality

    while record < end:
        put[int64_t](&time, pvt_time(record, &rules, counts))
        quality = <int16_t>u16(record + 16) - fix_offset
        # 6 is what old firmware calls a differential 3D fix, when nothing has told us that it is old.
        if not likely(0 <= quality <= 6):
            counts.invalid += quality != -fix_offset
            quality = 0
        if likely(quality >= FIX_2D):
            put[double](&lat, degrees_up_to(record + 26, 90, counts))
            put[double](&lon, degrees_up_to(record + 34, 180, counts))
            put[float](&alt, f32(record) + f32(record + 54) if is_known(record) and is_known(record + 54)
                       else NAN)
            put[int32_t](&alt_ellipsoid, known_or_nan(record))
            put[int32_t](&vel_east, known_or_nan(record + 42))
            put[int32_t](&vel_north, known_or_nan(record + 46))
            put[int32_t](&vel_up, known_or_nan(record + 50))
        else:
            put[double](&lat, NAN)
            put[double](&lon, NAN)
            put[float](&alt, NAN)
            put[float](&alt_ellipsoid, NAN)
            put[float](&vel_east, NAN)
            put[float](&vel_north, NAN)
            put[float](&vel_up, NAN)
        put[int32_t](&epe, known_or_nan(record + 4))
        put[int32_t](&eph, known_or_nan(record + 8))
        put[int32_t](&epv, known_or_nan(record + 12))
        put[int8_t](&fix, <int8_t>quality)
        put[float](&leap_seconds, <int16_t>u16(record + 58))
        record += size
