# Provides the steps that join messages and sentences into epochs, and write each epoch's row once.
#
# A receiver sends its epochs in order, but HNR-PVT runs some epochs ahead of the rest. So an epoch is over once two
# later ones have had something other than HNR-PVT. The second allows for a message that comes late.

cdef enum:
    SAME_EPOCH_MILLISECONDS = 2  # the messages of one epoch may round its time differently
    SAME_EPOCH_MICROSECONDS = 10500  # and sentences have only hundredths
    LONGEST_LAG_SECONDS = 2


cdef inline int64_t own_utc(const Epoch* epoch) noexcept nogil:
    cdef int kind = UBX_HNR_PVT if epoch.kinds >> UBX_HNR_PVT & 1 else UBX_PVT
    return utc_of_pvt(kind, payload_in(epoch, kind)) if epoch.kinds >> kind & 1 else NAT


cdef inline int64_t time_of_day_at(const Epochs* epochs, uint32_t time_of_week) noexcept nogil:
    """In UTC, as far as the latest messages tell."""
    if epochs.known_time:
        return (epochs.known_time + 1000 * (time_of_week - epochs.known_time_of_week) + 7 * DAY) % DAY
    cdef int leap_seconds = epochs.leap_seconds - 1 if epochs.leap_seconds else LATEST_LEAP_COUNT
    return (1000LL * time_of_week - leap_seconds * SECOND + DAY) % DAY


cdef int64_t time_of_day_in(const Epochs* epochs, const Epoch* epoch) noexcept nogil:
    if not epoch.kinds:
        return epoch.time_of_day
    cdef int64_t time = own_utc(epoch)
    return time_of_day_at(epochs, epoch.time_of_week) if time == NAT else time % DAY


cdef inline int64_t lead_over(int64_t time_of_day, int64_t other) noexcept nogil:
    """How far one time of day is ahead of another. Where either is unknown, that is a whole day."""
    return DAY if time_of_day == NAT or other == NAT else shortest_step(time_of_day % DAY - other % DAY)


cdef inline bint fits_sentences(int64_t lead, int64_t resolution) noexcept nogil:
    return -SAME_EPOCH_MICROSECONDS < lead < max(resolution % (2 * SECOND), <int64_t>SAME_EPOCH_MICROSECONDS)


cdef inline bint is_void(const Epoch* epoch) noexcept nogil:
    """Whether it has neither a time nor a fix, as just after the receiver has been switched on."""
    cdef const uint8_t* pvt = payload_in(epoch, UBX_PVT)
    cdef const uint8_t* sol = payload_in(epoch, UBX_SOL)
    if pvt != NULL:
        return not pvt[20] and own_utc(epoch) == NAT
    return sol != NULL and not sol[10] and sol[11] & 12 != 12


cdef bint claims_ubx_fix(const Epoch* epoch) noexcept nogil:
    cdef int kind
    for kind in range(UBX_KEPT_KINDS):
        if epoch.kinds >> kind & 1 and fix_type_in(kind, payload_in(epoch, kind)):
            return True
    return False


cdef Epoch* epoch_of_cycle(const Epochs* epochs, const Cycle* cycle) noexcept nogil:
    """The one that the cycle describes too, or NULL. Where one of the two has no time, their order has to tell."""
    cdef Epoch* timeless = NULL
    cdef Epoch* nearest = NULL
    cdef Epoch* epoch
    cdef int64_t lead, least = DAY
    cdef int index
    for index in range(epochs.count):
        epoch = epoch_at(epochs, index)
        if not epoch.has_sentences:
            lead = lead_over(time_of_day_in(epochs, epoch), cycle.time_of_day)
            if fits_sentences(lead, cycle.resolution) and max(lead, -lead) < least - 1000:
                nearest, least = epoch, max(lead, -lead)
            if timeless == NULL and (cycle.time_of_day == NAT and not claims_ubx_fix(epoch) or is_void(epoch)):
                timeless = epoch
    return timeless if nearest == NULL else nearest


cdef inline char* stage_fix(Nmea* nmea, int64_t start, int64_t host_time) except NULL nogil:
    cdef bint has_stamps = nmea.state.senders.has_stamps
    cdef char* row = stage_rows(nmea.staging, TABLE_PVT, sizeof(FixRow) + 8 * has_stamps)
    if not likely(not has_stamps):
        put[int64_t](row + sizeof(FixRow), host_time)
    if not likely(not nmea.notes_starts):
        if nmea.starts.size + 8 > nmea.starts.capacity:
            grow_stage(&nmea.starts, 8)
        put[int64_t](nmea.starts.rows + nmea.starts.size, start)
        nmea.starts.size += 8
    return row


cdef void fill_in(FixRow* row, const FixRow* more) noexcept nogil:
    """The sentences' values stay, and so does their word that there is no fix."""
    if row.fix != FIX_NONE:
        if isnan(row.lat + row.lon) and not isnan(more.lat):
            row.lat, row.lon = more.lat, more.lon
        # Sentences without an altitude could only guess at 2D. The 3D kinds of fix are the odd numbers above theirs.
        if isnan(row.alt) and more.fix >= FIX_3D and more.fix & 1:
            row.fix |= 1
        offer(&row.alt, more.alt)
        offer(&row.alt_ellipsoid, more.alt_ellipsoid)
        offer(&row.vel_east, more.vel_east)
        offer(&row.vel_north, more.vel_north)
        offer(&row.vel_up, more.vel_up)
        offer(&row.speed, more.speed)
        offer(&row.course, more.course)
        offer(&row.quality, more.quality if more.fix != FIX_NONE else NAN)
    offer(&row.epe, more.epe)
    offer(&row.eph, more.eph)
    offer(&row.epv, more.epv)
    offer(&row.leap_seconds, more.leap_seconds)
    offer(&row.satellites_used, more.satellites_used)
    offer(&row.hdop, more.hdop)
    offer(&row.vdop, more.vdop)
    offer(&row.pdop, more.pdop)
    row.speed_error = more.speed_error


cdef inline int64_t host_time_of_epoch(Nmea* nmea, const Epoch* epoch) noexcept nogil:
    """That of its first sentence or message."""
    cdef int64_t of_sentences = epoch.host_time if epoch.has_sentences else NAT
    cdef int64_t of_message = NAT if likely(not nmea.arrivals.count) else arrival_at(nmea.arrivals, epoch.start)
    return of_sentences if of_message == NAT or of_sentences != NAT and of_sentences < of_message else of_message


cdef int write_epoch(Nmea* nmea, Epoch* epoch) except -1 nogil:
    cdef Counts* counts = nmea.context.counts
    cdef Solution solution
    cdef FixRow row
    if epoch.is_written or not (epoch.has_sentences or epoch.kinds & UBX_POSITIONS) or not wants(nmea, TABLE_PVT):
        return 0
    epoch.is_written = True
    if epoch.kinds:
        solve_epoch(&solution, &nmea.state.epochs, epoch, counts)
    row = epoch.row if epoch.has_sentences else solution.row
    if epoch.kinds and epoch.has_sentences:
        fill_in(&row, &solution.row)
    cdef bint is_dated = epoch.has_sentences and row.time != NAT and not is_provisional(row.time)
    if epoch.kinds and solution.row.time != NAT and not is_dated:
        row.time = not_before(solution.row.time, &nmea.context.rules, counts, True)
    nmea.staging.has_provisional_times |= is_provisional(row.time)
    memcpy(stage_fix(nmea, epoch.start, host_time_of_epoch(nmea, epoch)), &row, sizeof(FixRow))
    return 0


cdef int write_open_cycle_before(Nmea* nmea, const Epoch* epoch) except -1 nogil:
    """A cycle ends only with the next one, which may be far off. So it has to give its row in its epoch's turn."""
    cdef Cycle* cycle = &nmea.state.cycle
    if likely(not cycle.kinds or cycle.is_written):
        return 0
    if epoch.is_behind_cycle or epoch_of_cycle(&nmea.state.epochs, cycle) == epoch:
        cycle.is_written = True
        write_cycle(nmea)
    return 0


cdef int drop_first_epoch(Nmea* nmea) except -1 nogil:
    cdef Epochs* epochs = &nmea.state.epochs
    if epochs.sky.count and epoch_of_week_time(epochs, epochs.sky.time_of_week) == epoch_at(epochs, 0):
        write_ubx_sky(nmea)
    write_epoch(nmea, epoch_at(epochs, 0))
    epochs.first, epochs.count = (epochs.first + 1) & (MOST_OPEN_EPOCHS - 1), epochs.count - 1
    return 0


cdef int drop_ended_epochs(Nmea* nmea, int most_left) except -1 nogil:
    """Also drops the first ones that are beyond `most_left`."""
    cdef Epochs* epochs = &nmea.state.epochs
    cdef int index, later
    while epochs.count:
        later = 0
        for index in range(1, epochs.count):
            later += epoch_at(epochs, index).is_listed_by_nav
        if later < 2 and epochs.count <= most_left:
            break
        write_open_cycle_before(nmea, epoch_at(epochs, 0))
        drop_first_epoch(nmea)
    return 0


cdef Epoch* open_epoch(Epochs* epochs, int64_t time_of_day, int64_t start, bint is_of_cycle) noexcept nogil:
    """It comes before those that are a little later, unless `time_of_day` is NAT. The ring must have room.

    A cycle's also comes before those that have begun within that cycle, unless they are a little earlier.
    """
    cdef int index = epochs.count
    cdef int64_t lead
    while (is_of_cycle or time_of_day != NAT) and index and not epoch_at(epochs, index - 1).is_written:
        lead = lead_over(time_of_day_in(epochs, epoch_at(epochs, index - 1)), time_of_day)
        if is_within(lead, LONGEST_LAG_SECONDS * SECOND + 1):
            if lead <= 0:
                break
        elif not (is_of_cycle and epoch_at(epochs, index - 1).is_behind_cycle):
            break
        epoch_at(epochs, index)[0] = epoch_at(epochs, index - 1)[0]
        index -= 1
    epochs.count += 1
    cdef Epoch* epoch = epoch_at(epochs, index)
    epoch.start, epoch.kinds, epoch.time_of_week = start, 0, 0
    epoch.is_written = epoch.is_behind_cycle = epoch.has_sentences = epoch.is_listed_by_nav = False
    return epoch


cdef int add_sentences_to_epochs(Nmea* nmea, const FixRow* row) except -1 nogil:
    """Takes the open cycle's row."""
    cdef Epochs* epochs = &nmea.state.epochs
    cdef const Cycle* cycle = &nmea.state.cycle
    cdef Epoch* epoch = epoch_of_cycle(epochs, cycle)
    cdef int index
    if epoch == NULL:
        if epochs.count == MOST_OPEN_EPOCHS:
            drop_first_epoch(nmea)
        epoch = open_epoch(epochs, cycle.time_of_day, nmea.cycle_start if nmea.notes_starts else -1, True)
    epoch.row, epoch.time_of_day, epoch.resolution = row[0], cycle.time_of_day, cycle.resolution
    epoch.host_time, epoch.has_sentences, epoch.is_listed_by_nav = cycle.host_time, True, True
    epoch.start = min(epoch.start, nmea.cycle_start) if nmea.notes_starts else epoch.start
    for index in range(epochs.count):
        epoch_at(epochs, index).is_behind_cycle = False
    return 0


cdef int close_cycle_among_epochs(Nmea* nmea) except -1 nogil:
    cdef Cycle* cycle = &nmea.state.cycle
    if cycle.every_kind >> GSV & 1 and cycle.time_of_day != NAT:
        nmea.state.epochs.listed_time_of_day = cycle.time_of_day + 1
    return drop_ended_epochs(nmea, MOST_OPEN_EPOCHS)


cdef inline Epoch* epoch_of_week_time(const Epochs* epochs, uint32_t time_of_week) noexcept nogil:
    cdef Epoch* epoch
    cdef int64_t step
    cdef int index
    for index in reversed(range(epochs.count)):
        epoch = epoch_at(epochs, index)
        step = week_step(<int64_t>time_of_week - epoch.time_of_week)
        if epoch.kinds and is_within(step, SAME_EPOCH_MILLISECONDS + 1):
            return epoch
    return NULL


cdef Epoch* epoch_for_message(Nmea* nmea, int kind, uint32_t time_of_week, int64_t start) except NULL nogil:
    """A position that comes again opens another epoch, as a sentence does."""
    cdef Epochs* epochs = &nmea.state.epochs
    cdef Epoch* epoch = epoch_of_week_time(epochs, time_of_week)
    cdef bint is_in_order = True
    cdef int index
    if epoch != NULL and not epoch.kinds & UBX_POSITIONS & 1 << kind:
        return epoch
    drop_ended_epochs(nmea, MOST_OPEN_EPOCHS - 2)
    cdef int64_t time_of_day = time_of_day_at(epochs, time_of_week)
    for index in range(epochs.count):
        epoch = epoch_at(epochs, index)
        is_in_order &= epoch.kinds != 0 and epoch.is_listed_by_nav
        if not epoch.kinds and fits_sentences(lead_over(time_of_day, epoch.time_of_day), epoch.resolution):
            epoch.time_of_week = time_of_week
            return epoch
    epoch = open_epoch(epochs, NAT if is_in_order else time_of_day, start, False)
    epoch.time_of_week, epoch.is_behind_cycle = time_of_week, nmea.state.cycle.kinds and not nmea.state.cycle.is_written
    return epoch


cdef int write_ubx_sky(Nmea* nmea) except -1 nogil:
    """Writes the waiting list, unless GSV has listed its epoch."""
    cdef Epochs* epochs = &nmea.state.epochs
    cdef const Cycle* cycle = &nmea.state.cycle
    cdef const Epoch* epoch = epoch_of_week_time(epochs, epochs.sky.time_of_week)
    cdef int index, count = epochs.sky.count
    cdef int64_t time_of_day = time_of_day_at(epochs, epochs.sky.time_of_week)
    cdef Counts uncounted
    cdef Solution solution
    epochs.sky.count = 0
    if epochs.listed_time_of_day and fits_sentences(lead_over(time_of_day, epochs.listed_time_of_day - 1), 0):
        return 0
    cdef bint is_in_cycle = cycle.kinds and fits_sentences(lead_over(time_of_day, cycle.time_of_day), 0)
    if epoch == NULL or not count or is_in_cycle and cycle.every_kind >> GSV & 1:
        return 0
    memset(&uncounted, 0, sizeof(uncounted))
    solve_epoch(&solution, epochs, epoch, &uncounted)
    cdef int64_t time = not_before(solution.row.time, &nmea.context.rules, &uncounted, False)
    if is_in_cycle or epoch.has_sentences:  # so that it joins with its fix
        solution.row.time = uncounted_cycle_time(nmea) if is_in_cycle else epoch.row.time
        time = time if solution.row.time == NAT or is_provisional(solution.row.time) else solution.row.time
    cdef SatelliteRow* rows = <SatelliteRow*>stage_rows(nmea.staging, TABLE_SATELLITES, count * sizeof(SatelliteRow))
    for index in range(count):
        rows[index] = epochs.sky.rows[index]
        rows[index].epoch, rows[index].time = nmea.epochs[0], time
    nmea.epochs[0] += 1
    return 0
