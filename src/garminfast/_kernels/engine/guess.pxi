# Provides `Guess`, which takes the parsing of sentences out of the serial stage.
# Needs engine/plan.
#
# What a sentence means depends on earlier bytes: the open cycle, the date, the open satellite list. But little of that
# reaches further than a few cycles. So a thread plans its window at once, from the latest state that it can get,
# which is some windows old. It uses the window's *head* only to catch up, and remembers the state behind that.
#
# The serial stage then plans just the head, from the true state. If it arrives at the same state, all that follows
# must be the same too, and it adopts the guess. If not, it scans and plans the rest itself.

cdef enum:
    LONGEST_HEAD = 1 << 14  # bytes, or some 200 sentences


cdef struct Guess:
    Planner planner
    State state_at_seam
    NmeaState nmea_at_seam
    int64_t end  # the offset up to which it has planned; 0 when there is no guess


cdef bint has_packets(const Scan* scan) noexcept nogil:
    """Binary packets need the true state, so a window that has any gets no guess."""
    cdef Py_ssize_t index
    for index in range(scan.run_count):
        if scan.runs[index].item == ITEM_PACKET:
            return True
    return False


cdef int catch_up(Guess* guess, const Scan* head, Staging* staging) except -1 nogil:
    """`guess.planner` is a copy of an earlier state."""
    cdef Planner* planner = &guess.planner
    planner.nmea.context = &planner.context
    planner.nmea.staging = staging
    planner.nmea.is_guess = True
    plan_runs(planner, head, 0, head.run_count)
    clear_leftovers(&planner.nmea.state)
    guess.state_at_seam, guess.nmea_at_seam = planner.state, planner.nmea.state
    clear_staging(staging)
    memset(&planner.nmea.totals, 0, sizeof(NmeaTotals))
    planner.nmea.needs_true_state = False
    return 0


cdef int adopt_guess(Planner* planner, Guess* guess) except -1 nogil:
    """`planner` stands at the seam. Returns whether the guess held."""
    cdef Nmea* nmea = &planner.nmea
    cdef Staging* staging = guess.planner.nmea.staging
    cdef int64_t missing_time = 0
    # In a log that has no date, the guess cannot know how many midnights have passed. Nothing else depends on that.
    if is_undated(nmea.state.clock.now.midnight) and is_undated(guess.nmea_at_seam.clock.now.midnight):
        missing_time = nmea.state.clock.now.midnight - guess.nmea_at_seam.clock.now.midnight
        move_provisional_times(&guess.nmea_at_seam, missing_time)
    clear_leftovers(&nmea.state)
    guess.state_at_seam.position, guess.planner.state.position = planner.state.position, guess.end
    if memcmp(&guess.state_at_seam, &planner.state, sizeof(State)):
        return False
    if memcmp(&guess.nmea_at_seam, &nmea.state, sizeof(NmeaState)):
        return False

    place_nmea_rows(planner)
    planner.state, nmea.state = guess.planner.state, guess.planner.nmea.state
    move_provisional_times(&nmea.state, missing_time)
    staging.missing_time, staging.missing_epochs = missing_time, nmea.totals.epoch
    add_totals(&nmea.totals, &guess.planner.nmea.totals)
    planner.read_up_to = planner.state.good_end
    place_rows(staging, planner.sinks, nmea.state.senders.has_stamps)
    return True
