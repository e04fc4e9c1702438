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
    # Among UBX, `fix` learns what ends an epoch, be it a message or a sentence.
    int64_t epoch_time_of_day
    bint has_epoch_ended


cdef int note_fix_starts(Planner* planner, list starts, int64_t offset) except -1:
    """Notes `offset` as the start of each row that pvt has gained, but for those of epochs, which know their own."""
    cdef Stage* known = &nmea_of(planner).starts
    store_nmea_rows(planner)
    starts += [<int64_t>u64(<uint8_t*>known.rows + at) for at in range(0, known.size, 8)]
    known.size = 0
    while len(starts) < planner.sinks[<int>TABLE_PVT].rows:
        starts.append(offset)
    return 0


cdef list starts_of_awaited_fixes(const Nmea* nmea):
    cdef const Epochs* epochs = &nmea.state.epochs
    cdef list starts = [nmea.cycle_start] if nmea.state.cycle.kinds and not nmea.state.cycle.is_written else []
    for index in range(epochs.count):
        if not epoch_at(epochs, index).is_written:
            starts.append(epoch_at(epochs, index).start)
    return starts


cdef void note_item_of_epoch(Live* live, int64_t time_of_day, uint32_t key) noexcept:
    """A sentence without a time has NAT, and belongs to the epoch before it."""
    if time_of_day != NAT and not is_within(lead_over(time_of_day, live.epoch_time_of_day), SAME_EPOCH_MICROSECONDS):
        live.epoch_time_of_day = time_of_day
        note_cycle_start(&live.fix)
    note_cycle_sentence(&live.fix, key)
    live.has_epoch_ended = has_ended(&live.fix)


cdef int write_epochs_up_to(Nmea* nmea, const Epoch* last) except -1:
    """With NULL, it writes all."""
    cdef Epochs* epochs = &nmea.state.epochs
    cdef int index = 0
    if nmea.state.cycle.kinds and not nmea.state.cycle.is_written and last == NULL:
        nmea.state.cycle.is_written = True
        write_cycle(nmea)
    while index < epochs.count:
        write_epoch(nmea, epoch_at(epochs, index))
        index = epochs.count if epoch_at(epochs, index) == last else index + 1
    return 0


cdef int plan_live_ubx(Live* live, Planner* planner, const Run* run) except -1:
    """HNR-PVT is written at once, since the rest of its epoch comes only some epochs later."""
    cdef Nmea* nmea = nmea_of(planner)
    cdef Epochs* epochs = &nmea.state.epochs
    cdef int kind = decoded_kind(run.data, run.end - run.start - UBX_OVERHEAD)
    plan_ubx(planner, run)
    if kind == UBX_KINDS:
        return 0
    cdef uint32_t time_of_week = u32(run.data + UBX_HEADER + ubx_kinds[kind].time_offset)
    if kind == UBX_HNR_PVT:
        write_open_cycle_before(nmea, epoch_of_week_time(epochs, time_of_week))  # which may move the epochs
        return write_epochs_up_to(nmea, epoch_of_week_time(epochs, time_of_week))
    if kind != UBX_SAT and kind != UBX_SVINFO:
        note_item_of_epoch(live, time_of_day_at(epochs, time_of_week), 1u << 31 | kind)
    live.has_epoch_ended |= kind == UBX_EOE and not nmea.state.cycle.kinds and live.fix.latest.broken[0] < 0
    return 0


cdef int write_ended_epoch(Live* live, Nmea* nmea) except -1:
    """An epoch that is over without its expected end is written when the next begins."""
    cdef Epochs* epochs = &nmea.state.epochs
    cdef const Epoch* sky_epoch = epoch_of_week_time(epochs, epochs.sky.time_of_week)
    if live.has_epoch_ended:
        write_epochs_up_to(nmea, NULL)
    elif epochs.count > 1 and epoch_at(epochs, epochs.count - 1).kinds:
        write_open_cycle_before(nmea, epoch_at(epochs, epochs.count - 2))
        write_epochs_up_to(nmea, epoch_at(epochs, epochs.count - 2))
    live.has_epoch_ended = False
    if epochs.sky.count and sky_epoch != NULL and sky_epoch.is_written and not nmea.totals.sentences[<int>GSV]:
        write_ubx_sky(nmea)
    return 0


cdef int plan_live_sentence(Live* live, Planner* planner, const Scan* scan, const Run* run, list starts) except -1:
    cdef Nmea* nmea = nmea_of(planner)
    cdef const Cycle* cycle = &nmea.state.cycle
    cdef const Address* address = &text_of(scan).sentences[run.first_part[<int>SENTENCES]].address
    cdef int kind = address.kind
    cdef int64_t rows = nmea.totals.rows[<int>TABLE_PVT], sentences = nmea.totals.sentences[kind]
    cdef bint was_open = cycle.kinds != 0, was_written = cycle.is_written, had_date = cycle.has_own_date
    cdef int64_t missed = nmea.totals.missed_sentences
    plan_sentences(planner, scan, run)
    if nmea.totals.rows[<int>TABLE_PVT] > rows:
        note_fix_starts(planner, starts, nmea_of(planner).cycle_start)
        was_open = False
    if not cycle.kinds or nmea.totals.sentences[kind] == sentences or nmea.totals.missed_sentences > missed:
        return 0
    if not was_open or was_written and not cycle.is_written:
        nmea_of(planner).cycle_start = run.start
        if not nmea.state.epochs.is_in_use or cycle.time_of_day == NAT and not nmea.totals.ubx_fixes:
            note_cycle_start(&live.fix)
        note_cycle_start(&live.sky)
    if is_other_receiver(&nmea.state.senders, address.receiver):
        return 0
    cdef uint32_t key = kind | u16(scan.data + (run.start - scan.base) + 1) << 8
    cdef bint is_of_row = <uint64_t>KINDS_OF_ROW >> kind & 1 and not nmea.state.preamble.is_expected
    if is_of_row or kind == ZDA and not had_date and cycle.has_own_date:
        if nmea.state.epochs.is_in_use:
            note_item_of_epoch(live, cycle.time_of_day if kind <= LAST_FIX_KIND else NAT, key)
        else:
            live.epoch_time_of_day = cycle.time_of_day  # in case the first UBX message follows
            note_cycle_sentence(&live.fix, key)
    # The number of a list's parts changes with the sky, so only its last part counts.
    if <uint64_t>KINDS_OF_SKY >> kind & 1 and (kind == GSA or nmea.state.sky.part >= nmea.state.sky.parts):
        note_cycle_sentence(&live.sky, key)
    return 0


cdef int write_ended_cycle(Live* live, Planner* planner, list starts) except -1:
    cdef Nmea* nmea = nmea_of(planner)
    cdef Sky* sky = &nmea.state.sky
    if nmea.state.epochs.is_in_use:
        write_ended_epoch(live, nmea)
        note_fix_starts(planner, starts, nmea.cycle_start)
    if not nmea.state.cycle.kinds:
        return 0
    nmea.staging.has_provisional_times |= is_provisional(nmea.state.clock.now.midnight)
    if has_ended(&live.fix) and not (nmea.state.cycle.is_written or nmea.state.epochs.is_in_use):
        write_cycle(nmea)
        nmea.state.cycle.is_written = True
        note_fix_starts(planner, starts, nmea_of(planner).cycle_start)
    if has_ended(&live.sky) and sky.count and not sky.cycles_waited and sky.part >= sky.parts:
        close_sky(sky, time_of_sky(nmea), False, nmea.staging, nmea.epochs)
    return 0


cdef int plan_live(Live* live, Planner* planner, const Scan* scan, Run* run, list starts) except -1:
    """Plans a live run, with every table wanted. `starts` gets the source offset of each row of pvt."""
    cdef int64_t rows = nmea_of(planner).totals.rows[<int>TABLE_PVT]
    if run.item == ITEM_SENTENCE:
        return plan_live_sentence(live, planner, scan, run, starts)
    if run.item == ITEM_UBX:
        return plan_live_ubx(live, planner, run)
    plan_serial_run(planner, scan, run)
    # A binary record may have ended a cycle.
    if nmea_of(planner).totals.rows[<int>TABLE_PVT] > rows and not nmea_of(planner).state.epochs.is_in_use:
        starts.append(nmea_of(planner).cycle_start)
    return note_fix_starts(planner, starts, run.start)
