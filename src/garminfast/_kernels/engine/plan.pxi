# Provides the second stage, the only serial one. It walks the runs in source order, and settles all that depends on
# earlier bytes: each run's record type, track and first row, the damage, and the NMEA cycles.
# Needs every protocol's plan.

cdef int plan_runs(Planner* planner, const Scan* scan, Py_ssize_t first, Py_ssize_t end) except -1 nogil:
    cdef Run* run
    cdef Py_ssize_t index
    for index in range(first, end):
        run = &scan.runs[index]
        if run.item == ITEM_PACKET:
            plan_packets(planner, run)
        elif run.item == ITEM_SENTENCE:
            plan_sentences(planner, scan, run)
        elif run.item == ITEM_FOREIGN:
            plan_foreign(planner, run)
        elif run.item == ITEM_MARK:
            # A scan that began inside the last item of the window before it took that item's tail for noise.
            if run.start >= planner.state.position:
                planner.state.marks |= 1 << run.id
        elif run.item == ITEM_USB_CONTROL:
            accept(planner, run)
        elif run.item in (ITEM_SBN_FRAME, ITEM_SBN_LAST_HEADER):
            plan_sbn(planner, run)
        else:
            plan_locosys(planner, run)
    return 0


cdef int plan_batch(Planner* planner, const Scan* scan) except -1 nogil:
    plan_runs(planner, scan, 0, scan.run_count)
    planner.state.position = max(planner.state.position, scan.base + scan.at)
    return place_nmea_rows(planner)


cdef int plan_end(Planner* planner) except -1 nogil:
    end_nmea(planner)
    close_gap(planner, planner.state.position, False, True)
    end_transfer(planner)
    return report_on_nmea(planner)


cdef void anchor_tables(Planner* planner) noexcept nogil:
    """Dates the rows that came before the first date. All of them must be filled."""
    cdef int table, column
    cdef Sink* sink
    cdef Cursor times
    for table in range(TABLES):
        sink, column = planner.sinks[table], time_column_of[table]
        if sink == NULL:
            continue
        if has_provisional_rows(sink) and column >= 0 and sink.stored >> column & 1:
            times = sink.columns[column]
            times.at += sink.settled_rows * times.stride
            anchor_times(
                times, sink.provisional_rows - sink.settled_rows, &planner.nmea.state.clock.anchors,
                &planner.context.rules, planner.context.counts, table == TABLE_PVT,
            )
        sink.settled_rows = sink.rows
