# Provides `Parser`, which holds the planner of one source and runs the stages for Python.
# Needs engine/batch, engine/plan, engine/fill.

@cython.final
cdef class Parser:
    """Batches must be planned one at a time and in order. Any number may be filled at once."""

    cdef Planner planner
    cdef readonly object collector
    cdef readonly Findings findings
    cdef list tables
    cdef Batch batch
    cdef readonly bytes carry
    cdef readonly int64_t carry_base
    cdef readonly int64_t ordinal  # of the forwarded record in its transfer; -1 after a gap

    def __cinit__(self, int framing, collector, bint fix_rollover, not_before):
        cdef State* state = &self.planner.state
        self.collector = collector
        self.tables = [None] * TABLES
        self.batch = Batch(framing)
        self.carry = b""
        self.planner.parser = <void*>self
        self.planner.longest_item = longest_item(framing)
        self.planner.context.rules.fix_rollover = fix_rollover
        self.planner.context.rules.not_before = NAT if not_before is None else not_before
        self.take_findings()
        state.track = -1
        state.track_is_due = True
        state.announced = NO_TRANSFER
        state.fixes.latest_time = state.fixes.clock = NAT

    def __dealloc__(self):
        cdef int kind
        for kind in range(SENTENCE_TYPES):
            free(self.planner.sentence_rules[kind])

    def attach(self, int slot, name, Table table not None, rules=()):
        """Makes the parser fill a table. A sentence table comes with a rule for each column."""
        cdef SentenceRules* kept
        if not 0 <= slot < TABLES or self.planner.sinks[slot] != NULL or len(rules) >= MOST_COLUMNS:
            raise ValueError(f"cannot attach the table {name}")
        if slot >= TABLE_FIRST_SENTENCE:
            kept = <SentenceRules*>calloc(1, sizeof(SentenceRules))
            if kept == NULL:
                raise MemoryError
            self.planner.sentence_rules[slot - TABLE_FIRST_SENTENCE] = kept
            for how, field, scale in rules:
                kept.columns[kept.count] = ColumnRule(how, field, scale)
                kept.count += 1
        self.tables[slot] = name, table
        self.planner.sinks[slot] = &table.sink
        table.sink.offset = &self.planner.state.good_end

    def configure(self, bytes roles, int declared_record, int fix_offset):
        if len(roles) != 256 or not NO_RECORD <= declared_record <= D304:
            raise ValueError("not a role table and a Garmin track record")
        memcpy(self.planner.state.roles, <const char*>roles, 256)
        self.planner.state.declared_record = declared_record
        self.planner.state.fix_offset = fix_offset

    def add_note(self, text, bint is_problem=False):
        self.findings.notices.append(("problem" if is_problem else "note", text))
        self.findings.numbers.problems += is_problem

    def count_invalid(self, int64_t count):
        self.findings.numbers.invalid += count

    @property
    def position(self):
        return self.planner.state.position

    @property
    def announced(self):
        return self.planner.state.announced

    @property
    def track(self):
        return self.planner.state.track

    def checkpoint(self):
        """All that `restore` needs to go on from here, in another process too."""
        return copy_bytes(<const uint8_t*>&self.planner.state, sizeof(State)), self.carry, self.carry_base

    def restore(self, checkpoint):
        cdef bytes state
        state, self.carry, self.carry_base = checkpoint
        if len(state) != sizeof(State):
            raise ValueError("the checkpoint comes from another build of garminfast")
        memcpy(&self.planner.state, <const char*>state, sizeof(State))

    cpdef plan(self, Batch batch):
        # The scan had to start without knowing where the item before it ends. It holds unless it found an
        # item inside that one.
        if 0 <= batch.state.first_item < self.planner.state.position or (
            batch.state.base + batch.state.at < self.planner.state.position
        ):
            batch.scan_from(self.planner.state.position)
        if batch.state.length < LEAST_BYTES_WITHOUT_GIL:
            plan_runs(&self.planner, &batch.state)
        else:
            with nogil:
                plan_runs(&self.planner, &batch.state)

    cpdef fill(self, Batch batch):
        cdef TimeRules rules = self.planner.context.rules
        cdef Counts counts
        memset(&counts, 0, sizeof(counts))
        if batch.staging.size == 0:
            batch.staging.resize(STAGING_SIZE)
        if batch.state.length < LEAST_BYTES_WITHOUT_GIL:
            fill_runs(self.planner.sinks, &batch.state, batch.staging.data, rules, &counts)
        else:
            with nogil:
                fill_runs(self.planner.sinks, &batch.state, batch.staging.data, rules, &counts)
        batch.release()
        self.findings.numbers.invalid += counts.invalid
        self.findings.numbers.rolled_by_leap_count += counts.rolled_by_leap_count
        self.findings.numbers.rolled_by_not_before += counts.rolled_by_not_before
        self.findings.numbers.contradictions |= counts.contradictions

    def prepare(self, int windows_ahead):
        """Counts as filling: the tables must not grow meanwhile."""
        cdef int slot
        for slot in range(TABLE_FIRST_SENTENCE):
            if self.planner.sinks[slot] != NULL:
                prepare_rows(self.planner.sinks[slot], windows_ahead)

    def feed(self, bytes data, bint final=False):
        """All three stages for the next bytes of the source. An unfinished item waits for the next call."""
        cdef bytes window = self.carry + data
        self.batch.scan(
            window, self.carry_base, self.planner.state.position, self.carry_base + len(window), final
        )
        self.plan(self.batch)
        self.fill(self.batch)
        self.keep_unread(window, self.carry_base)

    cpdef keep_unread(self, window, int64_t base):
        """Keeps what `feed` needs of a window that reaches the end of the bytes so far."""
        self.carry_base = max(self.planner.state.position - 1, base)
        self.carry = bytes(window[self.carry_base - base:])

    def finish(self):
        plan_end(&self.planner)

    def take_tables(self):
        """Each table that has rows, by name."""
        cdef dict taken = {}
        cdef Table table
        cdef int slot
        for slot in range(TABLES):
            if self.planner.sinks[slot] != NULL and self.planner.sinks[slot].rows:
                name, table = <tuple>self.tables[slot]
                taken[name] = table.hand_over()
        return taken

    cpdef Findings take_findings(self):
        cdef Findings taken = self.findings
        self.findings = Findings.__new__(Findings)
        self.planner.context.findings = <void*>self.findings
        self.planner.context.counts = &self.findings.numbers
        return taken
