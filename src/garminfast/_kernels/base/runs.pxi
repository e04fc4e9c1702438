# Provides what every scanner works on (`Scan`) and produces: runs of like items, whose payloads lie end to end.
# Needs base/libc, nmea/scanning/sentence.

cpdef enum:
    FRAMING_GARMIN
    FRAMING_USB
    FRAMING_NAVILINK
    FRAMING_NAVILINK_RECORDS
    FRAMING_SBP
    FRAMING_SBN
    # Documents, which have no scanner: their collector reads them from start to end.
    FRAMING_FIT
    FRAMING_GPX
    FRAMING_TCX

cpdef enum:
    ITEM_PACKET  # a Garmin application packet, from a serial line or USB
    ITEM_SENTENCE
    ITEM_FOREIGN  # a valid message of a protocol that is not decoded
    ITEM_USB_CONTROL
    ITEM_NAVILINK_FRAME
    ITEM_NAVILINK_RECORD  # a waypoint, route or subroute
    ITEM_NAVILINK_INFORMATION
    ITEM_NAVILINK_TEXT
    ITEM_SBP_HEADER
    ITEM_TRACKPOINT
    ITEM_SBP_POINT
    ITEM_SBN_FRAME
    ITEM_SBN_LAST_HEADER  # of its scan
    ITEM_ERASED
    ITEM_UNREADABLE  # a bad record inside a good frame
    ITEM_MARK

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


cdef struct Run:
    const uint8_t* data
    int64_t start  # source offsets
    int64_t end
    uint32_t count
    uint32_t first_sentence  # among the scan's
    uint32_t first_statement
    uint16_t size  # of each payload
    uint16_t id
    uint8_t item
    uint8_t is_paired  # satellite records and fixes by turns: two runs over the same bytes, whose size is a pair's
    uint8_t nested  # inside the frame before it

    # The plan, which tells `fill` all that depends on earlier bytes.
    uint8_t record
    uint8_t guessed
    uint8_t starts_segment
    uint8_t void_points
    uint8_t sbp_ending
    int8_t fix_offset
    int32_t track
    uint32_t rows
    int64_t row
    int64_t time
    int64_t epoch


cdef struct Scan:
    const uint8_t* data
    int64_t base  # the source offset of data[0]
    Py_ssize_t length
    Py_ssize_t stop  # items that start before here belong to this scan
    bint final  # the source ends with the data
    size_t longest_run

    Py_ssize_t at
    int64_t first_item  # its source offset, or -1
    int64_t marks[MARKS]  # the source offset of the latest of each kind
    int marked
    uint8_t* scratch
    Run* runs
    Py_ssize_t run_count
    Py_ssize_t run_capacity

    size_t longest_sentence_run
    Sentence* sentences
    size_t sentence_count
    size_t sentence_capacity
    Stamp* stamps
    StampedText latest_stamps[2]  # before a sentence, and behind one
    Statement* statements
    size_t statement_count
    SentenceScan vector
    uint32_t* foreign_sums
    Py_ssize_t foreign_sums_end[2]


cdef int out_of_memory() except -1 with gil:
    raise MemoryError


cdef void* resized(void* memory, size_t size) except NULL nogil:
    memory = realloc(memory, size)
    if memory == NULL:
        out_of_memory()
    return memory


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
    run.record = 0
    return run


cdef int flush_marks(Scan* scan) except -1 nogil:
    cdef int kind
    for kind in range(MARKS):
        if scan.marked >> kind & 1:
            append_run(scan, ITEM_MARK, kind, scan.marks[kind], scan.marks[kind])
    scan.marked = 0
    return 0


cdef inline void step_over(Scan* scan, Py_ssize_t length) noexcept nogil:
    if scan.first_item < 0:
        scan.first_item = scan.base + scan.at
    scan.at += length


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
    step_over(scan, length)
    return 0


cdef inline Py_ssize_t cut_off(const Scan* scan) noexcept nogil:
    """The verdict on an item that the data ends in."""
    return NO_ITEM if scan.final else UNFINISHED


cdef inline void skip_noise(Scan* scan) noexcept nogil:
    mark(scan, MARK_NOISE)
    scan.at += 1
