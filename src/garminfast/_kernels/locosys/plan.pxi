# Provides the planning of Locosys items.
# Needs engine/planner, locosys/firmware, locosys/scan_sbn.

cdef int plan_locosys(Planner* planner, Run* run) except -1 nogil:
    cdef size_t index
    if run.item == ITEM_TRACKPOINT or run.item == ITEM_SBP_POINT:
        run.guessed = False
        if run.item == ITEM_SBP_POINT:
            run.sbp_ending = <uint8_t>planner.state.sbp_ending
            planner.state.sbp_ending = ending_after_run(run)
        plan_track_points(planner, run, SBP if run.item == ITEM_SBP_POINT else T_TRACKPOINT)
    elif run.item == ITEM_ERASED:
        planner.context.counts.erased += run.count
    elif run.item == ITEM_UNREADABLE:
        planner.context.counts.skipped_bytes += run.end - run.start
        add_damage(&planner.context, run.start, run.end - run.start)
    elif run.item != ITEM_NAVILINK_FRAME:
        if run.item == ITEM_SBP_HEADER:
            planner.state.track_is_due = True
            planner.state.sbp_ending = ending_of_firmware(run.data, run.size)
        for index in range(run.count):
            forward(planner, run, index)
    return accept(planner, run)


cdef int plan_sbn(Planner* planner, Run* run) except -1 nogil:
    cdef const uint8_t* last = run.data + (run.count - 1) * (run.size + SBN_BESIDE_PAYLOAD)
    if run.id == SBN_FIX:
        if run.size + 1 < SBN_SHORTEST_FIX:
            return reject(planner)
        run.guessed = False
        plan_track_points(planner, run, SBN)
    elif run.id == SBN_HEADER:
        planner.state.track_is_due = True
        # Each header replaces all that the one before it said, so Python needs only the last of a scan.
        if run.item == ITEM_SBN_LAST_HEADER:
            hand_to_collector(planner, run.item, run.id, last, run.size)
    elif run.id != SBN_SATELLITES:
        planner.context.counts.unknown += run.count
    return accept(planner, run)
