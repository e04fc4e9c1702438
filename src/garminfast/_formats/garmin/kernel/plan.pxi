# Provides the planning of Garmin packets: their roles, and the transfers that they belong to.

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


cpdef enum:
    PACKET_IDS = 1024  # how many of Garmin's packet ids can have a role

cdef enum:
    NO_TRANSFER = -1
    OPENINGS = 16  # more than a unit has tables
    PLACE_AND_TIME = 12  # the bytes that every track point starts with


cdef struct GarminState:
    uint8_t roles[<int>PACKET_IDS]
    int declared_record
    int fix_offset
    bint is_after_numbered_header
    int void_points
    bint awaits_opening  # a transfer's first record, not counting track headers


# A *transfer* is the records between a packet that announces their number and one that says that they are complete.
cdef struct Transfer:
    int64_t announced
    int64_t start
    # The fingerprints of the openings of the source's latest transfers, and how many there have been.
    uint64_t openings[<int>OPENINGS]
    int64_t opening_count


cdef struct TransferTotals:
    int64_t received
    int64_t unknown
    int64_t gaps


cdef struct GarminPlanner:
    NmeaPlanner base
    GarminState state
    Transfer transfer
    TransferTotals in_transfer
    int64_t packets  # of the whole source
    int64_t ordinal  # of the forwarded record in its transfer; -1 after a gap


cdef inline GarminPlanner* garmin_of(Planner* planner) noexcept nogil:
    return <GarminPlanner*>planner


cdef inline int role_of(const GarminPlanner* garmin, const Run* run) noexcept nogil:
    return garmin.state.roles[run.id] if run.id < PACKET_IDS else ROLE_UNKNOWN


cdef inline bint is_repeat(const Run* run, size_t index) noexcept nogil:
    return index > 0 and memcmp(run.data + (index - 1) * run.size, run.data + index * run.size, run.size) == 0


cdef inline int forward(Planner* planner, const Run* run, size_t index) except -1 nogil:
    """Returns whether Python found the record long enough."""
    cdef GarminPlanner* garmin = garmin_of(planner)
    garmin.ordinal = -1 if garmin.in_transfer.gaps else garmin.in_transfer.received + index
    return hand_to_collector(planner, run.item, run.id, run.data + index * run.size, run.size)


cdef int end_transfer(Planner* planner) except -1 nogil:
    cdef GarminPlanner* garmin = garmin_of(planner)
    cdef int64_t announced = garmin.transfer.announced, received = garmin.in_transfer.received
    garmin.transfer.announced, garmin.state.awaits_opening = NO_TRANSFER, False
    if announced in (NO_TRANSFER, received & 0xFFFF, (received + garmin.in_transfer.unknown) & 0xFFFF):
        return 0
    # A count has 16 bits. Past them, a transfer is short if the nearest count that fits is above it.
    if received < announced or received > 0xFFFF and (announced - received) & 0xFFFF < 0x8000:
        return add_notice(&planner.context, b"short", True, garmin.transfer.start, announced, received)
    planner.context.counts.resent_records += (received - announced) & 0xFFFF
    return add_notice(&planner.context, b"long", False, garmin.transfer.start, announced, received)


cdef int begin_transfer(Planner* planner, const Run* run) except -1 nogil:
    cdef GarminPlanner* garmin = garmin_of(planner)
    if garmin.in_transfer.received:
        end_transfer(planner)
    garmin.transfer.announced, garmin.transfer.start = u16(run.data + (run.count - 1) * run.size), run.start
    garmin.state.awaits_opening = True
    garmin.in_transfer = TransferTotals(0, 0, 0)
    planner.state.track_is_due = True
    return 0


cdef void note_opening(Planner* planner, const Run* run, size_t size) noexcept nogil:
    """Counts the transfer as a repeated read if an earlier one began with the same `size` bytes."""
    cdef Transfer* transfer = &garmin_of(planner).transfer
    cdef uint64_t fingerprint = run.id
    cdef size_t index
    garmin_of(planner).state.awaits_opening = False
    for index in range(size):
        fingerprint = (fingerprint * 0x100000001B3ULL) ^ run.data[index]
    for index in range(<size_t>min(transfer.opening_count, <int64_t>OPENINGS)):
        if transfer.openings[index] == fingerprint:
            planner.context.counts.repeated_reads += 1
            return
    transfer.openings[transfer.opening_count % OPENINGS] = fingerprint
    transfer.opening_count += 1


cdef int plan_track_points(Planner* planner, Run* run, int record) except -1 nogil:
    cdef GarminState* state = &garmin_of(planner).state
    cdef size_t index
    if planner.state.track_is_due or planner.state.segment_is_due:
        state.void_points = 0
    enter_track(planner, run, record)
    run.variant = <int8_t>state.void_points
    if record == D303 or record == D304:
        for index in range(run.count - min(run.count, 2), run.count):
            if is_void_point(run.data + index * run.size, record):
                state.void_points = min(state.void_points + 1, 2)
            else:
                state.void_points = 0
    store_nmea_rows(planner)  # they came first, and may share the table
    return store_garmin_records(planner, run)


cdef inline int plan_pvt(Planner* planner, Run* run) except -1 nogil:
    cdef Nmea* nmea = nmea_of(planner)
    cdef Counts uncounted
    end_nmea(planner)
    planner.context.counts.has_fixes = True
    run.record, run.variant = D800, <int8_t>garmin_of(planner).state.fix_offset
    if wants(nmea, TABLE_SATELLITES):
        memset(&uncounted, 0, sizeof(uncounted))
        nmea.state.latest_time = pvt_time(run.data + (run.count - 1) * run.size, &planner.context.rules, &uncounted)
    return store_garmin_records(planner, run) if planner.arrivals.first == NULL else store_timed_fix(planner, run)


cdef inline int plan_satellites(Planner* planner, Run* run) except -1 nogil:
    cdef Output out
    end_nmea(planner)
    if planner.sinks[<int>TABLE_SATELLITES] == NULL:
        return 0
    cdef int64_t time = nmea_of(planner).state.latest_time, rows = count_satellites(run)
    open_output(&out, planner, satellite_row, rows, run.end)
    fill_satellites(
        run, next_rows(&out), planner.numbering.epochs, NAT if is_provisional(time) else time, &planner.context.rules,
        planner.context.counts,
    )
    add_rows(&out, rows)
    planner.numbering.epochs += run.count
    return 0


cdef int plan_packets(Planner* planner, Run* run) except -1 nogil:
    cdef GarminPlanner* garmin = garmin_of(planner)
    cdef int role = role_of(garmin, run)
    cdef bint forwarded = role & FORWARDED
    cdef int record = garmin.state.declared_record
    cdef size_t index
    role &= ~FORWARDED
    garmin.in_transfer.gaps += run.start != planner.state.good_end

    if role == ROLE_TRACK_POINT:
        run.is_record_guessed = record == NO_RECORD
        if run.is_record_guessed:
            record = track_record_by_size(run.size, garmin.state.is_after_numbered_header)
        if run.size < track_size_of[record]:
            return reject(planner)
        planner.context.counts.guessed_records |= run.is_record_guessed << (record - D300)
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
        garmin.state.is_after_numbered_header = run.size == 2
        for index in range(run.count):
            start_track(planner)
            if forwarded:
                forward(planner, run, index)
    elif role == ROLE_UNKNOWN:
        planner.context.counts.unknown += run.count
        garmin.in_transfer.unknown += run.count
    elif forwarded:
        # Only the size decides whether a record is too short, so one answer holds for the whole run.
        for index in range(run.count):
            if role == ROLE_IDENTITY and is_repeat(run, index):
                continue
            if not forward(planner, run, index):
                return reject(planner)

    if role in (ROLE_RECORD, ROLE_TRACK_POINT, ROLE_TRACK_HEADER):
        garmin.in_transfer.received += run.count
        if garmin.state.awaits_opening and role != ROLE_TRACK_HEADER:
            note_opening(planner, run, <size_t>run.size if role == ROLE_RECORD else <size_t>PLACE_AND_TIME)
    garmin.packets += run.count
    return accept(planner, run)


cdef inline int plan_serial_run(Planner* planner, const Scan* scan, Run* run) except -1 nogil:
    if run.item == ITEM_PACKET:
        return plan_packets(planner, run)
    if run.item == ITEM_SENTENCE:
        return plan_sentences(planner, scan, run)
    if run.item == ITEM_UBX:
        return plan_ubx(planner, run)
    return plan_foreign(planner, run) if run.item == ITEM_FOREIGN else accept(planner, run)
