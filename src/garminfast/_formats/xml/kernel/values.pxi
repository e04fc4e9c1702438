# Provides the texts, numbers and times of a plain point. Each reader returns the place behind its value, or NULL for a
# text that it leaves to Python. It may look VALUE_REACH bytes ahead.

cdef extern from "Python.h":
    double PyOS_string_to_double(const char* text, char** end, void* overflow_error) except? -1

cdef enum:
    MOST_WHOLE_DIGITS = 15
    MOST_DECIMALS = 60
    VALUE_REACH = 1 + MOST_WHOLE_DIGITS + 1 + MOST_DECIMALS + 2 * 8

# For each power of ten: the first 64 bits of its reciprocal, rounded down, and the power of two that scales them.
cdef uint64_t reciprocal_of_ten[MOST_DECIMALS + 1]
cdef int scale_of_reciprocal[MOST_DECIMALS + 1]


cdef fill_reciprocals():
    power = int("1")
    for decimals in range(MOST_DECIMALS + 1):
        scale = 63 + (power - 1).bit_length()
        reciprocal_of_ten[decimals], scale_of_reciprocal[decimals] = (int("1") << scale) // power, scale
        power *= 10


fill_reciprocals()


cdef int size_of_special_character(const uint8_t* at) noexcept nogil:
    """Measures one of XML's own entities, or a character beyond ASCII in UTF-8. Returns 0 for anything else."""
    cdef int index, size = 2 if at[0] < 0xE0 else 3 if at[0] < 0xF0 else 4
    cdef uint32_t code = at[0] & (0x7F >> size)
    if at[0] == c"&":
        if memcmp(at, b"&lt;", 4) == 0 or memcmp(at, b"&gt;", 4) == 0:
            return 4
        return 5 if memcmp(at, b"&amp;", 5) == 0 else 6 * (not memcmp(at, b"&quot;", 6) or not memcmp(at, b"&apos;", 6))
    if not 0xC2 <= at[0] <= 0xF4:
        return 0
    for index in range(1, size):
        if at[index] & 0xC0 != 0x80:
            return 0
        code = code << 6 | at[index] & 0x3F
    if size == 3:
        return size if 0x800 <= code < 0xD800 or 0xE000 <= code < 0xFFFE else 0
    return size if size == 2 or 0x10000 <= code <= 0x10FFFF else 0


cdef inline const uint8_t* behind_xml_text(
    const uint8_t* at, const uint8_t* end, bint skips_special_characters
) noexcept nogil:
    cdef int size = 1
    while size:
        while at < end and is_plain_xml_text[at[0]]:
            at += 1
        size = size_of_special_character(at) if end - at >= 8 and at[0] != c"<" and skips_special_characters else 0
        at += size
    return at


cdef inline bint are_eight_digits(uint64_t word) noexcept nogil:
    return not ((word + 0x4646464646464646ULL) | (word - 0x3030303030303030ULL)) & 0x8080808080808080ULL


cdef inline uint64_t eight_digits(uint64_t word) noexcept nogil:
    """Reads eight digits by joining neighbours three times: "12345678" becomes 12 34 56 78, then 1234 5678."""
    word = (word & 0x0F0F0F0F0F0F0F0FULL) * (10 << 8 | 1) >> 8
    word = (word & 0x00FF00FF00FF00FFULL) * (100 << 16 | 1) >> 16
    return (word & 0x0000FFFF0000FFFFULL) * (10000ULL << 32 | 1) >> 32


cdef inline uint64_t high_half_of_product(uint64_t one, uint64_t other) noexcept nogil:
    cdef uint64_t low = (one & 0xFFFFFFFFu) * (other & 0xFFFFFFFFu)
    cdef uint64_t middle = (one >> 32) * (other & 0xFFFFFFFFu) + (low >> 32)
    cdef uint64_t crossed = (one & 0xFFFFFFFFu) * (other >> 32) + (middle & 0xFFFFFFFFu)
    return (one >> 32) * (other >> 32) + (middle >> 32) + (crossed >> 32)


cdef inline double nearest_double(uint64_t digits, int decimals, bint has_more_digits) noexcept nogil:
    """Rounds `digits` / 10**`decimals`, where `digits` is above 2**53. Returns NaN if it is too near a tie to tell.

    The product with the reciprocal has 63 or 64 bits, of which a double keeps 53. It is too low by less than 4 of its
    last places, or by less than 40 if digits were left out, and that matters only just below a half.
    """
    cdef int exponent = 64 - scale_of_reciprocal[decimals]
    while not digits >> 63:
        digits, exponent = digits << 1, exponent - 1
    cdef uint64_t product = high_half_of_product(digits, reciprocal_of_ten[decimals])
    if not product >> 63:
        product, exponent = product << 1, exponent - 1
    if 0x400 - (product & 0x7FF) <= (48 if has_more_digits else 8):
        return NAN
    cdef uint64_t power_of_two = <uint64_t>(1023 + exponent + 11) << 52
    return <double><int64_t>((product >> 11) + (product >> 10 & 1)) * f64(<const uint8_t*>&power_of_two)


cdef double number_by_python(const uint8_t* start, const uint8_t* end) except? -1 with gil:
    cdef bytes text = copy_bytes(start, end - start)
    return PyOS_string_to_double(text, NULL, NULL)


cdef inline const uint8_t* read_xml_number(const uint8_t* at, double* number) except? NULL nogil:
    """Digits, with a minus sign and decimals or without. The value is the one that Python's `float` gives."""
    cdef bint is_negative = at[0] == c"-"
    cdef const uint8_t* start = at + is_negative
    cdef const uint8_t* point
    cdef uint64_t digits = 0
    cdef int decimals = 0
    cdef double value
    at = start
    while is_digit(at[0]) and at - start < MOST_WHOLE_DIGITS:
        digits, at = 10 * digits + (at[0] - c"0"), at + 1
    if at == start:
        return NULL
    point = at
    if at[0] == c".":
        point = at = at + 1
        while are_eight_digits(u64(at)) and digits < 100000000000ULL and at - point <= MOST_DECIMALS - 8:
            digits, at = 100000000 * digits + eight_digits(u64(at)), at + 8
        while is_digit(at[0]) and digits < 1000000000000000000ULL and at - point < MOST_DECIMALS:
            digits, at = 10 * digits + (at[0] - c"0"), at + 1
        decimals = at - point
        while are_eight_digits(u64(at)) and at - point <= MOST_DECIMALS - 8:
            at += 8
        while is_digit(at[0]) and at - point < MOST_DECIMALS:
            at += 1
    if likely(digits <= 1ULL << 53 and decimals <= MOST_DIGITS):
        value = <double><int64_t>digits / powers_of_ten[decimals]  # both are exact, so it is rounded only once
    else:
        value = nearest_double(digits, decimals, at - point > decimals) if digits > 1ULL << 53 else NAN
        value = number_by_python(start, at) if isnan(value) else value
    number[0] = -value if is_negative else value
    return at


cdef inline uint32_t two_digits(const uint8_t* at) noexcept nogil:
    """Reads two digits. Other bytes give a number that is too large for any part of a time."""
    cdef uint32_t tens = at[0] - <uint32_t>c"0", ones = at[1] - <uint32_t>c"0"
    return 10 * tens + ones if tens < 10 and ones < 10 else 1000


# Most points share their day and hour with the one before.
cdef struct XmlClock:
    uint8_t hour_text[14]  # such as "2024-06-01T08:"
    int64_t hour_start
    bint has_times_without_zone


cdef int64_t start_of_hour(const uint8_t* at) noexcept nogil:
    cdef uint32_t century = two_digits(at), year = two_digits(at + 2), month = two_digits(at + 5) - 1
    if at[4] != c"-" or at[7] != c"-" or at[10] != c"T" or at[13] != c":" or year > 99 or month > 11:
        return NAT
    year += 100 * century
    return NAT if year < FIRST_YEAR else civil_time(
        (year - FIRST_YEAR) * 12 + month, two_digits(at + 8), two_digits(at + 11), 0, 0
    )


cdef inline const uint8_t* read_xml_time(
    const uint8_t* at, XmlClock* clock, int64_t* time, bint* has_zone
) noexcept nogil:
    """Reads a time such as 2024-06-01T08:00:00, with up to nine decimals, and then Z, an offset or nothing."""
    cdef uint32_t minute = two_digits(at + 14), second = two_digits(at + 17), hours, minutes
    cdef int64_t microseconds = 0, scale = SECOND
    cdef const uint8_t* point
    if not likely(u64(at) == u64(clock.hour_text) and u64(at + 6) == u64(clock.hour_text + 6)):
        memcpy(clock.hour_text, at, 14)
        clock.hour_start = start_of_hour(at)
    if clock.hour_start == NAT or minute > 59 or second > 59 or at[16] != c":":
        return NULL
    at += 19
    if at[0] == c".":
        point = at = at + 1
        while is_digit(at[0]) and at - point < 9:
            scale //= 10
            microseconds, at = microseconds + scale * (at[0] - c"0"), at + 1
        if at == point:
            return NULL
    time[0] = clock.hour_start + (60 * minute + second) * SECOND + microseconds
    has_zone[0] = at[0] in b"Z+-"
    if at[0] != c"+" and at[0] != c"-":
        return at + has_zone[0]
    hours, minutes = two_digits(at + 1), two_digits(at + 4)
    time[0] += (60 * hours + minutes) * 60 * (SECOND if at[0] == c"-" else -SECOND)
    return at + 6 if hours < 24 and minutes < 60 and at[3] == c":" else NULL
