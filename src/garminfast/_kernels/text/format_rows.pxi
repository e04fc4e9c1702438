# Provides `format_rows`, for CSV, GPX and GeoJSON. A row is a series of pieces, and a piece is one column's value
# with the text around it.
# Needs base/libc, base/calendar, base/table.

cdef extern from "Python.h":
    const int Py_DTSF_ADD_DOT_0
    char* PyOS_double_to_string(double value, char code, int precision, int flags, int* kind) except NULL

cpdef enum:
    WRITE_DEGREES  # float64, to nine decimals: a hundredth of a semicircle
    WRITE_FLOAT32  # the fewest digits that read back the same
    WRITE_DECIMAL32  # the same, but never with an exponent, as XML Schema's decimal demands
    WRITE_FLOAT64
    WRITE_INTEGER  # int64
    WRITE_TIME
    WRITE_FLAG  # bool: no value of its own, and False counts as missing
    WRITE_BYTES  # a list of ready bytes

cdef enum:
    LONGEST_VALUE = 64
    CHUNK = 32

cdef bytes digit_pair_bytes = b"".join([b"%02d" % pair for pair in range(100)])
cdef const char* digit_pairs = digit_pair_bytes


cdef inline char* write_bytes(char* out, const char* text, Py_ssize_t size) noexcept:
    memcpy(out, text, size)
    return out + size


cdef inline char* write_in_chunks(char* out, const char* text, Py_ssize_t size) noexcept:
    """Saves a call for each short text. Both sides need a chunk of slack."""
    cdef Py_ssize_t at = CHUNK
    memcpy(out, text, CHUNK)
    while at < size:
        memcpy(out + at, text + at, CHUNK)
        at += CHUNK
    return out + size


cdef inline uint64_t write_last_digits(char* out, uint64_t value, int count) noexcept:
    """Returns what is left of the value."""
    while count >= 2:
        count -= 2
        memcpy(out + count, digit_pairs + 2 * (value % 100), 2)
        value //= 100
    if count:
        out[0] = <char>(c"0" + value % 10)
        value //= 10
    return value


cdef inline char* write_padded(char* out, uint64_t value, int width) noexcept:
    write_last_digits(out, value, width)
    return out + width


cdef inline char* write_unsigned(char* out, uint64_t value) noexcept:
    cdef int width = 1
    cdef uint64_t rest = value // 10
    while rest:
        width += 1
        rest //= 10
    return write_padded(out, value, width)


cdef inline char* write_scaled(char* out, bint negative, uint64_t digits, int decimals) noexcept:
    """Keeps one decimal at least, so that a reader takes the column for floats."""
    while decimals > 1 and digits % 10 == 0:
        digits //= 10
        decimals -= 1
    if negative and digits:
        out = write_bytes(out, b"-", 1)
    cdef char fraction[16]
    out = write_unsigned(out, write_last_digits(fraction, digits, decimals))
    out[0] = c"."
    memcpy(out + 1, fraction, 16)  # a constant size is copied without a call, and a value has room to spare
    return out + 1 + decimals


cdef char* write_by_python(char* out, double value, char code, int precision) except NULL:
    cdef char* text = PyOS_double_to_string(value, code, precision, Py_DTSF_ADD_DOT_0, NULL)
    out = write_bytes(out, text, min(strlen(text), <size_t>LONGEST_VALUE))
    PyMem_Free(text)
    return out


cdef inline char* write_float32(char* out, float value, bint allow_exponent) except NULL:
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
                return write_scaled(out, value < 0, digits, decimals)
    return write_by_python(out, value, c"g" if allow_exponent else c"f", 9)


cdef inline char* write_time(char* out, int64_t time) noexcept:
    """ISO 8601. The year is counted from March, which puts the leap day last."""
    cdef int64_t days = time // DAY - (time % DAY < 0)
    cdef int64_t of_day = time - days * DAY
    cdef int64_t since_year_zero = days + 719468
    cdef int64_t of_era = since_year_zero % 146097
    cdef int64_t year = (of_era - of_era // 1460 + of_era // 36524 - of_era // 146096) // 365
    cdef int64_t of_year = of_era - (365 * year + year // 4 - year // 100)
    cdef int64_t month = (5 * of_year + 2) // 153
    write_bytes(out, b"0000-00-00T00:00:00.", 20)
    write_padded(out, year + since_year_zero // 146097 * 400 + (month >= 10), 4)
    write_padded(out + 5, (month + 2) % 12 + 1, 2)
    write_padded(out + 8, of_year - (153 * month + 2) // 5 + 1, 2)
    write_padded(out + 11, of_day // (3600 * SECOND), 2)
    write_padded(out + 14, of_day // (60 * SECOND) % 60, 2)
    write_padded(out + 17, of_day // SECOND % 60, 2)
    return out + 19


@cython.final
cdef class Piece:
    """`values` holds one contiguous value per row. A missing one gives `missing` and nothing else.

    `decimals` is for times: None writes a fraction only where there is one.
    """

    cdef int how
    cdef int decimals
    cdef const uint8_t[::1] values
    cdef list texts
    cdef bytes before, after, missing
    cdef const char* text[3]
    cdef Py_ssize_t size[3]
    cdef Py_ssize_t rows, longest

    def __cinit__(self, int how, values, bytes before=b"", bytes after=b"", bytes missing=b"", decimals=None):
        self.how = how
        self.decimals = -1 if decimals is None else min(max(decimals, 0), 6)
        self.before, self.after, self.missing = [text + bytes(CHUNK) for text in (before, after, missing)]
        self.text[0], self.text[1], self.text[2] = self.before, self.after, self.missing
        self.size[0], self.size[1], self.size[2] = len(before), len(after), len(missing)
        self.longest = len(before) + len(after) + len(missing) + LONGEST_VALUE + CHUNK
        if how == WRITE_BYTES:
            self.texts = list(values)
            self.rows = len(self.texts)
            self.longest += max(map(len, self.texts), default=0)
        else:
            self.values = values.view("u1")
            self.rows = len(self.values) // (
                1 if how == WRITE_FLAG else 4 if how in (WRITE_FLOAT32, WRITE_DECIMAL32) else 8
            )

    cdef inline char* write(self, char* start, Py_ssize_t row) except NULL:
        cdef char* out = write_in_chunks(start, self.text[0], self.size[0])
        cdef double number
        cdef int64_t integer
        cdef bytes text
        cdef bint known = True
        if self.how == WRITE_BYTES:
            text = <bytes?>self.texts[row]
            known = len(text) > 0
            out = write_bytes(out, text, len(text))
        elif self.how == WRITE_FLAG:
            known = self.values[row]
        elif self.how == WRITE_INTEGER:
            integer = <int64_t>u64(&self.values[8 * row])
            out = write_bytes(out, b"-", integer < 0)
            out = write_unsigned(out, 0 - <uint64_t>integer if integer < 0 else <uint64_t>integer)
        elif self.how == WRITE_TIME:
            integer = <int64_t>u64(&self.values[8 * row])
            known = -62135596800LL * SECOND <= integer < 253402300800LL * SECOND  # the years 1 to 9999
            if known:
                out = self.write_fraction(write_time(out, integer), (integer % SECOND + SECOND) % SECOND)
        elif self.how == WRITE_FLOAT32 or self.how == WRITE_DECIMAL32:
            number = f32(&self.values[4 * row])
            known = number - number == 0
            if known:
                out = write_float32(out, <float>number, self.how == WRITE_FLOAT32)
        else:
            number = f64(&self.values[8 * row])
            known = number - number == 0
            if self.how == WRITE_DEGREES and fabs(number) < 1e9:
                out = write_scaled(out, number < 0, <uint64_t>(fabs(number) * 1e9 + 0.5), 9)
            elif known:
                out = write_by_python(out, number, c"r", 0)
        if known:
            return write_in_chunks(out, self.text[1], self.size[1])
        return write_in_chunks(start, self.text[2], self.size[2])

    cdef inline char* write_fraction(self, char* out, int64_t microseconds) noexcept:
        cdef int decimals = self.decimals
        if decimals < 0:
            decimals = 6 if microseconds % 1000 else 3 if microseconds else 0
        if decimals:
            out = write_padded(out + 1, microseconds // <int64_t>powers_of_ten[6 - decimals], decimals)
        return write_bytes(out, b"Z", 1)


def format_rows(list pieces, bytes row_end):
    cdef Piece piece
    cdef Py_ssize_t row, longest = len(row_end)
    cdef Py_ssize_t rows = min([(<Piece?>each).rows for each in pieces])
    cdef Block block = Block()
    for piece in pieces:
        longest += piece.longest
    block.resize(rows * longest)
    cdef char* out = block.data
    for row in range(rows):
        for piece in pieces:
            out = piece.write(out, row)
        out = write_bytes(out, row_end, len(row_end))
    return memoryview(block)[:out - block.data]
