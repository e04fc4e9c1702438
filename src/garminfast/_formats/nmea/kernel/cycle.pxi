# Provides the cycles: the sentences that describe one fix, and the time and date that they get.
#
# NMEA does not mark a cycle's end. A cycle ends when a sentence brings another time, or when one of its
# timed sentences comes again: a leap second repeats the time, and a receiver without a fix may send none.

cdef enum:
    # A cycle with one of these is long enough for a slow handheld to reach the next second.
    LONG_CYCLE_KINDS = 1 << GSA | 1 << GSV | 1 << PGRME


cdef inline int64_t cycle_time(const NmeaState* state, const TimeRules* rules, Counts* counts) noexcept nogil:
    cdef int64_t time = state.cycle.zda_time if state.cycle.time_of_day == NAT else state.cycle.time
    if state.clock.leap_rollover and time != NAT and is_within(time - state.clock.leap_rollover_time, 3600 * SECOND):
        time += state.clock.leap_rollover
        counts.rolled_by_leap_count += 1
    counts.rolled_by_stamp += state.cycle.is_rolled_by_stamp
    return not_before(time, rules, counts, True)


cdef inline int64_t uncounted_cycle_time(const Nmea* nmea) noexcept nogil:
    """The cycle's time for rows beside the fix, whose corrections the report must not count again."""
    cdef Counts uncounted
    uncounted.rolled_by_leap_count = uncounted.rolled_by_stamp = uncounted.rolled_by_not_before = 0
    uncounted.barely_early = 0
    return cycle_time(&nmea.state, &nmea.context.rules, &uncounted)


cdef void resolve_velocities(Nmea* nmea) noexcept nogil:
    """Resolves the waiting velocities together, since the CPU can overlap their long chains only in a short loop."""
    cdef char* rows = nmea.staging.stages[<int>TABLE_PVT].rows
    cdef const Motion* motion
    cdef size_t index
    for index in range(nmea.motion_count):
        motion = &nmea.motions[index]
        resolve_velocity(<FixRow*>(rows + motion.row), motion.speed, motion.course)
    nmea.motion_count = 0


cdef void list_gsas(Nmea* nmea) noexcept nogil:
    """Reads the lists of the waiting GSAs. Few cycles need them, so that is put off while their texts are at hand."""
    cdef const Text* gsa
    cdef size_t index
    for index in range(nmea.gsa_count):
        gsa = &nmea.gsas[index]
        add_listed_count(&nmea.state.cycle.fix, add_to_listed(&nmea.state.cycle.listed, gsa.at, gsa.end - gsa.at, 12))
    nmea.gsa_count = 0


cdef inline void add_listed_count(Fix* fix, int added) noexcept nogil:
    fix.listed_count = <uint8_t>min(fix.listed_count + added, 255)


cdef inline void count_beyond_gga(Nmea* nmea, Fix* fix) noexcept nogil:
    if fix.spare.satellites_used > MOST_USED_IN_GGA:
        fix.row.satellites_used = fix.spare.satellites_used
    elif nmea.gsa_count > 1 or fix.listed_count:
        list_gsas(nmea)
        fix.row.satellites_used = max(<int>fix.listed_count, <int>MOST_USED_IN_GGA)


cdef inline int write_fix(Nmea* nmea, Fix* fix, int64_t time, int64_t host_time, int dimensions) except -1 nogil:
    cdef NmeaState* state = &nmea.state
    cdef bint has_stamps = state.senders.has_stamps
    cdef FixRow waiting  # among UBX, the row has to meet its epoch's messages first
    cdef FixRow* row = &waiting
    cdef uint32_t emptied
    cdef int kind
    if fix.row.satellites_used == MOST_USED_IN_GGA:
        count_beyond_gga(nmea, fix)
    if likely(not state.epochs.is_in_use):
        row = <FixRow*>stage_rows(nmea.staging, TABLE_PVT, sizeof(FixRow) + 8 * has_stamps)
    cdef bint lacks_velocity = finish_fix(fix, row, dimensions, &state.has_had_altitude)
    row.time = time
    if not likely(row != &waiting):
        if lacks_velocity:
            resolve_velocity(row, fix.speed, fix.course)
        add_sentences_to_epochs(nmea, row)
    else:
        row.speed_error = 0
    if lacks_velocity and row != &waiting:
        nmea.motions[nmea.motion_count] = Motion(
            <char*>row - nmea.staging.stages[<int>TABLE_PVT].rows, fix.speed, fix.course
        )
        nmea.motion_count += 1
        if nmea.motion_count == MOTIONS_AT_ONCE:
            resolve_velocities(nmea)
    if has_stamps and row != &waiting:
        put[int64_t](<char*>(row + 1), host_time)
    if row.fix == FIX_NONE:
        kind = kind_with_void_position(fix)
        if kind >= 0:
            nmea.totals.void_fixes[kind] += 1
        nmea.totals.rows_without_fix += 1
    nmea.totals.rows[<int>TABLE_PVT] += 1
    if not likely(fix.unreadable == 0):
        emptied = emptied_columns(fix, row)
        if fix.has_excess_minutes and has_fix(fix) and isnan(row.lat + row.lon):
            nmea.totals.excess_minutes += 1
        while emptied:
            nmea.totals.emptied[<int>TABLE_PVT][lowest_bit(emptied)] += 1
            emptied &= emptied - 1
    return 0


cdef inline int write_cycle(Nmea* nmea) except -1 nogil:
    cdef NmeaState* state = &nmea.state
    state.latest_time = cycle_time(state, &nmea.context.rules, nmea.context.counts)
    if is_provisional(state.latest_time):
        nmea.totals.undated_fixes += is_undated(state.latest_time)
        nmea.totals.stamped_fixes += not is_undated(state.latest_time)
    elif not likely(state.cycle.date_source != DATE_CARRIED) and state.cycle.time != NAT:
        nmea.totals.unproven_fixes += 1
        state.clock.has_unproven_fixes = True
    if wants(nmea, TABLE_PVT):
        if likely(not state.lateness) or state.epochs.is_in_use:
            write_fix(nmea, &state.cycle.fix, state.latest_time, state.cycle.host_time, state.latest_dimensions)
        else:
            hold_fix(nmea)
        if not likely(has_fix(&state.cycle.fix)):
            state.latest_dimensions = 0
    return 0


cdef int close_cycle(Nmea* nmea, bint more_may_follow) except -1 nogil:
    cdef NmeaState* state = &nmea.state
    if not likely(not state.preamble.is_open) and not state.preamble.is_due:
        drop_preamble(nmea)
    if state.cycle.kinds:
        if likely(not state.cycle.is_written):
            write_cycle(nmea)
        remember_cycle(state)
        state.cycle.kinds = nmea.gsa_count = 0
        if not likely(not state.epochs.is_in_use):
            close_cycle_among_epochs(nmea)
    if not more_may_follow:
        write_held_fixes(nmea, 0)
        memset(state.closed, 0, sizeof(state.closed))
    if wants(nmea, TABLE_SATELLITES) and not state.preamble.is_expected:
        close_sky(&state.sky, state.latest_time, more_may_follow, nmea.staging, nmea.epochs)
    if state.cycles_since_gsa < LONGEST_WAIT:
        state.cycles_since_gsa += 1
        if state.cycles_since_gsa == LONGEST_WAIT:
            forget_gsa(state)
    return 0


cdef void forget_gsa(NmeaState* state) noexcept nogil:
    state.latest_dimensions = 0
    forget_used(&state.sky)


cdef inline bint is_same_instant(int64_t step, int64_t resolution, int64_t later_resolution) noexcept nogil:
    """Whether one time is the other, cut off or rounded to fewer decimals. `step` leads to the later one."""
    if resolution == later_resolution:
        return step == 0
    cdef int64_t coarse = max(resolution, later_resolution)
    cdef int64_t excess = step if resolution == coarse else -step
    return -min(coarse // 2, SECOND // 50) <= excess < coarse


cdef inline bint is_late_gll(const Cycle* cycle, int kind, int64_t step) noexcept nogil:
    # Slow handhelds stamp the GLL at the end of a cycle with the next second.
    if kind != GLL or not 0 < step <= SECOND:
        return False
    return cycle.every_kind & LONG_CYCLE_KINDS or cycle.kinds >> RMC & cycle.kinds >> GGA & 1


cdef inline void open_cycle(NmeaState* state, const Reading* clock_before, int64_t time_of_day) noexcept nogil:
    cdef Cycle* cycle = &state.cycle
    if not likely(cycle.fix.listed_count == 0):
        memset(&cycle.listed, 0, sizeof(Listed))
    cycle.fix = blank_fix
    cycle.time_of_day = cycle.time = cycle.host_time = NAT
    cycle.resolution = cycle.every_kind = 0
    cycle.zda_time = state.sentence_time = state.unused_zda_time
    cycle.clock_before.midnight, cycle.clock_before.source = clock_before.midnight, clock_before.source
    cycle.clock_before.time_of_day = time_of_day
    cycle.date_source = cycle.has_own_date = cycle.is_rolled_by_stamp = cycle.is_written = 0
    memset(cycle.talkers, 0, sizeof(cycle.talkers))
    state.unused_zda_time = NAT


cdef void take_late_position(NmeaState* state, const Statement* first) noexcept nogil:
    """Gives the cycle that `first` has just opened the late position, if their times agree."""
    cdef LatePosition* late = &state.late
    cdef Fix* fix = &state.cycle.fix
    if first.time_of_day != NAT:
        if is_same_instant(shortest_step(first.time_of_day - late.time_of_day), late.resolution, first.resolution):
            fix.row.lat, fix.row.lon, fix.position_rank = late.lat, late.lon, <int8_t>late.rank
    memset(late, 0, sizeof(LatePosition))


cdef inline void take_vote_and_position(Nmea* nmea, Fix* fix, int kind, const Statement* said) noexcept nogil:
    cdef int quality, vote = vote_of(kind, said, &quality)
    count_vote(fix, kind, vote, quality)
    if not wants(nmea, TABLE_PVT):
        return
    if vote != CLAIMS_FIX:
        note_void_position(fix, kind, said)
    if vote == DENIES_FIX and kind != GLL:
        return
    if likely(not said.missing_digits | fix.missing_digits):
        offer_position(fix, said)
    else:
        nmea.totals.wrong_positions += weigh_short_position(fix, kind, said, nmea.state.lost_digits)


cdef int enter_cycle(Nmea* nmea, int kind, uint16_t talker, const Statement* said, int64_t stamp) except -1 nogil:
    """Takes in the time, the vote and the position of one of the chosen receiver's sentences."""
    cdef NmeaState* state = &nmea.state
    cdef Cycle* cycle = &state.cycle
    cdef Clock* clock = &state.clock
    cdef Reading before = clock.now
    cdef int64_t time_of_day = said.time_of_day, resolution = said.resolution, date = said.date, step = 0, time = NAT
    cdef int64_t carried = NAT
    cdef int leap_count, quality, vote = vote_of(kind, said, &quality)
    cdef bint is_dated = time_of_day != NAT and date != NAT, is_late = False, has_jumped = False

    cdef bint starts_cycle = not cycle.kinds or cycle.talkers[kind] == talker
    if not starts_cycle and time_of_day != NAT and cycle.time_of_day != NAT and time_of_day != cycle.time_of_day:
        step = shortest_step(time_of_day - cycle.time_of_day)
        if not is_same_instant(step, cycle.resolution % (2 * SECOND), resolution):
            is_late = is_late_gll(cycle, kind, step)
            is_late &= not (state.zda_opens_cycles and state.preamble.is_open)  # then that ZDA has ended the cycle
            starts_cycle = not is_late

    # The date comes first, since the cycle that is about to end may be waiting for one.
    if vote == CLAIMS_FIX or is_dated:
        clock.is_unset = vote != CLAIMS_FIX and is_start_up_time(clock, date, time_of_day)
    elif vote == DENIES_FIX and clock.now.time_of_day == NAT and time_of_day != NAT and stamp == NAT:
        clock.is_unset |= is_start_up_time_of_day(time_of_day)
    if clock.is_unset:
        if not starts_cycle:
            clock.now, cycle.time = cycle.clock_before, NAT
    elif likely(time_of_day != NAT):
        has_jumped = advance(clock, time_of_day)
        carried = clock.now.midnight
        if is_dated:
            set_date(nmea, date, DATE_OF_RMC, before.time_of_day)
        elif stamp != NAT:
            date_by_stamp(nmea, stamp)
        time = clock.now.midnight + time_of_day
        if is_provisional(before.midnight) and is_undated(before.midnight) != is_undated(time) or is_dated:
            before = clock.now

    if not likely(not state.preamble.is_open) and not is_late:
        judge_preamble(nmea, said, starts_cycle)
    if starts_cycle:
        close_cycle(nmea, True)
        open_cycle(state, &before, before.time_of_day)
        if has_jumped:
            forget_gsa(state)
        if state.late.rank:
            take_late_position(state, said)
    if clock.has_unproven_fixes and carried != NAT:
        check_carried_date(nmea, carried)
    if likely(time_of_day != NAT):
        resolution += 2 * SECOND if kind == GLL else 0
        if cycle.time_of_day == NAT or resolution < cycle.resolution and not is_late:
            cycle.time_of_day, cycle.resolution = time_of_day, resolution
        state.sentence_time = time
        if likely(time != NAT):
            cycle.time = time + shortest_step(cycle.time_of_day - time_of_day)
            cycle.date_source, cycle.is_rolled_by_stamp = source_of_date(clock), clock.is_rolled_by_stamp
            cycle.has_own_date |= is_dated or cycle.zda_time != NAT and is_within(time - cycle.zda_time, SECOND)
    if cycle.host_time == NAT:
        cycle.host_time = host_time_of(nmea, stamp)
    if not cycle.talkers[kind]:
        cycle.talkers[kind] = talker
    cycle.kinds |= 1 << kind
    if kind == PGRMF and is_dated and time != NAT and nmea.context.rules.fix_rollover:
        leap_count = <int>said.numbers[0] if 0 <= said.numbers[0] <= MOST_LEAP_SECONDS else 0
        clock.leap_rollover = rolled_by_leap_count(time, leap_count) - time
        clock.leap_rollover_time = time

    if not is_late:
        take_vote_and_position(nmea, &cycle.fix, kind, said)
    elif said.has_position and vote == CLAIMS_FIX and wants(nmea, TABLE_PVT):
        state.late = LatePosition(time_of_day, said.resolution, said.lat, said.lon, said.position_rank)
    return 0


cdef inline bint repeats_time(const Cycle* cycle, int kind, uint16_t talker, int64_t time_of_day) noexcept nogil:
    """Whether a sentence joins the open cycle with just its time. There are other ways to join it."""
    return time_of_day == cycle.time_of_day and time_of_day != NAT and cycle.kinds and cycle.talkers[kind] != talker


cdef bint is_steady(const NmeaState* state) noexcept nogil:
    """Whether the open cycle has just the clock's time, with no stamp or ZDA to consider."""
    cdef const Clock* clock = &state.clock
    cdef const Cycle* cycle = &state.cycle
    return (
        cycle.kinds and cycle.time_of_day != NAT and cycle.time_of_day == clock.now.time_of_day
        and cycle.time == clock.now.midnight + cycle.time_of_day and cycle.zda_time == NAT
        and state.unused_zda_time == NAT and clock.latest_stamp == NAT and not (clock.is_unset or clock.follows_zda)
        and not (state.late.rank or clock.overrules_date or cycle.fix.missing_digits or state.preamble.is_open)
    )


cdef inline int enter_steady_cycle(Nmea* nmea, int kind, uint16_t talker, const Statement* said) except -1 nogil:
    """Does what `enter_cycle` would while a receiver has a fix and its clock only ticks on. Returns False otherwise.

    The state stays steady, so that need not be checked again until something else has touched it.
    """
    cdef NmeaState* state = &nmea.state
    cdef Cycle* cycle = &state.cycle
    cdef Clock* clock = &state.clock
    cdef int64_t time_of_day = said.time_of_day, step = time_of_day - clock.now.time_of_day
    cdef int64_t resolution = said.resolution + (2 * SECOND if kind == GLL else 0)
    cdef int quality
    if not likely(vote_of(kind, said, &quality) == CLAIMS_FIX):
        return False
    if kind == RMC and not likely(said.date == clock.now.midnight and clock.now.source == DATE_OF_RMC):
        return False
    if cycle.talkers[kind] == talker:
        if not likely(<uint64_t>step <= <uint64_t>(600 * SECOND)):
            return False
        close_cycle(nmea, True)
        open_cycle(state, &clock.now, time_of_day if kind == RMC else clock.now.time_of_day)
        cycle.time_of_day = clock.now.time_of_day = time_of_day
        cycle.time, cycle.resolution = clock.now.midnight + time_of_day, resolution
        cycle.host_time = host_time_of(nmea, NAT)
    elif likely(step == 0):
        cycle.resolution = min(cycle.resolution, resolution)
    else:
        return False
    state.sentence_time = cycle.time
    cycle.date_source = <uint8_t>clock.now.source
    cycle.has_own_date |= kind == RMC
    if not cycle.talkers[kind]:
        cycle.talkers[kind] = talker
    cycle.kinds |= 1 << kind
    count_vote(&cycle.fix, kind, CLAIMS_FIX, quality)
    if wants(nmea, TABLE_PVT):
        offer_position(&cycle.fix, said)
    return True


cdef int64_t offer_date(Nmea* nmea, int64_t date, int64_t time_of_day) except? -1 nogil:
    """Takes a date from outside the cycle: ZDA's, or another receiver's. Returns that sentence's own time."""
    cdef Clock* clock = &nmea.state.clock
    cdef Cycle* cycle = &nmea.state.cycle
    cdef int64_t step, time = date + time_of_day
    time += rollover_by_stamp(clock, time, &nmea.context.rules)
    if clock.now.source > DATE_OF_ZDA:
        return time
    cdef int64_t earlier_time_of_day = clock.now.time_of_day
    advance(clock, time_of_day)
    cdef int64_t carried = clock.now.midnight
    set_date(nmea, date, DATE_OF_ZDA, earlier_time_of_day)
    if clock.has_unproven_fixes:
        check_carried_date(nmea, carried)
    time = clock.now.midnight + time_of_day
    clock.follows_zda, clock.is_unset = True, False
    if cycle.kinds and cycle.time != NAT and not cycle.has_own_date:
        step = shortest_step(cycle.time_of_day - time_of_day)
        cycle.has_own_date = is_within(step, SECOND)
        if cycle.has_own_date or cycle.date_source < DATE_OF_ZDA and is_within(step, 600 * SECOND):
            cycle.time, cycle.date_source = time + step, source_of_date(clock)
            cycle.is_rolled_by_stamp = clock.is_rolled_by_stamp
    return time


cdef int64_t read_zda_date(Fields* fields, bint is_whole) noexcept nogil:
    cdef int day = read_small_integer(fields, 2), month = read_small_integer(fields, 3)
    cdef int year = read_small_integer(fields, 4)
    if trimmed_size(fields, 4) == 2 and (is_whole or fields.count > 4) and year >= 0:
        year += 2000 if year < 80 else 1900
    return midnight_of(year, month, day)


cdef int64_t enter_zda(Nmea* nmea, Fields* fields, bint is_whole, int64_t stamp) except? -1 nogil:
    """Takes in a ZDA, and returns its time. It has no position, so it makes no row of pvt."""
    cdef NmeaState* state = &nmea.state
    cdef Clock* clock = &state.clock
    cdef Cycle* cycle = &state.cycle
    cdef int64_t resolution, own_time = NAT
    cdef int64_t time_of_day = read_time_of_day(fields, 1, &resolution), date = read_zda_date(fields, is_whole)
    cdef bint is_in_timed_cycle = cycle.kinds and cycle.time_of_day != NAT
    cdef bint follows_fix = cycle.kinds and has_fix(&cycle.fix)
    if time_of_day == NAT or date == NAT and clock.is_unset:
        return NAT
    if date != NAT and is_start_up_time(clock, date, time_of_day) and (is_first_gps_year(date) or not follows_fix):
        clock.is_unset = not follows_fix
        return NAT
    if date != NAT:
        own_time = offer_date(nmea, date, time_of_day)
    elif not is_in_timed_cycle:
        advance(clock, time_of_day)
        if stamp != NAT:
            date_by_stamp(nmea, stamp)

    cdef int64_t time = midnight_before(clock, time_of_day) + time_of_day
    if state.senders.chosen in (0, receiver_of(u16(fields.text))):
        open_preamble(nmea, time_of_day, resolution)
    if not is_in_timed_cycle or state.unused_zda_time != NAT or state.preamble.is_expected:
        state.sentence_time = time
    if cycle.kinds and not is_in_timed_cycle and cycle.zda_time == NAT:
        cycle.zda_time = time
    else:
        state.unused_zda_time = time
    return time if own_time == NAT else own_time


cdef int64_t time_by_clock(const Clock* clock, int64_t time_of_day) noexcept nogil:
    """Dates a sentence that has a time of day, but does not set the clock."""
    return NAT if time_of_day == NAT or clock.is_unset else midnight_before(clock, time_of_day) + time_of_day


cdef int64_t enter_other_receiver(Nmea* nmea, int kind, uint16_t receiver, const Statement* said) except? -1 nogil:
    """Takes in another receiver's sentence, and returns its time. It makes no fix, but may alone know the date."""
    cdef Senders* senders = &nmea.state.senders
    cdef int quality
    cdef bint claims_fix = vote_of(kind, said, &quality) == CLAIMS_FIX
    if claims_fix and not senders.other_with_fix and is_other_receiver(senders, receiver):
        senders.other_with_fix = receiver
    if said.date == NAT or said.time_of_day == NAT:
        return time_by_clock(&nmea.state.clock, said.time_of_day)
    if claims_fix:
        return offer_date(nmea, said.date, said.time_of_day)
    return NAT if is_start_up_time(&nmea.state.clock, said.date, said.time_of_day) else said.date + said.time_of_day
