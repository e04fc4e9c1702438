# Provides `Scanner`, the first stage: it finds the items in a window of a source, and groups them into runs. That
# needs no knowledge of earlier bytes. Each framing has a subclass.

cpdef enum:
    LOOK_BEHIND = 256  # how much a scanner may want to see before an item, such as a logger's stamp

cdef enum:
    LONGEST_WINDOW = 1 << 28
    LONGEST_RUN = 256  # so that a run's rows stay in the first-level cache
    LEAST_BYTES_WITHOUT_GIL = 4096  # below this, letting go of it takes longer than the work


cdef class Scanner:
    """The runs point into the window, which is held until `release`. With `itemwise`, each run is one item."""

    cdef Scan* scan  # a subclass may point it to the head of a longer struct
    cdef Scan plain_scan
    cdef Py_buffer window
    cdef bint holds_window
    cdef bint is_itemwise
    cdef Block scratch
    cdef readonly Py_ssize_t longest_item  # how far it may have to look past the start of an item
    cdef Py_ssize_t longest_cut_item  # how many bytes an item that is cut off may leave at either end of a source

    def __cinit__(self, bint itemwise=False):
        self.scan, self.is_itemwise, self.scratch = &self.plain_scan, itemwise, Block()

    def __dealloc__(self):
        if self.holds_window:
            PyBuffer_Release(&self.window)
        free(self.plain_scan.runs)

    cdef int find_items(self) except -1 nogil:
        """Goes from the scan's position up to its stop, or to an item that the window ends in."""
        raise NotImplementedError

    cdef Py_ssize_t scratch_size(self, Py_ssize_t window, Py_ssize_t piece) noexcept:
        """By default, room for the payloads of one piece."""
        return min(window, piece + self.longest_item)

    cdef int64_t evidence_in(self, const Run* run) noexcept:
        return run.end - run.start

    cdef tuple item_of(self, const Run* run):
        """None for one that is not listed."""
        return run.item, run.start, run.id, copy_bytes(run.data, run.size)

    cdef int hold(self, window, int64_t base, bint final, Py_ssize_t largest_piece) except -1:
        """`base` is the window's offset. It must hold the LOOK_BEHIND bytes before a scan, if the source has them."""
        self.release()
        PyObject_GetBuffer(window, &self.window, PyBUF_SIMPLE)
        self.holds_window = True
        if self.window.len > LONGEST_WINDOW:
            raise ValueError("the window is too long")
        self.scan.data, self.scan.length = <const uint8_t*>self.window.buf, self.window.len
        self.scan.base, self.scan.final = base, final
        self.scan.longest_run = 1 if self.is_itemwise else LONGEST_RUN
        cdef Py_ssize_t room = self.scratch_size(self.window.len, largest_piece) + WIDEST_VECTOR
        if self.scratch.size < room:
            self.scratch.resize(room)
        return 0

    cpdef release(self):
        self.scan.run_count = 0
        if self.holds_window:
            self.holds_window = False
            PyBuffer_Release(&self.window)

    cdef int scan_piece(self, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
        """Finds the items that start between these places in the window."""
        cdef Scan* scan = self.scan
        scan.scratch, scan.at, scan.stop = <uint8_t*>self.scratch.data, start, stop
        scan.marked = scan.run_count = 0
        self.find_items()
        return flush_marks(scan)

    def scan_all(self, window, bint final, int64_t base=0, int64_t start=0):
        """Returns the offset at which the next scan must start."""
        self.hold(window, base, final, LONGEST_WINDOW)
        if not base <= start <= base + self.scan.length:
            raise ValueError("the scan starts outside its window")
        if self.scan.length <= LEAST_BYTES_WITHOUT_GIL:
            self.scan_piece(start - base, self.scan.length)
        else:
            with nogil:
                self.scan_piece(start - base, self.scan.length)
        return base + self.scan.at

    def items(self):
        """The kind, offset, id and payload of each item that an itemwise scan has found."""
        cdef list items = []
        cdef const Run* run
        cdef Py_ssize_t index
        for index in range(self.scan.run_count):
            run = &self.scan.runs[index]
            item = None if run.nested or run.item == ITEM_MARK else self.item_of(run)
            if item is not None:
                items.append(item)
        return items

    def evidence(self):
        """The bytes covered by items that other data would not hold by chance."""
        cdef int64_t covered = 0
        cdef const Run* run
        cdef Py_ssize_t index
        for index in range(self.scan.run_count):
            run = &self.scan.runs[index]
            covered += 0 if run.nested or run.item == ITEM_MARK else self.evidence_in(run)
        return covered
