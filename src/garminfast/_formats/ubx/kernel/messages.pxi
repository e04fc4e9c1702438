# Provides `solve_epoch`, which makes one row of an epoch's messages. Offsets count from the start of a payload.

cdef enum:
    # A position that comes with no word on its fix is none if the receiver is less sure of it than this.
    LARGEST_UNPROVEN_ERROR_METRES = 10000
    LONGEST_CARRIED_TIME_SECONDS = 600
    # NAV-PVT has 92 bytes since the u-blox 8. In the 84 of the u-blox 7, these flags may hold anything.
    LATER_PVT_SIZE = 92
    LATER_PVT_FLAGS = 78


cdef struct Solution:
    FixRow row
    int fix_type  # 0 none, 1 dead reckoning, 2 2D, 3 3D, 4 with dead reckoning, 5 a surveyed place; -1 if not told
    bint is_fix_good, is_differential
    int carrier  # 1 for RTK with floating ambiguities, and 2 with fixed ones
    bint is_time_told  # as valid or not
    bint is_position_void
    double ecef_velocity[3]  # in m/s, and NaN unless no message has a better one


cdef inline int32_t i32(const uint8_t* at) noexcept nogil:
    return <int32_t>u32(at)


cdef inline float scaled(int64_t value, double divisor) noexcept nogil:
    return <float>(value * (1 / divisor))


cdef inline float accuracy(const uint8_t* at, double divisor) noexcept nogil:
    return <float>NAN if u32(at) == 0xFFFFFFFFu else scaled(u32(at), divisor)


cdef inline int64_t nearest_microseconds(int32_t nanoseconds) noexcept nogil:
    return (<int64_t>nanoseconds + 3000000500LL) // 1000 - 3000000


cdef inline int64_t week_step(int64_t milliseconds) noexcept nogil:
    """The step between two times of week, over the week's end if that is shorter."""
    if likely(-WEEK_MILLISECONDS // 2 < milliseconds < WEEK_MILLISECONDS // 2):
        return milliseconds
    return milliseconds - WEEK_MILLISECONDS if milliseconds > 0 else milliseconds + WEEK_MILLISECONDS


cdef inline int64_t utc_time(const uint8_t* date, int32_t nanoseconds) noexcept nogil:
    """The fraction may be negative, since the whole seconds are rounded. A leap second runs into the next day."""
    if not likely(u16(date) >= FIRST_YEAR and 1 <= date[2] <= 12 and within(nanoseconds, 1000000000)):
        return NAT
    cdef int64_t time = civil_time((u16(date) - FIRST_YEAR) * 12 + date[2] - 1, date[3], date[4], date[5], date[6])
    return NAT if time == NAT else time + nearest_microseconds(nanoseconds)


cdef inline int64_t utc_of_pvt(int kind, const uint8_t* payload) noexcept nogil:
    """For NAV-PVT and HNR-PVT."""
    return utc_time(payload + 4, i32(payload + (16 if kind == UBX_PVT else 12))) if payload[11] & 3 == 3 else NAT


cdef inline void tell_utc(
    Solution* solution, const uint8_t* date, int32_t nanoseconds, bint is_valid, Counts* counts
) noexcept nogil:
    solution.is_time_told, solution.row.time = True, utc_time(date, nanoseconds) if is_valid else NAT
    counts.invalid += is_valid and solution.row.time == NAT


cdef int leap_seconds_at(int64_t gps_time) noexcept nogil:
    cdef int count = LATEST_LEAP_COUNT
    while count and gps_time < earliest_time_of_leap_count[count] + LEAP_MARGIN_DAYS * DAY + count * SECOND:
        count -= 1
    return count


cdef void tell_gps_time(
    Solution* solution, const uint8_t* payload, bint is_valid, int told_leap_seconds
) noexcept nogil:
    """For NAV-SOL and NAV-TIMEGPS. `told_leap_seconds` is -1 where the receiver has not said."""
    cdef int64_t time = GPS_EPOCH + 7 * DAY * u16(payload + 8) + 1000LL * u32(payload)
    solution.is_time_told = True
    if is_valid and u16(payload + 8) < 0x8000:
        time -= SECOND * (told_leap_seconds if told_leap_seconds >= 0 else leap_seconds_at(time))
        solution.row.time = time + nearest_microseconds(i32(payload + 4))
        solution.row.leap_seconds = told_leap_seconds if told_leap_seconds >= 0 else <float>NAN


cdef inline void tell_status(Solution* solution, int fix_type, int flags, int carrier) noexcept nogil:
    solution.fix_type, solution.is_fix_good, solution.is_differential = fix_type, flags & 1, flags & 2
    solution.carrier = carrier


cdef inline void tell_position(Solution* solution, const uint8_t* lon) noexcept nogil:
    """Longitude, latitude and both heights always stand in this order."""
    # Divided, so that 517585800 becomes the double nearest to 51.75858.
    solution.row.lon, solution.row.lat = i32(lon) / 1e7, i32(lon + 4) / 1e7
    solution.row.alt_ellipsoid, solution.row.alt = scaled(i32(lon + 8), 1e3), scaled(i32(lon + 12), 1e3)


cdef inline void tell_velocity(Solution* solution, const uint8_t* north, double divisor) noexcept nogil:
    solution.row.vel_north, solution.row.vel_east = scaled(i32(north), divisor), scaled(i32(north + 4), divisor)
    solution.row.vel_up, solution.ecef_velocity[0] = scaled(-<int64_t>i32(north + 8), divisor), NAN


cdef void tell_ecef_velocity(Solution* solution, const uint8_t* x) noexcept nogil:
    cdef int axis
    for axis in range(3):
        solution.ecef_velocity[axis] = i32(x + 4 * axis) / 100.0
    solution.row.speed_error = accuracy(x + 12, 100)


cdef void tell_ecef_position(Solution* solution, const uint8_t* at) noexcept nogil:
    """Bowring's iteration. Its second round is right to far below a millimetre, up to any orbit of a receiver."""
    cdef double x = i32(at) / 100.0, y = i32(at + 4) / 100.0, z = i32(at + 8) / 100.0, p = sqrt(x * x + y * y)
    cdef double e2 = FLATTENING * (2 - FLATTENING), polar = EQUATOR_RADIUS * (1 - FLATTENING)
    cdef double sine = z, cosine = (1 - FLATTENING) * p, size, north = 0, outward = 0
    if p * p + z * z < 1e12:  # a receiver without a fix reports the earth's centre
        solution.is_position_void = True
        return
    for _ in range(2):
        size = sqrt(sine * sine + cosine * cosine)
        north = z + e2 / (1 - e2) * polar * (sine / size) ** 3
        outward = p - e2 * EQUATOR_RADIUS * (cosine / size) ** 3
        sine, cosine = (1 - FLATTENING) * north, outward
    size = sqrt(north * north + outward * outward)
    sine, cosine = north / size, outward / size
    solution.row.lat, solution.row.lon = atan2(north, outward) / ONE_DEGREE, atan2(y, x) / ONE_DEGREE
    solution.row.alt_ellipsoid = <float>(p * cosine + z * sine - EQUATOR_RADIUS * sqrt(1 - e2 * sine * sine))


cdef void turn_ecef_velocity(Solution* solution) noexcept nogil:
    cdef FixRow* row = &solution.row
    cdef const double* velocity = solution.ecef_velocity
    cdef double lat = row.lat * ONE_DEGREE, lon = row.lon * ONE_DEGREE
    cdef double outward = cos(lon) * velocity[0] + sin(lon) * velocity[1]
    cdef double east = cos(lon) * velocity[1] - sin(lon) * velocity[0]
    cdef double north = cos(lat) * velocity[2] - sin(lat) * outward, course = atan2(east, north) / ONE_DEGREE
    row.vel_east, row.vel_north = <float>east, <float>north
    row.vel_up = <float>(cos(lat) * outward + sin(lat) * velocity[2])
    row.speed = <float>sqrt(east * east + north * north)
    row.course = <float>on_compass(course) if row.speed > 0 else <float>NAN


cdef inline void tell_pvt(Solution* solution, const uint8_t* payload, Counts* counts) noexcept nogil:
    cdef FixRow* row = &solution.row
    tell_utc(solution, payload + 4, i32(payload + 16), payload[11] & 3 == 3, counts)
    tell_status(solution, payload[20], payload[21], payload[21] >> 6)
    tell_position(solution, payload + 24)
    tell_velocity(solution, payload + 48, 1e3)
    solution.is_position_void, row.satellites_used = payload[LATER_PVT_FLAGS] & 1, payload[23]
    row.eph, row.epv = accuracy(payload + 40, 1e3), accuracy(payload + 44, 1e3)
    row.speed, row.course = scaled(i32(payload + 60), 1e3), scaled(i32(payload + 64), 1e5)
    row.speed_error, row.pdop = accuracy(payload + 68, 1e3), scaled(u16(payload + 76), 100)


cdef void tell_message(
    Solution* solution, int kind, const uint8_t* payload, int leap_seconds, Counts* counts
) noexcept nogil:
    cdef FixRow* row = &solution.row
    if kind == UBX_TIMEGPS:
        tell_gps_time(solution, payload, payload[11] & 3 == 3, leap_seconds)
    elif kind == UBX_VELECEF:
        tell_ecef_velocity(solution, payload + 4)
    elif kind == UBX_SOL:
        tell_gps_time(solution, payload, payload[11] & 12 == 12, leap_seconds)
        tell_status(solution, payload[10], payload[11], 0)
        tell_ecef_position(solution, payload + 12)
        tell_ecef_velocity(solution, payload + 28)
        row.epe, row.pdop = accuracy(payload + 24, 100), scaled(u16(payload + 44), 100)
        row.satellites_used = payload[47]
    elif kind == UBX_STATUS:
        tell_status(solution, payload[4], payload[5], payload[7] >> 6 if payload[6] & 2 else 0)
    elif kind == UBX_TIMEUTC:
        if payload[19] & 4 or row.time == NAT:
            tell_utc(solution, payload + 12, i32(payload + 8), payload[19] & 4, counts)
    elif kind == UBX_VELNED:
        tell_velocity(solution, payload + 4, 100)
        row.speed, row.course = scaled(u32(payload + 20), 100), scaled(i32(payload + 24), 1e5)
        row.speed_error = accuracy(payload + 28, 100)
    elif kind == UBX_POSLLH:
        tell_position(solution, payload + 4)
        row.eph, row.epv = accuracy(payload + 20, 1e3), accuracy(payload + 24, 1e3)
    elif kind == UBX_HNR_PVT:
        tell_utc(solution, payload + 4, i32(payload + 12), payload[11] & 3 == 3, counts)
        tell_status(solution, payload[16], payload[17], solution.carrier)
        tell_position(solution, payload + 20)
        row.speed, row.course = scaled(i32(payload + 36), 1e3), scaled(i32(payload + 44), 1e5)
        resolve_velocity(row, i32(payload + 36) / 1e3, i32(payload + 44) / 1e5)
        row.eph, row.epv = accuracy(payload + 52, 1e3), accuracy(payload + 56, 1e3)
        row.speed_error, solution.ecef_velocity[0], solution.is_position_void = accuracy(payload + 60, 1e3), NAN, False
    elif kind == UBX_PVT:
        tell_pvt(solution, payload, counts)
    elif kind == UBX_HPPOSLLH and not payload[3] & 1:
        row.lon = (100LL * i32(payload + 8) + <int8_t>payload[24]) / 1e9
        row.lat = (100LL * i32(payload + 12) + <int8_t>payload[25]) / 1e9
        row.alt_ellipsoid = scaled(10LL * i32(payload + 16) + <int8_t>payload[26], 1e4)
        row.alt = scaled(10LL * i32(payload + 20) + <int8_t>payload[27], 1e4)
        row.eph, row.epv = accuracy(payload + 28, 1e4), accuracy(payload + 32, 1e4)
    elif kind == UBX_DOP:
        row.pdop, row.vdop = scaled(u16(payload + 6), 100), scaled(u16(payload + 10), 100)
        row.hdop = scaled(u16(payload + 12), 100)


cdef inline void start_solution(Solution* solution) noexcept nogil:
    solution.row, solution.fix_type, solution.ecef_velocity[0] = blank_fix.row, -1, NAN
    solution.is_fix_good = solution.is_differential = solution.carrier = 0
    solution.is_time_told = solution.is_position_void = False


cdef inline void judge_fix(Solution* solution, Counts* counts) noexcept nogil:
    """Sets `fix` and `quality`, and takes position and velocity from a row that has no fix."""
    cdef FixRow* row = &solution.row
    cdef bint has_fix = solution.fix_type > 0 and solution.is_fix_good
    cdef bint is_differential = solution.is_differential or solution.carrier in (1, 2)
    if not likely(solution.fix_type >= 0):
        has_fix = row.eph < LARGEST_UNPROVEN_ERROR_METRES and not row.lat == row.lon == 0
    if likely(has_fix and not solution.is_position_void):
        row.fix = (FIX_2D if solution.fix_type in (1, 2) else FIX_3D) + (FIX_DIFFERENTIAL if is_differential else 0)
        row.quality = 4 if solution.carrier == 2 else 5 if solution.carrier == 1 else 2 if is_differential else 1
        row.quality = 6 if solution.fix_type == 1 else <float>NAN if solution.fix_type < 0 else row.quality
        if likely(fabs(row.lat) <= 90 and fabs(row.lon) <= 180):
            return
        counts.invalid += not isnan(row.lat)
        row.lat = row.lon = NAN
        return
    counts.void_ubx_fixes += solution.fix_type > 0 and not solution.is_position_void
    row.fix, row.quality, solution.ecef_velocity[0] = FIX_NONE, 0, NAN
    row.lat = row.lon = row.alt = row.alt_ellipsoid = NAN
    row.vel_east = row.vel_north = row.vel_up = row.speed = row.course = NAN


cdef inline void find_leap_seconds(FixRow* row, uint32_t time_of_week) noexcept nogil:
    """A time of week is in GPS time, so its lead over UTC tells them."""
    cdef uint64_t lead = <uint64_t>(1000LL * time_of_week + GPS_EPOCH - row.time + 1000 * 700 * DAY + 2000) % (7 * DAY)
    if lead <= <uint64_t>(MOST_LEAP_SECONDS * SECOND) and <uint32_t>lead % 1000000 <= 4000:
        row.leap_seconds = <uint32_t>lead // 1000000


cdef inline void solve_pvt(Solution* solution, const uint8_t* payload, Py_ssize_t size, Counts* counts) noexcept nogil:
    """Does what `solve_epoch` does for an epoch that has only NAV-PVT."""
    start_solution(solution)
    tell_pvt(solution, payload, counts)
    solution.is_position_void &= size >= LATER_PVT_SIZE
    if likely(solution.row.time != NAT):
        find_leap_seconds(&solution.row, u32(payload))
    judge_fix(solution, counts)


cdef void solve_epoch(Solution* solution, const Epochs* epochs, const Epoch* epoch, Counts* counts) noexcept nogil:
    """An epoch whose messages say nothing of the time takes it from the latest that did, if that is recent."""
    cdef const uint8_t* clock = payload_in(epoch, UBX_TIMEGPS)
    cdef int kind, leap_seconds = <int8_t>clock[10] if clock != NULL and clock[11] & 4 else epochs.leap_seconds - 1
    cdef uint32_t kinds = epoch.kinds & ((1 << UBX_KEPT_KINDS) - 1)
    cdef int64_t step = week_step(epoch.time_of_week - epochs.known_time_of_week)
    # Its UTC then rests on our own list of leap seconds, which is not the receiver's word.
    cdef bint has_only_gps_time = kinds & UBX_GPS_TIMES and not kinds & UBX_UTC_TIMES
    start_solution(solution)
    while kinds:
        kind, kinds = <int>lowest_bit(kinds), kinds & (kinds - 1)
        tell_message(solution, kind, payload_in(epoch, kind), leap_seconds, counts)
    if not solution.is_time_told and epochs.known_time and is_within(step, LONGEST_CARRIED_TIME_SECONDS * 1000):
        solution.row.time = epochs.known_time + 1000 * step
    if solution.row.time != NAT and isnan(solution.row.leap_seconds) and not has_only_gps_time:
        find_leap_seconds(&solution.row, epoch.time_of_week)
    judge_fix(solution, counts)
    if not isnan(solution.ecef_velocity[0]):
        turn_ecef_velocity(solution)
