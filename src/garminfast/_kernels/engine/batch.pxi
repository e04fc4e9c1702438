# Provides `Batch`, the first stage: one window of a source becomes runs. That needs no state, so windows are
# scanned in parallel.
# Needs every protocol's scanner.

cdef enum:
    LONGEST_RUN = 256  # so that a run's rows stay in the first-level cache while they are staged
    LEAST_BYTES_WITHOUT_GIL = 4096  # below this, letting go of it takes longer than the work


cpdef Py_ssize_t longest_item(int framing) noexcept nogil:
    """How far a scanner may have to look past the start of an item."""
    if framing == FRAMING_GARMIN:
        return LONGEST_SENTENCE + 8
    if framing == FRAMING_USB:
        return LONGEST_USB_PACKET
    if framing == FRAMING_NAVILINK:
        return LONGEST_NAVILINK_PAYLOAD + NAVILINK_OVERHEAD
    return SBP_HEADER


cdef int scan_window(Scan* scan, int framing) except -1 nogil:
    if framing == FRAMING_GARMIN:
        scan_garmin(scan)
    elif framing == FRAMING_USB:
        scan_usb(scan)
    elif framing == FRAMING_NAVILINK:
        scan_navilink(scan)
    else:
        scan_records(scan, framing == FRAMING_SBP)
    return flush_marks(scan)


@cython.final
cdef class Batch:
    """The runs of one window. They point into the window, which is held until `release`."""

    cdef Scan state
    cdef Py_buffer window
    cdef bint holds_window
    cdef Block scratch, staging
    cdef int framing

    def __cinit__(self, int framing, bint itemwise=False):
        self.framing = framing
        self.scratch = Block()
        self.staging = Block()
        self.state.longest_run = 1 if itemwise else LONGEST_RUN

    def __dealloc__(self):
        if self.holds_window:
            PyBuffer_Release(&self.window)
        free(self.state.runs)

    cpdef release(self):
        self.state.run_count = 0
        if self.holds_window:
            self.holds_window = False
            PyBuffer_Release(&self.window)

    cpdef scan(self, window, int64_t base, int64_t start, int64_t stop, bint final):
        """Scans for items that start from `start` up to `stop`. `base` is the offset of the window.

        The window must hold the byte before `start`, if the source has one.
        """
        self.release()
        PyObject_GetBuffer(window, &self.window, PyBUF_SIMPLE)
        self.holds_window = True
        self.state.data = <const uint8_t*>self.window.buf
        self.state.length = self.window.len
        self.state.base = base
        self.state.stop = max(0, min(stop - base, self.window.len))
        self.state.final = final
        self.scan_from(start)

    cdef int scan_from(self, int64_t start) except -1:
        cdef Scan* scan = &self.state
        cdef Py_ssize_t room = scan.length * (2 if self.framing == FRAMING_NAVILINK else 1) + WIDEST_VECTOR
        if not scan.base <= start <= scan.base + scan.length:
            raise ValueError("the scan starts outside its window")
        if self.scratch.size < room and self.framing not in (FRAMING_NAVILINK_RECORDS, FRAMING_SBP):
            self.scratch.resize(room)
        scan.scratch = <uint8_t*>self.scratch.data
        scan.at = start - scan.base
        scan.first_item = -1
        scan.marked = 0
        scan.run_count = 0
        if scan.length < LEAST_BYTES_WITHOUT_GIL:
            return scan_window(scan, self.framing)
        with nogil:
            scan_window(scan, self.framing)
        return 0

    @property
    def end(self):
        """The offset at which the next scan must start."""
        return self.state.base + self.state.at

    def items(self):
        """The kind, offset, id and payload of each item of an itemwise batch."""
        cdef list items = []
        cdef Run* run
        cdef Py_ssize_t index
        for index in range(self.state.run_count):
            run = &self.state.runs[index]
            if run.item != ITEM_MARK and run.item != ITEM_ERASED and not run.nested:
                items.append((run.item, run.start, run.id, copy_bytes(run.data, run.size)))
        return items

    def evidence(self):
        """The bytes covered by items that other data would not hold by chance."""
        cdef int64_t covered = 0
        cdef Run* run
        cdef Py_ssize_t index
        for index in range(self.state.run_count):
            run = &self.state.runs[index]
            if run.nested or run.item in (ITEM_MARK, ITEM_ERASED):
                continue
            if run.item == ITEM_SENTENCE:
                if run.id != SENTENCE_CHECKED and sentence_type(run.data, run.size) == UNKNOWN_SENTENCE:
                    continue
            elif run.item == ITEM_USB_CONTROL and run.start > 0:
                continue
            elif self.framing == FRAMING_USB and run.start > 0 and run.count == 1:
                if index == 0 or self.state.runs[index - 1].item == ITEM_MARK:
                    continue
            elif self.framing == FRAMING_NAVILINK_RECORDS and run.count == 1 and run.start > 0:
                if run.data[31] == 0x77 or not is_plausible_navilink_record(run.data):
                    continue
            covered += run.end - run.start
        return covered
