# Provides what every scanner works on (`Scan`) and produces. An *item* is a valid frame, record or sentence, and a
# *run* is several like items whose payloads lie at equal distances.

cdef enum:
    ITEM_MARK  # each format numbers its own kinds of item from above this one

# What lay in a gap between two items. The marks decide whether the gap is damage.
cdef enum:
    MARK_NOISE  # bytes that no header, comment or timestamp explains
    MARK_BAD_FRAME  # a whole frame with a wrong checksum
    MARK_BAD_RECORD  # a whole sentence with a wrong checksum, or a record that is too short
    MARKS

# What a scanner finds at one position, when it is not the length of an item.
cdef enum:
    NO_ITEM = 0
    UNFINISHED = -1

cdef enum:
    NO_RECORD  # each format numbers its own types of record from above this one


cdef struct Run:
    const uint8_t* data
    int64_t start  # source offsets
    int64_t end
    uint32_t count
    uint32_t first_part[2]  # where a format has lists of its own beside the runs, the run's place in each
    uint16_t size  # of each payload
    uint16_t id
    uint8_t item
    uint8_t is_paired  # two kinds of frame by turns: two runs over the same bytes, whose size is a pair's
    uint8_t nested  # inside the frame before it

    # What earlier bytes mean for its records, once the parser has come to it.
    uint8_t record
    uint8_t is_record_guessed
    uint8_t starts_segment
    int8_t variant  # whatever else the record's decoder has to know
    int32_t track


cdef struct Scan:
    const uint8_t* data
    int64_t base  # the source offset of data[0]
    Py_ssize_t length
    Py_ssize_t stop  # items that start before here belong to this scan
    bint final  # the source ends with the data
    size_t longest_run

    Py_ssize_t at
    int64_t marks[MARKS]  # the source offset of the latest of each kind
    int marked
    uint8_t* scratch
    Run* runs
    Py_ssize_t run_count
    Py_ssize_t run_capacity


cdef inline void mark(Scan* scan, int kind) noexcept nogil:
    scan.marks[kind] = scan.base + scan.at
    scan.marked |= 1 << kind


cdef inline Run* append_run(Scan* scan, int item, int id, int64_t start, int64_t end) except NULL nogil:
    cdef Run* run
    if scan.run_count == scan.run_capacity:
        scan.runs = <Run*>resized(scan.runs, (2 * scan.run_capacity + 16) * sizeof(Run))
        scan.run_capacity = 2 * scan.run_capacity + 16
    run = &scan.runs[scan.run_count]
    scan.run_count += 1
    run.item = <uint8_t>item
    run.id = <uint16_t>id
    run.start = start
    run.end = end
    run.nested = run.is_paired = False
    run.record = NO_RECORD
    return run


cdef int flush_marks(Scan* scan) except -1 nogil:
    cdef int kind
    for kind in range(MARKS):
        if scan.marked >> kind & 1:
            append_run(scan, ITEM_MARK, kind, scan.marks[kind], scan.marks[kind])
    scan.marked = 0
    return 0


cdef inline int take_run(
    Scan* scan, int item, int id, Py_ssize_t length, const uint8_t* data, size_t size, size_t count
) except -1 nogil:
    """Records the items in the next `length` bytes, and moves behind them."""
    if scan.marked:
        flush_marks(scan)
    cdef Run* run = append_run(scan, item, id, scan.base + scan.at, scan.base + scan.at + length)
    run.data = data
    run.size = <uint16_t>size
    run.count = <uint32_t>count
    scan.at += length
    return 0


cdef inline Py_ssize_t cut_off(const Scan* scan) noexcept nogil:
    """The verdict on an item that the data ends in."""
    return NO_ITEM if scan.final else UNFINISHED


cdef inline void skip_noise(Scan* scan) noexcept nogil:
    mark(scan, MARK_NOISE)
    scan.at += 1
