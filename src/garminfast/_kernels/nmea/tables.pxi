# Provides `write_sentence`, which fills the table of a sentence type. _records/nmea/sentences.py says which field
# goes to which column.
# Needs base/table, nmea/fields.

cpdef enum:
    READ_TIME
    READ_TALKER
    READ_TEXT
    READ_NUMBER
    READ_LATITUDE
    READ_LONGITUDE
    READ_TIME_OF_DAY
    READ_EASTWARD
    READ_ALTITUDE
    READ_HEX


cdef struct ColumnRule:
    int how
    int field
    double scale  # for text, the width in characters


cdef struct SentenceRules:
    int count
    ColumnRule columns[MOST_COLUMNS]


cdef bint put_text(
    const Sink* sink, int column, int64_t row, const uint8_t* text, int size, int width
) noexcept nogil:
    """Returns whether it fitted."""
    cdef char* cell
    cdef uint32_t character
    cdef int at
    if sink.stored >> column & 1:
        cell = sink.columns[column].at + row * sink.columns[column].stride
        for at in range(width):
            character = text[at] if at < size else 0
            memcpy(cell + 4 * at, &character, 4)
    return size <= width


cdef int write_sentence(Sink* sink, const SentenceRules* rules, Fields* fields, int64_t time) except -1 nogil:
    cdef int64_t row = add_cleared_rows(sink, 1, (1u << rules.count) - 1)
    cdef int64_t time_of_day
    cdef int column, how, field
    cdef double scale
    for column in range(rules.count):
        how = rules.columns[column].how
        field = rules.columns[column].field
        scale = rules.columns[column].scale
        if how == READ_NUMBER:
            put_at[float](sink, column, row, <float>(read_number(fields, field) * scale))
        elif how == READ_TIME:
            put_at[int64_t](sink, column, row, time)
        elif how == READ_TALKER:
            put_text(sink, column, row, fields.text, 2, 2)
        elif how == READ_TEXT:
            fields.malformed += not put_text(
                sink, column, row, field_text(fields, field), field_size(fields, field), <int>scale
            )
        elif how == READ_LATITUDE or how == READ_LONGITUDE:
            put_at[double](sink, column, row, read_coordinate(fields, field, how == READ_LATITUDE))
        elif how == READ_TIME_OF_DAY:
            time_of_day = read_time_of_day(fields, field)
            put_at[double](sink, column, row, NAN if time_of_day == NAT else time_of_day / 1e6)
        elif how == READ_EASTWARD:
            scale = -1 if read_letter(fields, field + 1) == c"W" else 1
            put_at[float](sink, column, row, <float>(read_number(fields, field) * scale))
        elif how == READ_ALTITUDE:
            put_at[float](sink, column, row, <float>read_altitude(fields, field))
        else:
            put_at[float](sink, column, row, <float>read_hex(fields, field))
    return 0
