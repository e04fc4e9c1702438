# Provides the scanner of Garmin serial frames, and of the NMEA sentences and UBX frames between them.

cpdef enum:
    ITEM_PACKET = ITEM_UBX + 1  # an application packet, from a serial line or USB
    ITEM_USB_CONTROL

cdef enum:
    DLE = 0x10
    ETX = 0x03
    FORM_FEED = 0x0C
    DOS_END_OF_FILE = 0x1A


# The bytes from a frame's id up to the next DLE that is not doubled, where the frame would have to end.
# A false start inside a stretch is the second DLE of a pair, so it has the same end. Trimming the stretch
# instead of walking it again keeps the scan linear on any input.
cdef struct Stretch:
    Py_ssize_t start
    Py_ssize_t end
    Py_ssize_t unstuffed
    uint8_t sum


cdef inline void measure_stretch(const Scan* scan, Stretch* stretch) noexcept nogil:
    cdef const uint8_t* data = scan.data
    cdef Py_ssize_t at = scan.at + 1
    cdef Py_ssize_t unstuffed = 0
    cdef uint8_t total = 0
    if scan.at < stretch.end:
        while stretch.start < at:
            stretch.sum -= data[stretch.start]
            stretch.unstuffed -= 1
            stretch.start += 2 if data[stretch.start] == DLE else 1
        return
    stretch.start = at
    while at < scan.length:
        if data[at] == DLE:
            if at + 1 == scan.length or data[at + 1] != DLE:
                break
            at += 1
        total += data[at]
        unstuffed += 1
        at += 1
    stretch.end = at
    stretch.unstuffed = unstuffed
    stretch.sum = total


cdef Py_ssize_t take_frame_bytewise(Scan* scan, Stretch* stretch) except -2 nogil:
    cdef const uint8_t* frame = scan.data + scan.at
    cdef Py_ssize_t size = frame[2]
    cdef Py_ssize_t index, at
    measure_stretch(scan, stretch)
    if stretch.unstuffed > size + 3:
        return NO_ITEM
    if stretch.end + 2 > scan.length:
        return cut_off(scan)
    if stretch.unstuffed != size + 3 or scan.data[stretch.end + 1] != ETX:
        return NO_ITEM
    if stretch.sum:
        mark(scan, MARK_BAD_FRAME)
        return NO_ITEM

    cdef Py_ssize_t length = stretch.end + 2 - scan.at
    at = 4 if size == DLE else 3
    for index in range(size):
        # The bound matters only if another thread is writing to the caller's buffer.
        at = min(at, length - 1)
        scan.scratch[index] = frame[at]
        at += 2 if frame[at] == DLE else 1
    take_run(scan, ITEM_PACKET, frame[1], length, scan.scratch, size, 1)
    scan.scratch += size
    return length


cdef int take_pairs(Scan* scan) except -1 nogil:
    """Takes satellites and fixes that alternate, as a sensor's do. A run for each would cost more than decoding."""
    cdef const uint8_t* start = scan.data + scan.at
    cdef const uint8_t* behind = start
    cdef size_t count = kernel.take_pairs(
        &behind, scan.data + scan.stop, scan.data + scan.length, scan.longest_run, scan.scratch
    )
    if count == 0:
        return False
    take_run(scan, ITEM_PACKET, SKY_ID, behind - start, scan.scratch, SKY_SIZE + FIX_SIZE, count)
    scan.runs[scan.run_count - 1].is_paired = True
    cdef Run* fixes = append_run(scan, ITEM_PACKET, FIX_ID, 0, 0)
    fixes[0] = (fixes - 1)[0]
    fixes.id, fixes.data, fixes.start = FIX_ID, scan.scratch + <int>SKY_SIZE, fixes.end
    scan.scratch += count * (SKY_SIZE + FIX_SIZE)
    return True


cdef inline Py_ssize_t take_frames(Scan* scan, Stretch* stretch) except -2 nogil:
    cdef const uint8_t* frame = scan.data + scan.at
    cdef const uint8_t* behind = frame
    cdef size_t count = 0
    if scan.length - scan.at < 3:
        return cut_off(scan)
    if frame[1] == DLE or frame[1] == ETX:
        return NO_ITEM
    cdef size_t size = frame[2]
    if scan.at >= stretch.end:
        if frame[1] == SKY_ID and scan.longest_run > 1 and take_pairs(scan):
            return scan.data + scan.at - frame
        count = kernel.take_frames(
            &behind, scan.data + scan.stop, scan.data + scan.length, size, scan.longest_run, scan.scratch
        )
    if count == 0:
        return take_frame_bytewise(scan, stretch)
    take_run(scan, ITEM_PACKET, frame[1], behind - frame, scan.scratch, size, count)
    scan.scratch += count * size
    return behind - frame


cdef bint is_harmless[256]
is_harmless = [
    (byte >= SPACE or byte in (TAB, LF, CR, FORM_FEED, DOS_END_OF_FILE)) and byte not in b"$!#;/*\xb5\xd3"
    for byte in range(256)
]
cdef bint is_noise[256]
is_noise = [byte < SPACE and not is_harmless[byte] and byte != DLE for byte in range(256)]


cdef inline void skip_all(Scan* scan, const bint* chosen) noexcept nogil:
    cdef const uint8_t* at = scan.data + scan.at
    cdef const uint8_t* stop = scan.data + scan.stop
    while at + 1 < stop and chosen[at[1]]:
        at += 1
    scan.at = at - scan.data


cdef int scan_garmin(Scan* scan) except -1 nogil:
    cdef Stretch stretch
    cdef Py_ssize_t found
    cdef uint8_t byte
    memset(&stretch, 0, sizeof(stretch))
    while scan.at < scan.stop:
        byte = scan.data[scan.at]
        found = NO_ITEM
        if byte == DLE:
            found = take_frames(scan, &stretch)
        elif byte == DOLLAR or byte == EXCLAMATION:
            found = take_sentences(scan)
        elif is_harmless[byte]:
            skip_all(scan, is_harmless)
        elif is_noise[byte]:
            skip_all(scan, is_noise)
        elif byte == STAR:
            found = mark_headless_sentence(scan)
        elif byte == UBX_START:
            found = take_ubx(scan)
        elif byte == RTCM_START:
            found = take_rtcm(scan)
        else:
            found = skip_comment(scan)
        if found == UNFINISHED:
            break
        if found == NO_ITEM:
            if byte == DLE or is_noise[byte]:
                mark(scan, MARK_NOISE)
            scan.at += 1
    return 0


@cython.final
cdef class SerialScanner(Scanner):
    cdef TextScan text

    def __cinit__(self, *_, **__):
        self.scan = &self.text.scan
        self.longest_item, self.longest_cut_item = LONGEST_UBX, LONGEST_SENTENCE + 8

    def __dealloc__(self):
        free_text_scan(&self.text)

    cdef int find_items(self) except -1 nogil:
        restart_text_scan(&self.text)
        return scan_garmin(self.scan)

    cdef int64_t evidence_in(self, const Run* run) noexcept:
        cdef const Sentence* sentence
        cdef int64_t covered = 0
        cdef size_t index
        if run.item != ITEM_SENTENCE:
            return run.end - run.start
        for index in range(run.count):
            sentence = &self.text.sentences[run.first_part[<int>SENTENCES] + index]
            if sentence.form == SENTENCE_CHECKED or sentence.address.kind < MOST_KINDS:
                covered += sentence.length
        return covered

    cdef tuple item_of(self, const Run* run):
        if run.item == ITEM_UBX:
            return run.item, run.start, run.id, copy_bytes(run.data + UBX_HEADER, run.end - run.start - UBX_OVERHEAD)
        if run.item != ITEM_SENTENCE:
            return None if run.item == ITEM_FOREIGN else Scanner.item_of(self, run)
        cdef const Sentence* sentence = &self.text.sentences[run.first_part[<int>SENTENCES]]
        return run.item, run.start, sentence.form, copy_bytes(self.scan.data + sentence.start + 1, sentence.size)
