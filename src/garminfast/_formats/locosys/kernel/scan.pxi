# Provides the scanner of NAVILINK frames.

cdef inline int framed_item(const uint8_t* record, bint sbp) noexcept nogil:
    # A frame's checksum vouches for the step of its records.
    return sbp_record_item(record) if sbp else navilink_record_item(record, True)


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
    # A data frame does not say what it holds, and a capture may lack the request, so its content must.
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
        item = framed_item(data, sbp)
        count = 1
        while data + count * RECORD < end and framed_item(data + count * RECORD, sbp) == item:
            count += 1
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
    # After one wrong checksum, running sums answer for the rest, so false starts cannot each cost 32 kB.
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
