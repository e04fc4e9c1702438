# Provides `Forecast` and `Claim`, which let several threads run the fused loop on one log of Locosys records.
# Needs engine/usual.
#
# After a window of nothing but points, the next windows are expected to be the same. Each claims a row for every 32
# bytes, and is decoded into them before its turn. The table counts those rows only once the planner has found that it
# stands just where the claim began. Until then they are spare memory, to be written over.
#
# Garmin frames differ in length. Counting them beforehand costs as much as the fused loop would save.

@cython.final
cdef class Forecast:
    cdef Run run  # the last that was planned
    cdef TimeRules rules
    cdef Sink* sink
    cdef int64_t first_row
    cdef readonly int64_t claims
    cdef public bint is_void

    def claim(self, const uint8_t[::1] window, int64_t base, int64_t start, int64_t stop):
        """None if the window or the table is too short."""
        cdef Claim claim = Claim.__new__(Claim)
        cdef int64_t before = (start - self.run.end + RECORD - 1) // RECORD
        claim.forecast, claim.window = self, window
        claim.start, claim.row = self.run.end + before * RECORD, self.first_row + before
        claim.offset = claim.start - base
        claim.count = (stop - claim.start + RECORD - 1) // RECORD
        claim.needed = claim.count + (self.run.record == SBP)  # an SBP point needs the next one to vouch for its end
        self.claims += 1
        if before < 0 or claim.offset < 0 or claim.count <= 0 or claim.offset + claim.needed * RECORD > len(window):
            return None
        return claim if claim.row + claim.needed <= self.sink.capacity else None


@cython.final
cdef class Claim:
    """The row of an SBP point that vouches is the next claim's first, and both write the same bytes to it."""

    cdef Forecast forecast
    cdef const uint8_t[::1] window
    cdef int64_t start, offset  # of the first record, in the source and in the window
    cdef int64_t row, count, needed, decoded

    def decode(self):
        """Counts as filling. Whoever voids the forecast must wait for that, before the rows are used again."""
        if not self.forecast.is_void:
            with nogil:
                while self.decoded < self.needed and self.decode_one_day():
                    pass

    cdef inline size_t decode_one_day(self) noexcept nogil:
        cdef const uint8_t* first = &self.window[self.offset + self.decoded * RECORD]
        cdef Decoding job
        cdef int64_t rolled
        if not prepare_decoding(&job, &self.forecast.run, first, &self.forecast.rules, &rolled):
            return 0
        aim_at_row(&job, self.forecast.sink, self.row + self.decoded)
        cdef size_t count = decode_points(first, self.needed - self.decoded, &job, values_by_byte(job.record), True)
        self.decoded += count
        return count


cdef bint has_only_points(const Scan* scan) noexcept nogil:
    """Apart from the rest of a record that the window before has taken."""
    cdef const Run* runs = scan.runs
    cdef Py_ssize_t index, first = 0
    while first < scan.run_count and runs[first].record == NO_RECORD:
        first += 1
    for index in range(first + 1, scan.run_count):
        if runs[index].start != runs[index - 1].end or runs[index].record != runs[first].record:
            return False
    return True


cdef Forecast forecast_after(Planner* planner, const Scan* scan, int framing):
    """None unless the planned scan is worth one."""
    cdef Run run
    cdef Decoding job
    cdef int64_t rolled
    if framing not in (FRAMING_NAVILINK_RECORDS, FRAMING_SBP) or not has_only_points(scan):
        return None
    if not prepare_fusion(planner, scan, &run, &job, &rolled):
        return None
    cdef Forecast forecast = Forecast.__new__(Forecast)
    forecast.run, forecast.rules, forecast.sink = run, planner.context.rules, sink_of(planner.sinks, run.record)
    forecast.first_row = forecast.sink.rows
    return forecast


cdef bint adopt_claim(Planner* planner, Claim claim) noexcept:
    if claim.forecast.is_void or claim.decoded < claim.needed or claim.start != planner.state.position:
        return False
    planner.state.position = planner.read_up_to = claim.start + claim.count * RECORD
    claim.forecast.sink.rows += claim.count
    count_fused(planner, claim.count)
    return True
