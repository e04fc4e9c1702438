# Provides the scanner of NMEA sentences, and of the comments that people put between them.
# Needs base/runs.

cdef enum:
    LONGEST_SENTENCE = 1024
    DOLLAR = 0x24
    STAR = 0x2A
    COMMA = 0x2C
    TAB = 0x09
    LF = 0x0A
    CR = 0x0D
    SPACE = 0x20
    LAST_BYTE_OF_BOM = 0xBF

# A sentence run's id.
cdef enum:
    SENTENCE_CHECKED
    SENTENCE_UNCHECKED
    SENTENCE_UNENDED  # the source ends in it, so it may be cut


cdef inline bint is_digit(uint8_t byte) noexcept nogil:
    return <uint8_t>(byte - c"0") < 10


cdef inline bint is_capital(uint8_t byte) noexcept nogil:
    return <uint8_t>(byte - c"A") < 26


cdef inline bint is_line_end(uint8_t byte) noexcept nogil:
    return byte == LF or byte == CR


cdef inline bint is_in_line(uint8_t byte) noexcept nogil:
    return byte >= SPACE or byte == TAB


cdef inline int hex_digit(uint8_t byte) noexcept nogil:
    if is_digit(byte):
        return byte - c"0"
    return (byte | 0x20) - c"a" + 10 if <uint8_t>((byte | 0x20) - c"a") < 6 else -1


cdef inline bint is_plain_word(uint64_t word) noexcept nogil:
    """Whether all eight bytes lie above `*`, as nearly all of a sentence does.

    Subtracting 2b sets the top bit of a lower byte: 2a - 2b is ff. Bytes that had it set are excused.
    """
    return not (word - 0x2B2B2B2B2B2B2B2BULL) & ~word & 0x8080808080808080ULL


cdef inline Py_ssize_t find_body_end(const uint8_t* text, Py_ssize_t limit, uint8_t* parity) noexcept nogil:
    cdef Py_ssize_t end = 1
    cdef uint64_t folded = 0
    while end + 8 <= limit and is_plain_word(u64(text + end)):
        folded ^= u64(text + end)
        end += 8
    while end < limit and text[end] != STAR and text[end] != DOLLAR and is_in_line(text[end]):
        folded ^= text[end]
        end += 1
    folded ^= folded >> 32
    folded ^= folded >> 16
    parity[0] = <uint8_t>(folded ^ folded >> 8)
    return end


cdef inline bint has_address(const uint8_t* text, Py_ssize_t end, bint needs_field) noexcept nogil:
    cdef Py_ssize_t at = 1
    while at < end and (is_capital(text[at]) or is_digit(text[at])):
        at += 1
    return at > 3 and (text[at] == COMMA if at < end else not needs_field)


cdef Py_ssize_t take_sentence(Scan* scan) except -2 nogil:
    cdef const uint8_t* text = scan.data + scan.at
    cdef Py_ssize_t left = scan.length - scan.at
    cdef Py_ssize_t end, length
    cdef uint8_t parity
    cdef int kind = SENTENCE_UNCHECKED
    if left < 2:
        return cut_off(scan)
    if not is_capital(text[1]):
        return NO_ITEM

    end = length = find_body_end(text, min(left, LONGEST_SENTENCE + 1), &parity)
    if end <= LONGEST_SENTENCE:
        if end == left:
            if not scan.final:
                return UNFINISHED
            kind = SENTENCE_UNENDED
        elif text[end] == STAR:
            if end + 3 > left and not scan.final:
                return UNFINISHED
            kind = SENTENCE_CHECKED
            length += 3
    if (
        length > min(left, LONGEST_SENTENCE)
        or not has_address(text, end, kind != SENTENCE_CHECKED)
        or kind == SENTENCE_UNCHECKED and not is_line_end(text[end])
        or kind == SENTENCE_CHECKED and (hex_digit(text[end + 1]) | hex_digit(text[end + 2])) < 0
    ):
        mark(scan, MARK_NOISE)
        return NO_ITEM
    if kind == SENTENCE_CHECKED and hex_digit(text[end + 1]) * 16 + hex_digit(text[end + 2]) != parity:
        mark(scan, MARK_BAD_RECORD)
        return NO_ITEM

    # The line end belongs to the sentence, so that a clean log has no skipped bytes.
    if length < left and text[length] == CR:
        length += 1
    if length == left and not scan.final:
        return UNFINISHED
    if length < left and text[length] == LF:
        length += 1
    take_run(scan, ITEM_SENTENCE, kind, length, text + 1, end - 1, 1)
    return length


cdef Py_ssize_t skip_comment(Scan* scan) noexcept nogil:
    """Steps over a comment line, so that a sentence which was commented out is not read."""
    cdef const uint8_t* text = scan.data + scan.at
    cdef Py_ssize_t left = scan.length - scan.at
    cdef Py_ssize_t length = 1
    if scan.at > 0 and not (is_line_end((text - 1)[0]) or (text - 1)[0] == LAST_BYTE_OF_BOM):
        return NO_ITEM
    if text[0] == c"/":
        if left < 2:
            return cut_off(scan)
        if text[1] != c"/":
            return NO_ITEM
    while length < min(left, LONGEST_SENTENCE) and is_in_line(text[length]):
        length += 1
    if length == left and not scan.final:
        return UNFINISHED
    step_over(scan, length)
    return length


cdef Py_ssize_t mark_headless_sentence(Scan* scan) noexcept nogil:
    """A checksum at a line's end is all that shows a sentence which lost its `$`."""
    cdef const uint8_t* text = scan.data + scan.at
    if scan.length - scan.at < 4:
        return cut_off(scan)
    if (hex_digit(text[1]) | hex_digit(text[2])) >= 0 and is_line_end(text[3]):
        mark(scan, MARK_NOISE)
    return NO_ITEM
