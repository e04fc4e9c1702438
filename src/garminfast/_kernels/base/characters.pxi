# Provides the classes of ASCII characters.
# Needs base/libc.

cdef enum:
    TAB = 0x09
    LF = 0x0A
    CR = 0x0D
    SPACE = 0x20
    EXCLAMATION = 0x21
    DOLLAR = 0x24
    STAR = 0x2A
    COMMA = 0x2C


cdef inline bint is_digit(uint8_t byte) noexcept nogil:
    return <uint8_t>(byte - c"0") < 10


cdef inline bint is_capital(uint8_t byte) noexcept nogil:
    return <uint8_t>(byte - c"A") < 26


cdef inline bint is_letter(uint8_t byte) noexcept nogil:
    return is_capital(byte & ~0x20)


cdef inline bint is_blank(uint8_t byte) noexcept nogil:
    return byte == SPACE or byte == TAB


cdef inline bint is_line_end(uint8_t byte) noexcept nogil:
    return byte == LF or byte == CR


cdef inline bint is_in_line(uint8_t byte) noexcept nogil:
    return byte >= SPACE or byte == TAB


cdef inline int hex_digit(uint8_t byte) noexcept nogil:
    """Far below zero for any other character, so that no sum of two digits can pass for a byte."""
    if is_digit(byte):
        return byte - c"0"
    return (byte | 0x20) - c"a" + 10 if <uint8_t>((byte | 0x20) - c"a") < 6 else -256


cdef inline bint is_plain_word(uint64_t word) noexcept nogil:
    """Whether all eight bytes lie above `*`, as nearly all of a sentence does.

    Subtracting 2b sets the top bit of a lower byte: 2a - 2b is ff. Bytes that had it set are excused.
    """
    return not (word - 0x2B2B2B2B2B2B2B2BULL) & ~word & 0x8080808080808080ULL
