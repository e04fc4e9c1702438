# Locosys track points: NAVILINK's T_TRACKPOINT and the SBP datalog record.

cdef inline double ten_millionths(const uint8_t* at, uint32_t limit, Counts* counts) noexcept nogil:
    """Divided, not multiplied by 1e-7, so that 517585800 becomes the double nearest to 51.75858."""
    if likely(within(u32(at), limit)):
        return <int32_t>u32(at) / 1e7
    counts.invalid += 1
    return NAN


cdef inline float bearing(uint16_t value, uint16_t per_degree, Counts* counts) noexcept nogil:
    if likely(value <= 360 * per_degree):
        return <float>value / <float>per_degree
    counts.invalid += 1
    return NAN


cdef inline bint has_utm(const uint8_t* point) noexcept nogil:
    """Real units leave the zone 0 and put other data where the coordinates belong."""
    return 1 <= point[28] <= 60 and u32(point + 4) <= 1000000 and u32(point + 8) <= 10000000


cdef inline void fill_locosys_points(
    const Run* run, const Sink* sink, int64_t earliest, Counts* counts, const int record
) noexcept nogil:
    cdef int64_t waste
    cdef Cursor time = cursor(sink, TRACK_TIME, run.row, &waste)
    cdef Cursor lat = cursor(sink, TRACK_LAT, run.row, &waste)
    cdef Cursor lon = cursor(sink, TRACK_LON, run.row, &waste)
    cdef Cursor alt = cursor(sink, TRACK_ALT, run.row, &waste)
    cdef Cursor speed = cursor(sink, TRACK_SPEED, run.row, &waste)
    cdef Cursor course = cursor(sink, TRACK_COURSE, run.row, &waste)
    cdef Cursor serial = cursor(sink, TRACK_SERIAL, run.row, &waste)
    cdef Cursor utm_x = cursor(sink, TRACK_UTM_X, run.row, &waste)
    cdef Cursor utm_y = cursor(sink, TRACK_UTM_Y, run.row, &waste)
    cdef Cursor utm_zone = cursor(sink, TRACK_UTM_ZONE, run.row, &waste)
    cdef Cursor vel_up = cursor(sink, TRACK_VEL_UP, run.row, &waste)
    cdef Cursor hdop = cursor(sink, TRACK_HDOP, run.row, &waste)
    cdef Cursor satellites_used = cursor(sink, TRACK_SATELLITES_USED, run.row, &waste)
    cdef Cursor track = cursor(sink, TRACK_INDEX, run.row, &waste)
    cdef Cursor new_segment = cursor(sink, TRACK_NEW_SEGMENT, run.row, &waste)
    cdef const uint8_t* point = run.data
    cdef const uint8_t* end = point + run.count * RECORD
    cdef int32_t track_index = run.track
    cdef int64_t moment

    while point < end:
        moment = sbp_time(point) if record == SBP else navilink_time(point)
        if not likely(moment != NAT):
            counts.invalid += 1
        put[int64_t](&time, not_before(moment, earliest, counts))
        put[double](&lat, ten_millionths(point + 12, MOST_LATITUDE, counts))
        put[double](&lon, ten_millionths(point + 16, MOST_LONGITUDE, counts))
        if record == SBP:
            put[float](&alt, <float><int32_t>u32(point + 20) / <float>100)
            put[float](&speed, <float>u16(point + 24) / <float>100)
            put[float](&course, bearing(u16(point + 26), 100, counts))
            put[float](&vel_up, <float><int16_t>u16(point + 28) / <float>100)
            put[float](&hdop, <float>point[0] / <float>5)
            put[float](&satellites_used, point[1])
        else:
            # Signed, against the specification: units do log heights below sea level, and none above 9,987 m.
            put[float](&alt, <float>(<int16_t>u16(point + 20) * METRES_PER_FOOT))
            put[float](&speed, <float>(point[29] * (2 / 3.6)))
            put[float](&course, bearing(u16(point + 2), 1, counts))
            put[float](&serial, u16(point))
            if has_utm(point):
                put[float](&utm_x, <int32_t>u32(point + 4))
                put[float](&utm_y, <int32_t>u32(point + 8))
                put[float](&utm_zone, point[28])
            else:
                put[float](&utm_x, NAN)
                put[float](&utm_y, NAN)
                put[float](&utm_zone, NAN)
        put[int32_t](&track, track_index)
        put[int8_t](&new_segment, False)
        point += RECORD
    put_at[int8_t](sink, TRACK_NEW_SEGMENT, run.row, run.starts_segment)
