# Provides the readers of a `Statement`: what one sentence says of its fix. The vector scanner reads the regular
# sentences, and this file all others.

cdef enum:
    NO_VOTE  # the sentence does not say whether there is a fix, or cannot be read
    CLAIMS_FIX
    DENIES_FIX

cdef enum:
    NO_QUALITY = -1


cdef struct LatestDate:
    uint64_t text
    int64_t date


cdef int8_t quality_of_mode[256]
quality_of_mode = ["NADPRFEMS".find(chr(letter).upper()) if letter < 128 else -1 for letter in range(256)]


cdef uint64_t stated_fields[ZDA]  # a bit for each of a layout's numbers


cdef void list_stated_fields() noexcept:
    cdef int kind, index
    for kind in range(ZDA):
        stated_fields[kind] = 1ULL << layouts[kind].code
        for index in range(4):
            stated_fields[kind] |= 1ULL << layouts[kind].numbers[index]


list_stated_fields()


cdef inline bint is_early_vtg(const Fields* fields) noexcept nogil:
    # Before NMEA 2, VTG had its four numbers without the letters of their units.
    return fields.count == 4 and read_letter(fields, 2) != c"T"


cdef int read_gns_quality(Fields* fields) noexcept nogil:
    """Reads the best of GNS's mode letters, of which there is one for each satellite system."""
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


cdef void read_time_and_status(int kind, Fields* fields, Statement* said) noexcept nogil:
    """Reads the time, date and status of a sentence that has a position."""
    cdef const Layout* layout = &layouts[kind]
    said.resolution = 0
    said.time_of_day = read_time_of_day(fields, layout.time, &said.resolution)
    said.date = read_date(fields, layout.date) if layout.date else NAT
    if layout.status:
        said.status, said.mode = read_letter(fields, layout.status), read_letter(fields, layout.mode)
        if kind == GLL and not said.status and trimmed_size(fields, 1):  # NMEA 1.5 has no status
            said.status = c"A"
        if said.status and said.status not in b"ADV":
            mark_malformed(fields, layout.status)
    else:
        said.code = read_gns_quality(fields) if kind == GNS else read_small_integer(fields, layout.code)
    said.has_position = said.missing_digits = 0
    if kind == PGRMF:
        said.numbers[0] = read_number(fields, 5)


cdef void read_position(int kind, Fields* fields, int rank_to_beat, Statement* said) noexcept nogil:
    """Reads the position if it ranks above `rank_to_beat`, or lacks digits. Half a position ranks below a whole one."""
    cdef size_t index = layouts[kind].latitude
    cdef int rank = position_rank(min(decimals_in(fields, index), <size_t>20), kind == GLL)
    said.missing_digits = <uint8_t>(missing_digits(fields, index, 4) + missing_digits(fields, index + 2, 5))
    if rank <= rank_to_beat and not said.missing_digits:
        return
    said.lat, said.lon = read_coordinate(fields, index, True), read_coordinate(fields, index + 2, False)
    said.has_position = True
    said.position_rank = rank if not isnan(said.lat + said.lon) else 0 if isnan(said.lat) and isnan(said.lon) else 1


cdef void read_numbers(int kind, Fields* fields, Statement* said) noexcept nogil:
    cdef size_t index
    if kind == GSA:
        said.code = read_small_integer(fields, 2)
        for index in range(3):
            said.numbers[index] = read_number(fields, fields.list_end + index)
    elif kind == PGRMZ:
        said.numbers[0] = read_altitude(fields, 1)
    else:
        for index in range(4):
            if layouts[kind].numbers[index]:
                said.numbers[index] = read_number(fields, layouts[kind].numbers[index])
        if kind == VTG and is_early_vtg(fields):
            said.numbers[1] = read_number(fields, 3)


cdef inline void share_numbers(Fields* fields, int kind, const Statement* said) noexcept nogil:
    """Copies the scanner's numbers into `fields`, so that the sentence's own table need not read them again."""
    cdef size_t index
    for index in range(4):
        fields.numbers[layouts[kind].numbers[index]] = said.numbers[index]
    fields.numbers[layouts[kind].code] = said.code
    fields.known = stated_fields[kind]


cdef inline bint is_fix_quality(int quality) noexcept nogil:
    # Manual input and demo mode are no fix, whatever position comes with them.
    return quality > 0 and quality != 7 and quality != 8


cdef inline int vote_of(int kind, const Statement* said, int* quality) noexcept nogil:
    """Tells what a sentence with a position says of its fix. `quality` gets GGA's code for it."""
    if kind == RMC or kind == GLL:
        quality[0] = quality_of_mode[said.mode]
        if said.status == c"V" or quality[0] != NO_QUALITY and not is_fix_quality(quality[0]):
            return DENIES_FIX
        return CLAIMS_FIX if said.status in b"AD" or quality[0] != NO_QUALITY else NO_VOTE
    quality[0] = NO_QUALITY if kind == PGRMF or said.code > 9 else 2 if said.code == 9 else said.code  # 9 is SBAS
    return NO_VOTE if said.code < 0 else CLAIMS_FIX if is_fix_quality(said.code) else DENIES_FIX
