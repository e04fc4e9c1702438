# Provides `Planner`, with all that earlier bytes have decided, and the steps that every protocol's planning shares.
# Needs base/columns, base/runs, garmin/track, nmea/scanning/scan, nmea/state.

cdef enum:
    NO_TRANSFER = -1
    LONGEST_CUT_SERIAL_ITEM = LONGEST_SENTENCE + 8


cpdef enum:
    PACKET_IDS = 1024  # how many of Garmin's packet ids can have a role


# Plain data without pointers, so that a copy of it lets another process resume a read.
cdef struct State:
    int64_t position  # where the next scan starts
    int64_t good_end  # of the latest good item
    int marks  # met since then
    bint has_item
    bint after_sentence  # or a foreign message: text between those is harmless
    bint after_unchecked_sentence

    uint8_t roles[<int>PACKET_IDS]
    int declared_record
    int fix_offset

    int32_t track
    int latest_record
    bint track_is_due
    bint segment_is_due
    bint after_numbered_header
    int void_points
    int sbp_ending

    int64_t announced
    int64_t transfer_start
    int64_t received
    int64_t unknown_in_transfer
    bint transfer_has_gap
    bint has_binary_fix
    bint has_document_track


cdef struct Planner:
    State state
    Context context
    Sink* sinks[TABLES]
    int64_t read_up_to  # the offset behind the bytes of the latest rows
    Py_ssize_t longest_cut_item
    int64_t packets  # all valid items but sentences and foreign messages
    int64_t ordinal  # of the forwarded record in its transfer; -1 after a gap
    void* parser
    Nmea nmea


cdef int hand_to_collector(Planner* planner, int item, int id, const uint8_t* data, size_t size) except -1 with gil:
    cdef Parser parser = <Parser>planner.parser
    return bool(parser.collector.collect(parser, item, id, copy_bytes(data, size)))


cdef inline int forward(Planner* planner, const Run* run, size_t index) except -1 nogil:
    """Returns whether Python found the record long enough."""
    planner.ordinal = -1 if planner.state.transfer_has_gap else planner.state.received + index
    return hand_to_collector(planner, run.item, run.id, run.data + index * run.size, run.size)


cdef int close_gap(Planner* planner, int64_t end, bint at_sentence, bint at_source_end) except -1 nogil:
    cdef State* state = &planner.state
    cdef int64_t length = end - state.good_end
    if length > 0:
        planner.context.counts.skipped_bytes += length
        if state.marks >> MARK_BAD_RECORD & 1:
            add_damage(&planner.context, state.good_end, length)
        elif at_source_end or not state.has_item:
            # A header or one cut-off item is ordinary here. More than that is worth a warning.
            if state.marks >> MARK_BAD_FRAME & 1 or state.marks and length > planner.longest_cut_item:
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
        close_gap(planner, run.start, run.item == ITEM_FOREIGN, False)
    state.good_end = run.end
    state.has_item = True
    state.after_sentence = run.item == ITEM_FOREIGN
    if run.item == ITEM_ERASED:
        planner.context.counts.skipped_bytes += run.end - run.start
    else:
        planner.context.counts.frames += run.count
        planner.packets += run.count if run.item != ITEM_FOREIGN else 0
    return 0


cdef inline int reject(Planner* planner) noexcept nogil:
    planner.state.marks |= 1 << MARK_BAD_RECORD
    return 0


cdef inline void start_track(State* state) noexcept nogil:
    state.track += state.track < 0x7FFFFFFF
    state.track_is_due = False
    state.segment_is_due = True
    state.void_points = 0


cdef inline int reserve(Planner* planner, Sink* sink, Run* run, int record, int64_t rows) except -1 nogil:
    planner.read_up_to = run.end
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
        reserve(planner, sink, run, record, run.count)
    return 0
