# Provides `Parser`, which holds the planner of one source and runs the stages for Python.
# Needs engine/batch, engine/plan, engine/fill, engine/forecast, engine/live.

cdef enum:
    FIRST_PIECE = 128
    LARGEST_PIECE = 1 << 18  # so that its runs stay in the second-level cache
    WORTHWHILE_FUSION = 24  # records

cpdef enum:
    DATE_AT_ONCE
    DATE_AT_END


@cython.final
cdef class Parser:
    """Batches must be planned one at a time and in order. Any number may be guessed at or filled at once.

    `anchors` says what becomes of the fixes before an NMEA log's first date. With DATE_AT_END they are dated by
    `settle_dates` or `finish`. DATE_AT_ONCE makes do without that date. A pair of numbers is what `anchors` gave at the
    end of an earlier pass.
    """

    cdef Planner planner
    cdef Planner* shared  # a copy from between two batches, for other threads to guess from
    cdef readonly bint expects_sentences
    cdef Anchors given_anchors
    cdef int dating
    cdef readonly object collector
    cdef readonly Findings findings
    cdef list tables
    cdef uint64_t attached
    cdef uint32_t wanted_columns[TABLES]
    cdef uint16_t receiver
    cdef list earlier_contents
    cdef Batch batch
    cdef Counts of_fills  # kept apart, since the planner writes to the findings without the GIL
    cdef Live* live
    cdef list fix_starts
    cdef readonly bytes carry
    cdef readonly int64_t carry_base
    cdef readonly int64_t adopted_guesses

    def __cinit__(self, int framing, collector, bint fix_rollover, not_before, uint16_t talker, anchors):
        self.tables = [None] * TABLES
        self.batch = Batch(framing)
        self.receiver = receiver_of(talker)
        self.planner.parser = <void*>self
        self.planner.context.rules.fix_rollover = fix_rollover
        self.planner.context.rules.not_before = NAT if not_before is None else not_before
        self.planner.state.track = -1
        self.take_findings()
        self.start_source(framing, collector, anchors)

    cpdef start_source(self, int framing, collector, anchors):
        """Forgets the source before. Its rows stay, and tracks and epochs count on from them."""
        cdef Planner* planner = &self.planner
        cdef int32_t track = planner.state.track
        cdef int64_t epoch = planner.nmea.totals.epoch
        cdef uint64_t left = self.attached
        if self.collector is not None:
            self.earlier_contents = self.contents_of_all()
        memset(&planner.state, 0, sizeof(State))
        memset(&planner.nmea, 0, sizeof(Nmea))
        planner.read_up_to = planner.packets = 0
        planner.longest_cut_item = longest_cut_item(framing)
        planner.state.track, planner.nmea.totals.epoch = track, epoch
        planner.state.track_is_due = True
        planner.state.announced = NO_TRANSFER
        start_nmea(&planner.nmea, self.receiver)
        planner.nmea.context = &planner.context
        while left:
            want_table(&planner.nmea, <int>lowest_bit(left), self.wanted_columns[lowest_bit(left)])
            left &= left - 1
        self.collector, self.batch.framing, self.carry, self.carry_base = collector, framing, b"", 0
        self.given_anchors = planner.nmea.state.clock.anchors
        if isinstance(anchors, tuple):
            self.given_anchors, self.dating = Anchors(anchors[0], anchors[1]), DATE_AT_ONCE
        else:
            self.dating = anchors
            planner.nmea.dates_late = self.dating == DATE_AT_ONCE

    def __dealloc__(self):
        free(self.shared)
        free(self.live)

    def go_live(self):
        """From now on, `feed` writes each fix as soon as it can. See engine/live.pxi."""
        if self.live != NULL or self.planner.sinks[<int>TABLE_PVT] == NULL:
            raise ValueError("a parser goes live once, after its tables are attached")
        self.live, self.fix_starts = <Live*>calloc(1, sizeof(Live)), []
        if self.live == NULL:
            raise MemoryError
        self.batch.state.longest_run = 1

    def take_fix_starts(self):
        """Goes with `take_tables`. Returns the source offset of each row of pvt, and where later rows can start: at
        the first of two offsets, or from the second on."""
        starts, self.fix_starts = self.fix_starts, []
        cdef int64_t position = self.planner.state.position
        return starts, (self.live.cycle_start if self.planner.nmea.state.cycle.kinds else position, position)

    def attach(self, int slot, name, Table table not None, uint32_t columns):
        """Makes the parser fill a table. `columns` has a bit for each one that may be wanted."""
        if not 0 <= slot < TABLES or self.planner.sinks[slot] != NULL:
            raise ValueError(f"cannot attach the table {name}")
        self.tables[slot] = name, table
        self.attached |= 1ULL << slot
        self.wanted_columns[slot] = columns
        self.planner.sinks[slot] = &table.sink
        table.sink.offset = &self.planner.read_up_to
        want_table(&self.planner.nmea, slot, columns)
        self.batch.serve(&self.planner.nmea)

    def configure(self, bytes roles, int declared_record, int fix_offset):
        if len(roles) != PACKET_IDS or not NO_RECORD <= declared_record <= D304:
            raise ValueError("not a role table and a Garmin track record")
        memcpy(self.planner.state.roles, <const char*>roles, PACKET_IDS)
        self.planner.state.declared_record = declared_record
        self.planner.state.fix_offset = fix_offset

    def add_note(self, text, bint is_problem=False):
        self.findings.notices.append(("problem" if is_problem else "note", text))
        self.findings.numbers.problems += is_problem

    def add_gap(self, int64_t offset, int64_t length):
        self.findings.numbers.skipped_bytes += length
        add_damage(&self.planner.context, offset, length)

    def count_frames(self, int64_t count):
        self.findings.numbers.frames += count
        self.planner.packets += count

    def start_track(self):
        """For a document. Returns the new track's index."""
        start_track(&self.planner.state)
        self.planner.state.has_document_track = True
        return self.planner.state.track

    def add_track_rows(self, rows, int64_t offset):
        """For a document. `rows` is an aligned array of some columns, in their order, and ends at `offset`."""
        cdef Sink* sink = self.planner.sinks[<int>TABLE_TRACK]
        cdef Row row
        names = rows.dtype.names
        if rows.dtype != numpy.dtype([column for column in TRACK_COLUMNS if column[0] in names], align=True):
            raise ValueError("these are not rows of track")
        describe_row(&row, TRACK_COLUMNS, track_mask(names))
        cdef bytes padded = rows.tobytes() + bytes(STAGE_SLACK)
        self.planner.read_up_to = offset
        if sink != NULL and len(rows):
            append_rows(sink, &row, padded, len(rows))

    def count_invalid(self, int64_t count):
        self.findings.numbers.invalid += count

    def count_early(self, int64_t moved, int64_t barely_early, bint left_early):
        self.findings.numbers.rolled_by_not_before += moved
        self.findings.numbers.barely_early += barely_early
        self.findings.numbers.left_early |= left_early

    def set_latest(self, int64_t time):
        self.planner.context.rules.latest = time

    @property
    def position(self):
        return self.planner.state.position

    @property
    def announced(self):
        return self.planner.state.announced

    @property
    def track(self):
        return self.planner.state.track

    @property
    def epoch(self):
        return self.planner.nmea.totals.epoch

    @property
    def packets(self):
        return self.planner.packets

    @property
    def ordinal(self):
        return self.planner.ordinal

    @property
    def anchors(self):
        return self.planner.nmea.state.clock.anchors.undated, self.planner.nmea.state.clock.anchors.stamped

    cpdef list contents_of_all(self):
        """With those of the sources before."""
        if self.earlier_contents is None:
            return list(self.contents())
        return [count + self.earlier_contents[at] for at, count in enumerate(self.contents())]

    cpdef tuple contents(self):
        """How much there has been of each kind of data, whether a table wanted it or not."""
        cdef const NmeaTotals* totals = &self.planner.nmea.totals
        cdef int64_t sentences = 0, positions = 0
        cdef int kind
        for kind in range(OTHER_KIND + 1):
            sentences += totals.sentences[kind]
            positions += totals.sentences[kind] if kind <= LAST_FIX_KIND else 0
        return (
            self.planner.state.latest_record != NO_RECORD or self.planner.state.has_document_track,
            positions > 0 or self.planner.state.has_binary_fix,
            self.planner.packets, sentences - totals.sentences[<int>AIS], totals.sentences[<int>AIS],
            totals.foreign[<int>FOREIGN_UBX], totals.foreign[<int>FOREIGN_RTCM], totals.sentences[<int>OTHER_KIND],
        )

    def checkpoint(self):
        """All that `restore` needs to go on from here, in another process too."""
        return (
            copy_bytes(<const uint8_t*>&self.planner.state, sizeof(State)),
            copy_bytes(<const uint8_t*>&self.planner.nmea.state, sizeof(NmeaState)),
            self.planner.nmea.totals.epoch, self.carry, self.carry_base,
        )

    def restore(self, checkpoint):
        cdef bytes state, nmea_state
        state, nmea_state, self.planner.nmea.totals.epoch, self.carry, self.carry_base = checkpoint
        if len(state) != sizeof(State) or len(nmea_state) != sizeof(NmeaState):
            raise ValueError("the checkpoint comes from another build of garminfast")
        memcpy(&self.planner.state, <const char*>state, sizeof(State))
        memcpy(&self.planner.nmea.state, <const char*>nmea_state, sizeof(NmeaState))

    def share(self):
        """Lets `scan` guess from now on. No batch may be in planning."""
        if self.shared == NULL:
            self.shared = <Planner*>calloc(1, sizeof(Planner))
            if self.shared == NULL:
                raise MemoryError
        self.shared[0] = self.planner
        self.expects_sentences = self.batch.framing == FRAMING_GARMIN

    def scan(self, Batch batch not None, window, int64_t base, int64_t start, int64_t stop):
        """Scans a window, and parses its sentences before its turn has come. See engine/guess.pxi."""
        batch.hold(window, base, stop, False)
        if not (self.expects_sentences and start >= base and batch.make_guess(start, self.shared)):
            batch.scan_from(start)

    cpdef plan(self, Batch batch):
        cdef Planner* planner = &self.planner
        # The scan had to start without knowing where the item before it ends. It holds unless it found an
        # item inside that one.
        if 0 <= batch.state.first_item < planner.state.position or (
            batch.state.base + batch.state.at < planner.state.position
        ):
            batch.scan_from(planner.state.position)
        clear_staging(&batch.staged)
        planner.nmea.staging = &batch.staged
        if self.live != NULL:
            plan_live(self.live, planner, &batch.state, self.fix_starts)
            return
        if batch.guess != NULL and batch.guess.end:
            self.plan_guessed(batch)
        elif batch.state.length < LEAST_BYTES_WITHOUT_GIL:
            plan_batch(planner, &batch.state)
        else:
            with nogil:
                plan_batch(planner, &batch.state)
        if self.shared != NULL:
            self.expects_sentences = batch.state.sentence_count > 0
            if self.expects_sentences:
                self.shared[0] = self.planner

    cdef int plan_guessed(self, Batch batch) except -1:
        cdef Planner* planner = &self.planner
        plan_runs(planner, &batch.state, 0, batch.state.run_count)
        if adopt_guess(planner, batch.guess):
            self.adopted_guesses += 1
            self.findings.add(batch.guessed_findings)
        else:
            batch.scan_from(batch.state.base + batch.state.at)
            with nogil:
                plan_batch(planner, &batch.state)
        return 0

    def forecast(self, Batch batch not None):
        """For the windows behind the batch that has just been planned, or None. See engine/forecast.pxi."""
        return forecast_after(&self.planner, &batch.state, batch.framing)

    def adopt(self, Claim claim not None):
        """Takes the place of `plan` and `fill` for a decoded claim, unless it returns False."""
        return adopt_claim(&self.planner, claim)

    def fusable_frame_length(self, Batch batch not None):
        """For _reading/engine/relay.py."""
        return fusable_frame_length(&self.planner, &batch.state, batch.framing)

    cpdef fill(self, Batch batch):
        """What it counts reaches the findings through `count_fills`."""
        cdef TimeRules rules = self.planner.context.rules
        cdef Counts counts
        memset(&counts, 0, sizeof(counts))
        if batch.run_rows.size == 0:
            batch.run_rows.resize(RUN_ROWS_SIZE)
        if batch.state.length < LEAST_BYTES_WITHOUT_GIL:
            self.fill_rows(batch, rules, &counts)
        else:
            with nogil:
                self.fill_rows(batch, rules, &counts)
        batch.release()
        add_decoding_counts(&self.of_fills, &counts)

    cpdef count_fills(self):
        """No batch may be in planning."""
        add_decoding_counts(&self.findings.numbers, &self.of_fills)
        memset(&self.of_fills, 0, sizeof(Counts))

    cdef inline void fill_rows(self, Batch batch, TimeRules rules, Counts* counts) noexcept nogil:
        cdef const Anchors* anchors = &self.given_anchors if self.dating == DATE_AT_ONCE else NULL
        fill_runs(self.planner.sinks, &batch.state, batch.run_rows.data, rules, counts)
        copy_staged_rows(&batch.staged, self.planner.sinks, anchors, &rules, counts)
        copy_staged_rows(&batch.staged_by_guess, self.planner.sinks, anchors, &rules, counts)

    def run(self, window, int64_t base, int64_t stop, bint final):
        """All three stages for a window, in one turn. Returns how many records a fused loop has taken.

        It takes the window in pieces. Where one ends in a run of usual records, a fused loop goes on with them.
        Elsewhere the pieces grow fast.
        """
        cdef Planner* planner = &self.planner
        cdef Batch batch = self.batch
        cdef Scan* scan = &batch.state
        cdef Counts counts
        memset(&counts, 0, sizeof(counts))
        batch.hold(window, base, stop, final)
        # A buffer that changes under a scan can leave an item unfinished before this window. That is skipped.
        planner.state.position = max(planner.state.position, base)
        if planner.state.position > base + scan.length:
            raise ValueError("the window does not hold the next byte")
        if batch.run_rows.size == 0:
            batch.run_rows.resize(RUN_ROWS_SIZE)
        cdef Py_ssize_t end = scan.stop, piece = FIRST_PIECE
        cdef int64_t fused, all_fused = 0
        if scan.length < 4 * FIRST_PIECE or batch.framing in (FRAMING_USB, FRAMING_NAVILINK, FRAMING_SBN):
            piece = LARGEST_PIECE
        planner.nmea.staging = &batch.staged
        with nogil:
            while planner.state.position - base < end:
                scan.stop = min(end, planner.state.position - base + piece)
                batch.restart(planner.state.position)
                scan_window(scan, batch.framing)
                plan_batch(planner, scan)
                self.fill_rows(batch, planner.context.rules, &counts)
                clear_staging(&batch.staged)
                if scan.at < scan.stop:  # an item is unfinished
                    break
                scan.stop = end
                piece = min(8 * piece, <Py_ssize_t>(PIECE_OF_SENTENCES if scan.sentence_count else LARGEST_PIECE))
                fused = continue_run(planner, scan, batch.framing)
                all_fused += fused
                if fused >= WORTHWHILE_FUSION:
                    piece = FIRST_PIECE
        batch.release()
        add_decoding_counts(&self.findings.numbers, &counts)
        return all_fused

    def prepare(self, double windows_ahead):
        """Counts as filling: the tables must not grow meanwhile."""
        cdef int slot
        for slot in range(TABLES):
            if self.planner.sinks[slot] != NULL:
                prepare_rows(self.planner.sinks[slot], windows_ahead)

    cpdef feed(self, bytes data, bint final=False):
        """All three stages for the next bytes of the source. An unfinished item waits for the next call."""
        cdef bytes window = self.carry + data
        self.batch.scan(
            window, self.carry_base, self.planner.state.position, self.carry_base + len(window), final
        )
        self.plan(self.batch)
        self.fill(self.batch)
        self.count_fills()
        self.keep_unread_bytes(<const uint8_t*><const char*>window, len(window), self.carry_base)

    def keep_unread(self, const uint8_t[::1] window, int64_t base):
        """Keeps what `feed` needs of a window that reaches the end of the bytes so far."""
        self.keep_unread_bytes(&window[0], len(window), base)

    cdef inline int keep_unread_bytes(self, const uint8_t* window, Py_ssize_t size, int64_t base) except -1:
        cdef Py_ssize_t skipped = min(max(self.planner.state.position - LOOK_BEHIND - base, 0), size)
        self.carry_base = base + skipped
        self.carry = copy_bytes(window + skipped, size - skipped)
        return 0

    def finish(self):
        if self.planner.state.position < self.carry_base + len(self.carry):
            self.feed(b"", True)
        self.batch.release()
        self.planner.nmea.staging = &self.batch.staged
        plan_end(&self.planner)
        if self.live != NULL:
            note_fix_starts(&self.planner, self.fix_starts, self.live.cycle_start)
            self.live.fix.latest = self.live.sky.latest = NULL  # a cycle that was cut off teaches nothing
        self.fill(self.batch)
        self.count_fills()
        if self.dating == DATE_AT_END:
            anchor_tables(&self.planner)

    def settle_dates(self):
        """Dates the rows that have been waiting for it, if it can. Returns whether no row is still waiting."""
        cdef int table
        if self.dating != DATE_AT_END:
            return True
        if not is_provisional(self.planner.nmea.state.clock.now.midnight):
            anchor_tables(&self.planner)
        for table in range(TABLES):
            if self.planner.sinks[table] != NULL and has_provisional_rows(self.planner.sinks[table]):
                return False
        return True

    def anchored(self, int64_t time):
        """What a provisional time has turned out to be."""
        cdef Context* context = &self.planner.context
        cdef const Anchors* anchors = &self.planner.nmea.state.clock.anchors
        anchor_times(Cursor(<char*>&time, 8), 1, anchors, &context.rules, context.counts, False)
        return time

    def take_tables(self):
        """Each table that has rows, by name."""
        cdef dict taken = {}
        cdef Table table
        cdef uint64_t left = self.attached
        cdef size_t slot
        while left:
            slot = lowest_bit(left)
            left &= left - 1
            if self.planner.sinks[slot].rows:
                name, table = <tuple>self.tables[slot]
                taken[name] = table.hand_over()
        return taken

    cpdef Findings take_findings(self):
        cdef Findings taken = self.findings
        self.findings = Findings.__new__(Findings)
        report_to(&self.planner.context, self.findings)
        return taken
