# Provides the walk over a FIT file's messages. A definition says what the data messages of its local type hold. It is
# compiled once into a `FitPlan`: where each wanted field lies, and how to read it.

cpdef enum:
    FIT_RECORD = 20
    FIT_EVENT = 21
    FIT_CORRELATION = 162
    LONGEST_FIT_MESSAGE = 1 + 2 * 255 * 255
    FIRST_FIT_DATE = 0x10000000  # an earlier time counts from when the device was switched on

cdef enum:
    LOCAL_TYPES = 16
    IS_COMPRESSED = 0x80  # in a message's first byte, like the next three
    IS_DEFINITION = 0x40
    HAS_DEVELOPER_FIELDS = 0x20
    RESERVED_BIT = 0x10
    CUT_MESSAGE = 0  # in place of a length
    BAD_MESSAGE = -1

# What a plan can read. A message other than a record uses the first three.
cdef enum:
    FIT_TIME
    FIT_LAT
    FIT_LON
    FIT_ALT
    FIT_ENHANCED_ALT
    FIT_HEART_RATE
    FIT_CADENCE
    FIT_DISTANCE
    FIT_SPEED
    FIT_ENHANCED_SPEED
    FIT_POWER
    FIT_TEMP
    FIT_VEL_UP
    FIT_SPEED_AND_DISTANCE  # twelve bits of each
    FIT_VALUES

cdef enum:
    AS_UNSIGNED
    AS_SIGNED
    AS_NONZERO
    AS_FLOAT
    AS_TEXT
    AS_NOTHING

# By the low five bits of a base type.
cdef const uint8_t* size_of_base_type = b"\1\1\1\2\2\4\4\1\4\10\1\2\4\1\10\10\10"
cdef const uint8_t* kind_of_base_type = b"\0\1\0\1\0\1\0\4\3\3\2\2\2\0\1\0\2"
cdef enum:
    BASE_TYPES = 17

cdef int8_t value_of_record_field[256]
value_of_record_field = [
    {
        253: FIT_TIME, 0: FIT_LAT, 1: FIT_LON, 2: FIT_ALT, 78: FIT_ENHANCED_ALT, 3: FIT_HEART_RATE, 4: FIT_CADENCE,
        5: FIT_DISTANCE, 6: FIT_SPEED, 73: FIT_ENHANCED_SPEED, 7: FIT_POWER, 13: FIT_TEMP, 32: FIT_VEL_UP,
        8: FIT_SPEED_AND_DISTANCE,
    }.get(field_number, -1)
    for field_number in range(256)
]
cdef const uint8_t* expected_size_of_value = b"\4\4\4\2\4\1\1\4\2\4\2\1\2\3"


cdef struct FitField:
    uint16_t offset
    uint8_t size
    uint8_t kind
    uint8_t value
    uint8_t form  # its size, kind and byte order in one number, for the common ones


cdef struct FitPlan:
    uint32_t size  # of a data message; 0 while the local type has no definition
    uint16_t message
    uint8_t is_big_endian
    uint8_t has_time
    uint8_t has_odd_types
    uint8_t count
    FitField fields[FIT_VALUES]


# What earlier messages decide, apart from the plans.
cdef struct FitClock:
    double time  # of the latest message that had one, in FIT's seconds
    double sixteenths  # the distance that twelve bits at a time add up to; NaN once some have been lost


cdef inline FitField field_of(const uint8_t* entry, uint32_t offset, int expected_size) noexcept nogil:
    """Plans how to read a field, or an array's first value. One too short for its type must have the expected size."""
    cdef int base = entry[2] & 0x1F
    cdef FitField field = FitField(<uint16_t>offset, entry[1], AS_NOTHING, 0, 0)
    if base >= BASE_TYPES or field.size == 0:
        return field
    if kind_of_base_type[base] == AS_TEXT or expected_size == 3 == field.size:
        field.kind = AS_UNSIGNED if expected_size == 3 == field.size else AS_TEXT
    elif expected_size == 3:
        pass
    elif field.size % size_of_base_type[base] == 0:
        field.size, field.kind = size_of_base_type[base], kind_of_base_type[base]
    elif field.size == expected_size and kind_of_base_type[base] != AS_FLOAT:
        field.kind = kind_of_base_type[base]
    return field


cdef inline double number_in(const uint8_t* message, FitField field, bint is_big_endian) noexcept nogil:
    cdef const uint8_t* at = message + field.offset
    cdef uint64_t bits = 0, top = 1ULL << (8 * field.size - 1)
    cdef int index
    if field.size == 1:
        bits = at[0]
    elif field.size == 2 and not is_big_endian:
        bits = u16(at)
    elif field.size == 4 and not is_big_endian:
        bits = u32(at)
    else:
        for index in range(field.size):
            bits = bits << 8 | at[index if is_big_endian and field.size != 3 else field.size - 1 - index]
    if likely(field.kind == AS_UNSIGNED):
        return NAN if bits == top + (top - 1) else <double><int64_t>(bits & 0x7FFFFFFFFFFFFFFFULL)
    if field.kind == AS_SIGNED:
        return NAN if bits == top - 1 else <double><int64_t>((bits ^ top) - top)
    if field.kind == AS_NONZERO:
        return <double>bits if bits else NAN
    return f32(<const uint8_t*>&bits) if field.size == 4 else f64(<const uint8_t*>&bits)


cdef inline uint32_t swapped(uint32_t bits) noexcept nogil:
    return bits >> 24 | bits >> 8 & 0xFF00 | (bits & 0xFF00) << 8 | bits << 24


cdef inline double valid_number(int64_t number, int64_t invalid) noexcept nogil:
    return NAN if number == invalid else <double>number


cdef inline double fast_number_in(const uint8_t* message, FitField field, bint is_big_endian) noexcept nogil:
    """Does what `number_in` does, with one jump for each common form."""
    cdef const uint8_t* at = message + field.offset
    cdef int form = field.form
    if form == 4:
        return valid_number(at[0], 0xFF)
    elif form == 5:
        return valid_number(<int8_t>at[0], 0x7F)
    elif form == 8:
        return valid_number(u16(at), 0xFFFF)
    elif form == 10:
        return valid_number(at[0] << 8 | at[1], 0xFFFF)
    elif form == 16:
        return valid_number(u32(at), 0xFFFFFFFFu)
    elif form == 17:
        return valid_number(<int32_t>u32(at), 0x7FFFFFFF)
    elif form == 18:
        return valid_number(swapped(u32(at)), 0xFFFFFFFFu)
    elif form == 19:
        return valid_number(<int32_t>swapped(u32(at)), 0x7FFFFFFF)
    return number_in(message, field, is_big_endian)


cdef Py_ssize_t compile_definition(const uint8_t* start, Py_ssize_t left, FitPlan* plan) noexcept nogil:
    """Returns its length. The plan is changed only by a whole and possible definition."""
    if left < 6:
        return CUT_MESSAGE
    if start[2] > 1:
        return BAD_MESSAGE
    cdef Py_ssize_t native_end = 6 + 3 * start[5], length = native_end, at
    cdef uint32_t wanted = (1 << FIT_VALUES) - 1
    cdef FitField field
    cdef int value
    if start[0] & HAS_DEVELOPER_FIELDS:
        length += 1 + (3 * start[native_end] if left > native_end else 0)
    if left < length:
        return CUT_MESSAGE
    plan.size, plan.is_big_endian, plan.has_odd_types, plan.count = 1, start[2], False, 0
    plan.message = <uint16_t>(start[3] << 8 | start[4]) if plan.is_big_endian else u16(start + 3)
    if plan.message != FIT_RECORD:
        wanted = (2 << (FIT_LON if plan.message in (FIT_EVENT, FIT_CORRELATION) else FIT_TIME)) - 1
    for at in range(6, native_end, 3):
        value = value_of_record_field[start[at]]
        if value >= 0 and wanted >> value & 1:
            field = field_of(start + at, plan.size, expected_size_of_value[value])
            if field.kind <= AS_FLOAT:
                field.value = <uint8_t>value
                if field.kind <= AS_SIGNED and field.size in (1, 2, 4):
                    field.form = 4 * field.size + field.kind + (2 * plan.is_big_endian if field.size > 1 else 0)
                plan.fields[plan.count] = field
                plan.count += 1
                wanted ^= 1 << value
        plan.has_odd_types |= start[at + 2] & 0x7F >= BASE_TYPES or start[at + 1] == 0
        plan.size += start[at + 1]
    for at in range(native_end + 1, length, 3):
        plan.size += start[at + 1]
    plan.has_time = not wanted >> FIT_TIME & 1
    return length


cdef inline int local_type_of(uint8_t first_byte) noexcept nogil:
    return first_byte >> 5 & 3 if first_byte & IS_COMPRESSED else first_byte & 0x0F


cdef inline bint is_definition(uint8_t first_byte) noexcept nogil:
    return first_byte & (IS_COMPRESSED | IS_DEFINITION) == IS_DEFINITION


cdef inline void read_values(
    const uint8_t* message, const FitPlan* plan, FitClock* clock, double* values
) noexcept nogil:
    """Reads a message's values as they are stored, with NaN where they are absent or invalid."""
    cdef int index
    for index in range(FIT_VALUES):
        values[index] = NAN
    for index in range(plan.count):
        values[plan.fields[index].value] = fast_number_in(message, plan.fields[index], plan.is_big_endian)
    if not likely(0 <= values[<int>FIT_TIME] <= 0xFFFFFFFFu):
        values[<int>FIT_TIME] = NAN
        if message[0] & IS_COMPRESSED and clock.time == clock.time:
            values[<int>FIT_TIME] = clock.time + (message[0] - <int64_t>clock.time & 31)
    if values[<int>FIT_TIME] == values[<int>FIT_TIME]:
        clock.time = values[<int>FIT_TIME]


cdef inline void settle_record(double* values, FitClock* clock) noexcept nogil:
    """Leaves altitude, speed and distance in their plain places, whichever fields gave them."""
    cdef int64_t packed
    if values[<int>FIT_ENHANCED_ALT] == values[<int>FIT_ENHANCED_ALT]:
        values[<int>FIT_ALT] = values[<int>FIT_ENHANCED_ALT]
    if values[<int>FIT_ENHANCED_SPEED] == values[<int>FIT_ENHANCED_SPEED]:
        values[<int>FIT_SPEED] = values[<int>FIT_ENHANCED_SPEED]
    if not likely(isnan(values[<int>FIT_SPEED_AND_DISTANCE])):
        packed = <int64_t>values[<int>FIT_SPEED_AND_DISTANCE]
        if clock.sixteenths == clock.sixteenths:
            clock.sixteenths += (packed >> 12) - <int64_t>clock.sixteenths & 0xFFF
        if isnan(values[<int>FIT_SPEED]):
            values[<int>FIT_SPEED] = (packed & 0xFFF) * 10
        if isnan(values[<int>FIT_DISTANCE]):
            values[<int>FIT_DISTANCE] = clock.sixteenths * 6.25


cdef inline bint starts_fit_part(const uint8_t* at, Py_ssize_t left) noexcept nogil:
    return left >= 12 and memcmp(at + 8, b".FIT", 4) == 0 and at[0] >= 12


cdef double find_correlation(const uint8_t* at, const uint8_t* end, const FitPlan* known) noexcept nogil:
    """Finds what the next correlation message adds to the device's own clock to give the date, or NaN."""
    cdef FitPlan plans[LOCAL_TYPES]
    cdef FitPlan* plan
    cdef FitClock clock = FitClock(NAN, 0)
    cdef double values[FIT_VALUES]
    cdef Py_ssize_t length = 1
    memcpy(plans, known, sizeof(plans))
    while at < end:
        plan = &plans[local_type_of(at[0])]
        length = compile_definition(at, end - at, plan) if is_definition(at[0]) else plan.size
        if not 0 < length <= end - at:
            break
        if plan.message == FIT_CORRELATION and not is_definition(at[0]):
            read_values(at, plan, &clock, values)
            if values[<int>FIT_TIME] >= FIRST_FIT_DATE and 0 <= values[<int>FIT_LON] < FIRST_FIT_DATE:  # field 1
                return values[<int>FIT_TIME] - values[<int>FIT_LON]
        at += length
    return NAN
