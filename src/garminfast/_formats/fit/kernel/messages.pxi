# Provides the walk over a FIT file's messages. A definition says what the data messages of its local type hold. It is
# compiled once into a `FitPlan`: where each wanted field lies, and how to read it.

cpdef enum:
    FIT_RECORD = 20
    FIT_EVENT = 21
    FIT_BEATS = 132
    FIT_GPS_METADATA = 160
    FIT_CORRELATION = 162
    FIT_DESCRIPTION = 206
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
    LONGEST_DEFINITION = 7 + 2 * 3 * 255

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
    FIT_FRACTION  # of the second
    FIT_VALUES
    FIT_FIELD_0 = FIT_LAT
    FIT_FIELD_1 = FIT_LON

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
        8: FIT_SPEED_AND_DISTANCE, 48: FIT_FRACTION,
    }.get(field_number, -1)
    for field_number in range(256)
]
cdef const uint8_t* expected_size_of_value = b"\4\4\4\2\4\1\1\4\2\4\2\1\2\3\1"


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
    FitField time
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


cdef inline uint8_t form_of(FitField field, bint is_big_endian) noexcept nogil:
    if field.kind <= AS_SIGNED and field.size in (1, 2, 4):
        return 4 * field.size + field.kind + (2 * is_big_endian if field.size > 1 else 0)
    return 0


cdef inline double fast_number_in(const uint8_t* message, FitField field, int form, bint is_big_endian) noexcept nogil:
    """Does what `number_in` does, with one jump for each common form, or with none if the form is a constant."""
    cdef const uint8_t* at = message + field.offset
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
    if plan.message in (FIT_EVENT, FIT_CORRELATION):
        wanted = (2 << FIT_FIELD_1) - 1
    elif plan.message != FIT_RECORD:
        wanted = 1 << FIT_TIME | (plan.message == FIT_GPS_METADATA) << FIT_FIELD_1
    for at in range(6, native_end, 3):
        value = value_of_record_field[start[at]]
        if value >= 0 and wanted >> value & 1:
            field = field_of(start + at, plan.size, expected_size_of_value[value])
            if field.kind <= AS_FLOAT:
                field.value, field.form = <uint8_t>value, form_of(field, plan.is_big_endian)
                if value == FIT_TIME:
                    plan.time = field
                else:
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


cdef inline bint has_plain_time(const FitPlan* plan) noexcept nogil:
    return plan.has_time and plan.time.form == 16


cdef inline double read_time(const uint8_t* message, const FitPlan* plan, double* latest) noexcept nogil:
    """Reads a message's own time, or NaN, and keeps the latest time up to date."""
    cdef double time = NAN
    if plan.has_time:
        if likely(plan.time.form == 16) and likely(u32(message + plan.time.offset) != 0xFFFFFFFFu):
            latest[0] = time = u32(message + plan.time.offset)
            return time
        time = fast_number_in(message, plan.time, plan.time.form, plan.is_big_endian)
    if 0 <= time <= 0xFFFFFFFFu:
        latest[0] = time
    elif message[0] & IS_COMPRESSED and latest[0] == latest[0]:
        latest[0] = <int64_t>latest[0] + (message[0] - <int64_t>latest[0] & 31)
    else:
        return NAN
    return latest[0]


cdef inline void read_values(
    const uint8_t* message, const FitPlan* plan, FitClock* clock, double* values
) noexcept nogil:
    """Reads a message's values as they are stored, with NaN where they are absent or invalid."""
    cdef const FitField* field
    cdef int index
    for index in range(FIT_VALUES):
        values[index] = NAN
    for index in range(plan.count):
        field = &plan.fields[index]
        values[field.value] = fast_number_in(message, field[0], field.form, plan.is_big_endian)
    values[<int>FIT_TIME] = read_time(message, plan, &clock.time)


cdef inline double packed_distance(int64_t packed, FitClock* clock) noexcept nogil:
    """Adds up the upper twelve bits of FIT_SPEED_AND_DISTANCE. Returns centimetres, as FIT_DISTANCE has them."""
    if clock.sixteenths == clock.sixteenths:
        clock.sixteenths += (packed >> 12) - <int64_t>clock.sixteenths & 0xFFF
    return clock.sixteenths * 6.25


cdef inline void settle_record(double* values, FitClock* clock) noexcept nogil:
    """Leaves altitude, speed and distance in their plain places, whichever fields gave them."""
    cdef int64_t packed
    cdef double distance
    if values[<int>FIT_ENHANCED_ALT] == values[<int>FIT_ENHANCED_ALT]:
        values[<int>FIT_ALT] = values[<int>FIT_ENHANCED_ALT]
    if values[<int>FIT_ENHANCED_SPEED] == values[<int>FIT_ENHANCED_SPEED]:
        values[<int>FIT_SPEED] = values[<int>FIT_ENHANCED_SPEED]
    if values[<int>FIT_ALT] == 0:
        values[<int>FIT_ALT] = NAN
    if not likely(isnan(values[<int>FIT_SPEED_AND_DISTANCE])):
        packed = <int64_t>values[<int>FIT_SPEED_AND_DISTANCE]
        distance = packed_distance(packed, clock)
        if isnan(values[<int>FIT_SPEED]):
            values[<int>FIT_SPEED] = (packed & 0xFFF) * 10
        if isnan(values[<int>FIT_DISTANCE]):
            values[<int>FIT_DISTANCE] = distance


cdef inline bint starts_fit_part(const uint8_t* at, Py_ssize_t left) noexcept nogil:
    return left >= 12 and memcmp(at + 8, b".FIT", 4) == 0 and at[0] >= 12


cdef inline bint is_timer_start(const double* values) noexcept nogil:
    return values[<int>FIT_FIELD_0] == 0 and values[<int>FIT_FIELD_1] == 0


cdef inline bint is_timer_stop(const double* values) noexcept nogil:
    return values[<int>FIT_FIELD_0] == 0 and values[<int>FIT_FIELD_1] in (1, 4, 8, 9)


cdef inline bint is_instant_pause(double stop, double start, double record_time) noexcept nogil:
    """Whether a pause is within one second, and stands right behind a record. Only its place tells where it belongs."""
    return stop == start and 0 <= record_time - start <= 2


cdef inline double dated(double seconds, double clock_offset) noexcept nogil:
    """A time of the device's own clock stays as it is, unless the offset is known."""
    return seconds + clock_offset if seconds < FIRST_FIT_DATE and clock_offset == clock_offset else seconds


# An array that grows without the GIL.
cdef struct FitList:
    void* items
    size_t count, capacity


cdef inline int reserve_items(FitList* some, size_t count, size_t size) except -1 nogil:
    if some.count + count > some.capacity:
        some.items = resized(some.items, (2 * some.count + count + 8) * size)
        some.capacity = 2 * some.count + count + 8
    return 0


cdef inline void* new_item(FitList* some, size_t size) except NULL nogil:
    reserve_items(some, 1, size)
    some.count += 1
    return <char*>some.items + (some.count - 1) * size
