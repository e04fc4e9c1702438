# Provides `Fixes`, which merges the sentences of one fix cycle into a pvt row, and GSV with GSA into satellite rows.
#
# NMEA does not mark a cycle's end. A cycle ends when a sentence brings another time, or when one of its
# timed sentences comes again: a leap second repeats the time, and a receiver without a fix may send none.
# Needs base/columns, nmea/fields.

cdef enum:
    MOST_IN_VIEW = 128
    MOST_PRN = 511
    ANY_SYSTEM = 0
    ALL_PVT_COLUMNS = (1 << PVT_COLUMN_COUNT) - 1


cdef struct Cycle:
    uint32_t timed_sentences  # a bit for each type met; none when no cycle is open
    uint16_t talkers[LAST_TIMED_SENTENCE + 1]
    int64_t time_of_day
    int64_t time
    bint date_is_assumed
    bint claims_fix
    bint denies_fix
    bint differential
    int dimensions
    double values[PVT_COLUMN_COUNT]
    double coarse[PVT_COLUMN_COUNT]  # used only where no sentence gave a better value


cdef struct InView:
    int16_t prn
    uint8_t system
    uint8_t signal
    float elevation
    float azimuth
    float snr


cdef struct Sky:
    int count
    InView satellites[MOST_IN_VIEW]
    uint8_t used_by_system[MOST_PRN + 1]


cdef struct Fixes:
    int64_t latest_time  # of the latest pvt row, binary or NMEA
    int64_t epoch  # the number of satellite records so far
    int64_t clock  # the latest time that a sentence gave, before any rollover
    bint date_is_assumed
    int64_t rollover  # the correction that the latest PGRMF proved, and when
    int64_t rollover_time
    int64_t undated
    Cycle cycle
    Sky sky


cdef inline void offer(double* values, int column, double value) noexcept nogil:
    """The first value stays. A second one belongs to a cycle whose start was lost."""
    if isnan(values[column]):
        values[column] = value


cdef inline int64_t time_near(int64_t clock, int64_t time_of_day) noexcept nogil:
    """Dates a time of day by the clock. Far back means the next day, and a little back is a late sentence."""
    cdef int64_t time = clock - clock % DAY + time_of_day
    if time < clock - 3600 * SECOND:
        return time + DAY
    return time - DAY if time > clock + DAY - 60 * SECOND else time


cdef int64_t cycle_time(const Fixes* fixes, const TimeRules* rules, Counts* counts) noexcept nogil:
    cdef int64_t time = fixes.cycle.time
    if time != NAT and fixes.rollover and -3600 * SECOND < time - fixes.rollover_time < 3600 * SECOND:
        time += fixes.rollover
        counts.rolled_by_leap_count += 1
    return not_before(time, rules.not_before, counts)


cdef int write_sky(Fixes* fixes, Sink* sink, int64_t time) except -1 nogil:
    cdef Sky* sky = &fixes.sky
    cdef InView* satellite
    cdef int64_t row
    cdef int index
    cdef uint8_t systems
    if sky.count:
        row = add_cleared_rows(sink, sky.count, ALL_SATELLITE_COLUMNS)
        for index in range(sky.count):
            satellite = &sky.satellites[index]
            systems = 0xFF if satellite.system == ANY_SYSTEM else 1 << ANY_SYSTEM | 1 << satellite.system
            put_at[int64_t](sink, SATELLITE_EPOCH, row, fixes.epoch)
            put_at[int64_t](sink, SATELLITE_TIME, row, time)
            put_at[int16_t](sink, SATELLITE_PRN, row, satellite.prn)
            put_at[float](sink, SATELLITE_ELEVATION, row, satellite.elevation)
            put_at[float](sink, SATELLITE_AZIMUTH, row, satellite.azimuth)
            put_at[float](sink, SATELLITE_SNR, row, satellite.snr)
            put_at[int8_t](sink, SATELLITE_USED, row, sky.used_by_system[satellite.prn] & systems != 0)
            put_at[int8_t](sink, SATELLITE_HAS_EPHEMERIS, row, False)
            put_at[int8_t](sink, SATELLITE_DIFFERENTIAL, row, False)
            row += 1
        fixes.epoch += 1
        sky.count = 0
    return 0


cdef int write_fix(Cycle* cycle, Sink* sink, int64_t time) except -1 nogil:
    cdef double* values = cycle.values
    cdef int column, fix = cycle.dimensions
    cdef int64_t row = add_cleared_rows(sink, 1, ALL_PVT_COLUMNS)
    if fix < FIX_2D:
        fix = FIX_2D if isnan(values[<int>PVT_ALT]) or values[<int>PVT_SATELLITES_USED] < 4 else FIX_3D
    for column in range(PVT_COLUMN_COUNT):
        offer(values, column, cycle.coarse[column])

    if cycle.denies_fix or not cycle.claims_fix:
        fix = FIX_NONE
        for column in range(PVT_LAT, PVT_VEL_UP + 1):
            values[column] = NAN
        values[<int>PVT_SPEED] = values[<int>PVT_COURSE] = NAN
    else:
        fix += FIX_DIFFERENTIAL if cycle.differential else 0
        if isnan(values[<int>PVT_VEL_EAST]):
            resolve_velocity(values, values[<int>PVT_SPEED], values[<int>PVT_COURSE] / DEGREES_PER_RADIAN)

    put_at[int64_t](sink, PVT_TIME, row, time)
    put_at[double](sink, PVT_LAT, row, values[<int>PVT_LAT])
    put_at[double](sink, PVT_LON, row, values[<int>PVT_LON])
    put_at[int8_t](sink, PVT_FIX, row, <int8_t>fix)
    for column in range(PVT_ALT, PVT_COLUMN_COUNT):
        if column != PVT_FIX:
            put_at[float](sink, column, row, <float>values[column])
    return 0


cdef inline void resolve_velocity(double* values, double speed, double course) noexcept nogil:
    """A receiver at rest often leaves the course empty."""
    values[<int>PVT_VEL_EAST] = 0 if speed == 0 else speed * sin(course)
    values[<int>PVT_VEL_NORTH] = 0 if speed == 0 else speed * cos(course)


cdef int close_cycle(Fixes* fixes, Sink* pvt, Sink* satellites, Context* context) except -1 nogil:
    cdef Cycle* cycle = &fixes.cycle
    if cycle.timed_sentences:
        fixes.latest_time = cycle_time(fixes, &context.rules, context.counts)
        if cycle.time == NAT and cycle.time_of_day != NAT:
            context.counts.undated += 1
            fixes.undated += 1
        if pvt != NULL:
            write_fix(cycle, pvt, fixes.latest_time)
        cycle.timed_sentences = 0
    if satellites != NULL:
        write_sky(fixes, satellites, fixes.latest_time)
        memset(fixes.sky.used_by_system, 0, MOST_PRN + 1)
    return 0


cdef inline bint starts_cycle(const Cycle* cycle, int kind, uint16_t talker, int64_t time) noexcept nogil:
    if not cycle.timed_sentences or cycle.timed_sentences >> kind & 1 and cycle.talkers[kind] == talker:
        return True
    if time == NAT or cycle.time_of_day == NAT:
        return False
    # Slow handhelds stamp the GLL at the end of a cycle with the next second.
    return (time - cycle.time_of_day + DAY) % DAY > (SECOND if kind == GLL else 0)


cdef int enter_cycle(
    Fixes* fixes, int kind, Fields* fields, Sink* pvt, Sink* satellites, Context* context
) except -1 nogil:
    """Sets the clock by a timed sentence, and opens a new cycle if it starts one."""
    cdef Cycle* cycle = &fixes.cycle
    cdef int64_t time_of_day = read_time_of_day(fields, 5 if kind == GLL else 4 if kind == PGRMF else 1)
    cdef int64_t date = read_date(fields, 9 if kind == RMC else 3) if kind in (RMC, PGRMF) else NAT
    cdef bint is_dated = time_of_day != NAT and date != NAT
    cdef int column
    if is_dated:
        fixes.clock = date + time_of_day
        fixes.date_is_assumed = False
        if cycle.timed_sentences and cycle.time_of_day != NAT:
            if cycle.time == NAT or cycle.date_is_assumed:
                cycle.time = date + cycle.time_of_day - (DAY if cycle.time_of_day > time_of_day else 0)
                cycle.date_is_assumed = False
    elif time_of_day != NAT and fixes.clock != NAT:
        fixes.clock = time_near(fixes.clock, time_of_day)
    elif time_of_day != NAT and context.rules.not_before != NAT:
        fixes.clock = context.rules.not_before + time_of_day
        fixes.date_is_assumed = True

    if starts_cycle(cycle, kind, u16(fields.text), time_of_day):
        close_cycle(fixes, pvt, satellites, context)
        cycle.time_of_day = cycle.time = NAT
        cycle.claims_fix = cycle.denies_fix = cycle.differential = False
        cycle.dimensions = 0
        for column in range(PVT_COLUMN_COUNT):
            cycle.values[column] = cycle.coarse[column] = NAN
    if time_of_day != NAT and (cycle.time_of_day == NAT or is_dated):
        cycle.time_of_day = time_of_day
        cycle.time = fixes.clock
        cycle.date_is_assumed = fixes.date_is_assumed
    if not cycle.timed_sentences >> kind & 1:
        cycle.talkers[kind] = u16(fields.text)
    cycle.timed_sentences |= 1u << kind
    if kind == PGRMF and is_dated and context.rules.fix_rollover:
        fixes.rollover = rolled_by_leap_count(fixes.clock, read_small_integer(fields, 5)) - fixes.clock
        fixes.rollover_time = fixes.clock
    return 0


cdef inline void offer_position(Cycle* cycle, Fields* fields, int index) noexcept nogil:
    if isnan(cycle.values[<int>PVT_LAT]) and isnan(cycle.values[<int>PVT_LON]):
        cycle.values[<int>PVT_LAT] = read_coordinate(fields, index, True)
        cycle.values[<int>PVT_LON] = read_coordinate(fields, index + 2, False)


cdef inline void vote(Cycle* cycle, bint has_fix, bint differential) noexcept nogil:
    cycle.claims_fix |= has_fix
    cycle.denies_fix |= not has_fix
    cycle.differential |= differential


cdef inline void vote_by_letters(Cycle* cycle, uint8_t status, uint8_t mode) noexcept nogil:
    """Manual input and demo mode are no fix, whatever position comes with them."""
    vote(cycle, status == c"A" and mode not in b"NMS", mode in b"DRF")


cdef void merge_sentence(Cycle* cycle, int kind, Fields* fields) noexcept nogil:
    cdef double* values = cycle.values
    cdef int code
    cdef double alt
    if kind == RMC:
        vote_by_letters(cycle, read_letter(fields, 2), read_letter(fields, 12))
        offer_position(cycle, fields, 3)
        offer(values, PVT_SPEED, read_number(fields, 7) * (1852.0 / 3600))
        offer(values, PVT_COURSE, read_number(fields, 8))
    elif kind == GGA:
        code = read_small_integer(fields, 6)
        vote(cycle, code > 0 and code not in (7, 8), code in (2, 4, 5, 9))
        offer_position(cycle, fields, 2)
        offer(values, PVT_SATELLITES_USED, read_number(fields, 7))
        offer(values, PVT_HDOP, read_number(fields, 8))
        alt = read_number(fields, 9)
        offer(values, PVT_ALT, alt)
        offer(values, PVT_ALT_ELLIPSOID, alt + read_number(fields, 11))
    elif kind == GLL:
        # It may describe the next second, so it counts only when it stands alone. NMEA 1.5 has no status.
        if cycle.timed_sentences == 1u << GLL:
            vote_by_letters(
                cycle, read_letter(fields, 6) if fields.count >= 6 else c"A" if field_size(fields, 1) else 0,
                read_letter(fields, 7),
            )
            offer_position(cycle, fields, 1)
    elif kind == PGRMF:
        code = read_small_integer(fields, 11)
        vote(cycle, code > 0, False)
        cycle.dimensions = max(cycle.dimensions, min(code + 1, <int>FIX_3D))
        offer_position(cycle, fields, 6)
        offer(values, PVT_LEAP_SECONDS, read_number(fields, 5))
        offer(cycle.coarse, PVT_SPEED, read_number(fields, 12) / 3.6)
        offer(cycle.coarse, PVT_COURSE, read_number(fields, 13))
        offer(cycle.coarse, PVT_PDOP, read_number(fields, 14))
    elif kind == GSA:
        cycle.dimensions = max(cycle.dimensions, min(read_small_integer(fields, 2), <int>FIX_3D))
        offer(values, PVT_PDOP, read_number(fields, 15))
        offer(values, PVT_HDOP, read_number(fields, 16))
        offer(values, PVT_VDOP, read_number(fields, 17))
    elif kind == VTG:
        offer(cycle.coarse, PVT_COURSE, read_number(fields, 1))
        offer(values, PVT_SPEED, read_number(fields, 5) * (1852.0 / 3600))
        offer(cycle.coarse, PVT_SPEED, read_number(fields, 7) / 3.6)
    elif kind == PGRME:
        offer(values, PVT_EPH, read_number(fields, 1))
        offer(values, PVT_EPV, read_number(fields, 3))
        offer(values, PVT_EPE, read_number(fields, 5))
    elif kind == PGRMV:
        offer(values, PVT_VEL_EAST, read_number(fields, 1))
        offer(values, PVT_VEL_NORTH, read_number(fields, 2))
        offer(values, PVT_VEL_UP, read_number(fields, 3))
    elif kind == PGRMZ:
        offer(cycle.coarse, PVT_ALT, read_altitude(fields, 1))


cdef inline uint8_t talker_system(const uint8_t* talker) noexcept nogil:
    """NMEA 4.1's system id. Galileo and BeiDou number their satellites from 1, as GPS does."""
    if talker[0] == c"B":
        return 4
    return (
        1 if talker[1] == c"P" else 2 if talker[1] == c"L" else 3 if talker[1] == c"A"
        else 4 if talker[1] == c"B" else 5 if talker[1] == c"Q" else 6 if talker[1] == c"I" else ANY_SYSTEM
    )


cdef void note_used(Sky* sky, Fields* fields) noexcept nogil:
    cdef int index, prn, system = read_small_integer(fields, 18)
    if not 0 < system < 8:
        system = talker_system(fields.text)
        # Receivers before NMEA 4.1 list every system under GP.
        system = ANY_SYSTEM if system == 1 else system
    for index in range(3, 15):
        prn = read_small_integer(fields, index)
        if 0 < prn <= MOST_PRN:
            sky.used_by_system[prn] |= 1 << system


cdef int note_in_view(Fixes* fixes, Fields* fields, Sink* sink, Context* context) except -1 nogil:
    cdef Sky* sky = &fixes.sky
    cdef InView found
    cdef Counts uncounted
    cdef int index, earlier, prn
    found.system = talker_system(fields.text)
    found.signal = read_letter(fields, fields.count) if fields.count % 4 == 0 else 0
    for index in range(4, min(fields.count, 20), 4):
        prn = read_small_integer(fields, index)
        if not 0 < prn <= MOST_PRN:
            continue
        found.prn = <int16_t>prn
        found.elevation = <float>read_number(fields, index + 1)
        found.azimuth = <float>read_number(fields, index + 2)
        found.snr = <float>read_number(fields, index + 3)
        if found.snr == 0:
            found.snr = NAN

        earlier = 0
        while earlier < sky.count and not (
            sky.satellites[earlier].prn == prn and sky.satellites[earlier].system == found.system
        ):
            earlier += 1
        if earlier < sky.count and sky.satellites[earlier].signal != found.signal:
            continue
        if earlier < sky.count or sky.count == MOST_IN_VIEW:
            # A second list has begun with no timed sentence between the two.
            memset(&uncounted, 0, sizeof(uncounted))
            write_sky(
                fixes, sink,
                cycle_time(fixes, &context.rules, &uncounted) if fixes.cycle.timed_sentences
                else fixes.latest_time,
            )
        sky.satellites[sky.count] = found
        sky.count += 1
    return 0
