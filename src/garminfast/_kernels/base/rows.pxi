# Provides the record types, and `Row`. A record is decoded into its own row: the aligned structure of exactly its
# columns, whose offsets are constants. Where the table has that shape, the row is the output. Otherwise rows go
# to a small staging area, and from there to each column's pointer and stride.
# Needs base/table.

cdef enum:  # as in decoding.h
    NO_RECORD
    D300
    D301
    D302
    D303
    D304
    T_TRACKPOINT
    SBP
    D800
    SATELLITE_RECORD
    SBN  # has no vector decoder, so decoding.h lacks it
    RECORD_TYPES

cdef extern from "simd/convert.h" nogil:
    enum:
        BITS_OF_1E24 "GF_BITS_OF_1E24"
    void copy_known "gf_copy_known"(char* out, const uint8_t* floats)
    bint are_known "gf_are_known"(const uint8_t* some, const uint8_t* others)


cdef struct Row:
    uint32_t columns
    uint32_t times  # a bit for each of the table's columns that holds a time, whether the row has it or not
    size_t size
    uint16_t offsets[MOST_COLUMNS]
    uint16_t widths[MOST_COLUMNS]


cdef Row row_of[RECORD_TYPES]


cdef describe_row(Row* row, tuple schema, uint32_t columns):
    own = {index: column for index, column in enumerate(schema) if columns >> index & 1}
    dtype = numpy.dtype(list(own.values()), align=True)
    row.columns = columns
    row.times = sum([1 << index for index, (_, kind) in enumerate(schema) if kind.startswith("M")])
    row.size = dtype.itemsize
    for index, (name, _) in own.items():
        row.offsets[index] = dtype.fields[name][1]
        row.widths[index] = dtype[name].itemsize


cdef define_row(int record, tuple schema, uint32_t columns):
    describe_row(&row_of[record], schema, columns)


cdef inline char* put(char* out, Value value) noexcept nogil:
    """Padding is written too, as the high bytes of the field before it, so that no stale memory shows."""
    memcpy(out, &value, sizeof(value))
    return out + sizeof(value)


cdef inline bint is_known(const uint8_t* at) noexcept nogil:
    return <int32_t>(u32(at) & 0x7FFFFFFF) < BITS_OF_1E24


cdef inline char* put_known(char* out, const uint8_t* floats, const int count) noexcept nogil:
    """Copies up to four float32, with NaN for the sentinel.

    It always moves 16 bytes. Payloads have slack behind them, and the row must have room that is filled later.
    """
    copy_known(out, floats)
    return out + 4 * count
