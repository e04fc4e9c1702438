# Provides the text of one number or time. Each function returns the end of its text, and may write a little beyond it.

from libc.math cimport rint


cdef extern from "Python.h":
    const int Py_DTSF_ADD_DOT_0
    char* PyOS_double_to_string(double value, char code, int precision, int flags, int* kind) except NULL

cdef enum:
    LONGEST_VALUE = 64
    BILLION = 1000000000

# For each number below 1000, its three digits and how many zeros they end in.
cdef bytes digit_triple_bytes = b"".join(
    [b"%03d%c" % (triple, (triple % 10 == 0) + (triple % 100 == 0) + (triple == 0)) for triple in range(1000)]
) + bytes(2)
cdef const char* digit_triples = digit_triple_bytes


cdef inline char* write_bytes(char* out, const char* text, Py_ssize_t size) noexcept nogil:
    memcpy(out, text, size)
    return out + size


cdef inline char* write_digits(char* out, uint32_t value, int count) noexcept nogil:
    """The last `count` of the three digits of a value below 1000."""
    memcpy(out, digit_triples + 4 * value + 3 - count, 4)
    return out + count


cdef inline char* write_unsigned(char* out, uint64_t value) noexcept nogil:
    cdef uint32_t triples[6]
    cdef int count = 0
    while value >= 1000:
        triples[count] = value % 1000
        value //= 1000
        count += 1
    out = write_digits(out, <uint32_t>value, 1 + (value >= 10) + (value >= 100))
    while count:
        count -= 1
        out = write_digits(out, triples[count], 3)
    return out


cdef inline char* write_sign(char* out, bint negative) noexcept nogil:
    out[0] = c"-"
    return out + negative


cdef inline char* write_nine_decimals(char* out, uint32_t digits) noexcept nogil:
    """Drops trailing zeros, but keeps one decimal at least, so that a reader takes the column for floats."""
    cdef uint32_t high = digits // 1000000, middle = digits // 1000 % 1000, low = digits % 1000
    write_digits(write_digits(write_digits(out, high, 3), middle, 3), low, 3)
    cdef int zeros = digit_triples[4 * middle + 3] + (middle == 0) * digit_triples[4 * high + 3]
    return out + max(9 - digit_triples[4 * low + 3] - (low == 0) * zeros, 1)


cdef inline char* write_billionths(char* out, bint negative, uint64_t billionths) noexcept nogil:
    out = write_unsigned(write_sign(out, negative and billionths != 0), billionths // BILLION)
    return write_nine_decimals(write_bytes(out, b".", 1), billionths % BILLION)


cdef char* write_by_python(char* out, double value, char code, int precision, bint add_point) except NULL with gil:
    cdef char* text = PyOS_double_to_string(value, code, precision, Py_DTSF_ADD_DOT_0 if add_point else 0, NULL)
    out = write_bytes(out, text, min(strlen(text), <size_t>LONGEST_VALUE))
    PyMem_Free(text)
    return out


cdef inline char* write_small_float32(char* out, float value) noexcept nogil:
    """Writes nine significant digits of a size from 0.0001 to 1, like "%.9g". The products are exact in a double."""
    cdef double size = fabs(value)
    cdef int zeros = (size < 0.1) + (size < 0.01) + (size < 0.001)
    out = write_sign(out, value < 0)
    write_bytes(out, b"0.000", 5)
    return write_nine_decimals(out + 2 + zeros, <uint32_t>rint(size * powers_of_ten[9 + zeros]))


cdef inline int64_t shortest_billionths(float size) noexcept nogil:
    """The shortest decimals of a size from 1/64 to 2**20, or else -1. It avoids a search, whose branches cost time.

    Among decimals that lie further apart than float32 values do, at most one reads back as the size, and any shorter
    text is that one without its last zeros. If there is none, one more decimal is enough.
    """
    cdef int fraction_bits = 150 - <int>(u32(<const uint8_t*>&size) >> 23)
    if not 4 <= fraction_bits <= 29:
        return -1
    cdef int decimals = fraction_bits * 1233 >> 12  # times log10(2)
    cdef int64_t digits = <int64_t>(size * powers_of_ten[decimals] + 0.5)
    decimals += <float>(digits / powers_of_ten[decimals]) != size
    return <int64_t>(size * powers_of_ten[decimals] + 0.5) * whole_powers_of_ten[9 - decimals]


cdef inline char* write_float32(char* out, float value, bint allow_exponent) except NULL nogil:
    cdef double size = fabs(value)
    cdef double scaled
    cdef int64_t digits
    cdef int decimals
    if size < 1e9:
        for decimals in range(1, 10):
            scaled = size * powers_of_ten[decimals]
            digits = <int64_t>(scaled + 0.5)
            # The first test only spares the division where the digits are further off than a float32's step.
            if fabs(digits - scaled) <= scaled * 1.2e-7 and <float>(digits / powers_of_ten[decimals]) == <float>size:
                return write_billionths(out, value < 0, digits * whole_powers_of_ten[9 - decimals])
    if allow_exponent and 1e-4 <= size < 1:  # such as the velocities of a receiver at rest
        return write_small_float32(out, value)
    return write_by_python(out, value, c"g" if allow_exponent else c"f", 9, True)


cdef inline char* write_rounded(char* out, float value) except NULL nogil:
    cdef double whole = rint(value)
    if fabs(whole) < 1e18:
        return write_unsigned(write_sign(out, whole < 0), <uint64_t>fabs(whole))
    return write_by_python(out, whole, c"f", 0, False)


# Neighbouring rows mostly share their day, whose text is the slow part of a time.
cdef struct WrittenDay:
    int64_t midnight
    char text[16]


cdef void write_day(WrittenDay* day, int64_t time) noexcept nogil:
    """The year is counted from March, which puts the leap day last."""
    cdef int64_t days = time // DAY - (time % DAY < 0)
    cdef int64_t since_year_zero = days + 719468
    cdef int64_t of_era = since_year_zero % 146097
    cdef int64_t year = (of_era - of_era // 1460 + of_era // 36524 - of_era // 146096) // 365
    cdef int64_t of_year = of_era - (365 * year + year // 4 - year // 100)
    cdef int64_t month = (5 * of_year + 2) // 153
    year += since_year_zero // 146097 * 400 + (month >= 10)
    cdef char* out = write_digits(write_digits(day.text, year // 1000, 1), year % 1000, 3)
    out = write_digits(write_bytes(out, b"-", 1), (month + 2) % 12 + 1, 2)
    out = write_digits(write_bytes(out, b"-", 1), of_year - (153 * month + 2) // 5 + 1, 2)
    out[0] = c"T"
    day.midnight = days * DAY


cdef inline char* write_time(char* out, int64_t time, int decimals, WrittenDay* day) noexcept nogil:
    """Writes ISO 8601, for the years 1 to 9999. With negative `decimals`, only a fraction that is not 0 is written."""
    if not likely(day.midnight <= time < day.midnight + DAY):
        write_day(day, time)
    cdef uint64_t of_day = time - day.midnight
    cdef uint32_t seconds = of_day // SECOND, microseconds = of_day % SECOND
    memcpy(out, day.text, 16)
    out = write_digits(out + 11, seconds // 3600, 2)
    out = write_digits(write_bytes(out, b":", 1), seconds // 60 % 60, 2)
    out = write_digits(write_bytes(out, b":", 1), seconds % 60, 2)
    if decimals < 0:
        decimals = 6 if microseconds % 1000 else 3 if microseconds else 0
    if decimals:
        write_digits(write_digits(write_bytes(out, b".", 1), microseconds // 1000, 3), microseconds % 1000, 3)
        out += 1 + decimals
    return write_bytes(out, b"Z", 1)


def decimals_needed(const int64_t[:] times):
    """The digits of a second that these times need."""
    cdef Py_ssize_t at
    cdef int decimals = 0
    with nogil:
        for at in range(times.shape[0]):
            if times[at] % SECOND and times[at] != NAT:
                decimals = 6 if times[at] % 1000 else 3
                if decimals == 6:
                    break
    return decimals
