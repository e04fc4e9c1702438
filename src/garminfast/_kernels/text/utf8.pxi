# Provides `texts_as_utf8`, which turns numpy's texts of a fixed width into Arrow's form without an object for each.

cdef inline uint8_t* put_utf8(uint8_t* out, uint32_t code) noexcept nogil:
    if likely(code < 0x80):
        out[0] = <uint8_t>code
        return out + 1
    if code > 0x10FFFF or 0xD800 <= code < 0xE000:
        code = 0xFFFD
    cdef int at, more = 1 if code < 0x800 else 2 if code < 0x10000 else 3
    out[0] = <uint8_t>(0xFF80 >> more | code >> 6 * more)
    for at in range(more):
        out[more - at] = 0x80 | code >> 6 * at & 0x3F
    return out + 1 + more


def texts_as_utf8(const uint32_t[:, ::1] characters):
    """Returns the texts end to end, and the offset of each and of the end. They must fit 2 GB."""
    cdef Py_ssize_t row, at, size, rows = characters.shape[0], width = characters.shape[1]
    cdef const uint32_t* text
    cdef Block data = Block(), offsets = Block()
    if rows * width > 0x7FFFFFFF // 4:
        raise OverflowError("too many characters")
    data.resize(4 * rows * width)
    offsets.resize(4 * (rows + 1))
    cdef int32_t* ends = <int32_t*>offsets.data
    cdef uint8_t* out = <uint8_t*>data.data
    cdef uint8_t* start = out
    ends[0] = 0
    with nogil:
        for row in range(rows):
            text, size = &characters[row, 0], width
            while size and text[size - 1] == 0:
                size -= 1
            for at in range(size):
                out = put_utf8(out, text[at])
            ends[row + 1] = <int32_t>(out - start)
    data.resize(out - start)
    return data, offsets
