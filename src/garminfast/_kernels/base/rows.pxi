# Provides `RowLayout`, and the steps that write a row. Each type of record is decoded into a row of its own: the
# aligned structure of exactly its columns, whose offsets are constants.

cpdef enum:  # the slots of the tables that the core fills
    TABLE_TRACK
    TABLE_PVT
    TABLE_SATELLITES
    FIRST_TABLE_OF_A_FORMAT

cdef enum:
    TABLES = 64
    ROW_SLACK = 16  # rows outside a table need this many bytes behind them, since vectors read past the last

cdef extern from "_kernels/simd/convert.h" nogil:
    enum:
        BITS_OF_1E24 "GF_BITS_OF_1E24"
    void copy_known "gf_copy_known"(char* out, const uint8_t* floats)
    bint are_known "gf_are_known"(const uint8_t* some, const uint8_t* others)


# A RowLayout, for code that runs without the GIL.
cdef struct Row:
    int slot
    size_t size
    void* layout


@cython.final
cdef class RowLayout:
    cdef Row row
    cdef readonly int slot
    cdef readonly object dtype

    def __cinit__(self, int slot, columns):
        """Takes `columns` as pairs of a name and a type, or as a numpy description of fields with their offsets."""
        if not 0 <= slot < TABLES:
            raise ValueError(f"there is no slot {slot}")
        self.slot, self.dtype = slot, numpy.dtype(columns if isinstance(columns, dict) else list(columns), align=True)
        self.row = Row(slot, self.dtype.itemsize, <void*>self)


cdef list lasting_layouts = []


cdef const Row* define_row(int slot, columns) except NULL:
    cdef RowLayout layout = RowLayout(slot, columns)
    lasting_layouts.append(layout)
    return &layout.row


ctypedef fused Value:
    int8_t
    int16_t
    int32_t
    int64_t
    float
    double


cdef inline char* put(char* out, Value value) noexcept nogil:
    """Writes a value. Padding is written as the high bytes of the field before it, so that no stale memory shows."""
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
