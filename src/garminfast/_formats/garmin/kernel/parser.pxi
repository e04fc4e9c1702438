# Provides `GarminParser`, for Garmin's packets from a serial line or USB, and for the sentences between them.

cdef enum:
    PIECE_OF_SENTENCES = 1 << 16  # bytes of a window at a time, so that their statements stay in the second-level cache


@cython.final
cdef class GarminParser(StreamParser):
    """Parses Garmin's frames and NMEA. `talker` has the two letters of the receiver whose fixes are wanted, or is 0."""

    cdef GarminPlanner garmin
    cdef Nmea* nmea
    cdef Staging staging
    cdef Anchors given_anchors
    cdef uint16_t receiver
    cdef bint is_serial
    cdef Live* live
    cdef list fix_starts

    def __cinit__(self, Tables tables, bint fix_rollover, not_before, Scanner scanner, uint16_t talker):
        cdef Nmea* nmea = &self.garmin.base.nmea
        cdef int slot
        self.planner, self.nmea, self.receiver = &self.garmin.base.planner, nmea, receiver_of(talker)
        self.remember(&self.garmin.state, sizeof(GarminState), COMPARED)
        self.remember(&nmea.state, sizeof(NmeaState), COMPARED)
        self.remember(&nmea.totals, sizeof(NmeaTotals), SUMMED)
        self.remember(&self.garmin.in_transfer, sizeof(TransferTotals), SUMMED)
        self.remember(&self.garmin.packets, sizeof(int64_t), SUMMED)
        self.remember(&self.garmin.transfer, sizeof(Transfer), UNTOUCHED)
        nmea.staging, nmea.context, nmea.epochs = &self.staging, &self.planner.context, &tables.numbering.epochs
        nmea.arrivals = &self.planner.arrivals
        nmea.is_guess_spoilt, nmea.kinds = &self.is_guess_spoilt, 1 << PGRMM | 1 << DTM
        for slot in range(TABLE_TRACK + 1, TABLES):
            if tables.sinks[slot] != NULL:
                want_table(nmea, slot, wanted_columns(<Table>tables.sinks[slot].table, slot))
        self.is_serial = isinstance(scanner, SerialScanner)
        if self.is_serial:
            text_of(scanner.scan).vector.kinds = nmea.kinds & ((1ULL << MOST_KINDS) - 1)
            text_of(scanner.scan).vector.split_kinds = nmea.kinds_by_fields
        else:
            self.first_piece = LARGEST_PIECE

    def __dealloc__(self):
        free(self.live)
        free(self.garmin.base.nmea.starts.rows)
        for slot in range(TABLES):
            free(self.staging.stages[slot].rows)

    cpdef start(self, collector, dating):
        cdef Nmea* nmea = self.nmea
        StreamParser.start(self, collector, dating)
        self.garmin.transfer.announced = NO_TRANSFER
        start_nmea(nmea, self.receiver)
        store_staged_rows(&self.staging, no_sinks, False, NULL, NULL)  # a source that failed may have left some
        nmea.state.senders.has_stamps = self.arrivals is not None
        self.scanner.is_itemwise = self.arrivals is not None or self.live != NULL  # so that each frame has its offset
        nmea.is_guess = collector is None
        nmea.given_anchors = NULL if dating == DATE_AT_END else &self.given_anchors
        nmea.dates_late = dating == DATE_AT_ONCE
        self.given_anchors = Anchors(dating[0], dating[1]) if isinstance(dating, tuple) else nmea.state.clock.anchors

    def configure(self, bytes roles, int declared_record, int fix_offset):
        if len(roles) != PACKET_IDS or not NO_RECORD <= declared_record <= D304:
            raise ValueError("not a role table and a Garmin track record")
        memcpy(self.garmin.state.roles, <const char*>roles, PACKET_IDS)
        self.garmin.state.declared_record = declared_record
        self.garmin.state.fix_offset = fix_offset

    @property
    def announced(self):
        return self.garmin.transfer.announced

    @property
    def ordinal(self):
        return self.garmin.ordinal

    cdef int decode_run(self, Run* run) except -1 nogil:
        if likely(self.live == NULL):
            return plan_serial_run(self.planner, self.scanner.scan, run)
        with gil:
            return plan_live(self.live, self.planner, self.scanner.scan, run, self.fix_starts)

    cdef int end_piece(self) except -1 nogil:
        if self.live != NULL:
            with gil:
                write_ended_cycle(self.live, self.planner, self.fix_starts)
        store_nmea_rows(self.planner)
        self.staging.has_provisional_times = False
        return 0

    cdef int end_source(self) except -1 nogil:
        cdef const NmeaTotals* totals = &self.nmea.totals
        cdef int64_t ubx = totals.ubx, rtcm = totals.rtcm, ais = totals.sentences[<int>AIS]
        end_nmea(self.planner)
        StreamParser.end_source(self)
        end_transfer(self.planner)
        report_on_nmea(self.planner)
        if not count_contents(self.planner) and not self.garmin.packets and ais + ubx + rtcm:
            add_notice(&self.planner.context, b"only undecoded", ubx + rtcm > 0, ais, ubx, rtcm)
        if self.nmea.given_anchors == NULL:
            anchor_tables(self.planner)
        if self.live != NULL:
            with gil:
                note_fix_starts(self.planner, self.fix_starts, self.nmea.cycle_start)
            self.live.fix.latest = self.live.sky.latest = NULL  # a cycle that was cut off teaches nothing
        return 0

    cdef int64_t fuse(self, const Run* run) except -1 nogil:
        cdef Decoding job
        if not self.is_serial or self.scanner.is_itemwise:
            return 0
        cdef int64_t total = fuse_frames(self.planner, self.scanner.scan, run, &job)
        self.garmin.packets += total
        if run.record != D800:
            self.garmin.in_transfer.received += total
        elif total and wants(self.nmea, TABLE_SATELLITES):
            self.nmea.state.latest_time = job.latest_time
        return total

    cdef Py_ssize_t largest_piece(self) noexcept nogil:
        return PIECE_OF_SENTENCES if self.is_serial and text_of(self.scanner.scan).sentence_count else LARGEST_PIECE

    cdef bint needs_true_state(self, const Run* run) noexcept nogil:
        cdef int role = role_of(&self.garmin, run) if run.item == ITEM_PACKET else ROLE_ASIDE
        if self.garmin.state.awaits_opening and role in (ROLE_RECORD, ROLE_TRACK_POINT):
            return True
        return role & FORWARDED or role == ROLE_BEGIN or role == ROLE_COMPLETE

    cdef void tidy_state(self) noexcept:
        clear_leftovers(&self.nmea.state)

    cdef int64_t undated_midnight(self) noexcept:
        cdef int64_t midnight = self.nmea.state.clock.now.midnight
        return midnight if is_undated(midnight) else NAT

    cdef void move_provisional_times(self, int64_t shift) noexcept:
        move_provisional_times(&self.nmea.state, shift)

    cdef bint date_at_once(self, Cursor times, int64_t count, bint are_fixes) noexcept:
        cdef Context* context = self.nmea.context
        if self.nmea.given_anchors != NULL:
            anchor_times(times, count, self.nmea.given_anchors, &context.rules, context.counts, are_fixes)
        return self.nmea.given_anchors != NULL

    def settle_dates(self):
        if self.nmea.given_anchors == NULL and not is_provisional(self.nmea.state.clock.now.midnight):
            anchor_tables(self.planner)

    @property
    def anchors(self):
        return self.nmea.state.clock.anchors.undated, self.nmea.state.clock.anchors.stamped

    def anchored(self, int64_t time):
        cdef Context* context = self.nmea.context
        anchor_times(Cursor(<char*>&time, 8), 1, &self.nmea.state.clock.anchors, &context.rules, context.counts, False)
        return time

    def go_live(self):
        if self.live != NULL or not wants(self.nmea, TABLE_PVT):
            raise ValueError("a parser goes live once, and needs the table pvt")
        self.live, self.fix_starts = <Live*>calloc(1, sizeof(Live)), []
        if self.live == NULL:
            raise MemoryError
        self.scanner.is_itemwise, self.first_piece, self.nmea.notes_starts = True, LONGEST_WINDOW, True

    def take_fix_starts(self):
        starts, self.fix_starts = self.fix_starts, []
        awaited = sorted(starts_of_awaited_fixes(self.nmea)) + [self.planner.state.position] * 2
        return starts, (awaited[0], awaited[1])


cdef uint32_t wanted_columns(Table table, int slot) except? 0:
    """A bit for each column of the slot's rows that the table may store."""
    if table.columns is None:
        return EVERY_COLUMN
    names = (<RowLayout>staged_row_of[slot][True].layout).dtype.names
    return sum([1 << index for index, name in enumerate(names) if name in table.columns])
