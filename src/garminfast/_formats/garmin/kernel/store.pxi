# Provides the steps that put Garmin's track points and fixes into their tables: a run at a time, or in a fused loop.

cdef extern from "_formats/garmin/kernel/decode.h" nogil:
    size_t decode_payloads "gf_decode_payloads"(const uint8_t* first, size_t stride, size_t count, const Decoding* job)


cdef bint prepare_garmin_job(
    Decoding* job, const Run* run, const uint8_t* model, const TimeRules* rules, int64_t* rolled
) noexcept nogil:
    """Returns whether the fast decoder takes records like the model. `rolled` gets whether it corrects their times."""
    cdef Counts uncounted
    job.record, job.track, rolled[0] = run.record, run.track, False
    if run.record != D800:
        job.latest_irregular = latest_irregular_time(rules.not_before)
        return run.record <= D302
    uncounted.invalid = uncounted.rolled_by_leap_count = uncounted.rolled_by_not_before = uncounted.barely_early = 0
    job.period, job.leap_seconds, job.fix_offset = u64(model + 56) >> 16, <int16_t>u16(model + 58), run.variant
    return pvt_time(model, rules, &uncounted) != NAT and is_steady_week(model, rules, &job.period_start, rolled)


cdef void fill_garmin_records(const Run* run, char* out, TimeRules rules, Counts* counts) noexcept nogil:
    if run.record == D800:
        fill_pvt(run, out, rules, counts)
    elif run.record == D300:
        fill_track_points(run, out, &rules, counts, D300)
    elif run.record == D301:
        fill_track_points(run, out, &rules, counts, D301)
    elif run.record == D302:
        fill_track_points(run, out, &rules, counts, D302)
    elif run.record == D303:
        fill_track_points(run, out, &rules, counts, D303)
    else:
        fill_track_points(run, out, &rules, counts, D304)


cdef int store_garmin_records(Planner* planner, const Run* run) except -1 nogil:
    cdef Run rest = run[0]
    cdef Output out
    cdef Decoding job
    cdef int64_t rolled
    cdef size_t count
    if not open_output(&out, planner, garmin_row_of[run.record], run.count, run.end):
        return 0
    if run.count >= SHORTEST_FAST_RUN and prepare_garmin_job(&job, run, run.data, &planner.context.rules, &rolled):
        count = decode_payloads(run.data, run.size, min(<size_t>run.count, aim(&job, &out)), &job)
        add_aimed_rows(&out, count)
        planner.context.counts.rolled_by_leap_count += rolled * count
        rest.data += count * run.size
        rest.count -= <uint32_t>count
    if rest.count:
        fill_garmin_records(&rest, next_rows(&out), planner.context.rules, planner.context.counts)
        add_rows(&out, rest.count)
    return 0


cdef int store_timed_fix(Planner* planner, const Run* run) except -1 nogil:
    """Takes a run of one record, and adds its time of arrival."""
    cdef Output out
    if open_output(&out, planner, timed_d800_row, 1, run.end):
        fill_pvt(run, next_rows(&out), planner.context.rules, planner.context.counts)
        put[int64_t](next_rows(&out) + timed_d800_row.size - 8, arrival_at(&planner.arrivals, run.start))
        add_rows(&out, 1)
    return 0


cdef int64_t fuse_frames(Planner* planner, const Scan* scan, const Run* run, Decoding* job) except -1 nogil:
    """Goes on with the serial frames behind a run. Returns how many."""
    cdef const uint8_t* frame = scan.data + (planner.state.position - scan.base)
    cdef const uint8_t* stop = scan.data + scan.stop
    cdef const uint8_t* end = scan.data + scan.length
    cdef Output out
    cdef int64_t rolled, total = 0
    cdef size_t count = 1
    if not prepare_garmin_job(job, run, run.data + (run.count - 1) * run.size, &planner.context.rules, &rolled):
        return 0
    while count and frame < stop and end - frame >= 2 and frame[1] == run.id:
        if not open_output(&out, planner, garmin_row_of[run.record], 1, scan.base + (frame - scan.data)):
            break
        count = kernel.decode_frames(&frame, stop, end, run.size, aim(job, &out), job)
        add_aimed_rows(&out, count)
        total += count
    planner.state.position = scan.base + (frame - scan.data)
    count_fused(planner, total)
    planner.context.counts.rolled_by_leap_count += rolled * total
    return total
