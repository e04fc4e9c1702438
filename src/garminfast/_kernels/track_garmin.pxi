# The track table's columns, and Garmin's track points.

cdef enum:
    TRACK_TIME
    TRACK_LAT
    TRACK_LON
    TRACK_ALT
    TRACK_DEPTH
    TRACK_TEMP
    TRACK_HEART_RATE
    TRACK_DISTANCE
    TRACK_CADENCE
    TRACK_SPEED
    TRACK_COURSE
    TRACK_SERIAL
    TRACK_UTM_X
    TRACK_UTM_Y
    TRACK_UTM_ZONE
    TRACK_VEL_UP
    TRACK_HDOP
    TRACK_SATELLITES_USED
    TRACK_INDEX
    TRACK_NEW_SEGMENT

TRACK_COLUMNS = (
    ("time", "M8[us]"), ("lat", "f8"), ("lon", "f8"), ("alt", "f4"), ("depth", "f4"), ("temp", "f4"),
    ("heart_rate", "f4"), ("distance", "f4"), ("cadence", "f4"), ("speed", "f4"), ("course", "f4"),
    ("serial", "f4"), ("utm_x", "f4"), ("utm_y", "f4"), ("utm_zone", "f4"), ("vel_up", "f4"),
    ("hdop", "f4"), ("satellites_used", "f4"), ("track", "i4"), ("new_segment", "?"),
)

cdef enum:
    NO_RECORD
    D300
    D301
    D302
    D303
    D304
    T_TRACKPOINT
    SBP
    TRACK_RECORD_COUNT
    D800
    SATELLITE_RECORD

cdef enum:
    UNKNOWN_SEMICIRCLES = 0x7FFFFFFF
    QUARTER_TURN = 1 << 30
    BITS_OF_1E24 = 0x6753C21C  # a float32; the sentinel 1e25 is not exact, so it needs a threshold

cdef uint32_t track_columns_of[TRACK_RECORD_COUNT]
cdef int track_size_of[TRACK_RECORD_COUNT]

# For each name: its code, and the mask of its columns.
TRACK_RECORDS = {}


cdef define_track_record(str name, int code, int size, str own):
    names = f"time lat lon {own} track new_segment".split()
    track_columns_of[code] = sum([1 << at for at, column in enumerate(TRACK_COLUMNS) if column[0] in names])
    track_size_of[code] = size
    TRACK_RECORDS[name] = (code, track_columns_of[code])


define_track_record("D300", D300, 13, "")
define_track_record("D301", D301, 21, "alt depth")
define_track_record("D302", D302, 25, "alt depth temp")
define_track_record("D303", D303, 17, "alt heart_rate")
define_track_record("D304", D304, 23, "alt heart_rate distance cadence")
define_track_record("T_TRACKPOINT", T_TRACKPOINT, RECORD, "alt speed course serial utm_x utm_y utm_zone")
define_track_record("SBP", SBP, RECORD, "alt speed course vel_up hdop satellites_used")


cdef inline int track_record_by_size(int size, bint after_numbered_header) noexcept nogil:
    if size <= 16:
        return D300
    if size <= 20:
        return D303
    if size == 23 or size == 24 and after_numbered_header:
        return D304
    return D301 if size <= 24 else D302


cdef inline bint is_known(const uint8_t* at) noexcept nogil:
    return u32(at) & 0x7FFFFFFF < BITS_OF_1E24


cdef inline int32_t known_or_nan(const uint8_t* at) noexcept nogil:
    """A float32, handled as its bits: an integer select is cheaper than a float's."""
    return <int32_t>u32(at) if is_known(at) else 0x7FC00000


cdef inline bint is_void_point(const uint8_t* point, int record) noexcept nogil:
    """A D303 or D304 with nothing in it. Two in a row mean that the timer was paused."""
    if u32(point) != UNKNOWN_SEMICIRCLES or u32(point + 4) != UNKNOWN_SEMICIRCLES:
        return False
    return point[16] == 0 if record == D303 else point[20] == 0 and not is_known(point + 16)


cdef inline void fill_track_points(
    const Run* run, const Sink* sink, int64_t earliest, Counts* counts, const int record
) noexcept nogil:
    """Called with a constant `record`, so that the compiler makes one loop for each."""
    cdef int64_t waste
    cdef Cursor time = cursor(sink, TRACK_TIME, run.row, &waste)
    cdef Cursor lat = cursor(sink, TRACK_LAT, run.row, &waste)
    cdef Cursor lon = cursor(sink, TRACK_LON, run.row, &waste)
    cdef Cursor alt = cursor(sink, TRACK_ALT, run.row, &waste)
    cdef Cursor depth = cursor(sink, TRACK_DEPTH, run.row, &waste)
    cdef Cursor temp = cursor(sink, TRACK_TEMP, run.row, &waste)
    cdef Cursor heart_rate = cursor(sink, TRACK_HEART_RATE, run.row, &waste)
    cdef Cursor distance = cursor(sink, TRACK_DISTANCE, run.row, &waste)
    cdef Cursor cadence = cursor(sink, TRACK_CADENCE, run.row, &waste)
    cdef Cursor track = cursor(sink, TRACK_INDEX, run.row, &waste)
    cdef Cursor new_segment = cursor(sink, TRACK_NEW_SEGMENT, run.row, &waste)
    cdef size_t size = run.size
    cdef const uint8_t* point = run.data
    cdef const uint8_t* end = point + run.count * size
    cdef int32_t track_index = run.track
    cdef bint segment_due = run.starts_segment
    cdef int void_points = run.void_points
    cdef uint8_t flag, flags = 0
    cdef int32_t north, east
    cdef uint32_t seconds

    while point < end:
        north = <int32_t>u32(point)
        east = <int32_t>u32(point + 4)
        seconds = u32(point + 8)
        if likely(<uint32_t>(seconds + 1) > 1 and seconds != 0x7FFFFFFF):
            put[int64_t](&time, not_before(GARMIN_EPOCH + seconds * SECOND, earliest, counts))
        else:
            put[int64_t](&time, NAT)
        if likely(within(north, QUARTER_TURN)):
            put[double](&lat, north * DEGREES_PER_SEMICIRCLE)
            put[double](&lon, east * DEGREES_PER_SEMICIRCLE)
        else:
            put[double](&lat, NAN)
            if north == UNKNOWN_SEMICIRCLES and east == UNKNOWN_SEMICIRCLES:
                put[double](&lon, NAN)
            else:
                put[double](&lon, east * DEGREES_PER_SEMICIRCLE)
                counts.invalid += 1

        if record != D300:
            put[int32_t](&alt, known_or_nan(point + 12))
        if record == D301 or record == D302:
            put[int32_t](&depth, known_or_nan(point + 16))
        if record == D302:
            put[int32_t](&temp, known_or_nan(point + 20))
        if record == D304:
            put[int32_t](&distance, known_or_nan(point + 16))
            put[float](&cadence, NAN if point[21] == 0xFF else point[21])
        put[int32_t](&track, track_index)

        if record == D303 or record == D304:
            flag = point[16 if record == D303 else 20]
            put[float](&heart_rate, flag if flag else NAN)
            if is_void_point(point, record):
                void_points += 1
            else:
                segment_due |= void_points >= 2
                void_points = 0
            put[int8_t](&new_segment, segment_due)
            segment_due = False
        else:
            flag = point[12 if record == D300 else 20 if record == D301 else 24]
            flags |= flag
            put[int8_t](&new_segment, flag != 0)
        point += size

    if run.guessed and flags > 1:
        counts.contradictions = 1
