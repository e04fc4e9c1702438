# Provides the decoding of sentences.

cdef enum:
    MOST_DATUM_CHANGES = 100  # that Python is told of


cdef inline int store_nmea_rows(Planner* planner) except -1 nogil:
    cdef Nmea* nmea = nmea_of(planner)
    if nmea.staging.filled:
        resolve_velocities(nmea)
        planner.read_up_to[0], nmea.staging.has_ubx = planner.state.good_end, nmea.state.epochs.is_in_use
        store_staged_rows(nmea.staging, planner.sinks, nmea.state.senders.has_stamps, nmea.given_anchors, nmea.context)
    return 0


cdef inline int end_nmea(Planner* planner) except -1 nogil:
    """Closes the cycle and stores the rows, before a binary record and at the end of the source."""
    cdef Nmea* nmea = nmea_of(planner)
    if nmea.state.cycle.kinds or nmea.state.sky.count:
        nmea.staging.has_provisional_times |= is_provisional(nmea.state.clock.now.midnight)
        close_cycle(nmea, False)
        nmea.state.sentence_time = NAT
    if nmea.state.epochs.count:
        drop_ended_epochs(nmea, 0)
    return store_nmea_rows(planner)


cdef int note_datum(Planner* planner, int kind, const uint8_t* text, size_t size) except -1 nogil:
    cdef uint64_t digest = 1
    cdef size_t at
    for at in range(size):
        digest = (digest ^ text[at]) * 0x100000001B3ULL
    if digest != nmea_of(planner).state.datum_digests[kind == DTM]:
        nmea_of(planner).state.datum_digests[kind == DTM] = digest
        if is_for_real(nmea_of(planner)) and nmea_of(planner).datum_changes < MOST_DATUM_CHANGES:
            nmea_of(planner).datum_changes += 1
            hand_to_collector(planner, ITEM_SENTENCE, 0, text, size)
    return 0


cdef inline int64_t note_stamp(Planner* planner, uint8_t found, const Stamp* stamp) except? -1 nogil:
    cdef Nmea* nmea = nmea_of(planner)
    cdef Senders* senders = &nmea.state.senders
    if not likely(found == HAS_STAMP):
        planner.context.counts.invalid += 1
        if not found & HAS_STAMP:
            return NAT
    if not likely(not stamp.has_unknown_zone) and not senders.has_unknown_zones:
        senders.has_unknown_zones = True
        if is_for_real(nmea):
            add_notice(&planner.context, b"unknown zone", False, 0, 0, 0)
    nmea.is_steady = False
    if not senders.has_stamps:
        store_nmea_rows(planner)  # the rows from here on are longer
        senders.has_stamps = True
    cdef int64_t time = time_of_stamp(senders, stamp)
    if likely(time != NAT):
        nmea.state.clock.latest_stamp = time
    elif not senders.has_unclear_stamps:
        senders.has_unclear_stamps = True
        if is_for_real(nmea):
            add_notice(&planner.context, b"unclear stamp", False, planner.state.good_end, 0, 0)
    return time


cdef int note_other_receivers(Nmea* nmea, int first) except -1 nogil:
    """Notes the other receivers, but only once the chosen one has been seen: until then pvt has nobody's fixes."""
    cdef const Senders* senders = &nmea.state.senders
    cdef int index
    for index in range(first, senders.other_count if senders.confirmed else 0):
        if is_for_real(nmea) and wants(nmea, TABLE_PVT):
            add_notice(nmea.context, b"other talker", False, 0, senders.chosen, senders.others[index])
    return 0


cdef int is_new_chosen_receiver(Nmea* nmea, const Address* address, const Fields* fields) except -1 nogil:
    """Whether the sender of a position, which is not the confirmed receiver, counts as the chosen one."""
    cdef Senders* senders = &nmea.state.senders
    cdef int kind = address.kind
    # An instrument that repeats the sentence empty is no receiver.
    if not (trimmed_size(fields, layouts[kind].latitude) or trimmed_size(fields, layouts[kind].time)):
        return senders.chosen in (0, address.receiver)
    if senders.chosen in (0, address.receiver):
        senders.chosen = senders.confirmed = address.receiver
        note_other_receivers(nmea, 0)
        return True
    if senders.other_count < MOST_RECEIVERS and not is_other_receiver(senders, address.receiver):
        senders.others[senders.other_count] = address.receiver
        senders.other_count += 1
        note_other_receivers(nmea, senders.other_count - 1)
    return False


cdef int note_satellites(Nmea* nmea, int kind, Fields* fields) except -1 nogil:
    cdef NmeaState* state = &nmea.state
    cdef int64_t time = state.latest_time
    if kind == GSA:
        note_used(&state.sky, fields)
        return 0
    if state.cycle.kinds:
        time = time_of_sky(nmea)
    return note_in_view(&state.sky, fields, time, state.cycle.kinds != 0, nmea.staging, nmea.epochs)


cdef inline int rank_to_beat(const Cycle* cycle, int kind, uint16_t talker, const Statement* said) noexcept nogil:
    """The rank of the position that the sentence's cycle has already, as far as that is easy to tell."""
    if cycle.fix.missing_digits:  # it has to be compared with every other
        return 0
    return cycle.fix.position_rank if repeats_time(cycle, kind, talker, said.time_of_day) else 0


cdef inline void merge_untimed(NmeaState* state, int kind, const Statement* said, uint64_t malformed) noexcept nogil:
    if not likely(not state.preamble.is_open):
        add_to_preamble(&state.preamble, kind, said, malformed)
        return
    if kind == GSA:
        state.latest_dimensions = min(said.code, <int>FIX_3D)
        if state.cycle.kinds:
            state.latest_dimensions = max(state.cycle.fix.dimensions, state.latest_dimensions)
            state.cycle.fix.dimensions = <int8_t>state.latest_dimensions
    if state.cycle.kinds:
        merge_numbers(&state.cycle.fix, kind, said)
        if malformed:
            note_unreadable(&state.cycle.fix, kind, malformed)


cdef inline void note_gsa(Nmea* nmea, const uint8_t* text, size_t size, size_t slots) noexcept nogil:
    cdef Cycle* cycle = &nmea.state.cycle
    if not likely(not nmea.state.preamble.is_open):
        add_to_listed(&nmea.state.preamble.listed, text, size, slots)
    elif likely(cycle.kinds and slots == 12 and nmea.gsa_count < GSAS_AT_ONCE):
        nmea.gsas[nmea.gsa_count] = Text(text, text + size)
        nmea.gsa_count += 1
    elif cycle.kinds:
        add_listed_count(&cycle.fix, add_to_listed(&cycle.listed, text, size, slots))


cdef inline int take_statement(Nmea* nmea, int kind, uint16_t talker, Statement* said, int64_t stamp) except -1 nogil:
    """Takes what the scanner has read of the chosen receiver's sentence. Returns whether that was enough."""
    cdef NmeaState* state = &nmea.state
    said.date = NAT
    if kind == RMC or kind == PGRMF:
        if not likely(said.date_digits == nmea.latest_date.text):
            nmea.latest_date = LatestDate(said.date_digits, date_of(said.date_digits))
        said.date = nmea.latest_date.date
        if not likely(said.date != NAT):
            return False
    if not said.has_position and wants(nmea, TABLE_PVT):
        if not likely(said.position_rank <= rank_to_beat(&state.cycle, kind, talker, said)):
            return False
    if not likely(nmea.is_steady and kind != PGRMF and enter_steady_cycle(nmea, kind, talker, said)):
        if place_of_late(state, kind, said.time_of_day) >= 0:
            return False
        said.missing_digits = 0
        enter_cycle(nmea, kind, talker, said, stamp)
        nmea.is_steady = is_steady(state)
    if wants(nmea, TABLE_PVT):
        merge_numbers(&state.cycle.fix, kind, said)
    if not likely(not state.preamble.is_due):
        take_preamble(nmea)
    return True


cdef int64_t take_position_sentence(
    Nmea* nmea, const Sentence* sentence, Fields* fields, int64_t stamp
) except? -1 nogil:
    """Returns the time for the sentence's own row."""
    cdef NmeaState* state = &nmea.state
    cdef int kind = sentence.address.kind
    cdef uint16_t talker = u16(fields.text)
    cdef Statement said
    read_time_and_status(kind, fields, &said)
    if sentence.address.receiver != state.senders.confirmed:
        if not is_new_chosen_receiver(nmea, &sentence.address, fields):
            return enter_other_receiver(nmea, kind, sentence.address.receiver, &said)
    cdef int place = place_of_late(state, kind, said.time_of_day)
    if place >= 0:
        take_late_sentence(nmea, place, kind, fields, &said)
        return time_by_clock(&state.clock, said.time_of_day)
    if wants(nmea, TABLE_PVT):
        read_position(kind, fields, rank_to_beat(&state.cycle, kind, talker, &said), &said)
        read_numbers(kind, fields, &said)
    enter_cycle(nmea, kind, talker, &said, stamp)
    if wants(nmea, TABLE_PVT):
        merge_numbers(&state.cycle.fix, kind, &said)
        note_unreadable(&state.cycle.fix, kind, fields.malformed)
        state.cycle.fix.has_excess_minutes |= (
            has_excess_minutes(fields, layouts[kind].latitude, True)
            or has_excess_minutes(fields, layouts[kind].latitude + 2, False)
        )
    if state.preamble.is_due:
        take_preamble(nmea)
    return state.sentence_time


cdef inline void count_malformed(Planner* planner, uint64_t malformed) noexcept nogil:
    while not likely(malformed == 0):
        planner.context.counts.invalid += 1
        malformed &= malformed - 1


cdef int read_by_fields(
    Planner* planner, const Sentence* sentence, const uint8_t* line, const Statement* stated, int64_t stamp,
    bint is_in_cycle,
) except -1 nogil:
    """Does all for a sentence, or with `is_in_cycle`, all that `take_statement` has not done. `stated` may be NULL."""
    cdef Nmea* nmea = nmea_of(planner)
    cdef NmeaState* state = &nmea.state
    cdef int kind = sentence.address.kind
    cdef int64_t time = state.sentence_time
    cdef Statement said
    cdef Fields fields
    if kind >= MOST_KINDS:
        return write_other(nmea, line, sentence.length, stamp)
    if stated != NULL and stated.is_split:
        take_split(&fields, line + 1, &stated.split)
    else:
        split_bytewise(&fields, line + 1, sentence.size)
    if stated != NULL and stated.is_regular:
        share_numbers(&fields, kind, stated)
    else:
        stated = NULL
        mend_spelling(&fields, kind)

    if kind == GSA or kind == GSV:
        if kind == GSA:
            state.cycles_since_gsa = 0
        find_end_of_list(&fields, kind)
        if nmea.kinds_by_fields >> kind & 1:
            read_list_at_once(&fields, kind)
        if wants(nmea, TABLE_SATELLITES):
            note_satellites(nmea, kind, &fields)
    if is_in_cycle or kind == GSV:
        pass
    elif kind <= LAST_FIX_KIND:
        nmea.is_steady = False
        time = take_position_sentence(nmea, sentence, &fields, stamp)
    elif kind == ZDA:
        nmea.is_steady = False
        time = enter_zda(nmea, &fields, sentence.form == SENTENCE_CHECKED, stamp)
    elif kind == PGRMM or kind == DTM:
        note_datum(planner, kind, line + 1, sentence.size)
    elif kind < ZDA and wants(nmea, TABLE_PVT) and not is_other_receiver(&state.senders, sentence.address.receiver):
        read_numbers(kind, &fields, &said)
        merge_untimed(state, kind, &said, fields.malformed)
        if kind == GSA:
            note_gsa(nmea, line + 1, sentence.size, fields.list_end - 3)

    if wants(nmea, TABLE_FIRST_SENTENCE + kind):
        if kind == PGRMF and time == state.clock.leap_rollover_time:
            time += state.clock.leap_rollover
        write_sentence(nmea, kind, &fields, stated, time, stamp)
    count_malformed(planner, fields.malformed)
    return 0


cdef inline int read_sentence(
    Planner* planner, const Sentence* sentence, const uint8_t* line, Statement* said, int64_t stamp
) except -1 nogil:
    cdef Nmea* nmea = nmea_of(planner)
    cdef int kind = sentence.address.kind
    cdef bint is_in_cycle = False
    cdef Fields fields
    if likely(said.is_regular and sentence.address.receiver == nmea.state.senders.confirmed):
        # As constants, the commonest kinds get code of their own.
        if kind == RMC:
            is_in_cycle = take_statement(nmea, RMC, u16(line + 1), said, stamp)
        elif kind == GGA:
            is_in_cycle = take_statement(nmea, GGA, u16(line + 1), said, stamp)
        elif kind <= LAST_FIX_KIND:
            is_in_cycle = take_statement(nmea, kind, u16(line + 1), said, stamp)
        else:
            is_in_cycle = True
            if kind == GSA:
                nmea.state.cycles_since_gsa = 0
            if wants(nmea, TABLE_PVT):
                merge_untimed(&nmea.state, kind, said, 0)
                if kind == GSA:
                    note_gsa(nmea, line + 1, sentence.size, 12)
    if is_in_cycle and kind == GGA and has_all_of_gga(nmea, said):
        take_split(&fields, line + 1, &said.split)
        write_regular_gga(nmea, &fields, said, nmea.state.sentence_time, stamp)
        count_malformed(planner, fields.malformed)
    elif not is_in_cycle or nmea.kinds_by_fields >> kind & 1:
        read_by_fields(planner, sentence, line, said, stamp, is_in_cycle)
    return 0


cdef int admit_unchecked(Planner* planner, const Sentence* sentence, const uint8_t* line) noexcept nogil:
    cdef Fields fields
    # A last line without an end is whole only in a log that has no checksums.
    if (
        sentence.form == SENTENCE_UNENDED and planner.state.has_item
        and not nmea_of(planner).state.is_after_unchecked_sentence
    ):
        return False
    split_bytewise(&fields, line + 1, sentence.size)
    if may_lack_checksum(&nmea_of(planner).state.senders, &sentence.address, <int>fields.count):
        return True
    if sentence.form == SENTENCE_UNCHECKED:
        reject(planner)
    return False


cdef inline void pass_over(Planner* planner, const Scan* scan, const Sentence* latest) noexcept nogil:
    """Moves behind the latest valid sentence, which may be NULL. It is put off until something depends on it."""
    if latest != NULL:
        planner.state.good_end = scan.base + latest.start + latest.length


cdef int admit(Planner* planner, const Scan* scan, const Sentence* sentence, const Sentence* latest) except -1 nogil:
    """Takes in a sentence that does not simply follow a good one. Returns whether it is valid."""
    cdef State* state = &planner.state
    pass_over(planner, scan, latest)
    if sentence.form == SENTENCE_CHECKED:
        note_checksum(&nmea_of(planner).state.senders, &sentence.address)
    elif not admit_unchecked(planner, sentence, scan.data + sentence.start):
        return False
    if scan.base + sentence.start != state.good_end:
        close_gap(planner, scan.base + sentence.start, True, False)
    state.has_item = state.is_after_text = True
    nmea_of(planner).state.is_after_unchecked_sentence = sentence.form != SENTENCE_CHECKED
    return True


cdef int plan_sentences(Planner* planner, const Scan* scan, const Run* run) except -1 nogil:
    cdef Nmea* nmea = nmea_of(planner)
    cdef const Sentence* sentence = text_of(scan).sentences + run.first_part[<int>SENTENCES] - 1
    cdef const Sentence* last = sentence + run.count
    cdef Statement* said = text_of(scan).statements + run.first_part[<int>STATEMENTS] - 1
    cdef const uint8_t* data = scan.data
    cdef const Sentence* latest = NULL
    cdef uint64_t needed = nmea.kinds
    cdef int64_t stamp, unknown = nmea.totals.sentences[<int>AIS] + nmea.totals.sentences[<int>OTHER_KIND]
    cdef size_t kind
    nmea.staging.has_provisional_times |= is_provisional(nmea.state.clock.now.midnight)
    nmea.is_steady = False
    planner.context.counts.frames += run.count
    while sentence < last:
        sentence += 1
        stamp, kind = NAT, sentence.address.kind
        if likely(sentence.is_plain):
            note_checksum(&nmea.state.senders, &sentence.address)
        elif admit(planner, scan, sentence, latest):
            if sentence.has_stamp:
                stamp = note_stamp(
                    planner, sentence.has_stamp, text_of(scan).stamps + (sentence - text_of(scan).sentences)
                )
        else:
            planner.context.counts.frames -= 1
            said += sentence.has_statement
            latest = NULL
            continue
        latest, nmea.sentence_start = sentence, scan.base + sentence.start
        nmea.totals.sentences[kind] += 1
        if sentence.has_statement:
            said += 1
            read_sentence(planner, sentence, data + sentence.start, said, stamp)
        elif needed >> kind & 1:
            read_by_fields(planner, sentence, data + sentence.start, NULL, stamp, False)
        nmea.state.cycle.every_kind |= 1ULL << kind
    pass_over(planner, scan, latest)
    list_gsas(nmea)
    resolve_velocities(nmea)
    planner.context.counts.unknown += nmea.totals.sentences[<int>AIS] + nmea.totals.sentences[<int>OTHER_KIND] - unknown
    return 0


cdef int plan_foreign(Planner* planner, const Run* run) except -1 nogil:
    planner.context.counts.unknown += 1
    nmea_of(planner).totals.rtcm += 1
    planner.context.counts.frames += 1
    return move_behind(planner, run, True)
