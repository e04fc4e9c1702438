# Provides the planning of Garmin packets: their roles, and the transfers that they belong to.
# Needs engine/planner, garmin/track, garmin/pvt, garmin/satellites, nmea/plan.

# What a Garmin packet id means. The link protocol decides, so Python supplies the table.
cpdef enum:
    ROLE_UNKNOWN
    ROLE_ASIDE  # known, and no part of a transfer
    ROLE_IDENTITY  # the same, and a repeat of it says nothing new
    ROLE_RECORD
    ROLE_BEGIN
    ROLE_COMPLETE
    ROLE_TRACK_POINT
    ROLE_TRACK_HEADER
    ROLE_PVT
    ROLE_SATELLITES
    FORWARDED = 0x80  # added to a role: Python decodes the packet


cdef inline bint is_repeat(const Run* run, size_t index) noexcept nogil:
    return index > 0 and memcmp(run.data + (index - 1) * run.size, run.data + index * run.size, run.size) == 0


cdef int end_transfer(Planner* planner) except -1 nogil:
    cdef State* state = &planner.state
    cdef int64_t announced = state.announced, received = state.received
    state.announced = NO_TRANSFER
    if announced == NO_TRANSFER or announced in (
        received & 0xFFFF, (received + state.unknown_in_transfer) & 0xFFFF
    ):
        return 0
    # A count has 16 bits. Past them, a transfer is short if the nearest count that fits is above it.
    if received < announced or received > 0xFFFF and (announced - received) & 0xFFFF < 0x8000:
        return add_notice(&planner.context, b"short", True, state.transfer_start, announced, received)
    return add_notice(&planner.context, b"long", False, state.transfer_start, announced, received)


cdef int begin_transfer(Planner* planner, const Run* run) except -1 nogil:
    cdef State* state = &planner.state
    if state.received:
        end_transfer(planner)
    state.announced = u16(run.data + (run.count - 1) * run.size)
    state.transfer_start = run.start
    state.received = state.unknown_in_transfer = 0
    state.transfer_has_gap = False
    state.track_is_due = True
    return 0


cdef inline int plan_pvt(Planner* planner, Run* run) except -1 nogil:
    cdef Sink* sink = planner.sinks[<int>TABLE_PVT]
    cdef Counts uncounted
    end_nmea(planner)
    planner.state.has_binary_fix = True
    if sink != NULL:
        reserve(planner, sink, run, D800, run.count)
        run.fix_offset = <int8_t>planner.state.fix_offset
    if planner.sinks[<int>TABLE_SATELLITES] != NULL:
        memset(&uncounted, 0, sizeof(uncounted))
        planner.nmea.state.latest_time = pvt_time(
            run.data + (run.count - 1) * run.size, &planner.context.rules, &uncounted
        )
    return 0


cdef inline int plan_satellites(Planner* planner, Run* run) except -1 nogil:
    cdef Sink* sink = planner.sinks[<int>TABLE_SATELLITES]
    end_nmea(planner)
    if sink != NULL:
        reserve(planner, sink, run, SATELLITE_RECORD, count_satellites(run))
        run.time = NAT if is_provisional(planner.nmea.state.latest_time) else planner.nmea.state.latest_time
        run.epoch = planner.nmea.totals.epoch
        planner.nmea.totals.epoch += run.count
    return 0


cdef inline int plan_packets(Planner* planner, Run* run) except -1 nogil:
    cdef State* state = &planner.state
    cdef int role = state.roles[run.id] if run.id < PACKET_IDS else ROLE_UNKNOWN
    cdef bint forwarded = role & FORWARDED
    cdef int record = state.declared_record
    cdef size_t index
    role &= ~FORWARDED
    state.transfer_has_gap |= run.start != state.good_end

    if role == ROLE_TRACK_POINT:
        run.guessed = record == NO_RECORD
        if run.guessed:
            record = track_record_by_size(run.size, state.after_numbered_header)
        if run.size < track_size_of[record]:
            return reject(planner)
        planner.context.counts.guessed_records |= run.guessed << record
        plan_track_points(planner, run, record)
    elif role == ROLE_PVT:
        if run.size < D800_SIZE:
            return reject(planner)
        plan_pvt(planner, run)
    elif role == ROLE_SATELLITES:
        if run.size < SLOTS * SLOT_SIZE:
            return reject(planner)
        plan_satellites(planner, run)
    elif role == ROLE_BEGIN:
        if run.size < 2:
            return reject(planner)
        begin_transfer(planner, run)
    elif role == ROLE_COMPLETE:
        end_transfer(planner)
    elif role == ROLE_TRACK_HEADER:
        if run.size < 2:
            return reject(planner)
        state.after_numbered_header = run.size == 2
        for index in range(run.count):
            start_track(state)
            if forwarded:
                forward(planner, run, index)
    elif role == ROLE_UNKNOWN:
        planner.context.counts.unknown += run.count
        state.unknown_in_transfer += run.count
    elif forwarded:
        # Only the size decides whether a record is too short, so one answer holds for the whole run.
        for index in range(run.count):
            if role == ROLE_IDENTITY and is_repeat(run, index):
                continue
            if not forward(planner, run, index):
                return reject(planner)

    if role in (ROLE_RECORD, ROLE_TRACK_POINT, ROLE_TRACK_HEADER):
        state.received += run.count
    return accept(planner, run)
