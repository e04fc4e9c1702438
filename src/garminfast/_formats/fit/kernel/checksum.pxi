# Provides `fit_checksum`, which is CRC-16/ARC.
#
# The checksum is the remainder of a division by x^16 + x^15 + x^2 + 1. Squaring that polynomial seven times gives a
# multiple of it with the same four terms, in which each bit has become a block of 16 bytes. So the remainder stays the
# same if a block is cleared, and added to the blocks that lie 1, 14 and 16 behind it. That *folds* any data into its
# last 16 blocks, with three XORs for each block and no special instruction. Only those last blocks go through a table.

cdef enum:
    FOLDED_WORDS = 32  # the 16 blocks, in words of eight bytes
    WORDS_PER_FOLD = 512

cdef uint16_t checksum_of_byte[256]


cdef void fill_checksum_table() noexcept:
    cdef int byte
    cdef uint16_t value
    for byte in range(256):
        value = <uint16_t>byte
        for _ in range(8):
            value = value >> 1 ^ (0xA001 if value & 1 else 0)
        checksum_of_byte[byte] = value


fill_checksum_table()


cdef uint16_t checksum_by_table(const uint8_t* data, Py_ssize_t size, uint16_t total) noexcept nogil:
    cdef Py_ssize_t at
    for at in range(size):
        total = total >> 8 ^ checksum_of_byte[(total ^ data[at]) & 0xFF]
    return total


cdef uint16_t checksum_by_folding(const uint8_t* data, Py_ssize_t words, uint16_t total) noexcept nogil:
    """`words` is even, and at least FOLDED_WORDS."""
    cdef uint64_t cleared[FOLDED_WORDS + WORDS_PER_FOLD]  # what the latest blocks held when they were cleared
    cdef uint64_t low = total, high = 0
    cdef Py_ssize_t at, count
    memset(cleared, 0, 8 * FOLDED_WORDS)
    while words > FOLDED_WORDS:
        count = min(words - FOLDED_WORDS, <Py_ssize_t>WORDS_PER_FOLD)
        for at in range(0, count, 2):
            low ^= u64(data + 8 * at) ^ cleared[at] ^ cleared[at + 4]
            high ^= u64(data + 8 * at + 8) ^ cleared[at + 1] ^ cleared[at + 5]
            cleared[FOLDED_WORDS + at], cleared[FOLDED_WORDS + at + 1] = low, high
        for at in range(FOLDED_WORDS):
            cleared[at] = cleared[count + at]
        data += 8 * count
        words -= count
    for at in range(FOLDED_WORDS):
        cleared[at] ^= u64(data + 8 * at) ^ (cleared[at + 4] if at + 4 < FOLDED_WORDS else 0)
    cleared[0] ^= low
    cleared[1] ^= high
    return checksum_by_table(<const uint8_t*>cleared, 8 * FOLDED_WORDS, 0)


cdef uint16_t checksum_of(const uint8_t* data, Py_ssize_t size, uint16_t total) noexcept nogil:
    cdef Py_ssize_t folded = size // 16 * 16 if size >= 8 * FOLDED_WORDS else 0
    if folded:
        total = checksum_by_folding(data, folded // 8, total)
    return checksum_by_table(data + folded, size - folded, total)


def fit_checksum(const uint8_t[::1] data, uint16_t total=0):
    """Continues the checksum `total`. Data that ends with its own checksum gives 0."""
    if len(data):
        with nogil:
            total = checksum_of(&data[0], len(data), total)
    return total
