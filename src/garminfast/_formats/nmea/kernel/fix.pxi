# Provides `Fix`, which merges what the sentences of one cycle say into a pvt row.

cdef enum:
    DIFFERENTIAL_QUALITIES = 1 << 2 | 1 << 4 | 1 << 5
    MOST_USED_IN_GGA = 12  # by the standard, which many receivers keep to while they use more


cdef struct FixRow:
    int64_t time
    double lat, lon
    float alt, alt_ellipsoid, vel_east, vel_north, vel_up, epe, eph, epv
    int32_t fix
    float leap_seconds, speed, course, satellites_used, hdop, vdop, pdop, quality
    float speed_error  # only UBX tells it. In other rows it is padding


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
    uint8_t listed_count  # of the satellites in its GSAs
    uint8_t void_kind  # one more than the kind of the first sentence that had a position and did not claim a fix
    uint8_t position_kind, missing_digits  # of a position that lacks some
    uint8_t has_excess_minutes


cdef struct Angle:
    double radians, sine, cosine


cdef Fix blank_fix
cdef Angle whole_degrees[361]
cdef uint32_t columns_of_field[ZDA][MOST_FIELDS + 1]


cdef fill_fix_tables():
    cdef int index
    blank_fix.row = FixRow(
        NAT, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, 0, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN
    )
    blank_fix.speed = blank_fix.course = NAN
    blank_fix.spare = Spare(NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN)
    for index in range(361):
        radians = index / DEGREES_PER_RADIAN
        whole_degrees[index] = Angle(radians, sin(radians), cos(radians))
    names = [name for name, _ in PVT_COLUMNS]
    for kind, layout in {
        RMC: "time lat lat - lon - speed course time",
        GGA: "time lat - lon - lat satellites_used hdop alt",
        GLL: "lat - lon - time",
        GNS: "time lat - lon - lat satellites_used hdop alt",
        PGRMF: "- - - time - lat - lon",
        VTG: "course - - - speed",
    }.items():
        for index, name in enumerate(layout.split(), 1):
            columns_of_field[kind][index] = 1 << names.index(name) if name in names else 0


fill_fix_tables()


cdef inline void count_vote(Fix* fix, int kind, int vote, int quality) noexcept nogil:
    cdef int rank = 4 if kind == GGA else 3 if kind == GNS else 2 if kind == RMC else 1
    fix.claims |= (vote == CLAIMS_FIX) << kind
    fix.denials |= (vote == DENIES_FIX) << kind
    if quality != NO_QUALITY:
        fix.is_differential |= (DIFFERENTIAL_QUALITIES >> quality & 1) << kind
        if rank > fix.quality_rank or rank == fix.quality_rank and fix.row.quality == 0:
            fix.row.quality, fix.quality_rank = quality, <int8_t>rank


cdef inline uint8_t deciding_kinds(const Fix* fix) noexcept nogil:
    """The kinds whose votes count. GLL is often sent later, by another part of a receiver, so it counts only alone."""
    return ~(1 << GLL) if (fix.claims | fix.denials) & ~(1 << GLL) else 1 << GLL


cdef inline bint has_fix(const Fix* fix) noexcept nogil:
    # One satellite system without a fix of its own denies nothing to the receiver.
    return fix.claims & deciding_kinds(fix) and not fix.denials & ~fix.claims & deciding_kinds(fix)


cdef inline void offer(float* cell, double value) noexcept nogil:
    """Stores a value unless the cell has one. A second one belongs to a cycle whose start was lost."""
    if isnan(cell[0]):
        cell[0] = <float>value


cdef inline void offer_double(double* cell, double value) noexcept nogil:
    if isnan(cell[0]):
        cell[0] = value


cdef inline void offer_position(Fix* fix, const Statement* said) noexcept nogil:
    if said.has_position and said.position_rank > fix.position_rank:
        fix.row.lat, fix.row.lon, fix.position_rank = said.lat, said.lon, <int8_t>said.position_rank


cdef inline bint is_real_position(double lat, double lon) noexcept nogil:
    # Receivers write zeros for a position that they do not know.
    return not isnan(lat + lon) and (lat != 0 or lon != 0)


cdef inline void note_void_position(Fix* fix, int kind, const Statement* said) noexcept nogil:
    # Only until the fix has a whole position is it certain that every sentence's is read.
    if not fix.void_kind and fix.position_rank <= 1 and said.has_position and is_real_position(said.lat, said.lon):
        fix.void_kind = <uint8_t>(kind + 1)


cdef int kind_with_void_position(const Fix* fix) noexcept nogil:
    """The kind of sentence that has the position of a row without a fix, or -1."""
    if not fix.denials:
        return -1
    if not fix.void_kind and fix.claims and is_real_position(fix.row.lat, fix.row.lon):
        return <int>lowest_bit(fix.claims)
    return fix.void_kind - 1


cdef bint weigh_short_position(Fix* fix, int kind, const Statement* said, uint8_t* lost_digits) noexcept nogil:
    """Offers a position where it, or the one before, lacks digits. Returns whether a position was found wrong.

    Degrees without their leading zeros are harmless. Minutes without theirs take a digit from the degrees, so 44 03.2
    reads as 4 43.2. `lost_digits` has, for each kind, how many a position lacked when another showed it to be wrong.
    """
    cdef bint is_better = said.position_rank > fix.position_rank, is_wrong = False
    if not said.has_position:
        return False
    if 0 < lost_digits[kind] <= said.missing_digits:
        return True
    if min(said.position_rank, fix.position_rank) > 1 and said.missing_digits != fix.missing_digits:
        is_wrong = fabs(said.lat - fix.row.lat) > 0.2 or 0.2 < fabs(said.lon - fix.row.lon) < 359.8
    if is_wrong:
        is_better = said.missing_digits < fix.missing_digits
        lost_digits[fix.position_kind if is_better else kind] = max(fix.missing_digits, said.missing_digits)
    if is_better:
        fix.row.lat, fix.row.lon, fix.position_rank = said.lat, said.lon, <int8_t>said.position_rank
        fix.position_kind, fix.missing_digits = <uint8_t>(kind if said.missing_digits else 0), said.missing_digits
    return is_wrong


cdef inline void merge_numbers(Fix* fix, int kind, const Statement* said) noexcept nogil:
    # `gf_layouts` in sentence.h says what the numbers of each kind are.
    cdef FixRow* row = &fix.row
    cdef const double* numbers = &said.numbers[0]
    if kind == RMC:
        offer_double(&fix.speed, numbers[0] * METRES_PER_SECOND_PER_KNOT)
        offer_double(&fix.course, numbers[1])
    elif kind == GGA:
        offer(&row.satellites_used, numbers[0])
        offer(&row.hdop, numbers[1])
        offer(&row.alt, numbers[2])
        offer(&row.alt_ellipsoid, numbers[2] + numbers[3])
    elif kind == GSA:
        offer(&row.pdop, numbers[0])
        offer(&row.hdop, numbers[1])
        offer(&row.vdop, numbers[2])
    elif kind == PGRME:
        offer(&row.eph, numbers[0])
        offer(&row.epv, numbers[1])
        offer(&row.epe, numbers[2])
    elif kind != GLL:
        merge_rarer_numbers(fix, kind, said)


cdef void merge_rarer_numbers(Fix* fix, int kind, const Statement* said) noexcept nogil:
    cdef Spare* spare = &fix.spare
    cdef const double* numbers = &said.numbers[0]
    fix.has_spare = True
    if kind == VTG:
        offer_double(&spare.course, numbers[0])
        offer_double(&fix.speed, numbers[1] * METRES_PER_SECOND_PER_KNOT)
        offer_double(&spare.speed, numbers[2] / 3.6)
    elif kind == GNS:
        offer(&spare.satellites_used, numbers[0])
        offer(&spare.hdop, numbers[1])
        offer(&spare.alt, numbers[2])
        offer(&spare.alt_ellipsoid, numbers[2] + numbers[3])
    elif kind == PGRMF:
        fix.dimensions = max(fix.dimensions, min(said.code + 1, <int>FIX_3D))
        offer(&fix.row.leap_seconds, numbers[0])
        offer_double(&spare.speed, numbers[1] / 3.6)
        offer_double(&spare.course, numbers[2])
        offer(&spare.pdop, numbers[3])
    elif kind == PGRMV:
        offer(&fix.row.vel_east, numbers[0])
        offer(&fix.row.vel_north, numbers[1])
        offer(&fix.row.vel_up, numbers[2])
    else:
        offer(&spare.pressure_alt, numbers[0])


cdef void note_unreadable(Fix* fix, int kind, uint64_t malformed) noexcept nogil:
    while malformed:
        fix.unreadable |= columns_of_field[kind][lowest_bit(malformed)]
        malformed &= malformed - 1


cdef void use_spare_values(Fix* fix) noexcept nogil:
    offer(&fix.row.alt, fix.spare.alt)
    offer(&fix.row.alt_ellipsoid, fix.spare.alt_ellipsoid)
    offer(&fix.row.satellites_used, fix.spare.satellites_used)
    offer(&fix.row.hdop, fix.spare.hdop)
    offer(&fix.row.pdop, fix.spare.pdop)
    offer_double(&fix.speed, fix.spare.speed)
    offer_double(&fix.course, fix.spare.course)


cdef inline void resolve_velocity(FixRow* row, double speed, double course) noexcept nogil:
    """Turns from the nearest whole degree by a short series, which is as exact as the library and far faster."""
    cdef double sine, cosine, rest, square, rest_sine, rest_cosine
    cdef const Angle* whole
    if speed == 0:  # a receiver at rest often leaves the course empty
        row.vel_east = row.vel_north = 0
        return
    if likely(0 <= course <= 360):
        whole = &whole_degrees[<int>(course + 0.5)]
        rest = course / DEGREES_PER_RADIAN - whole.radians
        square = rest * rest
        rest_sine = rest + rest * square * (-1.0 / 6 + square * (1.0 / 120))
        rest_cosine = square * (-0.5 + square * (1.0 / 24 - square * (1.0 / 720)))
        sine = whole.sine + (whole.sine * rest_cosine + whole.cosine * rest_sine)
        cosine = whole.cosine + (whole.cosine * rest_cosine - whole.sine * rest_sine)
    elif isnan(course):
        sine = cosine = NAN
    else:
        sine, cosine = sin(course / DEGREES_PER_RADIAN), cos(course / DEGREES_PER_RADIAN)
    row.vel_east, row.vel_north = <float>(speed * sine), <float>(speed * cosine)


cdef inline bint finish_fix(Fix* fix, FixRow* row, int latest_dimensions, bint* has_had_altitude) noexcept nogil:
    """Writes the row, and returns whether it still needs its velocity. `latest_dimensions` are a recent GSA's, or 0."""
    cdef int dimensions = fix.dimensions
    if fix.has_spare:
        use_spare_values(fix)
    row[0] = fix.row
    if not likely(has_fix(fix)):
        row.fix = FIX_NONE
        row.lat = row.lon = row.alt = row.alt_ellipsoid = row.vel_east = row.vel_north = row.vel_up = NAN
        return False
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
    return isnan(fix.row.vel_east)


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
