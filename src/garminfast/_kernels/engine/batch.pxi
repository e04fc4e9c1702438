# Provides `Batch`, the first stage: one window of a source becomes runs. That needs no state, so windows are
# scanned in parallel.
# Needs every protocol's scanner, engine/guess.

cpdef enum:
    LOOK_BEHIND = 256  # how much a scanner may want to see before an item, such as a logger's stamp

cdef enum:
    LONGEST_RUN = 256  # so that a run's rows stay in the first-level cache while they are staged
    PIECE_OF_SENTENCES = 1 << 16  # bytes of a window at a time, so that their statements stay in the second-level cache
    LEAST_BYTES_WITHOUT_GIL = 4096  # below this, letting go of it takes longer than the work


cpdef Py_ssize_t longest_item(int framing) noexcept nogil:
    """How far a scanner may have to look past the start of an item."""
    if framing == FRAMING_GARMIN:
        return LONGEST_UBX
    if framing == FRAMING_USB:
        return LONGEST_USB_PACKET
    if framing == FRAMING_NAVILINK:
        return LONGEST_NAVILINK_PAYLOAD + NAVILINK_OVERHEAD
    if framing == FRAMING_SBN:
        return LONGEST_SBN_MESSAGE + NAVILINK_OVERHEAD
    return RECORD_LOOK_AHEAD


cdef Py_ssize_t longest_cut_item(int framing) noexcept nogil:
    """How many bytes an item that is cut off may leave at either end of a source."""
    if framing == FRAMING_GARMIN:
        return LONGEST_CUT_SERIAL_ITEM
    if framing == FRAMING_SBN:
        return SBN_FIX_WITH_ERRORS + NAVILINK_OVERHEAD
    return SBP_HEADER if framing in (FRAMING_SBP, FRAMING_NAVILINK_RECORDS) else longest_item(framing)


cdef int scan_window(Scan* scan, int framing) except -1 nogil:
    if framing == FRAMING_GARMIN:
        scan_garmin(scan)
    elif framing == FRAMING_USB:
        scan_usb(scan)
    elif framing == FRAMING_NAVILINK:
        scan_navilink(scan)
    elif framing == FRAMING_SBN:
        scan_sbn(scan)
    else:
        scan_records(scan, framing == FRAMING_SBP)
    return flush_marks(scan)


@cython.final
cdef class Batch:
    """The runs of one window. They point into the window, which is held until `release`."""

    cdef Scan state
    cdef Py_buffer window
    cdef bint holds_window
    cdef bint is_shared  # then a scan fills all of its scratch memory, which huge pages provide sooner
    cdef Block scratch, run_rows
    cdef int framing
    cdef Staging staged, staged_by_guess
    cdef Guess* guess
    cdef Findings guessed_findings

    def __cinit__(self, int framing, bint itemwise=False, Parser parser=None):
        """With a parser, the scan goes on to read what that will need of the sentences."""
        self.is_shared = parser is not None
        if parser is not None:
            self.serve(&parser.planner.nmea)
        self.framing = framing
        self.scratch = Block()
        self.run_rows = Block()
        self.state.longest_run = 1 if itemwise else LONGEST_RUN

    def __dealloc__(self):
        if self.holds_window:
            PyBuffer_Release(&self.window)
        free(self.state.runs)
        free(self.state.sentences)
        free(self.state.stamps)
        free(self.state.statements)
        free(self.state.vector.shapes)
        free(self.state.foreign_sums)
        free(self.guess)
        free_staging(&self.staged)
        free_staging(&self.staged_by_guess)

    cdef void serve(self, const Nmea* nmea) noexcept:
        self.state.vector.kinds = nmea.kinds & ((1ULL << MOST_KINDS) - 1)
        self.state.vector.split_kinds = nmea.kinds_by_fields

    cpdef release(self):
        self.state.run_count = 0
        clear_staging(&self.staged)
        self.forget_guess()
        if self.holds_window:
            self.holds_window = False
            PyBuffer_Release(&self.window)

    cdef inline void forget_guess(self) noexcept:
        if self.guess != NULL:
            self.guess.end = 0
            clear_staging(&self.staged_by_guess)

    cdef hold(self, window, int64_t base, int64_t stop, bint final):
        """Gets ready to scan for items that start before `stop`. `base` is the offset of the window.

        The window must hold the LOOK_BEHIND bytes before the scan's start, as far as the source has them.
        """
        self.release()
        PyObject_GetBuffer(window, &self.window, PyBUF_SIMPLE)
        self.holds_window = True
        self.state.data = <const uint8_t*>self.window.buf
        self.state.length = self.window.len
        self.state.base = base
        self.state.stop = max(0, min(stop - base, self.window.len))
        self.state.final = final
        self.make_room()

    cpdef scan(self, window, int64_t base, int64_t start, int64_t stop, bint final):
        self.hold(window, base, stop, final)
        self.scan_from(start)

    cdef inline void restart(self, int64_t start) noexcept nogil:
        cdef Scan* scan = &self.state
        scan.scratch = <uint8_t*>self.scratch.data
        scan.at = start - scan.base
        scan.first_item = -1
        scan.marked = 0
        scan.run_count = scan.sentence_count = scan.statement_count = 0
        scan.latest_stamps[0].size = scan.latest_stamps[1].size = 0
        scan.foreign_sums_end[0] = scan.foreign_sums_end[1] = 0
        # A guess can start only between two runs, so even a short window has several.
        scan.longest_sentence_run = min(scan.longest_run, <size_t>STATEMENTS_AT_ONCE, <size_t>scan.length // 2048 + 2)

    cdef int make_room(self) except -1:
        cdef Scan* scan = &self.state
        cdef Py_ssize_t room = scan.length * (2 if self.framing == FRAMING_NAVILINK else 1) + WIDEST_VECTOR
        if scan.length > 0x7FFFFFFF:
            raise ValueError("the window is too long")
        if self.scratch.size < room and self.framing not in (FRAMING_NAVILINK_RECORDS, FRAMING_SBP, FRAMING_SBN):
            self.scratch.resize(max(room, <Py_ssize_t>LEAST_HUGE_BLOCK) if self.is_shared and room > 1 << 20 else room)
        return 0

    cdef int scan_from(self, int64_t start) except -1:
        cdef Scan* scan = &self.state
        if not scan.base <= start <= scan.base + scan.length:
            raise ValueError("the scan starts outside its window")
        self.restart(start)
        self.forget_guess()
        if scan.length < LEAST_BYTES_WITHOUT_GIL:
            return scan_window(scan, self.framing)
        with nogil:
            scan_window(scan, self.framing)
        return 0

    cdef int scan_piece(self, Py_ssize_t start, Py_ssize_t size) except -1 nogil:
        """`start` counts within the window."""
        cdef Scan* scan = &self.state
        cdef Py_ssize_t stop = scan.stop
        self.restart(scan.base + start)
        scan.stop = min(stop, start + size)
        scan_window(scan, self.framing)
        scan.stop = stop
        return 0

    cdef int make_guess(self, int64_t start, const Planner* earlier) except -1:
        """Scans and plans the window piece by piece. Returns whether that worked; then its runs are the head's."""
        cdef Scan* scan = &self.state
        cdef Py_ssize_t first = start - scan.base, seam, before = -1
        cdef Py_ssize_t head = min((scan.stop - first) // 2, <Py_ssize_t>LONGEST_HEAD)
        if head <= 0:
            return False
        if self.guess == NULL:
            self.guess = <Guess*>calloc(1, sizeof(Guess))
            if self.guess == NULL:
                raise MemoryError
        cdef Planner* planner = &self.guess.planner
        planner[0] = earlier[0]
        cdef Findings of_head = Findings()
        report_to(&planner.context, of_head)
        with nogil:
            self.scan_piece(first, head)
            if not scan.sentence_count or has_packets(scan):
                return False
            catch_up(self.guess, scan, &self.staged_by_guess)
        self.guessed_findings, seam = Findings(), scan.at
        report_to(&planner.context, self.guessed_findings)
        with nogil:
            while before < scan.at < scan.stop:
                before = scan.at
                self.scan_piece(before, min(scan.stop // 8 + 1, <Py_ssize_t>PIECE_OF_SENTENCES))
                if has_packets(scan):
                    return False
                plan_runs(planner, scan, 0, scan.run_count)
            self.guess.end = scan.base + scan.at
            self.scan_piece(first, head)
        return scan.at == seam and not (planner.nmea.needs_true_state or self.guessed_findings.numbers.notices)

    @property
    def end(self):
        """The offset at which the next scan must start."""
        return self.state.base + self.state.at

    def items(self):
        """The kind, offset, id and payload of each item of an itemwise batch."""
        cdef list items = []
        cdef const Sentence* sentence
        cdef Run* run
        cdef Py_ssize_t index
        for index in range(self.state.run_count):
            run = &self.state.runs[index]
            if run.item == ITEM_SENTENCE:
                sentence = &self.state.sentences[run.first_sentence]
                body = copy_bytes(self.state.data + sentence.start + 1, sentence.size)
                items.append((run.item, run.start, sentence.form, body))
            elif run.item not in (ITEM_MARK, ITEM_ERASED, ITEM_FOREIGN) and not run.nested:
                items.append((run.item, run.start, run.id, copy_bytes(run.data, run.size)))
        return items

    def evidence(self):
        """The bytes covered by items that other data would not hold by chance."""
        cdef int64_t covered = 0
        cdef const Sentence* sentence
        cdef size_t at
        cdef Run* run
        cdef Py_ssize_t index
        for index in range(self.state.run_count):
            run = &self.state.runs[index]
            if run.nested or run.item in (ITEM_MARK, ITEM_ERASED, ITEM_SENTENCE):
                continue
            if run.item == ITEM_USB_CONTROL and run.start > 0:
                continue
            elif self.framing == FRAMING_SBN and not is_sbn_evidence(&self.state, run):
                continue
            elif self.framing == FRAMING_USB and run.start > 0 and run.count == 1:
                if index == 0 or self.state.runs[index - 1].item == ITEM_MARK:
                    continue
            elif self.framing == FRAMING_NAVILINK_RECORDS and run.count == 1 and run.start > 0:
                if run.data[31] == 0x77 or not is_plausible_navilink_record(run.data):
                    continue
            covered += run.end - run.start
        for at in range(self.state.sentence_count):
            sentence = &self.state.sentences[at]
            if sentence.form == SENTENCE_CHECKED or sentence.address.kind < MOST_KINDS:
                covered += sentence.length
        return covered
