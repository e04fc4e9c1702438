# Provides `FitPreview`, the first of two passes over a FIT file. It gathers what a record's row depends on though it
# may stand anywhere: the timer's events, the date, and a strap's heart beats.

cdef enum:
    MOST_TIMER_EVENTS = 1 << 20  # of a file. Beyond that, they count where they stand


cdef struct TimerEvent:
    double time
    double record_time  # of the record before it
    int32_t order
    bint is_start


cdef int compare_events(const void* one, const void* other) noexcept nogil:
    cdef double step = (<const TimerEvent*>one).time - (<const TimerEvent*>other).time
    return (step > 0) - (step < 0) or (<const TimerEvent*>one).order - (<const TimerEvent*>other).order


@cython.final
cdef class FitPart:
    """What the preview has found out about one part. Times are in FIT's seconds, and NaN where unknown."""

    cdef readonly double clock_offset
    cdef readonly double first_time, last_time  # of its records, once the part has ended
    cdef readonly bint is_doubted
    cdef bint knows_pauses
    cdef FitList resumptions  # the times at which the timer started again, in order
    cdef FitList beats

    def __cinit__(self):
        self.clock_offset = self.first_time = self.last_time = NAN

    def __dealloc__(self):
        free(self.resumptions.items)
        free(self.beats.items)

    cdef int find_resumptions(self, TimerEvent* events, size_t count) except -1:
        # Some units write one more record behind the timer's stop, so a segment begins at its next start.
        cdef size_t index
        for index in range(count):
            events[index].time = dated(events[index].time, self.clock_offset)
            events[index].record_time = dated(events[index].record_time, self.clock_offset)
        if count:
            qsort(events, count, sizeof(TimerEvent), compare_events)
        for index in range(1, count):
            if events[index].is_start and not events[index - 1].is_start:
                if not is_instant_pause(events[index - 1].time, events[index].time, events[index].record_time):
                    (<double*>new_item(&self.resumptions, sizeof(double)))[0] = events[index].time
        self.knows_pauses = True
        return 0


@cython.final
cdef class FitPreview:
    cdef FitPlan plans[LOCAL_TYPES]
    cdef BeatPlan beat_plans[LOCAL_TYPES]
    cdef FitClock clock
    cdef FitTrail trail
    cdef FitPart part
    cdef FitPart latest_with_records
    cdef double first_time, last_time, record_time
    cdef bint has_records, has_final_offset
    cdef FitList events, beats
    cdef int64_t event_total
    cdef Strap strap
    cdef uint8_t has_met[256]  # by a message's number
    cdef readonly int64_t metadata_positions

    def __cinit__(self):
        self.strap.zero = NAN

    def __dealloc__(self):
        free(self.events.items)
        free(self.beats.items)

    @property
    def beat_count(self):
        return self.strap.beats

    def met_among(self, bytes numbers not None):
        """Those of these numbers that a message has had, unless the preview itself takes such messages."""
        cdef uint8_t number
        return tuple([number for number in numbers if self.has_met[number]])

    cdef FitPart start_part(self):
        memset(self.plans, 0, sizeof(self.plans))
        clear_trail(&self.trail)
        self.part, self.clock, self.events.count = FitPart.__new__(FitPart), FitClock(NAN, 0), 0
        self.first_time = self.last_time = self.record_time = NAN
        self.has_records = self.has_final_offset = False
        return self.part

    cdef end_part(self):
        """Heart beats go to the latest part that has records."""
        cdef FitPart part = self.part
        part.first_time = dated(self.first_time, part.clock_offset)
        part.last_time = dated(self.last_time, part.clock_offset)
        if self.event_total <= MOST_TIMER_EVENTS:
            part.find_resumptions(<TimerEvent*>self.events.items, self.events.count)
        if self.has_records:
            self.latest_with_records = part
        if self.latest_with_records is not None:
            move_beats(&self.latest_with_records.beats, &self.beats)

    cdef int take_event_or_date(self, const uint8_t* message, const FitPlan* plan) except -1 nogil:
        cdef double values[FIT_VALUES]
        read_values(message, plan, &self.clock, values)
        cdef double time = values[<int>FIT_TIME]
        if plan.message == FIT_CORRELATION:
            # The first one behind a record counts, or else the last one before them.
            if not self.has_final_offset and not isnan(clock_offset_in(values)):
                self.part.clock_offset, self.has_final_offset = clock_offset_in(values), self.has_records
        elif time == time and (is_timer_start(values) or is_timer_stop(values)):
            self.event_total += 1
            if self.event_total <= MOST_TIMER_EVENTS:
                (<TimerEvent*>new_item(&self.events, sizeof(TimerEvent)))[0] = TimerEvent(
                    time, self.record_time, <int32_t>self.event_total, is_timer_start(values)
                )
        return 0

    cdef inline const uint8_t* take_records(
        self, const uint8_t* at, const uint8_t* last, const FitPlan* plan
    ) noexcept nogil:
        """Takes the records that have the same first byte and start up to `last`. Returns their end."""
        cdef double time, latest = self.clock.time, first_time = self.first_time, last_time = self.last_time
        cdef uint8_t first_byte = at[0]
        cdef size_t size = plan.size, time_at = plan.time.offset
        cdef bint is_plain = has_plain_time(plan)
        cdef uint32_t seconds
        while True:
            time = read_time(at, plan, &latest)
            if likely(time >= first_time):
                last_time = max(time, last_time)
            elif time == time:
                first_time, last_time = time, last_time if last_time == last_time else time
            at += size
            if is_plain and time == time:  # while times rise, only the last one matters
                seconds = <uint32_t>time
                while at <= last and at[0] == first_byte and seconds <= u32(at + time_at) < 0xFFFFFFFFu:
                    seconds = u32(at + time_at)
                    at += size
                latest = time = seconds
                last_time = max(time, last_time)
            if at > last or at[0] != first_byte:
                break
        self.clock.time, self.first_time, self.last_time = latest, first_time, last_time
        self.record_time, self.has_records = time, True
        return at

    cdef Py_ssize_t walk(self, const uint8_t* start, const uint8_t* stop, const uint8_t* end) except -1 nogil:
        """Believes the messages that start before `stop`. Returns their length, which is less if it meets damage."""
        cdef const uint8_t* at = start
        cdef FitPlan* plan
        cdef Py_ssize_t length
        cdef double latitude
        while at < stop:
            plan = &self.plans[local_type_of(at[0])]
            prefetch_ahead(at)
            length = compile_definition(at, end - at, plan) if is_definition(at[0]) else plan.size
            if not likely(0 < length <= end - at):
                break
            if is_definition(at[0]):
                if plan.message == FIT_BEATS:
                    self.beat_plans[local_type_of(at[0])] = plan_beats(at)
            elif plan.message == FIT_RECORD:
                at = self.take_records(at, min(stop - 1, end - length), plan)
                continue
            elif plan.message in (FIT_EVENT, FIT_CORRELATION):
                self.take_event_or_date(at, plan)
            elif plan.message == FIT_BEATS:
                add_beats(
                    &self.beats, &self.strap, at, &self.beat_plans[local_type_of(at[0])], plan.is_big_endian,
                    dated(read_time(at, plan, &self.clock.time), self.part.clock_offset),
                )
            else:
                read_time(at, plan, &self.clock.time)
                self.has_met[plan.message if plan.message < 256 else 0] = True
                if plan.message == FIT_GPS_METADATA and plan.count:  # its one planned field is the latitude
                    latitude = fast_number_in(at, plan.fields[0], plan.fields[0].form, plan.is_big_endian)
                    self.metadata_positions += not isnan(latitude)
            at += length
        return at - start

    cdef FitScout scout(self, const uint8_t* at, Py_ssize_t size, bint is_final) noexcept nogil:
        """From now on, the part is doubted."""
        cdef FitScout scout
        cdef int local
        for local in range(LOCAL_TYPES):
            scout.plans[local] = &self.plans[local]
        scout.clock, scout.trail, scout.is_final, scout.is_timely = self.clock, self.trail, is_final, False
        scout.at, scout.end, self.part.is_doubted = at, at + size, True
        return scout

    cdef Py_ssize_t find_step(
        self, const uint8_t* at, Py_ssize_t size, Py_ssize_t count, bint is_final, int64_t* effort
    ) noexcept nogil:
        """The first of `count` offsets from which messages can be believed again, or -1."""
        self.clock.sixteenths, self.trail.not_before = NAN, self.first_time - LONGEST_STEP_BACK
        cdef Py_ssize_t offset = find_step_again(self.scout(at, size, is_final), count, effort)
        if isnan(self.part.clock_offset) and size > 6:
            self.part.clock_offset = find_correlation(at, count if offset < 0 else offset, at + size)
        return offset
