# Provides the planning of sentences, which parses them too: their rows are staged, and only copied by the fill stage.
# Needs engine/planner, nmea/cycle, nmea/tables.

cdef inline int place_nmea_rows(Planner* planner) except -1 nogil:
    if planner.nmea.staging.unplaced:
        planner.read_up_to = planner.state.good_end
        place_rows(planner.nmea.staging, planner.sinks, planner.nmea.state.senders.has_stamps)
    return 0


cdef inline int end_nmea(Planner* planner) except -1 nogil:
    """Before a binary record, and at the end of the source."""
    if planner.nmea.state.cycle.kinds or planner.nmea.state.sky.count:
        planner.nmea.staging.has_provisional_times |= is_provisional(planner.nmea.state.clock.now.midnight)
        close_cycle(&planner.nmea, False)
        planner.nmea.state.sentence_time = NAT
    return place_nmea_rows(planner)


cdef int note_datum(Planner* planner, int kind, const uint8_t* text, size_t size) except -1 nogil:
    cdef uint64_t digest = 1
    cdef size_t at
    for at in range(size):
        digest = (digest ^ text[at]) * 0x100000001B3ULL
    if digest != planner.nmea.state.datum_digests[kind == DTM]:
        planner.nmea.state.datum_digests[kind == DTM] = digest
        if is_for_real(&planner.nmea) and planner.context.counts.notices < MOST_NOTICES:
            planner.context.counts.notices += 1
            hand_to_collector(planner, ITEM_SENTENCE, 0, text, size)
    return 0


cdef inline int64_t note_stamp(Planner* planner, const Stamp* stamp) except? -1 nogil:
    cdef Nmea* nmea = &planner.nmea
    cdef Senders* senders = &nmea.state.senders
    if not senders.has_stamps:
        if is_for_real(nmea):
            place_nmea_rows(planner)  # the rows from here on are longer
        senders.has_stamps = True
    cdef int64_t time = time_of_stamp(senders, stamp)
    if likely(time != NAT):
        nmea.state.clock.latest_stamp = time
    elif not senders.has_unclear_stamps:
        senders.has_unclear_stamps = True
        if is_for_real(nmea):
            add_notice(&planner.context, b"unclear stamp", False, planner.state.good_end, 0, 0)
    return time


cdef int is_new_chosen_receiver(Nmea* nmea, const Address* address, const Fields* fields) except -1 nogil:
    """For a position from any but the receiver that has been met as the chosen one."""
    cdef Senders* senders = &nmea.state.senders
    # An instrument that repeats the sentence empty is no receiver.
    cdef size_t latitude = 3 if address.kind == RMC else 1 if address.kind == GLL else 6 if address.kind == PGRMF else 2
    if not (trimmed_size(fields, latitude) or trimmed_size(fields, time_field_of(address.kind))):
        return senders.chosen in (0, address.receiver)
    if senders.chosen in (0, address.receiver):
        senders.chosen, senders.has_met_chosen = address.receiver, True
        return True
    if senders.other_count < MOST_RECEIVERS and not is_other_receiver(senders, address.receiver):
        senders.others[senders.other_count] = address.receiver
        senders.other_count += 1
        if is_for_real(nmea) and wants(nmea, TABLE_PVT):
            add_notice(nmea.context, b"other talker", False, 0, senders.chosen, address.receiver)
    return False


cdef inline int note_satellites(Nmea* nmea, int kind, Fields* fields, bint is_chosen) except -1 nogil:
    cdef NmeaState* state = &nmea.state
    cdef Counts uncounted
    cdef int64_t time = state.latest_time
    find_end_of_list(fields, kind)
    if kind == GSA:
        state.cycles_since_gsa = 0
        if is_chosen and wants(nmea, TABLE_PVT):
            state.latest_dimensions = min(read_small_integer(fields, 2), <int>FIX_3D)
            if state.cycle.kinds:
                state.cycle.fix.dimensions = max(state.cycle.fix.dimensions, state.latest_dimensions)
                state.latest_dimensions = state.cycle.fix.dimensions
        if wants(nmea, TABLE_SATELLITES):
            note_used(&state.sky, fields)
    elif wants(nmea, TABLE_SATELLITES):
        if state.cycle.kinds:
            uncounted.rolled_by_leap_count = uncounted.rolled_by_stamp = uncounted.rolled_by_not_before = 0
            time = cycle_time(state, &nmea.context.rules, &uncounted)
        note_in_view(&state.sky, fields, time, state.cycle.kinds != 0, nmea.staging, &nmea.totals.epoch)
    return 0


cdef inline int read_sentence(
    Planner* planner, const Sentence* sentence, const uint8_t* line, int64_t stamp
) except -1 nogil:
    cdef Nmea* nmea = &planner.nmea
    cdef NmeaState* state = &nmea.state
    cdef int kind = sentence.address.kind
    cdef bint is_chosen = sentence.address.receiver == state.senders.chosen
    cdef Fields fields
    cdef int64_t time = state.sentence_time
    if kind >= MOST_KINDS:
        return write_other(nmea, line, sentence.length, stamp)
    split_fields(&fields, line + 1, sentence)

    if kind <= LAST_FIX_KIND:
        if not likely(is_chosen and state.senders.has_met_chosen):
            is_chosen = is_new_chosen_receiver(nmea, &sentence.address, &fields)
        if likely(is_chosen):
            enter_cycle(nmea, kind, &fields, stamp)
            time = state.sentence_time
            if kind == PGRMF and time == state.clock.leap_rollover_time:
                time += state.clock.leap_rollover
        else:
            time = enter_other_receiver(nmea, kind, &fields)
    else:
        is_chosen = is_chosen or not is_other_receiver(&state.senders, sentence.address.receiver)
        if kind == GSA or kind == GSV:
            note_satellites(nmea, kind, &fields, is_chosen)
        elif kind == ZDA:
            time = enter_zda(nmea, &fields, sentence.form == SENTENCE_CHECKED, stamp)
        elif kind == PGRMM or kind == DTM:
            note_datum(planner, kind, line + 1, sentence.size)

    if kind < ZDA and kind != GSV and is_chosen and state.cycle.kinds and wants(nmea, TABLE_PVT):
        merge_values(&state.cycle.fix, kind, &fields)
        if not likely(fields.malformed == 0):
            note_unreadable(&state.cycle.fix, kind, fields.malformed)
    if wants(nmea, TABLE_FIRST_SENTENCE + kind):
        write_sentence(nmea, kind, &fields, time, stamp)
    while not likely(fields.malformed == 0):
        planner.context.counts.invalid += 1
        fields.malformed &= fields.malformed - 1
    return 0


cdef int admit_unchecked(Planner* planner, const Sentence* sentence, const uint8_t* line) noexcept nogil:
    cdef Fields fields
    # A last line without an end is whole only in a log that has no checksums.
    if sentence.form == SENTENCE_UNENDED and planner.state.has_item and not planner.state.after_unchecked_sentence:
        return False
    split_fields(&fields, line + 1, sentence)
    if may_lack_checksum(&planner.nmea.state.senders, &sentence.address, <int>fields.count):
        return True
    if sentence.form == SENTENCE_UNCHECKED:
        reject(planner)
    return False


cdef int plan_sentences(Planner* planner, const Scan* scan, const Run* run) except -1 nogil:
    cdef State* state = &planner.state
    cdef Nmea* nmea = &planner.nmea
    cdef const Sentence* sentence = scan.sentences + run.first_sentence - 1
    cdef const Sentence* last = sentence + run.count
    cdef const uint8_t* data = scan.data
    cdef int64_t base = scan.base, start, stamp
    cdef int kind
    nmea.staging.has_provisional_times |= is_provisional(nmea.state.clock.now.midnight)
    while sentence < last:
        sentence += 1
        if likely(sentence.form == SENTENCE_CHECKED):
            note_checksum(&nmea.state.senders, &sentence.address)
        elif not admit_unchecked(planner, sentence, data + sentence.start):
            continue
        start, kind = base + sentence.start, sentence.address.kind
        if not likely(start == state.good_end):
            close_gap(planner, start, True, False)
        stamp = NAT if likely(sentence.stamp.order == NO_STAMP) else note_stamp(planner, &sentence.stamp)
        state.good_end = start + sentence.length
        state.has_item = state.after_sentence = True
        state.after_unchecked_sentence = sentence.form != SENTENCE_CHECKED
        planner.context.counts.frames += 1
        nmea.totals.sentences[kind] += 1
        if kind >= MOST_KINDS:
            planner.context.counts.unknown += 1
        if nmea.kinds >> kind & 1:
            read_sentence(planner, sentence, data + sentence.start, stamp)
        # The cycles must not depend on which tables are read.
        if kind < ZDA and (1 << kind) & LONG_CYCLE_KINDS and nmea.state.cycle.kinds:
            nmea.state.cycle.kinds |= 1 << kind
    return 0


cdef int plan_foreign(Planner* planner, const Run* run) except -1 nogil:
    planner.context.counts.unknown += 1
    planner.nmea.totals.foreign[run.id] += 1
    return accept(planner, run)


cdef int report_on_nmea(Planner* planner) except -1 nogil:
    """What only the whole source shows."""
    cdef Nmea* nmea = &planner.nmea
    cdef NmeaTotals* totals = &nmea.totals
    cdef Senders* senders = &nmea.state.senders
    cdef uint64_t tables = nmea.tables
    cdef int table, column
    if wants(nmea, TABLE_PVT):
        if totals.undated_fixes and nmea.state.clock.anchors.undated == NAT and planner.context.rules.not_before == NAT:
            add_notice(&planner.context, b"dateless", True, 0, totals.undated_fixes, 0)
        if senders.other_count and not senders.has_met_chosen:
            add_notice(&planner.context, b"absent talker", True, 0, senders.chosen, 0)
    while tables:
        table = <int>lowest_bit(tables)
        for column in range(MOST_COLUMNS if totals.rows[table] else 0):
            if totals.emptied[table][column] > max(totals.rows[table] // 2, 1):
                # Among many tables, one that the caller may never look at is not worth a warning.
                add_notice(
                    &planner.context, b"emptied", table == TABLE_PVT or nmea.tables == 1ULL << table,
                    table * MOST_COLUMNS + column, totals.emptied[table][column], totals.rows[table],
                )
        tables &= tables - 1
    return 0
