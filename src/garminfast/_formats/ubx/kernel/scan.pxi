# Provides the scanner of UBX frames: B5 62, a class, an id, the payload's length, the payload, and a checksum.

cdef extern from "_formats/ubx/kernel/checksum.h" nogil:
    enum:
        UBX_LANES "GF_UBX_LANES"
    uint16_t ubx_checksum "gf_ubx_checksum"(const uint8_t* data, size_t size)

cpdef enum:
    ITEM_UBX = ITEM_FOREIGN + 1

cdef enum:
    UBX_START = 0xB5
    UBX_HEADER = 6
    UBX_OVERHEAD = 8
    LONGEST_UBX = LONGEST_SUMMED_ITEM
    LONGEST_UBX_OF_A_FIX = 256  # so that one with a damaged length does not hold a live stream up


cdef inline Py_ssize_t ubx_length(const uint8_t* frame) noexcept nogil:
    """The length of the frame that a header announces, or NO_ITEM."""
    cdef Py_ssize_t length = u16(frame + 4) + UBX_OVERHEAD
    if u16(frame) != 0x62B5 or not (0 < frame[2] < 0x30 or frame[2] >= 0xF0):
        return NO_ITEM
    if likely(length <= LONGEST_UBX_OF_A_FIX):
        return length
    return length if length <= LONGEST_UBX and kind_of_frame(frame) >= UBX_KEPT_KINDS else NO_ITEM


cdef int has_right_running_sums(Scan* scan, Py_ssize_t length) except -1 nogil:
    cdef size_t start = scan.at + 2, end = scan.at + length - 2
    cdef uint32_t* sums = sums_over(scan, SUMS_OF_UBX, start, end)
    cdef uint32_t before = sums[start % SUMS_KEPT], after = sums[end % SUMS_KEPT]
    if scan.data[end] != <uint8_t>(after - before):
        return False
    return scan.data[end + 1] == <uint8_t>((after >> 8) - (before >> 8) - (end - start) * before)


cdef inline size_t step_over_good_frames(const Scan* scan, const uint8_t** cursor) noexcept nogil:
    """Returns how many. It leaves those near the end of the data."""
    cdef const uint8_t* frame = cursor[0]
    cdef const uint8_t* stop = scan.data + scan.stop
    cdef const uint8_t* end = scan.data + scan.length
    cdef Py_ssize_t length
    cdef size_t count = 0
    while count < scan.longest_run and frame < stop and end - frame > UBX_HEADER:
        prefetch_ahead(frame)
        prefetch_ahead(frame + 4 * UBX_LANES if end - frame > 4 * UBX_LANES else frame)
        length = ubx_length(frame)
        if not length or end - frame < length + UBX_LANES:
            break
        if ubx_checksum(frame + 2, length - 4) != u16(frame + length - 2):
            break
        frame, count = frame + length, count + 1
    cursor[0] = frame
    return count


cdef bint has_fix_within(const uint8_t* at, const uint8_t* end) noexcept nogil:
    """A whole message of a fix shows that the unfinished frame around it is false, so a live stream need not wait."""
    cdef Py_ssize_t length, index
    cdef uint8_t first, second
    while end - at > UBX_OVERHEAD:
        length = ubx_length(at)
        if length and length <= end - at and kind_of_frame(at) < UBX_KEPT_KINDS:
            first = second = 0
            for index in range(2, length - 2):
                first += at[index]
                second += first
            if first == at[length - 2] and second == at[length - 1]:
                return True
        at += 1
    return False


cdef Py_ssize_t take_ubx(Scan* scan) except -2 nogil:
    """Takes a run of frames of any kinds. Within a frame that has failed, only the running sums are used."""
    cdef const uint8_t* frame = scan.data + scan.at
    cdef const uint8_t* behind = frame
    cdef Py_ssize_t length, left = scan.length - scan.at
    cdef size_t count = 0
    if scan.at >= text_of(scan).running_sums_end[<int>SUMS_OF_UBX]:
        count = step_over_good_frames(scan, &behind)
    if count == 0:
        if left < UBX_HEADER:
            return NO_ITEM if left >= 2 and frame[1] != c"b" else cut_off(scan)
        length = ubx_length(frame)
        if length > left and scan.longest_run == 1 and has_fix_within(frame + UBX_HEADER, frame + left):
            mark(scan, MARK_BAD_FRAME)
            return NO_ITEM
        if length == NO_ITEM or length > left:
            return cut_off(scan) if length else NO_ITEM
        if not has_right_running_sums(scan, length):
            if kind_of_frame(frame) < UBX_KINDS:
                mark(scan, MARK_BAD_FRAME)
            return NO_ITEM
        behind, count = frame + length, 1
    take_run(scan, ITEM_UBX, frame[2] << 8 | frame[3], behind - frame, frame, 0, count)
    return behind - frame
