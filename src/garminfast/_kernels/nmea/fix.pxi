# Provides `Fix`, which merges what the sentences of one cycle say into a pvt row.
# Needs base/columns, nmea/fields.

cdef enum:
    NO_VOTE  # the sentence does not say whether there is a fix, or cannot be read
    CLAIMS_FIX
    DENIES_FIX

cdef enum:
    NO_QUALITY = -1
    UNKNOWN_WORD = -2
    DIFFERENTIAL_QUALITIES = 1 << 2 | 1 << 4 | 1 << 5


cdef struct FixRow:
    int64_t time
    double lat, lon
    float alt, alt_ellipsoid, vel_east, vel_north, vel_up, epe, eph, epv
    int32_t fix
    float leap_seconds, speed, course, satellites_used, hdop, vdop, pdop, quality
    int32_t padding


# Values that are used only where no sentence gave a better one.
cdef struct Spare:
    double speed, course
    float alt, alt_ellipsoid, satellites_used, hdop, pdop, pressure_alt


cdef struct Fix:
    FixRow row
    double speed, course  # the velocity is made from these, before they are rounded
    Spare spare
    uint32_t unreadable  # a bit for each column
    uint8_t claims, denials  # a bit for each kind of sentence
    uint8_t has_spare
    uint8_t is_differential
    int8_t dimensions
    int8_t position_rank
    int8_t quality_rank


cdef Fix blank_fix
cdef int8_t quality_of_mode[256]
cdef double sines[361]
cdef double cosines[361]
cdef uint32_t columns_of_field[ZDA][MOST_FIELDS + 1]


cdef fill_fix_tables():
    cdef int index
    blank_fix.row = FixRow(
        NAT, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, 0, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, 0
    )
    blank_fix.speed = blank_fix.course = NAN
    blank_fix.spare = Spare(NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN)
    memset(quality_of_mode, NO_QUALITY, 256)
    for index, letter in enumerate("NADPRFEMS"):
        quality_of_mode[ord(letter)] = index
    for index in range(361):
        sines[index], cosines[index] = sin(index / DEGREES_PER_RADIAN), cos(index / DEGREES_PER_RADIAN)
    names = [name for name, _ in PVT_COLUMNS]
    for kind, layout in {
        RMC: "time lat lat - lon - speed course time",
        GGA: "time lat - lon - lat satellites_used hdop alt",
        GLL: "lat - lon - time",
        GNS: "time lat - lon - lat satellites_used hdop alt",
        VTG: "course - - - speed",
    }.items():
        for index, name in enumerate(layout.split(), 1):
            columns_of_field[kind][index] = 1 << names.index(name) if name in names else 0


fill_fix_tables()


cdef inline bint is_fix_quality(int quality) noexcept nogil:
    """Manual input and demo mode are no fix, whatever position comes with them."""
    return quality > 0 and quality != 7 and quality != 8


cdef int read_gns_quality(Fields* fields) noexcept nogil:
    """GNS has a mode letter for each satellite system. The best one counts."""
    cdef const char* ranking = b"NSMEADPFR"
    cdef Text text = trimmed(field_text(fields, 6))
    cdef const char* best = NULL
    cdef const char* found
    while text.at < text.end:
        found = <const char*>memchr(ranking, text.at[0], 9)
        if found == NULL:
            mark_malformed(fields, 6)
            return NO_QUALITY
        if best == NULL or found > best:
            best = found
        text.at += 1
    return NO_QUALITY if best == NULL else quality_of_mode[<uint8_t>best[0]]


cdef inline int vote_by_letters(Fields* fields, size_t status_field, size_t mode_field, int* quality) noexcept nogil:
    cdef uint8_t status = read_letter(fields, status_field)
    quality[0] = quality_of_mode[read_letter(fields, mode_field)]
    if status == c"V" or quality[0] != NO_QUALITY and not is_fix_quality(quality[0]):
        return DENIES_FIX
    if likely(status == c"A") or status == c"D" or quality[0] != NO_QUALITY:
        return CLAIMS_FIX
    if status:
        mark_malformed(fields, status_field)
    return NO_VOTE


cdef inline int read_vote(int kind, Fields* fields, int* quality) noexcept nogil:
    """What a sentence with a position says of its fix. `quality` gets GGA's code for it."""
    cdef int code
    if kind == RMC:
        return vote_by_letters(fields, 2, 12, quality)
    if kind == GLL:
        code = vote_by_letters(fields, 6, 7, quality)
        # NMEA 1.5 has no status.
        return CLAIMS_FIX if code == NO_VOTE and trimmed_size(fields, 1) and not trimmed_size(fields, 6) else code
    code = read_gns_quality(fields) if kind == GNS else read_small_integer(fields, 6 if kind == GGA else 11)
    quality[0] = NO_QUALITY if kind == PGRMF or code > 9 else 2 if code == 9 else code  # 9 is SBAS
    return NO_VOTE if code < 0 else CLAIMS_FIX if is_fix_quality(code) else DENIES_FIX


cdef inline void count_vote(Fix* fix, int kind, int vote, int quality) noexcept nogil:
    cdef int rank = 4 if kind == GGA else 3 if kind == GNS else 2 if kind == RMC else 1
    fix.claims |= (vote == CLAIMS_FIX) << kind
    fix.denials |= (vote == DENIES_FIX) << kind
    if quality != NO_QUALITY:
        fix.is_differential |= (DIFFERENTIAL_QUALITIES >> quality & 1) << kind
        if rank > fix.quality_rank or rank == fix.quality_rank and fix.row.quality == 0:
            fix.row.quality, fix.quality_rank = quality, <int8_t>rank


cdef inline uint8_t deciding_kinds(const Fix* fix) noexcept nogil:
    """GLL is often sent by another part of the receiver, later, so it decides only when it stands alone."""
    return ~(1 << GLL) if (fix.claims | fix.denials) & ~(1 << GLL) else 1 << GLL


cdef inline bint has_fix(const Fix* fix) noexcept nogil:
    """One satellite system without a fix of its own denies nothing to the receiver."""
    return fix.claims & deciding_kinds(fix) and not fix.denials & ~fix.claims & deciding_kinds(fix)


cdef inline void offer(float* cell, Fields* fields, size_t index) noexcept nogil:
    """The first value stays. A second one belongs to a cycle whose start was lost."""
    if isnan(cell[0]):
        cell[0] = <float>read_number(fields, index)


cdef inline void offer_scaled(double* cell, Fields* fields, size_t index, double scale) noexcept nogil:
    if isnan(cell[0]):
        cell[0] = read_number(fields, index) * scale


cdef inline void offer_kilometres_per_hour(Fix* fix, Fields* fields, size_t index) noexcept nogil:
    if isnan(fix.speed) and isnan(fix.spare.speed):
        fix.spare.speed = read_number(fields, index) / 3.6


cdef inline void offer_position(Fix* fix, int kind, Fields* fields) noexcept nogil:
    """The position with the most decimals stays. Half a position is worse than any whole one."""
    cdef size_t index = 3 if kind == RMC else 1 if kind == GLL else 6 if kind == PGRMF else 2
    cdef int rank = 2 + 2 * min(decimals_in(fields, index), 20) + (kind != GLL)
    if rank <= fix.position_rank:
        return
    cdef double lat = read_coordinate(fields, index, True), lon = read_coordinate(fields, index + 2, False)
    if isnan(lat + lon):
        rank = 0 if isnan(lat) and isnan(lon) else 1
    if rank > fix.position_rank:
        fix.row.lat, fix.row.lon, fix.position_rank = lat, lon, <int8_t>rank


cdef inline void offer_heights(float* alt, float* alt_ellipsoid, Fields* fields, size_t separation) noexcept nogil:
    cdef double above_sea = read_number(fields, 9)
    if isnan(alt[0]):
        alt[0] = <float>above_sea
    if isnan(alt_ellipsoid[0]):
        alt_ellipsoid[0] = <float>(above_sea + read_number(fields, separation))


cdef inline void merge_values(Fix* fix, int kind, Fields* fields) noexcept nogil:
    """All but the vote and the position."""
    cdef FixRow* row = &fix.row
    if kind == RMC:
        offer_scaled(&fix.speed, fields, 7, METRES_PER_SECOND_PER_KNOT)
        offer_scaled(&fix.course, fields, 8, 1)
    elif kind == GGA:
        offer(&row.satellites_used, fields, 7)
        offer(&row.hdop, fields, 8)
        offer_heights(&row.alt, &row.alt_ellipsoid, fields, 11)
    elif kind == GSA:
        offer(&row.pdop, fields, fields.list_end)
        offer(&row.hdop, fields, fields.list_end + 1)
        offer(&row.vdop, fields, fields.list_end + 2)
    elif kind == PGRME:
        offer(&row.eph, fields, 1)
        offer(&row.epv, fields, 3)
        offer(&row.epe, fields, 5)
    elif kind == PGRMV:
        offer(&row.vel_east, fields, 1)
        offer(&row.vel_north, fields, 2)
        offer(&row.vel_up, fields, 3)
    elif kind != GLL:
        merge_spare_values(fix, kind, fields)


cdef void merge_spare_values(Fix* fix, int kind, Fields* fields) noexcept nogil:
    cdef Spare* spare = &fix.spare
    fix.has_spare = True
    if kind == VTG:
        if isnan(fix.course):
            offer_scaled(&spare.course, fields, 1, 1)
        offer_scaled(&fix.speed, fields, 3 if is_early_vtg(fields) else 5, METRES_PER_SECOND_PER_KNOT)
        offer_kilometres_per_hour(fix, fields, 7)
    elif kind == GNS:
        offer(&spare.satellites_used, fields, 7)
        offer(&spare.hdop, fields, 8)
        offer_heights(&spare.alt, &spare.alt_ellipsoid, fields, 10)
    elif kind == PGRMF:
        fix.dimensions = max(fix.dimensions, min(read_small_integer(fields, 11) + 1, <int>FIX_3D))
        offer(&fix.row.leap_seconds, fields, 5)
        offer_kilometres_per_hour(fix, fields, 12)
        offer_scaled(&spare.course, fields, 13, 1)
        offer(&spare.pdop, fields, 14)
    elif isnan(spare.pressure_alt):
        spare.pressure_alt = <float>read_altitude(fields, 1)


cdef inline bint is_early_vtg(const Fields* fields) noexcept nogil:
    """Before NMEA 2, VTG had its four numbers without the letters of their units."""
    return fields.count == 4 and read_letter(fields, 2) != c"T"


cdef void note_unreadable(Fix* fix, int kind, uint64_t malformed) noexcept nogil:
    while malformed:
        fix.unreadable |= columns_of_field[kind][lowest_bit(malformed)]
        malformed &= malformed - 1


cdef inline void fall_back(float* cell, float spare) noexcept nogil:
    if isnan(cell[0]):
        cell[0] = spare


cdef void use_spare_values(Fix* fix) noexcept nogil:
    fall_back(&fix.row.alt, fix.spare.alt)
    fall_back(&fix.row.alt_ellipsoid, fix.spare.alt_ellipsoid)
    fall_back(&fix.row.satellites_used, fix.spare.satellites_used)
    fall_back(&fix.row.hdop, fix.spare.hdop)
    fall_back(&fix.row.pdop, fix.spare.pdop)
    fix.speed = fix.spare.speed if isnan(fix.speed) else fix.speed
    fix.course = fix.spare.course if isnan(fix.course) else fix.course


cdef inline void resolve_velocity(FixRow* row, double speed, double course) noexcept nogil:
    """Turns from the nearest whole degree by a short series, which is as exact as the library and far faster."""
    cdef double sine, cosine, rest, square, rest_sine, rest_cosine
    cdef int degrees
    if speed == 0:  # a receiver at rest often leaves the course empty
        row.vel_east = row.vel_north = 0
        return
    if likely(0 <= course <= 360):
        degrees = <int>(course + 0.5)
        rest = course / DEGREES_PER_RADIAN - degrees / DEGREES_PER_RADIAN
        square = rest * rest
        rest_sine = rest + rest * square * (-1.0 / 6 + square * (1.0 / 120))
        rest_cosine = square * (-0.5 + square * (1.0 / 24 - square * (1.0 / 720)))
        sine = sines[degrees] + (sines[degrees] * rest_cosine + cosines[degrees] * rest_sine)
        cosine = cosines[degrees] + (cosines[degrees] * rest_cosine - sines[degrees] * rest_sine)
    elif isnan(course):
        sine = cosine = NAN
    else:
        sine, cosine = sin(course / DEGREES_PER_RADIAN), cos(course / DEGREES_PER_RADIAN)
    row.vel_east, row.vel_north = <float>(speed * sine), <float>(speed * cosine)


cdef inline void finish_fix(Fix* fix, FixRow* row, int latest_dimensions, bint* has_had_altitude) noexcept nogil:
    """`latest_dimensions` are those of a recent GSA, or 0."""
    cdef int dimensions = fix.dimensions
    if fix.has_spare:
        use_spare_values(fix)
    row[0] = fix.row
    if not likely(has_fix(fix)):
        row.fix = FIX_NONE
        row.lat = row.lon = row.alt = row.alt_ellipsoid = row.vel_east = row.vel_north = row.vel_up = NAN
        return
    if dimensions < FIX_2D:
        if fix.row.satellites_used < 4:
            dimensions = FIX_2D
        elif dimensions == 0 and latest_dimensions >= FIX_2D:
            dimensions = latest_dimensions
        else:
            dimensions = FIX_2D if isnan(fix.row.alt) else FIX_3D
    row.fix = dimensions + (FIX_DIFFERENTIAL if fix.is_differential & deciding_kinds(fix) else 0)
    # PGRMZ may be a pressure altitude, which must not fill the gaps between true ones.
    if not isnan(fix.row.alt):
        has_had_altitude[0] = True
    elif not has_had_altitude[0]:
        row.alt = fix.spare.pressure_alt
    row.speed, row.course = <float>fix.speed, <float>fix.course
    if isnan(fix.row.vel_east):
        resolve_velocity(row, fix.speed, fix.course)


cdef uint32_t emptied_columns(const Fix* fix, const FixRow* row) noexcept nogil:
    """The columns that are unknown because of a field that could not be read."""
    if fix.denials:
        return 0
    return fix.unreadable & (
        (row.time == NAT) << PVT_TIME | (row.lat != row.lat) << PVT_LAT | (row.lon != row.lon) << PVT_LON
        | (row.alt != row.alt) << PVT_ALT | (row.speed != row.speed) << PVT_SPEED
        | (row.course != row.course) << PVT_COURSE | (row.hdop != row.hdop) << PVT_HDOP
        | (row.satellites_used != row.satellites_used) << PVT_SATELLITES_USED
    )
