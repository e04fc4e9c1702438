# Provides the scanner of SBN logs. Their frames have NAVILINK's start, end and checksum, but are big-endian.
# A run's payloads stay in their frames, and so lie `SBN_BESIDE_PAYLOAD` bytes apart.

cdef enum:
    SBN_SATELLITES = 13
    SBN_FIX = 41
    SBN_HEADER = 253

cdef enum:
    SBN_BESIDE_PAYLOAD = NAVILINK_OVERHEAD + 1  # the id too
    # Sizes that include the id.
    LONGEST_SBN_MESSAGE = 1023
    SBN_SHORTEST_FIX = 91  # as the receiver makes it, before a logger adds to it
    SBN_FIX_WITH_ERRORS = 97


cdef inline uint16_t big_u16(const uint8_t* at) noexcept nogil:
    return <uint16_t>(at[0] << 8 | at[1])


cdef inline uint32_t big_u32(const uint8_t* at) noexcept nogil:
    return <uint32_t>big_u16(at) << 16 | big_u16(at + 2)


cdef inline Py_ssize_t sbn_frame_length(const Scan* scan, Py_ssize_t at) noexcept nogil:
    """Measures a frame, and judges all but its checksum."""
    cdef const uint8_t* frame = scan.data + at
    cdef Py_ssize_t size, left = scan.length - at
    if left < 4:
        return cut_off(scan) if frame[0] == NAVILINK_START & 0xFF else NO_ITEM
    size = big_u16(frame + 2)
    if u16(frame) != NAVILINK_START or not 0 < size <= LONGEST_SBN_MESSAGE:
        return NO_ITEM
    if left < size + NAVILINK_OVERHEAD:
        return cut_off(scan)
    return size + NAVILINK_OVERHEAD if u16(frame + size + 6) == NAVILINK_END else NO_ITEM


cdef inline bint has_sbn_checksum(const uint8_t* frame, Py_ssize_t length) noexcept nogil:
    return sum_bytes(frame + 4, length - NAVILINK_OVERHEAD) & 0x7FFF == big_u16(frame + length - 4)


cdef inline size_t count_sbn_frames(const Scan* scan, Py_ssize_t length) noexcept nogil:
    """The good frame at the scan's position, and those of its id and length that follow it."""
    cdef size_t count = 1
    cdef Py_ssize_t at = scan.at + length
    while (
        count < scan.longest_run and at < scan.stop and sbn_frame_length(scan, at) == length
        and scan.data[at + 4] == scan.data[scan.at + 4] and has_sbn_checksum(scan.data + at, length)
    ):
        count += 1
        at += length
    return count


cdef int scan_sbn(Scan* scan) except -1 nogil:
    cdef const uint8_t* frame
    cdef Py_ssize_t length, latest_header = -1
    cdef size_t count
    while scan.at < scan.stop:
        frame = scan.data + scan.at
        length = sbn_frame_length(scan, scan.at)
        if length == UNFINISHED:
            break
        if length == NO_ITEM or not has_sbn_checksum(frame, length):
            if length != NO_ITEM:
                mark(scan, MARK_BAD_FRAME)
            skip_noise(scan)
            continue
        count = count_sbn_frames(scan, length)
        take_run(scan, ITEM_SBN_FRAME, frame[4], length * count, frame + 5, length - SBN_BESIDE_PAYLOAD, count)
        if frame[4] == SBN_HEADER:
            if latest_header >= 0:
                scan.runs[latest_header].item = ITEM_SBN_FRAME
            latest_header = scan.run_count - 1
            scan.runs[latest_header].item = ITEM_SBN_LAST_HEADER
    return 0


cdef inline bint is_sbn_evidence(const Scan* scan, const Run* run) noexcept nogil:
    """Whether a frame proves SBN, or the SiRF stream that it is made from. An SBP log pads its header."""
    cdef Py_ssize_t end = run.end - scan.base
    if run.id == SBN_HEADER:
        return run.start == 0 and (end == scan.length or scan.data[end] == NAVILINK_START & 0xFF)
    return run.id == SBN_FIX and run.size + 1 >= SBN_SHORTEST_FIX
