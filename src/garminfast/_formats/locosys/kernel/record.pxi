# Provides what a single Locosys record of 32 bytes says about itself: its kind, its time, and whether it is possible.

cpdef enum:
    ITEM_NAVILINK_FRAME = 16
    ITEM_NAVILINK_RECORD  # a waypoint, route or subroute
    ITEM_NAVILINK_INFORMATION
    ITEM_NAVILINK_TEXT
    ITEM_SBP_HEADER
    ITEM_TRACKPOINT
    ITEM_SBP_POINT
    ITEM_SBN_FRAME
    ITEM_SBN_LAST_HEADER  # of its scan
    ITEM_ERASED
    ITEM_UNREADABLE  # a bad record inside a good frame

cdef enum:  # as in decode.h
    T_TRACKPOINT = NO_RECORD + 1
    SBP
    SBN

cdef enum:
    RECORD = 32  # the size of every Locosys record
    SBP_HEADER = 64
    NAVILINK_START = 0xA2A0
    NAVILINK_END = 0xB3B0
    NAVILINK_OVERHEAD = 8
    NAVILINK_DATA = 0x03
    LONGEST_NAVILINK_PAYLOAD = 0x7FFF
    TRACKPOINT_TAGS = 0x7E5A
    MOST_LATITUDE = 900000000
    MOST_LONGITUDE = 1800000000
    LOWEST_CENTIMETRES = -1000000
    HIGHEST_CENTIMETRES = 10000000
    MOST_CHANNELS = 14
    NOT_A_RECORD = -1


cdef inline int64_t navilink_time(const uint8_t* record) noexcept nogil:
    if not 1 <= record[23] <= 12:
        return NAT
    return civil_time(
        MONTHS_TO_2000 + record[22] * 12 + record[23] - 1, record[24], record[25], record[26], record[27]
    )


cdef inline int64_t sbp_time(const uint8_t* record) noexcept nogil:
    cdef uint32_t packed = u32(record + 4)
    cdef int64_t time = civil_time(
        MONTHS_TO_2000 + (packed >> 22) - 1, packed >> 17 & 31, packed >> 12 & 31, packed >> 6 & 63,
        packed & 63,
    )
    if time == NAT or packed >> 22 == 0:
        return NAT
    return time + u16(record + 2) % 1000u * 1000


cdef inline uint64_t minute_of(const uint8_t* point, const bint sbp) noexcept nogil:
    """The date and the minute as they are stored. Most points share them with the one before, and need no calendar."""
    return u32(point + 4) >> 6 if sbp else u64(point + 22) & 0xFFFFFFFFFFULL


cdef inline uint32_t second_of(const uint8_t* point, const bint sbp) noexcept nogil:
    return point[4] & 63 if sbp else point[27]


cdef inline bint has_position(const uint8_t* record) noexcept nogil:
    return within(u32(record + 12), MOST_LATITUDE) and within(u32(record + 16), MOST_LONGITUDE)


cdef inline bint is_erased(const uint8_t* record) noexcept nogil:
    return ~(u64(record) & u64(record + 8) & u64(record + 16) & u64(record + 24)) == 0


cdef inline bint is_plausible_navilink_record(const uint8_t* record) noexcept nogil:
    return record[31] == 0x77 or navilink_time(record) != NAT and has_position(record)


cdef inline int navilink_record_item(const uint8_t* record, bint in_step) noexcept nogil:
    """Classifies a record by its tags first, since a long track's serial number passes through every type's code.

    Unless the record is known to be in step with others, tags alone would match by chance too often.
    """
    cdef int item
    if likely(u16(record + 30) == TRACKPOINT_TAGS):
        item = ITEM_TRACKPOINT
    elif (
        u16(record) == 0x4000 and record[31] == 0x7E
        or u16(record) == 0x2000 and record[31] == 0x77 and (in_step or record[30] == 0x7B)
        or u16(record) == 0x2010 and record[31] == 0x77 and (in_step or u16(record + 2) < 1000)
    ):
        item = ITEM_NAVILINK_RECORD
    else:
        return ITEM_ERASED if in_step and is_erased(record) else NOT_A_RECORD
    return item if in_step or is_plausible_navilink_record(record) else NOT_A_RECORD


cdef inline bint is_sbp_header(const uint8_t* record) noexcept nogil:
    return u16(record + 2) == NAVILINK_START and record[4] == 0 and record[6] == 0xFD


cdef inline int satellites_in_mask(const uint8_t* record) noexcept nogil:
    cdef uint32_t bits = u32(record + 8)
    bits -= bits >> 1 & 0x55555555u
    bits = (bits & 0x33333333u) + (bits >> 2 & 0x33333333u)
    return ((bits + (bits >> 4)) & 0x0F0F0F0Fu) * 0x01010101u >> 24


cdef inline bint count_fits_mask(const uint8_t* record) noexcept nogil:
    return 0 < record[1] == satellites_in_mask(record)


cdef inline bint repeats_second(const uint8_t* record) noexcept nogil:
    # Loggers count the milliseconds from the start of the minute.
    return <uint32_t>(u16(record + 2) - (record[4] & 63) * 1000) < 1000


cdef inline bint keeps_both_redundancies(const uint8_t* record) noexcept nogil:
    return repeats_second(record) and record[1] <= MOST_CHANNELS and count_fits_mask(record)


cdef inline bint has_sbp_ranges(const uint8_t* record) noexcept nogil:
    # A course beyond 360 degrees may mean an unknown one, so it counts only beside a climb of over 50 m/s.
    return (
        record[1] <= 32 and has_position(record)
        and <uint32_t>(u32(record + 20) - LOWEST_CENTIMETRES) <= <uint32_t>(HIGHEST_CENTIMETRES - LOWEST_CENTIMETRES)
        and (likely(u16(record + 26) <= 36000) or within(<int16_t>u16(record + 28), 5000))
    )


cdef inline int sbp_record_item(const uint8_t* record) noexcept nogil:
    """Classifies a record that is known to be in step. SBP has no tags, so this lets much else pass too."""
    if is_sbp_header(record):
        return ITEM_SBP_HEADER
    if record[1] > 32:
        return ITEM_ERASED if is_erased(record) else NOT_A_RECORD
    if likely(has_position(record) and sbp_time(record) != NAT) or count_fits_mask(record):
        return ITEM_SBP_POINT
    return NOT_A_RECORD


cdef inline bint has_possible_values(const uint8_t* point, bint sbp) noexcept nogil:
    if sbp:
        return has_sbp_ranges(point) and sbp_time(point) != NAT
    return has_position(point) and navilink_time(point) != NAT


cdef inline bint looks_like_point(const uint8_t* record, bint sbp) noexcept nogil:
    """Whether the bytes could be a point. Random bytes pass a few times in a million.

    SBP needs two signs out of three, since some writers' counts differ from their masks.
    """
    # Second 0 is repeated by any zeros, such as a shifted empty mask.
    cdef bint is_mere_zeros = u32(record + 2) == 0 or u32(record) >> 8 == 0
    if not sbp:
        return u16(record + 30) == TRACKPOINT_TAGS
    if record[1] > 32:
        return False
    if keeps_both_redundancies(record):
        return True
    if repeats_second(record) and not is_mere_zeros or count_fits_mask(record):
        return has_possible_values(record, True)
    return False
