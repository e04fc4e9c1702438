# Provides `Parser`, which fills tables from one source after another. By itself it serves a *document*: a format that
# can be read only from its start to its end, and whose collector does the reading.

cpdef enum:  # what becomes of the rows that come before a log's first date
    DATE_AT_ONCE  # they make do without it
    DATE_AT_END  # they get provisional times, until `settle_dates` or `finish`


cdef class Parser:
    """The `collector` is the format's Python side, which takes the items that the core does not decode."""

    cdef Planner* planner  # a subclass may point it to the head of a longer struct
    cdef Planner plain_planner
    cdef TimeRules rules
    cdef readonly Tables tables
    cdef readonly object collector
    cdef readonly Findings findings
    cdef readonly object arrivals

    def __cinit__(self, Tables tables not None, bint fix_rollover, not_before, *_):
        self.planner, self.tables, self.findings = &self.plain_planner, tables, Findings.__new__(Findings)
        self.rules.fix_rollover = fix_rollover
        self.rules.not_before = NAT if not_before is None else not_before

    def set_arrivals(self, pieces):
        """Gives the next sources a `host_time` from these entries of a times file. None takes it away."""
        cdef const uint8_t[::1] data
        self.planner.arrivals, self.arrivals = Arrivals(NULL, 0, 0), pieces
        if pieces is not None:
            if pieces.dtype.itemsize != sizeof(Arrival) or not pieces.flags.aligned:
                raise ValueError("these are no entries of a times file")
            data = pieces.view("u1")
            self.planner.arrivals.first, self.planner.arrivals.count = &no_arrival, len(pieces)
            if len(pieces):
                self.planner.arrivals.first = <const Arrival*>&data[0]

    cpdef start(self, collector, dating):
        """Starts the next source. The rows of the earlier ones stay, and so do the findings that were not taken.

        `dating` is a DATE_ constant, or what `anchors` gave at the end of an earlier pass over this source.
        """
        cdef Planner* planner = self.planner
        memset(&planner.state, 0, sizeof(State))
        planner.state.track_is_due = True
        planner.context.parser, planner.context.rules = <void*>self, self.rules
        planner.sinks, planner.numbering = self.tables.sinks, &self.tables.numbering
        planner.read_up_to = &self.tables.offset
        self.collector, self.tables.offset = collector, 0
        report_to(&planner.context, self.findings)

    cpdef finish(self):
        """Ends the source."""

    def settle_dates(self):
        """Dates the rows that have been waiting for it, if the source has given a date by now."""

    @property
    def anchors(self):
        """What the source has shown of its first date, as the `dating` of a later pass."""
        return DATE_AT_ONCE

    def anchored(self, int64_t time):
        """What a provisional time has turned out to be."""
        return time

    def set_latest(self, int64_t time):
        """`not_before` moves no time beyond this one."""
        self.rules.latest = self.planner.context.rules.latest = time

    cpdef Findings take_findings(self):
        cdef Findings taken = self.findings
        self.findings = Findings.__new__(Findings)
        report_to(&self.planner.context, self.findings)
        return taken

    def add_note(self, text, bint is_problem=False):
        self.findings.notices.append((text, is_problem, None))
        self.findings.numbers.problems += is_problem

    def add_gap(self, int64_t offset, int64_t length):
        self.findings.numbers.skipped_bytes += length
        add_damage(&self.planner.context, offset, length)

    def count_frames(self, int64_t count):
        count_packets(self.planner, count)

    def count_invalid(self, int64_t count):
        self.findings.numbers.invalid += count

    def count_early(self, int64_t moved, int64_t barely_early, bint left_early):
        self.findings.numbers.rolled_by_not_before += moved
        self.findings.numbers.barely_early += barely_early
        self.findings.numbers.left_early |= left_early

    def start_track(self):
        """Returns the new track's index."""
        start_track(self.planner)
        self.findings.numbers.has_track = True
        return self.planner.numbering.track

    def add_rows(self, RowLayout layout not None, rows, int64_t offset):
        """`rows` is a structured array, whose bytes in the source end at `offset`."""
        cdef Sink* sink = self.tables.sinks[layout.slot]
        if rows.dtype != layout.dtype:
            raise ValueError("the rows have another layout")
        cdef bytes padded = rows.tobytes() + bytes(ROW_SLACK)
        self.tables.offset = offset
        if sink != NULL and len(rows):
            append_rows(sink, &layout.row, padded, len(rows))
