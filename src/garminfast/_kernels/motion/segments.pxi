# Provides `sum_segments`, which sums steps by segment, and `Odometer`, which sums them over batches.

cdef extern from *:
    """
    #define GF_MOVING_SPEED 0.5
    """
    const double MOVING_SPEED "GF_MOVING_SPEED"

cdef enum:
    STRETCH_SECONDS = 10
    LEAST_CLIMB_METRES = 5

SEGMENT_DTYPE = numpy.dtype(
    [
        ("segment", "i4"), ("start", "M8[us]"), ("end", "M8[us]"), ("points", "i8"), ("distance", "f8"),
        ("duration", "f8"), ("moving_time", "f8"), ("max_speed", "f4"), ("ascent", "f4"), ("descent", "f4"),
        ("west", "f8"), ("south", "f8"), ("east", "f8"), ("north", "f8"),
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

# A receiver at rest jitters quickly but gets nowhere. So steps are judged in stretches of ten seconds: the time of a
# stretch's fast steps counts as moving only if its ends lie as far apart as the least moving speed would take them.
cdef struct Travel:
    double distance
    double moving_time  # of the stretches that have ended
    Point stretch_start
    Point last
    double stretch_seconds
    double fast_seconds

# Altitude is summed between turning points. A peak or a trough is one once the altitude has come 5 m back from it.
cdef struct Climb:
    double ascent
    double descent
    double counted  # the altitude up to which the sums go
    double low  # the extremes since then
    double high
    double last
    int direction  # 0 before the first turning point


cdef double moving_time_of(const Travel* travel) noexcept nogil:
    if travel.fast_seconds == 0:
        return travel.moving_time
    cdef Leg leg = geodesic(travel.stretch_start.lat, travel.stretch_start.lon, travel.last.lat, travel.last.lon)
    return travel.moving_time + (travel.fast_seconds if leg.metres >= MOVING_SPEED * travel.fast_seconds else 0)


cdef inline void start_stretch(Travel* travel, Point point) noexcept nogil:
    travel.moving_time = moving_time_of(travel)
    travel.stretch_start = travel.last = point
    travel.stretch_seconds = travel.fast_seconds = 0


cdef inline void travel_to(Travel* travel, Point point, const Step* step) noexcept nogil:
    cdef double seconds = seconds_between(travel.last.time, point.time)
    if isnan(step.distance):
        start_stretch(travel, point)
        return
    travel.distance += step.distance
    if isnan(seconds):
        start_stretch(travel, point)
        return
    travel.last = point
    travel.stretch_seconds += seconds
    travel.fast_seconds += seconds if step.speed >= MOVING_SPEED else 0
    if travel.stretch_seconds >= STRETCH_SECONDS:
        start_stretch(travel, point)


cdef inline void count_climb(Climb* climb, double alt) noexcept nogil:
    climb.ascent += max(alt - climb.counted, 0.0)
    climb.descent += max(climb.counted - alt, 0.0)
    climb.counted = alt


cdef inline void climb_to(Climb* climb, double alt) noexcept nogil:
    if isnan(climb.counted):
        climb.counted = climb.low = climb.high = alt
    climb.last, climb.low, climb.high = alt, min(climb.low, alt), max(climb.high, alt)
    if climb.direction <= 0 and alt - climb.low >= LEAST_CLIMB_METRES:
        count_climb(climb, climb.low)
        climb.direction, climb.high = 1, alt
    elif climb.direction >= 0 and climb.high - alt >= LEAST_CLIMB_METRES:
        count_climb(climb, climb.high)
        climb.direction, climb.low = -1, alt


cdef void end_climb(Climb* climb, Segment* segment) noexcept nogil:
    if isnan(climb.counted):
        segment.ascent = segment.descent = NAN
        return
    if climb.direction:
        count_climb(climb, climb.high if climb.direction > 0 else climb.low)
    count_climb(climb, climb.last)
    segment.ascent, segment.descent = <float>climb.ascent, <float>climb.descent


cdef Py_ssize_t sum_segment(
    PointColumns points, const Step* rows, const float[:] alt, Py_ssize_t row, Segment* segment
) noexcept nogil:
    """Returns the first row of the next segment."""
    cdef Climb climb = Climb(0, 0, NAN, NAN, NAN, NAN, 0)
    cdef float fastest = -1
    cdef Travel travel
    cdef Point point
    cdef Box box
    memset(&travel, 0, sizeof(travel))
    clear_box(&box)
    segment.segment = rows[row].segment
    segment.start = segment.end = INT64_MIN
    while row < points.count and rows[row].segment == segment.segment:
        point = points.at(row)
        if is_position(point.lat, point.lon) and not rows[row].outlier:
            segment.points += 1
            travel_to(&travel, point, &rows[row])
            widen_box(&box, point.lat, point.lon)
            if point.time != INT64_MIN:
                segment.end = point.time
                if segment.start == INT64_MIN:
                    segment.start = point.time
            if rows[row].speed > fastest:
                fastest = rows[row].speed
            if fabs(alt[row]) < INFINITY:
                climb_to(&climb, alt[row])
        row += 1
    segment.distance = travel.distance
    segment.duration = seconds_between(segment.start, segment.end)
    segment.moving_time = NAN if isnan(segment.duration) else min(moving_time_of(&travel), segment.duration)
    segment.max_speed = fastest if fastest >= 0 else NAN
    segment.edges = edges_of(&box)
    end_climb(&climb, segment)
    return row


def sum_segments(PointColumns points not None, steps, const float[:] alt not None):
    cdef const Step* rows = steps_of(points, steps)
    if alt.shape[0] != points.count:
        raise ValueError("expected one altitude for each point")
    cdef Py_ssize_t row = 0, index, count = rows[points.count - 1].segment + 1 if points.count else 0
    segments = numpy.zeros(count, SEGMENT_DTYPE)
    cdef uint8_t[::1] raw = segments.view("u1")
    with nogil:
        for index in range(count):
            if row < points.count:
                row = sum_segment(points, rows, alt, row, <Segment*>&raw[0] + index)
    return segments if count != 1 or segments["points"][0] else segments[:0]


@cython.final
cdef class Odometer:
    """Sums the `distance` of all segments, and the `untimed_distance` of those in which no point has a time."""

    cdef Travel travel
    cdef readonly bint has_times
    cdef bint is_untimed  # the latest segment, so far
    cdef double segment_start  # the distance before it
    cdef double earlier_untimed_distance
    cdef Py_ssize_t earlier_untimed_segments

    cdef inline void start_segment(self) noexcept nogil:
        if self.is_untimed:
            self.earlier_untimed_distance += self.travel.distance - self.segment_start
            self.earlier_untimed_segments += 1
        self.is_untimed, self.segment_start = True, self.travel.distance

    def add(self, PointColumns points not None, steps, size_t first_row):
        cdef const Step* rows = steps_of(points, steps)
        cdef size_t row
        with nogil:
            for row in range(first_row, <size_t>points.count):
                if points.is_placed(row):
                    if isnan(rows[row].distance):
                        self.start_segment()
                    if points.time[row] != INT64_MIN:
                        self.is_untimed, self.has_times = False, True
                    travel_to(&self.travel, points.at(row), &rows[row])

    @property
    def untimed_segments(self):
        return self.earlier_untimed_segments + self.is_untimed

    @property
    def untimed_distance(self):
        return self.earlier_untimed_distance + (self.travel.distance - self.segment_start if self.is_untimed else 0)

    @property
    def distance(self):
        return self.travel.distance

    @property
    def moving_time(self):
        return moving_time_of(&self.travel)
