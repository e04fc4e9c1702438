# Provides the short ways for stretches of usual records: the fill stage's, and the fused loops, which check, unstuff
# and decode a frame at once and write straight into the table.
# Needs engine/planner, garmin/track, garmin/pvt, locosys/track.

cdef extern from "locosys/decode.h" nogil:
    void plan_prefetches "gf_plan_prefetches"(Decoding* job, const uint8_t* sizes, int count)
    size_t decode_payloads "gf_decode_payloads"(const uint8_t* first, size_t stride, size_t count, const Decoding* job)
    size_t decode_points "gf_decode_points"(
        const uint8_t* first, size_t count, const Decoding* job, const float* by_byte, bint checks
    )

cdef enum:
    USUAL_RECORDS = 1 << D300 | 1 << D301 | 1 << D302 | 1 << T_TRACKPOINT | 1 << SBP | 1 << D800
    FUSED_AT_ONCE = 4096


cdef inline Sink* sink_of(Sink** sinks, int record) noexcept nogil:
    return sinks[TABLE_PVT if record == D800 else TABLE_SATELLITES if record == SATELLITE_RECORD else TABLE_TRACK]


cdef inline bint has_short_way(const Sink* sink, int record) noexcept nogil:
    """The table must have just the record's columns."""
    if not <int>USUAL_RECORDS >> record & 1 or sink.stored != row_of[record].columns:
        return False
    return sink.in_order or not sink.whole_rows.stride


cdef void aim_at_row(Decoding* job, const Sink* sink, int64_t row) noexcept nogil:
    cdef uint32_t left = sink.stored
    cdef int index = 0
    cdef uint8_t sizes[MOST_COLUMNS]
    job.is_columns = not sink.whole_rows.stride
    job.cells[0] = sink.whole_rows.at + row * sink.whole_rows.stride
    while left and job.is_columns:
        job.cells[index] = sink.columns[lowest_bit(left)].at + row * sink.columns[lowest_bit(left)].stride
        sizes[index] = <uint8_t>sink.columns[lowest_bit(left)].stride
        index += 1
        left &= left - 1
    if job.is_columns:
        plan_prefetches(job, sizes, index)


cdef bint prepare_decoding(
    Decoding* job, const Run* run, const uint8_t* model, const TimeRules* rules, int64_t* rolled
) noexcept nogil:
    """For the records of a run that share the model's week or day. `rolled` gets whether their times are corrected."""
    cdef Counts uncounted
    cdef int64_t time
    job.record, job.track, rolled[0] = run.record, run.track, False
    if run.record == D800:
        uncounted.invalid = uncounted.rolled_by_leap_count = uncounted.rolled_by_not_before = uncounted.barely_early = 0
        job.period, job.leap_seconds, job.fix_offset = u64(model + 56) >> 16, <int16_t>u16(model + 58), run.fix_offset
        return pvt_time(model, rules, &uncounted) != NAT and is_steady_week(model, rules, &job.period_start, rolled)
    if run.record != T_TRACKPOINT and run.record != SBP:
        job.latest_unusual = latest_unusual_time(rules.not_before)
        return True
    if run.record == SBP:
        job.has_errors, job.is_sure = run.sbp_ending >= SEEMS_ERRORS, run.sbp_ending in (IS_FLAGS, IS_ERRORS)
    time = sbp_time(model) if run.record == SBP else navilink_time(model)
    job.period = u32(model + 4) >> 17 if run.record == SBP else u32(model + 22) & 0xFFFFFF
    job.period_start = time - time % DAY
    if run.record != SBP and job.period_start == EARLIEST_NAVILINK_TIME:
        return False
    # A leap second would be counted to the next day.
    return time != NAT and job.period_start >= rules.not_before and second_of(model, run.record == SBP) < 60


cdef inline const float* values_by_byte(int record) noexcept nogil:
    return &fifths_and_hundredths[0] if record == SBP else &speed_of_half_speed[0]


cdef size_t fill_usual(const Run* run, const Sink* sink, const TimeRules* rules, Counts* counts) noexcept nogil:
    """Returns how many of the run's first records it has done."""
    cdef Decoding job
    cdef int64_t rolled
    cdef size_t count
    cdef bint is_locosys = run.record == T_TRACKPOINT or run.record == SBP
    if is_locosys and run.starts_segment or not prepare_decoding(&job, run, run.data, rules, &rolled):
        return 0
    aim_at_row(&job, sink, run.row)
    if is_locosys:
        return decode_points(run.data, run.count, &job, values_by_byte(run.record), False)
    count = decode_payloads(run.data, run.size, run.count, &job)
    counts.rolled_by_leap_count += rolled * count
    return count


cdef inline size_t fuse_points(const Scan* scan, int64_t* position, size_t most, Decoding* job) noexcept nogil:
    cdef Py_ssize_t at = position[0] - scan.base
    cdef size_t count, spare = job.record == SBP  # an SBP point needs the next one to vouch for its end
    most = min(most, <size_t>(scan.stop - at + RECORD - 1) // RECORD + spare, <size_t>(scan.length - at) // RECORD)
    count = decode_points(scan.data + at, most, job, values_by_byte(job.record), True)
    count -= spare if count else 0
    position[0] += count * RECORD
    return count


cdef inline size_t fuse_frames(
    const Scan* scan, int64_t* position, size_t most, const Run* run, Decoding* job
) noexcept nogil:
    cdef const uint8_t* frame = scan.data + (position[0] - scan.base)
    if scan.data + scan.length - frame < 2 or frame[1] != run.id:
        return 0
    cdef const uint8_t* data = scan.data
    cdef size_t count = kernel.decode_frames(&frame, data + scan.stop, data + scan.length, run.size, most, job)
    position[0] = scan.base + (frame - scan.data)
    return count


cdef bint prepare_fusion(Planner* planner, const Scan* scan, Run* run, Decoding* job, int64_t* rolled) noexcept nogil:
    """Returns whether a fused loop can go on with the records of the scan's last run, which `run` gets."""
    if not scan.run_count:
        return False
    run[0] = scan.runs[scan.run_count - 1]
    if run.record == NO_RECORD or run.is_paired or run.end != planner.state.position:
        return False
    cdef const uint8_t* model = run.data + (run.count - 1) * run.size
    run.sbp_ending = <uint8_t>planner.state.sbp_ending
    if not has_short_way(sink_of(planner.sinks, run.record), run.record):
        return False
    if run.record == SBP and not looks_like_point(model, True):
        return False
    return prepare_decoding(job, run, model, &planner.context.rules, rolled)


cdef int fusable_frame_length(Planner* planner, const Scan* scan, int framing) noexcept nogil:
    """If the planned scan ends in Garmin track points that go to a structured array: an unstuffed one's. Or else 0."""
    cdef Run run
    cdef Decoding job
    cdef int64_t rolled
    if framing != FRAMING_GARMIN or not prepare_fusion(planner, scan, &run, &job, &rolled) or run.record == D800:
        return 0
    return run.size + 6 if sink_of(planner.sinks, run.record).whole_rows.stride else 0


cdef void count_fused(Planner* planner, int64_t total) noexcept nogil:
    """What planning would have noted of the records that end at the planner's position."""
    planner.state.good_end = planner.state.position
    planner.packets += total
    planner.context.counts.frames += total


cdef int64_t continue_run(Planner* planner, const Scan* scan, int framing) except -1 nogil:
    """Goes on with the records of the scan's last run, which has been filled, up to its stop. Returns how many."""
    cdef State* state = &planner.state
    cdef Run run
    cdef Decoding job
    cdef int64_t rolled, total = 0
    cdef size_t most, count = 1
    if state.position >= scan.base + scan.stop or not prepare_fusion(planner, scan, &run, &job, &rolled):
        return 0
    cdef Sink* sink = sink_of(planner.sinks, run.record)
    while count and state.position < scan.base + scan.stop:
        planner.read_up_to = state.position
        if sink.capacity - sink.rows < 2:
            grow(sink, sink.rows + 2, sink.seen)
        aim_at_row(&job, sink, sink.rows)
        most = <size_t>min(sink.capacity - sink.rows, <int64_t>FUSED_AT_ONCE)
        if framing == FRAMING_GARMIN:
            count = fuse_frames(scan, &state.position, most, &run, &job)
        else:
            count = fuse_points(scan, &state.position, most, &job)
        sink.rows += count
        total += count

    count_fused(planner, total)
    planner.context.counts.rolled_by_leap_count += rolled * total
    if framing == FRAMING_GARMIN and run.record != D800:
        state.received += total
    elif run.record == D800 and total:
        planner.nmea.state.latest_time = job.latest_time
    return total
