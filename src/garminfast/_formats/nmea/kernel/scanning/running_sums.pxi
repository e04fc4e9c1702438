# Provides the running sums of the binary frames that receivers put between their sentences, and the scanner of RTCM 3,
# whose messages are only checked and stepped over, so that they do not count as damage.
#
# With running sums, a false start does not cost its whole length again.

cdef enum:
    SUMS_OF_UBX
    SUMS_OF_RTCM

cdef enum:
    LONGEST_SUMMED_ITEM = 8192
    RTCM_START = 0xD3
    RTCM_OVERHEAD = 6
    LONGEST_RTCM = 1023 + RTCM_OVERHEAD
    RTCM_POLYNOMIAL = 0x1864CFB
    SUMS_KEPT = 2 * LONGEST_SUMMED_ITEM  # a power of two

cdef uint32_t crc_of_byte[256]
cdef uint32_t crc_shift_by_bytes[LONGEST_RTCM + 1]


cdef inline uint32_t crc_product(uint32_t one, uint32_t other) noexcept nogil:
    """Multiplies two polynomials, modulo RTCM's."""
    cdef uint32_t product = 0
    cdef int bit
    for bit in range(23, -1, -1):
        product = product << 1 ^ (0u - (product >> 23)) & RTCM_POLYNOMIAL ^ (0u - (other >> bit & 1)) & one
    return product


cdef void fill_crc_tables() noexcept:
    cdef int index
    crc_shift_by_bytes[0] = 1
    for index in range(LONGEST_RTCM):
        crc_shift_by_bytes[index + 1] = crc_product(crc_shift_by_bytes[index], 1 << 8)
    for index in range(256):
        crc_of_byte[index] = crc_product(index, crc_shift_by_bytes[3])


fill_crc_tables()


cdef inline uint32_t* sums_over(Scan* scan, const int kind, Py_ssize_t start, Py_ssize_t end) except NULL nogil:
    """Returns running checksums. Entry `at % SUMS_KEPT` covers all bytes from some earlier place up to `at`."""
    if text_of(scan).running_sums == NULL:
        text_of(scan).running_sums = <uint32_t*>calloc(2 * SUMS_KEPT, sizeof(uint32_t))
        if text_of(scan).running_sums == NULL:
            out_of_memory()
    cdef uint32_t* sums = text_of(scan).running_sums + kind * SUMS_KEPT
    cdef size_t at, first = max(start, text_of(scan).running_sums_end[kind])
    cdef uint32_t total = sums[first % SUMS_KEPT]
    for at in range(first, <size_t>end):
        if kind == SUMS_OF_UBX:  # the sum of the bytes, and above it the sum of those sums
            total = (total + scan.data[at]) & 0xFF | (total + ((total + scan.data[at]) << 8)) & 0xFF00
        else:
            total = total << 8 & 0xFFFFFF ^ crc_of_byte[total >> 16 ^ scan.data[at]]
        sums[(at + 1) % SUMS_KEPT] = total
    text_of(scan).running_sums_end[kind] = max(<Py_ssize_t>first, end)
    return sums


cdef Py_ssize_t take_rtcm(Scan* scan) except -2 nogil:
    cdef const uint8_t* message = scan.data + scan.at
    cdef Py_ssize_t left = scan.length - scan.at
    if left >= 2 and message[1] > 3:
        return NO_ITEM
    if left < RTCM_OVERHEAD:
        return cut_off(scan)
    cdef Py_ssize_t length = (message[1] << 8 | message[2]) + RTCM_OVERHEAD
    cdef int number = message[3] << 4 | message[4] >> 4
    if length > RTCM_OVERHEAD and not (number <= 100 or 999 <= number < 1400 or number > 4000):
        return NO_ITEM
    if length > left:
        return cut_off(scan)
    cdef size_t start = scan.at, end = scan.at + length
    cdef uint32_t* sums = sums_over(scan, SUMS_OF_RTCM, start, end)
    # A message's CRC, taken over that CRC too, is zero. All that is left then is what the earlier bytes bring.
    if sums[end % SUMS_KEPT] != crc_product(sums[start % SUMS_KEPT], crc_shift_by_bytes[length]):
        return NO_ITEM
    take_run(scan, ITEM_FOREIGN, 0, length, message, 0, 1)
    return length
