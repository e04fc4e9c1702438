# Provides what sentences need that come outside their cycle: late ones, and those between a ZDA and its position.
#
# A *late* sentence has the time of a cycle that has been closed without one of its kind. Rows cannot be changed once
# they are written, so the first late sentence only teaches how many fixes to hold back. A live stream holds none.

cdef inline void remember_cycle(NmeaState* state) noexcept nogil:
    """Keeps no more cycles than are needed, since a thread's guess must have seen all of them."""
    cdef int index
    for index in range(state.lateness - 1, 0, -1):
        state.closed[index] = state.closed[index - 1]
    state.closed[0] = 0
    if likely(state.cycle.time_of_day != NAT):
        state.closed[0] = <uint64_t>state.cycle.time_of_day << 8 | state.cycle.kinds


cdef inline int place_of_late(const NmeaState* state, int kind, int64_t time_of_day) noexcept nogil:
    """The place in `closed` of a late sentence's cycle, or -1 if the sentence is not late."""
    cdef int place, remembered = max(state.lateness, 1)
    if time_of_day == NAT or not state.cycle.kinds or state.cycle.time_of_day == NAT:
        return -1
    if state.clock.is_unset:  # the time that a receiver counts from its start is before no true one
        return -1
    cdef int64_t lag = shortest_step(state.cycle.time_of_day - time_of_day)
    if likely(not 0 < lag < 60 * SECOND) or not state.closed[0]:
        return -1
    for place in range(remembered):
        if state.closed[place] and state.closed[place] >> 8 == <uint64_t>time_of_day:
            return -1 if state.closed[place] >> kind & 1 else place
    # Further back, the cycles are taken to have been like the latest two.
    cdef int64_t step = shortest_step(state.cycle.time_of_day - <int64_t>(state.closed[0] >> 8))
    if (state.cycle.kinds | state.closed[0]) >> kind & 1 or step <= 0 or lag % step:
        return -1
    return <int>(lag // step) - 1 if remembered < lag // step <= MOST_LATE else -1


cdef int write_held_fixes(Nmea* nmea, int most_left) except -1 nogil:
    cdef HeldFix* held
    while nmea.state.held_count > most_left:
        nmea.state.held_count -= 1
        held = &nmea.state.held[nmea.state.held_count]
        nmea.staging.has_provisional_times |= is_provisional(held.time)
        write_fix(nmea, &held.fix, held.time, held.host_time, <int>held.dimensions)
        memset(held, 0, sizeof(HeldFix))
    return 0


cdef int hold_fix(Nmea* nmea) except -1 nogil:
    cdef NmeaState* state = &nmea.state
    list_gsas(nmea)
    write_held_fixes(nmea, state.lateness - 1)
    memmove(&state.held[1], &state.held[0], state.held_count * sizeof(HeldFix))
    memcpy(&state.held[0].fix, &state.cycle.fix, sizeof(Fix))
    state.held[0].time, state.held[0].host_time = state.latest_time, state.cycle.host_time
    state.held[0].dimensions = state.latest_dimensions
    state.held_count += 1
    return 0


cdef int take_late_date(Nmea* nmea, const Statement* said) except -1 nogil:
    """Takes a late sentence's date, which may be the log's only one, without setting the clock back."""
    cdef Clock* clock = &nmea.state.clock
    cdef Cycle* cycle = &nmea.state.cycle
    cdef int64_t carried = clock.now.midnight, ahead = clock.now.time_of_day - said.time_of_day
    if said.date == NAT or cycle.time == NAT or is_start_up_time(clock, said.date, said.time_of_day):
        return 0
    set_date(nmea, said.date + shortest_step(ahead) - ahead, DATE_OF_RMC, said.time_of_day)
    if clock.has_unproven_fixes:
        check_carried_date(nmea, carried)
    cycle.time = clock.now.midnight + clock.now.time_of_day + shortest_step(cycle.time_of_day - clock.now.time_of_day)
    cycle.date_source, cycle.is_rolled_by_stamp = source_of_date(clock), clock.is_rolled_by_stamp
    return 0


cdef int take_late_sentence(Nmea* nmea, int place, int kind, Fields* fields, Statement* said) except -1 nogil:
    cdef NmeaState* state = &nmea.state
    if state.closed[place]:
        state.closed[place] |= 1 << kind
    if not nmea.notes_starts:
        state.lateness = max(state.lateness, place + 1)
    take_late_date(nmea, said)
    if not wants(nmea, TABLE_PVT):
        return 0
    read_position(kind, fields, 0, said)
    read_numbers(kind, fields, said)
    if place < state.held_count:
        take_vote_and_position(nmea, &state.held[place].fix, kind, said)
        merge_numbers(&state.held[place].fix, kind, said)
    else:
        nmea.totals.missed_sentences += 1
    return 0


cdef int open_preamble(Nmea* nmea, int64_t time_of_day, int64_t resolution) except -1 nogil:
    """Takes in a ZDA's time, which may be that of the next cycle."""
    cdef NmeaState* state = &nmea.state
    cdef Preamble* preamble = &state.preamble
    cdef int64_t step
    if preamble.is_open:
        if preamble.time_of_day == time_of_day:
            return 0
        drop_preamble(nmea)
    if state.cycle.kinds:
        if state.cycle.time_of_day == NAT:
            return 0
        step = shortest_step(time_of_day - state.cycle.time_of_day)
        if step <= 0 or is_same_instant(step, state.cycle.resolution % (2 * SECOND), resolution):
            return 0
        if state.zda_opens_cycles and wants(nmea, TABLE_SATELLITES):
            close_sky(&state.sky, uncounted_cycle_time(nmea), True, nmea.staging, nmea.epochs)
    preamble.time_of_day, preamble.resolution, preamble.is_open = time_of_day, resolution, True
    preamble.is_expected = state.zda_opens_cycles or not state.cycle.kinds and not state.sky.count
    return 0


cdef void add_to_preamble(Preamble* preamble, int kind, const Statement* said, uint64_t malformed) noexcept nogil:
    cdef int index
    for index in range(4):
        if not preamble.kinds >> kind & 1:
            preamble.numbers[kind - GSA][index] = NAN
        if layouts[kind].numbers[index] and not isnan(said.numbers[index]):
            offer_double(&preamble.numbers[kind - GSA][index], said.numbers[index])
    preamble.kinds |= 1 << kind
    preamble.malformed[kind - GSA] |= malformed
    if kind == GSA:
        preamble.dimensions = max(preamble.dimensions, said.code)


cdef void take_preamble(Nmea* nmea) noexcept nogil:
    """Gives the preamble's values to the open cycle."""
    cdef NmeaState* state = &nmea.state
    cdef Preamble* preamble = &state.preamble
    cdef Statement said
    cdef int kind
    preamble.is_open, said.code = False, preamble.dimensions
    for kind in range(GSA, ZDA):
        if preamble.kinds >> kind & 1:
            memcpy(said.numbers, preamble.numbers[kind - GSA], sizeof(said.numbers))
            merge_untimed(state, kind, &said, preamble.malformed[kind - GSA])
    if preamble.kinds >> GSA & 1:
        state.cycles_since_gsa = 0
        if state.cycle.kinds:
            add_listed_count(&state.cycle.fix, join_listed(&state.cycle.listed, &preamble.listed))
    memset(preamble, 0, sizeof(Preamble))


cdef void drop_preamble(Nmea* nmea) noexcept nogil:
    """Ends a preamble whose position has not come. That position was lost if ZDA opens this receiver's cycles."""
    if nmea.state.zda_opens_cycles:
        nmea.state.preamble.kinds = 0
    take_preamble(nmea)


cdef void judge_preamble(Nmea* nmea, const Statement* said, bint starts_cycle) noexcept nogil:
    """Decides whose the preamble is, by the first sentence with a position behind it."""
    cdef Preamble* preamble = &nmea.state.preamble
    if starts_cycle and said.time_of_day != NAT:
        preamble.is_due = is_same_instant(
            shortest_step(said.time_of_day - preamble.time_of_day), preamble.resolution, said.resolution
        )
    nmea.state.zda_opens_cycles = preamble.is_due
    if not preamble.is_due:
        take_preamble(nmea)


cdef inline int64_t time_of_sky(const Nmea* nmea) noexcept nogil:
    """The time for the satellites that are being listed now, while a cycle is open."""
    if nmea.state.preamble.is_expected:
        return not_before(nmea.state.sentence_time, &nmea.context.rules, nmea.context.counts, False)
    return uncounted_cycle_time(nmea)
