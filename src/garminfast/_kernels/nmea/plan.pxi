# Provides the planning of sentences.
# Needs engine/planner, nmea/cycle, nmea/tables.

cdef inline int end_nmea(Planner* planner) except -1 nogil:
    if planner.state.fixes.cycle.timed_sentences or planner.state.fixes.sky.count:
        close_cycle(
            &planner.state.fixes, planner.sinks[<int>TABLE_PVT], planner.sinks[<int>TABLE_SATELLITES],
            &planner.context,
        )
    return 0


cdef int note_datum(Planner* planner, const Run* run) except -1 nogil:
    cdef uint64_t digest = 1
    cdef size_t at
    for at in range(run.size):
        digest = (digest ^ run.data[at]) * 0x100000001B3ULL
    if digest != planner.state.datum_hash:
        planner.state.datum_hash = digest
        if planner.context.counts.notices < MOST_NOTICES:
            planner.context.counts.notices += 1
            forward(planner, run, 0)
    return 0


cdef int plan_sentence(Planner* planner, Run* run) except -1 nogil:
    cdef State* state = &planner.state
    cdef Fixes* fixes = &state.fixes
    cdef Sink* pvt = planner.sinks[<int>TABLE_PVT]
    cdef Sink* satellites = planner.sinks[<int>TABLE_SATELLITES]
    cdef int kind = sentence_type(run.data, run.size)
    cdef Fields fields
    cdef int64_t time
    cdef int malformed

    # A last line without an end is whole only in a log that has no checksums.
    if run.id == SENTENCE_UNENDED and state.has_item and not state.after_unchecked_sentence:
        return 0
    if kind == UNKNOWN_SENTENCE:
        planner.context.counts.unknown += 1
        state.after_unchecked_sentence = run.id != SENTENCE_CHECKED
        return accept(planner, run)
    cdef Sink* table = planner.sinks[TABLE_FIRST_SENTENCE + kind]
    if kind == GSV and run.id == SENTENCE_CHECKED and satellites == NULL and table == NULL:
        state.after_unchecked_sentence = False
        return accept(planner, run)

    split_fields(&fields, run.data, run.size)
    if run.id != SENTENCE_CHECKED and not fewest_fields[kind] <= fields.count <= most_fields[kind]:
        return reject(planner) if run.id == SENTENCE_UNCHECKED else 0
    state.after_unchecked_sentence = run.id != SENTENCE_CHECKED
    accept(planner, run)

    if kind <= LAST_TIMED_SENTENCE:
        enter_cycle(fixes, kind, &fields, pvt, satellites, &planner.context)
    if pvt != NULL and fixes.cycle.timed_sentences:
        merge_sentence(&fixes.cycle, kind, &fields)
    if satellites != NULL and kind == GSA:
        note_used(&fixes.sky, &fields)
    elif satellites != NULL and kind == GSV:
        note_in_view(fixes, &fields, satellites, &planner.context)
    elif kind == PGRMM:
        note_datum(planner, run)

    malformed = fields.malformed
    if table != NULL:
        time = fixes.clock if fixes.cycle.timed_sentences and fixes.cycle.time_of_day != NAT else NAT
        if kind == PGRMF and time == fixes.rollover_time:
            time += fixes.rollover
        fields.malformed = 0
        write_sentence(
            table, planner.sentence_rules[kind], &fields, rolled_to(time, planner.context.rules.not_before)
        )
    planner.context.counts.invalid += max(malformed, fields.malformed)
    return 0
