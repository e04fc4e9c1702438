# Provides `FitReader`, which turns a FIT file's records into rows of track, and hands other messages to Python.
#
# Each message depends on the definitions before it, so a FIT file is read in one pass, on one thread.

cpdef enum:  # why `decode` has stopped
    FIT_WANTS_MORE
    FIT_WANTS_DATE
    FIT_MEETS_DAMAGE
    FIT_PART_ENDS

cdef enum:
    FIT_ROWS_AT_ONCE = 128
    FIT_FLOATS = 7

# The same as the aligned structure of its columns.
cdef struct FitRow:
    int64_t time
    double lat, lon
    float floats[FIT_FLOATS]
    int32_t track
    int32_t new_segment
    float power

cdef const Row* fit_row = define_track_row("alt temp heart_rate distance cadence speed vel_up power")

cdef uint32_t ROW_VALUES = (1 << FIT_VALUES) - 1 & ~(
    1 << FIT_TIME | 1 << FIT_ENHANCED_ALT | 1 << FIT_ENHANCED_SPEED | 1 << FIT_SPEED_AND_DISTANCE
)


@cython.final
cdef class FitReader:
    """Decodes FIT messages. `keep(number, fields)` gets those whose number is in `kept`, with their valid fields."""

    cdef Parser parser
    cdef object keep
    cdef uint64_t kept
    cdef FitPlan plans[LOCAL_TYPES]
    cdef uint8_t entries[LOCAL_TYPES][1 + 3 * 255]  # of each definition, with their count in front
    cdef FitClock clock
    cdef FitTrail trail
    cdef bint is_careful, has_sought_date, is_stopped, has_open_row
    cdef double open_row[FIT_VALUES]  # later records of the same second may add to it
    cdef FitRow rows[FIT_ROWS_AT_ONCE + 1]  # the last is slack for a vector
    cdef size_t row_count
    cdef readonly int32_t track  # of this part, or -1
    cdef readonly double clock_offset
    cdef readonly int64_t row_total, undated_rows
    cdef public int64_t effort  # that the search for good stretches may still spend

    def __cinit__(self, Parser parser not None, kept, keep):
        self.parser, self.keep = parser, keep
        self.kept = sum([1 << number for number in set(kept) if number < 64])

    def start_part(self, bint is_careful):
        memset(self.plans, 0, sizeof(self.plans))
        self.kept |= 1  # each part has a file id, which says whether it is a course
        self.clock, self.clock_offset, self.track = FitClock(NAN, 0), NAN, -1
        clear_trail(&self.trail)
        self.is_careful, self.has_sought_date, self.is_stopped = is_careful, False, False

    def end_part(self):
        self.close_row()
        self.write_rows()

    cdef int write_rows(self) except -1 nogil:
        cdef Sink* sink = self.parser.planner.sinks[<int>TABLE_TRACK]
        cdef size_t count = self.row_count
        self.row_count = 0
        if sink != NULL and count:
            append_rows(sink, fit_row, <const char*>self.rows, count)
        return 0

    cdef inline int close_row(self) except -1 nogil:
        cdef Planner* planner = self.parser.planner
        cdef const double* values = self.open_row
        cdef FitRow* row = &self.rows[self.row_count]
        cdef double seconds = values[<int>FIT_TIME]
        if not self.has_open_row:
            return 0
        self.has_open_row = False
        seconds += self.clock_offset if seconds < FIRST_FIT_DATE else 0
        if likely(seconds == seconds):
            row.time = GARMIN_EPOCH + <int64_t>seconds * SECOND
            row.time = not_before(row.time, &planner.context.rules, planner.context.counts, True)
        else:
            row.time = NAT
            self.undated_rows += not isnan(values[<int>FIT_TIME])
        row.lat, row.lon = values[<int>FIT_LAT] * DEGREES_PER_SEMICIRCLE, values[<int>FIT_LON] * DEGREES_PER_SEMICIRCLE
        if not likely(not (fabs(row.lat) > 90 or fabs(row.lon) > 180)):
            row.lat = row.lon = NAN
            planner.context.counts.invalid += 1
        row.floats[0] = <float>(values[<int>FIT_ALT] * 0.2 - 500)
        row.floats[1] = <float>values[<int>FIT_TEMP]
        row.floats[2] = <float>values[<int>FIT_HEART_RATE] if values[<int>FIT_HEART_RATE] else NAN
        row.floats[3] = <float>(values[<int>FIT_DISTANCE] * 0.01)
        row.floats[4] = <float>values[<int>FIT_CADENCE]
        row.floats[5] = <float>(values[<int>FIT_SPEED] * 0.001)
        row.floats[6] = <float>(values[<int>FIT_VEL_UP] * 0.001)
        row.power = <float>values[<int>FIT_POWER]
        self.row_count += 1
        self.row_total += 1
        return self.write_rows() if self.row_count == FIT_ROWS_AT_ONCE else 0

    cdef inline int add_record(self, const double* values) except -1 nogil:
        """Adds a record. Those of one second that have no value in common are the parts of one row."""
        cdef State* state = &self.parser.planner.state
        cdef uint32_t known = 0, common
        cdef int index
        if self.has_open_row and values[<int>FIT_TIME] == self.open_row[<int>FIT_TIME] and not state.segment_is_due:
            common = 0
            for index in range(FIT_VALUES):
                known |= (values[index] == values[index]) << index
                common |= (values[index] == values[index] and self.open_row[index] == self.open_row[index]) << index
            if not common & ROW_VALUES:
                for index in range(FIT_VALUES):
                    self.open_row[index] = values[index] if known >> index & 1 else self.open_row[index]
                return 0
        self.close_row()
        if not likely(self.track >= 0):
            start_track(self.parser.planner)
            self.track = self.parser.planner.numbering.track
            self.parser.planner.context.counts.has_track = True
        memcpy(self.open_row, values, sizeof(self.open_row))
        self.rows[self.row_count].track = self.track
        self.rows[self.row_count].new_segment = state.segment_is_due
        self.has_open_row, state.segment_is_due = True, False
        return 0

    cdef inline void add_event(self, double event, double kind) noexcept nogil:
        # Some units write one more record behind the timer's stop, so a segment begins at its next start.
        if event == 0 and kind == 0:
            self.parser.planner.state.segment_is_due |= self.is_stopped
            self.is_stopped = False
        elif event == 0 and (kind == 1 or kind == 4 or kind == 8 or kind == 9):
            self.is_stopped = True

    cdef int hand_over(self, const uint8_t* message, double time) except -1 with gil:
        cdef const FitPlan* plan = &self.plans[local_type_of(message[0])]
        cdef const uint8_t* entry = self.entries[local_type_of(message[0])]
        cdef dict fields = {} if isnan(time) else {253: time}
        cdef uint32_t offset = 1
        cdef FitField field
        cdef double number
        cdef int index
        for index in range(entry[0]):
            field = field_of(entry + 1 + 3 * index, offset, 0)
            if field.kind == AS_TEXT:
                fields[entry[1 + 3 * index]] = copy_bytes(message + offset, field.size)
            elif field.kind != AS_NOTHING:
                number = number_in(message, field, plan.is_big_endian)
                if number - number == 0:
                    fields[entry[1 + 3 * index]] = number
            offset += entry[2 + 3 * index]
        self.keep(plan.message, fields)
        return 0

    cdef int walk(self, const uint8_t** cursor, const uint8_t* stop, const uint8_t* end, int64_t base) except -1 nogil:
        cdef Planner* planner = self.parser.planner
        cdef const uint8_t* at = cursor[0]
        cdef FitPlan* plan
        cdef FitClock before
        cdef double values[FIT_VALUES]
        cdef Py_ssize_t length
        cdef int outcome = FIT_WANTS_MORE
        while at < stop:
            plan = &self.plans[local_type_of(at[0])]
            length = compile_definition(at, end - at, plan) if is_definition(at[0]) else plan.size
            if not likely(0 < length <= end - at):
                outcome = FIT_MEETS_DAMAGE
                break
            if is_definition(at[0]):
                memcpy(self.entries[local_type_of(at[0])], at + 5, 1 + 3 * at[5])
            else:
                before = self.clock
                read_values(at, plan, &self.clock, values)
                if plan.message == FIT_RECORD:
                    if not likely(self.has_sought_date or not values[<int>FIT_TIME] < FIRST_FIT_DATE):
                        self.clock, outcome = before, FIT_WANTS_DATE
                        break
                    settle_record(values, &self.clock)
                    if self.is_careful:
                        extend_trail(&self.trail, values, at[0])
                    planner.read_up_to[0] = base + (at - cursor[0])
                    self.add_record(values)
                elif plan.message == FIT_EVENT:
                    self.add_event(values[<int>FIT_LAT], values[<int>FIT_LON])  # fields 0 and 1
                elif plan.message < 64 and self.kept >> plan.message & 1 and length > 4:
                    self.kept -= plan.message == 0  # the part's first file id is enough
                    self.hand_over(at, values[<int>FIT_TIME])
                count_packets(planner, 1)
            at += length
        cursor[0] = at
        return outcome

    def decode(self, const uint8_t[::1] data, Py_ssize_t stop, int64_t base):
        """Takes the messages that start before `stop`, and believes them. Returns their length, and why it stopped."""
        cdef const uint8_t* start = &data[0]
        cdef const uint8_t* at = start
        cdef int outcome
        with nogil:
            outcome = self.walk(&at, start + min(stop, len(data)), start + len(data), base)
        return at - start, outcome

    def write_closed_rows(self):
        cdef FitRow begun = self.rows[self.row_count]
        self.write_rows()
        self.rows[0] = begun

    def seek_date(self, const uint8_t[::1] data):
        self.has_sought_date = True
        self.clock_offset = find_correlation(&data[0], &data[0] + len(data), self.plans)
        if self.is_careful and isnan(self.clock_offset):
            self.clock_offset = find_correlation_behind_damage(&data[0], &data[0] + len(data), self.plans)

    cdef FitScout scout(self, const uint8_t[::1] data, bint is_final) noexcept:
        cdef FitScout scout
        cdef int local
        for local in range(LOCAL_TYPES):
            scout.plans[local] = &self.plans[local]
        scout.clock, scout.trail, scout.is_final = self.clock, self.trail, is_final
        scout.at, scout.end = &data[0], &data[0] + len(data)
        return scout

    def vouch(self, const uint8_t[::1] data, bint is_final):
        """How many bytes can be believed, and what comes behind them."""
        self.is_careful = True
        cdef FitStretch stretch = vouch_for(self.scout(data, is_final), &self.effort)
        if stretch.ending == IS_CUT and not is_final:
            return stretch.good, FIT_WANTS_MORE
        return stretch.good, FIT_PART_ENDS if stretch.ending == ENDS_PART else FIT_MEETS_DAMAGE

    def find_step(self, const uint8_t[::1] data, Py_ssize_t count, bint is_final):
        """The first of `count` offsets from which messages can be believed again, or -1."""
        self.clock.sixteenths = NAN
        return find_step_again(self.scout(data, is_final), min(count, len(data)), &self.effort)
