# Provides the columns of the tables that several protocols fill: track, pvt and satellites.

TRACK_COLUMNS = (
    ("time", "M8[us]"), ("lat", "f8"), ("lon", "f8"), ("alt", "f4"), ("depth", "f4"), ("temp", "f4"),
    ("heart_rate", "f4"), ("distance", "f4"), ("cadence", "f4"), ("speed", "f4"), ("course", "f4"),
    ("serial", "f4"), ("utm_x", "f4"), ("utm_y", "f4"), ("utm_zone", "f4"), ("vel_up", "f4"),
    ("hdop", "f4"), ("satellites_used", "f4"), ("track", "i4"), ("new_segment", "?"),
    ("power", "f4"), ("speed_error", "f4"), ("vel_up_error", "f4"),
)


# For each type of track point that a user can name: its format's code for it, and its columns.
TRACK_RECORDS = {}


cdef const Row* define_track_row(str own_columns) except NULL:
    names = f"time lat lon {own_columns} track new_segment".split()
    return define_row(TABLE_TRACK, [column for column in TRACK_COLUMNS if column[0] in names])


cdef const Row* define_track_record(str name, int code, str own_columns) except NULL:
    cdef const Row* row = define_track_row(own_columns)
    TRACK_RECORDS[name] = code, (<RowLayout>row.layout).dtype.names
    return row


cdef inline char* put_track_end(char* out, uint32_t track, bint new_segment, const int floats) noexcept nogil:
    if floats % 2:
        return put[int64_t](put[int32_t](out, track), new_segment)
    return put[int64_t](out, track | <int64_t>new_segment << 32)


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

PVT_COLUMNS = (
    ("time", "M8[us]"), ("lat", "f8"), ("lon", "f8"), ("alt", "f4"), ("alt_ellipsoid", "f4"),
    ("vel_east", "f4"), ("vel_north", "f4"), ("vel_up", "f4"), ("epe", "f4"), ("eph", "f4"), ("epv", "f4"),
    ("fix", "i1"), ("leap_seconds", "f4"), ("speed", "f4"), ("course", "f4"), ("satellites_used", "f4"),
    ("hdop", "f4"), ("vdop", "f4"), ("pdop", "f4"), ("quality", "f4"), ("host_time", "M8[us]"),
    ("speed_error", "f4"),
)


cdef enum:
    FIX_NONE = 1
    FIX_2D = 2
    FIX_3D = 3
    FIX_DIFFERENTIAL = 2  # added to either


cdef enum:
    SYSTEM_NOT_TOLD
    GPS
    GLONASS
    GALILEO
    BEIDOU
    QZSS
    NAVIC
    SYSTEMS

SATELLITE_COLUMNS = (
    ("epoch", "i8"), ("time", "M8[us]"), ("prn", "i2"), ("elevation", "f4"), ("azimuth", "f4"),
    ("snr", "f4"), ("used", "?"), ("has_ephemeris", "?"), ("differential", "?"), ("system", "i1"),
)

cdef const Row* satellite_row = define_row(TABLE_SATELLITES, SATELLITE_COLUMNS)


cdef inline float bearing(uint16_t degrees, Counts* counts) noexcept nogil:
    if likely(degrees <= 360):
        return degrees
    counts.invalid += 1
    return NAN
