# Provides `mend_spelling`, for numbers that have a decimal comma or another unit than the standard's.
# records/spelling.py has each kind's pattern and units. No sentence that the scanner calls regular has either fault.

cdef enum:
    LONGEST_PATTERN = 18
    MOST_UNITS = 4
    MOST_UNIT_LETTERS = 6


cdef struct Conversion:
    int letter
    double factor, offset


cdef struct Unit:
    size_t field, letter_field
    int standard  # as a capital
    Conversion conversions[MOST_UNIT_LETTERS]


cdef struct Spelling:
    uint8_t pattern[LONGEST_PATTERN + 1]  # by the field's number
    size_t length
    size_t first_number
    uint64_t anchors  # a bit for each field that is a letter or a date, and so shows whether the fields have moved
    bint may_name_metres  # see `convert_lettered_errors`
    int unit_count
    Unit units[MOST_UNITS]


cdef Spelling spellings[MOST_KINDS]


def define_spelling(str name, bytes pattern, units):
    cdef Spelling* spelling = &spellings[<int>kind_names.index(name)]
    if len(pattern) > LONGEST_PATTERN or len(units) > MOST_UNITS or any(len(u[3]) > MOST_UNIT_LETTERS for u in units):
        raise ValueError(f"cannot define the spelling of {name}")
    spelling.length, spelling.first_number = len(pattern), pattern.find(b"#") + 1
    spelling.unit_count, spelling.may_name_metres = len(units), name == "GBS"
    for field, role in enumerate(pattern, 1):
        spelling.pattern[field] = role
        spelling.anchors |= (role in b"LD") << field
    for index, (field, letter_field, standard, conversions) in enumerate(units):
        spelling.units[index].field, spelling.units[index].letter_field = field, letter_field
        spelling.units[index].standard = standard
        for place, (letter, factor, offset) in enumerate(conversions):
            spelling.units[index].conversions[place] = Conversion(letter, factor, offset)


cdef inline void replace_number(Fields* fields, size_t index, double number) noexcept nogil:
    fields.numbers[index] = number
    fields.known |= 1ULL << index


cdef void convert_unit(Fields* fields, const Unit* unit) noexcept nogil:
    """Converts a number to the standard unit, or makes it invalid. `read_number` then gives the result."""
    cdef Text letter = trimmed(field_text(fields, unit.letter_field))
    cdef double number = read_number(fields, unit.field), converted = NAN
    cdef int index
    for index in range(MOST_UNIT_LETTERS if letter.end - letter.at == 1 else 0):
        if unit.conversions[index].letter == letter.at[0]:
            converted = number * unit.conversions[index].factor + unit.conversions[index].offset
    if isnan(converted) and not isnan(number):
        mark_malformed(fields, unit.field)
    replace_number(fields, unit.field, converted)


cdef void convert_lettered_errors(Fields* fields) noexcept nogil:
    """Reads a GBS that has nothing but its three errors, each with the letter of its unit."""
    cdef double errors[3]
    cdef size_t index
    cdef uint8_t letter
    for index in range(3):
        errors[index], letter = read_number(fields, 2 + 2 * index), read_letter(fields, 3 + 2 * index)
        if letter and letter not in b"MF" and not isnan(errors[index]):
            mark_malformed(fields, 2 + 2 * index)
            errors[index] = NAN
        errors[index] *= METRES_PER_FOOT if letter == c"F" else 1
    for index in range(3):
        replace_number(fields, 2 + index, errors[index])
    fields.count = min(fields.count, <size_t>4)


cdef bint is_integer(const Fields* fields, size_t index, bint may_have_sign) noexcept nogil:
    cdef Text text = field_text(fields, index)
    if may_have_sign and not skip(&text, c"-"):
        skip(&text, c"+")
    return text.at < text.end and count_digits(&text) == text.end - text.at


cdef inline bint is_date_field(const Fields* fields, size_t index) noexcept nogil:
    return field_size(fields, index) == 6 and is_integer(fields, index, False)


cdef bint has_moved_fields(const Fields* fields, int kind) noexcept nogil:
    """Whether a letter or a date stands later than it should. Without either, whether there are too many fields."""
    cdef const Spelling* spelling = &spellings[kind]
    cdef uint64_t anchors = spelling.anchors
    cdef size_t index, count = fields.count
    if kind == GSA:  # it may list any number of satellites, so only three split DOPs count
        return count == GSA_SLOTS_END + 5 or count == GSA_SLOTS_END + 6
    if not anchors:
        return count > <size_t>kinds[kind].most_fields or count > spelling.length and field_size(fields, count)
    if kind == GGA and not field_size(fields, 10) and read_letter(fields, 11) == c"M":  # HDOP is split, and no height
        return True
    while anchors:
        index = lowest_bit(anchors)
        if spelling.pattern[index] == c"L":
            if is_integer(fields, index, True):
                return True
        elif field_size(fields, index) != 6:
            return is_date_field(fields, index + 1) or is_date_field(fields, index + 2) or count > spelling.length
        anchors &= anchors - 1
    return False


cdef bint join_split_numbers(Fields* fields, const Spelling* spelling) noexcept nogil:
    """Joins the two halves of each number. Returns False, and joins none, unless every number has both."""
    cdef uint16_t ends[MOST_FIELDS + 1]
    cdef size_t index = 0, piece = 0
    cdef uint8_t role
    while piece <= fields.count:
        role = spelling.pattern[index] if index <= spelling.length else 0
        if role == c"#" and field_size(fields, piece):
            if not (is_integer(fields, piece, True) and is_integer(fields, piece + 1, False)):
                return False
            piece += 1
        elif role == c"L" and is_integer(fields, piece, True) or index > spelling.length and field_size(fields, piece):
            return False
        elif role == c"D" and not is_date_field(fields, piece):
            if field_size(fields, piece) or is_date_field(fields, piece - 1):  # the date was taken for decimals
                return False
        ends[index] = fields.ends[piece]
        index, piece = index + 1, piece + 1
    if spelling.anchors and index <= lowest_bit(spelling.anchors):
        return False
    memcpy(fields.own_ends, ends, index * sizeof(uint16_t))
    fields.ends, fields.count = fields.own_ends, index - 1
    return True


cdef void mend_decimal_commas(Fields* fields, int kind) noexcept nogil:
    """Joins split numbers. Where it is unclear which ones are split, all from the first number on is invalid."""
    cdef const Spelling* spelling = &spellings[kind]
    cdef size_t index
    for index in range(spelling.first_number, fields.count + 1):
        if has_point(fields, index):
            return
    if not has_moved_fields(fields, kind) or join_split_numbers(fields, spelling) or kind == GSA:
        return
    for index in range(spelling.first_number, spelling.length + 1):
        if spelling.pattern[index] in b"#D" and field_size(fields, index):
            mark_malformed(fields, index)
    fields.count = spelling.first_number - 1


cdef inline void mend_spelling(Fields* fields, int kind) noexcept nogil:
    cdef const Spelling* spelling = &spellings[kind]
    cdef uint8_t letter
    cdef int index
    if not spelling.length and not spelling.unit_count or kind == VTG and is_early_vtg(fields):
        return
    if spelling.length:
        mend_decimal_commas(fields, kind)
    for index in range(spelling.unit_count):
        letter = read_letter(fields, spelling.units[index].letter_field)
        if not likely(letter == 0 or letter == spelling.units[index].standard):
            convert_unit(fields, &spelling.units[index])
    if spelling.may_name_metres and (is_capital(read_letter(fields, 3)) or is_capital(read_letter(fields, 5))):
        convert_lettered_errors(fields)
