# Provides the classes of ASCII characters, and `Text`, a cursor over them.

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
    """Reads a digit. Any other character is far below zero, so that no sum of two can pass for a byte."""
    if is_digit(byte):
        return byte - c"0"
    return (byte | 0x20) - c"a" + 10 if <uint8_t>((byte | 0x20) - c"a") < 6 else -256


cdef inline bint is_plain_word(uint64_t word) noexcept nogil:
    """Whether all eight bytes lie above `*`, as nearly all of a sentence does.

    Subtracting 2b sets the top bit of a lower byte: 2a - 2b is ff. Bytes that had it set are excused.
    """
    return not (word - 0x2B2B2B2B2B2B2B2BULL) & ~word & 0x8080808080808080ULL


cdef struct Text:
    const uint8_t* at
    const uint8_t* end


cdef inline uint8_t peek(const Text* text) noexcept nogil:
    return text.at[0] if text.at < text.end else 0


cdef inline bint skip(Text* text, uint8_t byte) noexcept nogil:
    if peek(text) != byte:
        return False
    text.at += 1
    return True


cdef inline int count_digits(const Text* text) noexcept nogil:
    cdef const uint8_t* at = text.at
    while at < text.end and is_digit(at[0]):
        at += 1
    return <int>(at - text.at)


cdef inline int64_t take_digits(Text* text, int fewest, int most) noexcept nogil:
    """Takes a number of `fewest` to `most` digits. Returns -1 if there are too few."""
    cdef int64_t value = 0
    cdef int count = 0
    while count < most and is_digit(peek(text)):
        value = value * 10 + (text.at[0] - c"0")
        text.at += 1
        count += 1
    return value if count >= fewest else -1
