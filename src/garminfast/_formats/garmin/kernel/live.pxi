# Provides the planning of a live stream, which hands over an NMEA fix without waiting for the next to begin.
#
# It plans an itemwise scan as a file's is planned, and looks at the state after each item, so files pay nothing
# for it. A cycle whose row has been written stays open. A sentence that comes after all therefore makes no second row.

cdef enum:
    KINDS_OF_SKY = 1 << GSA | 1 << GSV
    KINDS_OF_ROW = (1 << ZDA) - 1 & ~(1 << GSV)


cdef struct Live:
    Ending fix
    Ending sky
    int64_t cycle_start  # the source offset of the open cycle's first sentence


cdef int note_fix_starts(Planner* planner, list starts, int64_t offset) except -1:
    """Notes `offset` as the start of each row that pvt has gained."""
    store_nmea_rows(planner)
    while len(starts) < planner.sinks[<int>TABLE_PVT].rows:
        starts.append(offset)
    return 0


cdef int plan_live_sentence(Live* live, Planner* planner, const Scan* scan, const Run* run, list starts) except -1:
    cdef Nmea* nmea = nmea_of(planner)
    cdef const Cycle* cycle = &nmea.state.cycle
    cdef const Address* address = &text_of(scan).sentences[run.first_part[<int>SENTENCES]].address
    cdef int kind = address.kind
    cdef int64_t rows = nmea.totals.rows[<int>TABLE_PVT], sentences = nmea.totals.sentences[kind]
    cdef bint was_open = cycle.kinds != 0, was_written = cycle.is_written, had_date = cycle.has_own_date
    plan_sentences(planner, scan, run)
    if nmea.totals.rows[<int>TABLE_PVT] > rows:
        note_fix_starts(planner, starts, live.cycle_start)
        was_open = False
    if not cycle.kinds or nmea.totals.sentences[kind] == sentences:
        return 0
    if not was_open or was_written and not cycle.is_written:
        live.cycle_start = run.start
        note_cycle_start(&live.fix)
        note_cycle_start(&live.sky)
    if is_other_receiver(&nmea.state.senders, address.receiver):
        return 0
    cdef uint32_t key = kind | u16(scan.data + (run.start - scan.base) + 1) << 8
    if <uint64_t>KINDS_OF_ROW >> kind & 1 or kind == ZDA and not had_date and cycle.has_own_date:
        note_cycle_sentence(&live.fix, key)
    # The number of a list's parts changes with the sky, so only its last part counts.
    if <uint64_t>KINDS_OF_SKY >> kind & 1 and (kind == GSA or nmea.state.sky.part >= nmea.state.sky.parts):
        note_cycle_sentence(&live.sky, key)
    return 0


cdef int write_ended_cycle(Live* live, Planner* planner, list starts) except -1:
    cdef Nmea* nmea = nmea_of(planner)
    cdef Sky* sky = &nmea.state.sky
    if not nmea.state.cycle.kinds:
        return 0
    nmea.staging.has_provisional_times |= is_provisional(nmea.state.clock.now.midnight)
    if has_ended(&live.fix) and not nmea.state.cycle.is_written:
        write_cycle(nmea)
        nmea.state.cycle.is_written = True
        note_fix_starts(planner, starts, live.cycle_start)
    if has_ended(&live.sky) and sky.count and not sky.cycles_waited and sky.part >= sky.parts:
        close_sky(sky, uncounted_cycle_time(nmea), False, nmea.staging, nmea.epochs)
    return 0


cdef int plan_live(Live* live, Planner* planner, const Scan* scan, Run* run, list starts) except -1:
    """Plans a live run, with every table wanted. `starts` gets the source offset of each row of pvt."""
    cdef int64_t rows = nmea_of(planner).totals.rows[<int>TABLE_PVT]
    if run.item == ITEM_SENTENCE:
        return plan_live_sentence(live, planner, scan, run, starts)
    plan_serial_run(planner, scan, run)
    if nmea_of(planner).totals.rows[<int>TABLE_PVT] > rows:  # a binary record has ended a cycle
        starts.append(live.cycle_start)
    return note_fix_starts(planner, starts, run.start)
