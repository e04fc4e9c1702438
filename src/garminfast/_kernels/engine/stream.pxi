# Provides `StreamParser`, for a *stream*: a format whose items can be found from any offset. It takes a window in
# pieces. Each piece is scanned into runs, and the runs are decoded in order. Each family of formats has a subclass.

cdef enum:
    FIRST_PIECE = 128
    LARGEST_PIECE = 1 << 18  # so that its runs stay in the second-level cache
    WORTHWHILE_FUSION = 24  # records
    MOST_REGIONS = 8

# How a guess treats each part of what a parser remembers. See engine/guess.pxi.
cdef enum:
    COMPARED  # it decides what later bytes mean
    SUMMED  # 64-bit totals, which a guess only adds to
    UNTOUCHED  # it matters only to the items that `needs_true_state` names


cdef struct Region:
    char* at
    size_t size
    int use


cdef class StreamParser(Parser):
    cdef readonly Scanner scanner
    cdef Block spare_rows
    cdef Py_ssize_t first_piece  # small where a fused loop may soon take over
    cdef Region regions[MOST_REGIONS]
    cdef int region_count
    cdef bint is_guessing
    cdef bint has_met_obstacle  # a guess has come to an item that needs the true state
    cdef bint is_guess_spoilt  # or has gone past one
    cdef readonly bytes carry  # the last bytes so far, which `feed` has yet to finish or needs to look back on
    cdef readonly int64_t carry_base

    def __cinit__(self, Tables tables, bint fix_rollover, not_before, Scanner scanner not None, *_):
        self.scanner, self.spare_rows, self.first_piece = scanner, Block(), FIRST_PIECE
        self.spare_rows.resize(SPARE_ROWS_SIZE)

    cdef void remember(self, void* at, size_t size, int use) noexcept:
        """A subclass names all that it knows of earlier bytes, as plain data. Each source starts with zeros there."""
        self.regions[self.region_count] = Region(<char*>at, size, use)
        self.region_count += 1

    cdef int decode_run(self, Run* run) except -1 nogil:
        raise NotImplementedError

    cdef int end_piece(self) except -1 nogil:
        return 0

    cdef int end_source(self) except -1 nogil:
        return close_gap(self.planner, self.planner.state.position, False, True)

    cdef int64_t fuse(self, const Run* run) except -1 nogil:
        """Lets a fused loop go on with records like those of `run`, up to the scan's stop. Returns how many."""
        return 0

    cdef Py_ssize_t largest_piece(self) noexcept nogil:
        return LARGEST_PIECE

    cdef bint needs_true_state(self, const Run* run) noexcept nogil:
        """Whether the run goes to the collector, or depends on what is UNTOUCHED."""
        return True

    cdef void tidy_state(self) noexcept:
        """Zeroes what no later item can depend on, so that equal states have equal bytes."""

    cdef int64_t undated_midnight(self) noexcept:
        """The provisional start of the present day, in a log that has given no date. Or else NAT."""
        return NAT

    cdef void move_provisional_times(self, int64_t shift) noexcept:
        """Those in the state."""

    cdef bint date_at_once(self, Cursor times, int64_t count, bint are_fixes) noexcept:
        """Dates the provisional times of a guess's rows, unless they are to wait. Returns whether it has."""
        return False

    cpdef start(self, collector, dating):
        cdef int index
        for index in range(self.region_count):
            memset(self.regions[index].at, 0, self.regions[index].size)
        Parser.start(self, collector, dating)
        self.planner.longest_cut_item, self.planner.spare_rows = self.scanner.longest_cut_item, self.spare_rows.data
        self.carry, self.carry_base, self.is_guessing = b"", 0, False

    @property
    def position(self):
        return self.planner.state.position

    cdef int decode_piece(self) except -1 nogil:
        cdef State* state = &self.planner.state
        cdef Scan* scan = self.scanner.scan
        cdef Run* run
        cdef Py_ssize_t index
        for index in range(scan.run_count):
            run = &scan.runs[index]
            if run.item == ITEM_MARK:
                state.marks |= 1 << run.id
            elif self.is_guessing and self.needs_true_state(run):
                self.has_met_obstacle = True
                self.is_guess_spoilt |= run.nested or run.is_paired
                scan.at = run.start - scan.base
                break
            else:
                self.decode_run(run)
        state.position = max(state.position, scan.base + scan.at)
        return self.end_piece()

    cdef int decode_up_to(self, int64_t stop) except -1 nogil:
        """Takes the items of the held window that start before `stop`.

        Where a piece ends in a run of records, a fused loop goes on with them. Elsewhere the pieces grow fast.
        """
        cdef State* state = &self.planner.state
        cdef Scan* scan = self.scanner.scan
        cdef const Run* run
        cdef Py_ssize_t end = min(stop - scan.base, scan.length), piece = self.first_piece
        if scan.length < 4 * FIRST_PIECE:
            piece = max(piece, scan.length)
        self.has_met_obstacle = False
        while state.position - scan.base < end:
            self.scanner.scan_piece(state.position - scan.base, min(end, state.position - scan.base + piece))
            self.decode_piece()
            if scan.at < scan.stop or self.has_met_obstacle:
                break
            scan.stop = end
            piece = min(8 * min(piece, <Py_ssize_t>LARGEST_PIECE), self.largest_piece())
            run = fusable_run(self.planner, scan)
            if run != NULL and self.fuse(run) >= WORTHWHILE_FUSION:
                piece = self.first_piece
        return 0

    cpdef decode(self, window, int64_t base, int64_t stop, bint final=False):
        """Takes the items that start before `stop`. `base` is the offset of the window."""
        cdef State* state = &self.planner.state
        self.scanner.hold(window, base, final, max(self.first_piece, <Py_ssize_t>LARGEST_PIECE))
        try:
            # A buffer that changes under a scan can leave an item unfinished before this window. That is skipped.
            state.position = max(state.position, base)
            if stop - state.position < LEAST_BYTES_WITHOUT_GIL:
                self.decode_up_to(stop)
            else:
                with nogil:
                    self.decode_up_to(stop)
        finally:
            self.scanner.release()

    cpdef feed(self, bytes data, bint final=False):
        """Takes the next bytes of the source. An unfinished item waits for the next call."""
        cdef bytes window = self.carry + data
        self.decode(window, self.carry_base, self.carry_base + len(window), final)
        self.keep_unread_bytes(<const uint8_t*><const char*>window, len(window), self.carry_base)

    def keep_unread(self, const uint8_t[::1] window, int64_t base):
        """Keeps what `feed` needs of a window that reaches the end of the bytes so far."""
        self.keep_unread_bytes(&window[0], len(window), base)

    cdef inline int keep_unread_bytes(self, const uint8_t* window, Py_ssize_t size, int64_t base) except -1:
        cdef Py_ssize_t skipped = min(max(self.planner.state.position - LOOK_BEHIND - base, 0), size)
        self.carry_base = base + skipped
        self.carry = copy_bytes(window + skipped, size - skipped)
        return 0

    cpdef finish(self):
        if self.planner.state.position < self.carry_base + len(self.carry):
            self.feed(b"", True)
        self.end_source()

    def go_live(self):
        """From now on, `feed` gives each fix as soon as it can, and not only when the next one begins."""

    def take_fix_starts(self):
        """For a live parser, with each taking of the tables. Returns the source offset of each row of pvt.

        It also returns where later rows can start: at the first of two offsets, or from the second on.
        """
        return [], (self.position, self.position)

    cdef bytes saved(self, int use):
        cdef list parts = [copy_bytes(<uint8_t*>&self.planner.state, sizeof(State))] if use == COMPARED else []
        cdef int index
        for index in range(self.region_count):
            if self.regions[index].use == use:
                parts.append(copy_bytes(<uint8_t*>self.regions[index].at, self.regions[index].size))
        return b"".join(parts)

    cdef int load(self, int use, bytes saved) except -1:
        cdef const char* at = saved
        cdef size_t size = sizeof(State) if use == COMPARED else 0
        cdef int index
        for index in range(self.region_count):
            size += self.regions[index].size if self.regions[index].use == use else 0
        if <size_t>len(saved) != size:
            raise ValueError("the state comes from another build of garminfast")
        if use == COMPARED:
            memcpy(&self.planner.state, at, sizeof(State))
            at += sizeof(State)
        for index in range(self.region_count):
            if self.regions[index].use == use:
                memcpy(self.regions[index].at, at, self.regions[index].size)
                at += self.regions[index].size
        return 0

    def state(self):
        """What a guess can start from."""
        return self.saved(COMPARED)

    def checkpoint(self):
        """All that `restore` needs to give the same rows from here on, in another process too."""
        return self.saved(COMPARED), self.saved(UNTOUCHED), self.carry, self.carry_base, self.tables.index_counts

    def restore(self, checkpoint):
        compared, untouched, self.carry, self.carry_base, self.tables.index_counts = checkpoint
        self.load(COMPARED, compared)
        self.load(UNTOUCHED, untouched)
