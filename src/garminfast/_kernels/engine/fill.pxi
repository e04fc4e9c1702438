# Provides the third stage, which decodes the planned runs into their rows, in parallel.
# Needs base/scatter, engine/batch, engine/usual, every protocol's decoders.

cdef enum:
    SHORTEST_USUAL_RUN = 4  # that is worth the short way's preparation
    RUN_ROWS_SIZE = LONGEST_RUN * SLOTS * 40 + 16  # the most that one run's rows take, as satellites, and a vector


cdef void fill_run(const Run* run, char* out, TimeRules rules, Counts* counts) noexcept nogil:
    if run.record == D800:
        fill_pvt(run, out, rules, counts)
    elif run.record == SATELLITE_RECORD:
        fill_satellites(run, out, &rules, counts)
    elif run.record == D300:
        fill_track_points(run, out, &rules, counts, D300)
    elif run.record == D301:
        fill_track_points(run, out, &rules, counts, D301)
    elif run.record == D302:
        fill_track_points(run, out, &rules, counts, D302)
    elif run.record == D303:
        fill_track_points(run, out, &rules, counts, D303)
    elif run.record == D304:
        fill_track_points(run, out, &rules, counts, D304)
    elif run.record == T_TRACKPOINT:
        fill_locosys_points(run, out, &rules, counts, T_TRACKPOINT)
    elif run.record == SBN:
        fill_sbn_fixes(run, out, &rules, counts)
    else:
        fill_locosys_points(run, out, &rules, counts, SBP)


cdef void fill_runs(Sink** sinks, const Scan* scan, char* run_rows, TimeRules rules, Counts* counts) noexcept nogil:
    cdef Run run
    cdef const Sink* sink
    cdef const Row* row
    cdef Py_ssize_t index
    cdef size_t done
    cdef bint is_direct
    for index in range(scan.run_count):
        if scan.runs[index].record == NO_RECORD:
            continue
        run = scan.runs[index]
        sink, row = sink_of(sinks, run.record), &row_of[run.record]
        if run.count >= SHORTEST_USUAL_RUN and has_short_way(sink, run.record):
            done = fill_usual(&run, sink, &rules, counts)
            run.data += done * run.size
            run.row += done
            run.rows = run.count = run.count - <uint32_t>done
        if sink.stored and run.count:
            is_direct = sink.in_order == row.columns
            fill_run(&run, sink.whole_rows.at + run.row * row.size if is_direct else run_rows, rules, counts)
            if not is_direct:
                scatter(sink, row, run_rows, run.row, run.rows)
