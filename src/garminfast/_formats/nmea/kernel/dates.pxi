# Provides what a date does to the clock, and to the fixes that came before it.

cdef int anchor_earlier_times(Nmea* nmea, int64_t midnight) except -1 nogil:
    """Dates the earlier times, now that the clock's provisional day has turned out to start at `midnight`."""
    cdef Clock* clock = &nmea.state.clock
    cdef int64_t shift = midnight - clock.now.midnight, wrong = 0
    if is_undated(clock.now.midnight):
        clock.anchors.undated = shift
        if UNDATED_ORIGIN + shift != nmea.context.rules.not_before:
            wrong = nmea.totals.undated_fixes
    else:
        clock.anchors.stamped = shift
        if shift != -STAMPED_ORIGIN:
            wrong = nmea.totals.stamped_fixes
    move_provisional_times(&nmea.state, shift)
    # The open cycle is dated backwards, and not carried over a jump. A ZDA may still correct it.
    nmea.state.cycle.date_source = DATE_OF_STAMP
    if is_for_real(nmea) and wrong and nmea.dates_late:
        add_notice(nmea.context, b"late date", False, 0, wrong, 0)
    return 0


cdef inline int set_date(Nmea* nmea, int64_t date, int source, int64_t earlier_time_of_day) except -1 nogil:
    """Takes the date that the receiver has named for the clock's time of day."""
    cdef Clock* clock = &nmea.state.clock
    cdef int64_t rollover = rollover_by_stamp(clock, date + clock.now.time_of_day, &nmea.context.rules)
    date += rollover
    clock.overrules_date = date != clock.now.midnight and is_slip_at_midnight(clock, date, earlier_time_of_day)
    if clock.overrules_date:
        nmea.context.counts.overruled_dates += 1
        date = clock.now.midnight
    if not likely(not is_provisional(clock.now.midnight)):
        anchor_earlier_times(nmea, date)
    clock.now.midnight, clock.now.source = date, source
    clock.is_rolled_by_stamp = rollover != 0
    if clock.latest_stamp != NAT:
        clock.stamps_disagree = midnight_by_stamp(clock.latest_stamp, clock.now.time_of_day) != date
    return 0


cdef inline int date_by_stamp(Nmea* nmea, int64_t stamp) except -1 nogil:
    cdef Clock* clock = &nmea.state.clock
    if clock.now.source > DATE_OF_STAMP or clock.stamps_disagree or stamp < GPS_EPOCH:
        return 0
    cdef int64_t midnight = midnight_by_stamp(stamp, clock.now.time_of_day)
    if is_provisional(clock.now.midnight):
        midnight += STAMPED_ORIGIN
    if is_undated(clock.now.midnight):
        anchor_earlier_times(nmea, midnight)
    clock.now.midnight, clock.now.source = midnight, DATE_OF_STAMP
    return 0


cdef int check_carried_date(Nmea* nmea, int64_t carried) except -1 nogil:
    """Judges the fixes whose date nothing had stated, once something has. `carried` was the clock's midnight."""
    cdef Clock* clock = &nmea.state.clock
    cdef int64_t time, days
    if source_of_date(clock) == DATE_CARRIED:
        return 0
    clock.has_unproven_fixes = False
    if is_for_real(nmea):
        if clock.now.midnight != carried:
            time = rolled_unless_future(clock.now.midnight + clock.now.time_of_day, &nmea.context.rules)
            days = (clock.now.midnight - carried) // DAY
            add_notice(nmea.context, b"carried date", True, time, nmea.totals.unproven_fixes, days)
        nmea.totals.unproven_fixes = 0
    return 0
