# Provides `Planner`, with what earlier bytes have decided in any format, and the steps that all formats share.

# Plain data without pointers, so that two states can be compared, and another process can go on from one.
cdef struct State:
    int64_t position  # where the next scan starts
    int64_t good_end  # of the latest good item
    int marks  # found since then
    bint has_item
    bint is_after_text  # the latest item is of a kind that harmless text may follow
    int latest_record  # of the track points
    bint track_is_due
    bint segment_is_due


cdef struct Planner:
    State state
    Context context
    Sink** sinks
    Numbering* numbering
    int64_t* read_up_to  # the offset behind the bytes of the latest rows
    Arrivals arrivals
    Py_ssize_t longest_cut_item
    char* spare_rows  # SPARE_ROWS_SIZE bytes, for rows on their way to a table of another layout


cdef int hand_to_collector(Planner* planner, int item, int id, const uint8_t* data, size_t size) except -1 with gil:
    """Returns whether Python found the record long enough. A guess has no collector."""
    cdef Parser parser = <Parser>planner.context.parser
    return parser.collector is None or bool(parser.collector.collect(parser, item, id, copy_bytes(data, size)))


cdef int close_gap(Planner* planner, int64_t end, bint is_before_text, bint at_source_end) except -1 nogil:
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
        elif state.marks or not (is_before_text or state.is_after_text):
            add_damage(&planner.context, state.good_end, length)
    state.marks = 0
    state.good_end = end
    return 0


cdef inline int move_behind(Planner* planner, const Run* run, bint is_text) except -1 nogil:
    """Judges the gap before a good run."""
    cdef State* state = &planner.state
    if run.start != state.good_end:
        close_gap(planner, run.start, is_text, False)
    state.good_end = run.end
    state.has_item = True
    state.is_after_text = is_text
    return 0


cdef inline void count_packets(Planner* planner, int64_t count) noexcept nogil:
    planner.context.counts.frames += count
    planner.context.counts.packets += count


cdef inline int accept(Planner* planner, const Run* run) except -1 nogil:
    if not run.nested:
        move_behind(planner, run, False)
        count_packets(planner, run.count)
    return 0


cdef inline int reject(Planner* planner) noexcept nogil:
    planner.state.marks |= 1 << MARK_BAD_RECORD
    return 0


cdef inline void start_track(Planner* planner) noexcept nogil:
    planner.numbering.track += planner.numbering.track < 0x7FFFFFFF
    planner.state.track_is_due = False
    planner.state.segment_is_due = True


cdef inline void enter_track(Planner* planner, Run* run, int record) noexcept nogil:
    """Gives a run of track points its track."""
    cdef State* state = &planner.state
    if state.track_is_due:
        start_track(planner)
    run.record, run.track, run.starts_segment = <uint8_t>record, planner.numbering.track, state.segment_is_due
    state.latest_record, state.segment_is_due = record, False
    planner.context.counts.has_track = True
