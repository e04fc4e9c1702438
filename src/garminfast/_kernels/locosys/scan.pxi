# Provides the scanners of NAVILINK frames, of files of bare NAVILINK records, and of SBP logs.
# Needs base/calendar, base/runs, base/characters.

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


cdef inline bint has_position(const uint8_t* record) noexcept nogil:
    return within(u32(record + 12), MOST_LATITUDE) and within(u32(record + 16), MOST_LONGITUDE)


cdef inline bint is_erased(const uint8_t* record) noexcept nogil:
    return ~(u64(record) & u64(record + 8) & u64(record + 16) & u64(record + 24)) == 0


cdef inline bint is_plausible_navilink_record(const uint8_t* record) noexcept nogil:
    return record[31] == 0x77 or navilink_time(record) != NAT and has_position(record)


cdef inline int navilink_record_item(const uint8_t* record, bint aligned) noexcept nogil:
    """The tags come first, since a long track's serial number passes through every record type's code.

    Off the 32-byte grid, where bytes were lost, tags alone would match by chance too often.
    """
    cdef int item
    if likely(u16(record + 30) == TRACKPOINT_TAGS):
        item = ITEM_TRACKPOINT
    elif (
        u16(record) == 0x4000 and record[31] == 0x7E
        or u16(record) == 0x2000 and record[31] == 0x77 and (aligned or record[30] == 0x7B)
        or u16(record) == 0x2010 and record[31] == 0x77 and (aligned or u16(record + 2) < 1000)
    ):
        item = ITEM_NAVILINK_RECORD
    else:
        return ITEM_ERASED if aligned and is_erased(record) else NOT_A_RECORD
    return item if aligned or is_plausible_navilink_record(record) else NOT_A_RECORD


cdef inline bint is_sbp_header(const uint8_t* record) noexcept nogil:
    return u16(record + 2) == NAVILINK_START and record[4] == 0 and record[6] == 0xFD


cdef inline int sbp_record_item(const uint8_t* record) noexcept nogil:
    """SBP has no tags. Its one redundancy is that byte 1 counts the bits of the satellite mask."""
    cdef uint32_t mask = u32(record + 8)
    cdef int satellites = 0
    if is_sbp_header(record):
        return ITEM_SBP_HEADER
    if record[1] > 32:
        return ITEM_ERASED if is_erased(record) else NOT_A_RECORD
    if likely(has_position(record) and sbp_time(record) != NAT):
        return ITEM_SBP_POINT
    while mask:
        satellites += 1
        mask &= mask - 1
    return ITEM_SBP_POINT if 0 < satellites == record[1] else NOT_A_RECORD


cdef inline size_t count_in_same_minute(const uint8_t* dated, size_t most) noexcept nogil:
    """The SBP points behind one with a good date that share its minute, and so need no calendar."""
    cdef uint32_t minute = u32(dated + 4) & ~63u
    cdef const uint8_t* record = dated + RECORD
    cdef size_t count = 0
    while count < most and likely(
        u32(record + 4) - minute - 1 < 59 and record[1] <= 32 and has_position(record)
    ):
        prefetch_ahead(record)
        record += RECORD
        count += 1
    return count


cdef inline size_t count_alike(
    const uint8_t* record, size_t most, int item, bint sbp, bint aligned
) noexcept nogil:
    cdef size_t count = 1
    while count < most:
        if item == ITEM_TRACKPOINT and aligned:
            while count < most and u16(record + count * RECORD + 30) == TRACKPOINT_TAGS:
                prefetch_ahead(record + count * RECORD)
                count += 1
        elif item == ITEM_SBP_POINT and sbp_time(record + (count - 1) * RECORD) != NAT:
            count += count_in_same_minute(record + (count - 1) * RECORD, most - count)
        if count == most or item != (
            sbp_record_item(record + count * RECORD) if sbp
            else navilink_record_item(record + count * RECORD, aligned)
        ):
            break
        count += 1
    return count


cdef int scan_records(Scan* scan, bint sbp) except -1 nogil:
    cdef const uint8_t* record
    cdef Py_ssize_t left
    cdef size_t count
    cdef int item
    cdef bint aligned
    while scan.at < scan.stop:
        record = scan.data + scan.at
        left = scan.length - scan.at
        aligned = (scan.base + scan.at) % RECORD == 0
        if left < RECORD:
            item = NOT_A_RECORD
        elif sbp:
            item = sbp_record_item(record) if aligned else NOT_A_RECORD
        else:
            item = navilink_record_item(record, aligned)

        if left < (SBP_HEADER if item == ITEM_SBP_HEADER else RECORD):
            if not scan.final:
                break
            skip_noise(scan)
        elif item == NOT_A_RECORD:
            skip_noise(scan)
        elif item == ITEM_SBP_HEADER:
            take_run(scan, item, 0xFD, SBP_HEADER, record, SBP_HEADER, 1)
        else:
            count = min(<size_t>left, <size_t>(scan.stop - scan.at + RECORD - 1)) // RECORD
            count = count_alike(record, min(count, scan.longest_run), item, sbp, aligned)
            take_run(scan, item, NAVILINK_DATA, count * RECORD, record, RECORD, count)
    return 0


cdef int nest(Scan* scan, int item, const uint8_t* data, size_t size, size_t count) except -1 nogil:
    cdef int64_t start = scan.base + (data - scan.data)
    cdef Run* run = append_run(scan, item, NAVILINK_DATA, start, start + size * count)
    run.data = data
    run.size = <uint16_t>size
    run.count = <uint32_t>count
    run.nested = True
    return 0


cdef inline bint is_information(const uint8_t* data, size_t size) noexcept nogil:
    return (
        size in (32, 48) and u16(data) <= 1000 and data[2] <= 20 and data[3] <= 1
        and u32(data + 4) % 4096 == 0 and u16(data + 12) <= 8192
    )


cdef int nest_contents(Scan* scan, const uint8_t* data, size_t size) except -1 nogil:
    """A data frame does not say what it holds, and a capture may lack the request, so its content must."""
    cdef const uint8_t* end = data + size
    cdef size_t index, count = size // RECORD if size % RECORD == 0 else 0
    cdef bint sbp = True
    cdef int item
    for index in range(count):
        if navilink_record_item(data + index * RECORD, True) in (ITEM_TRACKPOINT, ITEM_NAVILINK_RECORD):
            sbp = False
            break
    if sbp and is_information(data, size):
        return nest(scan, ITEM_NAVILINK_INFORMATION, data, size, 1)
    if sbp and count <= 1 and size >= 4 and is_text(data, size):
        return nest(scan, ITEM_NAVILINK_TEXT, data, size, 1)
    while count and data < end:
        item = sbp_record_item(data) if sbp else navilink_record_item(data, True)
        count = count_alike(data, (end - data) // RECORD, item, sbp, True)
        nest(scan, ITEM_UNREADABLE if item in (NOT_A_RECORD, ITEM_SBP_HEADER) else item, data, RECORD, count)
        data += count * RECORD
    return 0


cdef inline bint is_text(const uint8_t* data, size_t size) noexcept nogil:
    cdef size_t length = 0
    while length < size and SPACE <= data[length] < 0x7F:
        length += 1
    return length >= 3 and (length == size or data[length] == 0 or is_line_end(data[length]))


cdef inline uint16_t sum_bytes(const uint8_t* data, Py_ssize_t size) noexcept nogil:
    cdef uint16_t total = 0
    cdef Py_ssize_t index
    for index in range(size):
        total += data[index]
    return total


cdef int scan_navilink(Scan* scan) except -1 nogil:
    """After one wrong checksum, running sums answer for the rest, so false starts cannot each cost 32 kB."""
    cdef uint16_t* sums = <uint16_t*>scan.scratch
    cdef Py_ssize_t origin = -1
    cdef const uint8_t* frame
    cdef Py_ssize_t left, size, index
    cdef uint16_t total
    while scan.at < scan.stop:
        frame = scan.data + scan.at
        left = scan.length - scan.at
        if frame[0] != NAVILINK_START & 0xFF:
            skip_noise(scan)
            continue
        size = u16(frame + 2) if left >= 4 else 1
        if left >= 2 and u16(frame) != NAVILINK_START or not 0 < size <= LONGEST_NAVILINK_PAYLOAD:
            skip_noise(scan)
            continue
        if left < size + NAVILINK_OVERHEAD and not scan.final:
            break
        if left < size + NAVILINK_OVERHEAD or u16(frame + size + 6) != NAVILINK_END:
            skip_noise(scan)
            continue

        if origin < 0:
            total = sum_bytes(frame + 4, size)
        else:
            total = sums[scan.at - origin + 4 + size] - sums[scan.at - origin + 4]
        if total & 0x7FFF == u16(frame + 4 + size):
            take_run(scan, ITEM_NAVILINK_FRAME, frame[4], size + NAVILINK_OVERHEAD, frame + 5, size - 1, 1)
            if frame[4] == NAVILINK_DATA:
                nest_contents(scan, frame + 5, size - 1)
            continue
        if origin < 0:
            origin = scan.at
            sums[0] = 0
            for index in range(left):
                sums[index + 1] = sums[index] + frame[index]
        mark(scan, MARK_BAD_FRAME)
        skip_noise(scan)
    return 0
