# Provides the second stage, the only serial one. It walks the runs in source order, and settles all that depends on
# earlier bytes: each run's record type, track and first row, the damage, and the NMEA cycles.
# Needs every protocol's plan.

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
