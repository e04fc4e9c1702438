# Provides what is said and done at the end of a source of sentences.

cdef int report_on_fixes(Nmea* nmea) except -1 nogil:
    cdef const NmeaTotals* totals = &nmea.totals
    cdef int64_t void_fixes = 0, void_kinds = 0
    cdef int64_t fixes = totals.rows[<int>TABLE_PVT] - totals.rows_without_fix
    cdef int kind
    for kind in range(LAST_FIX_KIND + 1):
        void_fixes += totals.void_fixes[kind]
        void_kinds |= (totals.void_fixes[kind] > 0) << kind
    if void_fixes:
        add_notice(nmea.context, b"void", False, 0, void_fixes, void_kinds)
    if totals.wrong_positions:
        add_notice(nmea.context, b"disagreement", True, 0, totals.wrong_positions, 0)
    # A stray one is only a bad value. More are a habit, and then the positions that could be read are wrong too.
    if totals.excess_minutes >= max(2, fixes // 100):
        add_notice(nmea.context, b"excess minutes", True, 0, totals.excess_minutes, fixes)
    if totals.missed_sentences:
        add_notice(nmea.context, b"missed", False, 0, totals.missed_sentences, 0)
    return 0


cdef int report_on_nmea(Planner* planner) except -1 nogil:
    """Reports what only the whole source shows."""
    cdef Nmea* nmea = nmea_of(planner)
    cdef NmeaTotals* totals = &nmea.totals
    cdef Senders* senders = &nmea.state.senders
    cdef uint64_t tables = nmea.tables
    cdef uint16_t other = senders.other_with_fix or senders.others[0]
    cdef int table, column
    if wants(nmea, TABLE_PVT):
        report_on_fixes(nmea)
        if totals.undated_fixes and nmea.state.clock.anchors.undated == NAT:
            if planner.context.rules.not_before == NAT:
                add_notice(&planner.context, b"dateless", True, 0, totals.undated_fixes, 0)
            else:
                add_notice(&planner.context, b"given date", False, 0, 0, 0)
        if senders.other_count and not senders.confirmed:
            add_notice(&planner.context, b"absent talker", True, 0, senders.chosen, other)
        elif senders.other_with_fix and not senders.is_chosen_by_caller:
            if totals.rows_without_fix == totals.rows[<int>TABLE_PVT]:
                add_notice(&planner.context, b"talker without fix", True, 0, senders.chosen, other)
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


cdef bint count_contents(Planner* planner) noexcept nogil:
    """Returns whether there have been sentences other than those of AIS, or UBX messages that are decoded."""
    cdef const NmeaTotals* totals = &nmea_of(planner).totals
    cdef Counts* counts = planner.context.counts
    cdef int64_t sentences = -totals.sentences[<int>AIS]
    cdef int kind
    for kind in range(OTHER_KIND + 1):
        sentences += totals.sentences[kind]
        counts.has_fixes |= kind <= LAST_FIX_KIND and totals.sentences[kind] > 0
    counts.sentences += sentences
    counts.sentences_without_table += totals.sentences[<int>OTHER_KIND]
    counts.ais += totals.sentences[<int>AIS]
    counts.ubx += totals.ubx
    counts.ubx_fixes += totals.ubx_fixes
    counts.has_fixes |= totals.ubx_fixes > 0
    counts.rtcm += totals.rtcm
    return sentences > 0 or nmea_of(planner).state.epochs.is_in_use


cdef void anchor_tables(Planner* planner) noexcept nogil:
    """Dates the rows that came before the first date."""
    cdef uint64_t tables = nmea_of(planner).tables
    cdef Sink* sink
    while tables:
        sink = planner.sinks[lowest_bit(tables)]
        if has_provisional_rows(sink):
            anchor_times(
                from_row(sink.times, sink.settled_rows), sink.provisional_rows - sink.settled_rows,
                &nmea_of(planner).state.clock.anchors, &planner.context.rules, planner.context.counts,
                lowest_bit(tables) == TABLE_PVT,
            )
        sink.settled_rows = sink.rows
        tables &= tables - 1
