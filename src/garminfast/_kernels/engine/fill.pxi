# Provides the third stage, which decodes the planned runs into their rows, in parallel.
# Needs base/scatter, engine/batch, every protocol's decoders.

cdef enum:
    RUN_ROWS_SIZE = LONGEST_RUN * SLOTS * 40 + 16  # the most that one run's rows take, as satellites, and a vector


cdef inline void fill_run(const Run* run, char* out, TimeRules rules, Counts* counts) noexcept nogil:
    if run.record == D800:
        fill_pvt(run, out, rules, counts)
    elif run.record == SATELLITE_RECORD:
        fill_satellites(run, out, counts)
    elif run.record == D300:
        fill_track_points(run, out, rules.not_before, counts, D300)
    elif run.record == D301:
        fill_track_points(run, out, rules.not_before, counts, D301)
    elif run.record == D302:
        fill_track_points(run, out, rules.not_before, counts, D302)
    elif run.record == D303:
        fill_track_points(run, out, rules.not_before, counts, D303)
    elif run.record == D304:
        fill_track_points(run, out, rules.not_before, counts, D304)
    elif run.record == T_TRACKPOINT:
        fill_locosys_points(run, out, rules.not_before, counts, T_TRACKPOINT)
    else:
        fill_locosys_points(run, out, rules.not_before, counts, SBP)


cdef void fill_runs(Sink** sinks, const Scan* scan, char* run_rows, TimeRules rules, Counts* counts) noexcept nogil:
    cdef const Run* run
    cdef const Sink* sink
    cdef const Row* row
    cdef Py_ssize_t index
    cdef bint is_direct
    for index in range(scan.run_count):
        run = &scan.runs[index]
        if run.record == NO_RECORD:
            continue
        sink = sinks[TABLE_PVT if run.record == D800 else TABLE_SATELLITES if run.record > D800 else TABLE_TRACK]
        row = &row_of[run.record]
        if sink.stored:
            is_direct = sink.in_order == row.columns
            fill_run(run, sink.whole_rows.at + run.row * row.size if is_direct else run_rows, rules, counts)
            if not is_direct:
                scatter(sink, row, run_rows, run.row, run.rows)
