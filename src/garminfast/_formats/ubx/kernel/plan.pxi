# Provides the decoding of a run of UBX frames.

cdef enum:
    LEAST_DIRECT_FRAMES = 4
    HIGHEST_FIX_TYPE = 5


cdef inline int decoded_kind(const uint8_t* frame, Py_ssize_t size) noexcept nogil:
    """UBX_KINDS for a message that is too short or impossible, such as a request for one of that kind."""
    cdef int kind = kind_of_frame(frame)
    if kind == UBX_KINDS or size < ubx_kinds[kind].size:
        return UBX_KINDS
    return kind if fix_type_in(kind, frame + UBX_HEADER) <= HIGHEST_FIX_TYPE else UBX_KINDS


cdef int note_known_time(Nmea* nmea, int kind, const uint8_t* payload) except -1 nogil:
    """Keeps what a message says of the time for the epochs around it, and gives sentences that lack a date theirs."""
    cdef Epochs* epochs = &nmea.state.epochs
    cdef const Cycle* cycle = &nmea.state.cycle
    cdef int flags
    cdef Solution solution
    solution.row.time = NAT
    if kind == UBX_TIMEGPS and payload[11] & 4 and payload[10] <= MOST_LEAP_SECONDS:
        epochs.leap_seconds = payload[10] + 1
    if kind == UBX_PVT or kind == UBX_HNR_PVT:
        solution.row.time = utc_of_pvt(kind, payload)
    elif kind == UBX_TIMEUTC and payload[19] & 4:
        solution.row.time = utc_time(payload + 12, i32(payload + 8))
    elif kind == UBX_TIMEGPS or kind == UBX_SOL:
        flags = payload[11] >> 2 if kind == UBX_SOL else payload[11]
        tell_gps_time(&solution, payload, flags & 3 == 3, epochs.leap_seconds - 1)
    if solution.row.time == NAT:
        return 0
    epochs.known_time, epochs.known_time_of_week = solution.row.time, u32(payload)
    if cycle.kinds and not cycle.is_written and nmea.state.clock.now.source <= DATE_OF_ZDA:
        nmea.is_steady = False
        offer_date(nmea, solution.row.time - solution.row.time % DAY, solution.row.time % DAY)
    return 0


cdef int take_ubx_message(
    Planner* planner, int kind, const uint8_t* payload, Py_ssize_t size, int64_t start
) except -1 nogil:
    cdef Nmea* nmea = nmea_of(planner)
    cdef Epochs* epochs = &nmea.state.epochs
    cdef uint32_t time_of_week = u32(payload + ubx_kinds[kind].time_offset)
    cdef Epoch* epoch
    if not likely(epochs.is_in_use):
        write_held_fixes(nmea, 0)
        store_nmea_rows(planner)  # the rows from here on have `speed_error`
        epochs.is_in_use = True
    if epochs.sky.count and kind != UBX_HNR_PVT and time_of_week != epochs.sky.time_of_week:
        write_ubx_sky(nmea)
    if kind == UBX_EOE:
        return 0
    note_known_time(nmea, kind, payload)
    epoch = epoch_for_message(nmea, kind, time_of_week, start)
    epoch.kinds |= 1 << kind
    epoch.is_listed_by_nav |= kind != UBX_HNR_PVT
    nmea.totals.ubx_fixes += UBX_POSITIONS >> kind & 1
    if kind < UBX_KEPT_KINDS:
        memcpy(&epoch.payloads[ubx_kinds[kind].place], payload, ubx_kinds[kind].size)
        if kind == UBX_PVT and size < LATER_PVT_SIZE:
            epoch.payloads[ubx_kinds[kind].place + <int>LATER_PVT_FLAGS] = 0
    elif wants(nmea, TABLE_SATELLITES) and not (kind == UBX_SVINFO and epoch.kinds >> UBX_SAT & 1):
        size = (size - ubx_kinds[kind].size) // UBX_SATELLITE_BYTES
        read_ubx_sky(&epochs.sky, kind, payload, <int>min(<Py_ssize_t>satellites_listed(kind, payload), size))
    return 0


cdef inline bint has_only_lone_pvts(const Nmea* nmea) noexcept nogil:
    cdef const Epochs* epochs = &nmea.state.epochs
    cdef int index
    for index in range(epochs.count):
        if epoch_at(epochs, index).kinds != 1 << UBX_PVT or epoch_at(epochs, index).has_sentences:
            return False
    return epochs.is_in_use and (not nmea.state.cycle.kinds or nmea.state.cycle.is_written) and not epochs.sky.count


cdef inline bint is_pvt_frame(const uint8_t* frame, const uint8_t* end, Py_ssize_t length) noexcept nogil:
    return end - frame >= length and u16(frame + 4) + UBX_OVERHEAD == length and (
        decoded_kind(frame, length - UBX_OVERHEAD) == UBX_PVT
    )


cdef Py_ssize_t write_lone_pvts(
    Nmea* nmea, const uint8_t* first, const uint8_t* end, Py_ssize_t length
) except -1 nogil:
    """Writes each NAV-PVT that enough others follow at once, since nothing more can come for it. Returns how many."""
    cdef Py_ssize_t index, count = 0
    cdef Counts* counts = nmea.context.counts
    cdef const uint8_t* payload = first + UBX_HEADER
    cdef Solution solution
    while is_pvt_frame(first + count * length, end, length):
        count += 1
    count -= 3  # those that would still be open
    if count <= 0:
        return 0
    drop_ended_epochs(nmea, 0)
    for index in range(count):
        solve_pvt(&solution, payload, length - UBX_OVERHEAD, counts)
        if likely(solution.row.time != NAT):
            nmea.state.epochs.known_time, nmea.state.epochs.known_time_of_week = solution.row.time, u32(payload)
        solution.row.time = not_before(solution.row.time, &nmea.context.rules, counts, True)
        (<FixRow*>stage_fix(nmea, 0, NAT))[0] = solution.row
        payload += length
    nmea.totals.ubx_fixes += count
    return count


cdef int plan_ubx(Planner* planner, const Run* run) except -1 nogil:
    cdef Nmea* nmea = nmea_of(planner)
    cdef const uint8_t* frame = run.data
    cdef const uint8_t* end = run.data + (run.end - run.start)
    cdef Py_ssize_t length, direct
    cdef bint may_be_direct = run.count >= LEAST_DIRECT_FRAMES and wants(nmea, TABLE_PVT)
    cdef int kind
    move_behind(planner, run, True)
    planner.context.counts.frames += run.count
    nmea.totals.ubx += run.count
    # The lengths are checked again only in case another thread is writing to the caller's buffer.
    while end - frame >= UBX_OVERHEAD and end - frame >= u16(frame + 4) + UBX_OVERHEAD:
        length = min(u16(frame + 4) + UBX_OVERHEAD, end - frame)
        kind, direct = decoded_kind(frame, length - UBX_OVERHEAD), 0
        if kind == UBX_PVT and may_be_direct and has_only_lone_pvts(nmea):
            direct = write_lone_pvts(nmea, frame, end, length)
        if kind == UBX_KINDS:
            planner.context.counts.unknown += 1
        elif not direct:
            take_ubx_message(planner, kind, frame + UBX_HEADER, length - UBX_OVERHEAD, run.start + (frame - run.data))
        frame += length * max(direct, 1)
    return 0
