# Provides `Fields`, a split sentence, and the readers of its fields. An empty field is unknown. A malformed one is
# unknown and marked. Each reader has a short way for the regular spelling, and a bytewise one that decides all else.

cdef enum:
    MOST_FIELDS = 63
    MOST_KNOWN_FIELDS = 23
    GSA_SLOTS_END = 15  # the field behind twelve satellites


cdef struct Fields:
    const uint8_t* text  # behind the `$`
    size_t count  # not counting the address, which is field 0
    size_t list_end  # in GSA and GSV, the field behind the satellites
    uint64_t malformed  # a bit for each field
    const uint16_t* ends
    uint64_t known  # a bit for each field that is already in `numbers`
    double numbers[MOST_KNOWN_FIELDS + 1]
    uint16_t own_ends[MOST_FIELDS + 1]


cdef struct Decimal:
    int64_t digits
    int whole_digits
    int decimals
    bint negative
    bint has_point


cdef void split_bytewise(Fields* fields, const uint8_t* text, size_t size) noexcept nogil:
    cdef size_t at, count = 0
    fields.text, fields.ends = text, fields.own_ends
    fields.malformed = fields.known = 0
    for at in range(size):
        fields.own_ends[count] = <uint16_t>at
        count += text[at] == COMMA
        if count > MOST_FIELDS:
            fields.count = MOST_FIELDS
            return
    fields.own_ends[count] = <uint16_t>size
    fields.count = count


cdef inline void take_split(Fields* fields, const uint8_t* text, const Split* split) noexcept nogil:
    fields.text, fields.ends, fields.count = text, split.ends, split.count
    fields.malformed = fields.known = 0


cdef inline void read_list_at_once(Fields* fields, int kind) noexcept nogil:
    """Reads the list of a GSA or GSV, once `list_end` is known, in whole groups of four fields of digits."""
    cdef size_t first = 3 if kind == GSA else 4
    cdef size_t end = min(fields.list_end, fields.count + 1, <size_t>20)
    cdef size_t count = (end - first) & ~3 if end > first else 0
    if count and kernel.read_integers(fields.text, fields.ends + first, count, fields.numbers + first):
        fields.known |= ((1ULL << count) - 1) << first


cdef inline size_t field_size(const Fields* fields, size_t index) noexcept nogil:
    return fields.ends[index] - fields.ends[index - 1] - 1 if likely(index <= fields.count) else 0


cdef inline const uint8_t* field_end(const Fields* fields, size_t index) noexcept nogil:
    """Points behind a field, which must exist."""
    return fields.text + fields.ends[index]


cdef inline Text field_text(const Fields* fields, size_t index) noexcept nogil:
    cdef size_t size = field_size(fields, index)
    cdef const uint8_t* end = field_end(fields, index) if size else fields.text
    return Text(end - size, end)


cdef inline Text trimmed(Text text) noexcept nogil:
    while text.at < text.end and is_blank(text.at[0]):
        text.at += 1
    while text.at < text.end and is_blank((text.end - 1)[0]):
        text.end -= 1
    return text


cdef inline size_t trimmed_size(const Fields* fields, size_t index) noexcept nogil:
    cdef Text text = trimmed(field_text(fields, index))
    return text.end - text.at


cdef inline void mark_malformed(Fields* fields, size_t index) noexcept nogil:
    fields.malformed |= 1ULL << index


cdef inline uint8_t read_letter(const Fields* fields, size_t index) noexcept nogil:
    """Reads a letter as a capital. Returns 0 for an empty field, and `?` for a longer one."""
    cdef size_t size = field_size(fields, index)
    cdef Text text
    if likely(size == 1) and likely(is_capital((field_end(fields, index) - 1)[0])):
        return (field_end(fields, index) - 1)[0]
    if size == 0:
        return 0
    text = trimmed(field_text(fields, index))
    if text.end - text.at != 1:
        return 0 if text.at == text.end else c"?"
    return text.at[0] & ~0x20 if is_letter(text.at[0]) else text.at[0]


cdef bint read_decimal(Fields* fields, size_t index, Decimal* number) noexcept nogil:
    cdef Text text = trimmed(field_text(fields, index))
    if text.at == text.end:
        return False
    memset(number, 0, sizeof(Decimal))
    number.negative = skip(&text, c"-")
    if not number.negative:
        skip(&text, c"+")
    number.whole_digits = min(count_digits(&text), <int>MOST_DIGITS)
    number.digits = take_digits(&text, 0, MOST_DIGITS)
    number.has_point = skip(&text, c".") or skip(&text, c",")  # a comma only where `join_split_numbers` has left it
    while number.has_point and is_digit(peek(&text)):
        if number.whole_digits + number.decimals < MOST_DIGITS:
            number.digits = number.digits * 10 + (text.at[0] - c"0")
            number.decimals += 1
        text.at += 1
    if text.at < text.end or number.whole_digits + number.decimals == 0:
        mark_malformed(fields, index)
        return False
    return True


cdef inline double value_of(const Decimal* number) noexcept nogil:
    return (-number.digits if number.negative else number.digits) / powers_of_ten[number.decimals]


cdef double read_irregular_number(Fields* fields, size_t index) noexcept nogil:
    cdef Decimal number
    return value_of(&number) if read_decimal(fields, index, &number) else NAN


cdef inline bint is_known_field(const Fields* fields, size_t index) noexcept nogil:
    return index <= MOST_KNOWN_FIELDS and fields.known >> index & 1


cdef inline double read_number(Fields* fields, size_t index) noexcept nogil:
    if is_known_field(fields, index):
        return fields.numbers[index]
    return convert_number(fields, index) if field_size(fields, index) else NAN


cdef double convert_number(Fields* fields, size_t index) noexcept nogil:
    cdef size_t size = field_size(fields, index)
    cdef double number
    if size == 1 and is_digit((field_end(fields, index) - 1)[0]):
        return (field_end(fields, index) - 1)[0] - c"0"
    if likely(size <= 8) and likely(short_number(field_end(fields, index), size, &number)):
        return number
    return read_irregular_number(fields, index)


cdef inline int read_small_integer(Fields* fields, size_t index) noexcept nogil:
    """Reads an integer below 10,000, or returns -1."""
    cdef double value = read_number(fields, index)
    return <int>value if 0 <= value < 10000 else -1


cdef double read_hex(Fields* fields, size_t index) noexcept nogil:
    cdef Text text = trimmed(field_text(fields, index))
    cdef Py_ssize_t at, size = text.end - text.at
    cdef double value = 0
    for at in range(size):
        if size > 8 or hex_digit(text.at[at]) < 0:
            mark_malformed(fields, index)
            return NAN
        value = value * 16 + hex_digit(text.at[at])
    return value if size else NAN


cdef double read_irregular_minutes(Fields* fields, size_t index, bint is_latitude) noexcept nogil:
    cdef Decimal number
    if not read_decimal(fields, index, &number):
        return NAN
    # Some writers omit leading zeros, but then a point still shows where the minutes end.
    if number.has_point or number.digits == 0 or number.whole_digits >= 5:
        return value_of(&number)
    if number.whole_digits == 4 and (is_latitude or number.digits >= 1000):
        return value_of(&number)
    mark_malformed(fields, index)
    return NAN


cdef double read_coordinate(Fields* fields, size_t index, const bint is_latitude) noexcept nogil:
    """Reads degrees and minutes, and the hemisphere in the next field."""
    cdef size_t size = field_size(fields, index)
    cdef double packed
    if size == 0:
        return NAN
    if not likely(packed_minutes(field_end(fields, index), size, 4 if is_latitude else 5, &packed)):
        packed = read_irregular_minutes(fields, index, is_latitude)
        if isnan(packed):
            return NAN
    cdef double degrees = degrees_of(packed, 90 if is_latitude else 180) if likely(0 <= packed <= 18000) else NAN
    cdef uint8_t hemisphere = read_letter(fields, index + 1)
    if likely(not isnan(degrees)):
        if hemisphere == (c"N" if is_latitude else c"E"):
            return degrees
        if hemisphere == (c"S" if is_latitude else c"W"):
            return -degrees
    mark_malformed(fields, index)
    return NAN


cdef inline size_t decimals_in(const Fields* fields, size_t index) noexcept nogil:
    """Counts the characters behind a field's point, whether they are digits or not."""
    cdef Text text = trimmed(field_text(fields, index))
    cdef const uint8_t* point = <const uint8_t*>memchr(text.at, c".", text.end - text.at)
    return 0 if point == NULL else text.end - point - 1


cdef inline bint has_point(const Fields* fields, size_t index) noexcept nogil:
    cdef Text text = field_text(fields, index)
    return memchr(text.at, c".", text.end - text.at) != NULL


cdef inline double read_altitude(Fields* fields, size_t index) noexcept nogil:
    """Reads a height, and its unit in the next field. Without one, it is in feet."""
    cdef Text unit = trimmed(field_text(fields, index + 1))
    cdef double height = read_number(fields, index)
    cdef int letter = peek(&unit) | 0x20
    if unit.at < unit.end and letter != c"m" and letter != c"f" and not isnan(height):
        mark_malformed(fields, index)
        return NAN
    return height * (1 if letter == c"m" else METRES_PER_FOOT)


cdef inline int missing_digits(const Fields* fields, size_t index, int width) noexcept nogil:
    """Counts how many digits a coordinate has fewer than `width` before its point."""
    cdef Text text = trimmed(field_text(fields, index))
    return max(width - count_digits(&text), 0) if text.at < text.end else 0


cdef bint has_excess_minutes(Fields* fields, size_t index, bint is_latitude) noexcept nogil:
    """Whether a coordinate was found malformed, and has more than 60 minutes."""
    if not fields.malformed >> index & 1:
        return False
    cdef double packed = read_irregular_minutes(fields, index, is_latitude)
    return 0 < packed < (9000 if is_latitude else 18000) and packed - 100 * <int>(packed / 100) > 60


cdef int64_t read_irregular_time(Fields* fields, size_t index, int64_t* resolution) noexcept nogil:
    cdef Decimal number
    if not read_decimal(fields, index, &number):
        return NAT
    cdef int64_t packed = number.digits // whole_powers_of_ten[number.decimals]
    cdef int64_t fraction = number.digits % whole_powers_of_ten[number.decimals]
    if number.whole_digits != 6 or number.negative or packed >= 240000 or packed // 100 % 100 > 59 or packed % 100 > 60:
        mark_malformed(fields, index)
        return NAT
    resolution[0] = whole_powers_of_ten[max(6 - number.decimals, 0)]
    fraction = fraction * resolution[0] // whole_powers_of_ten[max(number.decimals - 6, 0)]
    return (packed // 10000 * 3600 + packed // 100 % 100 * 60 + packed % 100) * SECOND + fraction


cdef int64_t read_time_of_day(Fields* fields, size_t index, int64_t* resolution) noexcept nogil:
    """Reads a time of day. `resolution` gets the microseconds that its last digit stands for."""
    cdef size_t size = field_size(fields, index)
    cdef int64_t time
    if size == 0:
        return NAT
    if likely(regular_time_of_day(field_end(fields, index), size, &time, resolution)):
        return time
    return read_irregular_time(fields, index, resolution)


cdef int64_t date_of(uint64_t text) noexcept nogil:
    """Reads six digits in a word's low bytes as a date, or NAT. GPS began in 1980, so years run from 1980 to 2079."""
    cdef uint64_t digits = (text ^ 0x303030303030ULL) << 16, pairs = pairs_of_digits(digits)
    cdef uint32_t month = pairs >> 32 & 0xFF, year = pairs >> 48
    if non_digits(digits) or not 1 <= month <= 12:
        return NAT
    return civil_time((year + 20) % 100 * 12 + month - 1, pairs >> 16 & 0xFF, 0, 0, 0)


cdef int64_t read_date(Fields* fields, size_t index) noexcept nogil:
    cdef Text text = trimmed(field_text(fields, index))
    cdef int64_t date = date_of(u64(text.end - 8) >> 16) if text.end - text.at == 6 else NAT
    if date == NAT and text.at < text.end:
        mark_malformed(fields, index)
    return date


cdef void find_end_of_irregular_gsa_list(Fields* fields) noexcept nogil:
    # Behind the satellites come three DOPs, and from NMEA 4.1 a system id. Only a DOP has a point.
    cdef size_t last = fields.count, size = trimmed_size(fields, last)
    cdef bint follows_dop = has_point(fields, last - 1) or trimmed_size(fields, last - 1) == 0
    cdef bint has_system = size <= 1 if last == GSA_SLOTS_END + 3 else size == 1 and follows_dop
    cdef size_t first = last - 2 - has_system
    if last > GSA_SLOTS_END + 2 or first >= 3 and (has_point(fields, first) or has_point(fields, first + 1)):
        fields.list_end = first


cdef inline void find_end_of_list(Fields* fields, int kind) noexcept nogil:
    # Receivers list more or fewer satellites than the standard has, and newer ones add ids behind them.
    cdef size_t extra, count = fields.count
    if kind == GSA:
        fields.list_end = GSA_SLOTS_END
        if not likely(count == GSA_SLOTS_END + 2) and count >= 5:
            if not likely(count == GSA_SLOTS_END + 3 and field_size(fields, count) == 1):
                find_end_of_irregular_gsa_list(fields)
    else:
        fields.list_end = count + 1
        extra = (count + 1) % 4
        # Each id is one digit, and a satellite's number has two.
        if count >= 4 and extra in (1, 2) and trimmed_size(fields, count + 1 - extra) <= 1:
            fields.list_end -= extra
