# Provides `LocosysParser`, for the items of all Locosys framings.

cdef extern from "_formats/locosys/kernel/decode.h" nogil:
    size_t decode_points "gf_decode_points"(
        const uint8_t* first, size_t count, const Decoding* job, const float* by_byte, bint checks
    )


cdef inline const Row* locosys_row_of(int record) noexcept nogil:
    return trackpoint_row if record == T_TRACKPOINT else sbp_row


cdef inline const float* values_by_byte(int record) noexcept nogil:
    return &fifths_and_hundredths[0] if record == SBP else &speed_of_half_speed[0]


cdef bint prepare_locosys_job(
    Decoding* job, const Run* run, const uint8_t* model, int sbp_ending, const TimeRules* rules
) noexcept nogil:
    """Returns whether the fast decoder can take the points of the model's day."""
    cdef bint is_sbp = run.record == SBP
    if run.record == SBN:
        return False
    cdef int64_t time = sbp_time(model) if is_sbp else navilink_time(model)
    job.record, job.track = run.record, run.track
    job.has_errors, job.is_sure = sbp_ending >= SEEMS_ERRORS, sbp_ending in (IS_FLAGS, IS_ERRORS)
    job.period = u32(model + 4) >> 17 if is_sbp else u32(model + 22) & 0xFFFFFF
    job.period_start = time - time % DAY
    if not is_sbp and job.period_start == EARLIEST_NAVILINK_TIME:
        return False
    # A leap second would be counted to the next day.
    return time != NAT and job.period_start >= rules.not_before and second_of(model, is_sbp) < 60


cdef int store_locosys_points(Planner* planner, const Run* run, bint adds_fix) except -1 nogil:
    cdef TimeRules rules = planner.context.rules
    cdef Run rest = run[0]
    cdef Output out
    cdef Decoding job
    cdef size_t count
    cdef uint32_t left = run.count
    cdef const Row* row = sbn_row_with_fix if adds_fix else locosys_row_of(run.record)
    if not open_output(&out, planner, row, run.count, run.end):
        return 0
    if run.count >= SHORTEST_FAST_RUN and not run.starts_segment:
        if prepare_locosys_job(&job, run, run.data, run.variant, &rules):
            count = min(<size_t>run.count, aim(&job, &out))
            count = decode_points(run.data, count, &job, values_by_byte(run.record), False)
            add_aimed_rows(&out, count)
            rest.data += count * RECORD
            left -= <uint32_t>count
    rest.count = left
    if left and run.record == T_TRACKPOINT:
        fill_locosys_points(&rest, next_rows(&out), &rules, planner.context.counts, T_TRACKPOINT)
    elif left and run.record == SBP:
        fill_locosys_points(&rest, next_rows(&out), &rules, planner.context.counts, SBP)
    elif left:
        fill_sbn_fixes(&rest, next_rows(&out), &rules, planner.context.counts, adds_fix)
    add_rows(&out, left)
    return 0


# The first records of NAVILINK's data frames. Records have numbers or times, so one that comes again was read again.
cdef struct BlockOpenings:
    uint8_t earliest[3][<int>RECORD]  # of the track, the datalog, and the waypoints and routes
    uint8_t latest[<int>RECORD]
    int is_due


cdef void note_block(BlockOpenings* openings, const Run* run, Counts* counts) noexcept nogil:
    cdef int kind = 0 if run.item == ITEM_TRACKPOINT else 1 if run.item == ITEM_SBP_POINT else 2
    cdef uint8_t* earliest = openings.earliest[kind]
    cdef uint8_t blank[<int>RECORD]
    memset(blank, 0, RECORD)
    if memcmp(earliest, blank, RECORD) == 0:
        memcpy(earliest, run.data, RECORD)
    elif memcmp(earliest, run.data, RECORD) == 0 or memcmp(openings.latest, run.data, RECORD) == 0:
        counts.repeated_reads += 1
    memcpy(openings.latest, run.data, RECORD)
    openings.is_due = False


@cython.final
cdef class LocosysParser(StreamParser):
    cdef int sbp_ending
    cdef BlockOpenings openings
    cdef bint has_frames, wants_extra

    def __cinit__(self, Tables tables, bint fix_rollover, not_before, Scanner scanner, bint wants_extra):
        self.wants_extra = wants_extra
        self.remember(&self.sbp_ending, sizeof(int), COMPARED)
        self.remember(&self.openings, sizeof(BlockOpenings), COMPARED)
        self.has_frames = not isinstance(scanner, RecordScanner)
        self.first_piece = LARGEST_PIECE if self.has_frames else FIRST_PIECE

    cdef int decode_points(self, Run* run, int record) except -1 nogil:
        self.planner.state.track_is_due |= self.planner.state.latest_record not in (NO_RECORD, record)
        enter_track(self.planner, run, record)
        run.variant = <int8_t>self.sbp_ending
        if record == SBP:
            self.sbp_ending = ending_after_run(run)
        return store_locosys_points(self.planner, run, self.wants_extra and record == SBN)

    cdef int decode_sbn(self, Run* run) except -1 nogil:
        cdef const uint8_t* last = run.data + (run.count - 1) * (run.size + SBN_BESIDE_PAYLOAD)
        if run.id == SBN_FIX:
            if run.size + 1 < SBN_SHORTEST_FIX:
                return reject(self.planner)
            self.decode_points(run, SBN)
        elif run.id == SBN_HEADER:
            self.planner.state.track_is_due = True
            # Each header replaces all that the one before it said, so Python needs only the last of a scan.
            if run.item == ITEM_SBN_LAST_HEADER:
                hand_to_collector(self.planner, run.item, run.id, last, run.size)
        elif run.id != SBN_SATELLITES:
            self.planner.context.counts.unknown += run.count
        return accept(self.planner, run)

    cdef int decode_run(self, Run* run) except -1 nogil:
        cdef Planner* planner = self.planner
        cdef size_t index
        if run.item == ITEM_NAVILINK_FRAME:
            self.openings.is_due = True
        elif self.openings.is_due and run.item in (ITEM_TRACKPOINT, ITEM_SBP_POINT, ITEM_NAVILINK_RECORD):
            note_block(&self.openings, run, planner.context.counts)
        if run.item == ITEM_TRACKPOINT or run.item == ITEM_SBP_POINT:
            self.decode_points(run, SBP if run.item == ITEM_SBP_POINT else T_TRACKPOINT)
        elif run.item == ITEM_SBN_FRAME or run.item == ITEM_SBN_LAST_HEADER:
            return self.decode_sbn(run)
        elif run.item == ITEM_ERASED:
            planner.context.counts.erased += run.count
            if not run.nested:
                planner.context.counts.skipped_bytes += run.end - run.start
                return move_behind(planner, run, False)
        elif run.item == ITEM_UNREADABLE:
            planner.context.counts.skipped_bytes += run.end - run.start
            add_damage(&planner.context, run.start, run.end - run.start)
        elif run.item != ITEM_NAVILINK_FRAME:
            if run.item == ITEM_SBP_HEADER:
                planner.state.track_is_due = True
                self.sbp_ending = ending_of_firmware(run.data, run.size)
            for index in range(run.count):
                hand_to_collector(planner, run.item, run.id, run.data + index * run.size, run.size)
        return accept(planner, run)

    cdef bint needs_true_state(self, const Run* run) noexcept nogil:
        if run.item == ITEM_SBN_FRAME or run.item == ITEM_SBN_LAST_HEADER:
            return run.id == SBN_HEADER
        return ITEM_NAVILINK_RECORD <= run.item <= ITEM_SBP_HEADER

    cdef int64_t fuse(self, const Run* run) except -1 nogil:
        cdef Planner* planner = self.planner
        cdef const Scan* scan = self.scanner.scan
        cdef const uint8_t* model = run.data + (run.count - 1) * RECORD
        cdef Py_ssize_t at = planner.state.position - scan.base
        cdef size_t count = 1, vouching = run.record == SBP  # an SBP point needs the next one to vouch for its end
        cdef int64_t total = 0
        cdef Output out
        cdef Decoding job
        if self.has_frames or run.record == SBP and not looks_like_point(model, True):
            return 0
        if not prepare_locosys_job(&job, run, model, self.sbp_ending, &planner.context.rules):
            return 0
        while count and at < scan.stop and open_output(&out, planner, locosys_row_of(run.record), 2, scan.base + at):
            count = min(
                <size_t>(scan.stop - at + RECORD - 1) // RECORD + vouching, <size_t>(scan.length - at) // RECORD
            )
            count = decode_points(scan.data + at, min(count, aim(&job, &out)), &job, values_by_byte(run.record), True)
            count -= vouching if count else 0
            add_aimed_rows(&out, count)
            at += count * RECORD
            total += count
        planner.state.position = scan.base + at
        count_fused(planner, total)
        return total
