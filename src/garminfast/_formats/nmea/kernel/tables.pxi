# Provides `write_sentence`, which makes a row of a sentence's own table by its kind's rules, and `write_other` for
# the sentences that have no table.

OTHER_COLUMNS = (("time", "M8[us]"), ("length", "i8"), ("host_time", "M8[us]"))
OTHER_TEXT_COLUMNS = (("byte", "u1"),)  # the texts lie end to end, and Python cuts them by their lengths

define_staged_rows(TABLE_OTHER, OTHER_COLUMNS)
define_staged_rows(TABLE_OTHER_TEXT, OTHER_TEXT_COLUMNS)


cdef inline bint put_text(char* cell, Text text, int width) noexcept nogil:
    """Writes a text into a cleared cell, four bytes for each character. Returns whether it fitted."""
    cdef Py_ssize_t at, size = text.end - text.at
    for at in range(min(size, width // 4)):
        cell[4 * at] = text.at[at]
    return size <= width // 4


cdef double read_speed(Fields* fields, size_t index) noexcept nogil:
    cdef double speed = read_number(fields, index)
    cdef uint8_t unit = read_letter(fields, index + 1)
    if unit not in b"NKMS" and not isnan(speed):
        mark_malformed(fields, index)
        return NAN
    return speed * (
        METRES_PER_SECOND_PER_KNOT if unit == c"N" else 1 / 3.6 if unit == c"K" else 0.44704 if unit == c"S" else 1
    )


cdef void put_cell(char* cell, const ColumnRule* rule, Fields* fields, size_t field) noexcept nogil:
    """Writes a cell by any rule but those of times, talkers and plain numbers."""
    cdef int how = rule.how
    cdef int64_t time_of_day, resolution
    cdef double number
    cdef Text text
    if how == READ_TEXT or how == READ_PADDED_TEXT or how == READ_REST:
        text = field_text(fields, field)
        if how == READ_REST and field <= fields.count:
            text = Text(field_end(fields, field - 1) + 1, field_end(fields, fields.count))
        if not put_text(cell, text if how == READ_PADDED_TEXT else trimmed(text), rule.width):
            mark_malformed(fields, field)
    elif how == READ_LATITUDE:
        put[double](cell, read_coordinate(fields, field, True))
    elif how == READ_LONGITUDE:
        put[double](cell, read_coordinate(fields, field, False))
    elif how == READ_TIME_OF_DAY:
        time_of_day = read_time_of_day(fields, field, &resolution)
        put[double](cell, NAN if time_of_day == NAT else time_of_day / 1e6)
    elif how != READ_OTHERWISE and not field_size(fields, field) and rule.width == 4:
        put[float](cell, NAN)
    elif how != READ_OTHERWISE or isnan(f32(<const uint8_t*>cell)):
        number = (
            read_altitude(fields, field) if how == READ_ALTITUDE else read_speed(fields, field) if how == READ_SPEED
            else read_hex(fields, field) if how == READ_HEX else read_number(fields, field)
        )
        number *= -rule.scale if how == READ_DIRECTED and read_letter(fields, field + 1) in b"WS" else rule.scale
        if rule.width == 8:
            put[double](cell, number)
        else:
            put[float](cell, <float>number)


cdef void count_emptied(Nmea* nmea, int kind, const Fields* fields) noexcept nogil:
    cdef const ColumnRule* rule
    cdef size_t index, field
    for index in range(<size_t>kinds[kind].rule_count):
        rule = &kinds[kind].rules[index]
        field = rule.field if rule.field < TRAILING else fields.list_end + rule.field - TRAILING
        if rule.how >= READ_NUMBER and field <= MOST_FIELDS and fields.malformed >> field & 1:
            nmea.totals.emptied[TABLE_FIRST_SENTENCE + kind][rule.column] += 1


cdef inline bint put_stated(char* cell, const ColumnRule* rule, const Statement* said) noexcept nogil:
    """Writes the one time or position of a regular sentence, which the scanner has read."""
    if rule.how == READ_TIME_OF_DAY:
        put[double](cell, said.time_of_day / 1e6)
    elif rule.how == READ_LATITUDE or rule.how == READ_LONGITUDE:
        put[double](cell, said.lat if rule.how == READ_LATITUDE else said.lon)
    else:
        return False
    return True


cdef inline int write_sentence(
    Nmea* nmea, int kind, Fields* fields, const Statement* said, int64_t time, int64_t stamp
) except -1 nogil:
    """Writes a row of the sentence's own table. `said` is NULL, or regular."""
    cdef int table = TABLE_FIRST_SENTENCE + kind
    cdef const Row* shape = staged_row_of[table][nmea.state.senders.has_stamps]
    cdef char* row = stage_rows(nmea.staging, table, shape.size)
    cdef uint32_t wanted = nmea.columns[table]
    cdef const ColumnRule* rule = kinds[kind].rules
    cdef const ColumnRule* end = rule + kinds[kind].rule_count - (not nmea.state.senders.has_stamps)
    cdef size_t index, field, count = fields.count
    cdef int64_t resolution
    cdef char* cell
    # A column of the list must not show what lies behind a short one.
    if kind == GSA or kind == GSV:
        fields.count = min(count, fields.list_end - 1)
    elif kind == VTG and is_early_vtg(fields):
        fields.count = 1
    if said != NULL and not said.has_position:
        said = NULL
    memset(row, 0, shape.size)
    while rule < end:
        field, cell = rule.field, row + rule.offset
        if field >= TRAILING:
            field, fields.count = fields.list_end + field - TRAILING, count
        if not likely(wanted >> rule.column & 1):
            pass
        elif rule.starts_four and field <= MOST_KNOWN_FIELDS and fields.known >> field & 15 == 15:
            for index in range(4):
                put[float](cell + 4 * index, <float>fields.numbers[field + index])
            rule += 3
        elif likely(rule.how == READ_NUMBER):
            put[float](cell, <float>(read_number(fields, field) * rule.scale))
        elif rule.how == READ_TIME:
            if field and field_size(fields, field):
                time = time_by_clock(&nmea.state.clock, read_time_of_day(fields, field, &resolution))
            put[int64_t](cell, not_before(time, &nmea.context.rules, nmea.context.counts, False))
        elif rule.how == READ_TALKER:
            put[int64_t](cell, fields.text[0] | <int64_t>fields.text[1] << 32)
        elif rule.how == READ_HOST_TIME:
            put[int64_t](cell, host_time_of(nmea, stamp))
        elif rule.how == READ_TEXT and field_size(fields, field) == 1 and (field_end(fields, field) - 1)[0] > SPACE:
            cell[0] = (field_end(fields, field) - 1)[0]
        elif said == NULL or not put_stated(cell, rule, said):
            put_cell(cell, rule, fields, field)
        rule += 1
    nmea.totals.rows[table] += 1
    if not likely(fields.malformed == 0):
        count_emptied(nmea, kind, fields)
    return 0


cdef inline bint has_all_of_gga(const Nmea* nmea, const Statement* said) noexcept nogil:
    """Whether all columns of GGA's table are wanted, and the scanner has read what it can of them."""
    cdef int table = TABLE_FIRST_SENTENCE + GGA
    return said.is_split and said.has_position and nmea.columns[table] == EVERY_COLUMN


cdef inline int write_regular_gga(
    Nmea* nmea, Fields* fields, const Statement* said, int64_t time, int64_t stamp
) except -1 nogil:
    """The same as `write_sentence` with all columns wanted, in half the time. GGA's is the table most asked for."""
    cdef int table = TABLE_FIRST_SENTENCE + GGA
    cdef bint has_stamps = nmea.state.senders.has_stamps
    cdef size_t index, size = staged_row_of[table][has_stamps].size
    cdef char* out = stage_rows(nmea.staging, table, size)
    out = put[int64_t](out, not_before(time, &nmea.context.rules, nmea.context.counts, False))
    out = put[int64_t](out, fields.text[0] | <int64_t>fields.text[1] << 32)
    out = put[double](out, said.time_of_day / 1e6)
    out = put[double](out, said.lat)
    out = put[double](out, said.lon)
    out = put[float](out, <float>said.code)
    for index in range(4):
        out = put[float](out, <float>said.numbers[index])
    out = put[float](out, <float>read_number(fields, 13))
    out = put[float](out, <float>read_number(fields, 14))
    out = put[int32_t](out, 0)
    if has_stamps:
        put[int64_t](out, host_time_of(nmea, stamp))
    nmea.totals.rows[table] += 1
    if not likely(fields.malformed == 0):
        count_emptied(nmea, GGA, fields)
    return 0


cdef int write_other(Nmea* nmea, const uint8_t* line, size_t length, int64_t stamp) except -1 nogil:
    cdef bint has_stamps = nmea.state.senders.has_stamps
    while is_line_end(line[length - 1]) and length > 1:
        length -= 1
    memcpy(stage_rows(nmea.staging, TABLE_OTHER_TEXT, length), line, length)
    cdef char* out = stage_rows(nmea.staging, TABLE_OTHER, 16 + 8 * has_stamps)
    out = put[int64_t](out, not_before(nmea.state.sentence_time, &nmea.context.rules, nmea.context.counts, False))
    out = put[int64_t](out, length)
    if has_stamps:
        put[int64_t](out, host_time_of(nmea, stamp))
    return 0
