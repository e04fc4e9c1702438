# Provides `fit_checksum`, which is CRC-16/ARC.

# What each byte adds to the sum when it is followed by none up to fifteen more.
cdef uint16_t checksum_of_byte[16][256]


cdef void fill_checksum_tables() noexcept:
    cdef int byte, behind
    cdef uint16_t value
    for byte in range(256):
        value = <uint16_t>byte
        for behind in range(16):
            for _ in range(8):
                value = value >> 1 ^ (0xA001 if value & 1 else 0)
            checksum_of_byte[behind][byte] = value


fill_checksum_tables()


def fit_checksum(const uint8_t[::1] data, uint16_t total=0):
    """Continues the checksum `total`. Data that ends with its own checksum gives 0."""
    cdef Py_ssize_t at = 0, size = len(data)
    cdef const uint8_t* block = &data[0] if size else NULL
    cdef uint16_t rest
    cdef int index
    with nogil:
        while at + 16 <= size:
            rest = 0
            for index in range(2, 16):
                rest ^= checksum_of_byte[15 - index][block[at + index]]
            # Only the first two bytes have to wait for the total so far.
            total ^= u16(block + at)
            total = checksum_of_byte[15][total & 0xFF] ^ checksum_of_byte[14][total >> 8] ^ rest
            at += 16
        while at < size:
            total = total >> 8 ^ checksum_of_byte[0][(total ^ data[at]) & 0xFF]
            at += 1
    return total
