# Provides `Fields`, a split sentence, and the readers of its fields. An empty field is unknown. A malformed one is
# unknown and marked. Each reader has a short way for the usual spelling, and a bytewise one that decides all else.
# Needs base/calendar, base/characters, nmea/kinds.

cdef extern from "nmea/digits.h" nogil:
    uint64_t load_digits "gf_load_digits"(const uint8_t* end, size_t size)
    uint64_t non_digits "gf_non_digits"(uint64_t digits)
    uint64_t pairs_of_digits "gf_digit_pairs"(uint64_t digits)
    int64_t value_of_digits "gf_value_of_digits"(uint64_t digits)
    bint short_number "gf_short_number"(const uint8_t* end, size_t size, double* number)

cdef enum:
    MOST_FIELDS = 63
    GSA_SLOTS_END = 15  # the field behind twelve satellites


cdef struct Fields:
    const uint8_t* text  # behind the `$`
    size_t count  # not counting the address, which is field 0
    size_t list_end  # in GSA and GSV, the field behind the satellites
    uint64_t malformed  # a bit for each field
    uint16_t ends[130]


cdef struct Decimal:
    int64_t digits
    int whole_digits
    int decimals
    bint negative
    bint has_point


cdef void split_bytewise(Fields* fields, size_t size) noexcept nogil:
    cdef size_t at, count = 0
    for at in range(size):
        if fields.text[at] == COMMA:
            fields.ends[count] = <uint16_t>at
            if count == MOST_FIELDS:
                fields.count = count
                return
            count += 1
    fields.ends[count] = <uint16_t>size
    fields.count = count


cdef inline void split_fields(Fields* fields, const uint8_t* text, const Sentence* sentence) noexcept nogil:
    cdef uint64_t commas
    cdef size_t count = 0
    fields.text = text
    fields.malformed = 0
    if not likely(sentence.has_commas):
        split_bytewise(fields, sentence.size)
        return
    commas = sentence.commas[0]
    while commas:
        fields.ends[count] = <uint16_t>lowest_bit(commas)
        commas &= commas - 1
        count += 1
    commas = sentence.commas[1]
    while commas:
        fields.ends[count] = <uint16_t>(64 + lowest_bit(commas))
        commas &= commas - 1
        count += 1
    fields.ends[count] = sentence.size
    fields.count = min(count, <size_t>MOST_FIELDS)


cdef inline size_t field_size(const Fields* fields, size_t index) noexcept nogil:
    return fields.ends[index] - fields.ends[index - 1] - 1 if likely(index <= fields.count) else 0


cdef inline const uint8_t* field_end(const Fields* fields, size_t index) noexcept nogil:
    """Only for a field that exists."""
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
    """In capitals. 0 for an empty field, and `?` for a longer one."""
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
    number.has_point = skip(&text, c".")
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


cdef double read_unusual_number(Fields* fields, size_t index) noexcept nogil:
    cdef Decimal number
    return value_of(&number) if read_decimal(fields, index, &number) else NAN


cdef inline double read_number(Fields* fields, size_t index) noexcept nogil:
    cdef size_t size = field_size(fields, index)
    cdef double number
    if size == 0:
        return NAN
    if likely(size <= 8) and likely(short_number(field_end(fields, index), size, &number)):
        return number
    return read_unusual_number(fields, index)


cdef inline int read_small_integer(Fields* fields, size_t index) noexcept nogil:
    """-1 when it is unknown."""
    if field_size(fields, index) == 1 and is_digit((field_end(fields, index) - 1)[0]):
        return (field_end(fields, index) - 1)[0] - c"0"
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


cdef double read_unusual_minutes(Fields* fields, size_t index, bint is_latitude) noexcept nogil:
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


cdef inline double read_coordinate(Fields* fields, size_t index, const bint is_latitude) noexcept nogil:
    """Reads degrees and minutes, and the hemisphere in the next field."""
    cdef size_t width = 4 if is_latitude else 5
    cdef size_t decimals = field_size(fields, index) - width - 1
    cdef const uint8_t* point
    cdef uint64_t whole, fraction
    cdef double packed = -1
    if likely(decimals - 1 < 8):
        point = field_end(fields, index) - decimals - 1
        whole, fraction = load_digits(point, width), load_digits(field_end(fields, index), decimals)
        if likely(point[0] == c"." and not non_digits(whole) | non_digits(fraction)):
            packed = (
                value_of_digits(whole) * whole_powers_of_ten[decimals] + value_of_digits(fraction)
            ) / powers_of_ten[decimals]
    if not likely(packed >= 0):
        packed = read_unusual_minutes(fields, index, is_latitude)
        if isnan(packed):
            return NAN
    cdef double degrees = <int>(packed * 0.01 + 1e-9) if likely(0 <= packed <= 18000) else NAN
    cdef double minutes = packed - 100 * degrees
    cdef uint8_t hemisphere = read_letter(fields, index + 1)
    degrees += minutes / 60
    # Some receivers round 59.99996 minutes up to 60.
    if likely(minutes <= 60 and degrees <= (90 if is_latitude else 180)):
        if hemisphere == (c"N" if is_latitude else c"E"):
            return degrees
        if hemisphere == (c"S" if is_latitude else c"W"):
            return -degrees
    mark_malformed(fields, index)
    return NAN


cdef inline int decimals_in(const Fields* fields, size_t index) noexcept nogil:
    """Of a latitude."""
    cdef size_t size = field_size(fields, index)
    if likely(size > 5) and likely((field_end(fields, index) - size)[4] == c"."):
        if likely(is_digit((field_end(fields, index) - 1)[0])):
            return <int>size - 5
    cdef Text text = trimmed(field_text(fields, index))
    text.at += count_digits(&text)
    return count_digits(&text) if skip(&text, c".") else 0


cdef inline bint has_point(const Fields* fields, size_t index) noexcept nogil:
    cdef Text text = field_text(fields, index)
    return memchr(text.at, c".", text.end - text.at) != NULL


cdef inline double read_altitude(Fields* fields, size_t index) noexcept nogil:
    """Reads a height, and its unit in the next field."""
    cdef Text unit = trimmed(field_text(fields, index + 1))
    return read_number(fields, index) * (1 if peek(&unit) | 0x20 == c"m" else METRES_PER_FOOT)


cdef int64_t read_unusual_time(Fields* fields, size_t index, int64_t* resolution) noexcept nogil:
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


cdef inline int64_t read_time_of_day(Fields* fields, size_t index, int64_t* resolution) noexcept nogil:
    """`resolution` gets the microseconds that its last digit stands for."""
    cdef size_t size = field_size(fields, index), decimals = size - 7
    cdef uint64_t whole, fraction = 0, hour, minute, second
    cdef const uint8_t* start
    if likely(size == 6 or decimals - 1 < 6):
        start = field_end(fields, index) - size
        whole = load_digits(start + 6, 6)
        resolution[0] = SECOND
        if size > 6:
            fraction = load_digits(start + size, decimals) if likely(start[6] == c".") else 0xFF
            resolution[0] = whole_powers_of_ten[6 - decimals]
        if likely(not non_digits(whole) | non_digits(fraction)):
            whole = pairs_of_digits(whole)
            hour, minute, second = whole >> 16 & 0xFF, whole >> 32 & 0xFF, whole >> 48
            if likely(hour < 24 and minute < 60 and second <= 60):
                second += hour * 3600 + minute * 60
                return <int64_t>second * SECOND + value_of_digits(fraction) * resolution[0]
    return read_unusual_time(fields, index, resolution) if size else NAT


cdef inline int64_t read_date(Fields* fields, size_t index) noexcept nogil:
    """GPS began in 1980, so a two-digit year is one of 1980 to 2079."""
    cdef Text text = field_text(fields, index)
    cdef uint64_t digits
    cdef uint32_t month, year
    cdef int64_t date = NAT
    if not likely(text.end - text.at == 6):
        text = trimmed(text)
        if text.at == text.end:
            return NAT
    if likely(text.end - text.at == 6):
        digits = load_digits(text.end, 6)
        if likely(not non_digits(digits)):
            digits = pairs_of_digits(digits)
            month, year = digits >> 32 & 0xFF, digits >> 48
            if likely(1 <= month <= 12):
                date = civil_time((year + 20) % 100 * 12 + month - 1, digits >> 16 & 0xFF, 0, 0, 0)
    if date == NAT:
        mark_malformed(fields, index)
    return date


cdef void find_end_of_unusual_gsa_list(Fields* fields) noexcept nogil:
    """Behind the satellites come three DOPs, and from NMEA 4.1 a system id. Only a DOP has a point."""
    cdef size_t last = fields.count, size = trimmed_size(fields, last)
    cdef bint follows_dop = has_point(fields, last - 1) or trimmed_size(fields, last - 1) == 0
    cdef bint has_system = size <= 1 if last == GSA_SLOTS_END + 3 else size == 1 and follows_dop
    cdef size_t first = last - 2 - has_system
    if last > GSA_SLOTS_END + 2 or first >= 3 and (has_point(fields, first) or has_point(fields, first + 1)):
        fields.list_end = first


cdef inline void find_end_of_list(Fields* fields, int kind) noexcept nogil:
    """Receivers list more or fewer satellites than the standard has, and newer ones add ids behind them."""
    cdef size_t extra, count = fields.count
    if kind == GSA:
        fields.list_end = GSA_SLOTS_END
        if not likely(count == GSA_SLOTS_END + 2) and count >= 5:
            if not likely(count == GSA_SLOTS_END + 3 and field_size(fields, count) == 1):
                find_end_of_unusual_gsa_list(fields)
    else:
        fields.list_end = count + 1
        extra = (count + 1) % 4
        # Each id is one digit, and a satellite's number has two.
        if count >= 4 and extra in (1, 2) and trimmed_size(fields, count + 1 - extra) <= 1:
            fields.list_end -= extra
