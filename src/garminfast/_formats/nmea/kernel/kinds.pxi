# Provides the kinds of sentence, and what an address says. Python defines each kind's table when it is imported; see
# _records/nmea/sentences.py.

cdef enum:
    LAST_FIX_KIND = GNS
    MOST_KINDS = TABLES - TABLE_FIRST_SENTENCE - 2
    AIS = MOST_KINDS
    OTHER_KIND
    FIX_KINDS = (2 << LAST_FIX_KIND) - 1

    SATELLITE_RECEIVER = 0x5047  # "GP", which stands for the talkers of all satellite systems
    HABITS_PER_KIND = 32
    HABITS = MOST_KINDS * HABITS_PER_KIND + 256

cpdef enum:
    READ_TIME  # of the cycle, or with a field, that field's time of day on the cycle's date
    READ_HOST_TIME
    READ_TALKER
    READ_TEXT
    READ_PADDED_TEXT  # with the spaces around it
    READ_REST  # all from its field on, commas too
    READ_NUMBER
    READ_OTHERWISE  # a number for the column before, where that is unknown
    READ_LATITUDE
    READ_LONGITUDE
    READ_TIME_OF_DAY
    READ_DIRECTED  # negative if the next field says west or south
    READ_ALTITUDE  # in feet, unless the next field says metres
    READ_SPEED  # in the unit that the next field names
    READ_HEX
    TRAILING = 100  # added to a field's number: counted from behind the list of satellites


cdef struct ColumnRule:
    int how
    int field
    int column
    int offset
    int width
    double scale
    bint starts_four  # plain numbers of successive fields, in successive cells


cdef struct Kind:
    uint64_t key  # its name, without a talker
    # Without a checksum, the number of fields is the only sign that a line was cut or fused with another.
    int fewest_fields
    int expected_fields
    int most_fields
    int rule_count
    ColumnRule rules[MOST_COLUMNS]


cdef Kind kinds[MOST_KINDS]
# In the order of sentence.h.
cdef list kind_names = "RMC GGA GLL PGRMF GNS GSA GSV VTG PGRME PGRMV PGRMZ ZDA PGRMM DTM".split()


def define_sentence(str name, tuple field_counts, tuple columns, rules):
    """Returns the slot of the kind's table. Each rule has its column's index, a READ_ constant, a field and a scale.

    The last column, with the last rule, is `host_time`, which only the rows of a stamped log have.
    """
    if name not in kind_names:
        kind_names.append(name)
    cdef int number = kind_names.index(name)
    if number >= MOST_KINDS or len(rules) > MOST_COLUMNS or not (len(name) == 3 or 5 <= len(name) <= 7):
        raise ValueError(f"cannot define the sentence {name}")
    cdef int table = TABLE_FIRST_SENTENCE + number
    cdef Kind* kind = &kinds[number]
    define_staged_rows(table, columns)
    row = (<RowLayout>staged_row_of[table][True].layout).dtype
    kind.key = int.from_bytes(name.encode(), "little")
    kind.fewest_fields, kind.expected_fields, kind.most_fields = field_counts
    kind.rule_count = len(rules)
    for index, (column, how, field, scale) in enumerate(rules):
        cell, offset = row.fields[row.names[column]]
        kind.rules[index] = ColumnRule(how, field, column, offset, cell.itemsize, scale, False)
        kind.rules[index].starts_four = rules[index : index + 4] == [
            (column + step, READ_NUMBER, field + step, 1) for step in range(4)
        ]
    return table


cpdef uint16_t receiver_of(uint16_t talker) noexcept nogil:
    # One receiver may use a talker for each satellite system. Garmin's own sentences start with PG.
    cdef uint8_t first = talker & 0xFF, second = talker >> 8
    if first == c"G" and second in b"PLABNQI" or first == c"P" and second in b"GQ":
        return SATELLITE_RECEIVER
    return SATELLITE_RECEIVER if first == c"B" and second == c"D" or first == c"Q" and second == c"Z" else talker


cdef int kind_of(const uint8_t* text, size_t size) noexcept nogil:
    cdef int kind
    cdef uint64_t key = 0
    # P starts a maker's own address, but Quectel uses PQ as the talker of its satellite lists.
    if size == 5 and (text[0] != c"P" or memcmp(text, b"PQGS", 4) == 0):
        text, size = text + 2, 3
        if memcmp(text, b"VDM", 3) == 0 or memcmp(text, b"VDO", 3) == 0:
            return AIS
    elif text[0] != c"P" or not 5 <= size <= 7:
        return OTHER_KIND
    memcpy(&key, text, size)
    for kind in range(MOST_KINDS):
        if kinds[kind].key == key:
            return kind
    return OTHER_KIND


cdef Address look_up_address(SentenceScan* scan, const uint8_t* line, size_t size) noexcept nogil:
    """Identifies the valid address of `size` bytes behind the line's `$`, and teaches it to the vector scanner."""
    cdef const uint8_t* text = line + 1
    cdef uint64_t name = 0
    cdef Address address
    cdef size_t at
    for at in range(size):
        name ^= <uint64_t>text[at] << at % 8 * 8
    cdef bint has_key = size <= 6
    cdef uint64_t key = line[0] | name << 8 | <uint64_t>COMMA << 8 * (size + 1) if has_key else 0
    cdef KnownAddress* known = scan.addresses + address_slot(key)
    if has_key and known.key == key | KEY_IS_SET:
        return known.address
    address.kind = <uint8_t>kind_of(text, size)
    address.need = NEEDS_NOTHING
    if scan.kinds >> address.kind & 1:
        address.need = NEEDS_FIELDS if scan.split_kinds >> address.kind & 1 else NEEDS_STATEMENT
    address.receiver = receiver_of(u16(text))
    address.tag = <uint16_t>(name * 0xC2B2AE3D27D4EB4FULL >> 48)
    if address.kind < MOST_KINDS:
        address.habit = address.kind * HABITS_PER_KIND + (3 * text[0] + text[1]) % HABITS_PER_KIND
    else:
        address.habit = <uint16_t>(MOST_KINDS * HABITS_PER_KIND + address_slot(name))
    if has_key:
        known.key, known.address = key | KEY_IS_SET, address
    return address
