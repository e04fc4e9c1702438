# Provides the sentence types and the readers of their fields. An empty field is unknown. A malformed one is
# unknown and counted.
# Needs base/calendar, nmea/scan.

cdef enum:
    RMC
    GGA
    GLL
    PGRMF
    LAST_TIMED_SENTENCE = PGRMF
    GSA
    GSV
    VTG
    ALM
    PGRME
    PGRMID
    PGRMM
    PGRMT
    PGRMV
    PGRMB
    PGRMZ
    SENTENCE_TYPES
    UNKNOWN_SENTENCE = SENTENCE_TYPES

SENTENCE_NAMES = (
    "RMC", "GGA", "GLL", "PGRMF", "GSA", "GSV", "VTG", "ALM", "PGRME", "PGRMID", "PGRMM", "PGRMT", "PGRMV",
    "PGRMB", "PGRMZ",
)

# Without a checksum, the number of fields is the only sign that a line was cut or fused with another.
cdef uint8_t[SENTENCE_TYPES] fewest_fields = [11, 14, 4, 15, 17, 3, 8, 15, 6, 1, 1, 1, 3, 7, 2]
cdef uint8_t[SENTENCE_TYPES] most_fields = [13, 15, 7, 15, 18, 20, 9, 15, 6, 3, 1, 9, 3, 9, 3]

cdef enum:
    MOST_FIELDS = 31


cdef struct Fields:
    const uint8_t* text
    int count  # not counting the address, which is field 0
    uint16_t starts[MOST_FIELDS + 10]
    int malformed


cdef struct Decimal:
    int64_t digits
    int whole_digits
    int decimals
    bint negative


cdef inline int sentence_type(const uint8_t* text, Py_ssize_t size) noexcept nogil:
    if size >= 6 and memcmp(text, b"PGRMID", 6) == 0 and (size == 6 or text[6] == COMMA):
        return PGRMID
    if size < 5 or size > 5 and text[5] != COMMA:
        return UNKNOWN_SENTENCE
    cdef uint8_t letter = text[4]
    if text[0] == c"P":
        if memcmp(text, b"PGRM", 4):
            return UNKNOWN_SENTENCE
        return (
            PGRME if letter == c"E" else PGRMV if letter == c"V" else PGRMF if letter == c"F"
            else PGRMM if letter == c"M" else PGRMZ if letter == c"Z" else PGRMT if letter == c"T"
            else PGRMB if letter == c"B" else UNKNOWN_SENTENCE
        )
    text += 2
    return (
        GSV if memcmp(text, b"GSV", 3) == 0 else RMC if memcmp(text, b"RMC", 3) == 0
        else GGA if memcmp(text, b"GGA", 3) == 0 else GSA if memcmp(text, b"GSA", 3) == 0
        else GLL if memcmp(text, b"GLL", 3) == 0 else VTG if memcmp(text, b"VTG", 3) == 0
        else ALM if memcmp(text, b"ALM", 3) == 0 else UNKNOWN_SENTENCE
    )


cdef inline void split_fields(Fields* fields, const uint8_t* text, int size) noexcept nogil:
    cdef int at, count = 0
    cdef uint64_t word, commas, low_bits = 0x7F7F7F7F7F7F7F7FULL
    while size and (text[size - 1] == SPACE or text[size - 1] == TAB):
        size -= 1
    fields.text = text
    fields.malformed = 0
    fields.starts[0] = 0
    for at in range(0, size, 8):
        if at + 8 <= size:
            word = u64(text + at)
        elif size >= 8:
            word = u64(text + size - 8) >> 8 * (at + 8 - size)
        else:
            word = 0
            memcpy(&word, text, size)
        # The XOR turns a comma into 00, the only byte whose top bit stays clear when 7f is added to its low bits.
        word ^= 0x2C2C2C2C2C2C2C2CULL
        commas = ~((word & low_bits) + low_bits | word | low_bits)
        while commas:
            count += 1
            fields.starts[count] = <uint16_t>(at + lowest_bit(commas) // 8 + 1)
            commas &= commas - 1
        if count > MOST_FIELDS:
            fields.count = MOST_FIELDS
            return
    fields.starts[count + 1] = <uint16_t>(size + 1)
    fields.count = count


cdef inline int field_size(const Fields* fields, int index) noexcept nogil:
    return fields.starts[index + 1] - fields.starts[index] - 1 if index <= fields.count else 0


cdef inline const uint8_t* field_text(const Fields* fields, int index) noexcept nogil:
    return fields.text + (fields.starts[index] if index <= fields.count else 0)


cdef inline uint8_t read_letter(const Fields* fields, int index) noexcept nogil:
    return field_text(fields, index)[0] if field_size(fields, index) else 0


cdef inline bint read_decimal(Fields* fields, int index, Decimal* number) noexcept nogil:
    cdef const uint8_t* at = field_text(fields, index)
    cdef const uint8_t* end = at + field_size(fields, index)
    cdef int64_t digits = 0
    cdef int whole_digits = 0, decimals = 0
    while at < end and at[0] == SPACE:
        at += 1
    if at == end:
        return False
    number.negative = at[0] == c"-"
    at += number.negative or at[0] == c"+"
    while at < end and is_digit(at[0]) and whole_digits < MOST_DIGITS:
        digits = digits * 10 + (at[0] - c"0")
        whole_digits += 1
        at += 1
    if at < end and at[0] == c".":
        at += 1
        while at < end and is_digit(at[0]):
            if whole_digits + decimals < MOST_DIGITS:
                digits = digits * 10 + (at[0] - c"0")
                decimals += 1
            at += 1
    while at < end and at[0] == SPACE:
        at += 1
    if at < end or whole_digits + decimals == 0:
        fields.malformed += 1
        return False
    number.digits = digits
    number.whole_digits = whole_digits
    number.decimals = decimals
    return True


cdef inline double value_of(const Decimal* number) noexcept nogil:
    return (-number.digits if number.negative else number.digits) / powers_of_ten[number.decimals]


cdef double read_number(Fields* fields, int index) noexcept nogil:
    cdef Decimal number
    return value_of(&number) if read_decimal(fields, index, &number) else NAN


cdef inline int read_small_integer(Fields* fields, int index) noexcept nogil:
    """-1 when it is unknown."""
    cdef double value = read_number(fields, index)
    return <int>value if 0 <= value < 10000 else -1


cdef double read_hex(Fields* fields, int index) noexcept nogil:
    cdef const uint8_t* text = field_text(fields, index)
    cdef int at, size = field_size(fields, index)
    cdef double value = 0
    for at in range(size):
        if size > 8 or hex_digit(text[at]) < 0:
            fields.malformed += 1
            return NAN
        value = value * 16 + hex_digit(text[at])
    return value if size else NAN


cdef double read_coordinate(Fields* fields, int index, bint is_latitude) noexcept nogil:
    """Reads degrees and minutes, and the hemisphere in the next field."""
    cdef Decimal number
    if not read_decimal(fields, index, &number):
        return NAN
    cdef double packed = value_of(&number)
    cdef double degrees = <int>(packed * 0.01 + 1e-9) if 0 <= packed <= 18000 else NAN
    cdef double minutes = packed - 100 * degrees
    cdef uint8_t hemisphere = read_letter(fields, index + 1) & ~0x20
    degrees += minutes / 60
    # Some receivers round 59.99996 minutes up to 60.
    if minutes <= 60 and degrees <= (90 if is_latitude else 180):
        if hemisphere == (c"N" if is_latitude else c"E"):
            return degrees
        if hemisphere == (c"S" if is_latitude else c"W"):
            return -degrees
    fields.malformed += 1
    return NAN


cdef double read_altitude(Fields* fields, int index) noexcept nogil:
    """Reads a height, and its unit in the next field."""
    return read_number(fields, index) * (1 if read_letter(fields, index + 1) | 0x20 == c"m"
                                         else METRES_PER_FOOT)


cdef int64_t read_time_of_day(Fields* fields, int index) noexcept nogil:
    cdef Decimal number
    if not read_decimal(fields, index, &number):
        return NAT
    cdef int64_t packed
    if number.whole_digits == 6 and not number.negative:
        if number.decimals <= 6:
            packed = number.digits * <int64_t>powers_of_ten[6 - number.decimals]
        else:
            packed = number.digits // <int64_t>powers_of_ten[number.decimals - 6]
        if packed < 240000 * SECOND and packed // (100 * SECOND) % 100 < 60:
            if packed % (100 * SECOND) < 61 * SECOND:
                return (
                    packed // (10000 * SECOND) * 3600 + packed // (100 * SECOND) % 100 * 60
                ) * SECOND + packed % (100 * SECOND)
    fields.malformed += 1
    return NAT


cdef int64_t read_date(Fields* fields, int index) noexcept nogil:
    """GPS began in 1980, so a two-digit year is one of 1980 to 2079."""
    cdef Decimal number
    if not read_decimal(fields, index, &number):
        return NAT
    cdef int64_t date = NAT
    cdef uint32_t packed = <uint32_t>number.digits
    cdef uint32_t month = packed // 100 % 100
    if number.whole_digits == 6 and number.decimals == 0 and not number.negative and 1 <= month <= 12:
        date = civil_time((packed + 20) % 100 * 12 + month - 1, packed // 10000, 0, 0, 0)
    fields.malformed += date == NAT
    return date
