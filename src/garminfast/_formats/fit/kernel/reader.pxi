# Provides `FitReader`, the second pass over a FIT file. It turns records into rows of track, and hands other messages
# to Python. Each message depends on the definitions before it, so a file is read on one thread.

cdef enum:
    MOST_DEVELOPER_FIELDS_LISTED = 32
    MOST_DESCRIPTIONS_HELD = 1024
    FIT_DEPTH_FIELD = 92
    FIT_HEAD_SIZE = 256


# One valid value of an extra field. That of a text is 256 times its offset in the decoded data, plus its size.
cdef struct ExtraCell:
    int64_t row
    int64_t column
    double value


cdef struct ExtraField:
    FitField field
    int column


@cython.final
cdef class FitReader:
    """Decodes the messages that the preview has believed.

    `keep` gets the valid fields of the messages whose number, below 64, is in `kept`. `record_fields` is told of the
    developer fields, and plans the extra fields if they are wanted.
    """

    cdef Parser parser
    cdef object keep, record_fields
    cdef uint64_t kept
    cdef bint wants_extra
    cdef readonly FitPart part
    cdef FitPlan plans[LOCAL_TYPES]
    cdef uint8_t* definitions  # LONGEST_DEFINITION bytes for each local type
    cdef FitRows* rows
    cdef FitClock clock
    cdef bint is_stopped, is_segment_due, knows_pauses
    cdef double stopped_at
    cdef list descriptions  # of this part
    cdef Py_ssize_t descriptions_applied
    cdef bint has_descriptions  # that have not been applied
    cdef size_t resumptions  # how many lie before the latest record
    cdef double resumed_at, resumes_at  # the latest of those, and the next
    cdef StandIn stand_ins[MOST_STAND_INS]
    cdef int stand_in_count
    cdef uint16_t left_out[MOST_DEVELOPER_FIELDS_LISTED]
    cdef int left_out_count
    cdef FitList extra_fields[LOCAL_TYPES]
    cdef FitList extra_cells
    cdef readonly int32_t track  # of this part, or -1
    cdef readonly int64_t row_total, undated_rows, rows_with_beats
    cdef readonly bint has_depth, has_developer_fields

    def __cinit__(self, Parser parser not None, kept, keep, record_fields, bint wants_extra):
        self.parser, self.keep, self.record_fields, self.wants_extra = parser, keep, record_fields, wants_extra
        for number in kept:
            self.kept |= 1ULL << (<int>number & 63)
        # Most of these two is never touched, so they are not cleared.
        self.definitions = <uint8_t*>resized(NULL, LOCAL_TYPES * LONGEST_DEFINITION)
        self.rows = <FitRows*>resized(NULL, sizeof(FitRows))

    def __dealloc__(self):
        free(self.definitions)
        free(self.rows)
        free(self.extra_cells.items)
        for local in range(LOCAL_TYPES):
            free(self.extra_fields[local].items)

    def start_part(self, FitPart part not None):
        cdef int local
        for local in range(LOCAL_TYPES):
            self.plans[local].size = 0
        self.rows.count = self.rows.waiting_types = self.stand_in_count = self.left_out_count = self.resumptions = 0
        self.descriptions_applied = 0
        self.kept |= 1  # each part has a file id, which says whether it is a course
        self.part, self.clock, self.track, self.is_stopped = part, FitClock(NAN, 0), -1, False
        self.knows_pauses, self.descriptions, self.has_descriptions = part.knows_pauses, [], False
        self.resumed_at, self.resumes_at = -INFINITY, -INFINITY if self.knows_pauses else INFINITY
        sort_beats(&part.beats)

    def end_part(self):
        if self.part is not None:
            self.write_rows(self.rows.count)

    def skip_gap(self):
        self.clock.sixteenths = NAN

    @property
    def developer_fields_left_out(self):
        """The developer and the number of the first few in this part's records that fill no column."""
        return [divmod(self.left_out[index], 256) for index in range(self.left_out_count)]

    def take_extra_cells(self):
        cdef size_t count = self.extra_cells.count
        self.extra_cells.count = 0
        return copy_bytes(<const uint8_t*>self.extra_cells.items, count * sizeof(ExtraCell))

    cdef int write_rows(self, size_t count) except -1 nogil:
        cdef Planner* planner = self.parser.planner
        cdef FitRows* rows = self.rows
        cdef float* rates = floats_of(rows, FIT_HEART_RATE_COLUMN)
        cdef int64_t times[FIT_ROWS_AT_ONCE]
        cdef size_t row
        decode_waiting(rows)
        if not count:
            return 0
        self.undated_rows += find_times(times, rows, count, &planner.context)
        planner.context.counts.invalid += drop_impossible_positions(rows, count)
        for row in range(count if self.part.beats.count else 0):
            if isnan(rates[row]):
                rates[row] = rate_at(&self.part.beats, rows.seconds[row])
                self.rows_with_beats += not isnan(rates[row])
        if planner.sinks[<int>TABLE_TRACK] != NULL:
            append_columns(planner.sinks[<int>TABLE_TRACK], rows, times, self.track, count)
        drop_rows(rows, count)
        self.row_total += count
        return 0

    cdef void list_left_out(self, uint16_t key) noexcept nogil:
        cdef int index
        for index in range(self.left_out_count):
            if self.left_out[index] == key:
                return
        if self.left_out_count < MOST_DEVELOPER_FIELDS_LISTED:
            self.left_out[self.left_out_count] = key
            self.left_out_count += 1

    cdef void plan_stand_ins(self, FitQueue* queue, const uint8_t* entries, uint32_t offset) noexcept nogil:
        """`entries` are those of the developer fields, with their count in front. Each column takes one at most."""
        cdef const uint8_t* entry
        cdef const StandIn* stand_in
        cdef uint8_t typed[3]
        cdef FitField field
        cdef int index, each, fill_count
        for index in range(entries[0]):
            entry, fill_count = entries + 1 + 3 * index, queue.fill_count
            for each in range(self.stand_in_count):
                stand_in = &self.stand_ins[each]
                if stand_in.number == entry[0] and stand_in.developer == entry[2]:
                    typed[0], typed[1], typed[2] = entry[0], entry[1], stand_in.base_type
                    field = field_of(typed, offset, 0)
                    if field.kind <= AS_FLOAT and not queue.columns >> stand_in.fill.column & 1:
                        add_fill(queue, stand_in.fill, field)
            if fill_count == queue.fill_count:
                self.list_left_out(entry[2] << 8 | entry[0])
            offset += entry[1]

    cdef int plan_records(self, int local) except -1 nogil:
        cdef FitQueue* queue = &self.rows.queues[local]
        cdef const uint8_t* definition = self.definitions + local * LONGEST_DEFINITION
        cdef Py_ssize_t at, length = 6 + 3 * definition[5]
        cdef uint32_t offset = 1
        if self.track < 0:  # the part's first record
            start_track(self.parser.planner)
            self.track, self.parser.planner.context.counts.has_track = self.parser.planner.numbering.track, True
            self.is_segment_due, self.parser.planner.state.segment_is_due = True, False
            clear_all_cells(self.rows)
        decode_waiting(self.rows)
        queue.is_planned, queue.is_big_endian = True, self.plans[local].is_big_endian
        queue.count = queue.columns = queue.fill_count = queue.packed.size = 0
        for at in range(6, length, 3):
            self.has_depth |= definition[at] == FIT_DEPTH_FIELD
            offset += definition[at + 1]
        if definition[0] & HAS_DEVELOPER_FIELDS:
            self.has_developer_fields = True
            if self.has_descriptions:
                self.apply_descriptions()
            self.plan_stand_ins(queue, definition + length, offset)
            length += 1 + 3 * definition[length]
        plan_own_fills(queue, &self.plans[local])
        queue.is_regular = has_plain_time(&self.plans[local]) and not (queue.packed.size or self.wants_extra)
        self.rows.used_columns |= queue.columns
        return self.plan_extra_fields(local, definition, length) if self.wants_extra else 0

    cdef int plan_extra_fields(self, int local, const uint8_t* definition, Py_ssize_t length) except -1 with gil:
        cdef uint8_t entry[3]
        cdef FitField field
        self.extra_fields[local].count = 0
        for offset, size, base_type, column in self.record_fields.plan(copy_bytes(definition, length)):
            entry[0], entry[1], entry[2] = 0, size, base_type
            field = field_of(entry, offset, 0)
            if field.kind != AS_NOTHING and field.offset + field.size <= self.plans[local].size:
                (<ExtraField*>new_item(&self.extra_fields[local], sizeof(ExtraField)))[0] = ExtraField(field, column)
        return 0

    cdef int add_extra_cells(self, const uint8_t* message, int local, Py_ssize_t offset) except -1 nogil:
        cdef const ExtraField* extra
        cdef double value
        cdef size_t index
        for index in range(self.extra_fields[local].count):
            extra = <const ExtraField*>self.extra_fields[local].items + index
            if extra.field.kind == AS_TEXT:
                value = 256.0 * (offset + extra.field.offset) + extra.field.size if message[extra.field.offset] else NAN
            else:
                value = number_in(message, extra.field, self.plans[local].is_big_endian)
            if value == value:
                (<ExtraCell*>new_item(&self.extra_cells, sizeof(ExtraCell)))[0] = ExtraCell(
                    self.row_total + self.rows.count - 1, extra.column, value
                )
        return 0

    cdef void pass_resumptions(self, double time) noexcept nogil:
        """Finds the record's place among the times at which the timer started again."""
        cdef const double* times = <const double*>self.part.resumptions.items
        cdef size_t middle, before = 0, count = self.part.resumptions.count, end = count
        while before < end:
            middle = (before + end) // 2
            before, end = (middle + 1, end) if times[middle] <= time else (before, middle)
        self.is_segment_due |= before > self.resumptions
        self.resumptions = before
        self.resumed_at = times[before - 1] if before else -INFINITY
        self.resumes_at = times[before] if before < count else INFINITY

    cdef void add_event(self, const double* values) noexcept nogil:
        """A timer's event counts where it stands only if its time does not place it among the records."""
        cdef double time = dated(values[<int>FIT_TIME], self.part.clock_offset)
        cdef bint is_placed = self.knows_pauses and self.part.first_time <= time <= self.part.last_time
        if is_timer_start(values):
            if self.rows.count and is_instant_pause(self.stopped_at, time, self.rows.seconds[self.rows.count - 1]):
                is_placed = False
            self.is_segment_due |= self.is_stopped and not is_placed
            self.is_stopped = False
        elif is_timer_stop(values):
            self.is_stopped, self.stopped_at = True, time

    cdef void unpack(self, const uint8_t* message, FitField field) noexcept nogil:
        cdef double centimetres, packed = number_in(message, field, False)
        cdef size_t row = self.rows.count - 1
        if packed == packed:
            floats_of(self.rows, FIT_SPEED_COLUMN)[row] = <float>((<int64_t>packed & 0xFFF) * 10 * 0.001)
            centimetres = packed_distance(<int64_t>packed, &self.clock)
            floats_of(self.rows, FIT_DISTANCE_COLUMN)[row] = <float>(centimetres * 0.01)

    cdef inline int add_record(self, const uint8_t* message, int local, FitQueue* queue, double time) except -1 nogil:
        """Some devices spread one second over several records. Those that agree are the parts of one row."""
        cdef FitRows* rows = self.rows
        if not likely(not (time >= self.resumes_at or time < self.resumed_at)):
            self.pass_resumptions(time)
        cdef bint is_same_second = rows.count and time == rows.seconds[rows.count - 1] and not self.is_segment_due
        cdef uint32_t open_columns = rows.open_columns if is_same_second else 0
        cdef bint may_differ = open_columns & queue.columns != 0
        if may_differ or not is_same_second:
            rows.seconds[rows.count], rows.new_segment[rows.count] = time, self.is_segment_due
            rows.count += 1
            self.is_segment_due = False
        rows.open_columns = open_columns | queue.columns
        queue.messages[queue.count], queue.rows[queue.count] = message, <uint16_t>(rows.count - 1)
        queue.count += 1
        rows.waiting_types |= 1 << local
        if not likely(queue.packed.size == 0):
            self.unpack(message, queue.packed)
        if may_differ and not join_last_rows(rows):
            rows.open_columns = queue.columns
        return 0

    cdef inline bint keeps(self, uint16_t message) noexcept nogil:
        return message == FIT_DESCRIPTION or message < 64 and self.kept >> message & 1

    cdef int hand_over(self, const uint8_t* message, double time) except -1 with gil:
        cdef const FitPlan* plan = &self.plans[local_type_of(message[0])]
        cdef const uint8_t* entry = self.definitions + local_type_of(message[0]) * LONGEST_DEFINITION + 5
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
        if plan.message != FIT_DESCRIPTION:
            self.keep(plan.message, fields, self.track >= 0)
        elif len(self.descriptions) < MOST_DESCRIPTIONS_HELD:
            self.descriptions.append(fields)
            self.has_descriptions = True
            for index in range(LOCAL_TYPES):
                self.rows.queues[index].is_planned = False
        return 0

    cdef int apply_descriptions(self) except -1 with gil:
        """Most files describe only fields of other messages, so this waits for a record that has developer fields."""
        cdef StandIn* stand_in
        stand_ins = self.record_fields.describe(self.descriptions[self.descriptions_applied:])
        self.descriptions_applied, self.has_descriptions, self.stand_in_count = len(self.descriptions), False, 0
        for developer, number, base_type, own_field, scale, offset in stand_ins[:MOST_STAND_INS]:
            stand_in = &self.stand_ins[self.stand_in_count]
            stand_in.developer, stand_in.number, stand_in.base_type = developer, number, base_type
            stand_in.fill = fill_of_value[max(value_of_record_field[<uint8_t>own_field], 0)]
            stand_in.fill.scale, stand_in.fill.offset = scale, offset
            self.stand_in_count += stand_in.fill.column >= FIT_ALT_COLUMN
        return 0

    cdef inline const uint8_t* add_regular_records(
        self, const uint8_t* at, const uint8_t* last, uint8_t first_byte, const FitPlan* plan, FitQueue* queue
    ) noexcept nogil:
        """Does what `add_record` does, behind a record of the same first byte, while times rise and nothing resumes."""
        cdef FitRows* rows = self.rows
        cdef size_t size = plan.size, time_at = plan.time.offset, row = rows.count, waiting = queue.count
        cdef size_t end_row = row + FIT_ROWS_AT_ONCE - max(row, waiting)
        cdef int64_t seconds, latest = <int64_t>self.clock.time, bound = <int64_t>min(self.resumes_at, 4294967295.0)
        while at <= last and at[0] == first_byte and row < end_row:
            seconds = u32(at + time_at)
            if not likely(latest < seconds < bound):
                break
            rows.seconds[row], rows.new_segment[row], latest = seconds, False, seconds
            queue.messages[waiting], queue.rows[waiting] = at, <uint16_t>row
            row, waiting, at = row + 1, waiting + 1, at + size
        if row > rows.count:
            rows.count, rows.open_columns, queue.count, self.clock.time = row, queue.columns, waiting, latest
            rows.waiting_types |= 1 << local_type_of(first_byte)
        return at

    cdef inline const uint8_t* add_records(
        self, const uint8_t* at, const uint8_t* last, const uint8_t* start, int64_t base, int64_t* count
    ) except NULL nogil:
        """Takes the records that have the same first byte and start up to `last`. Returns their end."""
        cdef uint8_t first_byte = at[0]
        cdef int local = local_type_of(first_byte)
        cdef const FitPlan* plan = &self.plans[local]
        cdef FitQueue* queue = &self.rows.queues[local]
        cdef size_t rows_before
        cdef double time
        if not likely(queue.is_planned):
            self.plan_records(local)
        while True:
            if not likely(self.rows.count < FIT_ROWS_AT_ONCE and queue.count < FIT_ROWS_AT_ONCE):
                self.parser.planner.read_up_to[0] = base + (at - start)
                self.write_rows(self.rows.count - 1)
            time = read_time(at, plan, &self.clock.time)
            self.add_record(at, local, queue, dated(time, self.part.clock_offset))
            if not likely(not self.wants_extra):
                self.add_extra_cells(at, local, at - start)
            at += plan.size
            count[0] += 1
            if at <= last and at[0] == first_byte and queue.is_regular and time >= FIRST_FIT_DATE:
                rows_before = self.rows.count
                at = self.add_regular_records(at, last, first_byte, plan, queue)
                count[0] += self.rows.count - rows_before
            if at > last or at[0] != first_byte:
                return at

    cdef Py_ssize_t walk(
        self, const uint8_t* start, const uint8_t* stop, const uint8_t* end, int64_t base
    ) except -1 nogil:
        cdef const uint8_t* at = start
        cdef FitPlan* plan
        cdef double values[FIT_VALUES]
        cdef double time
        cdef Py_ssize_t length
        cdef int64_t count = 0
        while at < stop:
            prefetch_ahead(at)
            plan = &self.plans[local_type_of(at[0])]
            length = compile_definition(at, end - at, plan) if is_definition(at[0]) else plan.size
            if not likely(0 < length <= end - at):
                break
            if is_definition(at[0]):
                memcpy(self.definitions + local_type_of(at[0]) * LONGEST_DEFINITION, at, length)
                self.rows.queues[local_type_of(at[0])].is_planned = False
            elif plan.message == FIT_RECORD:
                at = self.add_records(at, min(stop - 1, end - length), start, base, &count)
                continue
            else:
                time = read_time(at, plan, &self.clock.time)
                if plan.message == FIT_EVENT:
                    read_values(at, plan, &self.clock, values)
                    self.add_event(values)
                elif length > 4 and self.keeps(plan.message):
                    self.kept -= plan.message == 0  # the part's first file id is enough
                    self.hand_over(at, time)
                count += 1
            at += length
        count_packets(self.parser.planner, count)
        self.parser.planner.read_up_to[0] = base + (at - start)
        self.write_rows(self.rows.count - 1 if self.rows.count else 0)
        return at - start

    cdef Py_ssize_t decode_bytes(
        self, const uint8_t* start, Py_ssize_t size, Py_ssize_t stop, int64_t base, bint ends_part
    ) except -1:
        cdef Py_ssize_t done = 0, length = not self.wants_extra
        if self.part is None:
            raise ValueError("no part has been started")
        try:
            # A part starts with its file id, for which another thread should not have to give the GIL back.
            while length and self.kept & 1 and self.track < 0 and done < min(stop, <Py_ssize_t>FIT_HEAD_SIZE):
                length = self.walk(start + done, start + done + 1, start + size, base + done)
                done += length
            with nogil:
                done += self.walk(start + done, start + stop, start + size, base + done)
                if ends_part:
                    self.write_rows(self.rows.count)
        finally:
            decode_waiting(self.rows)  # even after an error, no record may go on pointing into the data
        return done

    def decode(self, const uint8_t[::1] data, Py_ssize_t stop, int64_t base):
        """Takes the messages that start before `stop`, and writes all rows but the open one. Returns their length."""
        return self.decode_bytes(&data[0], len(data), min(stop, len(data)), base, False)

    def decode_whole(self, whole, FitFraming framing not None, take_step):
        """Takes both passes over a file in memory. `take_step` gets the steps that an intact part alone never has."""
        cdef Py_buffer buffer
        cdef int64_t start, size
        PyObject_GetBuffer(whole, &buffer, PyBUF_SIMPLE)
        try:
            while framing.place != BEHIND_LAST_PART:
                steps = []
                while framing.place != BEHIND_LAST_PART and len(steps) < MOST_FIT_STEPS_AHEAD:
                    steps += framing.steps_before(<const uint8_t*>buffer.buf + buffer.len, buffer.len, True)
                for step in steps:
                    if step[0] == FIT_STRETCH:
                        start, size = step[1], step[2] - step[1]
                        is_last = step is steps[len(steps) - 1] and framing.place == BEHIND_LAST_PART
                        self.decode_bytes(<const uint8_t*>buffer.buf + start, size, size, start, is_last)
                    elif step[0] == FIT_PART and self.part is None:
                        self.start_part(step[1])
                    else:
                        take_step(*step)
        finally:
            PyBuffer_Release(&buffer)
