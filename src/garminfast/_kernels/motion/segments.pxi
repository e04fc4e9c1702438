# Provides `SegmentSums`, which sums up the segments of a walk, or of one walk after another.

cdef enum:
    STRETCH_SECONDS = 10
    TOP_SPEED_SECONDS = 5

cpdef enum:  # the parts of the sums, which two threads can take for one long segment
    SUMS_OF_WAY = 1
    SUMS_OF_EXTREMES = 2  # `top_speed`, `ascent` and `descent`
    WAY_AND_EXTREMES = 3

# The columns up to `top_speed` are public. The rest say where the segment comes from.
SEGMENT_DTYPE = numpy.dtype(
    [
        ("segment", "i4"), ("start", "M8[us]"), ("end", "M8[us]"), ("points", "i8"), ("distance", "f8"),
        ("duration", "f8"), ("moving_time", "f8"), ("max_speed", "f4"), ("ascent", "f4"), ("descent", "f4"),
        ("west", "f8"), ("south", "f8"), ("east", "f8"), ("north", "f8"), ("outliers", "i8"), ("jump", "f8"),
        ("top_speed", "f4"), ("track", "i4"), ("file", "i4"), ("first_row", "i8"), ("first_lat", "f8"),
        ("first_lon", "f8"), ("last_lat", "f8"), ("last_lon", "f8"),
    ],
    align=True,
)

cdef struct Segment:
    int32_t segment
    int64_t start
    int64_t end
    int64_t points
    double distance
    double duration
    double moving_time
    float max_speed
    float ascent
    float descent
    Edges edges
    int64_t outliers
    double jump
    float top_speed
    int32_t track, file
    int64_t first_row
    double first_lat, first_lon, last_lat, last_lon

# A receiver at rest jitters quickly but gets nowhere. So steps are judged in stretches of ten seconds: the time of a
# stretch's fast steps counts as moving only if its ends lie as far apart as the least moving speed would take them.
cdef struct Travel:
    double moving_speed
    double moving_time  # of the stretches that have ended
    Point stretch_start
    Point last  # that has a time
    double stretch_seconds
    double fast_seconds
    double metres_since  # the latest time
    double held_seconds  # for which the position has stayed exactly the same, as a coarse one does between its leaps
    double left_lat, left_lon  # the position before that one


cdef inline double moving_time_of(const Travel* travel) noexcept nogil:
    if travel.fast_seconds == 0:
        return travel.moving_time
    cdef double needed = travel.moving_speed * travel.fast_seconds
    cdef bint is_far = fabs(travel.last.lat - travel.stretch_start.lat) * LEAST_METRES_PER_DEGREE >= needed
    is_far = is_far or metres_between(travel.stretch_start, travel.last) >= needed
    return travel.moving_time + (travel.fast_seconds if is_far else 0)


cdef inline void start_stretch(Travel* travel, Point point) noexcept nogil:
    travel.moving_time = moving_time_of(travel)
    travel.stretch_start = travel.last = point
    travel.stretch_seconds = travel.fast_seconds = 0


cdef inline void travel_to(Travel* travel, Point point, double metres, double seconds, float told_speed) noexcept nogil:
    # Speeds are given as float32, and one that rounds to the least moving speed has reached it.
    cdef double least = travel.moving_speed * (1 - 3e-8)
    travel.metres_since += metres
    if not likely(seconds == seconds):
        seconds = seconds_between(travel.last.time, point.time)
        if point.time == INT64_MIN:
            return
        if not seconds < STRETCH_SECONDS:  # it is the first time, or the way since the last may well be a loop
            travel.moving_time += seconds if travel.metres_since >= least * seconds else 0
            travel.metres_since = travel.held_seconds = 0
            start_stretch(travel, point)
            return
    if seconds > 0 and travel.metres_since == 0 < least:
        travel.held_seconds = 0 if told_speed < least else travel.held_seconds + seconds
    elif seconds > 0:
        if not likely(travel.held_seconds == 0):
            if travel.metres_since >= least * (seconds + travel.held_seconds):
                if point.lat != travel.left_lat or point.lon != travel.left_lon:  # or it flips between two cells
                    travel.fast_seconds += travel.held_seconds
        travel.fast_seconds += seconds if travel.metres_since >= least * seconds else 0
        travel.left_lat, travel.left_lon = travel.last.lat, travel.last.lon
        travel.metres_since = travel.held_seconds = 0
    travel.last = point
    travel.stretch_seconds += seconds
    if travel.stretch_seconds >= STRETCH_SECONDS:
        start_stretch(travel, point)


@cython.final
cdef class SegmentSums:
    """The last segment of a call stays open, so that a table may come in overlapping walks."""

    cdef Segment segment
    cdef Strides strides
    cdef Travel travel
    cdef Climb climb
    cdef Box box
    cdef Trail trail
    cdef Search search
    cdef double fastest
    cdef int parts

    def __cinit__(self, double moving_speed, bint trusts_all, int parts=WAY_AND_EXTREMES):
        self.travel.moving_speed, self.climb.trusts_all, self.parts = moving_speed, trusts_all, parts
        self.search.length = TOP_SPEED_SECONDS * 1e6
        self.start()

    def __dealloc__(self):
        free_trail(&self.trail)

    cdef void start(self) noexcept nogil:
        cdef Point none = Point(INT64_MIN, NAN, NAN)
        memset(&self.segment, 0, sizeof(Segment))
        self.segment.start = self.segment.end = INT64_MIN
        self.fastest = -1
        self.travel = Travel(self.travel.moving_speed, 0, none, none, 0, 0, 0, 0, NAN, NAN)
        start_strides(&self.strides)
        start_climb(&self.climb)
        start_trail(&self.trail, &self.search, 1)
        clear_box(&self.box)

    cdef inline void add_strides(self, const Path* path) noexcept nogil:
        cdef const Strides* strides = &self.strides
        cdef Segment* segment = &self.segment
        cdef Travel travel = self.travel  # copies that nothing points to stay in registers
        cdef double distance = segment.distance, fastest = self.fastest
        cdef int index
        if strides.starts_segment:
            segment.first_row, segment.first_lat, segment.first_lon = strides.row[1], strides.lat[1], strides.lon[1]
            segment.track, segment.file = integer_in(path.track, strides.row[1]), integer_in(path.file, strides.row[1])
        for index in range(1, strides.count + 1):
            travel_to(
                &travel, stride_end(strides, index), strides.metres[index], strides.seconds[index],
                float_in(path.speed, strides.row[index])
            )
        for index in range(1 + strides.starts_segment, strides.count + 1):
            distance += strides.metres[index]
            if not likely(not strides.metres[index] > fastest * strides.seconds[index]) and strides.seconds[index] > 0:
                fastest = strides.metres[index] / strides.seconds[index]
        for index in range(1, strides.count + 1 if segment.start == INT64_MIN else 0):
            segment.start = strides.time[index] if segment.start == INT64_MIN else segment.start
        widen_box_by(&self.box, &strides.lat[1], &strides.lon[1], strides.count, strides.edges)
        self.travel, segment.distance, self.fastest = travel, distance, fastest

    cdef int add_span(self, const Path* path, Span span, Py_ssize_t start, Py_ssize_t stop) except -1 nogil:
        """A row without a position has its altitude counted, if it lies between the segment's points."""
        cdef Py_ssize_t place = start, end = span.stop, before
        while end > start and not is_kept(path.marks[end - 1]):
            end -= 1
        while not self.segment.points and start < stop and not is_kept(path.marks[start]):
            start += 1
        while place < stop:
            before, place = place, next_strides(&self.strides, path, place, stop, False)
            self.segment.points += self.strides.count
            if self.parts & SUMS_OF_WAY:
                self.add_strides(path)
            if self.parts & SUMS_OF_EXTREMES:
                extend_trail_by(&self.trail, &self.search, 1, &self.strides, path)
                climb_over(&self.climb, path, max(before, start), min(place, end), end)
        return 0

    cdef bint finish_into(self, Segment* out) noexcept nogil:
        """Returns whether the segment had a point, and starts the next."""
        cdef Segment* segment = &self.segment
        cdef Point last = stride_end(&self.strides, self.strides.count)
        if not segment.points:
            return False
        segment.end = self.travel.last.time
        segment.duration = seconds_between(segment.start, segment.end)
        segment.moving_time = NAN if isnan(segment.duration) else min(moving_time_of(&self.travel), segment.duration)
        segment.max_speed = <float>self.fastest if self.fastest >= 0 else NAN
        segment.top_speed = <float>(self.search.best / TOP_SPEED_SECONDS) if self.search.best >= 0 else NAN
        end_climb(&self.climb)
        segment.ascent, segment.descent = <float>self.climb.ascent, <float>self.climb.descent
        segment.edges, segment.outliers = edges_of(&self.box), self.strides.outliers
        segment.last_lat, segment.last_lon = last.lat, last.lon
        out[0] = segment[0]
        self.start()
        return True

    def add(self, Walk walk not None, spans, Py_ssize_t start, Py_ssize_t stop, bint is_last):
        """Takes the places from `start` to `stop`, and returns the segments that have ended, without number and jump.

        A span that begins before `start` goes on with the open segment.
        """
        cdef const Span* rows = checked_spans(walk, spans)
        cdef Py_ssize_t index, count = 0, span_count = len(spans)
        segments = numpy.zeros(span_count + 1, SEGMENT_DTYPE)
        cdef Segment* out = <Segment*>rows_of(segments, SEGMENT_DTYPE, span_count + 1)
        with nogil:
            for index in range(span_count):
                if rows[index].stop > start and rows[index].start < stop:
                    count += rows[index].start >= start and self.finish_into(&out[count])
                    self.add_span(
                        &walk.path, rows[index], max(start, <Py_ssize_t>rows[index].start),
                        min(stop, <Py_ssize_t>rows[index].stop)
                    )
            count += is_last and self.finish_into(&out[count])
        return segments[:count]
