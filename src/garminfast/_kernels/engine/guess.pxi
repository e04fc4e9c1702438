# Provides `Guess`, which takes the parsing of sentences out of the serial stage.
# Needs engine/plan.
#
# What a sentence means depends on earlier bytes: the open cycle, the date, the open satellite list. But little of that
# reaches further than a few cycles. So a thread plans its window at once, from the latest state that it can get,
# which is some windows old. It uses the first sentences only to catch up, and remembers the state behind them.
#
# The serial stage then plans just those first sentences, from the true state. If it arrives at the same state, all
# that follows must be the same too, and it adopts the guess. If not, it plans the rest itself.

cdef enum:
    SENTENCES_TO_CATCH_UP = 192


cdef struct Guess:
    Planner planner
    State state_at_seam
    NmeaState nmea_at_seam
    Py_ssize_t seam  # the index of the first run whose rows count; 0 when there is no guess


cdef Py_ssize_t find_seam(const Scan* scan) noexcept nogil:
    """Binary packets need the true state, so a window that has any gets no guess."""
    cdef size_t enough = min(scan.sentence_count // 2, <size_t>SENTENCES_TO_CATCH_UP)
    cdef Py_ssize_t index, seam = 0
    cdef const Run* run
    for index in range(scan.run_count if enough else 0):
        run = &scan.runs[index]
        if run.item == ITEM_PACKET:
            return 0
        if not seam and run.item == ITEM_SENTENCE and run.first_sentence >= enough:
            seam = index
    return seam


cdef int make_guess(Guess* guess, const Scan* scan, Staging* staging, Findings early, Findings late) except -1:
    """`guess.planner` is a copy of an earlier state. `late` gets the findings from the seam on."""
    cdef Planner* planner = &guess.planner
    planner.nmea.context = &planner.context
    planner.nmea.staging = staging
    planner.nmea.is_guess = True
    report_to(&planner.context, early)
    with nogil:
        plan_runs(planner, scan, 0, guess.seam)
        clear_leftovers(&planner.nmea.state)
        guess.state_at_seam, guess.nmea_at_seam = planner.state, planner.nmea.state
        clear_staging(staging)
        memset(&planner.nmea.totals, 0, sizeof(NmeaTotals))
        planner.nmea.needs_true_state = False
    report_to(&planner.context, late)
    with nogil:
        plan_runs(planner, scan, guess.seam, scan.run_count)
    if planner.nmea.needs_true_state or late.numbers.notices:
        guess.seam = 0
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
    guess.state_at_seam.position = guess.planner.state.position = planner.state.position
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


cdef int plan_batch(Planner* planner, const Scan* scan, Guess* guess) except -1 nogil:
    """Returns whether the guess was adopted. It may be NULL."""
    cdef Py_ssize_t seam = 0 if guess == NULL else guess.seam
    cdef bint is_adopted = False
    if seam:
        plan_runs(planner, scan, 0, seam)
        is_adopted = adopt_guess(planner, guess)
    if not is_adopted:
        plan_runs(planner, scan, seam, scan.run_count)
        place_nmea_rows(planner)
    planner.state.position = max(planner.state.position, scan.base + scan.at)
    return is_adopted
