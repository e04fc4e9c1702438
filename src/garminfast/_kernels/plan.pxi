# The second stage: walks the runs in source order, and settles all that depends on earlier bytes. That is
# each run's record type, track and first row, the damage, and the NMEA cycles. It is the only serial stage.

# What a Garmin packet id means. The link protocol decides, so Python supplies the table.
cpdef enum:
    ROLE_UNKNOWN
    ROLE_ASIDE  # known, and no part of a transfer
    ROLE_IDENTITY  # the same, and a repeat of it says nothing new
    ROLE_RECORD
    ROLE_BEGIN
    ROLE_COMPLETE
    ROLE_TRACK_POINT
    ROLE_TRACK_HEADER
    ROLE_PVT
    ROLE_SATELLITES
    FORWARDED = 0x80  # added to a role: Python decodes the packet

cpdef enum:
    TABLE_TRACK
    TABLE_PVT
    TABLE_SATELLITES
    TABLE_FIRST_SENTENCE

cdef enum:
    TABLES = 3 + SENTENCE_TYPES
    NO_TRANSFER = -1


# Plain data without pointers, so that a copy of it lets another process resume a read.
cdef struct State:
    int64_t position  # where the next scan starts
    int64_t good_end  # of the latest good item
    int marks  # met since then
    bint has_item
    bint after_sentence
    bint after_unchecked_sentence

    uint8_t roles[256]
    int declared_record
    int fix_offset

    int32_t track
    int latest_record
    bint track_is_due
    bint segment_is_due
    bint after_numbered_header
    int void_points

    int64_t announced
    int64_t transfer_start
    int64_t received
    int64_t unknown_in_transfer
    bint transfer_has_gap

    uint64_t datum_hash
    Fixes fixes


cdef struct Planner:
    State state
    Context context
    Sink* sinks[TABLES]
    SentenceRules* sentence_rules[SENTENCE_TYPES]
    Py_ssize_t longest_item
    void* stream


cdef int forward(Planner* planner, const Run* run, size_t index) except -1 with gil:
    """Returns whether Python found the record long enough."""
    cdef Stream stream = <Stream>planner.stream
    payload = copy_bytes(run.data + index * run.size, run.size)
    stream.ordinal = -1 if planner.state.transfer_has_gap else planner.state.received + index
    return bool(stream.collector.collect(stream, run.item, run.id, payload))


cdef inline bint is_repeat(const Run* run, size_t index) noexcept nogil:
    return index > 0 and memcmp(run.data + (index - 1) * run.size, run.data + index * run.size, run.size) == 0


cdef int close_gap(Planner* planner, int64_t end, bint at_sentence, bint at_source_end) except -1 nogil:
    cdef State* state = &planner.state
    cdef int64_t length = end - state.good_end
    if length > 0:
        planner.context.counts.skipped_bytes += length
        if state.marks >> MARK_BAD_RECORD & 1:
            add_damage(&planner.context, state.good_end, length)
        elif at_source_end or not state.has_item:
            # A header or one cut-off item is ordinary here. More than that is worth a warning.
            if state.marks >> MARK_BAD_FRAME & 1 or state.marks and length > planner.longest_item:
                add_notice(&planner.context, b"unreadable", True, state.good_end, length, 0)
        elif state.marks or not (at_sentence or state.after_sentence):
            add_damage(&planner.context, state.good_end, length)
    state.marks = 0
    state.good_end = end
    return 0


cdef inline int accept(Planner* planner, const Run* run) except -1 nogil:
    cdef State* state = &planner.state
    if run.nested:
        return 0
    if run.start != state.good_end:
        close_gap(planner, run.start, run.item == ITEM_SENTENCE, False)
    state.good_end = run.end
    state.has_item = True
    state.after_sentence = run.item == ITEM_SENTENCE
    if run.item == ITEM_ERASED:
        planner.context.counts.skipped_bytes += run.end - run.start
    else:
        planner.context.counts.frames += run.count
    return 0


cdef inline int reject(Planner* planner) noexcept nogil:
    planner.state.marks |= 1 << MARK_BAD_RECORD
    return 0


cdef int end_transfer(Planner* planner) except -1 nogil:
    cdef State* state = &planner.state
    cdef int64_t announced = state.announced, received = state.received
    state.announced = NO_TRANSFER
    if announced == NO_TRANSFER or announced in (
        received & 0xFFFF, (received + state.unknown_in_transfer) & 0xFFFF
    ):
        return 0
    # A count has 16 bits. Past them, a transfer is short if the nearest count that fits is above it.
    if received < announced or received > 0xFFFF and (announced - received) & 0xFFFF < 0x8000:
        return add_notice(&planner.context, b"short", True, state.transfer_start, announced, received)
    return add_notice(&planner.context, b"long", False, state.transfer_start, announced, received)


cdef int begin_transfer(Planner* planner, const Run* run) except -1 nogil:
    cdef State* state = &planner.state
    if state.received:
        end_transfer(planner)
    state.announced = u16(run.data + (run.count - 1) * run.size)
    state.transfer_start = run.start
    state.received = state.unknown_in_transfer = 0
    state.transfer_has_gap = False
    state.track_is_due = True
    return 0


cdef inline void start_track(State* state) noexcept nogil:
    state.track += state.track < 0x7FFFFFFF
    state.track_is_due = False
    state.segment_is_due = True
    state.void_points = 0


cdef inline int reserve(Sink* sink, Run* run, int record, int64_t rows) except -1 nogil:
    run.row = add_rows(sink, rows, row_of[record].columns)
    run.rows = <uint32_t>rows
    run.record = <uint8_t>record
    return 0


cdef int plan_track_points(Planner* planner, Run* run, int record) except -1 nogil:
    cdef State* state = &planner.state
    cdef Sink* sink = planner.sinks[<int>TABLE_TRACK]
    cdef size_t index
    if state.track_is_due or record >= T_TRACKPOINT and state.latest_record not in (NO_RECORD, record):
        start_track(state)
    state.latest_record = record
    run.track = state.track
    run.starts_segment = state.segment_is_due
    run.void_points = <uint8_t>state.void_points
    state.segment_is_due = False
    if record == D303 or record == D304:
        for index in range(run.count - min(run.count, 2), run.count):
            if is_void_point(run.data + index * run.size, record):
                state.void_points = min(state.void_points + 1, 2)
            else:
                state.void_points = 0
    if sink != NULL:
        reserve(sink, run, record, run.count)
    return 0


cdef inline int end_nmea(Planner* planner) except -1 nogil:
    if planner.state.fixes.cycle.timed_sentences or planner.state.fixes.sky.count:
        close_cycle(
            &planner.state.fixes, planner.sinks[<int>TABLE_PVT], planner.sinks[<int>TABLE_SATELLITES],
            &planner.context,
        )
    return 0


cdef inline int plan_pvt(Planner* planner, Run* run) except -1 nogil:
    cdef Sink* sink = planner.sinks[<int>TABLE_PVT]
    cdef Counts uncounted
    end_nmea(planner)
    if sink != NULL:
        reserve(sink, run, D800, run.count)
        run.fix_offset = <int8_t>planner.state.fix_offset
    if planner.sinks[<int>TABLE_SATELLITES] != NULL:
        memset(&uncounted, 0, sizeof(uncounted))
        planner.state.fixes.latest_time = pvt_time(
            run.data + (run.count - 1) * run.size, &planner.context.rules, &uncounted
        )
    return 0


cdef inline int plan_satellites(Planner* planner, Run* run) except -1 nogil:
    cdef Sink* sink = planner.sinks[<int>TABLE_SATELLITES]
    cdef Fixes* fixes = &planner.state.fixes
    end_nmea(planner)
    if sink != NULL:
        reserve(sink, run, SATELLITE_RECORD, count_satellites(run))
        run.time = fixes.latest_time
        run.epoch = fixes.epoch
        fixes.epoch += run.count
    return 0


cdef inline int plan_packets(Planner* planner, Run* run) except -1 nogil:
    cdef State* state = &planner.state
    cdef int role = state.roles[run.id] if run.id < 256 else ROLE_UNKNOWN
    cdef bint forwarded = role & FORWARDED
    cdef int record = state.declared_record
    cdef size_t index
    role &= ~FORWARDED
    state.transfer_has_gap |= run.start != state.good_end

    if role == ROLE_TRACK_POINT:
        run.guessed = record == NO_RECORD
        if run.guessed:
            record = track_record_by_size(run.size, state.after_numbered_header)
        if run.size < track_size_of[record]:
            return reject(planner)
        planner.context.counts.guessed_records |= run.guessed << record
        plan_track_points(planner, run, record)
    elif role == ROLE_PVT:
        if run.size < D800_SIZE:
            return reject(planner)
        plan_pvt(planner, run)
    elif role == ROLE_SATELLITES:
        if run.size < SLOTS * SLOT_SIZE:
            return reject(planner)
        plan_satellites(planner, run)
    elif role == ROLE_BEGIN:
        if run.size < 2:
            return reject(planner)
        begin_transfer(planner, run)
    elif role == ROLE_COMPLETE:
        end_transfer(planner)
    elif role == ROLE_TRACK_HEADER:
        if run.size < 2:
            return reject(planner)
        state.after_numbered_header = run.size == 2
        for index in range(run.count):
            start_track(state)
            if forwarded:
                forward(planner, run, index)
    elif role == ROLE_UNKNOWN:
        planner.context.counts.unknown += run.count
        state.unknown_in_transfer += run.count
    elif forwarded:
        # Only the size decides whether a record is too short, so one answer holds for the whole run.
        for index in range(run.count):
            if role == ROLE_IDENTITY and is_repeat(run, index):
                continue
            if not forward(planner, run, index):
                return reject(planner)

    if role in (ROLE_RECORD, ROLE_TRACK_POINT, ROLE_TRACK_HEADER):
        state.received += run.count
    return accept(planner, run)


cdef int note_datum(Planner* planner, const Run* run) except -1 nogil:
    cdef uint64_t digest = 1
    cdef size_t at
    for at in range(run.size):
        digest = (digest ^ run.data[at]) * 0x100000001B3ULL
    if digest != planner.state.datum_hash:
        planner.state.datum_hash = digest
        if planner.context.counts.notices < MOST_NOTICES:
            planner.context.counts.notices += 1
            forward(planner, run, 0)
    return 0


cdef int plan_sentence(Planner* planner, Run* run) except -1 nogil:
    cdef State* state = &planner.state
    cdef Fixes* fixes = &state.fixes
    cdef Sink* pvt = planner.sinks[<int>TABLE_PVT]
    cdef Sink* satellites = planner.sinks[<int>TABLE_SATELLITES]
    cdef int kind = sentence_type(run.data, run.size)
    cdef Fields fields
    cdef int64_t time
    cdef int malformed

    # A last line without an end is whole only in a log that has no checksums.
    if run.id == SENTENCE_UNENDED and state.has_item and not state.after_unchecked_sentence:
        return 0
    if kind == UNKNOWN_SENTENCE:
        planner.context.counts.unknown += 1
        state.after_unchecked_sentence = run.id != SENTENCE_CHECKED
        return accept(planner, run)
    cdef Sink* table = planner.sinks[TABLE_FIRST_SENTENCE + kind]
    if kind == GSV and run.id == SENTENCE_CHECKED and satellites == NULL and table == NULL:
        state.after_unchecked_sentence = False
        return accept(planner, run)

    split_fields(&fields, run.data, run.size)
    if run.id != SENTENCE_CHECKED and not fewest_fields[kind] <= fields.count <= most_fields[kind]:
        return reject(planner) if run.id == SENTENCE_UNCHECKED else 0
    state.after_unchecked_sentence = run.id != SENTENCE_CHECKED
    accept(planner, run)

    if kind <= LAST_TIMED_SENTENCE:
        enter_cycle(fixes, kind, &fields, pvt, satellites, &planner.context)
    if pvt != NULL and fixes.cycle.timed_sentences:
        merge_sentence(&fixes.cycle, kind, &fields)
    if satellites != NULL and kind == GSA:
        note_used(&fixes.sky, &fields)
    elif satellites != NULL and kind == GSV:
        note_in_view(fixes, &fields, satellites, &planner.context)
    elif kind == PGRMM:
        note_datum(planner, run)

    malformed = fields.malformed
    if table != NULL:
        time = fixes.clock if fixes.cycle.timed_sentences and fixes.cycle.time_of_day != NAT else NAT
        if kind == PGRMF and time == fixes.rollover_time:
            time += fixes.rollover
        fields.malformed = 0
        write_sentence(
            table, planner.sentence_rules[kind], &fields, rolled_to(time, planner.context.rules.not_before)
        )
    planner.context.counts.invalid += max(malformed, fields.malformed)
    return 0


cdef int plan_locosys(Planner* planner, Run* run) except -1 nogil:
    cdef size_t index
    if run.item == ITEM_TRACKPOINT or run.item == ITEM_SBP_POINT:
        run.guessed = False
        plan_track_points(planner, run, SBP if run.item == ITEM_SBP_POINT else T_TRACKPOINT)
    elif run.item == ITEM_ERASED:
        planner.context.counts.erased += run.count
    elif run.item == ITEM_UNREADABLE:
        planner.context.counts.skipped_bytes += run.end - run.start
        add_damage(&planner.context, run.start, run.end - run.start)
    elif run.item != ITEM_NAVILINK_FRAME:
        planner.state.track_is_due |= run.item == ITEM_SBP_HEADER
        for index in range(run.count):
            forward(planner, run, index)
    return accept(planner, run)


cdef int plan_runs(Planner* planner, const Scan* scan) except -1 nogil:
    cdef Run* run
    cdef Py_ssize_t index
    for index in range(scan.run_count):
        run = &scan.runs[index]
        if run.item == ITEM_PACKET:
            plan_packets(planner, run)
        elif run.item == ITEM_SENTENCE:
            plan_sentence(planner, run)
        elif run.item == ITEM_MARK:
            # A scan that began inside the last item of the window before it took that item's tail for noise.
            if run.start >= planner.state.position:
                planner.state.marks |= 1 << run.id
        elif run.item == ITEM_USB_CONTROL:
            accept(planner, run)
        else:
            plan_locosys(planner, run)
    planner.state.position = max(planner.state.position, scan.base + scan.at)
    return 0


cdef int plan_end(Planner* planner) except -1 nogil:
    cdef Fixes* fixes = &planner.state.fixes
    end_nmea(planner)
    close_gap(planner, planner.state.position, False, True)
    end_transfer(planner)
    if fixes.undated and fixes.clock == NAT and planner.sinks[<int>TABLE_PVT] != NULL:
        add_notice(&planner.context, b"dateless", True, 0, fixes.undated, 0)
    fixes.undated = 0
    return 0
