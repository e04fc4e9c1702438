# Provides the decoders of NAVILINK's T_TRACKPOINT and of the SBP datalog record.

cdef const Row* trackpoint_row = define_track_record(
    "T_TRACKPOINT", T_TRACKPOINT, "alt speed course serial utm_x utm_y utm_zone"
)
cdef const Row* sbp_row = define_track_record(
    "SBP", SBP, "alt speed course vel_up hdop satellites_used speed_error vel_up_error"
)

cdef int64_t EARLIEST_NAVILINK_TIME = 946684800000000  # 2000-01-01, which an upload sends for an unknown time

cdef float speed_of_half_speed[256]
speed_of_half_speed = [half_speed * 2 / 3.6 for half_speed in range(256)]
cdef float fifths_and_hundredths[512]
fifths_and_hundredths = [count / parts for parts in (5, 100) for count in range(256)]
cdef const float* hdop_of_fifths = fifths_and_hundredths
cdef const float* error_of_hundredths = hdop_of_fifths + 256


cdef inline char* put_position(char* out, const uint8_t* record, Counts* counts) noexcept nogil:
    # Divided, not multiplied by 1e-7, so that 517585800 becomes the double nearest to 51.75858.
    cdef int32_t position[2]
    cdef double degrees[2]
    cdef int index
    memcpy(position, record + 12, 8)
    for index in range(2):
        degrees[index] = position[index] / 1e7
    memcpy(out, degrees, 16)
    if not likely(within(u32(record + 12), MOST_LATITUDE)):
        put[double](out, NAN)
        counts.invalid += 1
    if not likely(within(u32(record + 16), MOST_LONGITUDE)):
        put[double](out + 8, NAN)
        counts.invalid += 1
    return out + 16


cdef inline char* put_sbp_motion(char* out, const uint8_t* point, Counts* counts) noexcept nogil:
    # Altitude, speed, course and climb are all in hundredths, so one vector division does them.
    cdef int32_t hundredths[4]
    cdef float values[4]
    cdef int index
    hundredths[0], hundredths[1] = <int32_t>u32(point + 20), u16(point + 24)
    hundredths[2], hundredths[3] = u16(point + 26), <int16_t>u16(point + 28)
    for index in range(4):
        values[index] = <float>hundredths[index] / <float>100
    memcpy(out, values, 16)
    if not likely(hundredths[2] <= 36000):
        put[float](out + 8, NAN)
        counts.invalid += 1
    return out + 16


cdef inline bint has_utm(const uint8_t* point) noexcept nogil:
    # Real units leave the zone 0 and put other data where the coordinates belong.
    return 1 <= point[28] <= 60 and u32(point + 4) <= 1000000 and u32(point + 8) <= 10000000


cdef inline void fill_locosys_points(
    const Run* run, char* out, const TimeRules* rules, Counts* counts, const int record
) noexcept nogil:
    cdef const uint8_t* point = run.data
    cdef const uint8_t* end = point + run.count * RECORD
    cdef uint32_t track = run.track
    cdef bint new_segment = run.starts_segment
    cdef int ending = run.variant if record == SBP else 0
    cdef uint64_t minute, known_minute = <uint64_t>-1
    cdef int64_t moment, minute_start = 0
    cdef uint32_t second, into_minute

    while point < end:
        prefetch_ahead(out)
        minute = minute_of(point, record == SBP)
        second = second_of(point, record == SBP)
        into_minute = second * 1000000u + (u16(point + 2) % 1000u * 1000 if record == SBP else 0)
        if likely(minute == known_minute) and likely(second <= 60):
            moment = minute_start + into_minute
        else:
            moment = sbp_time(point) if record == SBP else navilink_time(point)
            counts.invalid += moment == NAT
            if record != SBP and moment != NAT and moment - into_minute == EARLIEST_NAVILINK_TIME:
                moment = moment if second else NAT
            elif moment != NAT and moment - into_minute >= rules.not_before:
                known_minute, minute_start = minute, moment - into_minute
            moment = not_before(moment, rules, counts, True)
        out = put_position(put[int64_t](out, moment), point, counts)

        if record == SBP:
            out = put[float](put_sbp_motion(out, point, counts), hdop_of_fifths[point[0]])
            out = put[float](out, point[1])
            if not likely(point[30] == 0 and ending < SEEMS_ERRORS):
                ending = ending_of_point(point, ending)
            if ending >= SEEMS_ERRORS and u16(point + 30):
                out = put_track_end(out, track, new_segment, 6)
                out = put[float](put[float](out, error_of_hundredths[point[30]]), error_of_hundredths[point[31]])
            else:
                out = put_track_end(out, track, new_segment | point[30] & SESSION_START, 6)
                out = put[float](put[float](out, NAN), NAN)
        else:
            # Signed, against the specification: units do log heights below sea level, and none above 9,987 m.
            out = put[float](out, <float>(<int16_t>u16(point + 20) * METRES_PER_FOOT))
            out = put[float](out, speed_of_half_speed[point[29]])
            out = put[float](out, bearing(u16(point + 2), counts))
            out = put[float](out, u16(point))
            if has_utm(point):
                out = put[float](put[float](out, <int32_t>u32(point + 4)), <int32_t>u32(point + 8))
                out = put[float](out, point[28])
            else:
                out = put[float](put[float](put[float](out, NAN), NAN), NAN)
            out = put_track_end(out, track, new_segment, 7)
        new_segment = False
        point += RECORD
